"""The command `study`, which runs many instances under many settings."""

from dataclasses import asdict, dataclass
from importlib.resources import files
from pathlib import Path
from typing import Annotated, Any

import typer

from sim.cli.input_options import HistoryOption
from sim.cli.options import (
    Controllers,
    Effort,
    Json,
    LeastGain,
    ReferenceEffort,
    ScaleOptions,
    TimeLimit,
    option,
)
from sim.cli.terminal import complain, note, print_json, show, warn
from sim.errors import InputError


def _levels(text: str) -> Any:
    return option("Design", "LIST", text)


@dataclass(frozen=True)
class Overrides:
    """Flags that stand in for the study file's keys. A list has commas between its values."""

    uncertainty: Annotated[str | None, _levels("Errors of the times, such as 10%,30%,A.")] = None
    objective: Annotated[str | None, _levels("What to minimise, such as makespan.")] = None
    distribution: Annotated[str | None, _levels("How the actual times are drawn.")] = None
    belief: Annotated[str | None, _levels("The distributions that controllers assume.")] = None
    method: Annotated[str | None, _levels("How plans are made, such as exact,sampled.")] = None
    tolerance: Annotated[str | None, _levels("The regret that a plan may have: 0%,1%.")] = None
    absolute_tolerance: Annotated[str | None, _levels("The same in units, such as 0,5.")] = None
    due_factor: Annotated[str | None, _levels("How loose due dates are, such as 1.3,1.6.")] = None
    size: Annotated[str | None, _levels("The most schedules in a plan, such as 1,4,none.")] = None
    operators: Annotated[str | None, _levels("Numbers of operators, such as 2,3,none.")] = None
    runs: Annotated[str | None, option("Design", "N", "Runs in a cell; 0 only plans.")] = None
    seed: Annotated[str | None, option("Design", "N", "The seed of all random draws.")] = None
    history: HistoryOption = None


def command(
    study: Annotated[
        Path,
        typer.Argument(
            metavar="STUDY",
            help="A study file, or the name of a bundled study, such as controllers or table-4-7.",
        ),
    ],
    overrides: Overrides,
    scale: ScaleOptions,
    out: Annotated[
        Path | None,
        option(None, "DIR", "Where the tables and figures go (default: STUDY-results)."),
    ] = None,
    controllers: Controllers = None,
    effort: Effort = 1.0,
    least_gain: LeastGain = None,
    reference_effort: ReferenceEffort = 1.0,
    time_limit: TimeLimit = None,
    as_json: Json = False,
) -> None:
    """Compare controllers over many instances and settings. Run it again to resume."""
    from sim.study.design import read_study, results_folder

    design = read_study(_locate(study), controllers=controllers, **asdict(overrides))
    for warning in design.warnings:
        warn(warning)
    scale.check()

    from sim.cli.progress import working
    from sim.study.analysis import findings_to_json
    from sim.study.folder import TABLE
    from sim.study.runner import run_study
    from sim.study.views import study_page
    from sim.study.words import cell_name
    from sim.views.text import count

    folder = out or results_folder(study)
    with working() as progress:
        findings = run_study(
            design,
            folder,
            effort=effort,
            least_gain=least_gain,
            reference_effort=reference_effort,
            time_limit=time_limit,
            workers=scale.workers,
            cluster=scale.cluster,
            progress=progress,
        )
    if as_json:
        print_json(findings_to_json(findings))
    else:
        show(study_page(findings))
    reused = f" Reused {count(findings.reused, 'saved cell')}." if findings.reused else ""
    note(f"The whole table is in {folder / TABLE}, beside tables for papers.{reused}")
    if failures := findings.failures:
        first = f"{cell_name(failures[0])}: {failures[0]['error']}"
        complain(f"{len(failures):,} of {count(len(design.cells), 'cell')} failed; first, {first}")
        raise typer.Exit(1)


def _locate(study: Path) -> Path:
    """The user's own file if there is one, else the bundled study of that name."""
    if study.is_file() or len(study.parts) > 1 or study.suffix:
        return study
    bundled = {
        entry.name.removesuffix(".yaml"): Path(str(entry))
        for entry in (files("scenarios") / "studies").iterdir()
        if entry.name.endswith(".yaml")
    }
    if study.name not in bundled:
        raise InputError(
            f"no such file; the bundled studies are {', '.join(sorted(bundled))}", study
        )
    return bundled[study.name]
