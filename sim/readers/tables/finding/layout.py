"""Which sheet holds the steps, in which shape, and what the other sheets and files hold."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.model import Settings
from sim.readers.tables.finding.beside import Names, find_terms, kind_of
from sim.readers.tables.finding.roles import Roles
from sim.readers.tables.finding.steps import find_roles
from sim.readers.tables.grid import HEADER_WITHIN, Grid, Knows
from sim.readers.tables.headings import NO_COLUMN, mentions, roles_of, words_of
from sim.readers.tables.shapes import wide
from sim.readers.tables.shapes.routes import route_below
from sim.readers.tables.shapes.sheets import label_column, matrix_header, sheet_roles
from sim.readers.tables.table import Layout, Table, ignoring, missing_roles
from sim.readers.tables.workbook import only_sheet
from sim.readers.values import listed, quoted, suggestion

Others = Sequence[tuple[Grid, str | None]]
"""The grids beside those that may hold the steps, each with the kind that a flag gave it."""

_HEADINGS_SAMPLED = 200


def knows_headings(mapping: Mapping[str, str]) -> Knows:
    named = {heading.casefold() for heading in mapping.values()}
    return lambda text: text.casefold() in named or roles_of(text)


def find_layout(grids: list[Grid], others: Others, settings: Settings) -> Layout:
    everything = [*grids, *(grid for grid, _ in others)]
    tables = {id(grid): Table(grid, _header_index(grid, settings), settings) for grid in everything}
    _check_mapping(list(tables.values()))
    layout = _steps([tables[id(grid)] for grid in grids], list(tables.values()))
    names, used = _names(layout), set(map(id, layout.grids))
    for grid in layout.matrices.values():
        terms = Table(grid, matrix_header(grid), settings)
        if terms.body and find_terms(terms):
            terms.columns["job"] = label_column(terms.header, terms.body)
            terms.spread = [c for c in range(len(terms.header.cells)) if c not in terms.used]
            layout.beside.append(("jobs", terms))
    for grid, wanted in [*((grid, None) for grid in grids), *others]:
        if id(grid) in used:
            continue
        table = tables[id(grid)]
        if square := wide.find_square(grid, settings):
            layout.beside.append(("changeovers", square))
        elif not wanted and _rank(table) == 0:
            continue
        elif kind := kind_of(table, names, wanted):
            layout.beside.append((kind, table))
        elif wanted or mentions(grid.sheet or "", vocabulary.WEIGHTY_SHEETS):
            raise _unknown(table, wanted)
    if layout.of("changeovers"):
        _find_families(layout)
    return layout


def _unknown(table: Table, wanted: str | None) -> InputError:
    if wanted:
        key = "product" if wanted == "jobs" else "machine"
        among = listed(map(quoted, filter(None, table.header.texts)))
        return table.error(
            f"there is no column for the {key} among {among}: give --columns {key}=HEADING"
        )
    flag = ignoring([table.grid.sheet or ""], table.settings)
    return table.grid.error(
        "this sheet could change the answer, but holds no orders, machines or changeovers as they "
        f"are known here: put its facts in a scenario file, and leave it out with {flag}"
    )


def _header_index(grid: Grid, settings: Settings) -> int:
    """A row with a number in it is likely data, though its cells be words such as Done."""
    knows, scores = knows_headings(settings.columns), []
    for record in grid.records[:HEADER_WITHIN]:
        texts = set(record.texts[:_HEADINGS_SAMPLED])
        numeric = any(re.fullmatch("[0-9][0-9.,:]*", text) for text in texts)
        scores.append(sum(bool(knows(text)) for text in texts) / (1 + 2 * numeric))
    return scores.index(max(scores)) if max(scores) >= 2 else grid.first_as_wide_as_last()


def _check_mapping(tables: list[Table]) -> None:
    """A heading that the user has named is in one of the tables."""
    rows = (record for table in tables for record in table.grid.records[:HEADER_WITHIN])
    there = {text.casefold() for record in rows for text in record.texts}
    for name in tables[0].settings.columns.values():
        if name != NO_COLUMN and name.casefold() not in there:
            advice = suggestion(name, (t for table in tables for t in table.header.texts if t))
            raise tables[0].error(f"there is no column {quoted(name)}: {advice}")


def _named_roles(table: Table) -> set[str]:
    titles = [t for c, t in enumerate(table.header.texts) if not table.ignores(c)]
    folded = {title.casefold() for title in titles}
    roles = {role for title in titles for role in roles_of(title)}
    return roles | {r for r, name in table.settings.columns.items() if name.casefold() in folded}


def _rank(table: Table) -> int | None:
    """0 for a table that surely holds steps; 1 or 2 if it does in want of a better."""
    roles = _named_roles(table)
    roles |= {"job"} if "product" in roles else set()
    if {"a", "b"} <= {title.casefold() for title in table.header.texts} or "rate" in roles:
        roles.add("time")
    if "time" in roles and len(roles & {"min", "max"}) == 1:
        roles |= {"min", "max"}  # The other may be `Time (min)`.
    if not missing_roles(roles) or {"job", "route"} <= {*roles, *_route(table, roles)}:
        return 0
    if not missing_roles({*roles, "job"}) and roles & {"id", "operation"}:
        return 1
    return 2 if {"job", "machine", "start", "end"} <= roles else None


def _route(table: Table, roles: set[str]) -> dict[str, int]:
    known = {*roles, *table.settings.columns} & {"machine", "route"}
    return {} if known else route_below(table.grid, table.index)


def _steps(tables: list[Table], everything: list[Table]) -> Layout:
    settings, ranks = tables[0].settings, [_rank(table) for table in tables]

    def ranked(rank: int) -> Callable[[Table], Layout | None]:
        return lambda table: _rows(table) if ranks[tables.index(table)] == rank else None

    if len(sure := [t.grid for t, rank in zip(tables, ranks, strict=True) if rank == 0]) > 1:
        only_sheet(sure, "a shop")
    if not sure and (sheets := _sheets([table.grid for table in tables], settings)):
        return Layout("sheets", matrices=sheets)
    for find in _pairs, ranked(0), lambda t: _joined(t, everything), ranked(1), ranked(2), _matrix:
        found = [
            layout
            for table in tables
            if (not sure or table.grid is sure[0]) and (layout := find(table))
        ]
        if found:
            only_sheet([layout.grids[0] for layout in found], "a shop")
            return found[0]
    nearest = max(tables, key=lambda table: len(_named_roles(table) & {"job", "machine", "time"}))
    if len(tables) > 1 and nearest.grid.find_header(knows_headings(settings.columns))[1] < 2:
        raise nearest.grid.source.error(
            "no sheet has columns for job, machine and time: give --sheet and --columns or, "
            "for two matrices, call their sheets 'Machines' and 'Times'"
        )
    return _rows(nearest)


def _sheets(grids: list[Grid], settings: Settings) -> dict[str, Grid] | None:
    """Unless the sheet of machines only lists them, and so has no job in common with the times."""
    if not settings.columns.keys().isdisjoint(["machine", "time", "min"]):
        return None
    sheets = sheet_roles([g for g in grids if not wide.find_square(g, settings)], roles_of)
    if sheets and {"machine", "id"} & roles_of(sheets["machine"].records[0].text(0)).keys():
        labels = ({r.text(0).casefold() for r in grid.records[1:]} for grid in sheets.values())
        return sheets if set.intersection(*labels) else None
    return sheets


def _rows(table: Table) -> Layout:
    """A row per operation, or a route in each row."""
    table.columns |= _route(table, _named_roles(table))
    routed = "route" in table.columns or table.settings.columns.get("route", "-") != NO_COLUMN
    find_roles(table, timed=not routed)
    return Layout("route" if routed else "long", table)


def _pairs(table: Table) -> Layout | None:
    if not (pairs := wide.find_pairs(table)):
        return None
    table.spread = [column for pair in pairs for column in pair]
    roles = Roles(table, ["step"])
    roles.fill("step", table.has_numbers)
    find_roles(table, timed=False)
    return Layout("pairs", table)


def _matrix(given: Table) -> Layout | None:
    grid, settings = given.grid, given.settings
    if {"machine", "time"} & settings.columns.keys() or wide.find_square(grid, settings):
        return None
    try:
        table = Table(grid, matrix_header(grid), settings)
    except InputError:
        return None
    roles = Roles(table, ("job", "step", "operation"))
    labels = [column for column in roles.free if table.distinct(column)]
    corners = [c for c in labels if wide.corner(table.title(c)) == "job"]
    corners = corners or [c for c in labels if wide.corner(table.title(c))]
    roles.take("job", corners)
    roles.fill("step", table.has_numbers)
    roles.fill("operation")
    find_terms(table)
    table.excused.update(sums := roles.headed(vocabulary.SUMS))
    timed = (c for c in roles.free if table.title(c) and wide.holds_times(table, c))
    table.spread = [column for column in timed if column not in sums]
    assigned = set(roles.candidates("machine")).difference(table.spread)
    if "job" not in table.columns or assigned or not wide.is_matrix(table):
        return None
    return Layout("transposed" if wide.is_transposed(table) else "matrix", table)


def _joined(table: Table, everything: list[Table]) -> Layout | None:
    """Operations on one sheet and their resources on another, as frePPLe keeps them."""
    roles = _named_roles(table)
    if "machine" in roles or "time" not in roles or roles.isdisjoint(["id", "operation"]):
        return None
    for other in everything:
        theirs = _named_roles(other)
        if {"operation", "machine"} <= theirs and "time" not in theirs:
            own, keys = Roles(other, ("operation", "machine")), Roles(table, ["operation"])
            own.fill("operation")
            own.fill("machine")
            keys.fill("operation")
            keys.take("operation", keys.candidates("id"))
            if "operation" in table.columns and len(other.columns) == 2:
                other.excused.update(own.candidates("weight"))
                joined = wide.with_resources(table, other)
                find_roles(joined)
                return Layout("long", joined, beside=[("resources", other)])
    return None


def _names(layout: Layout) -> Names:
    if not (table := layout.steps):
        texts = {
            t.casefold() for record in layout.matrices["machine"].records for t in record.texts
        }
        return Names(texts, texts)

    def cells(*roles: str) -> Iterator[str]:
        return (text.casefold() for r in roles for text in table.distinct(table.columns.get(r)))

    jobs, machines = set(cells("job", "product", "id")), set(cells("machine", "route"))
    if layout.shape != "long":
        spread = (t.casefold() for c in table.spread for t in (table.title(c), *table.distinct(c)))
        machines.update(spread)
    if layout.shape == "transposed":
        jobs, machines = machines, jobs
    parts = (p.strip(" '\"") for m in machines for p in re.split(r"[][(),;/|:>]| or |->", m))
    return Names(jobs, {*machines, *parts})


def _find_families(layout: Layout) -> None:
    """With no column called Family, it is the one whose cells the changeovers name."""
    tables = [*filter(None, [layout.steps]), *layout.of("jobs")]
    if any("family" in table.columns for table in tables):
        return
    named = {
        words_of(text)
        for table in layout.of("changeovers")
        for text in (*table.texts("from"), *table.texts("to"))
    }
    found = [
        (sum(words_of(text) in named for text in table.distinct(column)), table, column)
        for table in tables
        for column in range(len(table.header.cells))
        if column not in table.used or column in map(table.columns.get, ("job", "product"))
    ]
    shared, table, column = max(found, key=lambda each: each[0], default=(0, None, 0))
    if table and shared:
        table.columns["family"] = column
