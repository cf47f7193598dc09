"""The command `run`, which plans a shop, simulates it, and compares the controllers."""

from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions, Simulation
from sim.cli.options import (
    Controllers,
    Effort,
    Json,
    LeastGain,
    ReferenceEffort,
    ScaleOptions,
    flag,
    option,
)
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, print_json, show, warn
from sim.errors import InputError
from sim.export.folder import check_folder, write_folder


def command(
    source: InputOptions,
    planning: Planning,
    simulation: Simulation,
    scale: ScaleOptions,
    controllers: Controllers = None,
    effort: Effort = 1.0,
    least_gain: LeastGain = None,
    reference_effort: ReferenceEffort = 1.0,
    out: Annotated[
        Path | None,
        option(
            None, "DIR", "Also write the tables, the JSON, the dashboard and the figures there."
        ),
    ] = None,
    as_json: Json = False,
    decisions: Annotated[
        bool, flag("--decisions", "Put every decision in the JSON and the files.")
    ] = False,
    details: Annotated[
        bool, flag("--details", "Show every figure of the dashboard, with its legends.")
    ] = False,
) -> None:
    """Plan, simulate the shop under each controller, and show the dashboard."""
    if decisions and not (as_json or out):
        raise InputError(
            "--decisions needs --json or --out; `watch` shows the decisions of one run"
        )
    scenario = source.load(planning, simulation, controllers=controllers)
    if out:
        check_folder(out, [source.path, simulation.actuals, planning.plan])
    scale.check()

    from sim.cli.progress import working
    from sim.simulation.experiment import run_experiment
    from sim.simulation.plugins import resolve

    with working(scale.workers) as progress:
        chosen = resolve(scenario.controllers) if scenario.controllers else None
        experiment = run_experiment(
            scenario,
            planning.obtain(scenario, progress, scale.workers),
            chosen,
            effort=effort,
            least_gain=least_gain,
            reference_effort=reference_effort,
            keep_steps=decisions,
            workers=scale.workers,
            cluster=scale.cluster,
            progress=progress,
        )
        if out:
            progress("writing the results", None)
            write_folder(experiment, out)
    for warning in experiment.warnings:
        warn(warning)
    if out:
        note(f"Wrote the results in {out}")
    if as_json:
        from sim.export.report import experiment_to_json

        print_json(experiment_to_json(experiment))
    else:
        from sim.views.dashboard import dashboard

        show(dashboard(experiment, details=details))
