"""Writing the scenario file that keeps a reading.

The file points at the tables, and lists every heading with its role or under `ignore`. With
`strict: true`, a later export with a new or a missing column is refused. What is in doubt is marked
in comments. A question that only the user can answer is left open, so that the scenario is refused
with that question until it has been answered.
"""

import os
import textwrap
from collections.abc import Iterator
from pathlib import Path

import yaml

from sim.errors import InputError
from sim.files import write_atomic, write_error
from sim.importing.choices import TOP_KEYS
from sim.importing.trial import Trial
from sim.readers.carried import relative_name
from sim.readers.loading import file_readings
from sim.readers.model import table_name
from sim.readers.receipt import AUTOMATIC, IGNORED, UNDECIDED, ColumnUse, TableUse, fulfils
from sim.readers.tables.doubts import Answer, Doubt, DoubtError
from sim.readers.writer import yaml_text
from sim.views.text import printable

HEADER = "# Written by `stableshop import`."
IN_DOUBT = "IN DOUBT"

_WIDTH = 100


def save(trial: Trial, out: Path) -> list[str]:
    """Write the scenario for a trial, and return what the user should be told about that.

    A file that is already there, and differs, is kept with `.bak` added to its name.
    """
    text, told = _faithful_text(trial, out), []
    if out.is_file() and (before := out.read_bytes()) not in (text.encode(), b""):
        backup = out.with_name(f"{out.name}.bak")
        write_atomic(backup, before)
        told.append(f"Kept the earlier {out} as {backup}.")
    write_atomic(out, text)
    return [*told, f"Wrote {out}"]


def _faithful_text(trial: Trial, out: Path) -> str:
    """The scenario's text, after making sure that it comes to what the user was shown.

    That is the same shop or, if there was none, the same questions. Writing down a guess can answer
    a question, or change the reading. In that case less is written down: first none of the settings
    that the cells settled, and then none of the roles that the readers found.
    """
    try:
        out.parent.mkdir(parents=True, exist_ok=True)  # The paths in the text start from there.
    except OSError as error:
        raise write_error(out, error) from None
    cause = "the tables would give another shop"
    for settled, found in (True, True), (False, True), (False, False):
        text = "".join(f"{line}\n" for line in _lines(trial, out, settled, found))
        readings = file_readings(out)
        readings.today.files[os.fspath(out)] = text.encode()
        try:
            shop = readings.fitting().shop
        except InputError as error:
            asked = [doubt.cause for doubt in error.doubts] if isinstance(error, DoubtError) else []
            is_open = all(doubt.cause in asked or _is_of_roles(doubt) for doubt in trial.doubts)
            if trial.scenario is None and (is_open or not found):
                return text
            cause = str(error)
        else:
            if trial.scenario and shop.fingerprint == trial.scenario.shop.fingerprint:
                return text
    raise InputError(f"this reading cannot be written down, so nothing was saved: {cause}", out)


def _lines(trial: Trial, out: Path, settled: bool, found: bool) -> Iterator[str]:
    """The scenario's lines, with or without what the readers have `settled` and `found`."""
    choices = trial.choices

    def paths(key: str) -> list[str]:
        return [yaml_text(_path_from(out, file)) for file in choices.files_for(key)]

    yield f"{HEADER} It reads the tables below afresh each time that it is used."
    yield "# A table with a new or a missing column is refused: edit this file, or import again."
    if trial.error and not trial.doubts:
        yield from _comment(f"{IN_DOUBT}: these tables cannot be read yet. {trial.error}", "")
    for key in ("instance", "history"):
        yield from (f"{key}: {path}" for path in paths(key))
    if choices.routings and choices.files[choices.routings] == IGNORED:
        yield f"routings: {yaml_text(_path_from(out, choices.routings))}"
    for key in TOP_KEYS:
        yield from _option(trial, key, "")
    if not paths("history") and "uncertainty" not in choices.options and _is_certain(trial):
        yield "# uncertainty: 10%   # All times are exact. This line, or a `history`, widens them."
    yield "read:"
    yield "  strict: true"
    for key in ("orders", "machines", "resources"):
        if files := paths(key):
            yield f"  {key}: {files[0] if len(files) == 1 else _flow(files)}"
    for key in choices.options:
        if key not in (*TOP_KEYS, "ignore"):
            yield from _option(trial, key, "  ")
    if settled:
        yield from _settled_options(trial)
    for doubt in trial.doubts:
        if trial.table_of(doubt) is None:
            yield from _question(doubt, "  ")
    yield from _left_out(trial)
    yield "  tables:"
    for table in trial.tables:
        if not _is_left_out(trial, table):
            yield from _table(trial, table, found)
    if choices.kept:
        yield yaml.safe_dump(choices.kept, sort_keys=False, allow_unicode=True).rstrip()


