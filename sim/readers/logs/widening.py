"""Widening a shop's single times into intervals, by what a log shows of their kinds.

A *kind* is a set of the log's rows that agree in some columns, such as all sawing of one product.
Each such column is compared with one *side* of a shop's step: its product, its job, its name, its
number, its machine or its family. `sim.readers.logs.matching` finds the sides and each step's kind.

If the log has ratios to the planned time, the shop's time is multiplied by the kind's interval of
ratios. If it has durations, those take the place of the shop's usual time for the kind, and the
kind's steps keep their proportions. Where the two cannot be compared, the shop's time stays, and
gets only the log's spread around it.
"""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from typing import TypeVar

import numpy as np

from planner.model.machines import Unit
from sim.history.applied import Applied
from sim.history.fitting import Fit, Group
from sim.history.log import Measure
from sim.readers.instance import Instance, Step, Way
from sim.readers.logs.matching import KindMatch, Single, matches, sides_of, singles_of
from sim.readers.logs.measures import OTHER_UNIT, apart
from sim.readers.source import Source
from sim.readers.units import SECONDS
from sim.readers.values import counted, listed

Bounds = tuple[float, float, float]
"""The factors that give the lower, the nominal and the upper time."""
Timed = TypeVar("Timed", Step, Way)

_OTHER_WORK = 3.0
"""A routing is seldom wrong by more than this factor. Beyond it, the log is of other work."""
_OVERNIGHT = 0.01
"""The share of rows from which closed time in them would move an interval's upper end."""


def widen(
    source: Source, instance: Instance, singles: Sequence[Single], fit: Fit
) -> tuple[Instance, Applied]:
    """The instance with intervals for those of its `singles` that the log knows."""
    sides = sides_of(singles, fit)
    if fit.by and not any(sides):
        raise source.error(unrelated(fit.file, singles, (" ".join(g.by) for g in fit.groups)))
    found = dict(zip(singles, matches(fit, sides, singles), strict=True))
    # An operation with a choice of machines has several times, and counts as the worst known one.
    quality = {single.step: "own" for single in singles}
    for worse in ("pooled", "nothing"):
        quality |= {single.step: worse for single, match in found.items() if match.quality == worse}
    tally = Counter(quality.values())
    summary = _summary(tally, Path(fit.file).name)
    source.notes += [summary, _account(fit)]
    source.notes += [f"{Path(fit.file).name}: {note}" for note in fit.notes]
    _mention_closed_time(source, instance, fit)
    levels = _levels(source, instance, found, fit)
    applied = Applied(replace(fit, skipped={}), sides, levels, summary)
    return _widened(source, instance, found, applied), applied


def _summary(tally: Counter[str], file: str) -> str:
    """Say for how many operations the log had a kind of their own, similar kinds, or nothing."""
    total, widened = tally.total(), tally["own"] + tally["pooled"]
    if widened < total:
        text = f"{widened:,} of {counted(total, 'operation')} with single times got their intervals"
    else:
        text = (
            f"All {total:,} operations got their intervals"
            if total > 1
            else "The operation got its interval"
        )
    text += f" from {file}."
    if tally["pooled"]:
        text += (
            f" For {tally['pooled']:,} of them the log has too few rows of the same kind of work, "
            "so the width of the interval comes from other kinds."
        )
    return text


def widen_later(instance: Instance, applied: Applied) -> Instance:
    """Widen a job that joins the shop, as the jobs before it were widened."""
    singles = singles_of(instance)
    found = dict(zip(singles, matches(applied.fit, applied.sides, singles), strict=True))
    return _widened(instance.source, instance, found, applied)


def unrelated(file: str, singles: Sequence[Single], names: Iterable[str]) -> str:
    """The message for a log whose `names` are none of the shop's."""
    ours = listed(dict.fromkeys(single.label for single in singles), 4)
    return (
        f"{Path(file).name} has none of the shop's operations ({ours}), but "
        f"{listed(filter(None, names), 4)}: spell them alike, name the log's column with "
        "--by HEADING, or take all its rows as one kind with --by -"
    )


def _widened(
    source: Source, instance: Instance, found: Mapping[Single, KindMatch], applied: Applied
) -> Instance:
    steps, factors = list(instance.steps), dict[tuple[int, bool], Bounds]()
    for single, (groups, exact) in found.items():
        if groups:
            if (key := (id(groups[0] if exact else groups), exact)) not in factors:
                factors[key] = _factors(groups, applied.levels if exact else {}, applied.fit)
            steps[single.step] = _retimed(steps[single.step], single, factors[key])
    if unknown := [single.label for single, match in found.items() if not match.groups]:
        source.warn(
            f"{Path(applied.fit.file).name} has nothing on {listed(dict.fromkeys(unknown), 6)}: "
            "those times stay exact, unless --uncertainty widens them"
        )
    return replace(instance, steps=steps)


def _factors(groups: Sequence[Group], levels: Mapping[Group, float], fit: Fit) -> Bounds:
    """The factors that turn a single time into its interval.

    For a time that matches several kinds, they are the geometric means over those kinds, each
    weighted by its number of rows in the log.
    """
    bounds = np.array([(group.lower, group.nominal, group.upper) for group in groups])
    if fit.measure != "ratio":
        bounds /= [[levels.get(group, group.nominal)] for group in groups]
    weights = [group.count for group in groups]
    lower, nominal, upper = np.exp(np.average(np.log(bounds), axis=0, weights=weights)).tolist()
    return lower, nominal, upper


