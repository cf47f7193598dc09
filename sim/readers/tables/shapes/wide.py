"""Tables that spread their facts over columns, and how each is rewritten with a row per fact.

- A *matrix* has a row per job and a column of times per machine, or the other way round.
- *Pairs* are columns such as `Machine 1, Time 1, Machine 2, Time 2`, in a row per job.
- A *square* has the changeover from each family (its rows) to each family (its columns).
"""

import re
from collections.abc import Collection
from dataclasses import replace

from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.model import Settings
from sim.readers.tables.contents import BLANKS, is_numeric
from sim.readers.tables.doubts import Answer
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.tables.headings import heading, is_letters, is_one_of, mentions, roles_of, words_of
from sim.readers.tables.markup import Markup
from sim.readers.tables.names import are_alike, machine_number
from sim.readers.tables.shapes.sheets import matrix_header
from sim.readers.tables.table import InputTable
from sim.readers.units import unit_named
from sim.readers.values import listed, quoted

_UNIT_AFTER = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")
_NO_MACHINE = {"machine", "time", "min", "max", "nominal", "actual", "deviation", "setup", "lag"}


def corner(title: str) -> str | None:
    """Return what the labels under a matrix's first heading are: "job", "machine" or "either".

    None means that the heading cannot stand in the corner of a matrix.
    """
    words = words_of(title)
    if not words or words[0] == "unnamed":  # So pandas calls an empty heading.
        return "either"
    if len(words) > 3 or (words[1:] and heading(title).timed):
        return None
    roles = roles_of(title) or roles_of(words[0])
    if roles.keys() & {"job", "product"}:
        return "job"
    return "machine" if "machine" in roles else "either" if roles.keys() & {"id", "time"} else None


def holds_times(table: InputTable, column: int) -> bool:
    """Tell whether at least half of a column's different cells are numbers or durations."""
    texts = table.distinct(column)
    return 2 * sum(map(is_numeric, texts)) >= len(texts)


def _name_and_unit(title: str) -> tuple[str, str]:
    found = _UNIT_AFTER.fullmatch(title)
    return (found[1], found[2]) if found and unit_named(found[2]) else (title, "")


def is_matrix(table: InputTable) -> bool:
    """Tell whether the spread columns could be machines or jobs, and no row is listed twice."""
    names = [_name_and_unit(table.title(column))[0] for column in table.spread]
    if len(names) < 2 or all(re.fullmatch(r"(?i)(o|op|operation|step)\W*\d+", n) for n in names):
        return False
    for name in [*names, *(table.texts("job") if is_transposed(table) else ())]:
        other = _NO_MACHINE & roles_of(name).keys() or heading(name).timed
        if not is_letters(name) and (other or mentions(name, f"{vocabulary.WEIGHTY}, cost, price")):
            return False
    keys = [table.texts(role) for role in ("job", "step", "operation")]
    if len(set(zip(*keys, strict=True))) < len(table.body):
        return False
    # `Times` may stand in a matrix's corner, but numbers under it in a later column are no names.
    label = table.columns["job"]
    has_times = label and "time" in roles_of(table.title(label)) and table.has_numbers(label)
    is_listing = has_times and any(map(table.distinct, range(label)))
    return not (
        is_listing and table.since_third_edition(previously="a column of times names the jobs")
    )


