"""From a log to an interval for each kind of operation.

A *kind* is a set of rows that agree in some columns, such as all sawing of one product. Its
interval is made to hold a share of its future values, the *cover*. To check that it does, the whole
method is run on the earlier rows alone, and the later ones are counted against the result.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from planner.model.machines import Unit
from planner.numeric import Flags, Floats, Ints
from sim.errors import InputError
from sim.history.drift import current
from sim.history.intervals import Intervals, enough, intervals, medians, of_all
from sim.history.log import Log, Measure

COVER = 0.9
"""The share of the times that an interval holds, unless the user asks for another."""
HELD_OUT = 0.3
"""The share of the rows, the latest, on which the method is checked."""
_FEWEST_TO_CHECK = 10
_CLOSE = 0.05
"""A held-out share this near to the cover bears it out. Rows of one order go together, so chance
alone moves it further than the binomial law says."""
_BY_CHANCE = 2.5
"""Standard errors, for a held-out part so small that they come to more."""
_MANY_SKIPPED = 0.1


class Group(NamedTuple):
    """One kind of operation, and its interval."""

    by: tuple[str, ...]
    """The kind's name under each of the fit's headings."""
    count: int  # type: ignore[assignment]  # It hides tuple.count.
    """The number of rows that gave the interval."""
    lower: float
    nominal: float
    """The median."""
    upper: float
    pooled: bool = False
    """Whether the kind has so few rows that its spread was taken from all kinds together."""
    outdated: int = 0
    """The number of earlier rows that were left out, because the times have moved since."""
    quantity: float | None = None
    """The median quantity, if the times are per piece."""


class Holdout(NamedTuple):
    """How the rows that were held out fell against the intervals from the earlier rows."""

    count: int = 0  # type: ignore[assignment]  # It hides tuple.count.
    """The number of rows that were held out."""
    coverage: float | None = None
    """The share of them within their intervals. All shares are None if the log is too short."""
    below: float | None = None
    above: float | None = None
    dated: bool = False
    """Whether dates chose the rows. If not, they are the last of each kind in the file."""


@dataclass(frozen=True)
class Fit:
    """What a log shows. The fields that are not described here are those of `Log`."""

    file: str
    by: tuple[str, ...]
    """The headings whose cells make a kind."""
    groups: tuple[Group, ...]
    """The kinds, the commonest first."""
    cover: float
    measure: Measure
    unit: Unit | None
    columns: Mapping[str, str]
    holdout: Holdout
    overnight: int = 0
    skipped: Mapping[str, Sequence[int]] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()

    @property
    def rows(self) -> int:
        """The number of rows that were not skipped."""
        return sum(group.count + group.outdated for group in self.groups)

    @property
    def borne_out(self) -> bool:
        """Whether the held-out rows confirm the cover."""
        return _borne_out(self.holdout, self.cover)


def fit_log(log: Log, by: Sequence[str], cover: float | None = None) -> Fit:
    """Fit a log. The headings `by`, among `log.labels`, make a kind. With none, all is one kind."""
    cover, (named, skipped) = cover or COVER, _named(log, by)
    if named.sum() < 2:
        causes = "; ".join(
            f"{len(rows):,} with {cause}, as row {rows[0]}" for cause, rows in skipped.items()
        )
        have = f"{named.sum()} can be used" + (f" ({causes})" if causes else "")
        raise InputError(f"an interval needs at least 2 rows, and {have}", log.file)
    rows, kind, dated = _in_order(log, np.flatnonzero(named), by)
    values = log.values[rows]
    holdout = _check(values, kind, cover, dated)
    found, used = _estimate(values, kind, cover, dated)
    kinds = len(found.count)
    some = np.empty(kinds, dtype=np.int64)
    some[kind] = rows
    keys = [[log.labels[h].names[code] for code in log.labels[h].codes[some].tolist()] for h in by]
    lots = None if log.quantity is None else medians(log.quantity[rows[used]], kind[used])
    groups = map(
        Group,
        zip(*keys, strict=True) if by else [()],
        found.count.tolist(),
        *found.bounds.T.tolist(),
        found.pooled.tolist(),
        np.bincount(kind[~used], minlength=kinds).tolist(),
        [None] * kinds if lots is None else lots.tolist(),
    )
    doubts = _doubts(holdout, cover, found.thin, len(rows), skipped)
    return Fit(
        log.file,
        tuple(by),
        tuple(sorted(groups, key=lambda group: (-group.count, group.by))),
        cover,
        log.measure,
        log.unit,
        log.columns,
        holdout,
        log.overnight,
        {cause: lines.tolist() for cause, lines in skipped.items()},
        log.notes,
        (*log.warnings, *(f"{log.file}: {doubt}" for doubt in doubts)),
    )


def _named(log: Log, by: Sequence[str]) -> tuple[Flags, dict[str, Ints]]:
    """Which rows say what kind they are, and all that are left out, by cause."""
    named, skipped = np.ones(len(log.values), dtype=bool), dict(log.skipped)
    for heading in by:
        codes, names = log.labels[heading]
        if "" in names and (blank := named & (codes == names.index(""))).any():
            skipped[f"nothing under {heading!r}"] = log.lines[blank]
            named &= ~blank
    return named, skipped


def _in_order(log: Log, rows: Ints, by: Sequence[str]) -> tuple[Ints, Ints, bool]:
    """The rows, earliest first; their kinds, numbered; and whether dates gave the order."""
    kind = np.zeros(len(rows), dtype=np.int64)
    for codes, names in (log.labels[heading] for heading in by):
        kind = np.unique(kind * len(names) + codes[rows], return_inverse=True)[1]
    when = np.full(len(rows), np.nan) if log.when is None else log.when[rows]
    known = when[~np.isnan(when)]
    if dated := bool(len(known) > len(rows) / 2 and known.min() < known.max()):
        when = np.nan_to_num(when, nan=-np.inf)
    else:
        # The file may be sorted by kind, so each row's place is taken within its own.
        count, by_kind = np.bincount(kind), np.argsort(kind, kind="stable")
        when[by_kind] = np.arange(len(rows)) - np.repeat(np.cumsum(count) - count, count)
        when = (when + 0.5) / count[kind]
    order = np.argsort(when, kind="stable")
    return rows[order], kind[order], dated


def _estimate(
    values: Floats, kind: Ints, cover: float, dated: bool, kinds: int = 0
) -> tuple[Intervals, Flags]:
    """The intervals, and which rows they rest on.

    Without dates no row is taken to be outdated, since a file that is sorted by duration would look
    as if its times had moved.
    """
    used = current(values, kind, 2 * enough(cover)) if dated else np.ones(len(values), dtype=bool)
    return intervals(values[used], kind[used], kinds or kind.max() + 1, cover), used


def _check(values: Floats, kind: Ints, cover: float, dated: bool) -> Holdout:
    """Run the whole method on the earlier rows. A kind that they lack gets the interval of all."""
    if len(values) < _FEWEST_TO_CHECK:
        return Holdout(dated=dated)
    cut = len(values) - math.ceil(round(HELD_OUT * len(values), 6))
    found, used = _estimate(values[:cut], kind[:cut], cover, dated, kind.max() + 1)
    found.bounds[found.count == 0] = of_all(values[:cut][used], cover)
    later, (lower, _, upper) = values[cut:], found.bounds[kind[cut:]].T
    below, above = later < lower, later > upper
    shares = (float(side.mean()) for side in (~below & ~above, below, above))
    return Holdout(len(later), next(shares), next(shares), next(shares), dated)


def _borne_out(holdout: Holdout, cover: float) -> bool:
    """Whether no fewer held-out rows were within their intervals than chance can explain."""
    if holdout.coverage is None:
        return False
    # The earlier rows are a sample too, which adds to the error.
    error = math.sqrt(cover * (1 - cover) / holdout.count / (1 - HELD_OUT))
    return cover - holdout.coverage <= max(min(_CLOSE, (1 - cover) / 2), _BY_CHANCE * error)


def _doubts(
    holdout: Holdout, cover: float, thin: bool, rows: int, skipped: Mapping[str, Ints]
) -> Iterator[str]:
    wanted = f"{cover * 100:g}%"
    if (left_out := sum(map(len, skipped.values()))) > _MANY_SKIPPED * (rows + left_out):
        cause = max(skipped, key=lambda cause: len(skipped[cause]))
        yield f"{left_out:,} of {rows + left_out:,} rows are left out, most for {cause}"
    if thin:
        yield (
            f"too few rows for intervals that hold {wanted}, so these are rough: "
            f"that takes {enough(cover):,} rows of kinds that recur"
        )
    if holdout.coverage is not None and not _borne_out(holdout, cover):
        side = "longer" if (holdout.above or 0) > (holdout.below or 0) else "shorter"
        cause = "the times are changing" if holdout.dated else "the times change down the file"
        yield (
            f"intervals from the earlier rows held only {holdout.coverage:.0%} of the rest, not "
            f"{wanted}, and most of the others took {side}: {cause}, so these may hold less too"
        )
