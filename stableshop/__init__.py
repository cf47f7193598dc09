"""Plan and control a shop whose processing times are known only as intervals.

A typical study has three steps: `load` reads a shop, `make_plan` finds a set of schedules that
holds an optimal one whatever the times turn out to be, and `run` compares controllers that choose
among those schedules while a simulated shop reveals the times.

    >>> import stableshop
    >>> scenario = stableshop.load("scenarios/workshop.yaml")
    >>> plan = stableshop.make_plan(scenario)
    >>> results = stableshop.run(scenario, plan)

`make_forecast` says when each job will be ready. To write a controller of your own, see
`Controller`, `Observation` and `Decision`.

This package holds no logic. It offers every name that the packages `sim` and `controller` export,
and imports each when it is first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

import sim
from sim.version import VERSION

if TYPE_CHECKING:
    from controller import *  # noqa: F403
    from sim import *  # noqa: F403

__version__ = VERSION

# Importing `controller` to ask for these names would load NumPy, and slow down `--help`.
_OF_CONTROLLER = ["Controller", "Decision", "Observation", "Setup", "dispatch", "follow"]

if not TYPE_CHECKING:  # Type checkers take the names from the two imports above.
    __all__ = sorted([*sim.__all__, *_OF_CONTROLLER, "__version__"])


def __getattr__(name: str) -> Any:
    if name in _OF_CONTROLLER:
        return getattr(import_module("controller"), name)
    if name in sim.__all__:
        return getattr(sim, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*sim.__all__, *_OF_CONTROLLER, "__version__"])
