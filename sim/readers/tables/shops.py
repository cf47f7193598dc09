"""Reading a shop from a table, a workbook or a DataFrame, and the files that flags add to it."""

import os
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from sim.errors import InputError
from sim.readers import limits
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.tables import report
from sim.readers.tables.checks import columns as column_checks
from sim.readers.tables.checks import sheets as sheet_checks
from sim.readers.tables.doubts import DoubtError, Doubts
from sim.readers.tables.finding import first_edition
from sim.readers.tables.finding.layout import (
    SURELY_STEPS,
    find_layout,
    has_only_headings,
    headed_table,
    knows_headings,
    steps_rank,
)
from sim.readers.tables.finding.steps import lacking_roles
from sim.readers.tables.grid import Grid, frame_grid, text_grid, unify_widths
from sim.readers.tables.parts.instance import build_instance
from sim.readers.tables.shapes import wide
from sim.readers.tables.shapes.routes import from_routes
from sim.readers.tables.shapes.sheets import from_sheets
from sim.readers.tables.table import InputTable, TableLayout, is_among
from sim.readers.tables.workbook import is_workbook, sheet_grids

_SHAPES = {
    "long": "table, a row per operation",
    "route": "table, a route in each cell",
    "pairs": "table, a machine and a time for each step in a job's row",
    "matrix": "matrix of times, a row per job and a column per machine",
    "transposed": "matrix of times, a row per machine and a column per job",
    "sheets": "sheets of machines and times",
}


def read_workbook(source: Source, settings: Settings) -> Instance:
    """Read a workbook. With `--sheet`, the other sheets may still hold orders and machines."""
    grids, rest = sheet_grids(source, limits.OPERATIONS, settings.sheet), list[Grid]()
    if settings.sheet:
        with suppress(InputError):
            rest = [g for g in sheet_grids(source, limits.OPERATIONS) if g.sheet != grids[0].sheet]
    return _TableReader(source, grids, rest, settings).read()


def read_table(grid: Grid, settings: Settings) -> Instance:
    """Read the grid of a text file or a DataFrame."""
    if not grid.records:
        raise grid.error("the table is empty")
    return _TableReader(grid.source, [grid], [], settings).read()


def grids_of(source: Source, settings: Settings) -> list[Grid]:
    """Return the sheets of a workbook, or the one grid of a text file."""
    if is_workbook(source):
        return sheet_grids(source, limits.OPERATIONS)
    return [text_grid(source, knows_headings(settings.columns), limits.OPERATIONS)]


