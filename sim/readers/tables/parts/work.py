"""A row's time: its estimates, for the job's quantity, with the setup."""

import math
from typing import NamedTuple

from sim.readers import vocabulary
from sim.readers.tables.contents import grows_with_quantity, says_yes
from sim.readers.tables.doubts import Answer
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import CellValues, unit_in
from sim.readers.tables.parts.progress import StepState
from sim.readers.tables.table import TIME_ROLES
from sim.readers.units import rounded

_DEVIATIONS = math.sqrt(3)
"""Uniform draws from the mean ± so many deviations have the stated deviation."""


class TimeEstimate(NamedTuple):
    """How long something takes."""

    time: tuple[float, ...]
    """A single time, or the two ends of an interval."""
    nominal: float | None = None
    """The likely time, if the table gives one beside an interval."""
    setup: float = 0.0
    """The part of the time that does not grow with the quantity."""

    @classmethod
    def of(cls, values: tuple[float, ...]) -> "TimeEstimate":
        """Make an estimate from the one, two or three numbers of a cell."""
        return cls(values[::2], values[1]) if len(values) == 3 else cls(values)

    @property
    def likely(self) -> float:
        """The nominal time, or else the middle of the interval."""
        return (self.time[0] + self.time[-1]) / 2 if self.nominal is None else self.nominal


def weighted_sum(parts: list[tuple[TimeEstimate, float]], setup: float = 0.0) -> TimeEstimate:
    """Add up estimates, each times its factor. The result is an interval if any part is."""
    lower = upper = 0.0
    is_interval = has_nominal = False
    for (time, nominal, _), factor in parts:
        lower += time[0] * factor
        upper += time[-1] * factor
        is_interval |= len(time) > 1
        has_nominal |= nominal is not None
    ends = (rounded(lower), rounded(upper)) if is_interval else (rounded(lower),)
    likely = rounded(sum(part.likely * factor for part, factor in parts)) if has_nominal else None
    return TimeEstimate(ends, likely, setup)


def basis_in(text: str) -> str | None:
    """Return "piece", "lot" or "load", from a cell that says what its row's time is for."""
    text = text.casefold().removeprefix("per ").removeprefix("pro ").removeprefix("je ")
    if is_one_of(text, f"{vocabulary.PIECES}, variable"):
        return "piece"
    if is_one_of(text, vocabulary.LOADS):
        return "load"
    return "lot" if is_one_of(text, f"{vocabulary.LOTS}, fixed, fix") else None


