"""Which sheet holds the steps, in which shape, and what the other sheets and files hold."""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence

from sim.errors import InputError
from sim.readers import vocabulary
from sim.readers.model import Settings
from sim.readers.tables.doubts import Answer, Doubt, Doubts
from sim.readers.tables.finding import frepple
from sim.readers.tables.finding.beside import KnownNames, find_kind, find_terms
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.finding.steps import find_roles
from sim.readers.tables.grid import HEADER_WITHIN, Grid, Knows
from sim.readers.tables.headings import NO_COLUMN, is_recent, mentions, roles_of, words_of
from sim.readers.tables.shapes import wide
from sim.readers.tables.shapes.routes import route_below
from sim.readers.tables.shapes.sheets import label_column, matrix_header, sheet_roles
from sim.readers.tables.table import InputTable, TableLayout, missing_roles
from sim.readers.values import listed, quoted, suggestion

SURELY_STEPS, STEPS_WITHOUT_JOBS, OLD_SCHEDULE = 0, 1, 2
"""How surely a table's headings are those of steps. The last two count for want of a better."""

_HEADINGS_SAMPLED = 200


def knows_headings(mapping: Mapping[str, str]) -> Knows:
    """Return a test of whether a text is a known heading, or one that `--columns` names."""
    named = {heading.casefold() for heading in mapping.values()}
    return lambda text: text.casefold() in named or roles_of(text)


def headed_table(grid: Grid, settings: Settings) -> InputTable:
    """Find a grid's header: the first of the rows that have the most known headings.

    A row with a number in it is likely to be data, though its cells be words such as `Done`.
    """
    entry = settings.entry_for(grid.source.file, grid.sheet)
    confirmed = [*entry.columns, *entry.ignore] if entry else []
    knows = knows_headings({**settings.columns, **{name: name for name in confirmed}})
    scores = []
    for record in grid.records[:HEADER_WITHIN]:
        texts = set(record.texts[:_HEADINGS_SAMPLED])
        has_number = any(re.fullmatch("[0-9][0-9.,:]*", text) for text in texts)
        # A row with a number is most likely data, so its known words count for a third.
        scores.append(sum(bool(knows(text)) for text in texts) / (3 if has_number else 1))
    index = scores.index(max(scores)) if max(scores) >= 2 else grid.first_as_wide_as_last()
    return InputTable(grid, index, settings)


def find_layout(
    main: Sequence[InputTable], others: Sequence[tuple[InputTable, str | None]], doubts: Doubts
) -> TableLayout:
    """Find the steps among the `main` tables, and the kind of every other table.

    Each of the `others` comes with the kind that a flag gave it, if one did. Doubts about a table
    that is used stay with that table. Those about any other are added to `doubts`.
    """
    everything = [*main, *(table for table, _ in others)]
    _check_mapping(everything)
    frepple.refuse_unless_simple(main)
    layout = _find_steps(_may_hold_steps(main), everything, doubts)
    names, used = known_names(layout), {grid.key for grid in layout.grids}
    for grid in layout.matrices.values():
        terms = InputTable(grid, matrix_header(grid), main[0].flags)
        if terms.body and find_terms(terms):
            terms.kind, terms.columns["job"] = "orders", label_column(terms.header, terms.body)
            terms.spread = [c for c in range(terms.width) if c not in terms.used]
            layout.beside.append(terms)
    for table, flagged in [*((table, None) for table in main), *others]:
        wanted = (table.entry and table.entry.holds) or flagged
        if table.grid.key not in used and (found := _find_beside(table, names, wanted, doubts)):
            layout.beside.append(found)
    if layout.of("changeovers"):
        _find_families(layout)
    for table in layout.tables:
        _mark_recent_roles(table)
    return layout


def _may_hold_steps(tables: Sequence[InputTable]) -> list[InputTable]:
    confirmed = [table for table in tables if table.entry and table.entry.holds == "steps"]
    unlisted = [table for table in tables if not (table.entry and table.entry.holds)]
    return confirmed or unlisted or list(tables)


