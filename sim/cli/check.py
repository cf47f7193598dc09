"""`check`: how a file was understood, without solving anything."""

import os
from pathlib import Path
from typing import Annotated

from sim.cli.input_options import InputOptions, Simulation
from sim.cli.options import Controllers, Json, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, print_json, show
from sim.errors import InputError
from sim.files import check_writable, write_atomic
from sim.views.text import count


def command(
    source: InputOptions,
    planning: Planning,
    simulation: Simulation,
    controllers: Controllers = None,
    out: Annotated[
        Path | None, option(None, "FILE", "Also write the input as a scenario file (.yaml).")
    ] = None,
    as_json: Json = False,
) -> None:
    """Say how a file was read, without solving."""
    from sim.readers.writer import scenario_text
    from sim.views.reading import reading, reading_to_json

    if out:
        _check_destination(out, source.path, controllers)
    scenario = source.load(planning, simulation, controllers=controllers, quiet=True)
    saved = None
    if planning.plan:
        plan = planning.obtain(scenario)
        saved = f"{count(len(plan.candidates), 'schedule')}, saved for this shop"
    if out:
        write_atomic(out, scenario_text(scenario))
        note(f"Wrote {out}")
    if as_json:
        print_json(reading_to_json(scenario))
    else:
        show(reading(scenario, saved))


def _check_destination(out: Path, given: Path, controllers: str | None) -> None:
    if out.suffix.lower() not in ("", ".yaml", ".yml"):
        raise InputError("--out writes a scenario file: end its name in .yaml", out)
    if os.path.exists(out) and os.path.exists(given) and out.samefile(given):
        raise InputError("--out would replace the input: choose another name", out)
    if ":" in (controllers or ""):
        raise InputError("a scenario file cannot name your own controller: drop it, or --out")
    check_writable(out)
