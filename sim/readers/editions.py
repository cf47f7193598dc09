"""Reading an input as it was read when a plan or a journal was saved for it.

A saved plan or a journal knows its shop by a fingerprint. If the readers have improved since it
was saved, the same input may now give another shop, to which the saved proofs do not apply. The
saved file must still open, so there are two ways back to its shop:

- A file that carries its shop (see `sim.readers.carried`) supplies the shop itself.
- The two releases that saved no shop are *editions* 1 and 2 of the readers. Wherever a later rule
  gives another shop, or refuses what was accepted, the reader asks `Source.since` and keeps both
  ways. The input is then read again under each edition that matters, until a fingerprint fits.

Today's reading is edition 3, and there will be no further edition, since every file that is saved
now carries its shop. A new rule of reading needs `Source.since` only if it changes what edition 2
made of some input.
"""

import gc
import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any

from planner.model.shop import Shop
from sim.errors import InputError
from sim.files import StrPath
from sim.readers import limits
from sim.readers.carried import JOURNAL_MARK, carried_shop, is_same_input, is_shop_of, saved_header
from sim.readers.document import Document
from sim.readers.source import ReadingPass, Source
from sim.scenario import Scenario

__all__ = ["JOURNAL_MARK", "Readings", "fit", "uncollected"]

Reader = Callable[[ReadingPass, Shop | None], Scenario]
"""Reads an input in one pass. If it is given a shop, it takes only the settings from the input."""

_NOTICE = (
    "what was saved fits an earlier version's reading of this input, so that reading is used: "
    "its proofs hold for no other. For today's, plan again or begin a new journal"
)


@contextmanager
def uncollected() -> Iterator[None]:
    """Pause the garbage collector, which would take a third of a reading's time to find nothing."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            gc.enable()


class Readings:
    """One input, which can be read as it is today or as it was for a saved file.

    `name` is the input's file, or a word such as "DataFrame". `flags` is a text of the command
    line's flags that shape the shop. It is None if some of the input is not in files.
    """

    def __init__(self, name: str, read: Reader, flags: str | None = None) -> None:
        self._name, self._read, self._flags = name, uncollected()(read), flags
        self.today = ReadingPass()
        """The pass of today's reading. It has the report on each table even if reading failed."""

    def fitting(self, *saved: StrPath | None) -> Scenario:
        """Return today's reading, unless the first saved plan or journal fits only an earlier one.

        Paths that are None or do not exist are passed over. If nothing fits, today's reading is
        returned, and the saved file's own reader will then refuse it with the cause.
        """
        try:
            today = self._read(self.today, None)
        except InputError:
            if earlier := self._as_saved(saved, None):
                return earlier
            raise
        return self._as_saved(saved, today) or today

    def earlier(self) -> Iterator[Scenario]:
        """Yield the readings of earlier editions, the latest first. Call `fitting` before this."""
        reading = self.today
        while changes := [edition for edition in reading.changes if edition <= reading.edition]:
            reading = ReadingPass(max(changes) - 1, reading.files)
            try:
                scenario = self._read(reading, None)
            except InputError:
                continue
            yield self._with_notice(scenario)

    def _as_saved(
        self, saved: tuple[StrPath | None, ...], today: Scenario | None
    ) -> Scenario | None:
        """The reading that the saved file was made for, if there is one and it is not today's."""
        header = next(filter(None, map(_header, saved)), None)
        wanted = header and _fingerprint(header)
        if not header or not wanted or (today and is_shop_of(today.shop, wanted)):
            return None
        fitting = (each for each in self.earlier() if is_shop_of(each.shop, wanted))
        return next(fitting, None) or self._with_carried_shop(header.get("shop"), today)

    def _with_carried_shop(self, carried: Any, today: Scenario | None) -> Scenario | None:
        if not isinstance(carried, dict) or self._flags is None:
            return None
        if not is_same_input(carried.get("input"), self._name, self.today, self._flags):
            return None
        try:
            shop = carried_shop(carried)
            scenario = self._read(ReadingPass(files=self.today.files), shop)
        except ValueError:
            return None
        if today:
            lacking = f"{self._name}: in the earlier reading, {_difference(shop, today.shop)}"
            scenario = replace(scenario, warnings=(lacking, *scenario.warnings))
        return self._with_notice(replace(scenario, history=today.history if today else None))

    def _with_notice(self, scenario: Scenario) -> Scenario:
        return replace(scenario, warnings=(f"{self._name}: {_NOTICE}", *scenario.warnings))


def fit(scenario: Scenario, saved: StrPath) -> Scenario:
    """Return the scenario or, if the saved plan was made for an earlier reading of it, that one."""
    header = _header(saved)
    wanted = header and _fingerprint(header)
    if not header or is_shop_of(scenario.shop, wanted):
        return scenario
    if earlier := next((e for e in scenario.earlier if is_shop_of(e.shop, wanted)), None):
        return earlier
    with suppress(ValueError, LookupError, TypeError):
        # Recorded times belong to today's shop, so with them the input must be read again.
        if header["shop"]["input"] == scenario.origin.digests and not scenario.actuals:
            shop = carried_shop(header["shop"])
            lacking = f"in the earlier reading, {_difference(shop, scenario.shop)}"
            return replace(scenario, shop=shop, warnings=(_NOTICE, lacking, *scenario.warnings))
    return scenario


def _difference(earlier: Shop, today: Shop) -> str:
    """Say which parts of a shop are read differently today."""
    parts = {
        "steps": "operations",
        "finished steps": "finished",
        "jobs' dates and weights": "job_list",
        "machines": "machine_list",
        "resources": "resource_list",
        "precedences": "precedences",
    }
    differ = [
        words
        for words, name in parts.items()
        if set(getattr(earlier, name)) != set(getattr(today, name))
    ]
    return f"these differ from today's: the {', the '.join(differ or ['calendar'])}"


def _header(path: StrPath | None) -> Mapping[str, Any] | None:
    """A saved plan, or a journal's first line. A fault is left for the file's reader to name."""
    if path is None or not os.path.isfile(path):
        return None
    with suppress(OSError, ValueError, RecursionError):
        with open(path, "rb") as file:
            if (first := file.readline(limits.PLAN_BYTES)).startswith(JOURNAL_MARK):
                return saved_header(first)
        data = Document.read(Source.open(path, limit=limits.PLAN_BYTES)).data
        return data if isinstance(data, dict) else None
    return None


def _fingerprint(header: Mapping[str, Any]) -> object:
    """The fingerprint of the shop. A journal of the first release has it only in its plan."""
    for holder in (header.get("shop"), header, header.get("plan")):
        if isinstance(holder, Mapping) and "fingerprint" in holder:
            return holder["fingerprint"]
    return None
