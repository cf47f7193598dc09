"""Applying the settings to an instance, whatever kind of file each came from.

`shape_shop` builds the shop and applies the settings that change it, such as `--uncertainty`.
`assemble` then wraps the shop in a `Scenario` with the settings for planning and simulating.
"""

from dataclasses import replace
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel, ValidationError

from planner.model.laws import check_law
from planner.model.shop import Kind, Shop
from planner.model.uncertainty import widen, with_due_dates
from planner.numeric import EPS
from sim.errors import InputError
from sim.readers.building.shop import Built, blaming, build_shop
from sim.readers.extending import file_title
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.values import counted
from sim.scenario import Scenario

Options = TypeVar("Options", bound=BaseModel)


def read_flags(options: dict[str, Any]) -> Settings:
    """Settings from values as typed after flags, or as given in Python. None means not given."""
    return read_options(Settings, options)


def read_options(model: type[Options], options: dict[str, Any]) -> Options:
    """Check flags against a model of settings. An error names the flag that is at fault."""
    given = {name: value for name, value in options.items() if value is not None}
    try:
        # Building the model's validator takes longer than reading a small scenario.
        return model.model_validate(given) if given else model.model_construct()
    except ValidationError as errors:
        fault = errors.errors()[0]
        flag = f"--{fault['loc'][0]}: ".replace("_", "-") if fault["loc"] else ""
        raise InputError(f"{flag}{fault.get('ctx', {}).get('error', fault['msg'])}") from None


def shape_shop(source: Source, instance: Instance, settings: Settings) -> Built:
    """The instance's shop with its kind, objective, operators, uncertainty and due dates."""
    if instance.objective and not settings.given("objective"):
        settings = settings.model_copy(update={"objective": instance.objective})
    is_open = settings.shop == "open" or (instance.is_open and settings.shop is None)
    kind: Kind = "open" if is_open else "job"
    built = build_shop(instance, kind, settings.objective, settings.operators)
    if instance.source is not source:
        source.absorb(instance.source)
    if settings.shop == "flow":
        _check_flow(source, instance)
    shop = _dated(source, _widened(source, built.shop, built.single, settings), settings)
    _check_objective(source, shop, settings)
    if "lognormal" in (settings.distribution, settings.belief):
        with blaming(instance):
            check_law(shop, "lognormal")
    return replace(built, shop=shop)


def _widened(source: Source, shop: Shop, single: tuple[bool, ...], settings: Settings) -> Shop:
    if not settings.uncertainty:
        return shop
    if not any(single):
        source.warn("the uncertainty is not used: it widens single times, and all are intervals")
        return shop
    by = settings.uncertainty
    by = f"errors of type {by}" if isinstance(by, str) else f"±{by * 100:g}%"
    source.notes.append(f"Widened {counted(sum(single), 'single time')} by {by}.")
    with source.at(None):
        return widen(shop, settings.uncertainty, single)


def _dated(source: Source, shop: Shop, settings: Settings) -> Shop:
    if settings.due_factor is None:
        return shop
    if not (undated := sum(job.due is None for job in shop.job_named.values())):
        source.warn("the due factor is not used: every job has a due date")
        return shop
    rule = f"its release + {settings.due_factor:g} × its work"
    source.notes.append(f"Gave {counted(undated, 'job')} a due date: {rule}.")
    with source.at(settings.place("due_factor")):
        return with_due_dates(shop, settings.due_factor)


