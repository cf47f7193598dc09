"""Adding up the several bookings that an order has for one step.

A shop floor books the setup, each shift's work and each person's share on a row of its own. Taken
one by one, those rows would make the step look far shorter than it is. Rows are parts of one step
if they agree in the order, the product, the operation and the machine. Unless the log also numbers
the steps, they must follow each other within their order: an order may come back to a machine.
"""

import numpy as np

from planner.numeric import Floats, Ints
from sim.readers.logs.log_rows import LogRows
from sim.readers.logs.vocabulary import CASE
from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import words_of
from sim.readers.values import counted, quoted

_FEW = 0.02
"""If a smaller share of the rows repeats a step, those are taken for rework, and stay apart."""
_MANY = 8
"""With more rows than this for a usual step, the rows may as well be single cycles or loads."""
_ENOUGH_SINGLE = 3
"""So many steps of one row each show what ratio of time to quantity, or to plan, is usual."""
_NEAR_USUAL = 1.5
"""A ratio within this factor of the usual one agrees with it."""


class StepParts:
    """The rows that are parts of the same step. The one that is the step's `head` stands for it."""

    def __init__(self, log: LogRows, head: Ints) -> None:
        self._log, self._rows = log, np.flatnonzero(log.kept)
        self._head = head[self._rows]

    def added(self, amounts: Floats) -> Floats:
        """The amounts, with each step's sum at its head. Empty cells count as 0, unless all are."""
        own, size = amounts[self._rows], len(amounts)
        sums = np.bincount(self._head, np.where(np.isnan(own), 0.0, own), size)
        return np.where(np.bincount(self._head, ~np.isnan(own), size) > 0, sums, np.nan)

    def greatest(self, amounts: Floats) -> Floats:
        """The amounts, with each step's greatest at its head."""
        greatest = np.full(len(amounts), np.nan)
        np.fmax.at(greatest, self._head, amounts[self._rows])
        return greatest

    def of_the_whole(self, amounts: Floats, taken: Floats, usual: float | None = None) -> Floats:
        """Each step's planned time or quantity, which its rows either repeat or have parts of.

        Amounts that differ within a step are parts. Equal ones may be parts too, as two half lots
        are. They are taken so if that gives the `usual` ratio of the time `taken` to the amount.
        The steps that have only one row show that ratio, if there are enough of them.
        """
        own, once, added = amounts[self._rows], self.greatest(amounts), self.added(amounts)
        if not np.all((own == once[self._head]) | ~(own > 0)):
            return added
        known = (once > 0) & (taken > 0)
        single, several = known & (added == once), known & (added > once)
        if single.sum() >= _ENOUGH_SINGLE:
            usual = float(np.median((taken / once)[single]))
        if usual is None or not several.any():
            return once
        as_parts, as_repeats = (
            abs(np.log(np.median((taken / each)[several]) / usual)) for each in (added, once)
        )
        return added if as_parts < min(as_repeats, np.log(_NEAR_USUAL)) else once

    def keep_heads(self) -> None:
        """Take all rows but the heads out of use."""
        self._log.kept[self._rows[self._head != self._rows]] = False


def find_parts(log: LogRows, when: Floats) -> StepParts | None:
    """The rows to add up, or None if each row is a step. `when` orders the rows in time."""
    roles, choice = log.roles, log.options.bookings
    if choice == "add" and "job" not in roles:
        raise log.error("--bookings add needs to know the orders: give --columns job=HEADING")
    if "job" not in roles or choice == "separate" or roles.per("time") in ("piece", "load"):
        return None
    head, rows = _heads(log, when), np.flatnonzero(log.kept)
    sizes = np.bincount(head[rows])
    parts, steps = int(sizes[sizes > 1].sum()), int((sizes > 1).sum())
    if not steps or (parts < _FEW * len(rows) and not choice):
        return None
    found = f"{parts:,} rows repeat a step of their {quoted(roles.heading('job'))}"
    if not choice and words_of(roles.heading("job"))[0].startswith(CASE):
        log.source.warn(
            f"{found}, and each counts as a step; if they are parts, give --bookings add"
        )
        return None
    if not log.context.follows("each of an order's bookings in the log counts as a whole step"):
        return None
    if choice:
        log.note(f"{found}, and are added up into {counted(steps, 'step')}.")
    elif np.median(sizes[sizes > 0]) > _MANY:
        raise log.question(
            found,
            "job",
            Answer.option("they are parts of the step's time", bookings="add"),
            Answer.option("each is a whole time", bookings="separate"),
        )
    else:
        advice = "if each is a whole step, give `fit` --bookings separate"
        log.source.warn(f"{found}, and are added up into {counted(steps, 'step')}; {advice}")
    return StepParts(log, head)


def _heads(log: LogRows, when: Floats) -> Ints:
    """For each row, the first row of its step."""
    roles, head = log.roles, np.arange(len(log.kept))
    orders, names = log.labels(roles.columns["job"][0])
    rows = np.flatnonzero(log.kept & np.array([bool(name) for name in names])[orders])
    step = log.key(list(roles.identity))
    numbered = "step" in roles or (
        "operation" in roles
        and all(name.isdecimal() for name in log.labels(roles.columns["operation"][0]).names)
    )
    group = step if numbered else orders
    rows = rows[np.lexsort((np.nan_to_num(when[rows]), group[rows]))]
    is_first = np.append(True, step[rows[1:]] != step[rows[:-1]])[: len(rows)]
    head[rows] = rows[is_first][is_first.cumsum() - 1]
    return head
