"""What the text layouts share: rows of numbers, and jobs on numbered machines.

A layout's reader splits its file into `Row`s, makes a `Visit` of each operation, and hands the
visits to `numbered`, which names the jobs and machines and returns the instance.
"""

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
    """The words on one line of a file, with the line's number."""

    line: int
    words: list[str]

    @property
    def text(self) -> str:
        """The words with single spaces between them."""
        return " ".join(self.words)

    @property
    def numeric(self) -> bool:
        """Whether the row begins with a number."""
        return bool(NUMBER.fullmatch(self.words[0]))


class Visit(NamedTuple):
    """A step whose machine is still the file's number. The fields are otherwise a `Way`'s."""

    machine: float
    time: tuple[float, ...]
    place: Place = None
    machine_place: Place = None
    """Where the machine's number is, if that is in another matrix than the time."""
    nominal: float | None = None
    actual: tuple[float, ...] = ()
    others: tuple["Visit", ...] = ()
    """The other ways in which the same step can be done."""
    needs: tuple[str, ...] = ()


def split_rows(source: Source) -> list[Row]:
    """The lines that hold something, without `#` comments."""
    text = re.sub("#.*", "", source.text)
    if len(text.split(maxsplit=limits.VALUES)) > limits.VALUES:
        raise source.error(f"the file holds more values than the limit, {limits.VALUES:,}")
    lines = enumerate(text.split("\n"), 1)
    return [Row(number, words) for number, line in lines if line and (words := tidy(line).split())]


def numbers(source: Source, row: Row, count: int | None = None) -> list[float]:
    """The row's words as numbers. If a `count` is given, there must be exactly so many."""
    if count is not None and len(row.words) != count:
        raise source.error(f"expected {counted(count, 'number')}, found {len(row.words)}", row.line)
    with source.at(row.line):
        return [parse_number(word) for word in row.words]


def sizes(source: Source, row: Row) -> tuple[int, int]:
    """The numbers of jobs and machines. Any further numbers in the row are seeds and bounds."""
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
    """Make an instance of jobs J1, J2, … on machines M1, M2, …, from each job's visits.

    `machines` is how many the file declares, if it does. Files number their machines from 0 or
    from 1; `first` is the layout's usual choice, and is used where the numbers do not tell.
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
            plain = Step(job, name(visit), visit.time, visit.place, visit.nominal, visit.actual)
            return plain._replace(needs=visit.needs) if visit.needs else plain
        label = "" if one_time else None
        ways = (
            Way((name(v),), v.time, v.place, label=label, needs=v.needs)
            for v in (visit, *visit.others)
        )
        return Step(job, "", (), visit.place, options=tuple(ways))

    steps = [step(f"J{job}", visit) for job, route in enumerate(jobs, 1) for visit in route]
    return Instance(source, steps, layout)


def _is_padding(visit: Visit) -> bool:
    return visit.machine == ABSENT and visit.time[0] in (ABSENT, 0)
