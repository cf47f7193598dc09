"""Which kind of table a shop is in, and on which sheet."""

from collections.abc import Mapping

from sim.readers import limits
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.tables.grid import Grid, Knows, Record
from sim.readers.tables.headings import assign_roles, roles_of
from sim.readers.tables.long import LongTable, missing_roles
from sim.readers.tables.routes import read_routes, route_column
from sim.readers.tables.sheets import read_sheets, sheet_roles
from sim.readers.tables.workbook import mention_unused_sheets, only_sheet, sheet_grids
from sim.readers.values import listed, quoted


def knows_headings(mapping: Mapping[str, str]) -> Knows:
    named = {heading.casefold() for heading in mapping.values()}
    return lambda text: text.casefold() in named or roles_of(text)


def read_workbook(source: Source, settings: Settings) -> Instance:
    grids = sheet_grids(source, limits.OPERATIONS, settings.sheet)
    fitting = [grid for grid in grids if _holds_shop(grid, settings)]
    if not fitting and not settings.columns and (sheets := sheet_roles(grids)):
        mention_unused_sheets(grids, list(sheets.values()))
        return read_sheets(sheets, settings.decimal)
    knows = knows_headings(settings.columns)
    nearest = max(grids, key=lambda grid: grid.find_header(knows)[1])
    if not fitting and len(grids) > 1 and nearest.find_header(knows)[1] < 2:
        raise source.error(
            "no sheet has columns for job, machine and time: give --sheet and --columns or, "
            "for two matrices, call their sheets 'Machines' and 'Times'"
        )
    grid = only_sheet(fitting or [nearest], "a shop")
    mention_unused_sheets(grids, [grid])
    source.notes.append(f"The shop is on the sheet {grid.sheet!r}.")
    return read_table(grid, settings)


def _holds_shop(grid: Grid, settings: Settings) -> bool:
    index = _header_index(grid, settings)
    headings = grid.records[index].texts
    folded = {heading.casefold() for heading in headings}
    roles = {role for heading in headings for role in roles_of(heading)}
    roles |= {role for role, name in settings.columns.items() if name.casefold() in folded}
    return not missing_roles(roles) or {"job", "route"} <= {*roles, *_route_below(grid, index)}


def _route_below(grid: Grid, header: int) -> dict[str, int]:
    """Routes go by too many headings, so they are known by what the first row holds."""
    column = route_column(grid.records[header + 1]) if header + 1 < len(grid.records) else None
    return {} if column is None else {"route": column}


def read_table(grid: Grid, settings: Settings) -> Instance:
    """The shop in one table, with a row per operation or a route per job."""
    index = _header_index(grid, settings)
    header = grid.records[index]
    roles = {*settings.columns, *(role for text in header.texts for role in roles_of(text))}
    known_by_content = {} if roles & {"machine", "route"} else _route_below(grid, index)
    columns = assign_roles(grid, header, settings.columns, known_by_content)
    if "route" in columns:
        columns = {role: columns[role] for role in ("job", "route") if role in columns}
    for role in ("release", "due", "weight", "lag"):
        if role in columns and not grid.source.since(2, "dates, weights and lags are not used"):
            del columns[role]
    _check_complete(grid, header, columns)
    body = [r for r in grid.below(index) if not r.is_blank_but_for_formulas(columns.values())]
    if not body:
        raise grid.error("the table has a header but no rows", header)
    grid.vet(header, body, columns.values())
    if "route" in columns:
        instance = read_routes(grid, body, columns, settings.decimal)
    else:
        instance = LongTable(grid, header, body, columns).read(settings.decimal)
    _explain(grid, header, columns, settings)
    grid.mention_unused(header, body, columns.values())
    return instance


def _header_index(grid: Grid, settings: Settings) -> int:
    if not grid.records:
        raise grid.error("the table is empty")
    if any(len(record.cells) > limits.COLUMNS for record in grid.records):
        raise grid.error(f"the table has more columns than the limit, {limits.COLUMNS:,}")
    index, known = grid.find_header(knows_headings(settings.columns))
    if known >= 2:
        return index
    # With little to go by, the header is the first row as wide as the last.
    width = [len(record.cells) - record.cells.count("") for record in grid.records]
    return next(i for i, cells in enumerate(width) if cells >= width[-1])


def _check_complete(grid: Grid, header: Record, columns: Mapping[str, int]) -> None:
    missing = missing_roles({*columns, "machine", "time"} if "route" in columns else columns)
    if missing:
        mapping = ",".join(f"{role}=HEADING" for role in missing)
        raise grid.error(
            f"there is no column for the {' or the '.join(missing)} among "
            f"{listed(quoted(text) for text in header.texts if text)}: "
            f"give a column mapping, --columns {mapping}",
            header,
        )


def _explain(grid: Grid, header: Record, columns: Mapping[str, int], settings: Settings) -> None:
    roles = sorted(columns, key=columns.__getitem__)
    mapping = ", ".join(f"{role} = {quoted(header.text(columns[role]))}" for role in roles)
    grid.source.notes.append(f"Columns: {mapping}.")
    heading = header.text(columns.get("machine"))
    if "machine" not in settings.columns and roles_of(heading).get("machine", 0) > 1:
        advice = "if it is not, give --columns machine=HEADING"
        grid.source.warn(f"the column {quoted(heading)} is taken as the machine; {advice}")
