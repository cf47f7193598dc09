"""JSPLIB pairs: `jobs machines`, then a row per job of `machine time` pairs."""

from collections.abc import Sequence

from sim.readers.instance import Instance
from sim.readers.layouts.rows import Row, Visit, exactly, numbered, numbers
from sim.readers.source import Source


def read_pairs(source: Source, rows: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Read the rows that follow the numbers of jobs and machines."""
    routes = [_route(source, row) for row in rows]
    visits = [visit for route in routes for visit in route]
    if len(rows) != jobs and len(visits) == jobs * machines:
        # Long rows were wrapped, or all were run together.
        routes = [visits[start : start + machines] for start in range(0, len(visits), machines)]
    else:
        exactly(source, rows, jobs, "jobs", rows[0].line)
    instance = numbered(source, routes, machines, "JSPLIB pairs")
    _mention_uneven(source, routes, machines)
    return instance


def _route(source: Source, row: Row) -> list[Visit]:
    values = numbers(source, row)
    if len(values) % 2:
        cause = f"a machine or a time is missing: {len(values)} numbers do not make pairs"
        raise source.error(cause, row.line)
    return [Visit(m, (time,), row.line) for m, time in zip(values[::2], values[1::2], strict=True)]


def _mention_uneven(source: Source, routes: list[list[Visit]], machines: int) -> None:
    """Warn of a job that skips or revisits machines, since a damaged file looks the same."""
    uneven = [job for job, route in enumerate(routes) if len(route) != machines]
    if not uneven:
        return
    route = routes[uneven[0]]
    cause = f"the route of J{uneven[0] + 1} has length {len(route)}, on {machines} machines"
    if uneven == [len(routes) - 1] and len(route) < machines and source.ends_mid_line:
        advice = "the file looks cut short; if it is whole, end it with a line break"
        raise source.error(f"{cause}: {advice}", route[0].place)
    source.warn(f"{cause}: taken as written", route[0].place)