def doubt_unless_times(table: InputTable) -> None:
    """Ask or warn if nothing says that a matrix's numbers are times, and its headings machines."""
    settings, titles = table.settings, [table.title(column) for column in table.spread]
    if settings.unit or settings.shop or table.entry:
        return
    around = [
        table.grid.sheet or "",
        *(t for r in table.grid.records[: table.index] for t in r.texts),
    ]
    around += [*titles, *(table.unit_row.texts if table.unit_row else ())]
    if any(heading(text).timed for text in around):
        return
    names = listed(map(quoted, titles), 4)
    if _holds_only_marks(table) and table.since_third_edition(previously="marks of 1 are times"):
        answer = Answer("they are times", template="their --unit")
        cause = f"the cells under {names} are all 0 or 1, as in a table of what can run where"
        table.ask(cause, [answer], table.spread)
        return
    if is_transposed(table):
        return
    measures = [title for title in titles if mentions(title, f"{vocabulary.NO_TIMES}, percent")]
    like_machines = are_alike(titles) or any(mentions(t, vocabulary.PROCESSES) for t in titles)
    if like_machines and 2 * len(measures) < len(titles):
        return
    # A list of products or orders has more columns of text, or numbers that never change.
    is_constant = len(table.body) > 1 and any(len(set(table.column(c))) == 1 for c in table.spread)
    if not (measures or is_constant or table.unused[1:]):
        cause = f"{names} are taken as machines, and the numbers under them as times"
        table.guess(table.spread[0], f"{cause}; --unit minutes, or another unit, confirms that")
    elif table.since_third_edition(previously=f"{names} are machines"):
        answers = [
            Answer(
                "each row is a step",
                template="--columns job=HEADING,machine=HEADING,time=HEADING",
            ),
            Answer(f"{names} are machines, with times under them", template="their --unit"),
        ]
        table.ask("nothing here looks like a time", answers, table.spread)


def _holds_only_marks(table: InputTable) -> bool:
    return {text for column in table.spread for text in table.distinct(column)} == {"0", "1"}


def is_transposed(table: InputTable) -> bool:
    """Tell whether a matrix's rows are its machines."""
    kind = corner(table.title(table.columns["job"]))
    jobs = (re.match(r"(?i)(j|job|order)[\W_]*\d", table.title(c)) for c in table.spread)
    return kind == "machine" or (kind == "either" and all(jobs))


def from_matrix(table: InputTable, transposed: bool) -> InputTable:
    """Rewrite a matrix with a row per operation.

    An empty cell is a machine that the job skips. So is a 0, unless the shop is a flow shop.
    """
    keep_zeros = table.settings.shop == "flow"
    label = table.columns["job"]
    in_corner = heading(table.title(label)).unit or ""
    given = {column: str(table.unit_of(column)) for column in table.spread}
    rows: list[tuple[Record, list[Cell]]] = []
    for row, record in enumerate(table.body):
        before = len(rows)
        for column in table.spread:
            text, name = record.text(column), record.text(label)
            if text.casefold() not in BLANKS and (keep_zeros or text.strip("0.,:")):
                title = table.title(column)
                job, machine = (title, name) if transposed else (name, title)
                machine, unit = _name_and_unit(machine)
                unit = given.get(column) or unit or in_corner
                rows.append((record, [job, machine, record.cell(column), unit]))
        if len(rows) == before and not transposed:
            raise table.error(f"the job {quoted(record.text(label))} has no operations", row)
    if not rows:
        raise table.error("the matrix has no times")
    if "step" in table.columns or "operation" in table.columns:
        table.note("Each row is a step, on any machine that has a time.")
    else:
        way = "top to bottom" if transposed else "left to right"
        table.note(f"Jobs visit the machines that have a time from {way}; --shop open frees that.")
    return _with_units(table, {"job": "job", "machine": "machine"}, rows)


def _with_units(
    table: InputTable,
    headings: dict[str, str],
    rows: list[tuple[Record, list[Cell]]],
    time: str = "time",
) -> InputTable:
    """Add the columns of `headings`, a time and its unit. Each of `rows` has cells for them."""
    long = table.with_columns(headings | {"time": time, "unit": "unit"}, rows)
    long.units = long.units | {long.columns["time"]: long.columns.pop("unit")}
    return long


def find_pairs(table: InputTable) -> list[tuple[int, int]]:
    """Return the columns of `Machine 1, Time 1, Machine 2, Time 2`, as pairs in their order."""
    groups: dict[str, list[tuple[float, int]]] = {}
    for column, title in enumerate(table.header.texts):
        number = re.search("[0-9]{1,6}", title)
        rest = re.sub(r"(?i)(\b(op|operation|step)[\W_]*)?[0-9]+", " ", title)
        if not table.ignores(column):
            key = " ".join(words_of(rest))
            groups.setdefault(key, []).append((int(number[0]) if number else 0, column))
    repeated = {key: sorted(group) for key, group in groups.items() if group[1:]}
    machines = [g for key, g in repeated.items() if key == "m" or "machine" in roles_of(key)]
    times = [g for key, g in repeated.items() if roles_of(key).keys() & {"time", "nominal"}]
    if len(machines) != 1 or len(times) != 1 or len(machines[0]) != len(times[0]):
        return []
    return [(machine, time) for (_, machine), (_, time) in zip(machines[0], times[0], strict=True)]


