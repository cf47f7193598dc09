"""What is done, running or cancelled at time 0."""

import math
from datetime import datetime
from typing import NamedTuple

from planner.model.machines import Calendar
from sim.readers import vocabulary
from sim.readers.dates import Point, time_of
from sim.readers.tables.contents import is_blank, is_flag, says_yes
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import CellValues
from sim.readers.values import listed, quoted

ROLES = ("status", "done", "ended", "started", "elapsed", "made", "progress", "order_status")
"""The roles that tell of progress."""

_MOST_PROGRESS = 3.0
"""More pieces than were ordered may be made, but a share above this is likely something else."""


def _status_in(text: str) -> str | None:
    """Return the status that a cell names. Of SAP's list of codes, the most advanced counts."""
    for words in [text], text.split() if text.isupper() else []:
        for status, names in vocabulary.STATUSES.items():
            if any(is_one_of(word, names) for word in words):
                return status
    return None


class StepState(NamedTuple):
    """How far one step has come at time 0. The defaults are those of a step not yet begun."""

    ended: Point | None = None
    elapsed: float | None = None
    """For a running step, the work that is done on what is `left`."""
    left: float = 1.0
    """The share of the pieces that are still to be made."""
    on: str | None = None
    """The machine on which a running step is, if the table says."""

    @property
    def is_set_up(self) -> bool:
        """Whether the step is running and has made some pieces, so that its setup is over."""
        return self.elapsed is not None and self.left < 1


class RowProgress:
    """The progress that each row of a table reports, be it of a step or of an order."""

    def __init__(self, values: CellValues) -> None:
        self.values, self.table = values, values.table
        self.is_given = any(role in self.table.columns for role in ROLES)
        self.ended, self.started = values.points("ended"), values.points("started")
        self.elapsed, self.made = values.times("elapsed"), values.amounts("made")
        self.shares, self._on = self._shares(), self.table.texts("on")
        self._just_begun: dict[str, None] = {}
        self.statuses = ["open"] * len(self.table.body)
        """For each row: open, running, done or cancelled."""
        if self.is_given:
            stated, dones = values.parsed("status", self._status), values.parsed("done", _done)
            of_orders = values.parsed("order_status", _done)
            self._mention_unknown_words()
            for row, flags in enumerate(zip(dones, of_orders, strict=True)):
                self.statuses[row] = self._row_status(row, stated[row], flags)
        self.begun_rows = {
            row
            for row, status in enumerate(self.statuses if self.is_given else ())
            if status in ("done", "running") or self.made[row] or self.shares[row]
        }
        """The rows that report some work."""

    @property
    def begun(self) -> bool:
        """Whether any row reports some work."""
        return bool(self.begun_rows)

    @property
    def advice(self) -> str:
        """The ways to read less of the progress, each with what it does."""
        table = self.table
        ignore = f"{table.without(*ROLES)} plans all the work as if none were begun"
        if "status" not in table.columns:
            return ignore
        only_done = table.giving("done", table.columns["status"]).flag
        return f"{only_done} heeds only what is done or cancelled, and {ignore}"

    def _status(self, cell: Cell) -> str:
        if status := _status_in(str(cell)):
            return status
        flag = self.table.giving("done", self.table.columns["status"]).flag
        cause = f"{quoted(cell)} is not open, running, done or cancelled"
        raise ValueError(f"{cause}: write one of those or, if the work is still to do, give {flag}")

    def _mention_unknown_words(self) -> None:
        table = self.table
        for role in "done", "order_status":
            texts = table.distinct(table.columns.get(role))
            if unknown := [text for text in texts if not (is_flag(text) or _status_in(text))]:
                words = listed(map(quoted, unknown), 6)
                table.warn(f"under {table.named(role)}, {words} count as still to do", about=role)

    def _shares(self) -> list[float | None]:
        shares = self.values.shares("progress")
        if (most := max(filter(None, shares), default=0)) > _MOST_PROGRESS:
            raise self.values.fault("progress", shares.index(most), f"{most:.0%} is far above 100%")
        return [share and min(share, 1.0) for share in shares]

    def _row_status(self, row: int, stated: str | None, flags: tuple[str | None, ...]) -> str:
        if "cancelled" in (stated, *flags):
            return "cancelled"
        if "done" in (stated, *flags) or self.shares[row] == 1:
            return "done"
        if stated is None and self.ended[row] not in (None, 0):
            return "done"
        has_begun = self.started[row] not in (None, 0) or any(self.elapsed[row])
        return stated or ("running" if has_begun else "open")

    def warn_of_running_steps(self) -> None:
        """Name the running steps of which `state` could not tell how far they have come."""
        if names := list(self._just_begun):
            cause = f"nothing says how far the running work has come at {listed(names, 6)}"
            advice = "a column 'Qty done', 'Progress', 'Started' or 'Elapsed' would say it"
            self.table.warn(f"{cause}, so it is taken to have just begun; {advice}")

    def state(
        self, row: int, quantity: float | None, calendar: Calendar | None, name: str
    ) -> StepState:
        """Return the state of a row's step of `quantity` pieces, or raise ValueError.

        `name` is what a warning calls the step.
        """
        status, share, ended = self.statuses[row], self.shares[row] or 0.0, self.ended[row]
        if made := self.made[row]:
            if quantity is None and status != "done":
                raise ValueError(f"pieces are made, but there is no quantity: {self.advice}")
            share = made / quantity if quantity else 1.0
        if status == "done" or share >= 1:
            if isinstance(ended, datetime) and time_of(ended, calendar) > 0:
                raise ValueError("the step ended after time 0: give a later --start")
            is_timed = isinstance(ended, datetime) or (ended is not None and ended < 0)
            return StepState(ended if is_timed else -math.inf)
        if status != "running":
            return StepState(left=1 - share)
        on = None if is_blank(self._on[row]) else self._on[row]
        if any(self.elapsed[row]):
            return StepState(elapsed=self.elapsed[row][0], on=on)
        if not share and isinstance(started := self.started[row], datetime):
            self.table.note("A running step has been worked on at all hours since its start.")
            return StepState(elapsed=max(0.0, -time_of(started, calendar)), on=on)
        if not share:
            self._just_begun[name] = None
        return StepState(elapsed=0.0, left=1 - share, on=on)


def _done(cell: Cell) -> str:
    text = str(cell).removesuffix(".0")
    return "done" if says_yes(text) else _status_in(text) or "open"
