"""The reading that `import` proposes, before the user has changed anything.

The readers' own guesses give each column its role. On top of those, `import` proposes what a
planner most likely wants and the readers never assume: an objective that heeds the due dates, a
time of day for them, and today as the date of the export. Each such choice is marked as in doubt.
"""

import os
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime, time
from pathlib import Path
from typing import Any

from sim.errors import InputError
from sim.importing.choices import KEY_FOR, TOP_KEYS, Choices, column_key, names_of
from sim.importing.file_contents import proposed_role, sort_files
from sim.importing.trial import Trial, try_choices
from sim.readers import limits
from sim.readers.assemble import read_flags
from sim.readers.dates import spell_date
from sim.readers.fields import is_null
from sim.readers.file_kinds import scenario_document
from sim.readers.loading import file_readings
from sim.readers.logs.options import ROLES as LOG_ROLES
from sim.readers.model import ReadSection, Settings
from sim.readers.receipt import DETAIL, IGNORED, UNDECIDED, TableUse
from sim.readers.scenario_file import read_scenario_file
from sim.readers.setting_types import ROLES, parse_columns
from sim.readers.source import Source
from sim.readers.tables.headings import NO_COLUMN
from sim.readers.tables.table import is_among
from sim.readers.values import quoted, suggestion

_FILE_FLAGS = {
    "orders": "orders",
    "machines": "machines",
    "resources": "resources",
    "history": "log",
}
_COLUMN_KEYS = ("columns", "details", "units", "ignore")
_SPARE = (
    "another file has the steps of the open orders, so these routings serve only for quotes; if "
    "this is a log of past work, give it as --history"
)
_GUESSED = "what it holds is only a guess; if it is a log of past work, give it as --history"
_DATED = "its steps have dates and no status, so it is taken for a log of past work"
_DUE_TIME = "16:00"
_MOST_ROUNDS = 5  # One proposal can bring the need for the next to light.


def propose(paths: Sequence[Path], flags: Mapping[str, Any], out: Path) -> Trial:
    """Propose a reading of the tables in these files.

    `flags` are the reading flags that were given, as typed. If `out` is a scenario that points at
    tables, the proposal starts from the choices in it.
    """
    flags, log_roles = _without_log_roles(flags)
    settings = _checked(flags)
    files, reasons = _sorted_files(paths, flags, settings)
    choices = Choices(files, routings=next((f for f in reasons if reasons[f] == _SPARE), None))
    given = {
        k: str(v) for k, v in flags.items() if k not in (*_FILE_FLAGS, *_COLUMN_KEYS, "strict")
    }
    tables = _survey(Choices(files, options=given), settings)
    _take_earlier_choices(choices, tables, out)
    for key, value in given.items():
        choices.set_option(key, value)
    _take_column_flags(choices, tables, settings)
    for role, name in log_roles.items():
        if not (logs := [table for table in tables if _is_log(choices, table)]):
            cause = f"the role {role} is for a log, and no file is taken for one"
            raise InputError(f"--columns: {cause}: give the log as --history FILE")
        _give_role(choices, logs, name, role)
    for table in tables:
        if table.file in reasons and choices.of(table).holds is None:
            choices.proposed[column_key(table, "")] = reasons[table.file]
    return with_proposals(try_choices(choices, tables))


def with_proposals(trial: Trial) -> Trial:
    """The trial with all that `import` has to propose for it. Nothing is proposed twice."""
    for _ in range(_MOST_ROUNDS):
        before = set(trial.choices.considered)
        _propose_options(trial)
        _propose_roles(trial)
        if trial.choices.considered == before:
            break
        trial = try_choices(trial.choices, trial.tables)
    return trial


def _propose_options(trial: Trial) -> None:
    choices, shop = trial.choices, trial.scenario.shop if trial.scenario else None

    def offer(key: str, value: str, why: str) -> None:
        if key not in choices.options and key not in choices.considered:
            choices.considered.add(key)
            choices.options[key], choices.proposed[key] = value, why

    if "--start" in str(trial.error or "") and "calendar" not in choices.kept:
        now = spell_date(datetime.now().replace(minute=0, second=0, microsecond=0))
        offer("start", now, "the tables do not say when they were exported, so today is taken")
    dues = [job.due for job in shop.job_list if job.due is not None] if shop else []
    if dues:
        offer("objective", "weighted_tardiness", "there are due dates, and this heeds them")
    if dues and shop and shop.calendar:
        with suppress(OverflowError):
            if all(shop.calendar.date(due).time() == time() for due in dues):
                offer("due_time", _DUE_TIME, "the due dates have no time of day")


