"""The built-in controllers by name, and how any controller is made ready for its runs.

`prepare` turns a name or a class into a `Factory`. It builds the controller once, so that any work
that the controller does through `Setup.once` is done before the runs and travels with the factory
to other processes.
"""

import difflib
import importlib
import inspect
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal, cast

from controller.protocol import Controller, Setup
from planner.model.plan import Plan
from planner.model.shop import Shop, ShopError

Passing = Literal["first", "keyword", "not"]
"""Whether a class takes the `Setup` as its first argument, as `setup=`, or not at all."""


@dataclass(frozen=True)
class Factory:
    """A controller whose offline work is done. Calling it gives a fresh controller for a run."""

    build: Callable[..., Controller]
    """The controller's class, or a function that returns a controller."""
    setup: Setup
    passing: Passing
    """How `build` is given the setup."""

    def __call__(self) -> Controller:
        if self.passing == "keyword":
            return self.build(setup=self.setup)
        return self.build() if self.passing == "not" else self.build(self.setup)

    def hand_over(self, controller: Controller, setup: Setup) -> Controller:
        """Return the controller to go on with, now that the jobs have changed."""
        if callable(announce := getattr(controller, "announce", None)):
            announce(setup)
            return controller
        return replace(self, setup=setup)()


# Each name has its module, its class and a description. The modules are imported on demand, so that
# checking a name does not load the compiler.
_BUILT_IN = {
    "static": ("static", "Static", "follows G1, the best schedule at the nominal times"),
    "radius": ("radius", "Radius", "follows the best candidate within the largest error seen"),
    "regret": ("regret", "LeastRegret", "follows the candidate with the least worst-case regret"),
    "expected": ("expected", "Expected", "follows the candidate with the best mean from here on"),
    "proactive": ("proactive", "Proactive", "follows one order, optimised offline for the mean"),
    "adaptive": ("adaptive", "adaptive", "improves the order with the best mean at each event"),
    "resolve": ("resolve", "resolve", "solves the rest at the expected times at each event"),
    "dominance": ("dominance", "Dominance", "keeps to the ranks, and decides the open pairs"),
    "optimal": ("optimal", "Optimal", "has the best mean of all, if each time is at a bound"),
    "fifo": ("rules", "FirstInFirstOut", "starts what has queued longest"),
    "spt": ("rules", "ShortestProcessingTime", "starts the shortest operation"),
    "mwkr": ("rules", "MostWorkRemaining", "starts the job with the most work left"),
    "mopnr": ("rules", "MostOperationsRemaining", "starts the job with the most operations left"),
    "edd": ("rules", "EarliestDueDate", "starts the job that is due first"),
    "atc": (
        "rules",
        "ApparentTardinessCost",
        "starts what would cost most in lateness, for its time",
    ),
}

NAMES = tuple(_BUILT_IN)
GENERAL = tuple(name for name in NAMES if name not in ("optimal", "dominance"))
"""The controllers that take every shop and every belief."""
RULES = tuple(name for name, (module, _, _) in _BUILT_IN.items() if module == "rules")
DESCRIPTIONS = {name: description for name, (_, _, description) in _BUILT_IN.items()}


def default_comparison(plan: Plan) -> tuple[str, ...]:
    """The controllers to compare when the user names none. `regret` and `resolve` cost most."""
    # With one candidate there is nothing to choose, and both would be `static`.
    choosers: tuple[str, ...] = ("radius", "expected") if len(plan.candidates) > 1 else ()
    choosers += ("dominance",) if plan.ranks is not None else ()
    return ("static", *choosers, "proactive", "adaptive", *plan.shop.aim.rules)


def check_name(name: str) -> None:
    """Refuse a name that is not built in, suggesting the nearest."""
    if name not in _BUILT_IN:
        close = difflib.get_close_matches(name.lower(), NAMES, n=1)
        hint = f"did you mean {close[0]!r}?" if close else f"choose from {', '.join(NAMES)}"
        raise ShopError(f"unknown controller {name!r}: {hint}")


def check_fit(name: str, shop: Shop) -> None:
    """Refuse a whole shop that a built-in controller cannot take. Its `Setup` may hold less."""
    if name == "optimal":
        from controller.lookahead.strategy import check_shop

        check_shop(shop)


def prepare(controller: str | Callable[..., Controller], setup: Setup) -> Factory:
    """Do the offline work of a built-in controller or of a user's class, and return its factory."""
    build = _built_in(controller) if isinstance(controller, str) else controller
    factory = Factory(build, setup, _passing(build))
    if not callable(getattr(factory(), "decide", None)):
        name = getattr(build, "__name__", build)
        raise ShopError(f"{name} is not a controller: it has no method decide(seen)")
    return factory


def doubtful_argument(build: Callable[..., object]) -> str | None:
    """Return the name of an argument that is given the `Setup` but may not be meant for it.

    In `__init__(self, rng=None)` nothing tells whether `rng` is an optional setup or a setting.
    """
    if _passing(build) != "first":
        return None
    first = next(iter(inspect.signature(build).parameters.values()))
    return first.name if first.default is None and not _is_named_setup(first) else None


def _passing(build: Callable[..., object]) -> Passing:
    """A first argument with a default of its own, as in `a=1.0`, is a setting and keeps it."""
    parameters = inspect.signature(build).parameters
    first = next(iter(parameters.values()), None)
    if first is None:
        return "not"
    positional = first.kind not in (first.KEYWORD_ONLY, first.VAR_KEYWORD)
    if positional and (first.default is first.empty or _is_named_setup(first)):
        return "first"
    if "setup" in parameters:
        return "keyword"
    return "first" if positional and first.default is None else "not"


def _is_named_setup(parameter: inspect.Parameter) -> bool:
    return parameter.name == "setup" or "Setup" in str(parameter.annotation)


def _built_in(name: str) -> Callable[..., Controller]:
    check_name(name)
    module, attribute, _ = _BUILT_IN[name]
    found = getattr(importlib.import_module(f"controller.policies.{module}"), attribute)
    return cast(Callable[..., Controller], found)
