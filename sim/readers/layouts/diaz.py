"""Díaz's interval files: a matrix of machines, one of `(lower,upper)`, and perhaps due dates."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import takewhile

from sim.readers.instance import Fact, Instance
from sim.readers.layouts.rows import Row, Visit, exactly, numbered, numbers, sizes
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.values import counted, parse_number, quoted

MARK = r"^N[UÚ]MERO DE TRABAJOS$|^\([-\d. ]+,[-\d. ]+\) ?(?:\(|$)"
_LABEL = re.compile("N[UÚ]MERO DE|SECUENCIA DE|DURACIONES", re.IGNORECASE)


def read_diaz(source: Source, rows: Sequence[Row], settings: Settings) -> Instance:
    """Read the file, with or without its Spanish labels."""
    end = rows[-1].line
    rows = [row for row in rows if not _LABEL.match(row.text)]
    if len(rows) < 2:
        raise source.error("expected the numbers of jobs and of machines, then the jobs", end)
    if len(rows[0].words) == 1:
        rows = [Row(rows[0].line, rows[0].words + rows[1].words), *rows[2:]]
    jobs, machines = sizes(source, rows[0])
    order = list(takewhile(lambda row: "(" not in row.text, rows[1:]))
    exactly(source, order, jobs, "machines", rows[0].line)
    times = list(takewhile(lambda row: "(" in row.text, rows[1 + jobs :]))
    exactly(source, times, jobs, "intervals", order[-1].line)
    routes = [
        [
            Visit(machine, time, right.line, left.line)
            for machine, time in zip(
                numbers(source, left, machines), _intervals(source, right, machines), strict=True
            )
        ]
        for left, right in zip(order, times, strict=True)
    ]
    instance = numbered(source, routes, machines, "Díaz intervals")
    rest = rows[1 + 2 * jobs :]
    dated = rest and re.search(r"(?i)\bFIN\b", rest[0].text)
    if dated and source.since(2, "the due dates are not used", rest[0].line):
        dues = list(takewhile(lambda row: "(" in row.text, rest[1:]))
        instance = replace(instance, jobs=_due_dates(source, dues, jobs, rest[0].line))
        # DESV is the spread with which the intervals were generated.
        rest = [row for row in rest[1 + len(dues) :] if not row.text.startswith("DESV")]
    if rest:
        cause = f"from {quoted(rest[0].text)} on, the rest of the file is not used"
        source.warn(cause, rest[0].line)
    return instance


def _due_dates(source: Source, rows: Sequence[Row], jobs: int, label: int) -> list[Fact]:
    whole = Row(rows[0].line if rows else label, [word for row in rows for word in row.words])
    pairs = _intervals(source, whole, jobs)
    source.notes.append("Each due date is a pair, of which the earlier end is used.")
    return [Fact(f"J{job}", "due", min(pair), whole.line) for job, pair in enumerate(pairs, 1)]


def _intervals(source: Source, row: Row, count: int) -> list[tuple[float, float]]:
    pair = r"\(([^(),]*),([^(),]*)\)"
    if stray := re.sub(pair, "", row.text).strip():
        raise source.error(f"expected intervals as (lower,upper), found {quoted(stray)}", row.line)
    found = re.findall(pair, row.text)
    if len(found) != count:
        raise source.error(f"expected {counted(count, 'interval')}, found {len(found)}", row.line)
    with source.at(row.line):
        return [(parse_number(lower), parse_number(upper)) for lower, upper in found]
