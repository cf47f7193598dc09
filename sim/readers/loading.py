"""From a file or a DataFrame to a Scenario."""

import os
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from sim.errors import InputError
from sim.files import StrPath
from sim.readers import limits
from sim.readers.assemble import assemble, read_flags, shape_shop
from sim.readers.document import Document, plain
from sim.readers.editions import Readings
from sim.readers.instance import Instance
from sim.readers.model import Settings
from sim.readers.recognise import check_options, recognise
from sim.readers.scenario_file import read_instance, read_scenario_file
from sim.readers.source import Reading, Source
from sim.readers.tables.actuals import actuals_grid, read_actuals
from sim.readers.tables.grid import frame_grid
from sim.readers.tables.shops import OPTIONS, read_table
from sim.scenario import Scenario

if TYPE_CHECKING:
    from sim.readers.logs.history import History


def load(path: StrPath, **options: Any) -> Scenario:
    """Read a scenario file, an instance file or a table.

    The options have the names of the flags, and override the file: `objective`, `uncertainty`,
    `due_factor`, `shop`, `method`, `tolerance`, `absolute_tolerance`, `size`, `smallest`, `runs`,
    `seed`, `distribution`, `belief` and `controllers`; and, for reading, `instance`, `layout`,
    `sheet`, `columns` and the other keys of a scenario's `read`. Each is text as typed ("10%",
    "a,b") or a Python value. `orders`, `machines`, `actuals` and `history` are files or DataFrames;
    `by` and `cover` go with the last.
    """
    return file_readings(path, **options).fitting()


def from_frame(frame: Any, **options: Any) -> Scenario:
    """Read a DataFrame with a row per operation, or a route per job. Options are as in `load`."""
    return frame_readings(frame, **options).fitting()


def file_readings(path: StrPath, **options: Any) -> Readings:
    return Readings(os.fspath(path), partial(_read_file, path, *_parted(**options)))


def frame_readings(frame: Any, **options: Any) -> Readings:
    return Readings("DataFrame", partial(_read_frame, frame, *_parted(**options)))


def dict_readings(content: Mapping[str, Any], **options: Any) -> Readings:
    return Readings("dict", partial(_read_dict, content, *_parted(**options)))


def open_history(given: Any) -> "History":
    """Nothing is read until a shop needs it, and then only once."""
    from sim.readers.logs.history import History

    return given if isinstance(given, History) else History(given)


class _Times(NamedTuple):
    """The inputs beside the shop: times to replay, and a log of past ones."""

    actuals: Any
    history: "History | None"


def _parted(actuals: Any = None, history: Any = None, **options: Any) -> tuple[Settings, _Times]:
    log = None if history is None else open_history(history)
    return _flags(options, actuals), _Times(actuals, log)


def _read_dict(content: Any, settings: Settings, times: _Times, reading: Reading) -> Scenario:
    source = Source("dict", reading=reading)
    document = Document(source, {"name": "shop"} | plain(content, source))
    return _finish(source, *_read_scenario(document, settings, times))


def _read_file(path: StrPath, settings: Settings, times: _Times, reading: Reading) -> Scenario:
    source = reading.open(path, settings.encoding)
    found = recognise(source, settings)
    if isinstance(found, Document):
        found, settings, times = _read_scenario(found, settings, times)
    return _finish(source, found, settings, times)


def _read_frame(frame: Any, settings: Settings, times: _Times, reading: Reading) -> Scenario:
    source = Source("DataFrame", reading=reading)
    check_options(source, settings, *OPTIONS)
    instance = read_table(frame_grid(source, frame, limits.OPERATIONS), settings)
    return _finish(source, replace(instance, name="shop"), settings, times)


def _flags(options: dict[str, Any], actuals: Any) -> Settings:
    settings = read_flags(options)
    if actuals is None:
        return settings
    if settings.given("distribution") and settings.distribution != "recorded":
        raise InputError("--actuals replays times, so none are drawn: drop it, or --distribution")
    return settings.model_copy(update={"distribution": "recorded"})


def _read_scenario(
    document: Document, flags: Settings, times: _Times
) -> tuple[Instance, Settings, _Times]:
    file = read_scenario_file(document)
    settings = flags.over(file, document)
    if not file.instance:
        check_options(document.source, settings)
    if file.history and not times.history:
        times = times._replace(history=open_history(named_file(document, "history", file.history)))
    for key in ("orders", "machines", "resources"):
        if (names := getattr(file.read, key)) is not None and not flags.given(key):
            settings = settings.model_copy(update={key: _named_tables(document, names)})
    linked = _read_linked(document, file.instance, settings) if file.instance else None
    instance = read_instance(document, file, linked)
    if linked and linked.calendar:  # It is the scenario's own, unless --start overrides that.
        instance = replace(instance, calendar=linked.calendar)
    return instance, settings, times


def _named_tables(document: Document, names: Any) -> Any:
    """The path of each table that a key under `read` names: one table, or a tuple of them."""
    if isinstance(names, tuple):
        return tuple(_named_tables(document, name) for name in names)
    return named_file(document, "read", names) if isinstance(names, str) else names


def named_file(document: Document, key: str, name: str) -> Path:
    """Relative to the document. Documents travel between systems, so `\\` is a `/`."""
    folder = Path(document.source.file).parent
    paths = [folder / name.strip(), folder / name.strip().replace("\\", "/")]
    if (path := next(filter(os.path.isfile, paths), None)) is None:
        raise document.error(f"no such file: {str(paths[0])!r}", [key])
    return path


def _read_linked(document: Document, name: str, settings: Settings) -> Instance:
    path = named_file(document, "instance", name)
    source = document.source.reading.open(path, settings.encoding)
    found = recognise(source, settings)
    if isinstance(found, Document):
        cause = f"{name!r} is not an instance file or a table; a scenario cannot name another"
        raise document.error(cause, ["instance"])
    return replace(found, layout=f"scenario file, with {path.name} as {found.layout}")


def _finish(source: Source, instance: Instance, settings: Settings, times: _Times) -> Scenario:
    applied = None
    if times.history:
        instance, applied = times.history.widen(source, instance, settings)
    elif settings.by is not None or settings.cover:
        raise InputError("--by and --cover say how a log is fitted: give it with --history LOG")
    return replace(_scenario(source, instance, settings, times.actuals), history=applied)


def _scenario(source: Source, instance: Instance, settings: Settings, actuals: Any) -> Scenario:
    built = shape_shop(source, instance, settings)
    if actuals is None:
        return assemble(source, instance, built, settings, source)
    # No fingerprint covers the actual times, so they are no reason to go back an edition.
    reading = replace(source.reading, changes=set(), tables={})
    if isinstance(actuals, str | os.PathLike):
        recorded = reading.open(actuals, settings.encoding)
        grid = actuals_grid(recorded, built.shop, settings)
    else:
        recorded = Source("actuals", reading=reading)
        grid = frame_grid(recorded, actuals, limits.RUNS)
    built = replace(built, actuals=read_actuals(grid, built.shop, settings))
    return assemble(source, instance, built, settings, recorded)
