"""`check`: how a file was understood, without solving anything."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from sim.cli.input_options import InputOptions, Simulation
from sim.cli.options import Controllers, Json, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, print_json, show
from sim.errors import InputError
from sim.files import check_writable, write_atomic
from sim.views.text import count

if TYPE_CHECKING:
    from sim.scenario import Scenario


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
    """Show how a file is read, without solving anything.

    It lists the settings, the machines, people and jobs, and all that was left out or looks wrong.
    """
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
        _refuse_other_input(out, source.path, scenario)
        write_atomic(out, scenario_text(scenario))
        note(f"Wrote {out}")
    if as_json:
        print_json(reading_to_json(scenario))
    else:
        show(reading(scenario, saved))


def _refuse_other_input(out: Path, given: Path, scenario: "Scenario") -> None:
    """Refuse to write over a file that the input names, such as the base that it extends."""
    others = (given.parent / name for name in (scenario.origin.digests or {}).get("others", ()))
    if os.path.exists(out) and any(path.exists() and out.samefile(path) for path in others):
        raise InputError(f"--out would replace a file that {given} reads: choose another name", out)


def _check_destination(out: Path, given: Path, controllers: str | None) -> None:
    if out.suffix.lower() not in ("", ".yaml", ".yml"):
        raise InputError("--out writes a scenario file: end its name in .yaml", out)
    if os.path.exists(out) and os.path.exists(given) and out.samefile(given):
        raise InputError("--out would replace the input: choose another name", out)
    if ":" in (controllers or ""):
        raise InputError("a scenario file cannot name your own controller: drop it, or --out")
    check_writable(out)
