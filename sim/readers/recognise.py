"""Choosing the reader that a file needs, by its content and never by its name.

The kinds are tried from the most distinctive to the least: archives, LEKIN, YAML and JSON, text
layouts that have labels, bare numbers, and last of all a table.
"""

import re
from pathlib import Path

from sim.readers import limits
from sim.readers.document import Document
from sim.readers.instance import Instance, choose
from sim.readers.layouts import diaz, dwave, orlib, taillard
from sim.readers.layouts.bare import read_bare
from sim.readers.layouts.job_shop_lib import read_job_shop_lib
from sim.readers.layouts.lekin import is_lekin, read_lekin
from sim.readers.layouts.rows import split_rows
from sim.readers.layouts.scheduleopt import read_scheduleopt
from sim.readers.layouts.wheatley import read_wheatley
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.tables.finding.layout import knows_headings
from sim.readers.tables.grid import text_grid
from sim.readers.tables.shops import OPTIONS, read_table, read_workbook
from sim.readers.tables.workbook import is_workbook
from sim.readers.values import quoted

# For each text layout that has labels: the pattern that marks it, its reader, and its options.
_LABELLED = (
    (orlib.MARK, orlib.read_orlib, ("instance",)),
    (taillard.MARK, taillard.read_taillard, ("instance", "layout")),
    (diaz.MARK, diaz.read_diaz, ()),
    (dwave.MARK, dwave.read_dwave, ()),
)
_SIZES = re.compile(r"[0-9]+ [0-9]+( [0-9.]+)*")
_YAML_LINE = re.compile(r"""- |-$|---|%YAML|[\w"'. -]+:( |$)""")


def recognise(source: Source, settings: Settings) -> Instance | Document:
    """The instance in a file or, if the file is a scenario, its document."""
    if is_workbook(source):
        check_options(source, settings, "sheet", *OPTIONS)
        return read_workbook(source, settings)
    if any(member.endswith(".npy") for member in source.members):
        check_options(source, settings)
        return read_wheatley(source)
    if source.members:
        raise source.error("this archive is neither .xlsx nor .npz: unpack it, or save it as .xlsx")
    if is_lekin(source):
        check_options(source, settings, "machines")
        return read_lekin(source, settings)
    if is_document(source):
        if source.text.count(",") > limits.VALUES:  # JSON is parsed whole, so it is sized first.
            raise source.error(f"the file holds more values than the limit, {limits.VALUES:,}")
        document = Document.read(source)
        instance = read_scheduleopt(document, settings) or read_job_shop_lib(document, settings)
        if instance:
            check_options(source, settings, "instance")
        return instance or document
    for mark, read, options in _LABELLED:
        if re.search(mark, source.outline, re.IGNORECASE | re.MULTILINE):
            check_options(source, settings, *options)
            return read(source, split_rows(source), settings)
    return _read_unlabelled(source, settings)


def scenario_document(source: Source) -> Document | None:
    """The file's document if the file is a scenario, and None if it is of any other kind."""
    if source.members or is_lekin(source) or not is_document(source):
        return None
    document = Document.read(source)
    keys = document.data.keys() if isinstance(document.data, dict) else set()
    is_instance = keys & {"data", "operations", "duration_matrix"}
    return document if keys & {"jobs", "instance", "extends"} and not is_instance else None


def _first_lines(source: Source) -> list[str]:
    lines = [line for line in source.outline.split("\n") if line[:1] not in ("", "#")]
    if not lines:
        raise source.error("the file holds nothing but comments")
    return lines


def is_document(source: Source) -> bool:
    """Whether the text is meant as YAML or JSON, even if it is not valid as either."""
    lines = _first_lines(source)
    if re.match(r'\{|\[ ?($|["\[{])', lines[0]):
        return True
    if any(re.match(r"""["']?(jobs|instance|extends)["']? ?:""", line) for line in lines):
        return not any(map(_SIZES.fullmatch, lines))
    # The titles above a table may look like keys, but its last row does not.
    keyed = [bool(_YAML_LINE.match(line)) for line in lines]
    return keyed[-1] and 2 * sum(keyed) > len(keyed)


def _start_of_numbers(lines: list[str]) -> int | None:
    """Where the numbers of jobs and machines are, unless the numbers are the rows of a table."""
    bare = [line.partition("#")[0].strip() for line in lines]
    start = next((i for i, line in enumerate(bare) if _SIZES.fullmatch(line)), None)
    # Under a line of text, three or more numbers are a row under its header.
    if start and len(bare[start].split()) > 2:
        return None
    return start


def _read_unlabelled(source: Source, settings: Settings) -> Instance:
    """Bare numbers, perhaps under a title, or else a table."""
    lines = _first_lines(source)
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
    check_options(source, settings, *OPTIONS)
    return read_table(grid, settings)


def check_options(source: Source, settings: Settings, *used: str) -> None:
    """Warn of each reading option that was given, but is not among those `used` by the reader."""
    if "instance" not in used:
        choose(source, [Path(source.file).stem], settings.instance)
    if settings.distribution == "recorded":
        used += ("sheet",)  # It may be meant for the workbook of actual times.
    for name in ("layout", "sheet", *OPTIONS):
        if settings.given(name) and name not in used:
            if name in ("orders", "machines", "resources"):
                raise source.error(f"--{name} goes with a table of steps, and this is none")
            source.warn(f"--{name.replace('_', '-')} is not used for this kind of file")
