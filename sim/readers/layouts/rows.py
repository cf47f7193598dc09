"""What the text layouts share: rows of numbers, and jobs on numbered machines."""

import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from sim.readers import limits
from sim.readers.instance import Instance, Step, Way, check_size
from sim.readers.source import Place, Source
from sim.readers.values import NUMBER, counted, parse_number, parse_whole, quoted, tidy

ABSENT = -1
"""Pads the row of a job that has fewer operations than others."""


class Row(NamedTuple):
    line: int
    words: list[str]

    @property
    def text(self) -> str:
        return " ".join(self.words)

    @property
    def numeric(self) -> bool:
        return bool(NUMBER.fullmatch(self.words[0]))


class Visit(NamedTuple):
    """A step whose machine is still a number. `others` are the machines that could do it too."""

    machine: float
    time: tuple[float, ...]
    place: Place = None
    machine_place: Place = None
    nominal: float | None = None
    actual: tuple[float, ...] = ()
    others: tuple["Visit", ...] = ()


def split_rows(source: Source) -> list[Row]:
    """The lines that hold something, without `#` comments."""
    text = re.sub("#.*", "", source.text)
    if len(text.split(maxsplit=limits.VALUES)) > limits.VALUES:
        raise source.error(f"the file holds more values than the limit, {limits.VALUES:,}")
    lines = enumerate(text.split("\n"), 1)
    return [Row(number, words) for number, line in lines if line and (words := tidy(line).split())]


def numbers(source: Source, row: Row, count: int | None = None) -> list[float]:
    if count is not None and len(row.words) != count:
        raise source.error(f"expected {counted(count, 'number')}, found {len(row.words)}", row.line)
    with source.at(row.line):
        return [parse_number(word) for word in row.words]


def sizes(source: Source, row: Row) -> tuple[int, int]:
    """The numbers of jobs and machines. What follows them is seeds and bounds."""
    if len(numbers(source, row)) < 2:
        raise source.error("expected the numbers of jobs and of machines", row.line)
    with source.at(row.line, "the numbers of jobs and machines"):
        jobs, machines = parse_whole(row.words[0], 1), parse_whole(row.words[1], 1)
    check_size(source, jobs, row.line)
    return jobs, machines


def exactly(source: Source, rows: Sequence[Row], count: int, what: str, after: int) -> None:
    """Refuse a block, starting after the line `after`, that is not `count` rows long."""
    if len(rows) < count:
        cause = f"expected {counted(count, 'row')} of {what}, but they end after {len(rows)}"
        raise source.error(cause, rows[-1].line if rows else after)
    if len(rows) > count:
        cause = f"expected only {counted(count, 'row')} of {what}, but {quoted(rows[count].text)}"
        raise source.error(f"{cause} follows", rows[count].line)


def numbered(
    source: Source,
    routes: Iterable[Iterable[Visit]],
    machines: int | None,
    layout: str,
    first: int = 0,
    one_time: bool = False,
) -> Instance:
    """Jobs J1… on machines M1…. `first` is the layout's usual number for the first machine.

    With `one_time`, a step takes the same time whichever of its machines does it.
    """
    jobs = [[visit for visit in route if not _is_padding(visit)] for route in routes]
    check_size(source, sum(map(len, jobs)))
    visits = [each for route in jobs for visit in route for each in (visit, *visit.others)]
    used = {visit.machine for visit in visits}
    first = 0 if 0 in used else 1 if machines in used else first
    last = first + (machines or limits.OPERATIONS) - 1
    for visit in visits:
        if not (first <= visit.machine <= last and visit.machine == int(visit.machine)):
            span = f"from {first} to {last}" if machines else f"from {first}"
            cause = f"there is no machine {visit.machine:g}: machines are numbered {span}"
            raise source.error(cause, visit.machine_place or visit.place)
    if [] in jobs:
        raise source.error(f"the job J{jobs.index([]) + 1} has no operations")
    if first == 0:
        source.notes.append("The file numbers machines from 0: its machine 0 is M1.")
    if machines and len(used) < machines:
        source.warn(f"{machines:,} machines are declared, but the jobs visit only {len(used)}")

    def name(visit: Visit) -> str:
        return f"M{int(visit.machine) - first + 1}"

    def step(job: str, visit: Visit) -> Step:
        if not visit.others:
            return Step(job, name(visit), visit.time, visit.place, visit.nominal, visit.actual)
        label = "" if one_time else None
        ways = (Way((name(v),), v.time, v.place, label=label) for v in (visit, *visit.others))
        return Step(job, "", (), visit.place, options=tuple(ways))

    steps = [step(f"J{job}", visit) for job, route in enumerate(jobs, 1) for visit in route]
    return Instance(source, steps, layout)


def _is_padding(visit: Visit) -> bool:
    return visit.machine == ABSENT and visit.time[0] in (ABSENT, 0)