def _levels(
    source: Source, instance: Instance, found: Mapping[Single, KindMatch], fit: Fit
) -> dict[Group, float]:
    """For each kind whose times the log can correct, the shop's usual time in the log's terms.

    The log's times take the place of that one, and the kind's other operations keep their
    proportion to it. All other kinds keep their times, and get only the log's spread.
    """
    if fit.measure == "ratio":
        return {}
    stated: dict[Group, list[float]] = {}
    unlike = 0
    for single, match in found.items():
        if not match.exact:
            continue
        if (time := _comparable(single, match.groups[0], fit.measure)) is None:
            unlike += 1
        else:
            stated.setdefault(match.groups[0], []).append(time)
    if unlike:
        side = "log" if fit.measure == "per_piece" else "shop"
        source.notes.append(
            f"Only the {side} has quantities, so the log gives {counted(unlike, 'time')} "
            "a spread but no new nominal time."
        )
    if not stated:
        return {}
    unit = instance.calendar.unit if instance.calendar else instance.unit
    scale = SECONDS[unit] / SECONDS[fit.unit] if unit and fit.unit else 1.0
    levels = {group: median(times) * scale for group, times in stated.items()}
    _check_units(source, fit, unit, median(g.nominal / level for g, level in levels.items()))
    if far := [g for g, level in levels.items() if apart(g.nominal / level) > _OTHER_WORK]:
        cases = (
            f"{' '.join(g.by)} ({levels[g] / scale:.3g} against {g.nominal / scale:.3g})"
            for g in far
        )
        source.warn(
            f"the shop's usual time and the log's are over {_OTHER_WORK:g} times apart for "
            f"{listed(cases, 4)}: the shop's is kept, with the log's spread around it"
        )
    return {group: levels[group] for group in levels.keys() - set(far)}


def _comparable(single: Single, group: Group, measure: Measure) -> float | None:
    """What the log would show if the shop's time were right: per piece, at the log's usual lot."""
    if not single.quantity:
        return single.time if measure == "duration" else None
    if measure == "duration":
        return None
    setup = single.setup / group.quantity if group.quantity else 0.0
    return (single.time - single.setup) / single.quantity + setup or None


def _check_units(source: Source, fit: Fit, unit: Unit | None, ratio: float) -> None:
    """Note or refuse a difference of units. `ratio` is the log's times over the shop's."""
    if unit and fit.unit:
        if unit != fit.unit:
            source.notes.append(f"The log's {fit.unit} are converted to the shop's {unit}.")
        return
    name = Path(fit.file).name
    if apart(ratio) <= OTHER_UNIT:
        lacking = "The shop" if fit.unit else name if unit else "Neither file"
        verb = "names no" if unit or fit.unit else "names a"
        shared = f"in {unit or fit.unit}" if unit or fit.unit else "in the same"
        source.notes.append(
            f"{lacking} {verb} unit; their sizes agree, so both are taken {shared}."
        )
        return
    asks = []
    if not unit:
        asks.append("the shop's in its headings or its `calendar`")
    if not fit.unit:
        asks.append("the log's in its heading, as in 'Duration (min)'")
    size = f"{apart(ratio):.0f} times {'larger' if ratio > 1 else 'smaller'}"
    own = f", in {fit.unit}," if fit.unit else ""
    raise source.error(
        f"the times of {name}{own} are about {size} than the shop's, so their units seem to "
        f"differ: give {' and '.join(asks)}"
    )


def _retimed(step: Step, single: Single, factors: Bounds) -> Step:
    def timed(given: Timed) -> Timed:
        # Six digits are more than a log can tell, and keep a saved scenario readable.
        lower, nominal, upper = (float(f"{single.time * factor:.6g}") for factor in factors)
        return given._replace(time=(lower, upper), nominal=nominal)

    if not step.options:
        return timed(step)
    ways = (timed(way) if at == single.way else way for at, way in enumerate(step.options))
    return step._replace(options=tuple(ways))


def _account(fit: Fit) -> str:
    by = f", by {' and '.join(map(repr, fit.by))}" if fit.by else ""
    measure = {"duration": "durations", "per_piece": "times per piece"}.get(fit.measure)
    text = f"Its {fit.cover * 100:g}% intervals are estimated from {counted(fit.rows, 'row')} of "
    text += f"{measure or 'ratios to the planned time'}{by}"
    if left_out := sum(map(len, fit.skipped.values())):
        text += f", without {left_out:,} that `fit` names"
    if fit.holdout.coverage is not None:
        text += f"; they held {fit.holdout.coverage:.0%} of held-out rows"
    return f"{text}."


def _mention_closed_time(source: Source, instance: Instance, fit: Fit) -> None:
    closes = instance.shifts or any(fact.key == "shifts" for fact in instance.machines)
    if closes and fit.overnight > _OVERNIGHT * fit.rows:
        source.warn(
            f"{counted(fit.overnight, 'row')} of {Path(fit.file).name} run past midnight: any "
            "closed time in them counts as work, and the shop's shifts add it again; "
            "give `fit` the working hours with --shifts"
        )
