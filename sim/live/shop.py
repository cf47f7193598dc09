"""A real shop under a controller: each reported event gets a decision, as a line of output.

The record and the checks are those of a simulated shop, since both use the same `Stepper`. An event
is tried on a copy of the stepper, so one that is refused changes nothing. Each line also has a
*certificate*, which says whether the run is proved to end optimal, or proved not to.

Taking an event back must also take back what the controller remembers of it. In general that means
building a new controller and going through the remaining events again. A controller with a method
`checkpoint`, which returns an independent copy of it, is restored at once.
"""

from collections import deque
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

from controller.certificates.status import Status, status_at
from controller.floor import Floor, IllegalDecision
from controller.orders import mode_in
from controller.protocol import Controller, Decision, Observation, Setup
from controller.registry import Factory
from controller.revision import revised
from planner.numeric import NEAR, less
from sim.export.report import step_to_json
from sim.live.book import Book
from sim.live.events import BadEvent, Event
from sim.live.happenings import Assignment, ReportedEvent, operations
from sim.live.holds import explain_holds, intended_modes
from sim.live.state import state_text
from sim.scenario import Scenario
from sim.simulation.stepper import NamedController, Stepper

Line = dict[str, Any]
"""A line of output, as JSON data."""

OPENING = Event(0.0)
"""The event that the first decision answers."""

_VOID = "the guarantee and the certificates are void"
_CHECKPOINTS = 20  # events that can be taken back without going through all the others again


@dataclass(frozen=True)
class Recorded:
    """What was decided at an event, by ids and names. That has happened, so it stands."""

    start: tuple[str, ...]
    prepare: tuple[str, ...]
    machines: dict[str, str]
    resources: dict[str, list[str]]


@dataclass
class LiveState:
    """All that a live shop knows after an event, apart from its controller's own memory."""

    stepper: Stepper
    book: Book
    setup: Setup
    line: Line = field(default_factory=dict)
    """The decision that answered the event."""
    offered: dict[str, Assignment] = field(default_factory=dict)
    """What was last proposed for each operation that has not started."""
    certificate: tuple[Status, float | None] = ("open", None)
    """The status of the run, and since when it has held."""


