"""From a log's cells to one value for each row: its duration, per piece, or over the planned."""

from collections.abc import Mapping

import numpy as np

from planner.model.machines import Unit
from planner.numeric import Floats
from sim.history.log import Log, Measure
from sim.readers.logs import cells
from sim.readers.logs.sheet import Sheet
from sim.readers.logs.stamps import Stamps, read_stamps
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import quoted

OTHER_UNIT = 12.0
"""Times so many times apart are in different units: the nearest two differ by a factor of 24."""
_UNIT_OF = {seconds: unit for unit, seconds in SECONDS.items()}
_ROUNDING = 1.25
"""A duration that was rounded may exceed the time between its stamps by this factor."""
_MISFITS = 0.2
"""Where more of them than this share exceed even that, they are not the times taken."""
_SANE = (1e-9, 1e12)
"""Anything beyond is a placeholder or a slip, and would overflow in a ratio."""


def apart(ratio: float) -> float:
    return max(ratio, 1 / ratio)


def measure_log(sheet: Sheet, labelled: Mapping[str, int]) -> Log:
    """`labelled` has the columns that can tell kinds apart, by heading."""
    with np.errstate(all="ignore"):  # Rows that are left out hold NaN, inf and 0.
        stamps = read_stamps(sheet)
        measures = _Measures(sheet, stamps)
        measure, values, quantity = measures.measured()
        sheet.skip("a time out of all proportion", ~((values > _SANE[0]) & (values < _SANE[1])))
        overnight = 0 if "time" in sheet.roles else int(stamps.overnight()[sheet.kept].sum())
    kept, source = sheet.kept, sheet.table.head.source
    return Log(
        source.file,
        _rounded(values[kept]),
        sheet.body.lines[kept],
        measure,
        measures.unit,
        stamps.when[kept],
        None if quantity is None else quantity[kept],
        {heading: sheet.body.columns[at].labels(kept) for heading, at in labelled.items()},
        {role: sheet.roles.heading(role) for role in sheet.roles.columns},
        sheet.skipped,
        overnight,
        tuple(dict.fromkeys(source.notes)),
        tuple(dict.fromkeys(source.warnings)),
    )


