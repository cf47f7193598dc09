"""FJSPLIB: per job a count of operations, and per operation a count of (machine, time) pairs.

Changeovers may follow: a matrix for each machine, with a row (from) and a column (to) for every
operation of the shop.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

from sim.readers.instance import Fact, Instance
from sim.readers.layouts.rows import Row, Visit, exactly, numbered, numbers
from sim.readers.source import Source


def alternatives(row: Row) -> list[slice] | None:
    """The slice of the row with each operation's pairs, or None if its counts do not add up."""

    def count(at: int) -> int:
        word = row.words[at] if at < len(row.words) else ""
        return int(word) if word.isdecimal() and len(word) < 7 else 0

    found, at = [], 1
    for _ in range(count(0)):
        if not count(at):
            return None
        found.append(slice(at + 1, at + 1 + 2 * count(at)))
        at = found[-1].stop
    return found if found and at == len(row.words) else None


def has_changeovers(rows: Sequence[Row], jobs: int) -> bool:
    """Whether rows with a number for each operation follow those of the jobs."""
    if len(rows) <= jobs or not all(map(alternatives, rows[:jobs])):
        return False
    operations = sum(int(row.words[0]) for row in rows[:jobs])
    return mode(len(row.words) for row in rows[jobs:]) == operations


def read_flexible(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read a row for each job, and then the matrices of changeovers if there are any."""
    routes = [_route(source, row) for row in rows[:jobs]]
    matrices = rows[jobs:] if has_changeovers(rows, jobs) else []
    exactly(source, rows[: len(rows) - len(matrices)], jobs, "jobs", rows[0].line)
    choice = any(visit.others for route in routes for visit in route)
    layout = "flexible-shop file" + ("" if choice else ", one machine each")
    instance = numbered(source, routes, machines, layout, first=1)
    return _with_changeovers(instance, matrices, machines) if matrices else instance


def _route(source: Source, row: Row) -> list[Visit]:
    values, spans = numbers(source, row), alternatives(row)
    if spans is None:
        raise source.error("the counts of operations and machines do not fit the row", row.line)
    route = []
    for pairs in (values[span] for span in spans):
        first, *others = (
            Visit(machine, (time,), row.line)
            for machine, time in zip(pairs[::2], pairs[1::2], strict=True)
        )
        route.append(first._replace(others=tuple(others)))
    return route


def _with_changeovers(instance: Instance, rows: Sequence[Row], machines: int) -> Instance:
    """Each operation is a family of its own. Pairs that cannot meet on a machine are left out."""
    source, steps, positions = instance.source, [], Counter[str]()
    for step in instance.steps:
        positions[step.job] += 1
        steps.append(step._replace(family=f"{step.job}.{positions[step.job]}"))
    exactly(source, rows, machines * len(steps), "changeovers", rows[0].line)
    matrices, facts = [numbers(source, row, len(steps)) for row in rows], []
    for number in range(machines):
        name, top = f"M{number + 1}", number * len(steps)
        able = [(i, step.family) for i, step in enumerate(steps) if name in step.machines]
        facts += [
            Fact(name, "changeover", (before, after, matrices[top + i][k]), rows[top + i].line)
            for i, before in able
            for k, after in able
            if i != k
        ]
    source.notes.append("Each operation is a family. A machine's first needs no changeover.")
    layout = f"{instance.layout}, with changeovers"
    return replace(instance, steps=steps, machines=facts, layout=layout)
