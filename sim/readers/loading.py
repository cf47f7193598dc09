"""From a file, a DataFrame or a dict to a `Scenario`.

Every input takes the same way:

1. The flags become `Settings`. If the input is a scenario file, they are laid over its settings.
2. A reader makes an `Instance` of the file, or of the files that the scenario file points at.
3. A log of past operations, if there is one, widens the instance's single times.
4. `sim.readers.assemble` checks the instance, builds the shop, and adds the settings.
"""

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from planner.model.shop import Shop
from sim.errors import InputError
from sim.files import StrPath
from sim.readers import limits
from sim.readers.assemble import assemble, read_flags, shape_shop
from sim.readers.building.shop import Built
from sim.readers.carried import carried_shop, input_digests, relative_name, saved_header
from sim.readers.confirmed import check_confirmed, check_headings, column_roles, receipt
from sim.readers.document import Document, plain
from sim.readers.editions import Readings
from sim.readers.extending import extended, named_file
from sim.readers.file_kinds import check_options, scenario_document
from sim.readers.instance import Instance
from sim.readers.model import (
    TABLE_OPTIONS,
    FitSettings,
    ReadSection,
    ScenarioFile,
    Settings,
    ShopSettings,
)
from sim.readers.recognise import recognise
from sim.readers.scenario_file import read_instance, read_scenario_file
from sim.readers.source import ReadingPass, Source
from sim.scenario import Origin, Scenario

if TYPE_CHECKING:
    from sim.readers.logs.history import HistoryInput

__all__ = [
    "dict_readings",
    "file_readings",
    "frame_readings",
    "from_frame",
    "instance_readings",
    "load",
    "named_file",
    "open_history",
    "peer_readings",
]

_SIDE_TABLES = ("orders", "machines", "resources")


def load(path: StrPath, **options: Any) -> Scenario:
    """Read a scenario file, an instance file or a table. `stableshop.load` lists the options."""
    return file_readings(path, **options).fitting()


def from_frame(frame: Any, **options: Any) -> Scenario:
    """Read a DataFrame as a table. `stableshop.load` lists the options."""
    return frame_readings(frame, **options).fitting()


def file_readings(path: StrPath, **options: Any) -> Readings:
    """Prepare to read a file, as it is read today or as it was read for a saved plan."""
    file, request = os.fspath(path), _request(**options)
    request = replace(request, flags=_spell_flags(file, request.settings, options.get("history")))
    return Readings(file, partial(_read_file, file, request), request.flags)


def frame_readings(frame: Any, **options: Any) -> Readings:
    """Prepare to read a DataFrame, as `file_readings` does for a file."""
    from sim.readers.tables.grid import frame_grid
    from sim.readers.tables.shops import read_table

    def read(source: Source, settings: Settings) -> Instance:
        check_options(source, settings, *TABLE_OPTIONS)
        instance = read_table(frame_grid(source, frame, limits.OPERATIONS), settings)
        return replace(instance, name="shop")

    return instance_readings("DataFrame", read, **options)


def instance_readings(
    name: str, make: Callable[[Source, Settings], Instance], /, **options: Any
) -> Readings:
    """Prepare to read a Python object, of which `make` makes an instance. Errors call it `name`."""
    request = _request(**options)

    def read(reading: ReadingPass, _: Shop | None) -> Scenario:
        source = Source(name, reading=reading)
        return _finish(source, make(source, request.settings), request)

    return Readings(name, read)


def peer_readings(data: Mapping[str, Any], **options: Any) -> Readings:
    """Prepare to read a model of PyJobShop or job-shop-lib, in the form that `peer_data` gives."""
    from sim.readers.peers.documents import read_peer

    def read(source: Source, settings: Settings) -> Instance:
        check_options(source, settings, "instance")
        instance = read_peer(Document(source, plain(data, source)), settings)
        if instance is None:
            raise source.error("the schedule's `instance` has no `duration_matrix`")
        return replace(instance, name=instance.name or "shop")

    return instance_readings("model", read, **options)


def dict_readings(content: Mapping[str, Any], **options: Any) -> Readings:
    """Prepare to read a dict with the keys of a scenario file, as `file_readings` does a file."""
    request = _request(**options)

    def read(reading: ReadingPass, _: Shop | None) -> Scenario:
        source = Source("dict", reading=reading)
        document = Document(source, {"name": "shop"} | plain(content, source))
        return _finish(source, *_read_scenario(document, request))

    return Readings("dict", read)


def open_history(given: Any) -> "HistoryInput":
    """Wrap a log or a saved fit. It is read when a shop first needs it, and then only once."""
    from sim.readers.logs.history import HistoryInput

    return given if isinstance(given, HistoryInput) else HistoryInput(given)