class _Measures:
    """`unit` is the log's, once its durations have been read."""

    def __init__(self, sheet: Sheet, stamps: Stamps) -> None:
        self.sheet, self.stamps = sheet, stamps
        self.roles, self.options = sheet.roles, sheet.options
        self.unit: Unit | None = None

    def measured(self) -> tuple[Measure, Floats, Floats | None]:
        """The values and, if they are per piece, the quantities."""
        taken, quantity = self._durations(), None
        if "quantity" in self.roles:
            quantity = cells.numbers(self.sheet.column("quantity"), self.sheet.decimals)
        if quantity is not None and self.roles.per_piece("time"):
            taken = taken * self.sheet.positive("quantity", quantity)
        if quantity is None and self.roles.per_piece("time") and "setup" in self.roles:
            raise self.sheet.error("a setup and a time per piece need --columns quantity=HEADING")
        taken = taken + self._setup("setup")
        if "planned" in self.roles:
            return "ratio", taken / self._planned(taken, quantity), None
        if quantity is not None:
            return "per_piece", taken / self.sheet.positive("quantity", quantity), quantity
        return "per_piece" if self.roles.per_piece("time") else "duration", taken, None

    def _durations(self) -> Floats:
        """Recorded ones go before the time between stamps, which includes any break."""
        if "time" in self.roles:
            durations = self.sheet.positive("duration", self._lengths("time"))
            if not (self.roles.numbered or self.roles.per_piece("time")):
                self._hold_against_stamps(durations)
            return durations
        for role, stamp in ("start", self.stamps.start), ("end", self.stamps.end):
            self.sheet.skip(f"no {role}", np.isnan(stamp))
            self.sheet.skip(f"an unreadable {role}", np.isinf(stamp))
        spans = self.stamps.end - self.stamps.start
        if self.roles.numbered:
            self.unit = self.roles.unit("start") or self.options.unit
            return self.sheet.positive("duration", np.round(spans, 9))
        self.unit = self.options.unit or "minutes"
        return self.sheet.positive("duration", np.round(spans, 3) / SECONDS[self.unit])

    def _hold_against_stamps(self, durations: Floats) -> None:
        """The stamps tell the durations' unit, and whether they are the times taken at all."""
        ratios = ((self.stamps.end - self.stamps.start) / durations)[self.sheet.kept]
        if not len(ratios := ratios[np.isfinite(ratios) & (ratios > 0)]):
            return
        heading, usual = quoted(self.roles.heading("time")), np.median(ratios)
        fitting = [unit for unit, seconds in SECONDS.items() if seconds < usual * _ROUNDING**3]
        if self.unit is None and fitting:
            self.unit = fitting[-1]
            self.sheet.note(f"By the start and end, {heading} is in {self.unit}.")
        misfits = np.mean(ratios * _ROUNDING < SECONDS[self.unit or "seconds"])
        if misfits > _MISFITS and "time" not in self.options.columns:
            raise self.sheet.error(
                f"in {misfits:.0%} of the rows {heading} is longer than from start to end: if it "
                f"was planned, give --columns planned={heading}; if taken, --columns time={heading}"
            )

    def _planned(self, taken: Floats, quantity: Floats | None) -> Floats:
        planned = self.sheet.positive("planned time", self._lengths("planned"))
        setup, heading = self._setup("planned_setup"), quoted(self.roles.heading("planned"))
        per_piece = self.roles.per_piece("planned")
        if quantity is None and per_piece != self.roles.per_piece("time"):
            cause = "only one of the planned time and the time taken is per piece"
            raise self.sheet.error(f"{cause}: give --columns quantity=HEADING")
        if quantity is not None and not per_piece:
            lots = self._misfit(taken / (setup + planned * quantity))
            if per_piece := lots < self._misfit(taken / (setup + planned)) / 2:
                self.sheet.table.head.source.warn(
                    f"{heading} is taken to be per piece, as the times grow with the quantity and "
                    "it does not; if it is for the lot, give --columns quantity=-"
                )
        if quantity is not None and per_piece:
            planned = planned * self.sheet.positive("quantity", quantity)
        planned = planned + setup
        ratios = (taken / planned)[self.sheet.kept]
        if len(ratios) and (factor := apart(float(np.median(ratios)))) > OTHER_UNIT:
            raise self.sheet.error(
                f"the times taken and {heading} are about {factor:.0f} times apart, so their units "
                "seem to differ: name each in its heading, as in 'Planned (h)', or give --unit"
            )
        return planned

    def _misfit(self, ratios: Floats) -> float:
        """How far from 1 the ratios usually are."""
        errors = np.abs(np.log(ratios[self.sheet.kept]))
        return float(np.median(errors)) if len(errors := errors[np.isfinite(errors)]) else np.inf

    def _setup(self, role: str) -> Floats | float:
        if role not in self.roles:
            return 0.0
        setup = np.nan_to_num(self._lengths(role), nan=0.0, posinf=np.inf)
        self.sheet.skip("an unreadable setup", np.isinf(setup) | (setup < 0))
        whole = "planned time" if role == "planned_setup" else "time taken"
        self.sheet.note(f"{quoted(self.roles.heading(role))} is added to the {whole}.")
        return setup

    def _lengths(self, role: str) -> Floats:
        """In the log's unit, which is that of its durations: minutes, if they have several."""
        unit = self.roles.unit(role)
        amount, seconds = cells.lengths(self.sheet.column(role), self.sheet.decimals, unit)
        if "unit" in self.roles:
            said = self.sheet.column("unit").map(lambda cell: _seconds_in(unit_named(str(cell))))
            seconds = np.where(seconds == 0, said, seconds)
        if self.options.unit:
            seconds = np.where(seconds == 0, SECONDS[self.options.unit], seconds)
        filled = np.isfinite(amount) & (amount != 0)
        found = np.unique(seconds[filled]).tolist()
        if len(found) > 1 and found[0] == 0:
            raise self.sheet.error(
                f"column {quoted(self.roles.heading(role))} has a unit in some rows, but none in "
                "this one: say what it is with --unit",
                int(np.argmax(filled & (seconds == 0))),
            )
        own = _UNIT_OF.get(found[0]) if len(found) == 1 else "minutes" if found else None
        if role == "time" or self.unit is None:
            self.unit = own
        elif own is None and found:
            self.sheet.note(
                f"{quoted(self.roles.heading(role))} names no unit; it is taken in {self.unit}."
            )
        if own is None or self.unit is None:
            return amount
        return np.where(filled, amount * seconds / SECONDS[self.unit], amount)


def _seconds_in(unit: Unit | None) -> int:
    return SECONDS[unit] if unit else 0


def _rounded(values: Floats) -> Floats:
    """To twelve digits, so that equal times stay tied after a division."""
    scale = 10.0 ** np.maximum(11 - np.floor(np.log10(values)), 0)
    return np.round(values * scale) / scale