def _check_objective(source: Source, shop: Shop, settings: Settings) -> None:
    if shop.aim.dated:
        with source.at(settings.place("objective")):
            _ = shop.criterion  # Refuses a shop with no due date.
        if undated := sum(shop.job_named[name].due is None for name in shop.jobs):
            jobs = counted(undated, "job")
            source.notes.append(f"The objective leaves out {jobs} with no due date.")
    if settings.tolerance and not shop.aim.relative:
        raise source.error(
            f"the best {shop.aim.title} may be 0 or less, so a tolerance cannot be a share of it: "
            "give --absolute-tolerance AMOUNT, or `absolute_tolerance`, in place of --tolerance",
            settings.place("tolerance"),
        )
    if settings.given("objective"):
        return
    if any(job.due is not None for job in shop.job_list):
        flags = "--objective weighted_tardiness or --objective max_lateness"
        source.warn(f"the objective is makespan, so the due dates are not used: {flags} uses them")
    elif any(job.weight != 1 for job in shop.job_list):
        flag = "--objective weighted_completion"
        source.warn(f"the objective is makespan, so the weights are not used: {flag} uses them")


def _check_flow(source: Source, instance: Instance) -> None:
    routes: dict[str, list[list[str]]] = {}
    for step in instance.steps:
        routes.setdefault(step.job, []).append(sorted(step.machines))
    first = instance.steps[0].job
    for job, route in routes.items():
        if route != routes[first]:
            cause = f"the routes of {first} and {job} differ"
            raise source.error(f"this is not a flow shop: {cause}; use --shop job")


def assemble(
    source: Source, instance: Instance, built: Built, settings: Settings, recorded: Source
) -> Scenario:
    """Make the scenario for a shop from `shape_shop`. `recorded` holds its actual times."""
    actuals: tuple[tuple[float, ...], ...] = ()
    belief = settings.distribution
    if belief == "recorded":
        belief = "triangular" if built.has_nominals else "uniform"
        actuals = _recorded(recorded, built, settings)
    elif built.actuals:
        source.warn("the actual times in the file are not used without --distribution recorded")
    if recorded is not source:
        source.absorb(recorded)
    return Scenario(
        shop=built.shop,
        name=instance.name or file_title(source.file),
        method=settings.method,
        tolerance=settings.tolerance,
        absolute_tolerance=settings.absolute_tolerance,
        size=settings.size,
        smallest=settings.smallest,
        runs=len(actuals) or settings.runs,
        seed=settings.seed,
        distribution=settings.distribution,
        belief=settings.belief or belief,
        controllers=settings.controllers,
        actuals=actuals,
        layout=instance.layout,
        notes=tuple(dict.fromkeys(source.notes)),
        warnings=tuple(dict.fromkeys(source.warnings)),
        uncertainty=settings.uncertainty,
        due_factor=settings.due_factor,
    )


def _recorded(source: Source, built: Built, settings: Settings) -> tuple[tuple[float, ...], ...]:
    """The recorded times of as many runs as were asked for, checked against their intervals."""
    actuals, box = built.actuals, built.shop.times
    if not actuals:
        raise source.error("the distribution is 'recorded', but no times are: give --actuals FILE")
    if settings.given("runs") and settings.runs != len(actuals):
        recorded = f"times are recorded for {counted(len(actuals), 'run')}"
        actuals = actuals[: settings.runs]
        source.warn(
            f"{counted(settings.runs, 'run')} asked for and {recorded}: replaying {len(actuals):,}"
        )
    times = np.array(actuals)
    if len(short := np.argwhere(times < box.elapsed)):
        run, k = short[0]
        raise source.error(
            f"the actual time of {box.ids[k]} in run {run + 1}, {times[run, k]:g}, is less than "
            f"the {box.elapsed[k]:g} that has elapsed: give its whole time"
        )
    lower, _, upper = box.stated
    outside = np.argwhere((times < lower * (1 - EPS)) | (times > upper * (1 + EPS)))
    if len(outside):
        run, k = outside[0]
        others = f" (and {len(outside) - 1:,} more)" if len(outside) > 1 else ""
        source.warn(
            f"the actual time of {box.ids[k]} in run {run + 1}, {times[run, k]:g}, is "
            f"outside its interval [{lower[k]:g}, {upper[k]:g}]{others}: guarantees are void in "
            f"{counted(len(set(outside[:, 0])), 'run')}"
        )
    return actuals
