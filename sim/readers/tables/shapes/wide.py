"""Tables that spread a job's steps over columns, or changeovers over a square."""

import re
from collections.abc import Iterator

from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.instance import check_size
from sim.readers.model import Settings
from sim.readers.tables.grid import Cell, Grid, Record
from sim.readers.tables.headings import heading, mentions, roles_of, words_of
from sim.readers.tables.shapes.sheets import matrix_header
from sim.readers.tables.table import BLANKS, Table, is_numeric
from sim.readers.units import unit_named
from sim.readers.values import quoted

_UNIT_AFTER = re.compile(r"(.+?) ?[(\[]([^()\[\]]+)[)\]]")
_NO_MACHINE = {"machine", "time", "min", "max", "nominal", "actual", "deviation", "setup", "lag"}


def corner(title: str) -> str | None:
    """What the labels under this heading are, if it can head a matrix: job, machine or either."""
    words = words_of(title)
    if not words or words[0] == "unnamed":  # So pandas calls an empty heading.
        return "either"
    if len(words) > 3 or (words[1:] and heading(title).timed):
        return None
    roles = roles_of(title) or roles_of(words[0])
    if roles.keys() & {"job", "product"}:
        return "job"
    return "machine" if "machine" in roles else "either" if roles.keys() & {"id", "time"} else None


def holds_times(table: Table, column: int) -> bool:
    texts = table.distinct(column)
    return 2 * sum(map(is_numeric, texts)) >= len(texts)


def _name_and_unit(title: str) -> tuple[str, str]:
    found = _UNIT_AFTER.fullmatch(title)
    return (found[1], found[2]) if found and unit_named(found[2]) else (title, "")


def is_matrix(table: Table) -> bool:
    """Whether the spread columns could be machines (or jobs), and the rows are each listed once."""
    names = [_name_and_unit(table.title(column))[0] for column in table.spread]
    if len(names) < 2 or all(re.fullmatch(r"(?i)(o|op|operation|step)\W*\d+", n) for n in names):
        return False
    for name in [*names, *(table.texts("job") if is_transposed(table) else ())]:
        other = _NO_MACHINE & roles_of(name).keys() or heading(name).timed
        if len(name) > 2 and (other or mentions(name, f"{vocabulary.WEIGHTY}, cost, price")):
            return False
    keys = [table.texts(role) for role in ("job", "step", "operation")]
    return len(set(zip(*keys, strict=True))) == len(table.body)


def is_transposed(table: Table) -> bool:
    """Whether the rows are machines."""
    kind = corner(table.title(table.columns["job"]))
    jobs = (re.match(r"(?i)(j|job|order)[\W_]*\d", table.title(c)) for c in table.spread)
    return kind == "machine" or (kind == "either" and all(jobs))


def from_matrix(table: Table, transposed: bool) -> Table:
    """An empty cell or a 0 is a machine that the job skips, unless the shop is a flow shop."""
    keep_zeros = table.settings.shop == "flow"
    label = table.columns["job"]
    in_corner = heading(table.title(label)).unit or ""
    rows: list[tuple[Record, list[Cell]]] = []
    for row, record in enumerate(table.body):
        before = len(rows)
        for column in table.spread:
            text, name = record.text(column), record.text(label)
            if text.casefold() not in BLANKS and (keep_zeros or text.strip("0.,:")):
                job, machine = (table.title(column), name)[:: 1 if transposed else -1]
                machine, unit = _name_and_unit(machine)
                rows.append((record, [job, machine, record.cell(column), unit or in_corner]))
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
    table: Table,
    headings: dict[str, str],
    rows: list[tuple[Record, list[Cell]]],
    time: str = "time",
) -> Table:
    """Each row's new cells end with a time and its unit."""
    long = table.lengthened(headings | {"time": time, "unit": "unit"}, rows)
    long.units = long.units | {long.columns["time"]: long.columns.pop("unit")}
    return long


def find_pairs(table: Table) -> list[tuple[int, int]]:
    """The columns of `Machine 1, Time 1, Machine 2, Time 2`, in the order of their numbers."""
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


def from_pairs(table: Table) -> Table:
    pairs = list(zip(table.spread[::2], table.spread[1::2], strict=True))
    rows: list[tuple[Record, list[Cell]]] = [
        (record, [record.cell(machine), record.cell(time), ""])
        for record in table.body
        for machine, time in pairs
        if record.text(machine).casefold() not in BLANKS or record.text(time).strip("0-")
    ]
    if not rows:
        raise table.error("the table has no operations")
    title = re.sub(" ?[0-9]+", "", table.title(pairs[0][1]))
    return _with_units(table, {"machine": "machine"}, rows, title)


def find_square(grid: Grid, settings: Settings) -> Table | None:
    """A matrix whose rows (from) and columns (to) have the same labels."""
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
        table = Table(grid, index, settings, {"from": column})
        table.spread = [c for c in range(column + 1, len(header.cells)) if header.text(c)]
        machines = [c for c in range(column) if "machine" in roles_of(header.text(c))]
        table.columns |= {"machine": machines[0]} if machines else {}
        return table if all(holds_times(table, c) for c in table.spread) else None
    return None


def from_square(table: Table) -> Table:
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


def with_resources(table: Table, resources: Table) -> Table:
    """Each operation with each of its resources. One that owns others is their routing."""
    usable: dict[str, list[str]] = {}
    for name, machine in zip(resources.texts("operation"), resources.texts("machine"), strict=True):
        usable.setdefault(name.casefold(), []).append(machine)
    titles = table.header.texts
    owner = next((c for c, title in enumerate(titles) if words_of(title) == ("owner",)), None)
    item = next((c for c, title in enumerate(titles) if "product" in roles_of(title)), None)
    named = dict(zip(map(str.casefold, table.texts("operation")), table.body, strict=True))
    owners = set(map(str.casefold, table.distinct(owner)))

    def rows() -> Iterator[tuple[Record, list[Cell]]]:
        for count, record in enumerate(table.body):
            name = record.text(table.columns["operation"])
            routing = named.get(record.text(owner).casefold(), record)
            product = routing.text(item) or record.text(item)
            for machine in usable.get(name.casefold(), [] if name.casefold() in owners else [""]):
                check_size(table.grid.source, count)
                yield record, [machine, record.text(owner) or name, product]

    joined = table.lengthened({"machine": "resource", "job": "routing", "product": "item"}, rows())
    if owner is None:
        del joined.columns["job"], joined.columns["product"]
        joined.header = joined.header._replace(cells=joined.header.cells[:-2])
        joined.body = [record._replace(cells=record.cells[:-2]) for record in joined.body]
    else:
        joined.spread = [column for column in (owner, item) if column is not None]
    if any(machines[1:] for machines in usable.values()):
        resources.guesses.append("an operation's resources are taken as a choice: it needs one")
    return joined