@dataclass(frozen=True)
class _Request:
    """Everything that the user gave beside the input itself."""

    settings: Settings
    actuals: Any = None
    """A file or a DataFrame of times to replay."""
    history: "HistoryInput | None" = None
    log_file: StrPath | None = None
    """The file of the `history`, if it is in one."""
    routings: str | None = None
    """The table of routings for new orders that a scenario file names."""
    flags: str | None = None
    """The flags that shape the shop, as text. It is None if some input is not in a file."""


def _request(actuals: Any = None, history: Any = None, **options: Any) -> _Request:
    settings = read_flags(options)
    if actuals is not None:
        if settings.given("distribution") and settings.distribution != "recorded":
            cause = "--actuals replays times, so none are drawn: drop it, or --distribution"
            raise InputError(cause)
        settings = settings.model_copy(update={"distribution": "recorded"})
    log_file = history if isinstance(history, str | os.PathLike) else None
    return _Request(settings, actuals, None if history is None else open_history(history), log_file)


def _shaping_flags(settings: Settings) -> list[str]:
    """The names of the settings that were given and can change the shop."""
    sections = (ShopSettings, ReadSection, FitSettings)
    return sorted(name for each in sections for name in each.model_fields if settings.given(name))


def _spell_flags(file: str, settings: Settings, history: Any) -> str | None:
    """The flags that shape the shop, as text that stays the same wherever the files are moved."""
    tables = [*settings.added, *([] if history is None else [("history", history)])]
    if not all(isinstance(table, str | os.PathLike) for _, table in tables):
        return None
    others = [name for name in _shaping_flags(settings) if name not in _SIDE_TABLES]
    values = [f"{name}={getattr(settings, name)}" for name in others]
    return "\n".join([*values, *(f"{key}={relative_name(path, file)}" for key, path in tables)])


def _read_file(file: str, request: _Request, reading: ReadingPass, shop: Shop | None) -> Scenario:
    source = reading.open(file, request.settings.encoding)
    if shop is not None:
        if document := scenario_document(source):
            request = _with_file_settings(document, request)[2]
        return _for_saved_shop(source, shop, request)
    if header := saved_header(source.data):
        return _read_saved(source, header, request)
    found = recognise(source, request.settings)
    if isinstance(found, Document):
        found, request = _read_scenario(found, request)
    digests = _digests(source, request)
    scenario = _finish(source, found, request)
    return replace(scenario, origin=replace(scenario.origin, digests=digests))


def _digests(source: Source, request: _Request) -> dict[str, Any] | None:
    """Digests of the files that have been opened so far, and of the log."""
    files, log = dict(source.reading.files), request.log_file
    if request.flags is None or (log is not None and not os.path.isfile(log)):
        return None
    if log is not None and os.fspath(log) not in files:
        files[os.fspath(log)] = Source.open(log, limits.LOG_BYTES).data
    return input_digests(source.file, files, request.flags)


def _read_saved(source: Source, header: Mapping[str, Any], request: _Request) -> Scenario:
    """The scenario of a saved plan or a journal that was given as the input."""
    what, flag = ("journal", "--journal") if "journal" in header else ("saved plan", "--plan")
    if "shop" not in header:
        raise source.error(
            f"this is a {what}, and it holds no copy of its shop: give the shop as the input, "
            f"and this file with {flag}"
        )
    if given := _shaping_flags(request.settings) + ["history"] * bool(request.history):
        name = given[0].replace("_", "-")
        raise source.error(f"--{name} cannot change the shop that a {what} carries")
    with source.at(None):
        shop = carried_shop(header["shop"])
    return _for_saved_shop(source, shop, request)


def _for_saved_shop(source: Source, shop: Shop, request: _Request) -> Scenario:
    """The scenario with the request's settings around a shop that is already built."""
    instance = Instance(source, (), "the shop that was saved with a plan or a journal")
    return _assemble(source, instance, Built(shop, (), False, ()), request)


def _with_file_settings(
    document: Document, request: _Request
) -> tuple[Document, ScenarioFile, _Request]:
    """The whole document with any base, its checked keys, and the request laid over those."""
    flags = request.settings
    document = extended(document, flags.encoding)
    file = read_scenario_file(document)
    settings = flags.over(file, document)
    for key in _SIDE_TABLES:
        names = getattr(file.read, key)
        if names is not None and flags.given(key):
            settings = _with_table_renamed(settings, names, getattr(flags, key))
        elif names is not None:
            settings = settings.model_copy(update={key: _named_tables(document, key, names)})
    if file.history and not request.history:
        log = named_file(document, "history", file.history)
        request = replace(request, history=open_history(log), log_file=log)
    if file.routings:
        request = replace(request, routings=str(named_file(document, "routings", file.routings)))
    return document, file, replace(request, settings=settings)


