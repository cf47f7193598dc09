"""Reading a study file into its cells.

An *instance* is a shop from a file or from a generator, and a *cell* is one instance under one
value of each setting. The values of a setting are its *levels*. So two instances with three levels
of uncertainty and two objectives give twelve cells.
"""

import glob
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple, cast

from pydantic import ValidationError

from controller.registry import check_name
from planner.model.generate import (
    Loading,
    classical_shop,
    flexible_shop,
    flow_shop,
    loaded_shop,
    retimed,
    routed_shop,
)
from planner.model.resources import with_operators
from planner.model.shop import Shop, ShopError
from planner.model.uncertainty import widen, with_due_dates
from sim.errors import InputError
from sim.files import StrPath
from sim.readers import load
from sim.readers.assemble import read_flags
from sim.readers.document import Document, Keys
from sim.readers.loading import named_file, open_history
from sim.readers.source import Source
from sim.scenario import Scenario
from sim.study.model import AXES, MAX_CELLS, Design, Entry, StudyFile, percent


@dataclass(frozen=True)
class Cell:
    """One instance under one combination of settings."""

    labels: dict[str, Any]
    """The cell's first columns in the table: its instance, its settings and the shop's size."""
    scenario: Scenario | None
    """What to plan and simulate. With no runs, it is only planned."""
    error: str | None = None
    """Why there is no scenario, if the instance could not be read with these settings."""


@dataclass(frozen=True, repr=False)
class Study:
    """A study that has been read, and is ready to run."""

    name: str
    cells: tuple[Cell, ...]
    radius: str | None = None
    """`relative` or `unbounded`, to ask for the radii of all schedules that are optimal at the
    nominal times."""
    published: tuple[dict[str, Any], ...] = ()
    """Published figures, each with the settings that pick the rows to set it beside."""
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()
    """The study file and its instance files, which no result may replace."""


class _Instance(NamedTuple):
    """A shop of the study, from a file or a generator, before any setting is applied."""

    series: str
    name: str
    scenario: Callable[..., Scenario]
    """Gives the shop's scenario for some settings, which it takes as the keywords of `load`."""
    file: Path | None = None


