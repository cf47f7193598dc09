"""What `import` proposes before the user has said anything: which file is which, and some roles."""

import re
from collections.abc import Sequence

from sim.errors import InputError
from sim.files import StrPath
from sim.readers import vocabulary
from sim.readers.logs.vocabulary import LOG
from sim.readers.model import Settings
from sim.readers.receipt import ColumnUse
from sim.readers.source import ReadingPass
from sim.readers.tables.contents import content_of
from sim.readers.tables.doubts import Doubts
from sim.readers.tables.finding import layout
from sim.readers.tables.finding.beside import KnownNames, find_kind
from sim.readers.tables.headings import heading, is_one_of, mentions
from sim.readers.tables.shapes import wide
from sim.readers.tables.shops import grids_of
from sim.readers.tables.table import InputTable

_FLAG_OF_KIND = {
    "orders": "orders",
    "progress": "orders",
    "machines": "machines",
    "changeovers": "machines",
    "links": "machines",
    "resources": "resources",
}
_SAMPLE = 50  # cells, by which the content of a column is judged
_OF_OPEN_WORK = {"status", "due", "made", "progress", "release"}


def sort_files(paths: Sequence[StrPath], settings: Settings) -> list[tuple[StrPath, str | None]]:
    """Say what each of a shop's files holds. The file of steps comes first.

    A file is "steps", a "log" of past work, or belongs with the flag "orders", "machines" or
    "resources". Routings are "spare" if another file has every order's steps. A further table of
    steps that has dates is "dated", and most likely a log. None means that nothing in the file is
    recognised.

    Raises:
        InputError: If a file cannot be opened as a table.
    """
    reading = ReadingPass()
    files = []
    for path in paths:
        grids = grids_of(reading.open(path, settings.encoding), settings)
        if not grids[0].records:
            raise grids[0].error("the table is empty")
        files.append([layout.headed_table(grid, settings) for grid in grids])
    first = max(range(len(files)), key=lambda at: max(map(_likeness_to_steps, files[at])))
    try:
        names = layout.known_names(layout.find_layout(files[first], [], Doubts()))
    except InputError:
        names = KnownNames((), ())
    own_orders = any(_has_orders(table) for table in files[first] if table.kind == "steps")
    kinds = [
        (path, _kind(tables, names, own_orders))
        for at, (path, tables) in enumerate(zip(paths, files, strict=True))
        if at != first
    ]
    return [(paths[first], "steps"), *kinds]


def _likeness_to_steps(table: InputTable) -> tuple[bool, bool, bool, bool, int]:
    roles = layout.named_roles(table)
    is_steps = layout.steps_rank(table) is not None
    is_other = not is_steps and bool(roles & {"due", "shifts", "skill", "quantity"})
    has_steps = is_steps or bool(wide.find_pairs(table))
    size = len(table.body) * table.width
    return not _is_log(table), has_steps, is_steps and _has_orders(table), not is_other, size


def _has_orders(table: InputTable) -> bool:
    roles = layout.named_roles(table)
    return "job" in roles and not roles.isdisjoint({*_OF_OPEN_WORK, "quantity"})


def _has_dates(table: InputTable) -> bool:
    """Whether some column holds dates, as one of a log does. Routings have no use for them."""
    contents = (content_of(table.column(at)[:_SAMPLE]) for at in range(table.width))
    return not {"day", "stamp"}.isdisjoint(contents)


def _reads_as_log(table: InputTable) -> bool:
    """Whether the log's own reader knows a heading for the date, and one for the time taken."""
    roles = {role for at in range(table.width) for role in heading(table.title(at), LOG).roles}
    return {"date", "actual"} <= roles


def _is_log(table: InputTable) -> bool:
    """A log says when work was done or how long it really took, and nothing of what is due."""
    roles = layout.named_roles(table)
    if "due" in roles or roles.isdisjoint(["machine", "operation", "product"]):
        return False
    if mentions(table.grid.file_name, "log, history, actual, booking, rückmeldung"):
        return "status" not in roles or "actual" in roles
    has_stamps = {"start", "end"} <= roles or {"started", "ended"} <= roles
    is_of_work = not roles.isdisjoint(["job", "operation", "product"])
    has_actual_times = "actual" in roles or _reads_as_log(table)
    return "status" not in roles and (has_actual_times or (has_stamps and is_of_work))


def _kind(tables: list[InputTable], names: KnownNames, own_orders: bool) -> str | None:
    if all(map(_is_log, tables)):
        return "log"
    if all(layout.steps_rank(table) == layout.SURELY_STEPS for table in tables):
        if any(map(_has_orders, tables)):
            return None
        if all(map(_has_dates, tables)):
            return "dated"
        return "spare" if own_orders else None
    for table in tables:
        if wide.find_square(table.grid, table.flags):
            return "machines"
        # A file's name says as much as a sheet's does.
        stem = re.sub(r"\.\w+$", "", table.grid.file_name)
        hints = {
            "resources": vocabulary.RESOURCE_SHEETS,
            "orders": vocabulary.ORDER_SHEETS,
            "machines": "machine, work center, work centre, workstation, maschinen",
        }
        hinted = next((flag for flag, words in hints.items() if mentions(stem, words)), None)
        if find_kind(table, names) or (hinted and find_kind(table, names, hinted)):
            return _FLAG_OF_KIND[str(table.kind)]
    return None


def proposed_role(column: ColumnUse) -> str | None:
    """Return the role to propose for a column: that which it was read with, as a rule.

    A priority from 1 to 9 is read as a weight, but in most systems 1 is the most urgent. So it is
    proposed as a rank, for the user to confirm.
    """
    is_priority = column.role == "weight" and is_one_of(column.heading, "priority, prio, priorität")
    if is_priority and column.samples and all(re.fullmatch("[1-9]", s) for s in column.samples):
        return "rank"
    return column.role
