"""What is done, running or cancelled at time 0."""

import math
from datetime import datetime
from typing import NamedTuple

from planner.model.machines import Calendar
from sim.readers import vocabulary
from sim.readers.dates import Point, time_of
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import Measures
from sim.readers.values import quoted

ROLES = ("status", "done", "ended", "started", "elapsed", "made", "progress")

_YES, _NO = vocabulary.YES.split(", "), vocabulary.NO.split(", ")


def is_flag(text: str) -> bool:
    return text.casefold() in (*_YES, *_NO)


def flag_in(text: str) -> bool:
    return text.casefold() in _YES


def _status_in(text: str) -> str | None:
    """SAP lists several codes, of which the most advanced counts."""
    for words in [text], text.split() if text.isupper() else []:
        for status, names in vocabulary.STATUSES.items():
            if any(is_one_of(word, names) for word in words):
                return status
    return None


class State(NamedTuple):
    """`left` is the share of the pieces still to be made."""

    ended: Point | None = None
    elapsed: float | None = None
    left: float = 1.0


class Progress:
    """`kinds` has, for each row: open, running, done or cancelled."""

    def __init__(self, measures: Measures) -> None:
        self.measures, self.table = measures, measures.table
        self.told = any(role in self.table.columns for role in ROLES)
        self.ended, self.started = measures.points("ended"), measures.points("started")
        self.elapsed, self.made = measures.times("elapsed"), measures.amounts("made")
        self.shares = self._shares()
        statuses, dones = measures.parsed("status", self._status), measures.parsed("done", _done)
        self.kinds = ["open"] * len(statuses)
        for row in range(len(statuses)) if self.told else ():
            self.kinds[row] = self._kind(row, statuses[row], dones[row])

    @property
    def begun(self) -> bool:
        return bool({"done", "running"}.intersection(self.kinds)) or any(self.made + self.shares)

    @property
    def advice(self) -> str:
        """The ways to read less of it."""
        table = self.table
        ignore = f"{table.without(*ROLES)} takes all as not begun"
        if "status" not in table.columns:
            return ignore
        return (
            f"{table.giving('done', table.columns['status'])} heeds only what is done, and {ignore}"
        )

    def _status(self, cell: Cell) -> str:
        if status := _status_in(str(cell)):
            return status
        flag = self.table.giving("done", self.table.columns["status"])
        raise ValueError(
            f"{quoted(cell)} is not open, running, done or cancelled; {flag} takes it as open"
        )

    def _shares(self) -> list[float | None]:
        """A workbook stores 40% as 0.4."""
        shares, texts = self.measures.amounts("progress"), self.table.texts("progress")
        most = max(filter(None, shares), default=0)
        if most > 100:
            raise self.measures.fault("progress", shares.index(most), f"{most:g}% is above 100%")
        whole = 100 if most > 1 or any("%" in text for text in texts) else 1
        return [share and share / whole for share in shares]

    def _kind(self, row: int, status: str | None, done: str | None) -> str:
        if "cancelled" in (status, done):
            return "cancelled"
        if "done" in (status, done) or self.shares[row] == 1:
            return "done"
        if status is None and self.ended[row] not in (None, 0):
            return "done"
        begun = self.started[row] not in (None, 0) or any(self.elapsed[row])
        return status or ("running" if begun else "open")

    def state(self, row: int, quantity: float | None, calendar: Calendar | None) -> State:
        """Raises ValueError with the cause."""
        kind, share, ended = self.kinds[row], self.shares[row] or 0.0, self.ended[row]
        if made := self.made[row]:
            if quantity is None and kind != "done":
                raise ValueError(f"pieces are made, but there is no quantity: {self.advice}")
            share = made / quantity if quantity else 1.0
        if kind == "done" or share >= 1:
            if isinstance(ended, datetime) and time_of(ended, calendar) > 0:
                raise ValueError("the step ended after time 0: give a later --start")
            timed = isinstance(ended, datetime) or (ended is not None and ended < 0)
            return State(ended if timed else -math.inf)
        if kind != "running":
            return State(left=1 - share)
        if any(self.elapsed[row]):
            return State(elapsed=self.elapsed[row][0])
        if not share and isinstance(started := self.started[row], datetime):
            self.table.note("A running step has been worked on at all hours since its start.")
            return State(elapsed=max(0.0, -time_of(started, calendar)))
        if not share:
            self.table.warn("running steps with no elapsed time are taken to have just begun")
        return State(elapsed=0.0, left=1 - share)


def _done(cell: Cell) -> str:
    text = str(cell).removesuffix(".0")
    return "done" if flag_in(text) else _status_in(text) or "open"
