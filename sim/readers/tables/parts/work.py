"""A row's time: its estimates, for so many pieces, with the setup."""

import math
from typing import NamedTuple

from sim.readers import vocabulary
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import Measures, unit_in
from sim.readers.tables.parts.progress import flag_in
from sim.readers.tables.table import TIME_ROLES
from sim.readers.units import rounded

_DEVIATIONS = math.sqrt(3)
"""Either side of the mean. Uniform draws from that interval have the stated deviation."""


class Estimate(NamedTuple):
    """`time` is a single time or an interval's two ends."""

    time: tuple[float, ...]
    nominal: float | None = None
    setup: float = 0.0

    @property
    def likely(self) -> float:
        return (self.time[0] + self.time[-1]) / 2 if self.nominal is None else self.nominal


def basis_in(text: str) -> str | None:
    """`piece` or `lot`, from a cell that says what its row's time is for."""
    text = text.casefold().removeprefix("per ").removeprefix("pro ").removeprefix("je ")
    if is_one_of(text, f"{vocabulary.PIECES}, variable"):
        return "piece"
    return "lot" if is_one_of(text, f"{vocabulary.LOTS}, fixed, fix") else None


def _estimate(values: tuple[float, ...]) -> Estimate:
    return Estimate(values[::2], values[1]) if len(values) == 3 else Estimate(values)


class Work:
    """The times of a routing that is `shared` by orders are per piece, unless it says otherwise."""

    def __init__(self, measures: Measures, shared: bool) -> None:
        self.table, self.shared = (table := measures.table), shared
        self.times = {
            r: measures.times(r) for r in (*TIME_ROLES, "deviation") if r in measures.values
        }
        self.extras = [measures.times(r) for r in ("setup", "teardown") if r in measures.values]
        self.bases = measures.amounts("base")
        self.role = next(
            r for r in ("time", "nominal", "min", "rate", "start") if r in table.columns
        )
        headings = [table.heading(role) for role in ("time", "nominal", "min", "max", "rate")]
        self.pieces = max(each.pieces for each in headings)
        said = {each.per for each in headings} | {"piece" if "base" in table.columns else None}
        whole = "lot" in said or ("total" in said and not shared) or measures.starts
        self.per = table.settings.per or ("piece" if "piece" in said else "lot" if whole else None)
        self.pers = measures.parsed("fixed", self._basis)
        if (units := table.units.get(table.columns[self.role])) is not None:
            pers = zip(self.pers, table.column(units), strict=True)
            self.pers = [per or unit_in(text)[1] for per, text in pers]
        # A time that is not called a setup may be the whole of a step that has none per piece.
        self.may_be_fixed = "time" in table.heading("setup").roles
        self.multiplied = False
        if "deviation" in self.times:
            table.note(
                f"Each interval is the mean ± {_DEVIATIONS:.2f} deviations, and not below 0: "
                "uniform draws then have the stated deviation."
            )

    @staticmethod
    def _basis(cell: object) -> str:
        text = str(cell).removesuffix(".0")
        return basis_in(text) or ("lot" if flag_in(text) else "piece")

    def of(self, row: int, quantity: float | None, left: float = 1.0) -> Estimate:
        """For the share of the pieces that is `left`. Raises ValueError with the cause."""
        extras = [_estimate(column[row]) for column in self.extras if column[row]]
        own = self._stated(row, bool(extras) and self.may_be_fixed)
        factor = self._factor(row, quantity) * left
        if factor == 1 and not extras:
            return own
        if own.time[0] < 0:
            raise ValueError(f"the time {own.time[0]:g} is negative")
        parts = [(own, factor), *((extra, 1.0) for extra in extras)]
        ends = (0, -1) if any(part.time[1:] for part, _ in parts) else (0,)
        time = tuple(rounded(sum(part.time[end] * by for part, by in parts)) for end in ends)
        likely = rounded(sum(part.likely * by for part, by in parts))
        nominal = likely if any(part.nominal is not None for part, _ in parts) else None
        return Estimate(time, nominal, sum(extra.likely for extra in extras))

    def actual(self, row: int) -> tuple[float, ...]:
        return self.times["actual"][row] if "actual" in self.times else ()

    def _stated(self, row: int, may_be_empty: bool) -> Estimate:
        times = {role: column[row] for role, column in self.times.items() if column[row]}
        time, nominal = times.get("time", ()), times.get("nominal", ())
        bounds = times.get("min", ()) + times.get("max", ())
        if len(bounds) == 1:
            raise ValueError(f"the {'max' if 'min' in times else 'min'} time is missing")
        if not (bounds or time or nominal):
            if may_be_empty:
                return Estimate((0.0,))
            raise ValueError("the time is missing")
        if nominal[1:] and not (time or bounds):
            time, nominal = nominal, ()
        if time[1:] and not bounds:
            bounds, time = (time[0], time[-1]), time[1:-1]
        if len(set(time + nominal)) > 1:
            raise ValueError("there are two times: keep one, as with --columns nominal=-")
        likely = time or nominal
        if "deviation" in times and not bounds:
            by = _DEVIATIONS * times["deviation"][0]
            bounds = max(0.0, likely[0] - by), likely[0] + by
        return Estimate(bounds or likely, likely[0] if bounds and likely else None)

    def _factor(self, row: int, quantity: float | None) -> float:
        per, table = self.pers[row] or self.per, self.table
        if per is None and quantity not in (None, 1):
            cause = f"the times under {table.named(self.role)} could be for one piece or for all"
            if not self.shared:
                raise table.error(f"{cause}: say which with --per piece or --per lot")
            table.warn(f"{cause}, and are taken for one; if not, give --per lot")
            per = self.per = "piece"
        if per != "piece":
            return 1.0
        if (base := self.bases[row]) == 0:
            raise ValueError(f"column {table.named('base')}: a time cannot be for 0 pieces")
        if quantity is not None and not self.multiplied:
            self.multiplied = True
            table.note(f"Each time is quantity × time per piece{' + setup' * bool(self.extras)}.")
        return (1.0 if quantity is None else quantity) / (base or 1.0) / self.pieces
