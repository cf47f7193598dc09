"""`control`: drive a real shop over JSON Lines."""

import json
import sys
from typing import TYPE_CHECKING, Annotated, Any

import typer

from sim.cli.input_options import InputOptions
from sim.cli.live_options import LiveOptions
from sim.cli.options import flag
from sim.cli.planning_options import Planning
from sim.cli.terminal import note, warn
from sim.errors import InputError
from sim.views.text import count

if TYPE_CHECKING:
    from sim.live.session import LiveSession


def command(
    source: InputOptions,
    planning: Planning,
    options: LiveOptions,
    confirm: Annotated[
        bool, flag("--confirm", "Only propose starts, until an event says `started`.")
    ] = False,
    _json: Annotated[bool, typer.Option("--json", hidden=True)] = True,
) -> None:
    """Drive a real shop from another program: events in, decisions out, as JSON Lines.

    Send `{"at": 12.5, "completed": ["J1.1"]}` when operations end, or `{"at": 20}` to say what
    time it is. An event may also say that a machine is `down` or `up`, bring a new `job`, or
    `cancel` one, and `{"undo": true}` takes the last event back. Each line gets one in reply,
    which says what to start. For a person at a keyboard, use `floor`.
    """
    if sys.stdin is None:
        raise InputError("events come on standard input, which is closed")
    scenario = options.load(source, planning)

    from sim.cli.progress import output_diverted
    from sim.live.dialogue import replies
    from sim.live.events import lines

    with options.session(scenario, planning, confirm) as session:
        _say(session.opening, session)
        _prompt(session, confirm)
        answers = replies(session.live, lines(sys.stdin.buffer), session.journal)
        while True:
            with output_diverted():
                reply = next(answers, None)
            if reply is None:
                break
            _say(reply, session)
    if unfinished := session.live.unfinished:
        resume = " The same command resumes." if session.journal else ""
        note(f"The input ended with {count(unfinished, 'operation')} unfinished.{resume}")


def _say(line: dict[str, Any], session: "LiveSession") -> None:
    """Give a reply out. The state is written first, so that it is there when a decision is."""
    problems = session.keep_state() if line["type"] == "decision" else []
    print(json.dumps({"format": 1} | line), flush=True)
    for warning in (*problems, *line.get("warnings", ())):
        warn(warning)


def _prompt(session: "LiveSession", confirm: bool) -> None:
    """Say what is expected. Someone at a keyboard would else face a program that seems to hang."""
    opening, book = session.opening, session.live.book
    if book.coming:
        note(
            f"The scenario announces {count(len(book.coming), 'job')} later, from "
            f"{book.coming[0].announced:.10g} on. Each comes in at the first event from its time."
        )
    if not sys.stdin.isatty() or opening["done"]:
        return
    shop, event = book.shop, {"at": opening["wake_at"] or opening["at"] + 1}
    if confirm and opening["started"]:
        event = {"at": opening["at"], "started": opening["started"]}
    elif opening["running"]:
        time, first = min((shop.nominal[shop.index[id_]], id_) for id_ in opening["running"])
        event = {"at": round(opening["at"] + time, 6), "completed": [first]}
    note(f"Waiting for events, one on a line, such as {json.dumps(event)}. Ctrl-D ends.")
