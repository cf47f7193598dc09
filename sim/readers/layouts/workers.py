"""FJSSP-W: flexible job shops in which each operation also needs a worker.

The first line is `jobs machines workers`. A job's line begins with its number of steps. Each step
has its number of machines. Each machine has its own number, its number of workers, and a pair of a
worker and a time for each of them. All count from 1. This is one job with one step, which worker 1
does in 5 or worker 2 in 7 on machine 3:

    1 1 3 2 1 5 2 7

The layout is that of Hutter, Steinberger and Hellwig, arXiv 2501.16159.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

from sim.readers import limits
from sim.readers.instance import Fact, Instance
from sim.readers.layouts.rows import Row, Visit, exactly, numbered, numbers, sizes
from sim.readers.source import Source
from sim.readers.values import parse_whole

_Choice = tuple[float, float, float]
"""A machine, a worker, and the time that the worker takes on that machine."""


def fits_workers(row: Row) -> bool:
    """Whether the counts in a row add up as those of a job in this layout do."""
    return all(map(str.isdecimal, row.words[:4])) and _steps(_lenient(row)) is not None


def read_workers(source: Source, header: Row, rows: Sequence[Row]) -> Instance:
    """Read the jobs' `rows` under the first line, `header`. The workers are called W1, W2, …"""
    jobs, machines = sizes(source, header)
    if len(header.words) < 3:
        raise source.error("expected the numbers of jobs, machines and workers", header.line)
    with source.at(header.line, "the number of workers"):
        workers = parse_whole(header.words[2], 1, limits.IDENTICAL)
    exactly(source, rows, jobs, "jobs", header.line)
    routes = [list(_route(source, row, workers)) for row in rows]
    instance = numbered(source, routes, machines, "flexible-shop file with workers", first=1)
    listed = [Fact(f"W{number + 1}", "listed", True, header.line) for number in range(workers)]
    return replace(instance, resources=listed)


def _route(source: Source, row: Row, workers: int) -> Iterator[Visit]:
    if (steps := _steps(numbers(source, row))) is None:
        cause = "the counts of operations, machines and workers do not fit the row"
        raise source.error(cause, row.line)
    for choices in steps:
        for _, worker, _ in choices:
            if not 1 <= worker <= workers or worker != int(worker):
                cause = f"there is no worker {worker:g}: workers are numbered from 1 to {workers}"
                raise source.error(cause, row.line)
        first, *others = (
            Visit(machine, (time,), row.line, needs=(f"W{int(worker)}",))
            for machine, worker, time in choices
        )
        yield first._replace(others=tuple(others))


def _lenient(row: Row) -> list[float]:
    """The whole numbers of a row, with 0 for any other word, which can then only be a time."""
    return [int(word) if word.isdecimal() and len(word) < 10 else 0 for word in row.words]


def _steps(values: Sequence[float]) -> list[list[_Choice]] | None:
    """The choices for each step of a job, or None if the counts do not add up to the row."""
    rest = iter(values)

    def count() -> int:
        value = next(rest, 0)
        if not 1 <= value <= len(values) or value != int(value):
            raise ValueError
        return int(value)

    def on_one_machine() -> list[_Choice]:
        machine, workers = next(rest, 0), count()
        pairs = list(islice(rest, 2 * workers))
        if len(pairs) < 2 * workers:
            raise ValueError
        return [(machine, *pair) for pair in zip(pairs[::2], pairs[1::2], strict=True)]

    try:
        steps = [[c for _ in range(count()) for c in on_one_machine()] for _ in range(count())]
    except ValueError:
        return None
    return steps if next(rest, None) is None else None