def _find_beside(
    table: InputTable, names: KnownNames, wanted: str | None, doubts: Doubts
) -> InputTable | None:
    """Return the table with its kind and roles, or None if it is not to be used."""
    if square := wide.find_square(table.grid, table.flags):
        return square
    if wanted == "steps" or (not wanted and steps_rank(table) == SURELY_STEPS):
        return None
    if (turned := wide.turned_machine_list(table, names.machines)) and find_kind(
        turned, names, "machines"
    ):
        return turned
    if find_kind(table, names, wanted):
        return table
    if wanted:
        doubts.add(_lacks_key(table, wanted))
    elif mentions(table.grid.sheet or "", vocabulary.WEIGHTY_SHEETS) and not has_only_headings(
        table
    ):
        cause = "this sheet could change the answer, but it is no table that is known here"
        meaning = "it does not matter, or its facts are in a scenario file"
        answer = Answer.ignoring(meaning, [table.grid.sheet or ""])
        doubts.add(Doubt.at(table.grid, None, cause, [answer]))
    return None


def has_only_headings(table: InputTable) -> bool:
    """Tell whether a table is surely an empty form, with known headings and no number anywhere."""
    texts = (text for record in table.grid.records for text in record.texts)
    if table.body or any(re.search("[0-9]", text) for text in texts):
        return False
    return any(map(roles_of, table.header.texts))


def _lacks_key(table: InputTable, kind: str) -> Doubt:
    keys = {
        "orders": ["product"],
        "progress": ["job", "step", "status"],
        "changeovers": ["from", "to", "time"],
        "links": ["job", "predecessors"],
        "resources": ["resource"],
    }.get(kind, ["machine"])
    among = listed(map(quoted, filter(None, table.header.texts)))
    cause = f"there is no column for the {' or the '.join(keys)} among {among}"
    template = "--columns " + ",".join(f"{key}=HEADING" for key in keys)
    answer = Answer("the file has other headings for that", template=template)
    return Doubt.at(table.grid, table.header, cause, [answer])


def _mark_recent_roles(table: InputTable) -> None:
    """Tell the source if an earlier edition, which knew fewer headings, could read another shop."""
    for column in table.used.difference(table.columns_with("detail")):
        roles = table.heading_of(column).roles
        if table.distinct(column) and any(is_recent(role, tier) for role, tier in roles.items()):
            given = [role for role in roles if column in table.columns_with(role)]
            if any(is_recent(role, roles[role]) for role in given):
                table.since_third_edition(previously=f"{quoted(table.title(column))} is not used")


def _check_mapping(tables: list[InputTable]) -> None:
    """Refuse a heading in `--columns` that is in none of the tables."""
    rows = (record for table in tables for record in table.grid.records[:HEADER_WITHIN])
    there = {text.casefold() for record in rows for text in record.texts}
    for table in tables:
        there.update(name for column in range(table.width) for name in table.names(column))
    for name in tables[0].flags.columns.values():
        if name != NO_COLUMN and name.casefold() not in there:
            advice = suggestion(name, (t for table in tables for t in table.header.texts if t))
            raise tables[0].error(f"there is no column {quoted(name)}: {advice}")


def named_roles(table: InputTable) -> set[str]:
    """Return every role that some heading of the table may stand for, or is mapped to."""
    columns = [column for column in range(table.width) if not table.ignores(column)]
    titles = map(table.title, columns)
    folded = {name for column in columns for name in table.names(column)}
    mapped = {role for role, name in table.settings.columns.items() if name.casefold() in folded}
    return mapped | {role for title in titles for role in roles_of(title)}


def steps_rank(table: InputTable) -> int | None:
    """Return how surely the table has a row per operation or per route, or None if it has not."""
    roles = named_roles(table)
    if "product" in roles:
        roles.add("job")
    if {"a", "b"} <= {title.casefold() for title in table.header.texts} or "rate" in roles:
        roles.add("time")
    if "time" in roles and len(roles & {"min", "max"}) == 1:
        roles |= {"min", "max"}  # The other bound may be headed `Time (min)`.
    if not missing_roles(roles) or {"job", "route"} <= {*roles, *_route_column(table, roles)}:
        return SURELY_STEPS
    if not missing_roles({*roles, "job"}) and roles & {"id", "operation"}:
        return STEPS_WITHOUT_JOBS
    return OLD_SCHEDULE if {"job", "machine", "start", "end"} <= roles else None