def _named_tables(document: Document, key: str, names: Any) -> Any:
    """The path of each table that a key under `read` names: one table, or a tuple of them."""
    if isinstance(names, tuple):
        return tuple(_named_tables(document, key, name) for name in names)
    return named_file(document, ["read", key], names) if isinstance(names, str) else names


def _with_table_renamed(settings: Settings, old: Any, new: Any) -> Settings:
    """Let the file that a flag names be read as the scenario's own file was confirmed."""
    olds, news = (each if isinstance(each, tuple) else (each,) for each in (old, new))
    renamed: dict[str, str | None] = {Path(name).name.casefold(): None for name in olds}
    for before, after in zip(olds, news, strict=False):
        if isinstance(after, str | os.PathLike):
            renamed[Path(before).name.casefold()] = Path(after).name
    tables = {}
    for key, entry in settings.tables.items():
        name, mark, sheet = key.partition("!")
        if file := renamed.get(name.casefold(), name):
            tables[file + mark + sheet] = entry
    return settings.model_copy(update={"tables": tables}) if settings.tables else settings


def _read_scenario(document: Document, request: _Request) -> tuple[Instance, _Request]:
    document, file, request = _with_file_settings(document, request)
    settings, linked = request.settings, None
    if file.instance:
        linked = _read_linked(document, file.instance, settings)
    else:
        check_options(document.source, settings, "due_time")
    return read_instance(document, file, linked, settings.due_time), request


def _read_linked(document: Document, name: str, settings: Settings) -> Instance:
    """Read the table or instance file that a scenario file points at."""
    path = named_file(document, "instance", name)
    source = document.source.reading.open(path, settings.encoding)
    with _blaming_changed_headings(document.source, settings):
        found = recognise(source, settings)
    if isinstance(found, Document):
        cause = f"{name!r} is not an instance file or a table; a scenario cannot name another here"
        raise document.error(f"{cause}, but it can start from one with `extends`", ["instance"])
    return replace(found, layout=f"scenario file, with {path.name} as {found.layout}")


@contextmanager
def _blaming_changed_headings(source: Source, settings: Settings) -> Iterator[None]:
    """If a confirmed table cannot be read and its headings have changed, report that instead."""
    try:
        yield
    except InputError:
        check_headings(source, settings)
        raise


def _finish(source: Source, instance: Instance, request: _Request) -> Scenario:
    """Make the scenario of an instance that was read from `source`, or from a file it names."""
    settings, applied = request.settings, None
    check_confirmed(source, settings)
    has_tables = bool(source.reading.tables)
    if request.history:
        with _blaming_changed_headings(source, settings):
            instance, applied = request.history.widen(source, instance, settings)
        check_confirmed(source, settings)
    elif settings.by is not None or settings.cover:
        raise InputError("--by and --cover say how a log is fitted: give it with --history LOG")
    scenario = _assemble(source, instance, shape_shop(source, instance, settings), request)
    tables = list(source.reading.tables.values())
    unit = instance.calendar.unit if instance.calendar else instance.unit
    read = {key: getattr(settings, key) for key in ReadSection.model_fields if settings.given(key)}
    # The steps are routings themselves if they are for parts, and orders make jobs of them.
    roles = {column.role for table in tables if table.holds == "steps" for column in table.columns}
    are_routings = any(table.holds == "orders" for table in tables) and "job" not in roles
    routings = instance.source.file if are_routings and instance.source.data else None
    return replace(
        scenario,
        history=applied,
        columns=column_roles(tables),
        receipt=receipt(scenario.shop, tables, unit, applied is not None) if has_tables else None,
        origin=Origin(scenario.shop, request.routings or routings, read, unit),
    )


def _assemble(source: Source, instance: Instance, built: Built, request: _Request) -> Scenario:
    """Make the scenario of a built shop, after reading any table of actual times for it."""
    settings, actuals = request.settings, request.actuals
    if actuals is None:
        return assemble(source, instance, built, settings, source)
    from sim.readers.tables.actuals import actuals_grid, read_actuals
    from sim.readers.tables.grid import frame_grid

    # No fingerprint covers the actual times, so they are read in a pass of their own.
    reading = ReadingPass(source.reading.edition, source.reading.files)
    if isinstance(actuals, str | os.PathLike):
        recorded = reading.open(actuals, settings.encoding)
        grid = actuals_grid(recorded, built.shop, settings)
    else:
        recorded = Source("actuals", reading=reading)
        grid = frame_grid(recorded, actuals, limits.RUNS)
    built = replace(built, actuals=read_actuals(grid, built.shop, settings))
    return assemble(source, instance, built, settings, recorded)