class LiveShop:
    """A real shop. Call `answer(OPENING)`, and then `answer` with each event as it happens.

    With `confirm`, what the controller starts is only proposed, until an event says that it has
    started. `shortcuts` is only for replaying a journal of version 0.1, in which a chain of unused
    changeovers could be quicker than the direct one.
    """

    def __init__(
        self,
        scenario: Scenario,
        factory: Factory,
        name: str,
        confirm: bool = False,
        shortcuts: bool = False,
    ) -> None:
        self._scenario, self._factory, self._name = scenario, factory, name
        self._confirm, self._shortcuts = confirm, shortcuts
        self._restart()

    def _restart(self) -> None:
        factory = self._factory
        stepper = Stepper(factory.setup.shop, shortcuts=self._shortcuts)
        stepper.reset()
        book = Book.at_start(self._scenario, factory.setup.shop)
        self.present = LiveState(stepper, book, factory.setup)
        self.history: list[tuple[Event, Recorded]] = []
        """Each event that has been answered and not taken back, with what was decided."""
        self.overruled: list[float] = []
        """The instants at which the controller did not repeat what is on record."""
        self._controller = NamedController(factory(), self._name, factory.hand_over)
        self._checkpoints: deque[tuple[LiveState, Controller]] = deque(maxlen=_CHECKPOINTS)

    @property
    def book(self) -> Book:
        """The jobs as they stand."""
        return self.present.book

    @property
    def floor(self) -> Floor:
        """The record of the floor. Only events may change it."""
        return self.present.stepper.floor

    @property
    def now(self) -> float:
        """The time of the last event."""
        return self.floor.now

    @property
    def unfinished(self) -> int:
        """How many operations have yet to end, those of jobs still to come included."""
        return len(self.book.whole) - len(self.floor.log.finished)

    def state(self) -> str:
        """Return the shop as it stands, as a scenario file whose time 0 is now."""
        return state_text(replace(self._scenario, shop=self.book.whole), self.floor.copy())

    def answer(self, event: Event, recorded: Recorded | None = None) -> Line:
        """Record an event, and return the decision on it.

        With `recorded`, that decision is carried out whatever the controller says.

        Raises:
            BadEvent: If the event cannot have happened. Nothing has changed then.
        """
        if event.started and not self._confirm:
            raise BadEvent("'started' needs --confirm: without it, work starts when it is decided")
        before = self.present
        stepper, report = before.stepper.copy(), ReportedEvent(event, before.book, before.offered)
        seen = stepper.step(report)
        self._check_time(event)
        if self.history and (copier := getattr(self._controller.controller, "checkpoint", None)):
            self._checkpoints.append((before, copier()))
        state = self.present = replace(before, stepper=stepper, book=report.book)
        if stepper.jobs_changed:
            state.setup = revised(before.setup, seen.shop)
            self._controller.notify_of_new_jobs(state.setup)
        if not seen.done:
            self._decide(recorded)
        elif not state.book.coming and not before.line.get("done"):
            self._controller.finish(seen)
        line = state.line = self._describe(report, before)
        acts = tuple(line["started"]), tuple(line["prepare"])
        decided = Recorded(*acts, line["machines"], line.get("resources", {}))
        self.history.append((report.event, decided))
        return dict(line)

    def undo(self) -> Line:
        """Take the last event back, and return the decision that is then in force again.

        Raises:
            BadEvent: If there is no event to take back.
        """
        if len(self.history) < 2:
            raise BadEvent("there is no event to take back", "impossible")
        event, decided = self.history.pop()
        if self._checkpoints:
            self.present, self._controller.controller = self._checkpoints.pop()
        else:
            history = self.history
            self._restart()
            for earlier, recorded in history:
                self.answer(earlier, recorded)
        line = self.present.line
        undone = {"at": event.at, "completed": list(event.completed)} | event.news
        withdrawn = [id_ for id_ in decided.start if id_ not in line["started"]]
        return line | {"undone": undone, "withdrawn": withdrawn, "warnings": []}

    def _check_time(self, event: Event) -> None:
        now, seen = self.now, self.present.stepper.seen
        if less(event.at, now, NEAR):
            cause = f"the time {event.at:.10g} is in the past: the clock is at {now:.10g}"
            if event.completed:
                cause += ". For a late report, give the present 'at' and the end in 'ended_at'"
            raise BadEvent(cause, "impossible")
        if event.completed or event.news or not self.history:
            return
        if event.at <= now:
            raise BadEvent(f"the clock is already at {now:.10g}", "duplicate")
        if seen.done and not self.book.coming and self.floor.wake_at is None:
            raise BadEvent(f"all the work ended at {seen.ends.max():.10g}", "impossible")

    def _decide(self, recorded: Recorded | None) -> None:
        stepper, controller = self.present.stepper, self._controller
        if recorded is not None:
            stands = self._as_decision(recorded)
            repeating = _Repeating(controller.controller, stands, stepper.floor, self.overruled)
            controller = replace(controller, controller=repeating)
        # However many ticks come during a night or a repair, waiting for its end is no stall.
        may_idle = bool(stepper.seen.stopped) or stepper.floor.wake_at is not None
        (stepper.propose if self._confirm else stepper.decide)(controller, may_idle=may_idle)

    def _as_decision(self, recorded: Recorded) -> Decision:
        def by_index(given: dict[str, Any]) -> dict[int, Any]:
            return dict(zip(operations(list(given), self.book), given.values(), strict=True))

        return Decision(
            operations(recorded.start, self.book),
            "as in the journal",
            machines=by_index(recorded.machines),
            prepare=operations(recorded.prepare, self.book),
            resources=by_index(recorded.resources),
        )

    def _describe(self, report: ReportedEvent, before: LiveState) -> Line:
        """The line for the decision that has just been made."""
        stepper, event = self.present.stepper, report.event
        seen, decision, shop = stepper.seen, stepper.decision, stepper.floor.shop
        line: Line = {"type": "decision", "step": len(self.history)}
        line |= step_to_json(shop, stepper.record())
        if event.news:
            line["event"] = event.news
        if self._confirm:
            still = (*line["started"], *event.started)
            line["withdrawn"] = [id_ for id_ in before.line.get("started", ()) if id_ not in still]
            offered = {id_: each for id_, each in before.offered.items() if id_ not in still}
            for i in decision.start:
                offered[shop.ids[i]] = Assignment.of(shop, mode_in(decision, i))
            self.present.offered = offered
        ahead = intended_modes(seen, decision) if decision.held else []
        line["holds"] = explain_holds(stepper.floor, decision, ahead)
        return line | self._standing(report.warnings, before.line.get("overruns", []))

    def _standing(self, warnings: list[str], earlier_overruns: list[str]) -> Line:
        """The keys of a line that say how the run stands."""
        state, seen = self.present, self.present.stepper.seen
        shop, coming, plan = seen.shop, state.book.coming, self._factory.setup.plan
        status, overruns = self._status(), seen.overruns
        has_guarantee = plan is not None and plan.guarantee != "sampled"
        if status != state.certificate[0]:
            state.certificate = status, None if status == "open" else seen.now
            if self.floor.disturbed and has_guarantee:
                warnings.append(f"{_disturbance(seen, self.floor)}: {_VOID}")
        if "lognormal" not in (self._scenario.belief, self._scenario.distribution):
            new = set(overruns).difference(shop.index.get(id_) for id_ in earlier_overruns)
            consequence = "" if plan is None else f": {_VOID}"
            warnings += [_overrun(seen, i) + consequence for i in sorted(new)]
        if seen.done and coming:
            warnings.append(
                f"all the known work has ended, but the scenario announces {coming[0].name} at "
                f"{coming[0].announced:.10g}: send an event then, or cancel it"
            )
        done = seen.done and not coming
        return {
            "running": [shop.ids[i] for i in sorted(self.floor.running)],
            "certificate": {"status": status, "at": state.certificate[1]},
            "overruns": [shop.ids[i] for i in overruns],
            "warnings": warnings,
            "done": done,
            "value": shop.value(seen.ends) if done else None,
        }

    def _status(self) -> Status:
        state, seen = self.present, self.present.stepper.seen
        status, plan = state.certificate[0], state.setup.plan
        if plan is None:
            return "open"
        if self.floor.took_shortcut:
            return "void"
        # A loss holds for every way to go on, so it needs no second proof.
        if status == "void" or (status == "lost" and not (seen.overruns or seen.disturbed)):
            return status
        # A proposal may be carried out late or never, so no proof can rest on it.
        return status_at(plan, seen, Decision() if self._confirm else state.stepper.decision)


