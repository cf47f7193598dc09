"""The command `watch`, which steps through one simulated run."""

from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.input_options import InputOptions, Simulation
from sim.cli.options import Controllers, Effort, LeastGain, Workers, flag, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import has_terminal
from sim.errors import InputError

if TYPE_CHECKING:
    from planner.budget import Progress
    from sim.watch.replay import Replay

_DEFAULT = ("adaptive", "static")


def command(
    source: InputOptions,
    planning: Planning,
    simulation: Simulation,
    controllers: Controllers = None,
    effort: Effort = 1.0,
    least_gain: LeastGain = None,
    run: Annotated[
        str,
        option(
            "Simulation", "N", "The number of the run to open (default 1), or `worst`.", "--run"
        ),
    ] = "1",
    workers: Workers = None,
    plain: Annotated[bool, flag("--plain", "Print all the decisions as plain text.")] = False,
) -> None:
    """Step through one run, with two controllers side by side. Press ? for the keys."""
    scenario = source.load(planning, simulation, controllers=controllers)
    index = _run_index(run, scenario.runs)
    plain = plain or not has_terminal()

    from sim.cli.progress import working
    from sim.simulation.plugins import resolve
    from sim.watch.replay import Position, Replay
    from sim.watch.words import transcript

    names = scenario.controllers or _DEFAULT
    if not plain:
        names = tuple(dict.fromkeys((*names, *reversed(_DEFAULT))))[:2]
    with working() as progress:
        choices = resolve(scenario.controllers or _DEFAULT)
        replay = Replay(
            scenario, planning.obtain(scenario, progress, workers), choices, effort, least_gain
        )
        if index is None:
            index = _worst_run(replay, names, progress)
        progress(f"playing run {index + 1}", None)
        if plain:
            text = "\n".join(transcript(replay, index, names))
        else:
            scene = replay.scene(Position(index, names))
    if plain:
        print(text)
        return

    from sim.watch.app import Watch

    app = Watch(replay, scene)
    app.run()
    if app.return_code:
        raise typer.Exit(app.return_code)


def _run_index(run: str, runs: int) -> int | None:
    """The run's index from 0, or None for the worst."""
    if run.lower() == "worst":
        return None
    if not (run.isdecimal() and len(run) < 20 and 1 <= int(run) <= runs):
        raise InputError(f"--run takes a number from 1 to {runs}, or worst, not {run!r}")
    return int(run) - 1


def _worst_run(replay: "Replay", names: tuple[str, ...], progress: "Progress") -> int:
    def regret(run: int) -> float:
        progress(f"looking for the worst run of {names[0]}", run / replay.runs)
        return replay.result(names[0], run, names).regret.span()[0]

    return max(range(replay.runs), key=regret)
