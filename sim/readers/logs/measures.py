"""From a log's cells to one value for each step that was done.

The value is the step's duration if the log says no more. With a quantity it is the duration for
each piece, and with a planned time it is the ratio of the duration to that.
"""

from collections.abc import Mapping

import numpy as np

from planner.model.machines import Unit
from planner.numeric import Floats
from sim.history.log import Labels, Log, Measure
from sim.readers.building.names import mention_lookalikes
from sim.readers.logs import cells
from sim.readers.logs.bookings import StepParts, find_parts
from sim.readers.logs.columns import KINDS
from sim.readers.logs.events import pair_events
from sim.readers.logs.log_rows import LogRows
from sim.readers.logs.stamps import read_stamps, working_seconds
from sim.readers.logs.vocabulary import MADE
from sim.readers.tables.contents import grows_with_quantity
from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import mentions
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import counted, quoted

OTHER_UNIT = 12.0
"""Times that are so many times apart are in different units. The nearest two units differ by 24."""
_UNIT_OF = {seconds: unit for unit, seconds in SECONDS.items()}
_ROUNDING = 1.25
"""A duration that was rounded may exceed the time between its stamps by this factor."""
_MISFITS = 0.2
"""If a larger share of the durations exceeds even that, they are not the times that were taken."""
_SANE = (1e-9, 1e12)
"""A value beyond these is a placeholder or a slip, and would overflow in a ratio."""
_NIGHT = 4 * SECONDS["hours"]
"""Rows that pass midnight and take this much longer than the others seem to include a night."""
_TESTED_ROWS = 20_000
"""So many rows are enough to tell whether times grow with the quantity."""


def apart(ratio: float) -> float:
    """How many times the larger of two amounts is the smaller, given their ratio."""
    return max(ratio, 1 / ratio)


def measure_log(log: LogRows, labelled: Mapping[str, int]) -> Log:
    """Make the `Log`. `labelled` has the columns that can tell kinds apart, by their headings."""
    with np.errstate(all="ignore"):  # Rows that are left out hold NaN, inf and 0.
        measurer = _Measurer(log)
        measure, values, quantity = measurer.measured()
        log.skip("a time out of all proportion", ~((values > _SANE[0]) & (values < _SANE[1])))
    kept, source = log.kept, log.source
    labels = {heading: log.labels(at) for heading, at in labelled.items()}
    role_of = {found[0]: role for role, found in log.roles.columns.items()}
    for heading, at in labelled.items():
        mention_lookalikes(source, filter(None, labels[heading].names), role_of.get(at, "kind"))
    return Log(
        file=source.file,
        values=_rounded(values[kept]),
        lines=log.body.lines[kept],
        measure=measure,
        unit=measurer.unit,
        when=measurer.stamps.when[kept],
        quantity=None if quantity is None else quantity[kept],
        labels={heading: Labels(codes[kept], names) for heading, (codes, names) in labels.items()},
        columns={role: log.roles.heading(role) for role in log.roles.columns},
        skipped=log.skipped,
        overnight=measurer.overnight,
        notes=tuple(dict.fromkeys(source.notes)),
        warnings=tuple(dict.fromkeys(source.warnings)),
    )


