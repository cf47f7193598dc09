"""A user's `controller.py` or `planner/` must not hide the package of that name."""

import os
import sys
from importlib.machinery import ModuleSpec, PathFinder

ROOT = os.path.dirname(os.path.dirname(os.path.abspath(__file__)))
"""The folder that holds this package and its siblings."""

_SIBLINGS = ("planner", "controller")


class _SiblingsFirst:
    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return PathFinder.find_spec(name, [ROOT]) if name in _SIBLINGS else None


def claim_names() -> None:
    """Have the siblings imported from beside this package, whatever else is on the search path."""
    for name in filter(sys.modules.__contains__, _SIBLINGS):
        module = sys.modules[name]
        file = getattr(module, "__file__", None) or next(iter(getattr(module, "__path__", ())), "")
        if file and not _same(os.path.dirname(file), os.path.join(ROOT, name)):
            raise ImportError(f"{file} hides stableshop's package {name!r}: give it another name")
    sys.meta_path.insert(0, _SiblingsFirst)


def leave_working_folder() -> None:
    """Undo `python -m`'s search of the working folder, if that would hide the bundled scenarios.

    Their name is not claimed, so that a user's program can still import its own `scenarios`.
    """
    hides = os.path.exists("scenarios.py") or os.path.exists("scenarios")
    if hides and _same(sys.path[0], os.curdir) and not _same(ROOT, os.curdir):
        del sys.path[0]


def _same(one: str, other: str) -> bool:
    return os.path.realpath(one) == os.path.realpath(other)