def _route_column(table: InputTable, roles: set[str]) -> dict[str, int]:
    known = {*roles, *table.settings.columns} & {"machine", "route"}
    return {} if known else route_below(table.grid, table.index)


def _find_steps(
    tables: list[InputTable], everything: list[InputTable], doubts: Doubts
) -> TableLayout:
    """Try each shape in turn, from the surest to the most doubtful."""
    settings, ranks = tables[0].flags, {table: steps_rank(table) for table in tables}

    def ranked(rank: int) -> Callable[[InputTable], TableLayout | None]:
        return lambda table: _as_rows(table) if ranks[table] == rank else None

    def joined(table: InputTable) -> TableLayout | None:
        return frepple.join_with_resources(table, everything, named_roles)

    if len(tables) == 1 and _is_confirmed_matrix(tables[0]) and (matrix := _as_matrix(tables[0])):
        return matrix
    sure = [table for table in tables if ranks[table] == SURELY_STEPS]
    _doubt_several([table.grid for table in sure], doubts)
    if not sure and (sheets := _as_sheets([table.grid for table in tables], settings)):
        return TableLayout("sheets", matrices=sheets)
    shapes = _as_pairs, ranked(SURELY_STEPS), joined, ranked(STEPS_WITHOUT_JOBS)
    for find in (*shapes, ranked(OLD_SCHEDULE), _as_matrix):
        if found := [layout for table in sure[:1] or tables if (layout := find(table))]:
            _doubt_several([layout.grids[0] for layout in found], doubts)
            return found[0]

    def nearness(table: InputTable) -> tuple[int, int]:
        return len(named_roles(table) & {"job", "machine", "time"}), len(table.body) * table.width

    nearest = max(tables, key=nearness)
    if len(tables) > 1 and nearest.grid.find_header(knows_headings(settings.columns))[1] < 2:
        cause = "no sheet has columns for job, machine and time"
        answers = [
            Answer("a sheet has a row per operation", template="--sheet NAME and --columns"),
            Answer("two sheets are matrices", template="them the names 'Machines' and 'Times'"),
        ]
        doubts.add(Doubt(cause, nearest.grid.source.file, None, None, answers=tuple(answers)))
    return _as_rows(nearest)


def _is_confirmed_matrix(table: InputTable) -> bool:
    roles = list(table.entry.columns.values()) if table.entry else []
    return roles.count("time") > 1 and "machine" not in roles


def _doubt_several(grids: list[Grid], doubts: Doubts) -> None:
    if grids[1:]:
        sheets = [grid.sheet or "" for grid in grids]
        answers = tuple(Answer.option(f"it is {name!r}", sheet=name) for name in sheets)
        cause = f"several sheets could hold the shop ({listed(map(repr, sheets))})"
        doubts.add(Doubt(cause, grids[0].source.file, None, None, answers=answers))


def _as_sheets(grids: list[Grid], settings: Settings) -> dict[str, Grid] | None:
    """Find a matrix of machines and one of times. A sheet that only lists machines is neither."""
    if not settings.columns.keys().isdisjoint(["machine", "time", "min"]):
        return None
    grids = [grid for grid in grids if not wide.find_square(grid, settings)]

    def labels(grid: Grid) -> set[str]:
        return {record.text(0).casefold() for record in grid.records[1:]}

    def is_list(grid: Grid) -> bool:
        corner = roles_of(grid.records[0].text(0))
        others = (other for other in grids if other is not grid)
        is_labelled = not {"machine", "id"}.isdisjoint(corner)
        return is_labelled and not any(len(labels(grid) & labels(other)) for other in others)

    if (sheets := sheet_roles(grids, roles_of)) is None:
        sheets = sheet_roles([grid for grid in grids if not is_list(grid)], roles_of)
        previously = "a list of machines hides the sheets of machines and times"
        return sheets if sheets and grids[0].source.since(3, previously) else None
    if {"machine", "id"} & roles_of(sheets["machine"].records[0].text(0)).keys():
        return sheets if set.intersection(*map(labels, sheets.values())) else None
    return sheets


