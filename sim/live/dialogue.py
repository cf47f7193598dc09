"""The exchange with a real shop: an opening line, and then one line out for each line in.

Every decision, and every undo, is in the journal before it is given out.
"""

from collections.abc import Iterable, Iterator

from planner.budget import Progress
from planner.model.shop import ShopError
from sim.errors import InputError
from sim.live.events import (
    BadEvent,
    Event,
    parse_line,
    read_event,
    read_machines,
    read_names,
    read_resources,
)
from sim.live.journal import Journal
from sim.live.shop import OPENING, Line, LiveShop, Recorded
from sim.simulation.stepper import ControllerError

# What a repeated decision takes from the journal. Its certificate is not among these: that is
# about the order to be followed from here on, which today's controller chooses.
_EXPLANATION = ("following", "remaining", "switched", "reason")


def open_shop(live: LiveShop, journal: Journal | None, progress: Progress) -> Line:
    """Return the first decision. If the journal holds some, replay them and repeat the last."""
    decisions = journal.decisions() if journal else []
    if journal is None or not decisions:
        return take(live, OPENING, journal) | {"resumed": False}
    differences = []
    for step, (place, recorded) in enumerate(decisions):
        progress("replaying the journal", step / len(decisions))
        try:
            line = live.answer(*_replayed(recorded, live))
        except (BadEvent, ControllerError) as error:
            cause = f"the journal cannot be replayed: {error}"
            raise InputError(cause, journal.path, place) from None
        if live.overruled or line["following"] != recorded.get("following"):
            differences.append(line["at"])
    line |= {key: recorded[key] for key in _EXPLANATION if key in recorded}
    warnings = list(line["warnings"])
    if journal.torn:
        warnings.append(
            f"the journal's last line was torn, and is dropped: send every event after step {step}"
        )
    if differences:
        warnings.append(
            f"the controller no longer decides as it did (first at {differences[0]:.10g}): "
            "what the journal started stands, and the controller goes on from there"
        )
    return line | {"warnings": warnings, "resumed": True}


def replies(live: LiveShop, lines: Iterable[bytes], journal: Journal | None) -> Iterator[Line]:
    """Yield a decision, the state or an error for each line that is not blank."""
    for number, line in enumerate(lines, 1):
        if line.isspace() and line.endswith(b"\n"):
            continue
        try:
            content = parse_line(line)
            if _asks_for("state", "ask for the state", content):
                yield _state(live)
            elif _asks_for("undo", "take the last event back", content):
                yield take_back(live, journal)
            else:
                yield take(live, read_event(content, live.book.scenario.shop), journal)
        except BadEvent as error:
            yield {"type": "error", "line": number, "kind": error.kind, "error": str(error)}


def take(live: LiveShop, event: Event, journal: Journal | None) -> Line:
    """Answer an event, and return the decision once it is in the journal."""
    line = live.answer(event)
    if journal:
        journal.record(line)
    return line


def take_back(live: LiveShop, journal: Journal | None) -> Line:
    """Undo the last event, and return the earlier decision once the journal says so."""
    line = live.undo()
    if journal:
        journal.record_undo(line["step"] + 1)
    return line


def _asks_for(key: str, purpose: str, content: Line) -> bool:
    """Whether a line is the request `{key: true}`. Any other use of that key is refused."""
    if key in content and (len(content) > 1 or content[key] is not True):
        raise BadEvent(f'{purpose} with {{"{key}": true}}, on a line of its own')
    return key in content


def _state(live: LiveShop) -> Line:
    try:
        return {"type": "state", "at": live.now, "scenario": live.state()}
    except ShopError as error:
        raise BadEvent(str(error), "impossible") from None


def _replayed(line: Line, live: LiveShop) -> tuple[Event, Recorded]:
    """The event that a journalled decision answered, and what the decision said to do."""
    if not isinstance(news := line.get("event", {}), dict):
        raise BadEvent("its event is damaged")
    content = {key: line[key] for key in ("at", "completed") if key in line} | news
    recorded = Recorded(
        read_names(line.get("started"), "an operation's id"),
        read_names(line.get("prepare", []), "an operation's id"),
        read_machines(line.get("machines", {})),
        read_resources(line.get("resources", {})),
    )
    return read_event(content, live.book.scenario.shop), recorded
