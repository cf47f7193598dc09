"""Plan and control a shop whose processing times are known only as intervals.

The names in `__all__` are the Python API, which the package `stableshop` offers too. The
sub-packages (readers, the simulated and the live shop, experiments, views and the command line)
are internal.

Each name is imported from its module in `sim.api` when it is first used. The command line thus
starts without pandas and Numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sim.errors import InputError
from sim.shadowing import claim_names

if TYPE_CHECKING:
    from sim.api.experiments import Results, run
    from sim.api.figures import plot_forecast, plot_gantt, plot_radii, plot_regret, plot_study
    from sim.api.forecasting import Comparison, Forecast, Quote, compare, make_forecast, quote
    from sim.api.history import History, fit
    from sim.api.learning import as_controller, make_env
    from sim.api.loading import load
    from sim.api.peers import (
        to_job_shop_lib,
        to_job_shop_lib_schedule,
        to_pyjobshop,
        to_pyjobshop_solution,
    )
    from sim.api.planning import candidates, load_plan, make_plan, radii, save_plan, schedules

_NAMES_BY_MODULE = {
    "experiments": ("Results", "run"),
    "figures": ("plot_forecast", "plot_gantt", "plot_radii", "plot_regret", "plot_study"),
    "forecasting": ("Comparison", "Forecast", "Quote", "compare", "make_forecast", "quote"),
    "history": ("History", "fit"),
    "learning": ("as_controller", "make_env"),
    "loading": ("load",),
    "peers": (
        "to_job_shop_lib",
        "to_job_shop_lib_schedule",
        "to_pyjobshop",
        "to_pyjobshop_solution",
    ),
    "planning": ("candidates", "load_plan", "make_plan", "radii", "save_plan", "schedules"),
}

__all__ = [
    "Comparison",
    "Forecast",
    "History",
    "InputError",
    "Quote",
    "Results",
    "as_controller",
    "candidates",
    "compare",
    "fit",
    "load",
    "load_plan",
    "make_env",
    "make_forecast",
    "make_plan",
    "plot_forecast",
    "plot_gantt",
    "plot_radii",
    "plot_regret",
    "plot_study",
    "quote",
    "radii",
    "run",
    "save_plan",
    "schedules",
    "to_job_shop_lib",
    "to_job_shop_lib_schedule",
    "to_pyjobshop",
    "to_pyjobshop_solution",
]

claim_names()


def __getattr__(name: str) -> Any:
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(import_module(f"sim.api.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
