"""Grouping the facts about jobs, machines and resources, and refusing those that conflict."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import datetime

from planner.model.machines import Calendar
from sim.readers.dates import spell_date
from sim.readers.instance import Fact
from sim.readers.source import Source
from sim.readers.values import quoted

NOUNS = {"due": "due date", "announced": "announcement", "changeovers": "changeover"}
"""The words for the keys of facts that do not read well in a message as they are."""


def by_owner(facts: Iterable[Fact]) -> dict[str, list[Fact]]:
    """The facts about each job, machine or resource, by its name."""
    grouped: dict[str, list[Fact]] = {}
    for fact in facts:
        grouped.setdefault(fact.owner, []).append(fact)
    return grouped


def agreed(source: Source, facts: Iterable[Fact]) -> dict[str, Fact]:
    """One owner's facts by key. Two that contradict each other are refused."""
    found: dict[str, Fact] = {}
    for fact in facts:
        if (first := found.setdefault(fact.key, fact)).value != fact.value:
            raise source.error(
                f"{fact.owner}: the {NOUNS.get(fact.key, fact.key)} is given as both "
                f"{_shown(first.value)} and {_shown(fact.value)}",
                fact.place,
            )
    return found


def spell_time(time: float, calendar: Calendar | None) -> str:
    """A point in time for a message: a date if the shop has a calendar, and else a number."""
    if calendar:
        with suppress(OverflowError):
            return spell_date(calendar.date(time).replace(microsecond=0))
    return f"{time:g}"


def _shown(value: object) -> str:
    if isinstance(value, tuple) and all(isinstance(item, str) for item in value):
        return f"[{', '.join(value)}]"
    if isinstance(value, datetime):
        return spell_date(value)
    return f"{value:.15g}" if isinstance(value, int | float) else quoted(value)
