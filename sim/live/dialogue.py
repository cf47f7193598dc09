"""The exchange with a real shop: an opening line, and then one line out for each line in."""

from collections.abc import Iterable, Iterator
from typing import Any

from planner.budget import Progress
from planner.model.shop import ShopError
from sim.errors import InputError
from sim.live.events import BadEvent, Event, parse_line, read_event, read_machines, read_names
from sim.live.journal import Journal
from sim.live.shop import OPENING, LiveShop, Recorded
from sim.simulation.shop import ControllerError

Line = dict[str, Any]

# What a repeated decision takes from the journal. Its certificate is not among these: that is
# about the order to be followed from here on, which today's controller chooses.
_EXPLANATION = ("following", "remaining", "switched", "reason")


def open_shop(live: LiveShop, journal: Journal | None, progress: Progress) -> Line:
    """The first decision or, if the journal holds some, its last one again."""
    if journal is None or not journal.decisions:
        return _recorded(live.answer(OPENING), journal) | {"resumed": False}
    differences = []
    for step, recorded in enumerate(journal.decisions):
        progress("replaying the journal", step / len(journal.decisions))
        try:
            if recorded.get("step") != step:
                raise BadEvent(f"the decision numbered {step} should stand here")
            line = live.answer(*_replayed(recorded, live))
        except (BadEvent, ControllerError) as error:
            cause = f"the journal cannot be replayed: {error}"
            raise InputError(cause, journal.path, step + 2) from None
        if live.overruled or line["following"] != recorded.get("following"):
            differences.append(line["at"])
    line |= {key: recorded[key] for key in _EXPLANATION if key in recorded}
    if journal.torn:
        line["warnings"].append(
            f"the journal's last line was torn, and is dropped: send every event after step {step}"
        )
    if differences:
        line["warnings"].append(
            f"the controller no longer decides as it did (first at {differences[0]:.10g}): "
            "what the journal started stands, and the controller goes on from there"
        )
    return line | {"resumed": True}


def replies(live: LiveShop, lines: Iterable[bytes], journal: Journal | None) -> Iterator[Line]:
    """A decision, the state or an error for each line that is not blank."""
    for number, line in enumerate(lines, 1):
        if line.isspace() and line.endswith(b"\n"):
            continue
        try:
            if "state" in (content := parse_line(line)):
                yield _state(content, live)
            else:
                yield _recorded(live.answer(read_event(content, live.book.scenario.shop)), journal)
        except BadEvent as error:
            yield {"type": "error", "line": number, "kind": error.kind, "error": str(error)}


def _state(request: Line, live: LiveShop) -> Line:
    if len(request) > 1 or request["state"] is not True:
        raise BadEvent('ask for the state with {"state": true}, on a line of its own')
    try:
        return {"type": "state", "at": live.now, "scenario": live.state()}
    except ShopError as error:
        raise BadEvent(str(error), "impossible") from None


def _replayed(line: Line, live: LiveShop) -> tuple[Event, Recorded]:
    """The event that a decision answered, and what it said to do."""
    if not isinstance(news := line.get("event", {}), dict):
        raise BadEvent("its event is damaged")
    content = {key: line[key] for key in ("at", "completed") if key in line} | news
    start, prepare = (
        read_names(ids, "an operation's id")
        for ids in (line.get("started"), line.get("prepare", []))
    )
    machines = read_machines(line.get("machines", {}))
    return read_event(content, live.book.scenario.shop), Recorded(start, prepare, machines)


def _recorded(line: Line, journal: Journal | None) -> Line:
    if journal:
        journal.record(line)
    return line