def _as_rows(table: InputTable) -> TableLayout:
    """Read a row per operation, or a route in each row."""
    table.forget_roles()
    table.columns |= _route_column(table, named_roles(table))
    mapped = table.settings.columns.get("route", NO_COLUMN) != NO_COLUMN
    routed = mapped or "route" in table.columns
    find_roles(table, timed=not routed)
    return TableLayout("route" if routed else "long", table)


def _as_pairs(table: InputTable) -> TableLayout | None:
    """Read a row per job, with a machine and a time for each step."""
    if not (pairs := wide.find_pairs(table)):
        return None
    table.spread = [column for pair in pairs for column in pair]
    RoleFinder(table, ["step"]).fill("step", table.has_numbers)
    find_roles(table, timed=False)
    return TableLayout("pairs", table)


def _as_matrix(given: InputTable) -> TableLayout | None:
    """Read times with a row per job and a column per machine, or the other way round."""
    grid, settings = given.grid, given.settings
    if {"machine", "time"} & settings.columns.keys() or wide.find_square(grid, given.flags):
        return None
    try:
        table = InputTable(grid, matrix_header(grid), given.flags)
    except InputError:
        return None
    roles = RoleFinder(table, ("job", "step", "operation"))
    labels = [column for column in roles.free if table.distinct(column)]
    corners = [c for c in labels if wide.corner(table.title(c)) == "job"]
    roles.take("job", corners or [c for c in labels if wide.corner(table.title(c))])
    roles.fill("step", table.has_numbers)
    roles.fill("operation")
    find_terms(table)
    table.excused.update(sums := roles.headed(vocabulary.SUMS))
    timed = (c for c in roles.free if table.title(c) and wide.holds_times(table, c))
    table.spread = [column for column in timed if column not in sums]
    if "job" not in table.columns:
        return None
    names_machines = set(roles.candidates("machine")).difference(table.spread)
    if not _is_confirmed_matrix(table) and (names_machines or not wide.is_matrix(table)):
        return None
    roles.finish("steps")
    wide.doubt_unless_times(table)
    return TableLayout("transposed" if wide.is_transposed(table) else "matrix", table)


def known_names(layout: TableLayout) -> KnownNames:
    """Return the names of jobs and machines by which the other tables are recognised."""
    if not (table := layout.steps):
        records = layout.matrices["machine"].records
        texts = {text.casefold() for record in records for text in record.texts}
        return KnownNames(texts, texts)

    def cells(*roles: str) -> Iterator[str]:
        return (text.casefold() for r in roles for text in table.distinct(table.columns.get(r)))

    jobs, machines = set(cells("job", "product", "id")), set(cells("machine", "route"))
    if layout.shape != "long":
        spread = (t.casefold() for c in table.spread for t in (table.title(c), *table.distinct(c)))
        machines.update(spread)
    if layout.shape == "transposed":
        jobs, machines = machines, jobs
    parts = (p.strip(" '\"") for m in machines for p in re.split(r"[][(),;/|:>]| or |->", m))
    return KnownNames(jobs, {*machines, *parts})


def _find_families(layout: TableLayout) -> None:
    """With no column called Family, take the one whose cells the changeovers name."""
    tables = [*filter(None, [layout.steps]), *layout.of("orders")]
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
        for column in range(table.width)
        if column not in table.used
        or column in (*map(table.columns.get, ("job", "product")), *table.columns_with("detail"))
    ]
    shared, best, column = max(found, key=lambda each: each[0], default=(0, None, 0))
    if best and shared:
        best.columns["family"] = column
        best.further.pop(column, None)
