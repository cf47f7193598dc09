"""Making controllers ready for their runs: built-in ones by name, and the user's own.

`resolve` turns what the user listed into names and classes, loading any files. `prepare` then does
one controller's offline work. Both report a fault in the user's code with its file and line.
"""

import copy
import importlib.util
import inspect
import os
import sys
import types
from collections.abc import Callable, Iterable, Mapping
from functools import partial, reduce
from pathlib import Path
from typing import Any

from controller import registry
from controller.protocol import Controller, Setup
from planner.model.shop import Shop, ShopError
from sim.errors import InputError
from sim.simulation.stepper import ControllerError, describe_failure, setup_hint

Choice = str | Controller | Callable[..., Controller]
"""A built-in name, `package.module:Class`, `file.py:Class`, a class, or an object to copy."""

Choices = Iterable[Choice] | Mapping[str, Choice]
"""Several controllers, perhaps under names of the user's choosing."""


def resolve(choices: Choices) -> dict[str, Choice]:
    """Return each controller under the name that results will use, with users' code loaded."""
    if isinstance(choices, str):
        choices = [name.strip() for name in choices.split(",")]
    named = choices.items() if isinstance(choices, Mapping) else [(_name(c), c) for c in choices]
    resolved: dict[str, Choice] = {}
    for name, choice in named:
        if name in resolved:
            raise InputError(f"the controller {name} is listed twice")
        if isinstance(choice, str) and (":" in choice or choice.endswith(".py")):
            choice = _load(choice)
        elif isinstance(choice, str):
            registry.check_name(choice)
        resolved[name] = choice
    if not resolved:
        raise InputError("name at least one controller")
    return resolved


def prepare(name: str, choice: Choice, setup: Setup, shop: Shop | None = None) -> registry.Factory:
    """Do a resolved controller's offline work. The result gives a fresh controller per run.

    `shop` is the whole shop, with any jobs that are announced later.
    """
    if isinstance(choice, str):
        try:
            registry.check_fit(choice, shop or setup.shop)
            return registry.prepare(choice, setup)
        except ShopError as error:
            raise ControllerError(str(error)) from None
    build: Any = choice
    if hasattr(choice, "decide") and not inspect.isclass(choice):
        build = partial(_copier, choice)
    elif sized_for := getattr(choice, "sized_for", None):
        build = sized_for(shop or setup.shop)  # A learnt policy's spaces must fit the whole shop.
    elif not callable(choice):
        raise ControllerError(f"controller {name}: it has no method decide(seen)")
    try:
        return registry.prepare(build, setup)
    except ShopError as error:
        raise ControllerError(f"controller {name}: {error}") from error
    except (Exception, SystemExit) as error:
        raise not_built(name, error, build) from error


def not_built(name: str, error: BaseException, build: object = None) -> ControllerError:
    """Return the error for an exception that was raised while `build` made a controller."""
    cause = f"building it raised {describe_failure(error)}{setup_hint(build)}"
    return ControllerError(f"controller {name}: {cause}")


def _copier(original: Controller, _: Setup) -> Controller:
    """What an object remembers of one run must not reach the next."""
    return copy.deepcopy(original)


def _name(choice: Choice) -> str:
    return choice if isinstance(choice, str) else getattr(choice, "__name__", type(choice).__name__)


def _load(reference: str) -> Any:
    source, _, attribute = reference.rpartition(":")
    if not source or not all(part.isidentifier() for part in attribute.split(".")):
        raise ControllerError(
            f"controller {reference}: write it as file.py:Class or package.module:Class"
        )
    is_file = source.endswith(".py")
    if is_file and not Path(source).expanduser().is_file():
        raise ControllerError(f"controller {reference}: there is no file {source}")
    if not is_file and (hidden := _hidden_file(source)):
        raise ControllerError(
            f"controller {reference}: another package has the name {source.partition('.')[0]}, "
            f"so write it as {hidden}:{attribute}"
        )
    try:
        module = _run_file(Path(source).expanduser()) if is_file else _import(source)
    except (Exception, SystemExit) as error:
        cause = f"loading it raised {describe_failure(error)}"
        raise ControllerError(f"controller {reference}: {cause}") from error
    try:
        return reduce(getattr, attribute.split("."), module)
    except AttributeError:
        raise ControllerError(f"controller {reference}: {source} has no {attribute}") from None


def _hidden_file(name: str) -> Path | None:
    """The file in the working folder that a module's name means, if an import would miss it."""
    parts = name.split(".")
    if not all(map(str.isidentifier, parts)):
        return None
    files = [Path(*parts).with_suffix(".py"), Path(*parts, "__init__.py")]
    file = next(filter(Path.is_file, files), None)
    found = file and importlib.util.find_spec(parts[0])
    local = {Path(f"{parts[0]}.py").resolve(), Path(parts[0], "__init__.py").resolve()}
    return file if found and found.origin and Path(found.origin).resolve() not in local else None


def _import(name: str) -> types.ModuleType:
    _search_also(os.getcwd())  # as `python -m sim` does, and the console script does not
    return importlib.import_module(name)


def _run_file(path: Path) -> types.ModuleType:
    """A module that cannot be imported by name is pickled whole, and so travels to workers."""
    _search_also(str(path.resolve().parent))
    module = types.ModuleType(f"_user_controller_{path.stem}".replace(".", "_"))
    module.__file__ = str(path)
    sys.modules[module.__name__] = module  # dataclasses look for it there
    try:
        exec(compile(path.read_bytes(), str(path), "exec"), module.__dict__)
    finally:
        del sys.modules[module.__name__]
    return module


def _search_also(folder: str) -> None:
    if folder not in sys.path:
        sys.path.append(folder)