class _Measurer:
    """Works out the value of each row.

    Attributes:
        unit: The log's unit of time, once its durations have been read.
        overnight: The number of rows whose durations may include a night.
    """

    def __init__(self, log: LogRows) -> None:
        self.log, self.roles, self.options = log, log.roles, log.options
        self.stamps = read_stamps(log)
        self.unit: Unit | None = None
        self.overnight = 0
        self._parts: StepParts | None = None

    def measured(self) -> tuple[Measure, Floats, Floats | None]:
        """What the values are, the values, and the quantities if the values are per piece."""
        log, roles = self.log, self.roles
        taken = self._durations()
        quantity = self._quantities(taken)
        per_piece = roles.per("time") == "piece"
        if per_piece and quantity is not None:
            self._check_per_piece(taken, quantity)
            taken = taken * log.positive("quantity", quantity)
        if per_piece and quantity is None and "setup" in roles:
            raise log.error("a setup and a time per piece need --columns quantity=HEADING")
        taken = taken + self._setup("setup")
        if "planned" in roles:
            return "ratio", taken / self._planned(taken, quantity), None
        if quantity is not None:
            return "per_piece", taken / log.positive("quantity", quantity), quantity
        return "per_piece" if per_piece else "duration", taken, None

    def _durations(self) -> Floats:
        """The time that each step took. A recorded one is better than that between two stamps."""
        log = self.log
        if "time" in self.roles:
            durations = self._lengths("time")
            if not (self.roles.numbered or self.roles.per("time") == "piece"):
                self._hold_against_stamps(durations)
            self._parts = find_parts(log, self.stamps.when)
        elif "event" in self.roles:
            self.stamps, completing = pair_events(log, self.stamps)
            durations, self._parts = self._between_stamps(), StepParts(log, completing)
        else:
            durations = self._between_stamps()
            self._parts = find_parts(log, self.stamps.when)
        if self._parts:
            durations = self._parts.added(durations)
            self._parts.keep_heads()
        return log.positive("duration", durations)

    def _between_stamps(self) -> Floats:
        log, stamps = self.log, self.stamps
        for role, stamp in ("start", stamps.start), ("end", stamps.end):
            log.skip(f"no {role}", np.isnan(stamp))
            log.skip(f"an unreadable {role}", np.isinf(stamp))
        log.skip("no positive duration", stamps.end < stamps.start)
        if self.roles.numbered:
            self.unit = self.roles.unit("start") or self.options.unit
            return np.round(stamps.end - stamps.start, 9)
        self.unit = self.options.unit or "minutes"
        working = working_seconds(log, stamps)
        self._mention_nights(working)
        return np.round(working, 3) / SECONDS[self.unit]

    def _mention_nights(self, working: Floats) -> None:
        """Warn if rows that pass midnight seem to have stood still, and no shifts say so."""
        log, spans = self.log, self.stamps.end - self.stamps.start
        if (log.kept & (working < spans)).any() or self.unit == "days":
            return
        overnight = self.stamps.overnight() & log.kept
        self.overnight, same_day = int(overnight.sum()), spans[log.kept & ~overnight]
        usual = float(np.median(same_day)) if len(same_day) else 0.0
        if long := int((spans[overnight] > usual + max(_NIGHT, usual)).sum()):
            log.source.warn(
                f"{counted(long, 'row')} run past midnight and take far longer than the rest, so "
                "nights or weekends seem to count as work: give the working hours, as in "
                "`fit` --shifts 'Mon-Fri 08:00-16:00', or as the shop's own shifts"
            )

    def _quantities(self, taken: Floats) -> Floats | None:
        """The number of pieces of each step. A load takes its time however full it is."""
        if "quantity" not in self.roles or "load" in (self.options.per, self.roles.per("time")):
            return None
        quantity = cells.numbers(self.log.column("quantity"), self.log.decimals)
        if not self._parts:
            return quantity
        if "event" in self.roles:
            return self._parts.greatest(quantity)
        if mentions(self.roles.heading("quantity"), MADE):
            return self._parts.added(quantity)
        if self.roles.per("planned") == "piece":
            planned = self._parts.greatest(self._lengths("planned"))
            return self._parts.of_the_whole(quantity, taken / planned, 1.0)
        return self._parts.of_the_whole(quantity, taken)

    def _check_per_piece(self, times: Floats, quantity: Floats) -> None:
        """Ask about a time that its heading says is per piece, but that grows with the quantity."""
        log, title = self.log, self.roles.heading("time")
        if self.options.per or title.casefold() in map(str.casefold, self.options.units):
            return
        rows = np.flatnonzero(log.kept)[:_TESTED_ROWS]
        kinds = log.key([self.roles.columns[role][0] for role in KINDS if role in self.roles])
        columns = (column[rows].tolist() for column in (kinds, quantity, times))
        if grows_with_quantity(*columns) and log.context.follows(f"{quoted(title)} is per piece"):
            raise log.question(
                f"{quoted(title)} seems to be per piece, but grows with the quantity",
                "time",
                Answer("it is for all the pieces of a row", options={"per": "lot"}),
                Answer("it is for one piece", options={"per": "piece"}),
            )

    def _hold_against_stamps(self, durations: Floats) -> None:
        """Learn the durations' unit from the stamps, and check that they are the times taken."""
        ratios = ((self.stamps.end - self.stamps.start) / durations)[self.log.kept]
        if not len(ratios := ratios[np.isfinite(ratios) & (ratios > 0)]):
            return
        heading, usual = quoted(self.roles.heading("time")), np.median(ratios)
        fitting = [unit for unit, seconds in SECONDS.items() if seconds < usual * _ROUNDING**3]
        if self.unit is None and fitting:
            self.unit = fitting[-1]
            self.log.note(f"By the start and end, {heading} is in {self.unit}.")
        misfits = np.mean(ratios * _ROUNDING < SECONDS[self.unit or "seconds"])
        if misfits > _MISFITS and "time" not in self.options.columns:
            raise self.log.error(
                f"in {misfits:.0%} of the rows {heading} is longer than from start to end: if it "
                f"was planned, give --columns planned={heading}; if taken, --columns time={heading}"
            )

    def _planned(self, taken: Floats, quantity: Floats | None) -> Floats:
        """The planned time of each whole step, with its planned setup."""
        planned = self._lengths("planned")
        if self._parts and self.roles.per("planned") == "piece":
            planned = self._parts.greatest(planned)
        elif self._parts:
            planned = self._parts.of_the_whole(planned, taken, 1.0)
        planned = self.log.positive("planned time", planned)
        setup, heading = self._setup("planned_setup"), quoted(self.roles.heading("planned"))
        per_piece = self.roles.per("planned") == "piece"
        if quantity is None and per_piece != (self.roles.per("time") == "piece"):
            cause = "only one of the planned time and the time taken is per piece"
            raise self.log.error(f"{cause}: give --columns quantity=HEADING")
        if quantity is not None and not per_piece and self.roles.per("planned") != "lot":
            lots = self._misfit(taken / (setup + planned * quantity))
            if per_piece := lots < self._misfit(taken / (setup + planned)) / 2:
                self.log.source.warn(
                    f"{heading} is taken to be per piece, as the times grow with the quantity and "
                    "it does not; if it is for the lot, give --columns quantity=-"
                )
        if quantity is not None and per_piece:
            planned = planned * self.log.positive("quantity", quantity)
        planned = planned + setup
        ratios = (taken / planned)[self.log.kept]
        if len(ratios) and (factor := apart(float(np.median(ratios)))) > OTHER_UNIT:
            raise self.log.error(
                f"the times taken and {heading} are about {factor:.0f} times apart, so their units "
                "seem to differ: name each in its heading, as in 'Planned (h)', or give --unit"
            )
        return planned

    def _misfit(self, ratios: Floats) -> float:
        """How far from 1 the ratios usually are."""
        errors = np.abs(np.log(ratios[self.log.kept]))
        return float(np.median(errors)) if len(errors := errors[np.isfinite(errors)]) else np.inf

    def _setup(self, role: str) -> Floats | float:
        """The recorded or the planned setup of each step, or 0 if the log has none."""
        if role not in self.roles:
            return 0.0
        setup = np.nan_to_num(self._lengths(role), nan=0.0, posinf=np.inf)
        if self._parts:
            recorded = role == "setup"
            setup = self._parts.added(setup) if recorded else self._parts.greatest(setup)
        self.log.skip("an unreadable setup", np.isinf(setup) | (setup < 0))
        whole = "planned time" if role == "planned_setup" else "time taken"
        self.log.note(f"{quoted(self.roles.heading(role))} is added to the {whole}.")
        return setup

    def _lengths(self, role: str) -> Floats:
        """A role's times in the log's unit.

        That is the unit of the durations or, if those come in several units, minutes.
        """
        unit = self.roles.unit(role)
        amount, seconds = cells.lengths(self.log.column(role), self.log.decimals, unit)
        amount = amount / self.roles.pieces(role)
        if "unit" in self.roles:
            said = self.log.column("unit").map(lambda cell: _seconds_in(unit_named(str(cell))))
            seconds = np.where(seconds == 0, said, seconds)
        if self.options.unit:
            seconds = np.where(seconds == 0, SECONDS[self.options.unit], seconds)
        filled = np.isfinite(amount) & (amount != 0)
        found = np.unique(seconds[filled]).tolist()
        if len(found) > 1 and found[0] == 0:
            raise self.log.error(
                f"column {quoted(self.roles.heading(role))} has a unit in some rows, but none in "
                "this one: say what it is with --unit",
                int(np.argmax(filled & (seconds == 0))),
            )
        own = _UNIT_OF.get(found[0]) if len(found) == 1 else "minutes" if found else None
        if role == "time" or self.unit is None:
            self.unit = own
        elif own is None and found:
            self.log.note(
                f"{quoted(self.roles.heading(role))} names no unit; it is taken in {self.unit}."
            )
        if own is None or self.unit is None:
            return amount
        return np.where(filled, amount * seconds / SECONDS[self.unit], amount)


def _seconds_in(unit: Unit | None) -> int:
    return SECONDS[unit] if unit else 0


def _rounded(values: Floats) -> Floats:
    """Round to twelve digits, so that equal times stay tied after a division."""
    scale = 10.0 ** np.maximum(11 - np.floor(np.log10(values)), 0)
    return np.asarray(np.round(values * scale) / scale)
