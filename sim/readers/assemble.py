"""Applying the settings to an instance, whatever file each came from."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from planner.model.shop import Shop
from planner.model.uncertainty import widen
from planner.numeric import EPS
from sim.errors import InputError
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.values import counted, parse_name
from sim.scenario import Scenario


def read_flags(options: dict[str, Any]) -> Settings:
    """Settings from values as typed after flags, or as given in Python. None means not given."""
    try:
        return Settings.model_validate({k: v for k, v in options.items() if v is not None})
    except ValidationError as errors:
        fault = errors.errors()[0]
        flag = f"--{fault['loc'][0]}: " if fault["loc"] else ""
        raise InputError(f"{flag}{fault.get('ctx', {}).get('error', fault['msg'])}") from None


def shape_shop(source: Source, instance: Instance, settings: Settings) -> Instance:
    """The instance with its kind, objective and uncertainty."""
    shop = replace(
        instance.shop,
        kind="open" if settings.shop == "open" else "job",
        objective=settings.objective,
    )
    if settings.shop == "flow":
        _check_flow(source, shop)
    return replace(instance, shop=_widened(source, shop, instance.single, settings))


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


def _check_flow(source: Source, shop: Shop) -> None:
    routes: dict[str, list[str]] = {}
    for op in shop.operations:
        routes.setdefault(op.job, []).append(op.machine)
    for job, route in routes.items():
        if route != routes[shop.jobs[0]]:
            cause = f"the routes of {shop.jobs[0]} and {job} differ"
            raise source.error(f"this is not a flow shop: {cause}; use --shop job")


def assemble(source: Source, instance: Instance, settings: Settings, recorded: Source) -> Scenario:
    """The scenario for a shaped instance, whose actual times came from `recorded`."""
    actuals: tuple[tuple[float, ...], ...] = ()
    belief = settings.distribution
    if belief == "recorded":
        belief = "triangular" if instance.has_modes else "uniform"
        actuals = _recorded(recorded, instance, settings)
    elif instance.actuals:
        source.warn("the actual times in the file are not used without --distribution recorded")
    if recorded is not source:
        source.absorb(recorded)
    return Scenario(
        shop=instance.shop,
        name=instance.name or _stem(source),
        method=settings.method,
        tolerance=settings.tolerance,
        runs=len(actuals) or settings.runs,
        seed=settings.seed,
        distribution=settings.distribution,
        belief=settings.belief or belief,
        controllers=settings.controllers,
        actuals=actuals,
        layout=instance.layout,
        notes=tuple(dict.fromkeys(source.notes)),
        warnings=tuple(source.warnings),
    )


def _stem(source: Source) -> str:
    try:
        return parse_name(Path(source.file).stem)
    except ValueError:
        return "shop"


def _recorded(
    source: Source, instance: Instance, settings: Settings
) -> tuple[tuple[float, ...], ...]:
    actuals, shop = instance.actuals, instance.shop
    if not actuals:
        raise source.error("the distribution is 'recorded', but no times are: give --actuals FILE")
    if settings.given("runs") and settings.runs != len(actuals):
        recorded = f"times are recorded for {counted(len(actuals), 'run')}"
        actuals = actuals[: settings.runs]
        source.warn(
            f"{counted(settings.runs, 'run')} asked for and {recorded}: replaying {len(actuals):,}"
        )
    times = np.array(actuals)
    outside = np.argwhere((times < shop.lower * (1 - EPS)) | (times > shop.upper * (1 + EPS)))
    if len(outside):
        run, op = outside[0][0], shop.operations[outside[0][1]]
        others = f" (and {len(outside) - 1:,} more)" if len(outside) > 1 else ""
        source.warn(
            f"the actual time of {op.id} in run {run + 1}, {times[tuple(outside[0])]:g}, is "
            f"outside its interval [{op.lower:g}, {op.upper:g}]{others}: guarantees are void in "
            f"{counted(len(set(outside[:, 0])), 'run')}"
        )
    return actuals
