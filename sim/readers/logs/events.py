"""Logs that have one row for a step's start and another for its end, as process mining has them.

The rows of each step are gone through in the order of time. Each start, or resumption, is paired
with the next suspension or completion, and the row that ends such a stretch of work stands for it.
"""

from collections import defaultdict, deque

import numpy as np
from numpy.typing import NDArray

from planner.numeric import Ints
from sim.readers.logs.columns import event_of
from sim.readers.logs.log_rows import LogRows
from sim.readers.logs.stamps import Stamps
from sim.readers.values import quoted

_BEGINS = ("start", "resume")


def pair_events(log: LogRows, stamps: Stamps) -> tuple[Stamps, Ints]:
    """Return the stretches of work, and for each row the row that completes its step.

    The rows that begin a stretch are taken out of use, since their partners stand for them.
    """
    events = _events(log, stamps)
    log.skip("an event that is neither a start nor an end", events == "")
    log.skip("no date", np.isnan(stamps.when))
    rows, begins = np.flatnonzero(log.kept), np.isin(events, _BEGINS)
    rows = rows[stamps.when[rows].argsort(kind="stable")]
    begun: dict[int, deque[int]] = defaultdict(deque)
    stretches: dict[int, list[int]] = defaultdict(list)
    starts, completing = np.full(len(events), np.nan), np.full(len(events), -1)
    paired = np.zeros(len(events), bool)
    for row, step in zip(rows.tolist(), _steps(log)[rows].tolist(), strict=True):
        if begins[row]:
            begun[step].append(row)
        elif begun[step]:
            paired[first := begun[step].popleft()] = True
            starts[row] = stamps.when[first]
            stretches[step].append(row)
        if events[row] == "complete" and (done := stretches.pop(step, None)):
            completing[done] = done[-1]
    log.kept &= ~paired
    log.skip("an end but no start", ~begins & np.isnan(starts))
    log.skip("a start but no end", completing < 0)
    log.note("Each row that starts a step is paired with the one that ends it.")
    return Stamps(starts, stamps.when, starts), completing


def _events(log: LogRows, stamps: Stamps) -> NDArray[np.str_]:
    """The event of each row, or "". Of just two unknown words, the earlier one marks the starts."""
    codes, names = log.labels(log.roles.columns["event"][0])
    meanings = [event_of(name) or "" for name in names]
    filled = [code for code, name in enumerate(names) if name]
    if len(filled) == 2 and not any(meanings):
        rows = np.flatnonzero(np.isin(codes, filled) & ~np.isnan(stamps.when))
        rows = rows[stamps.when[rows].argsort(kind="stable")]
        first_rows = rows[np.unique(_steps(log)[rows], return_index=True)[1]]
        start, end = sorted(filled, key=lambda code: -np.count_nonzero(codes[first_rows] == code))
        meanings[start], meanings[end] = "start", "complete"
        log.note(f"{quoted(names[start])} marks a step's start, and {quoted(names[end])} its end.")
    return np.array(meanings)[codes]


def _steps(log: LogRows) -> Ints:
    """A number for each row, which the rows of one step share.

    An order's step may be started by one person or machine and completed by another.
    """
    roles = log.roles.columns
    other = roles.get("machine", ()) if "job" in roles and "operation" in roles else ()
    return log.key([at for at in log.roles.identity if at not in other])
