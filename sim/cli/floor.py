"""`floor`: a terminal screen for the person who runs the shift."""

from dataclasses import replace
from typing import Annotated

import typer

from sim.cli.input_options import InputOptions
from sim.cli.live_options import LiveOptions
from sim.cli.options import option
from sim.cli.planning_options import Planning
from sim.cli.terminal import has_terminal, note
from sim.errors import InputError


def command(
    source: InputOptions,
    planning: Planning,
    options: LiveOptions,
    clock: Annotated[
        str | None,
        option(
            None,
            "KIND",
            "`real` takes the time from this computer. With `typed`, time moves only when you type "
            "it, as for practice. The default is `real` once the shop's calendar has begun.",
            "--clock",
        ),
    ] = None,
) -> None:
    """Run a shift from a screen: see what each machine does next, and report what happens.

    A few keys say that a step has started or finished, or that a machine is down or up again.
    With `--baseline forecast.json`, the screen follows that forecast's dispatch lists. Everything
    is recorded in a journal, by default the input's name with `.journal` added, and the same
    command resumes from it. Press ? for the keys.
    """
    if clock not in (None, "real", "typed"):
        raise InputError(f"--clock is real or typed, not {clock!r}")
    if options.journal is None:
        options = replace(options, journal=source.path.with_name(f"{source.path.name}.journal"))
    scenario = options.load(source, planning)
    if not has_terminal():
        raise InputError("`floor` is a screen, and needs a terminal: a program can use `control`")

    from sim.floor.app import FloorApp
    from sim.floor.clock import ShiftClock
    from sim.floor.desk import Desk

    shift_clock = ShiftClock.for_shop(scenario.shop, clock)
    with options.session(scenario, planning, confirm=True) as session:
        app = FloorApp(Desk(session, shift_clock))
        app.run()
    if app.failure:
        raise app.failure
    if app.return_code:
        raise typer.Exit(app.return_code)
    note(f"Everything is recorded in {options.journal}. The same command resumes.")