def _path_from(out: Path, file: str) -> str:
    """A file's path from the scenario's folder, or its full path if the two share no folder."""
    real = Path(os.path.realpath(Path(file).parent), Path(file).name)
    scenario = Path(os.path.realpath(out.parent), out.name)
    if real.parts[:2] != scenario.parts[:2] and real.parent != scenario.parent:
        return real.as_posix()
    return relative_name(real, os.fspath(scenario))


def _is_certain(trial: Trial) -> bool:
    return trial.scenario is not None and trial.scenario.shop.times.certain


def _option(trial: Trial, key: str, indent: str) -> Iterator[str]:
    if (value := trial.choices.options.get(key)) is None:
        return
    if why := trial.choices.proposed.get(key):
        yield from _comment(f"{IN_DOUBT}: {why}", indent)
    if key == "start":
        yield f"{indent}# For a later export, change this date or give --start."
    if isinstance(value, dict):
        pairs = (f"{yaml_text(name)}: {yaml_text(str(item))}" for name, item in value.items())
        yield f"{indent}{key}: {{{', '.join(pairs)}}}"
    else:
        yield f"{indent}{key}: {yaml_text(str(value))}"


def _settled_options(trial: Trial) -> Iterator[str]:
    """What today's cells settle and tomorrow's may not, as 01/25/2027 does the order of dates."""
    settled: dict[str, set[str]] = {}
    for table in trial.tables:
        for key, value in table.settled.items():
            settled.setdefault(key, set()).add(value)
    for key, values in settled.items():
        if key not in trial.choices.options and len(values) == 1:
            yield f"  {key}: {values.pop()}"


def _is_left_out(trial: Trial, table: TableUse) -> bool:
    """Whether a table is unused. One whose use is still a question is not left out."""
    return table.holds == IGNORED or (table.holds is None and trial.scenario is not None)


def _left_out(trial: Trial) -> Iterator[str]:
    """Comments on the files that are not used, and `ignore` with the sheets that are not."""
    sheets = list(trial.choices.options.get("ignore", ()))
    for table in trial.tables:
        if _is_left_out(trial, table):
            name, why = table_name(table.file, table.sheet), trial.table_remark(table)
            headings = ", ".join(column.heading for column in table.columns if column.heading)
            left_out = f"{name} is left out, with its columns {headings}"
            yield from _comment(f"{IN_DOUBT}: {left_out}: {why}" if why else left_out, "  ")
            if table.sheet and trial.choices.files[table.file] not in (IGNORED, "log"):
                sheets.append(table.sheet)
    if sheets:
        yield f"  ignore: {_flow(list(map(yaml_text, dict.fromkeys(sheets))))}"


