"""What `import` prints once it has saved: each table's columns, the shop, and the doubts left."""

from collections.abc import Iterator

from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from sim.importing.summary import summary
from sim.importing.trial import Trial
from sim.readers.model import table_name
from sim.readers.receipt import IGNORED, ColumnUse, TableUse
from sim.readers.values import counted
from sim.views.text import printable

_HEADING_WIDTH = 24
_SAMPLE_WIDTH = 30
_DOUBT = "bold yellow"


def table_title(table: TableUse) -> str:
    """A sentence that says what a table is read as."""
    unused = {None: "is not understood", IGNORED: "is left out"}
    holds = unused.get(table.holds, f"holds {'a log' if table.holds == 'log' else table.holds}")
    return printable(
        f"{table_name(table.file, table.sheet)} {holds}: {counted(table.rows, 'row')}."
    )


def samples(column: ColumnUse) -> str:
    """A few of a column's cells, on one line."""
    return printable(" · ".join(cell[:_SAMPLE_WIDTH] for cell in column.samples) or "(empty)")


def column_row(trial: Trial, table: TableUse, column: ColumnUse) -> list[Text]:
    """A mark if the column is in doubt, and then its heading, role, unit and first cells."""
    is_doubtful = trial.remark(table, column) is not None
    style = _DOUBT if is_doubtful else "dim" if column.role in (None, IGNORED) else ""
    heading = Text(printable(column.heading or "(no heading)"), style)
    heading.truncate(_HEADING_WIDTH, overflow="ellipsis")
    unit = trial.choices.of(table).units.get(column.heading) or column.unit
    return [
        Text("?" if is_doubtful else " ", _DOUBT),
        heading,
        Text(column.role or "none", style or "bold"),
        Text(unit or "", style),
        Text(samples(column), "dim", no_wrap=True, overflow="ellipsis"),
    ]


def labelled(rows: Iterator[tuple[str, str, str]]) -> Table:
    """A grid of rows, each of which has a label, a text and a style."""
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="bold", no_wrap=True)
    grid.add_column(overflow="fold")
    for label, text, style in rows:
        grid.add_row(Text(label, style), Text(printable(text), style))
    return grid


def report(trial: Trial) -> RenderableType:
    """Every table with its columns, and then the shop that results."""
    parts: list[RenderableType] = []
    for table in trial.tables:
        parts.append(Text(table_title(table), "bold"))
        grid = Table.grid(padding=(0, 2), expand=True)
        for _ in range(4):
            grid.add_column(no_wrap=True)
        grid.add_column(ratio=1)
        for column in table.columns if table.holds != IGNORED else ():
            grid.add_row(*column_row(trial, table, column))
        parts += [grid, ""] if grid.rows else [""]
    if trial.scenario:
        parts.append(labelled((label, text, "") for label, text in summary(trial.scenario).items()))
    return Group(*parts)


def doubts_left(trial: Trial) -> Iterator[str]:
    """A message for each thing that was saved though it is in doubt."""
    for key, reason in trial.choices.proposed.items():
        if key in trial.choices.options:
            value = trial.choices.options[key]
            yield f"{key} is set to {value}: {reason}; --{key.replace('_', '-')} gives another"
    for table in trial.tables:
        name = table_name(table.file, table.sheet)
        if not trial.doubts_about(table, None) and (why := trial.table_remark(table)):
            yield f"{name}: {why}"
        for column in table.columns if trial.scenario else ():
            why = trial.remark(table, column)
            if why and not any(why in warning for warning in trial.warnings):
                yield f"{name}: {column.heading!r}: {why}"
    if trial.error:
        yield str(trial.error)
