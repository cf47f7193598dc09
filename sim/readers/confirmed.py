"""Holding tables to the reading that the user has confirmed, and giving a receipt for them.

`import` writes each table's headings and roles under `read.tables`. Tomorrow's export must match
them: a column that is new, missing or read as something else could change the answer unnoticed.
"""

from collections.abc import Collection, Iterator
from pathlib import Path

from planner.model.machines import Unit
from planner.model.shop import Shop
from sim.readers.model import Settings, TableEntry, table_name
from sim.readers.receipt import AUTOMATIC, IGNORED, UNDECIDED, TableUse, fulfils
from sim.readers.source import Source
from sim.readers.units import SECONDS
from sim.readers.values import counted, listed, quoted, tidy
from sim.scenario import ColumnRole

_AGAIN = "or run `stableshop import` again"


def check_headings(source: Source, settings: Settings) -> None:
    """Refuse tables whose columns are not those that `read.tables` lists for them."""
    faults = [
        f"{table_name(table.file, table.sheet)} {fault}"
        for table, entry in _listed_tables(source, settings)
        for fault in _changed_headings(table, entry, settings)
    ]
    if faults:
        advice = f"Give each column its role or put it under `ignore`, {_AGAIN}"
        raise source.error(f"{'; '.join(faults)}. {advice}", settings.place("tables"))


def check_confirmed(source: Source, settings: Settings) -> None:
    """Refuse a finished reading that differs in any way from what `read.tables` says."""
    check_headings(source, settings)
    read = [table_name(*key) for key in source.reading.tables]
    for name, entry in settings.tables.items():
        # A log may have been replaced by a flag, or have been read for another shop already.
        if entry.holds != "log" and _key(name) not in map(_key, read):
            raise source.error(
                f"`tables` describes {quoted(name)}, but the tables are {listed(map(quoted, read))}"
                f": correct the name, {_AGAIN}",
                settings.place("tables"),
            )
    for table, entry in _listed_tables(source, settings):
        if cause := _unconfirmed_role(table, entry, settings):
            where = table_name(table.file, table.sheet)
            raise source.error(f"{where}: {cause}, {_AGAIN}", settings.place("tables"))


def _unconfirmed_role(table: TableUse, entry: TableEntry, settings: Settings) -> str | None:
    """Say which columns are still in doubt, or which one is not read with its role, if any is."""
    roles = {_key(heading): role for heading, role in entry.columns.items()}
    by_flag = set(map(_key, (*settings.columns.values(), *settings.details, *settings.units)))
    undecided = []
    for heading, role, samples, *_ in table.columns:
        wanted = roles.get(_key(heading), AUTOMATIC)
        # A flag may override the file, and an empty column can change nothing.
        is_overridden = role == IGNORED or _key(heading) in by_flag or wanted in settings.columns
        if is_overridden or not samples or wanted == AUTOMATIC:
            continue
        if wanted == UNDECIDED:
            undecided.append(heading)
        elif not fulfils(role, wanted):
            found = f"is read as {role}" if role else "cannot be used as that"
            return f"{quoted(heading)} is given the role {wanted}, but {found}: correct the role"
    if undecided:
        return f"the role is still ? for the {_columns(undecided)}: give one, or use `ignore`"
    return None


def _listed_tables(source: Source, settings: Settings) -> Iterator[tuple[TableUse, TableEntry]]:
    for table in source.reading.tables.values() if settings.tables else ():
        entry = settings.entry_for(table.file, table.sheet)
        if entry and (entry.columns or entry.ignore) and table.holds != IGNORED:
            yield table, entry


def _changed_headings(table: TableUse, entry: TableEntry, settings: Settings) -> Iterator[str]:
    known = {_key(heading) for heading in (*entry.columns, *entry.ignore)}
    known.update(map(_key, (*settings.columns.values(), *settings.details)))
    present = {_key(column.heading) for column in table.columns}
    new = [
        column.heading
        for column in table.columns
        if column.heading and column.role != IGNORED and _key(column.heading) not in known
    ]
    if new and settings.strict:
        yield f"has the new {_columns(new)}"
    if missing := [h for h in (*entry.columns, *entry.ignore) if _key(h) not in present]:
        yield f"lacks the {_columns(missing)}"


def _columns(headings: Collection[str]) -> str:
    return f"column{'s' if len(headings) > 1 else ''} {listed(map(quoted, headings))}"


def _key(name: str) -> str:
    return tidy(name).casefold()


def column_roles(tables: Collection[TableUse]) -> tuple[ColumnRole, ...]:
    """The role of each column of each table."""
    return tuple(
        ColumnRole(table.file, table.sheet, column.heading, column.role)
        for table in tables
        for column in table.columns
    )


def work_by_step(shop: Shop) -> list[float]:
    """The nominal work that is left in each operation, on its fastest machine."""
    return [
        max(0.0, op.nominal - op.elapsed) if op.elapsed else op.nominal for op in shop.operations
    ]


def spell_work(work: float, unit: Unit | None) -> str:
    """An amount of work in hours, or as a bare number if the input states no unit."""
    amount = work * SECONDS[unit] / SECONDS["hours"] if unit else work
    figure = f"{amount:,.0f}" if amount >= 100 else f"{amount:.3g}"
    if not unit:
        return f"{figure} units"
    return f"{figure} hour{'' if figure == '1' else 's'}"


def receipt(shop: Shop, tables: Collection[TableUse], unit: Unit | None, by_log: bool) -> str:
    """One line that says what was read from the tables, and what in them was left out.

    `by_log` says that a log has corrected the times, so that they do not add up to the tables' own.
    """
    vendors = {machine.name for machine in shop.machine_list if machine.unlimited}
    amounts = work_by_step(shop)
    pairs = zip(shop.operations, amounts, strict=True) if vendors else ()
    outside = sum(amount for op, amount in pairs if op.machine in vendors)
    work = f"{spell_work(max(0.0, sum(amounts) - outside), unit)} of work"
    if by_log:
        work += " as the log corrects it"
    if outside:
        work += f" and {spell_work(outside, unit)} at vendors"
    read = f"Read {counted(len(shop.jobs), 'job')}, {counted(len(shop), 'step')}, {work}."
    left_out = list(_left_out(shop, tables))
    return f"{read} Left out: {'; '.join(left_out) or 'nothing'}."


def _left_out(shop: Shop, tables: Collection[TableUse]) -> Iterator[str]:
    if shop.finished:
        yield counted(len(shop.finished), "finished step")
    tables = [table for table in tables if table.holds != "log"]
    used = [table for table in tables if table.holds not in (None, IGNORED)]
    yield from (words for table in used for words in table.left_out)
    columns = (column for table in used for column in table.columns if column.samples)
    if headings := list(dict.fromkeys(c.heading for c in columns if c.role in (None, IGNORED))):
        yield f"the column{'s' if headings[1:] else ''} {listed(map(quoted, headings), 6)}"
    unused = [table.sheet or Path(table.file).name for table in tables if table not in used]
    if unused:
        yield f"the sheet{'s' if unused[1:] else ''} {listed(map(quoted, unused), 6)}"