def _table(trial: Trial, table: TableUse, found: bool) -> Iterator[str]:
    indent = " " * 8
    yield f"    {yaml_text(table_name(table.file, table.sheet))}:"
    for doubt in trial.doubts_about(table, None):
        yield from _question(doubt, "      ")
    if not trial.doubts_about(table, None) and (why := trial.table_remark(table)):
        yield from _comment(f"{IN_DOUBT}: {why}", "      ")
    yield f"      holds: {table.holds or 'null'}"
    used, ignored, asked = list[str](), list[str](), list[Doubt]()
    named = {column.heading: column for column in reversed(table.columns) if column.heading}
    with_role = {column.heading: column for column in table.columns if column.role}
    for heading in dict.fromkeys(column.heading for column in table.columns if column.heading):
        column = with_role.get(heading, named[heading])  # Two columns may have one heading.
        role, doubts = _role(trial, table, column), trial.doubts_about(table, heading)
        is_found = role not in (IGNORED, UNDECIDED, trial.choices.of(table).roles.get(heading))
        if is_found and not found and table.holds != "log":
            role = AUTOMATIC
        lines = ignored if role == IGNORED else used
        for doubt in doubts:
            lines += [] if doubt in asked else _question(doubt, indent)
        asked += doubts
        if not doubts and (role != UNDECIDED) and (why := trial.remark(table, column)):
            lines += _comment(
                f"{IN_DOUBT}: {why}" if heading in why else f"{IN_DOUBT}: {heading}: {why}", indent
            )
        name = yaml_text(heading)
        lines.append(
            f"{indent}- {name}" if role == IGNORED else f"{indent}{name}: {yaml_text(role)}"
        )
    units = trial.choices.of(table).units
    stated = [f"{indent}{yaml_text(heading)}: {unit}" for heading, unit in units.items()]
    for key, lines in ("columns", used), ("units", stated), ("ignore", ignored):
        if lines:
            yield from [f"      {key}:", *lines]


def _role(trial: Trial, table: TableUse, column: ColumnUse) -> str:
    """The role to write down. A guess that the readers made only to read on is not kept."""
    chosen = trial.choices.of(table).roles.get(column.heading)
    is_unread_log = table.holds == "log" and not any(each.role for each in table.columns)
    if trial.scenario and not is_unread_log:  # A log is not read if there are no single times.
        if chosen and (fulfils(column.role, chosen) or not column.samples):
            return chosen
        return column.role or IGNORED
    if any(map(_is_of_roles, trial.doubts_about(table, column.heading))):
        return chosen or UNDECIDED
    return chosen or column.role or UNDECIDED


def _is_of_roles(doubt: Doubt) -> bool:
    """Whether a doubt is about the roles of some columns, which are then written as undecided."""
    return bool(doubt.headings) and any(each.roles or each.template for each in doubt.answers)


def _question(doubt: Doubt, indent: str) -> list[str]:
    """A doubt and its answers as comments, with each answer in the words of a scenario file."""
    lines = _comment(f"{IN_DOUBT}: {doubt.cause}", indent)
    for answer in doubt.answers:
        lines += _comment(f"- if {answer.meaning}, {_in_file(answer, doubt.sheet)}", indent)
    return lines


def _in_file(answer: Answer, sheet: str | None) -> str:
    if sheet and answer.roles == {sheet: IGNORED}:
        return f"list {sheet} under `ignore`, directly below `read`"
    roles = answer.roles.items()
    edits = [f"write `{heading}: {role}`" for heading, role in roles if role != IGNORED]
    edits += [f"move {heading} to `ignore`" for heading, role in roles if role == IGNORED]
    edits += [f"write `{heading}: {unit}` under `units`" for heading, unit in answer.units.items()]
    edits += [f"write `{key}: {value}` under `read`" for key, value in answer.options.items()]
    if answer.template:
        edits.append(f"say so here, or import again with {answer.template}")
    return " and ".join(edits)


def _comment(text: str, indent: str) -> list[str]:
    """Text as comment lines. A line break in the user's own text cannot end the comment."""
    plain = printable(" ".join(text.split()))
    lines = textwrap.wrap(plain, _WIDTH - len(indent) - 2, break_on_hyphens=False)
    return [f"{indent}# {line}" for line in lines]


def _flow(items: list[str]) -> str:
    return f"[{', '.join(items)}]"
