"""Matrices: one of times beside one of machines, or times alone for a flow or an open shop."""

from collections.abc import Sequence

from sim.readers.instance import Instance
from sim.readers.layouts.rows import Row, Visit, exactly, numbered, numbers
from sim.readers.source import Source


def zip_matrices(
    source: Source, times: Sequence[Row], order: Sequence[Row], machines: int
) -> list[list[Visit]]:
    """Pair each time with the machine at the same place in the matrix `order`."""
    return [
        [
            Visit(machine, (time,), left.line, right.line)
            for time, machine in zip(
                numbers(source, left, machines), numbers(source, right, machines), strict=True
            )
        ]
        for left, right in zip(times, order, strict=True)
    ]


def read_times_machines(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read a matrix of times and then one of machines, each with a row for each job."""
    exactly(source, rows, 2 * jobs, "times and machines", rows[0].line)
    routes = zip_matrices(source, rows[:jobs], rows[jobs:], machines)
    return numbered(source, routes, machines, "two matrices, times then machines", first=1)


def read_machines_times(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read a matrix of machines and then one of times, each with a row for each job."""
    exactly(source, rows, 2 * jobs, "machines and times", rows[0].line)
    routes = zip_matrices(source, rows[jobs:], rows[:jobs], machines)
    return numbered(source, routes, machines, "two matrices, machines then times")


def read_job_rows(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read a matrix of times with a row for each job and a column for each machine."""
    exactly(source, rows, jobs, "jobs", rows[0].line)
    routes = [
        [Visit(m, (time,), row.line) for m, time in enumerate(numbers(source, row, machines), 1)]
        for row in rows
    ]
    return numbered(source, routes, machines, "matrix of times, a row per job", first=1)


def read_machine_rows(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read a matrix of times with a row for each machine and a column for each job."""
    exactly(source, rows, machines, "machines", rows[0].line)
    visits = [
        [Visit(machine, (time,), row.line) for time in numbers(source, row, jobs)]
        for machine, row in enumerate(rows, 1)
    ]
    routes = zip(*visits, strict=True)
    return numbered(source, routes, machines, "matrix of times, a row per machine", first=1)
