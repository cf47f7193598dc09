"""When the machines are closed, as one table. `planner.kernels.clock` answers questions of it."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planner.model.errors import ShopError
from planner.model.machines import Machine, Span
from planner.model.shop import Shop
from planner.numeric import Floats

_MOST_WEEKS = 5000  # of shifts that are spelt out before they only repeat: about a century


class Hours(NamedTuple):
    """`closed[machine]` lists (from, to) spans in order, and then spans at infinity. It has no
    rows in a shop that never closes.

    From the time `cycle[machine, 0]` on, the spans repeat every `week`, which holds
    `cycle[machine, 1]` of working time. Nothing counts as closed before `origin`.
    """

    closed: Floats
    cycle: Floats
    week: float
    origin: float


def hours_of(shop: Shop, outages: Mapping[int, Sequence[Span]] | None = None) -> Hours:
    """The shop's closed time, with these further spans for some machines (by index)."""
    week = shop.calendar.week if shop.calendar else math.inf
    tables, cycle = [], np.full((len(shop.machines), 2), math.inf)
    for m, machine in enumerate(shop.machine_named.values()):
        spans = [*machine.closed, *(outages or {}).get(m, ())]
        if machine.shifts:
            steady = max([0.0, *(end for _, end in spans)])
            spans += _between_shifts(machine, week, steady / week + 3)
            off = _merged(_between_shifts(machine, week, 1))
            cycle[m] = steady, week - sum(min(end, week) - min(begin, week) for begin, end in off)
        tables.append(_merged(spans))
    longest = max(map(len, tables))
    closed = np.full((len(tables) if longest else 0, longest + 1, 2), math.inf)
    for row, table in zip(closed, tables, strict=False):
        row[: len(table)] = np.reshape(table, (-1, 2))
    return Hours(closed, cycle, week, 0.0)


def _between_shifts(machine: Machine, week: float, weeks: float) -> list[Span]:
    if weeks > _MOST_WEEKS:
        raise ShopError(f"{machine.name}: it works shifts, and is closed over a century from now")
    shifts = [(begin % week, begin % week + end - begin) for begin, end in machine.shifts or ()]
    # A gap narrower than this is the rounding of two shifts that touch.
    touch, starts = week * 1e-12, week * np.arange(-1, math.ceil(weeks) + 2)
    working = _merged(
        ((start + a, start + b) for start in starts.tolist() for a, b in shifts), touch
    )
    edges = [0.0, *(time for span in working for time in span)]
    return list(zip(edges[::2], edges[1::2], strict=False))


def _merged(spans: Iterable[Span], touch: float = 0.0) -> list[Span]:
    """The same time from 0 on, as spans in order that do not touch."""
    merged: list[Span] = []
    for begin, end in sorted((max(begin, 0.0), end) for begin, end in spans):
        if merged and begin <= merged[-1][1] + touch:
            merged[-1] = merged[-1][0], max(merged[-1][1], end)
        elif begin < end:
            merged.append((begin, end))
    return merged
