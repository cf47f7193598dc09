"""Quick tests of what kind a file is, by its content and never by its name."""

import re
from pathlib import Path

from sim.readers import limits
from sim.readers.document import Document
from sim.readers.instance import choose
from sim.readers.model import TABLE_OPTIONS, Settings
from sim.readers.source import Source

SIZES = re.compile(r"[0-9]+ [0-9]+( [0-9.]+)*")
"""The line with which a file of bare numbers begins: the numbers of jobs and of machines."""

_YAML_LINE = re.compile(r"""- |-$|---|%YAML|[\w"'. -]+:( |$)""")
_LEKIN_JOBS = re.compile(r"^Job: ?\S(?s:.*)^Oper: ?\S.*;", re.MULTILINE | re.IGNORECASE)
_LEKIN_CENTRES = re.compile(
    r"^Workcenter: ?\S.*\n(RGB|Release|Status|Setup|Batch):", re.MULTILINE | re.IGNORECASE
)


def is_lekin(source: Source) -> bool:
    """Whether a file is either of LEKIN's two, which look much like YAML."""
    return bool(_LEKIN_JOBS.search(source.outline[:5000]) or _LEKIN_CENTRES.search(source.outline))


def first_lines(source: Source) -> list[str]:
    """The first lines of a text that are neither blank nor comments."""
    lines = [line for line in source.outline.split("\n") if line[:1] not in ("", "#")]
    if not lines:
        raise source.error("the file holds nothing but comments")
    return lines


def is_document(source: Source) -> bool:
    """Whether the text is meant as YAML or JSON, even if it is not valid as either."""
    lines = first_lines(source)
    if re.match(r'\{|\[ ?($|["\[{])', lines[0]):
        return True
    if any(re.match(r"""["']?(jobs|instance|extends)["']? ?:""", line) for line in lines):
        return not any(map(SIZES.fullmatch, lines))
    # The titles above a table may look like keys, but its last row does not.
    keyed = [bool(_YAML_LINE.match(line)) for line in lines]
    return keyed[-1] and 2 * sum(keyed) > len(keyed)


def read_document(source: Source) -> Document | None:
    """Parse a file that is meant as YAML or JSON. Return None for a file of any other kind."""
    if source.members or is_lekin(source) or not is_document(source):
        return None
    if source.text.count(",") > limits.VALUES:  # JSON is parsed whole, so it is sized first.
        raise source.error(f"the file holds more values than the limit, {limits.VALUES:,}")
    return Document.read(source)


def is_scenario(document: Document) -> bool:
    """Whether a document has the keys of a scenario, and none of another tool's instance."""
    keys = set(document.data) if isinstance(document.data, dict) else set()
    is_instance = not keys.isdisjoint(
        ("data", "operations", "duration_matrix", "modes", "job_sequences")
    )
    return not keys.isdisjoint(("jobs", "instance", "extends")) and not is_instance


def scenario_document(source: Source) -> Document | None:
    """The file's document if the file is a scenario, and None if it is of any other kind."""
    document = read_document(source)
    return document if document and is_scenario(document) else None


def check_options(source: Source, settings: Settings, *used: str) -> None:
    """Warn of each reading option that was given, but is not among those `used` by the reader."""
    if "instance" not in used:
        choose(source, [Path(source.file).stem], settings.instance)
    if settings.distribution == "recorded":
        used += ("sheet",)  # It may be meant for the workbook of actual times.
    for name in ("layout", "sheet", *TABLE_OPTIONS):
        if settings.given(name) and name not in used:
            if name in ("orders", "machines", "resources"):
                raise source.error(f"--{name} goes with a table of steps, and this is none")
            source.warn(f"--{name.replace('_', '-')} is not used for this kind of file")
