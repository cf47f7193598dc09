"""Each job's release, due date, weight and family, from its own rows and from its order's."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache, partial
from typing import Any

from planner.model.machines import Calendar
from sim.readers import vocabulary
from sim.readers.dates import spell_date, time_of
from sim.readers.instance import Fact, Step
from sim.readers.tables.contents import is_blank
from sim.readers.tables.doubts import Answer
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.orders import OrderedJob
from sim.readers.values import quoted

_PLURALS = {
    "release": "releases",
    "arrival": "arrivals",
    "due": "due dates",
    "weight": "weights",
    "family": "families",
}
_PRIORITY_TIER = 1


class JobTerms:
    """Finds each job's terms. If routings are `shared` by orders, an order's own terms win."""

    def __init__(self, steps: CellValues, shared: bool, calendar: Calendar | None) -> None:
        self._steps, self._shared = steps, shared
        self._time = partial(time_of, calendar=calendar)
        self._column = cache(_column)
        self._asked: set[str] = set()

    def of(self, job: OrderedJob) -> dict[str, Fact]:
        """Return a job's facts by key. A component is released with the order that needs it."""
        tables = [self._steps, *(values for values, _ in job.rows)]
        roles = [role for role in _PLURALS if any(_has(values, role) for values in tables)]
        facts = {role: fact for role in roles if (fact := self._agreed(job, role))}
        if arrival := facts.pop("arrival", None):
            if "release" in facts:
                self._steps.table.note("A job is released at the later of its release and arrival.")
            self._release_no_earlier(facts, arrival)
        if (
            job.parent
            and "release" not in facts
            and (release := self.of(job.parent).get("release"))
        ):
            facts["release"] = release._replace(owner=job.name)
        return facts

    def _release_no_earlier(self, facts: dict[str, Fact], other: Fact) -> None:
        later = max(facts.get("release", other), other, key=lambda fact: self._time(fact.value))
        facts["release"] = later._replace(key="release")

    def with_step_releases(
        self, job: OrderedJob, steps: list[Step], facts: dict[str, Fact]
    ) -> list[Step]:
        """Return the steps with only those releases of their own that hold anything back.

        A date such as that of the material, if it is the order's or is the same on every step,
        becomes the job's release in `facts`. If the job has begun, it holds back what has not.
        """
        of_order = [self._column(values, "step_release")[row] for values, row in job.rows]
        dates = {*of_order, *(step.release for step in steps)} - {None}
        if not dates:
            return steps
        if any(date is not None for date in of_order):
            floor = max((date for date in of_order if date is not None), key=self._time)
            for at, step in enumerate(steps):
                own = floor if step.release is None else max(floor, step.release, key=self._time)
                is_waiting = step.ended is None and step.elapsed is None
                steps[at] = step._replace(release=own if is_waiting else None)
        if len(releases := {step.release for step in steps}) == 1 and None not in releases:
            self._release_no_earlier(
                facts, Fact(job.name, "release", releases.pop(), steps[0].place)
            )
            return [step._replace(release=None) for step in steps]
        return [
            step
            if step.release is None or self._time(step.release) > 0
            else step._replace(release=None)
            for step in steps
        ]

    def _said(self, job: OrderedJob, role: str) -> Iterator[tuple[Any, CellValues, int]]:
        """Yield each value that a row gives to the job for a role, with its table and row."""
        rows = [(v, row) for v, row in job.rows if self._column(v, role)[row] is not None]
        yield from ((self._column(values, role)[row], values, row) for values, row in rows)
        if role != "family" and not (rows and self._shared) and _has(self._steps, role):
            column = self._column(self._steps, role)
            own = (row for row in job.routing.rows if column[row] is not None)
            yield from ((column[row], self._steps, row) for row in own)

    def _agreed(self, job: OrderedJob, role: str) -> Fact | None:
        said: dict[Any, tuple[CellValues, int]] = {}
        for value, values, row in self._said(job, role):
            said.setdefault(value, (values, row))
        if not said:
            return None
        (value, *others), rule = said, self._steps.table.settings.job_dates
        if others and role not in ("weight", "family") and rule:
            takes_latest = (role == "due") == (rule == "widest")
            value = (max if takes_latest else min)(said, key=self._time)
        elif others:
            both = f"{_shown(value)} and {_shown(others[0])}"
            self._doubt(
                f"{job.name} has two different {_PLURALS[role]}, {both}", role, *said[others[0]]
            )
        return Fact(job.name, role, value, said[value][0].table.place(said[value][1]))

    def _doubt(self, cause: str, role: str, values: CellValues, row: int) -> None:
        table = values.table
        if role in ("weight", "family"):
            raise table.error(f"{cause}: make them alike", row)
        if role not in self._asked:
            self._asked.add(role)
            column = table.columns[role]
            answers = [
                Answer.option(
                    "the earliest release and the latest due date hold", job_dates="widest"
                ),
                Answer.option(
                    "the latest release and the earliest due date hold", job_dates="narrowest"
                ),
            ]
            if role == "release" and table.kind == "steps":
                answers.append(table.giving("step_release", column, "each step has its own"))
            table.ask(cause, answers, [column], row)


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return spell_date(value)
    return f"{value:.15g}" if isinstance(value, float) else quoted(value)


def _has(values: CellValues, role: str) -> bool:
    return role in values.table.columns or (role == "weight" and "rank" in values.table.columns)


def _column(values: CellValues, role: str) -> list[Any]:
    if role == "family":
        return [None if is_blank(text) else text for text in values.table.texts(role)]
    return _weights(values) if role == "weight" else values.points(role)


def _weights(values: CellValues) -> list[float | None]:
    """Return each row's weight, from a weight, a priority in words or numbers, or a rank."""
    table, worded = values.table, []
    if "rank" in table.columns:
        ranks = values.amounts("rank")
        last = max(filter(None, ranks), default=0.0)
        table.note(f"A job's weight is {last + 1:g} less its rank.")
        return [None if rank is None else last + 1 - rank for rank in ranks]

    def weight(cell: Cell) -> float:
        for level, names in enumerate(vocabulary.PRIORITIES, 1):
            if isinstance(cell, str) and is_one_of(cell, names):
                worded.append(cell)
                return float(level)
        if (number := values.decimals.number(cell)) < 0:
            raise ValueError(f"the weight {number:g} is negative")
        return number

    weights = values.parsed("weight", weight)
    is_priority = table.heading("weight").roles.get("weight") == _PRIORITY_TIER
    if worded:
        table.note("Low, normal, high and urgent are the weights 1, 2, 3 and 4.")
    elif is_priority and "weight" not in table.flags.columns:
        if 0 in weights:  # The lowest priority is still some, where a weight of 0 is none.
            weights = [None if each is None else each + 1 for each in weights]
            table.note("Priorities count from 0, so a job's weight is 1 more.")
        if len(set(weights)) > 1 and "weight" not in table.settings.columns:
            flag = table.giving("rank", table.columns["weight"]).flag
            cause = f"{table.named('weight')} is taken as the weight, so more is more important"
            table.warn(f"{cause}; if 1 comes first, give {flag}", about="weight")
    return weights
