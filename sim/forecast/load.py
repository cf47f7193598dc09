"""The load: planned work against open time, for each work centre, person and skill, by week.

The sequence never plans more work than there is time for, so a bottleneck shows as a load near
100%. The work is a mean over draws. A step that runs over a weekend counts in both weeks, in
proportion to its working time in each.
"""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from itertools import pairwise
from typing import Literal, NamedTuple

import numpy as np

from planner.kernels.clock import worked
from planner.model.graph import graph_of
from planner.model.hours import Hours
from planner.model.machines import Calendar
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, Records
from sim.forecast.player import Player

_MOST_WEEKS = 104  # Work beyond these is put into one last, longer period.

LoadKind = Literal["machine", "resource", "skill"]


class LoadRow(NamedTuple):
    """The load of one work centre, resource or skill in one period."""

    name: str
    """Identical machines or resources count together, under their common name."""
    kind: LoadKind
    begin: float
    end: float
    work: float
    """The mean work in the period. A machine's changeovers count as work."""
    open: float | None
    """The open time of all who can do the work. It is None for a vendor, which has no limit."""


def load_of(player: Player, times: Floats, played: Records, by_week: bool = True) -> list[LoadRow]:
    """The load under the player's sequence, from draws of `times` and how each was `played`.

    Weeks run from Monday to Monday. Unless `by_week`, and in a shop without a calendar, there is
    one period, which lasts until all the work is done.
    """
    shop, modes = player.shop, player.modes
    hours, last_end = graph_of(shop).hours, float(played["end"].max())
    calendar = shop.calendar if by_week else None
    edges = _week_edges(calendar, last_end) if calendar else np.array([0.0, last_end])
    slots = shop.modes.slot[modes]
    work_left = times[:, slots] - np.nan_to_num(shop.times.elapsed[slots])
    spans = np.maximum(played["start"], 0.0), played["end"]
    work = _by_period(hours, shop.modes.calendar[modes], edges, spans, work_left)
    spans = np.nan_to_num(played["changeover_start"]), np.nan_to_num(played["changeover_end"])
    changes = np.broadcast_to(player.changeovers, work_left.shape)
    with_changeovers = work + _by_period(hours, shop.modes.machine[modes], edges, spans, changes)
    periods = list(pairwise(edges.tolist()))
    resources, rows = list(shop.all_resource_named.values()), []
    for name, kind, members, operations in _groups(shop, modes):
        totals = (with_changeovers if kind == "machine" else work)[operations].sum(axis=0)
        for (begin, end), total in zip(periods, totals.tolist(), strict=True):
            open_time = None
            if not any(resources[r].unlimited for r in members):
                open_time = sum(_open_time(hours, r, begin, end) for r in members)
            rows.append(LoadRow(name, kind, begin, end, total, open_time))
    return rows


def _week_edges(calendar: Calendar, last_end: float) -> Floats:
    into_week = timedelta(days=calendar.start.weekday())
    monday = calendar.time(datetime.combine(calendar.start.date(), time.min) - into_week)
    weeks = max(1, math.ceil((last_end - monday) / calendar.week))
    later_mondays = [*range(1, min(weeks, _MOST_WEEKS + 1)), weeks]
    return np.array([0.0, *(monday + week * calendar.week for week in later_mondays)])


def _by_period(
    hours: Hours, calendars: Ints, edges: Floats, spans: tuple[Floats, Floats], work: Floats
) -> Floats:
    """The mean of each operation's `work` in each period, if it is done between the `spans`."""
    (starts, ends), inner_edges = spans, edges[1:-1]
    first = inner_edges.searchsorted(starts, "right")
    last = np.maximum(first, inner_edges.searchsorted(ends, "left"))
    totals = np.zeros((work.shape[1], len(edges) - 1))
    within_one = first == last
    np.add.at(totals, (within_one.nonzero()[1], first[within_one]), work[within_one])
    for draw, i in np.argwhere(~within_one).tolist():
        a, b = first[draw, i], last[draw, i]
        cuts = [starts[draw, i], *inner_edges[a:b], ends[draw, i]]
        parts = np.array([_open_time(hours, int(calendars[i]), *cut) for cut in pairwise(cuts)])
        totals[i, a : b + 1] += work[draw, i] * parts / (parts.sum() or 1.0)
    return totals / len(work)


def _open_time(hours: Hours, calendar: int, begin: float, end: float) -> float:
    return float(worked(hours, calendar, begin, end) if len(hours.closed) else end - begin)


def _groups(shop: Shop, modes: Ints) -> Iterator[tuple[str, LoadKind, list[int], list[int]]]:
    """Each work centre, resource and skill, with its members and the operations that load it."""
    members: dict[tuple[str, LoadKind], list[int]] = defaultdict(list)
    group_of: list[tuple[str, LoadKind]] = []
    resources = list(shop.all_resource_named.values())
    for r, each in enumerate(resources):
        kind: LoadKind = "machine" if r < len(shop.machines) else "resource"
        group_of.append((each.pool or each.name, kind))
        members[group_of[r]].append(r)
    for r, each in enumerate(resources):
        for skill in each.skills:
            members[skill, "skill"].append(r)
    operations: dict[tuple[str, LoadKind], list[int]] = defaultdict(list)
    for i, mode in enumerate(modes.tolist()):
        for r in (shop.modes.machine[mode], *shop.modes.resources[mode]):
            operations[group_of[r]].append(i)
        if shop.staffing:
            op = shop.operations[i]
            for need in shop.staffing.needs(op, op.ways[shop.modes.option[mode]]):
                operations[need, "skill"].append(i)
    for (name, kind), its_members in members.items():
        yield name, kind, its_members, operations[name, kind]
