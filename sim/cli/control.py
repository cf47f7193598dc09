"""`control`: drive a real shop over JSON Lines."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.input_options import InputOptions
from sim.cli.options import Effort, LeastGain, Workers, flag, option
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, warn
from sim.errors import InputError
from sim.export.targets import check_target
from sim.files import write_atomic
from sim.views.text import count

if TYPE_CHECKING:
    from planner.budget import Progress
    from planner.model.plan import Plan
    from sim.live.shop import LiveShop
    from sim.scenario import Scenario

_DEFAULT = "adaptive"


def command(
    source: InputOptions,
    planning: Planning,
    controller: Annotated[
        str | None,
        option(
            "Control",
            "NAME",
            "A built-in name (default: adaptive), `package.module:Class` or `file.py:Class`.",
            "--controller",
            "--controllers",
        ),
    ] = None,
    effort: Effort = 1.0,
    least_gain: LeastGain = None,
    workers: Workers = None,
    journal_path: Annotated[
        Path | None,
        option(None, "FILE", "Record each decision here, and resume from it.", "--journal"),
    ] = None,
    state: Annotated[
        Path | None,
        option(None, "FILE", "Keep the present state here, as a scenario that starts now."),
    ] = None,
    confirm: Annotated[
        bool, flag("--confirm", "Only propose starts, until an event says `started`.")
    ] = False,
    _json: Annotated[bool, typer.Option("--json", hidden=True)] = True,
) -> None:
    """Drive a real shop: events in, decisions out, as JSON Lines.

    Send `{"at": 12.5, "completed": ["J1.1"]}` when operations end, or `{"at": 20}` for a clock
    tick. An event may also say that a machine is `down` or `up`, bring a `job` or `cancel` one.
    Each line gets one in reply, which says what to start.
    """
    if sys.stdin is None:
        raise InputError("events come on standard input, which is closed")
    scenario = source.load(planning, saved=journal_path, controllers=controller)
    name = _one_controller(scenario, named=controller is not None)
    if state:
        check_target(state, [source.path, journal_path, planning.plan])

    from controller.protocol import Setup
    from sim.cli.progress import output_diverted, working
    from sim.live.dialogue import open_shop, replies
    from sim.live.events import lines
    from sim.live.journal import open_journal
    from sim.live.shop import LiveShop
    from sim.simulation import plugins

    shop = scenario.shop
    settings = {
        "controller": name,
        "effort": effort,
        "least_gain": least_gain,
        "confirm": confirm,
    } | {
        key: getattr(scenario, key)
        for key in (
            "belief",
            "seed",
            "method",
            "tolerance",
            "absolute_tolerance",
            "size",
            "smallest",
        )
    }
    with open_journal(journal_path) if journal_path else nullcontext() as journal:
        with working() as progress:
            choice = plugins.resolve([name])[name]
            plan = journal.plan(shop, settings) if journal else None
            is_new = plan is None
            plan = _plan(plan, planning, scenario, progress, workers)
            progress(f"preparing the controller {name}", None)
            setup = Setup(plan, scenario.belief, scenario.seed, effort, least_gain)
            factory = plugins.prepare(name, choice, setup, shop)
            live = LiveShop(scenario, factory, name, confirm, bool(journal and journal.shortcuts))
            if journal and is_new:
                journal.begin(shop, plan, settings, scenario.origin)
            opening = open_shop(live, journal, progress)
        about = {"controller": name, "guarantee": plan.guarantee, "tolerance": plan.tolerance}
        if plan.absolute_tolerance:
            about["absolute_tolerance"] = plan.absolute_tolerance
        _keep(live, state)
        _say(opening | about)
        _prompt(opening, live, confirm)
        answers = replies(live, lines(sys.stdin.buffer), journal)
        while True:
            with output_diverted():
                reply = next(answers, None)
            if reply is None:
                break
            _keep(live, state if reply["type"] == "decision" else None)
            _say(reply)
    if live.unfinished:
        resume = " The same command resumes." if journal else ""
        note(f"The input ended with {count(live.unfinished, 'operation')} unfinished.{resume}")


def _one_controller(scenario: "Scenario", named: bool) -> str:
    listed = scenario.controllers or (_DEFAULT,)
    if named and len(listed) > 1:
        raise InputError(f"a real shop follows one controller, not {len(listed)}")
    return _DEFAULT if _DEFAULT in listed else listed[0]


def _plan(
    kept: "Plan | None",
    planning: Planning,
    scenario: "Scenario",
    progress: "Progress",
    workers: int | None,
) -> "Plan":
    if kept is None:
        return planning.obtain(scenario, progress, workers)
    if planning.plan and planning.obtain(scenario) != kept:
        raise InputError("the journal was begun with another plan: drop --plan", planning.plan)
    return kept


def _say(line: dict[str, Any]) -> None:
    print(json.dumps({"format": 1} | line), flush=True)
    for warning in line.get("warnings", ()):
        warn(warning)


def _keep(live: "LiveShop", path: Path | None) -> None:
    """A state that cannot be written is no reason to stop the shop."""
    from planner.model.shop import ShopError

    if path:
        try:
            write_atomic(path, live.state())
        except (InputError, ShopError) as error:
            warn(f"the state in {path} is out of date: {error}")


def _prompt(opening: dict[str, Any], live: "LiveShop", confirm: bool) -> None:
    """Someone at a keyboard would otherwise face a program that seems to hang."""
    if coming := live.book.coming:
        note(
            f"The scenario announces {count(len(coming), 'job')} later, from "
            f"{coming[0].announced:.10g} on. Each is taken in at the first event from its time."
        )
    if not sys.stdin.isatty() or opening["done"]:
        return
    shop, event = live.book.shop, {"at": opening["wake_at"] or opening["at"] + 1}
    if confirm and opening["started"]:
        event = {"at": opening["at"], "started": opening["started"]}
    elif opening["running"]:
        time, first = min((shop.nominal[shop.index[id_]], id_) for id_ in opening["running"])
        event = {"at": round(opening["at"] + time, 6), "completed": [first]}
    note(f"Waiting for events, one on a line, such as {json.dumps(event)}. Ctrl-D ends.")
