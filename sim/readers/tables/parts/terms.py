"""Each job's release, due date and weight, from its own rows and those about it."""

from collections.abc import Iterator
from datetime import datetime
from functools import cache, partial
from typing import Any

from planner.model.machines import Calendar
from sim.readers import vocabulary
from sim.readers.dates import spell_date, time_of
from sim.readers.instance import Fact
from sim.readers.tables.grid import Cell
from sim.readers.tables.headings import is_one_of
from sim.readers.tables.parts.measures import Measures
from sim.readers.tables.parts.orders import Order
from sim.readers.tables.table import BLANKS
from sim.readers.values import quoted

_NOUNS = {"release": "releases", "arrival": "arrivals", "due": "due dates", "weight": "weights"}


class Terms:
    """What an order says takes the place of what a routing that is `shared` says."""

    def __init__(self, steps: Measures, shared: bool, calendar: Calendar | None) -> None:
        self.steps, self.shared = steps, shared
        self.time = partial(time_of, calendar=calendar)
        self.column = cache(_column)

    def of(self, order: Order) -> dict[str, Fact]:
        facts = {role: fact for role in (*_NOUNS, "family") if (fact := self._one(order, role))}
        if arrival := facts.pop("arrival", None):
            if "release" in facts:
                self.steps.table.note("A job is released at the later of its release and arrival.")
            both = facts.get("release", arrival), arrival._replace(key="release")
            facts["release"] = max(both, key=lambda fact: self.time(fact.value))._replace(
                key="release"
            )
        if order.parent and "release" not in facts:
            inherited = self.of(order.parent).get("release")
            facts |= {"release": inherited._replace(owner=order.name)} if inherited else {}
        return facts

    def _said(self, order: Order, role: str) -> Iterator[tuple[Any, Measures, int]]:
        rows = [(m, row) for m, row in order.rows if self.column(m, role)[row] is not None]
        yield from ((self.column(m, role)[row], m, row) for m, row in rows)
        if role != "family" and not (rows and self.shared) and _has(self.steps, role):
            values = self.column(self.steps, role)
            yield from (
                (values[r], self.steps, r) for r in order.routing.rows if values[r] is not None
            )

    def _one(self, order: Order, role: str) -> Fact | None:
        said: dict[Any, tuple[Measures, int]] = {}
        for value, measures, row in self._said(order, role):
            said.setdefault(value, (measures, row))
        if not said:
            return None
        (value, *others), rule = said, self.steps.table.settings.job_dates
        if others and role not in ("weight", "family") and rule:
            value = (max if (role == "due") == (rule == "widest") else min)(said, key=self.time)
        elif others:
            table, row = said[others[0]][0].table, said[others[0]][1]
            both = f"{_shown(value)} and {_shown(others[0])}"
            cause = f"{order.name} has two different {_NOUNS.get(role, 'families')}, {both}"
            advice = "take the earliest release and latest due date with --job-dates widest, or "
            advice = f"{advice}the reverse with --job-dates narrowest, or " * (
                role not in ("weight", "family")
            )
            raise table.error(f"{cause}: {advice}give {table.without(role, 'rank')}", row)
        return Fact(order.name, role, value, said[value][0].table.place(said[value][1]))


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return spell_date(value)
    return f"{value:.15g}" if isinstance(value, float) else quoted(value)


def _has(measures: Measures, role: str) -> bool:
    return role in measures.table.columns or (role == "weight" and "rank" in measures.table.columns)


def _column(measures: Measures, role: str) -> list[Any]:
    if role == "family":
        return [None if t.casefold() in BLANKS else t for t in measures.table.texts(role)]
    return _weights(measures) if role == "weight" else measures.points(role)


def _weights(measures: Measures) -> list[float | None]:
    table, worded = measures.table, []
    if "rank" in table.columns:
        ranks = measures.amounts("rank")
        last = max(filter(None, ranks), default=0.0)
        table.note(f"A job's weight is {last + 1:g} less its rank.")
        return [None if rank is None else last + 1 - rank for rank in ranks]

    def weight(cell: Cell) -> float:
        for level, names in enumerate(vocabulary.PRIORITIES, 1):
            if isinstance(cell, str) and is_one_of(cell, names):
                worded.append(cell)
                return float(level)
        if (number := measures.decimals.number(cell)) < 0:
            raise ValueError(f"the weight {number:g} is negative")
        return number

    weights = measures.parsed("weight", weight)
    if worded:
        table.note("Low, normal, high and urgent are the weights 1, 2, 3 and 4.")
    elif (
        table.heading("weight").roles.get("weight") == 1 and "weight" not in table.settings.columns
    ):
        if 0 in weights:  # The lowest priority is still some, where a weight of 0 is none.
            weights = [None if each is None else each + 1 for each in weights]
            table.note("Priorities count from 0, so a job's weight is 1 more.")
        flag = table.giving("rank", table.columns["weight"])
        cause = f"{table.named('weight')} is taken as the weight, so more is more important"
        if len(set(weights)) > 1:
            table.warn(f"{cause}; if 1 comes first, give {flag}")
    return weights
