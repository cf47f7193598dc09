"""Choosing the reader for a file that is no scenario: a table, or a benchmark instance.

The kinds are tried from the most distinctive to the least: archives, LEKIN, JSON, text layouts that
have labels, bare numbers, and last of all a table.
"""

import re

from sim.readers import limits
from sim.readers.document import Document
from sim.readers.file_kinds import SIZES, check_options, first_lines, is_lekin
from sim.readers.instance import Instance
from sim.readers.layouts import diaz, dwave, orlib, taillard
from sim.readers.layouts.bare import read_bare
from sim.readers.layouts.lekin import read_lekin
from sim.readers.layouts.rows import split_rows
from sim.readers.layouts.scheduleopt import read_scheduleopt
from sim.readers.layouts.wheatley import read_wheatley
from sim.readers.model import TABLE_OPTIONS, Settings
from sim.readers.peers.documents import read_peer
from sim.readers.source import Source
from sim.readers.tables.finding.layout import knows_headings
from sim.readers.tables.grid import text_grid
from sim.readers.tables.shops import read_table, read_workbook
from sim.readers.tables.workbook import is_workbook
from sim.readers.values import quoted

# For each text layout that has labels: the pattern that marks it, its reader, and its options.
_LABELLED = (
    (orlib.MARK, orlib.read_orlib, ("instance",)),
    (taillard.MARK, taillard.read_taillard, ("instance", "layout")),
    (diaz.MARK, diaz.read_diaz, ()),
    (dwave.MARK, dwave.read_dwave, ()),
)


def read_json_instance(document: Document, settings: Settings) -> Instance | None:
    """Read a document in the layout of another tool, or return None if it is in none."""
    instance = read_scheduleopt(document, settings) or read_peer(document, settings)
    if instance:
        check_options(document.source, settings, "instance")
    return instance


def read_instance_file(source: Source, settings: Settings) -> Instance:
    """Read a file that is neither YAML nor JSON."""
    if is_workbook(source):
        check_options(source, settings, "sheet", *TABLE_OPTIONS)
        return read_workbook(source, settings)
    if any(member.endswith(".npy") for member in source.members):
        check_options(source, settings)
        return read_wheatley(source)
    if source.members:
        raise source.error("this archive is neither .xlsx nor .npz: unpack it, or save it as .xlsx")
    if is_lekin(source):
        check_options(source, settings, "machines")
        return read_lekin(source, settings)
    for mark, read, options in _LABELLED:
        if re.search(mark, source.outline, re.IGNORECASE | re.MULTILINE):
            check_options(source, settings, *options)
            return read(source, split_rows(source), settings)
    return _read_unlabelled(source, settings)


def _start_of_numbers(lines: list[str]) -> int | None:
    """Where the numbers of jobs and machines are, unless the numbers are the rows of a table."""
    bare = [line.partition("#")[0].strip() for line in lines]
    start = next((i for i, line in enumerate(bare) if SIZES.fullmatch(line)), None)
    # Under a line of text, three or more numbers are a row under its header.
    if start and len(bare[start].split()) > 2:
        return None
    return start


def _read_unlabelled(source: Source, settings: Settings) -> Instance:
    """Bare numbers, perhaps under a title, or else a table."""
    lines = first_lines(source)
    start = _start_of_numbers(lines)
    if start is not None:
        check_options(source, settings, "layout")
        if start:
            source.warn(f"the text above the numbers, from {quoted(lines[0])}, is not used")
        return read_bare(source, split_rows(source)[start:], settings)
    grid = text_grid(source, knows_headings(settings.columns), limits.OPERATIONS)
    if all(len(record.cells) < 2 for record in grid.records):
        raise source.error(
            "this is not a scenario (with `jobs:`), a table (with commas, semicolons or tabs) "
            f"or an instance (with the numbers of jobs and machines): it starts {quoted(lines[0])}",
            grid.records[0].number if grid.records else None,
        )
    check_options(source, settings, *TABLE_OPTIONS)
    return read_table(grid, settings)