class _TableReader:
    """One reading of a shop's tables.

    `sheets` are the grids that may hold the steps. `rest` are the workbook's other sheets, if
    `--sheet` has chosen one.
    """

    def __init__(
        self, source: Source, sheets: list[Grid], rest: list[Grid], settings: Settings
    ) -> None:
        self.source, self.settings, self.rest = source, settings, rest
        self.added = list(_added_grids(source, settings))
        self.grids = [*sheets, *rest, *(grid for grid, _ in self.added)]
        for grid in self.grids:
            if any(len(record.cells) > limits.COLUMNS for record in grid.records):
                raise grid.error(f"the table has more columns than the limit, {limits.COLUMNS:,}")
        unify_widths(self.grids)
        self.tables = {grid.key: headed_table(grid, settings) for grid in self.grids}
        self.main = [self.tables[grid.key] for grid in self._not_ignored(sheets) or sheets]
        self.others = [
            (self.tables[grid.key], kind)
            for grid, kind in [*((grid, None) for grid in rest), *self.added]
            if self._not_ignored([grid]) and not self._is_empty_list(grid, kind)
        ]
        self.layout = TableLayout("long")
        self.doubts = Doubts()

    def _not_ignored(self, grids: list[Grid]) -> list[Grid]:
        return [grid for grid in grids if not is_among(grid.sheet or "", self.settings.ignore)]

    def _is_empty_list(self, grid: Grid, kind: str | None) -> bool:
        """Tell whether a file of `--machines` has headings alone, as on a day without downtime."""
        table = self.tables[grid.key]
        if kind != "machines" or not has_only_headings(table):
            return False
        table.warn("the table has no rows, and is not used")
        return True

    def read(self) -> Instance:
        """Return the instance, or raise all that is in doubt. Report on each table either way."""
        try:
            instance = self._instance()
        except DoubtError:
            raise
        except InputError:
            self.doubts.raise_if_any()  # The fault may come of a provisional guess.
            raise
        finally:
            report.record(self.layout, list(self.tables.values()), self.doubts)
        report.explain(self.layout, self._unused_sheets(), list(self.tables.values()))
        for other in {id(grid.source): grid.source for grid, _ in self.added}.values():
            self.source.absorb(other)
        return instance

    def _instance(self) -> Instance:
        is_todays = self._find_layout()
        layout = self.layout
        for table in layout.tables:
            for doubt in table.doubts.found:
                self.doubts.add(doubt)
            table.doubts = self.doubts
        incomplete = layout.steps and lacking_roles(layout.steps, layout.shape == "long")
        if layout.shape in ("long", "route", "pairs") and incomplete:
            self.doubts.raise_if_any()  # Until its roles are known, every column would be a doubt.
        for table in layout.tables:
            table.accept()
            if is_todays:
                column_checks.drop_unlabelled_total(table)
                column_checks.doubt_weighty_columns(table)
        if is_todays:
            is_sure = layout.steps is not None and steps_rank(layout.steps) == SURELY_STEPS
            sheet_checks.doubt_unused(layout, self._unused_sheets(), self.doubts, is_sure)
        beside = [
            wide.from_square(t) if t.kind == "changeovers" and t.spread else t
            for t in layout.beside
        ]
        steps, is_long = self._with_row_per_operation(), layout.shape == "long"
        try:
            instance = build_instance(self.source, steps, beside, _SHAPES[layout.shape], is_long)
            for table in layout.tables if is_todays else ():
                column_checks.doubt_dates_and_clocks(table, instance)
        finally:
            if self.settings.strict:
                sheet_checks.doubt_all_unused(layout, self._unused_sheets(True), self.doubts)
        self.doubts.raise_if_any()
        return instance

    def _find_layout(self) -> bool:
        """Find the layout, and tell whether it is today's rather than the first edition's."""
        earlier = first_edition.find_layout([table.grid for table in self.main], self.settings)
        previously = "only the job, the step, the machine and the times are used, on one sheet"
        try:
            self.layout = find_layout(self.main, self.others, self.doubts)
        except InputError:
            if not earlier or self.source.since(2, previously):
                raise
        else:
            tables = self.layout.tables
            unsettled = self.doubts.found or any(table.doubts.found for table in tables)
            if not earlier:
                return True
            differs = unsettled or earlier.outline != self.layout.outline
            if not (differs or any(map(column_checks.weighty_columns, tables))):
                return True
            if self.source.since(2, previously):
                return True
        self.layout, self.doubts = earlier, Doubts()
        return False

    def _with_row_per_operation(self) -> InputTable:
        layout = self.layout
        if not layout.steps:
            table = from_sheets(layout.matrices, self.settings, layout.of("orders"))
            table.doubts = self.doubts
            return table
        if layout.shape in ("matrix", "transposed"):
            return wide.from_matrix(layout.steps, layout.shape == "transposed")
        rewrite = {"route": from_routes, "pairs": wide.from_pairs}.get(layout.shape)
        return rewrite(layout.steps) if rewrite else layout.steps

    def _unused_sheets(self, with_rest: bool = False) -> list[InputTable]:
        """Return the tables that are neither used nor ignored, nor passed over by `--sheet`."""
        known = {grid.key for grid in (*self.layout.grids, *(() if with_rest else self.rest))}
        tables = [*self.main, *(table for table, _ in self.others)]
        return [table for table in tables if table.grid.key not in known]


def _added_grids(source: Source, settings: Settings) -> Iterator[tuple[Grid, str | None]]:
    """Yield the grids of `--orders`, `--machines` and `--resources`, each with its flag.

    A workbook of several sheets may hold any kinds of table, so its grids come with None.
    """
    given: Any
    for flag, given in settings.added:
        if isinstance(given, str | os.PathLike):
            grids = grids_of(source.reading.open(given, settings.encoding), settings)
        else:
            grids = [frame_grid(Source(flag, reading=source.reading), given, limits.OPERATIONS)]
        if not grids[0].records:
            raise grids[0].error("the table is empty")
        yield from ((grid, None if grids[1:] else flag) for grid in grids)