def read_study(
    path: StrPath, *, controllers: str | None = None, history: StrPath | None = None, **flags: Any
) -> Study:
    """Read a study and all its instances. `flags` override the file's keys of the same names."""
    document = Document.read(Source.open(path))
    file = document.validate(StudyFile).model_copy(update=_overrides(flags))
    names = _controllers(document, file, controllers)
    combinations = list(product(*(getattr(file, axis) or [None] for axis in AXES)))
    instances = _instances(document, file, MAX_CELLS // len(combinations))
    if history := history or (file.history and named_file(document, "history", file.history)):
        instances = _with_history(document, file, instances, history)
    cells = [
        _cell(instance, dict(zip(AXES, levels, strict=True)), file, names)
        for instance in instances
        for levels in combinations
    ]
    if not any(cell.scenario for cell in cells):
        raise InputError(str(cells[0].error))
    warnings = [*document.source.warnings]
    for cell in cells:
        warnings += cell.scenario.warnings if cell.scenario else [str(cell.error)]
    return Study(
        file.name or Path(path).stem,
        tuple(cells),
        file.radius,
        tuple(file.published),
        tuple(dict.fromkeys(warnings)),
        (Path(path), *dict.fromkeys(each.file for each in instances if each.file)),
    )


def _overrides(flags: dict[str, Any]) -> dict[str, Any]:
    try:
        design = Design.model_validate({k: v for k, v in flags.items() if v is not None})
    except ValidationError as errors:
        fault = errors.errors()[0]
        flag = f"--{fault['loc'][0]}: ".replace("_", "-") if fault["loc"] else ""
        raise InputError(f"{flag}{fault['ctx']['error']}") from None
    return design.model_dump(exclude_unset=True)


def _controllers(document: Document, file: StudyFile, flag: str | None) -> tuple[str, ...] | None:
    for index, name in enumerate(file.controllers):
        try:
            check_name(name)
        except ShopError as error:
            raise document.error(str(error), ["controllers", index]) from None
    return read_flags({"controllers": flag}).controllers or file.controllers or None


def _instances(document: Document, file: StudyFile, most: int) -> list[_Instance]:
    found: dict[str, _Instance] = {}
    for index, entry in enumerate(file.instances):
        keys: Keys = ["instances", index]
        try:
            for instance in _generated(entry, file) if entry.generate else _files(document, entry):
                if found.setdefault(instance.name, instance) is not instance:
                    raise ValueError(f"{instance.name!r} is in the study twice")
                if len(found) > most:
                    raise ValueError(f"the study has more cells than the limit, {MAX_CELLS:,}")
        except ValueError as error:
            raise document.error(str(error), keys) from None
    return list(found.values())


def _with_history(
    document: Document, file: StudyFile, instances: list[_Instance], log: StrPath
) -> list[_Instance]:
    for index, entry in enumerate(file.instances):
        if entry.generate:
            cause = "no log knows a generated shop's operations: drop it, or the history"
            raise document.error(cause, ["instances", index])
    history = open_history(log)
    return [each._replace(scenario=partial(each.scenario, history=history)) for each in instances]


def _files(document: Document, entry: Entry) -> Iterator[_Instance]:
    """The instances of a file or a pattern, which is relative to the study file.

    A pattern never takes in the study file itself, or its results.
    """
    study = Path(document.source.file)
    pattern = os.path.expanduser(str(entry.file).strip().replace("\\", "/"))
    names = [pattern]
    if not os.path.isfile(study.parent / pattern):
        names = [
            Path(name).as_posix()
            for name in sorted(glob.glob(pattern, root_dir=study.parent, recursive=True))
            if (path := study.parent / name).is_file() and not path.samefile(study)
            if results_folder(study) not in path.parents
        ]
    if not names:
        raise ValueError(f"no file matches {str(study.parent / pattern)!r}")
    options = {key: getattr(entry.read, key) for key in entry.read.model_fields_set}
    for key in options.keys() & {"orders", "machines", "resources"}:
        tables = options[key] if isinstance(options[key], tuple) else (options[key],)
        options[key] = tuple(named_file(document, "instances", name) for name in tables)
    chosen = options.pop("instance", None)
    for name, which in product(names, entry.instance or [chosen]):
        read = partial(load, study.parent / name, instance=which, shop=entry.shop, **options)
        yield _Instance(pattern, f"{name}: {which}" if which else name, read, study.parent / name)


def results_folder(study: Path) -> Path:
    """Where a study's results go, unless told otherwise."""
    return study.with_name(f"{study.stem}-results")


def _generated(entry: Entry, file: StudyFile) -> Iterator[_Instance]:
    """The random shops of an entry. Shop n has the study's seed plus n - 1, also for its runs."""
    for size, times in product(entry.size or [None], entry.times or [None]):
        series = str(entry.generate)
        series += f" {size[0]}x{size[1]}" if size else ""
        series += f" q{entry.operations}" if "operations" in entry.model_fields_set else ""
        series += f" c{entry.choices}" if "choices" in entry.model_fields_set else ""
        series += f" {times[0]:g}-{times[1]:g}" if times else ""
        _shop(entry, size, None, 0)  # An impossible size must fail here, as a fault of the file.
        for number in range(entry.count):
            seed = (file.seed or 0) + number
            scenario = partial(_generated_scenario, partial(_shop, entry, size, times), seed)
            yield _Instance(series, f"{series} #{number + 1}", scenario)


def _shop(
    entry: Entry, size: tuple[int, int] | None, times: tuple[float, float] | None, seed: int
) -> Shop:
    if size is None:
        shop = routed_shop(entry.routes, seed)
    elif entry.generate == "classical":
        shop = classical_shop(*size, seed=seed)
    elif entry.generate == "flow":
        shop = flow_shop(*size, seed)
    elif entry.generate == "flexible":
        shop = flexible_shop(*size, entry.choices, seed)
    else:
        shop = loaded_shop(cast(Loading, entry.generate), *size, entry.operations, seed)
    return retimed(shop, *times, seed) if times else shop


def _generated_scenario(build: Callable[[int], Shop], own_seed: int, **options: Any) -> Scenario:
    given = read_flags(options)
    if given.distribution == "recorded":
        raise InputError("the distribution is 'recorded', but a generated shop has no record")
    shop = widen(replace(build(own_seed), objective=given.objective), given.uncertainty or 0.0)
    if given.operators:
        shop = with_operators(shop, given.operators)
    if given.due_factor is not None:
        shop = with_due_dates(shop, given.due_factor)
    elif shop.aim.dated:
        raise InputError(f"{shop.objective} needs due dates: give `due_factor`, or --due-factor")
    return Scenario(
        shop,
        method=given.method,
        tolerance=given.tolerance,
        absolute_tolerance=given.absolute_tolerance,
        size=given.size,
        runs=given.runs,
        seed=own_seed,
        distribution=given.distribution,
        belief=given.belief or given.distribution,
        controllers=given.controllers,
    )


def _uncertainty_pct(level: str | None, shop: Shop) -> float:
    """The uncertainty as a number that sorts.

    A percentage gives itself. For an error type, or the intervals of a file, it is the mean of the
    intervals' half-widths, each in per cent of its nominal time.
    """
    if level and level.endswith("%"):
        return float(level.removesuffix("%"))
    lower, nominal, upper = shop.times.stated[:, shop.times.stated[1] > 0]
    return round(float((50 * (upper - lower) / nominal).mean()), 9) if len(nominal) else 0.0


def _cell(
    instance: _Instance, levels: dict[str, Any], file: StudyFile, names: tuple[str, ...] | None
) -> Cell:
    labels = {"series": instance.series, "instance": instance.name, **levels}
    try:
        scenario = instance.scenario(
            **levels, runs=file.runs or None, seed=file.seed, controllers=names
        )
    except (InputError, ShopError) as error:
        return Cell(labels, None, str(error))
    shop = scenario.shop
    labels |= {
        "objective": shop.objective,
        "distribution": scenario.distribution,
        "belief": scenario.belief,
        "method": scenario.method,
        "tolerance": percent(scenario.tolerance),
        "absolute_tolerance": scenario.absolute_tolerance,
        "seed": scenario.seed,
        "jobs": len(shop.jobs),
        "machines": len(shop.machines),
        "operations": len(shop),
        "resources": len(shop.resources),
        "size": scenario.size,
        "uncertainty_pct": _uncertainty_pct(levels["uncertainty"], shop),
    }
    return Cell(labels, replace(scenario, runs=0) if file.runs == 0 else scenario)
