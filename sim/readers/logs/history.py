"""`--history`: a log, or a saved fit of one, that widens the single times of shops.

A study widens many shops by one log. So the log is read once for all shops that read it alike, and
fitted once for each choice of the headings that make a kind.
"""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.history.applied import Applied
from sim.history.fitting import Fit, fit_log
from sim.history.log import Log
from sim.readers.dates import Shifts
from sim.readers.instance import Instance
from sim.readers.logs.columns import KINDS, STAMPS
from sim.readers.logs.matching import Single, side_of, singles_of
from sim.readers.logs.options import ROLES, LogContext, LogOptions
from sim.readers.logs.reading import ReadLog, open_log, read_log
from sim.readers.logs.saved import is_saved, read_saved
from sim.readers.logs.widening import unrelated, widen
from sim.readers.model import Settings
from sim.readers.receipt import TableUse
from sim.readers.source import Source
from sim.readers.tables.doubts import DoubtError

_SHARED = {"by", "cover", "decimal", "dates", "encoding"}
"""The settings of a shop that hold for its log too."""
_OWN = ("--columns", "--sheet", "--unit", "--dates", "--ignore", "--per", "--bookings")
"""Flags that an error in the log may advise, and that beside `--history` are the shop's."""
_FOR_FIT = (
    "this is about the log: give the flag to `import`, or to `fit` and then use the output of "
    "`fit --json` as --history"
)


@dataclass
class _Reading:
    """One way of reading the log, and its fits so far by their headings."""

    context: LogContext
    content: Fit | ReadLog | None = None
    tables: list[TableUse] = field(default_factory=list)
    fits: dict[tuple[str, ...], Fit] = field(default_factory=dict)


class HistoryInput:
    """A log for widening shops. It is `given` as a path, a DataFrame or a finished `Fit`."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self._source: Source | None = None
        self._readings: dict[str, _Reading] = {}

    def widen(
        self, source: Source, instance: Instance, settings: Settings
    ) -> tuple[Instance, Applied | None]:
        """Give intervals to the instance's single times. Notes and warnings go to its `source`."""
        options = self._options(settings)
        context = _context(instance, as_before=source.reading.edition < 3)
        reading = self._readings.setdefault(repr((options, context)), _Reading(context))
        try:
            content = reading.content = reading.content or self._read(options, reading)
        finally:
            for table in reading.tables:
                source.reading.report(table)
            for before in dict.fromkeys(reading.context.new_rules):
                source.since(3, before)
        if isinstance(content, Fit) and (settings.by is not None or settings.cover):
            raise InputError(
                "--by and --cover have no effect on a finished fit: give them to `fit`"
            )
        if not (singles := singles_of(instance)):
            source.warn("the history is not used: it widens single times, and there are none")
            return instance, None
        if not isinstance(content, Fit):
            by = tuple(_by_for(source, content.log, singles) if content.by is None else content.by)
            if by not in reading.fits:
                reading.fits[by] = fit_log(content.log, by, options.cover)
            content = reading.fits[by]
        source.warnings += content.warnings
        return widen(source, instance, singles, content)

    def _options(self, settings: Settings) -> LogOptions:
        """The shop's settings that hold for the log, and what `import` has confirmed of it."""
        values = settings.model_dump(include=_SHARED)
        name = Path(self._given).name if isinstance(self._given, str | os.PathLike) else None
        for key, entry in settings.tables.items():
            file, _, sheet = key.partition("!")
            if name and file.casefold() == name.casefold() and entry.holds in ("log", None):
                columns: dict[str, str] = {}
                for title, role in entry.columns.items():
                    if role in ROLES:
                        paired = role in STAMPS and role in columns
                        columns[role] = f"{columns[role]} + {title}" if paired else title
                values |= {"columns": columns, "ignore": entry.ignore, "units": entry.units}
                values["sheet"] = sheet or None
        return LogOptions.model_construct(**values)

    def _read(self, options: LogOptions, reading: _Reading) -> Fit | ReadLog:
        if isinstance(self._given, Fit):
            return replace(self._given, warnings=())  # The user had them when the fit was made.
        opened = self._source = self._source or open_log(self._given, options.encoding)
        source = Source(opened.file, opened.data, options.encoding)
        if is_saved(source):
            return read_saved(source)
        try:
            return read_log(source, self._given, options, reading.context)
        except InputError as error:
            if not any(flag in error.cause for flag in _OWN):
                raise
            if isinstance(error, DoubtError):
                doubts = [
                    replace(doubt, cause=f"{doubt.cause} ({_FOR_FIT})") for doubt in error.doubts
                ]
                raise DoubtError(doubts) from None
            raise InputError(f"{error.cause} ({_FOR_FIT})", error.file, error.place) from None
        finally:
            reading.tables = list(source.reading.tables.values())


def _context(instance: Instance, as_before: bool) -> LogContext:
    """The shop's shifts, which are taken to be those that it also had in the time of the log."""
    own: dict[str, Shifts] = {
        fact.owner.casefold(): fact.value for fact in instance.machines if fact.key == "shifts"
    }
    for fact in instance.machines:
        if fact.key == "pool" and fact.owner.casefold() in own:
            own.setdefault(fact.value.casefold(), own[fact.owner.casefold()])
    usual = instance.shifts.value if instance.shifts else None
    machines = {name.casefold() for step in instance.steps for name in step.machines}
    if usual is None and len(set(own.values())) == 1 and machines <= own.keys():
        usual = next(iter(own.values()))
    return LogContext(usual, own, as_before)


def _by_for(source: Source, log: Log, singles: Sequence[Single]) -> list[str]:
    """The headings that make a kind by default, among those whose cells name parts of this shop."""
    names = {role: log.labels[log.columns[role]].names for role in KINDS if role in log.columns}
    known = {role: side_of(singles, role, found)[1] for role, found in names.items()}
    if known and not any(known.values()):
        raise source.error(unrelated(log.file, singles, [*names.values()][-1]))
    if 2 * known.get("operation", 0) < known.get("machine", 0):
        known["operation"] = 0
    return log.usual_by([role for role, count in known.items() if count])
