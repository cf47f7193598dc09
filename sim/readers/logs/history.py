"""`--history`: a log, or a fit of one, that widens the single times of any number of shops."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sim.errors import InputError
from sim.history.applied import Applied
from sim.history.fitting import Fit, fit_log
from sim.history.log import Log
from sim.readers.instance import Instance
from sim.readers.logs.columns import KINDS
from sim.readers.logs.matching import Single, side_of, singles_of
from sim.readers.logs.options import LogOptions
from sim.readers.logs.reading import open_log, read_log
from sim.readers.logs.saved import is_saved, read_saved
from sim.readers.logs.widening import unrelated, widen
from sim.readers.model import Settings
from sim.readers.source import Source

_SHARED = {"by", "cover", "decimal", "dates", "encoding"}
"""The settings of a shop that go for its log too."""
_OWN = ("--columns", "--sheet", "--unit", "--dates")


class History:
    """`given` is a path, a DataFrame or a `Fit`. It is read once, by the first shop's settings."""

    def __init__(self, given: Any) -> None:
        self._given = given
        self._content: Fit | tuple[Log, Sequence[str] | None] | None = None
        self._fits: dict[tuple[str, ...], Fit] = {}

    def widen(
        self, source: Source, instance: Instance, settings: Settings
    ) -> tuple[Instance, Applied | None]:
        options = LogOptions.model_construct(**settings.model_dump(include=_SHARED))
        self._content = self._content or self._read(options)
        if isinstance(self._content, Fit) and (settings.by is not None or settings.cover):
            raise InputError(
                "--by and --cover have no effect on a finished fit: give them to `fit`"
            )
        if not (singles := singles_of(instance)):
            source.warn("the history is not used: it widens single times, and there are none")
            return instance, None
        if isinstance(fit := self._content, tuple):
            log, by = fit
            by = tuple(_by_for(source, log, singles) if by is None else by)
            fit = self._fits[by] = self._fits.get(by) or fit_log(log, by, options.cover)
        source.warnings += fit.warnings
        return widen(source, instance, singles, fit)

    def _read(self, options: LogOptions) -> Fit | tuple[Log, Sequence[str] | None]:
        if isinstance(self._given, Fit):
            return replace(self._given, warnings=())  # They were given when it was made.
        source = open_log(self._given, options.encoding)
        if is_saved(source):
            return read_saved(source)
        try:
            return read_log(source, self._given, options)
        except InputError as error:
            if not any(flag in error.cause for flag in _OWN):
                raise
            advice = "that goes to `fit`, whose --json output --history takes in place of the log"
            raise InputError(f"{error.cause} ({advice})", error.file, error.place) from None


def _by_for(source: Source, log: Log, singles: Sequence[Single]) -> list[str]:
    """The usual headings, of those that say something of this shop."""
    names = {role: log.labels[log.columns[role]].names for role in KINDS if role in log.columns}
    known = {role: side_of(singles, role, found)[1] for role, found in names.items()}
    if known and not any(known.values()):
        raise source.error(unrelated(log.file, singles, [*names.values()][-1]))
    if 2 * known.get("operation", 0) < known.get("machine", 0):
        known["operation"] = 0
    return log.usual_by([role for role, count in known.items() if count])