class RowWork:
    """Works out the time of each row of the steps, for a given quantity.

    `shared` says that the routings are by product, and that orders give the quantities. Their
    times are then per piece, unless the table or the user says otherwise.
    """

    def __init__(self, values: CellValues, shared: bool) -> None:
        self.table = table = values.table
        self.shared = shared
        roles = [role for role in (*TIME_ROLES, "deviation") if role in values.values]
        self._times = {role: values.times(role) for role in roles}
        self._setups, self._teardowns = values.times("setup"), values.times("teardown")
        self._labours, self._outsides = values.times("labour"), values.times("outside")
        self._bases, self._lot_sizes = values.amounts("base"), values.amounts("lot_size")
        self._quantities = values.amounts("quantity")
        self.role = next(
            r for r in ("time", "nominal", "min", "rate", "start") if r in table.columns
        )
        """The role of the column that gives the time."""
        headings = [table.heading(role) for role in ("time", "nominal", "min", "max", "rate")]
        self._pieces = max(each.pieces for each in headings)
        said = {each.per for each in headings}
        if not table.columns.keys().isdisjoint(["base", "rate"]):
            said.add("piece")
        is_whole = "lot" in said or ("total" in said and not shared) or values.starts
        named = [per for per in ("load", "piece") if per in said]
        self._by_heading: str | None = named[0] if named else "lot" if is_whole else None
        self._by_user = table.unit_given(self.role).per or table.settings.per
        self.per: str | None = self._by_user or self._by_heading
        """What the times are for, if that is known: a "piece", a "lot" or a "load"."""
        self._row_pers = values.parsed("fixed", self._basis)
        if (units := table.units.get(table.columns[self.role])) is not None:
            pers = zip(self._row_pers, table.column(units), strict=True)
            self._row_pers = [per or unit_in(text)[1] for per, text in pers]
        # A time that is not called a setup may be the whole of a step that has none per piece.
        self._setup_may_be_all = "time" in table.heading("setup").roles
        has_setup = not table.columns.keys().isdisjoint(["setup", "teardown"])
        self._formula = f"Each time is quantity × time per piece{' + setup' if has_setup else ''}."
        self._explained: set[str] = set()
        self._check_meaning()

    def _check_meaning(self) -> None:
        table = self.table
        if "deviation" in self._times:
            table.note(
                f"Each interval is the mean ± {_DEVIATIONS:.2f} deviations, and not below 0: "
                "uniform draws then have the stated deviation."
            )
        if self.per == "load" and not any(map(self._load_size, range(len(table.body)))):
            answer = Answer("a column has it", template="--columns lot_size=HEADING")
            table.ask("times per load need the number of pieces in a load", [answer])
        if self.per == "piece" and not self._by_user and not self.shared and self._times_grow():
            answers = [
                Answer.option("each time is for the whole quantity", per="lot"),
                Answer.option("each is for one piece after all", per="piece"),
            ]
            cause = f"the times under {table.named(self.role)} grow with the quantity, as totals do"
            if table.since_third_edition(
                previously="times that grow with the quantity are per piece"
            ):
                table.ask(cause, answers, [table.columns[self.role]])

    def _times_grow(self) -> bool:
        """Compare rows of one product and machine, and then all rows of one machine."""
        table = self.table
        times = self._times.get("time" if self.role == "rate" else self.role, [])
        rows = [
            row
            for row, time in enumerate(times)
            if time and self._quantities[row] and self._row_pers[row] in (None, "piece")
        ]
        quantities = [self._quantities[row] or 0.0 for row in rows]
        per_piece = [times[row][0] / (self._bases[row] or 1.0) for row in rows]
        if len(set(quantities)) < 2:
            return False
        machines, products = table.texts("machine"), table.continued("product")
        groupings: list[list[object]] = [[machines[row] for row in rows]]
        if "product" in table.columns:
            groupings.append([(machines[row], products[row]) for row in rows])
        return any(grows_with_quantity(kinds, quantities, per_piece) for kinds in groupings)

    @staticmethod
    def _basis(cell: object) -> str:
        text = str(cell).removesuffix(".0")
        return basis_in(text) or ("lot" if says_yes(text) else "piece")

    def of(
        self,
        row: int,
        quantity: float | None,
        state: StepState,
        efficiency: float = 1.0,
        lot_size: float | None = None,
    ) -> TimeEstimate:
        """Return the time for the pieces that are left, or raise ValueError with the cause.

        `lot_size` is the order's own. Each started lot has a setup and a teardown.
        """
        setup, teardown = self._setups[row], self._teardowns[row]
        own = self._stated(row, bool(setup or teardown) and self._setup_may_be_all)
        factor = self._factor(row, quantity, state.left) / efficiency
        if factor == 1 and not (setup or teardown):
            return own
        if own.time[0] < 0:
            raise ValueError(f"the time {own.time[0]:g} is negative")
        lots = 1
        if (size := lot_size or self._lot_sizes[row]) and self._per(row) != "load":
            lots = _started(state.left * (quantity or 1.0), size)
        setups = lots
        if setup and any(setup) and state.is_set_up and self._is_setup_over():
            setups -= 1
        extras = [
            (TimeEstimate.of(t), float(n)) for t, n in ((setup, setups), (teardown, lots)) if t
        ]
        return weighted_sum([(own, factor), *extras], sum(t.likely * n for t, n in extras))

    def _is_setup_over(self) -> bool:
        if not self.table.since_third_edition(
            previously="a running step that has made pieces is set up again"
        ):
            return False
        self._explain("A running step that has made some pieces has its setup behind it.")
        return True

    def actual(self, row: int) -> tuple[float, ...]:
        """Return the time that the row's step really took, if the table records one."""
        return self._times["actual"][row] if "actual" in self._times else ()

    def _stated(self, row: int, may_be_empty: bool) -> TimeEstimate:
        """Return the time as the row states it, whatever it is for."""
        times = {role: column[row] for role, column in self._times.items() if column[row]}
        time, nominal = times.get("time", ()), times.get("nominal", ())
        bounds = times.get("min", ()) + times.get("max", ())
        if len(bounds) == 1:
            raise ValueError(f"the {'max' if 'min' in times else 'min'} time is missing")
        if self._labours[row] and not any(bounds + time + nominal):
            self._explain(f"A step with no machine time takes {self.table.named('labour')}.")
            return TimeEstimate.of(self._labours[row])
        if not (bounds or time or nominal):
            if may_be_empty or self._outsides[row]:
                return TimeEstimate((0.0,))
            raise ValueError("the time is missing")
        if nominal[1:] and not (time or bounds):
            time, nominal = nominal, ()
        if time[1:] and not bounds:
            bounds, time = (time[0], time[-1]), time[1:-1]
        if len(set(time + nominal)) > 1:
            raise ValueError("there are two times: keep one, as with --columns nominal=-")
        likely = time or nominal
        if "deviation" in times and not bounds:
            spread = _DEVIATIONS * times["deviation"][0]
            bounds = max(0.0, likely[0] - spread), likely[0] + spread
        return TimeEstimate(bounds or likely, likely[0] if bounds and likely else None)

    def _load_size(self, row: int) -> float | None:
        own_quantity = self._quantities[row] if self.shared else None
        return self._lot_sizes[row] or self._bases[row] or own_quantity

    def _per(self, row: int) -> str | None:
        """Under `--per load`, a row that gives no size of load is read as without the flag."""
        per = self._row_pers[row] or self.per
        if per == "load" and not self._load_size(row):
            return self._by_heading if self._by_heading != "load" else "lot"
        return per

    def _factor(self, row: int, quantity: float | None, left: float) -> float:
        """Return how many times the row's time is needed for the pieces that are `left`."""
        per = self._per(row)
        if per is None and quantity not in (None, 1):
            per = self._assume_per_piece()
        if per == "load":
            self._explain("Each started load takes the whole time.")
            return _started(left * (quantity or 1.0), self._load_size(row) or 1.0)
        if per != "piece":
            return left
        if (base := self._bases[row]) == 0:
            raise ValueError(f"column {self.table.named('base')}: a time cannot be for 0 pieces")
        if quantity is not None:
            self._explain(self._formula)
        return (1.0 if quantity is None else quantity) / (base or 1.0) / self._pieces * left

    def _assume_per_piece(self) -> str:
        table = self.table
        if "assumed" not in self._explained:
            self._explained.add("assumed")
            cause = f"the times under {table.named(self.role)} could be for one piece or for all"
            if self.shared:
                advice = "if not, give --per lot"
                table.warn(f"{cause}, and are taken for one; {advice}", about=self.role)
            else:
                answers = [
                    Answer.option("each is for one piece", per="piece"),
                    Answer.option("each is for the whole quantity", per="lot"),
                ]
                if self._times_grow():
                    cause += ", though they grow with the quantity as totals do"
                    answers.reverse()
                table.ask(cause, answers, [table.columns[self.role]])
        return "piece"

    def _explain(self, note: str) -> None:
        if note not in self._explained:
            self._explained.add(note)
            self.table.note(note)


def _started(pieces: float, size: float) -> int:
    """Return how many lots or loads of this size the pieces fill, the last perhaps in part."""
    return max(1, math.ceil(min(rounded(pieces / size), 1e15)))