def _propose_roles(trial: Trial) -> None:
    choices = trial.choices
    for table in trial.tables:
        for column in table.columns if table.holds not in (None, IGNORED, "log") else ():
            key, role = column_key(table, column.heading), proposed_role(column)
            is_open = (
                key not in choices.considered and column.heading not in choices.of(table).roles
            )
            if role and role != column.role and is_open:
                choices.considered.add(key)
                choices.set_role(table, column.heading, role)
                choices.proposed[key] = _why_proposed(role)


def _why_proposed(role: str) -> str:
    if role == "rank":
        return (
            "1 is taken to be the most urgent; if a higher number counts more, its role is weight"
        )
    return f"the role {role} is a guess"


def _without_log_roles(flags: Mapping[str, Any]) -> tuple[Mapping[str, Any], dict[str, str]]:
    """Take the roles that only a log has, such as `planned`, out of `--columns`."""
    try:
        columns = parse_columns(flags.get("columns") or {}, [*dict.fromkeys(ROLES + LOG_ROLES)])
    except ValueError as error:
        raise InputError(f"--columns: {error}") from None
    log_roles = {role: columns.pop(role) for role in LOG_ROLES if role in columns.keys() - ROLES}
    return ({**flags, "columns": columns} if log_roles else flags), log_roles


def _checked(flags: Mapping[str, Any]) -> Settings:
    for key in ("by", "cover"):
        if key in flags:
            advice = "give it to `fit`, and name the saved fit under `history`"
            raise InputError(f"a scenario file cannot keep --{key}: {advice}")
    for key in ("instance", "layout"):
        if key in flags:
            raise InputError(f"--{key} is for instance files, and `import` reads tables")
    return read_flags({key: value for key, value in flags.items() if key != "history"})


def _sorted_files(
    paths: Sequence[Path], flags: Mapping[str, Any], settings: Settings
) -> tuple[dict[str, str], dict[str, str]]:
    """What each file holds, and why a file is left out or in doubt."""
    named = {
        os.fspath(file): holds
        for key, holds in _FILE_FLAGS.items()
        for file in (flags[key] if isinstance(flags.get(key), list | tuple) else [flags.get(key)])
        if file is not None
    }
    unnamed = [file for file in dict.fromkeys(map(os.fspath, paths)) if file not in named]
    _check_files([*unnamed, *named])
    files: dict[str, str] = {}
    reasons: dict[str, str] = {}
    for path, holds in sort_files(unnamed, settings) if unnamed else ():
        file = os.fspath(path)
        if holds == "dated":
            holds, reasons[file] = "log", _DATED
        is_second_log = holds == "log" and "log" in (*files.values(), *named.values())
        files[file] = holds if holds in KEY_FOR and not is_second_log else IGNORED
        if is_second_log:
            reasons[file] = "a scenario has only one log"
        elif holds == "spare":
            reasons[file] = _SPARE
        elif holds is None:
            # To leave out a file that the user named could change the answer, so it must be asked.
            files[file], reasons[file] = "orders", _GUESSED
    return files | named, reasons


def _check_files(files: Sequence[str]) -> None:
    seen: dict[str, str] = {}
    for file in files:
        source = Source.open(file, limits.LOG_BYTES)
        if not os.path.isfile(file):
            raise source.error("a scenario must be able to read this again: save it as a file")
        if (other := seen.setdefault(Path(file).name.casefold(), file)) != file:
            raise source.error(f"this file has the same name as {other}: rename one of them")
        if len(source.data) < limits.FILE_BYTES and scenario_document(source):
            raise source.error("this is a scenario already; to change one, give it as --out")


def _survey(choices: Choices, settings: Settings) -> list[TableUse]:
    """Every table of every file with its headings, whether or not it can be read as intended."""
    tables = try_choices(choices, []).tables
    for file, holds in choices.files.items():
        if any(table.file == file for table in tables):
            continue
        readings = file_readings(file, encoding=settings.encoding)
        try:
            layout = readings.fitting().layout
        except InputError as error:
            if not readings.today.tables and holds == "steps":
                raise error from None
        else:
            if not readings.today.tables:
                advice = "`check --out` writes such a file as a scenario"
                raise InputError(f"this is not a table, but {layout}: {advice}", file)
        tables += readings.today.tables.values() or [TableUse(file, None, holds, 0, ())]
    return tables