def from_pairs(table: InputTable) -> InputTable:
    """Rewrite a table of pairs with a row per operation."""
    given = {column: str(table.unit_of(column)) for column in table.spread}
    pairs = list(zip(table.spread[::2], table.spread[1::2], strict=True))
    rows: list[tuple[Record, list[Cell]]] = [
        (record, [record.cell(machine), record.cell(time), given[time]])
        for record in table.body
        for machine, time in pairs
        if record.text(machine).casefold() not in BLANKS or record.text(time).strip("0-")
    ]
    if not rows:
        raise table.error("the table has no operations")
    title = re.sub(" ?[0-9]+", "", table.title(pairs[0][1]))
    return _with_units(table, {"machine": "machine"}, rows, title)


def find_square(grid: Grid, settings: Settings) -> InputTable | None:
    """Return the grid as a table of changeovers, if its rows and columns have the same labels."""
    try:
        index = matrix_header(grid, numbered=True)
    except InputError:
        return None
    header, rows = grid.records[index], grid.records[index + 1 :]
    titles = {_name_and_unit(text)[0].casefold() for text in header.texts if text}
    named = mentions(f"{grid.sheet} {header.text(0)}", vocabulary.CHANGEOVER_SHEETS)
    for column in range(min(3, len(header.cells))):
        labels = {record.text(column).casefold() for record in rows} - {""}
        if len(labels & titles) < max(2, len(labels) / 2):
            continue
        if not named and any(map(is_numeric, labels)):
            continue
        table = InputTable(grid, index, settings, {"from": column})
        table.kind = "changeovers"
        table.spread = [c for c in range(column + 1, len(header.cells)) if header.text(c)]
        machines = [c for c in range(column) if "machine" in roles_of(header.text(c))]
        table.columns |= {"machine": machines[0]} if machines else {}
        return table if all(holds_times(table, c) for c in table.spread) else None
    return None


def from_square(table: InputTable) -> InputTable:
    """Rewrite a square of changeovers with a row for each pair of families."""
    above = [text for record in table.grid.records[: table.index] for text in record.texts]
    told = [table.title(table.columns["from"]), table.grid.sheet or "", *above]
    unit = next(
        (heading(text).unit for text in told if words_of(text)[1:] and heading(text).unit), ""
    )
    rows: list[tuple[Record, list[Cell]]] = [
        (record, [table.title(column), record.cell(column), unit or ""])
        for record in table.body
        for column in table.spread
        if record.text(column).casefold() not in {*BLANKS, "x"}
    ]
    return _with_units(table, {"to": "to"}, rows)


def turned_machine_list(table: InputTable, machines: Collection[str]) -> InputTable | None:
    """Return a list of machines that has a column per machine, turned to have a row for each.

    `machines` are the names that the steps use, in lower case.
    """
    header, numbers = table.header.texts, {machine_number(name) for name in machines} - {None}
    names = [text for text in header[1:] if text]
    known = [n for n in names if n.casefold() in machines or machine_number(n) in numbers]
    labels = {role for text in table.distinct(0) for role in roles_of(text)}
    counts = "count" in labels or any(
        is_one_of(t, vocabulary.MACHINE_COUNTS) for t in table.distinct(0)
    )
    if not names or len(known) < len(names) or not (counts or labels & {"shifts", "efficiency"}):
        return None
    if not table.since_third_edition(
        previously="a list of machines with a column for each is not used"
    ):
        return None
    rows = [table.header, *table.body]
    records = [
        Record(column, [row.cell(column) for row in rows], _column_place(table, column))
        for column in range(table.width)
        if column == 0 or header[column]
    ]
    records[0].cells[0] = "Machine"
    return InputTable(replace(table.grid, records=records, markup=Markup()), 0, table.flags)


def _column_place(table: InputTable, column: int) -> str:
    return ", ".join(filter(None, [str(table.grid.place() or ""), f"column {column + 1}"]))
