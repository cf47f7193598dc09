"""Sorting out what is said of jobs and machines."""

from collections.abc import Iterable
from datetime import datetime

from sim.readers.dates import spell_date
from sim.readers.instance import Fact
from sim.readers.source import Source
from sim.readers.values import quoted

NOUNS = {"due": "due date", "announced": "announcement", "changeovers": "changeover"}


def by_owner(facts: Iterable[Fact]) -> dict[str, list[Fact]]:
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


def _shown(value: object) -> str:
    if isinstance(value, datetime):
        return spell_date(value)
    return f"{value:.15g}" if isinstance(value, int | float) else quoted(value)