@dataclass
class _Repeating:
    """Lets a controller rebuild its memory, while the shop does what is on record."""

    controller: Controller
    stands: Decision
    floor: Floor
    overruled: list[float]

    def decide(self, seen: Observation) -> Decision:
        decision = self.controller.decide(seen)
        with suppress(IllegalDecision):
            own, stands = self.floor.checked(decision), self.floor.checked(self.stands)
            if self._acts(own) == self._acts(stands):
                return replace(own, start=stands.start, prepare=stands.prepare)
        self.overruled.append(seen.now)
        return self.stands

    def _acts(self, decision: Decision) -> tuple[dict[int, int], dict[int, int]]:
        """The mode of each start, and the machine of each changeover."""
        starts = {i: mode_in(decision, i) for i in decision.start}
        return starts, {i: self.floor.machine_for(decision, i) for i in decision.prepare}


def _disturbance(seen: Observation, floor: Floor) -> str:
    if floor.took_shortcut:
        return "an unused changeover has shortened the next one, which no schedule can do"
    if seen.down:
        return "a machine is down"
    return "a resource is absent" if seen.absent else "the jobs or machines have changed"


def _overrun(seen: Observation, i: int) -> str:
    shop = seen.shop
    lower, _, upper = shop.times.stated[:, shop.modes.slot[seen.modes[i]]]
    verb = "has been running for" if i in seen.running else "took"
    where = f" on {shop.machines[seen.machines[i]]}" if shop.operations[i].options else ""
    interval = f"[{lower:.10g}, {upper:.10g}]"
    return f"{shop.ids[i]} {verb} {seen.box[0][i]:.10g}{where}, outside its interval {interval}"