def _take_column_flags(choices: Choices, tables: Sequence[TableUse], settings: Settings) -> None:
    """Turn flags such as `--columns`, which hold for all tables, into choices about each table."""
    roles = [(name, role) for role, name in settings.columns.items() if name != NO_COLUMN]
    roles += [(name, DETAIL) for name in settings.details]
    if closed := {role: name for role, name in settings.columns.items() if name == NO_COLUMN}:
        choices.options["columns"] = closed
    for name, role in roles:
        _give_role(choices, tables, name, role)
    for name, unit in settings.units.items():
        for table, heading in _columns_named(tables, name, "--units"):
            choices.set_unit(table, heading, unit)
    known = [table.sheet or "" for table in tables]
    known += [n for table in tables for c in table.columns for n in names_of(table, c.heading)]
    for name in settings.ignore:
        if not is_among(name, known):
            advice = suggestion(name, (each for each in known if each and "!" not in each))
            raise InputError(f"--ignore: there is no column or sheet {quoted(name)}: {advice}")
    for table in tables:
        if table.sheet and is_among(table.sheet, settings.ignore):
            choices.set_holds(table, IGNORED)
        for column in table.columns:
            if any(is_among(name, settings.ignore) for name in names_of(table, column.heading)):
                choices.set_role(table, column.heading, IGNORED)


def _give_role(choices: Choices, tables: Sequence[TableUse], name: str, role: str) -> None:
    """Give the columns of this name a role. The log's is meant only if no other table has one."""
    found = _columns_named(tables, name, "--columns")
    of_the_shop = [pair for pair in found if role == DETAIL or not _is_log(choices, pair[0])]
    if not of_the_shop and role not in LOG_ROLES:
        known = ", ".join(LOG_ROLES)
        raise InputError(f"--columns: {quoted(name)} is in the log, whose roles are {known}")
    for table, heading in of_the_shop or found:
        choices.set_role(table, heading, role)


def _is_log(choices: Choices, table: TableUse) -> bool:
    return choices.files[table.file] == "log"


def _columns_named(tables: Sequence[TableUse], name: str, flag: str) -> list[tuple[TableUse, str]]:
    every = [(table, column.heading) for table in tables for column in table.columns]
    if found := [pair for pair in every if name.casefold() in map(str.casefold, names_of(*pair))]:
        return found
    advice = suggestion(name, (heading for _, heading in every if heading))
    raise InputError(f"{flag}: no table has the column {quoted(name)}: {advice}")


def _take_earlier_choices(choices: Choices, tables: Sequence[TableUse], out: Path) -> None:
    """Start from the scenario that is about to be replaced, if it points at the same steps."""
    try:
        document = scenario_document(Source.open(out)) if out.is_file() else None
        earlier = read_scenario_file(document) if document else None
    except InputError:
        return  # It is replaced all the same, and a copy of it is kept.
    names = {Path(file).name for file in choices.files}
    if not document or not earlier or Path(earlier.instance or "").name not in names:
        return
    read = document.data.get("read") or {}
    own: tuple[str, ...] = ("read", "instance", "history", *TOP_KEYS)
    if choices.routings or Path(earlier.routings or "").name in names:
        own = (*own, "routings")
    choices.kept = {key: value for key, value in document.data.items() if key not in own}
    for key, value in ({key: document.data.get(key) for key in TOP_KEYS} | read).items():
        if key not in (*_FILE_FLAGS, *_COLUMN_KEYS, "tables", "strict") and not is_null(value):
            choices.options[key] = value
    if "start" in choices.options:
        choices.proposed["start"] = "this is the date of the earlier import"
    _take_earlier_tables(choices, earlier.read, tables)


def _take_earlier_tables(choices: Choices, read: ReadSection, tables: Sequence[TableUse]) -> None:
    """Take over the choices about those tables and columns that are still there."""
    for table in tables:
        if table.sheet in read.ignore:
            choices.set_holds(table, IGNORED)
        if (entry := read.entry_for(table.file, table.sheet)) is None:
            continue
        if entry.holds:
            choices.set_holds(table, entry.holds)
        own, roles = choices.of(table), entry.columns | dict.fromkeys(entry.ignore, IGNORED)
        for column in table.columns:
            if column.heading not in roles and column.heading:
                choices.proposed[column_key(table, column.heading)] = "this column is new"
            elif roles.get(column.heading, UNDECIDED) != UNDECIDED:
                own.roles[column.heading] = roles[column.heading]
            if column.heading in entry.units:
                own.units[column.heading] = entry.units[column.heading]
