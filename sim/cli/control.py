"""`control`: drive a real shop over JSON Lines."""

import json
import sys
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.options import Effort, Planning, Source, Workers, option
from sim.cli.terminal import note, warn
from sim.errors import InputError
from sim.views.text import count

if TYPE_CHECKING:
    from planner.budget import Progress
    from planner.model.plan import Plan
    from sim.scenario import Scenario

_DEFAULT = "adaptive"


def command(
    source: Source,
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
    workers: Workers = None,
    journal_path: Annotated[
        Path | None,
        option(None, "FILE", "Record each decision here, and resume from it.", "--journal"),
    ] = None,
    _json: Annotated[bool, typer.Option("--json", hidden=True)] = True,
) -> None:
    """Drive a real shop: events in, decisions out, as JSON Lines.

    Send `{"at": 12.5, "completed": ["J1.1"]}` when operations end, or `{"at": 20}` for a clock
    tick. Each line gets one in reply, which says what to start.
    """
    if sys.stdin is None:
        raise InputError("events come on standard input, which is closed")
    scenario = source.load(planning, saved=journal_path, controllers=controller)
    name = _one_controller(scenario, named=controller is not None)

    from controller.protocol import Setup
    from sim.cli.progress import output_diverted, working
    from sim.live.dialogue import open_shop, replies
    from sim.live.events import lines
    from sim.live.journal import open_journal
    from sim.live.shop import LiveShop
    from sim.simulation import plugins

    shop = scenario.shop
    settings = {"controller": name, "effort": effort} | {
        key: getattr(scenario, key) for key in ("belief", "seed", "method", "tolerance")
    }
    with open_journal(journal_path) if journal_path else nullcontext() as journal:
        with working() as progress:
            choice = plugins.resolve([name])[name]
            plan = journal.plan(shop, settings) if journal else None
            is_new = plan is None
            plan = _plan(plan, planning, scenario, progress, workers)
            progress(f"preparing the controller {name}", None)
            setup = Setup(plan, scenario.belief, scenario.seed, effort)
            live = LiveShop(plan, plugins.prepare(name, choice, setup)(), name)
            if journal and is_new:
                journal.begin(plan, settings)
            opening = open_shop(live, shop, journal, progress)
        about = {"controller": name, "guarantee": plan.guarantee, "tolerance": plan.tolerance}
        _say(opening | about)
        _prompt(opening, scenario)
        answers = replies(live, shop, lines(sys.stdin.buffer), journal)
        while True:
            with output_diverted():
                reply = next(answers, None)
            if reply is None:
                break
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


def _prompt(opening: dict[str, Any], scenario: "Scenario") -> None:
    """Someone at a keyboard would otherwise face a program that seems to hang."""
    if sys.stdin.isatty() and opening["running"]:
        shop = scenario.shop
        time, first = min((shop.nominal[shop.index[id_]], id_) for id_ in opening["running"])
        event = json.dumps({"at": round(opening["at"] + time, 6), "completed": [first]})
        note(f"Waiting for events, one on a line, such as {event}. Ctrl-D ends.")
