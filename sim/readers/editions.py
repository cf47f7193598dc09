"""Reading a file as an earlier version did, for the plans and journals that were saved then.

An edition is one released way of reading. Wherever a later one gives another shop, or refuses what
was accepted, the reader asks `Source.since` and keeps both ways.
"""

import gc
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace

from sim.errors import InputError
from sim.files import StrPath
from sim.readers import limits
from sim.readers.document import Document
from sim.readers.source import Reading, Source
from sim.scenario import Scenario

JOURNAL_MARK = b'{"journal": "stableshop", '

_NOTICE = (
    "what was saved fits an earlier version's reading of this input, so that reading is used: "
    "its proofs hold for no other. For today's, plan again or begin a new journal"
)


@contextmanager
def uncollected() -> Iterator[None]:
    """What is read is all kept, and looking for garbage in it would take a third of the time."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class Readings:
    """One input under each edition that could read it differently. Most have only today's."""

    def __init__(self, name: str, read: Callable[[Reading], Scenario]) -> None:
        self._name, self._read, self._today = name, uncollected()(read), Reading()

    def fitting(self, *saved: StrPath | None) -> Scenario:
        """Today's reading, unless the first plan or journal among `saved` fits only an earlier."""
        try:
            today = self._read(self._today)
        except InputError:
            if earlier := self._earlier_fit(saved, None):
                return earlier
            raise
        return self._earlier_fit(saved, today) or today

    def earlier(self) -> Iterator[Scenario]:
        """After `fitting`: the earlier readings, latest first, each warning of what it lacks."""
        reading = self._today
        while changes := [edition for edition in reading.changes if edition <= reading.edition]:
            reading = Reading(max(changes) - 1, reading.files)
            try:
                scenario = self._read(reading)
            except InputError:
                continue
            yield replace(scenario, warnings=(f"{self._name}: {_NOTICE}", *scenario.warnings))

    def _earlier_fit(
        self, saved: tuple[StrPath | None, ...], today: Scenario | None
    ) -> Scenario | None:
        if not self._today.changes:
            return None
        wanted = next(filter(None, map(_fingerprint, saved)), None)
        if wanted is None or (today and today.shop.fingerprint == wanted):
            return None
        return next((each for each in self.earlier() if each.shop.fingerprint == wanted), None)


def fit(scenario: Scenario, saved: StrPath) -> Scenario:
    """The scenario or, if the saved plan was made for one of its earlier readings, that one."""
    wanted = _fingerprint(saved) if scenario.earlier else None
    return next((each for each in scenario.earlier if each.shop.fingerprint == wanted), scenario)


def _fingerprint(path: StrPath | None) -> object:
    """That of a plan's or a journal's shop. Any fault is left to the file's own reader to name."""
    if path is None or not os.path.isfile(path):
        return None
    with suppress(OSError, ValueError, RecursionError, LookupError, TypeError):
        with open(path, "rb") as file:
            if (first := file.readline(limits.PLAN_BYTES)).startswith(JOURNAL_MARK):
                return json.loads(first)["plan"]["fingerprint"]
        return Document.read(Source.open(path, limit=limits.PLAN_BYTES)).data["fingerprint"]
    return None
