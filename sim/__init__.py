"""Plan and control a shop whose processing times are known only as intervals.

The names in `__all__` are the Python API, described in docs/python.md. The sub-packages (readers,
the simulated and the live shop, experiments, views and the command line) are internal.
"""

from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.shadowing import claim_names

if TYPE_CHECKING:
    from sim.api import (
        Forecast,
        History,
        Results,
        candidates,
        fit,
        load,
        load_plan,
        make_forecast,
        make_plan,
        radii,
        run,
        save_plan,
        schedules,
    )

__all__ = [
    "Forecast",
    "History",
    "InputError",
    "Results",
    "candidates",
    "fit",
    "load",
    "load_plan",
    "make_forecast",
    "make_plan",
    "radii",
    "run",
    "save_plan",
    "schedules",
]

claim_names()


def __getattr__(name: str) -> Any:
    """The API is imported on first use, so that the command line starts without it."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from sim import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
