"""A real shop: the same record and the same checks as the simulated one, moved by events."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from controller.certificates.status import Status, status_at
from controller.floor import Floor, IllegalDecision
from controller.protocol import Controller, Decision, Observation
from controller.registry import Factory
from controller.revision import revised
from planner.numeric import NEAR, less
from sim.export.report import step_to_json
from sim.live.book import Book
from sim.live.events import BadEvent, Event
from sim.live.happenings import operations, report
from sim.live.state import state_text
from sim.scenario import Scenario
from sim.simulation.shop import ask, step_of, told

OPENING = Event(0.0)
"""What the first decision answers."""

_VOID = "the guarantee and the certificates are void"


@dataclass(frozen=True)
class Recorded:
    """What an earlier process decided. That has happened, so it stands."""

    start: tuple[str, ...]
    prepare: tuple[str, ...]
    machines: dict[str, str]


class LiveShop:
    """`answer(OPENING)`, and then each event as it happens.

    With `confirm`, what a controller starts is only proposed, until an event says that it started.
    """

    def __init__(
        self, scenario: Scenario, factory: Factory, name: str, confirm: bool = False
    ) -> None:
        self._factory, self._name, self._confirm = factory, name, confirm
        self._setup, self._controller = factory.setup, factory()
        self.book = Book.at_start(scenario, factory.setup.shop)
        self._floor = Floor(self.book.shop)
        self._seen = self._floor.observe(0.0)
        self._proposed: list[str] = []
        self._offered: dict[str, str] = {}
        self._overruns: set[str] = set()
        self._certificate: tuple[Status, float | None] = ("open", None)
        self._steps = 0
        self.overruled: list[float] = []
        """The instants at which the controller did not repeat what is on record."""

    @property
    def now(self) -> float:
        return self._floor.now

    @property
    def unfinished(self) -> int:
        return len(self.book.whole) - len(self._floor.started) + len(self._floor.running)

    def state(self) -> str:
        """The shop as it stands, as a scenario file whose time 0 is now."""
        return state_text(replace(self.book.scenario, shop=self.book.whole), self._floor.copy())

    def answer(self, event: Event, recorded: Recorded | None = None) -> dict[str, Any]:
        """The decision at an event, as a line of output. A `BadEvent` changes nothing."""
        if event.started and not self._confirm:
            raise BadEvent("'started' needs --confirm: without it, work starts when it is decided")
        floor, warnings, known = self._floor.copy(), list[str](), self.book.shop
        book = report(event, self._seen, floor, self.book, self._offered, warnings.append)
        self._check_time(event)
        self._floor, self.book = floor, book
        if book.shop is not known:
            self._setup = revised(self._setup, book.shop)
            hand_over = self._factory.hand_over
            self._controller = told(hand_over, self._controller, self._name, self._setup)
        self._seen = seen = floor.observe(max(event.at, floor.now))
        decision = Decision() if seen.done else self._decide(seen, recorded)
        announced = tuple(job for job in book.shop.jobs if job not in known.job_named)
        line = {"type": "decision", "step": self._steps}
        line |= step_to_json(book.shop, step_of(seen, decision, floor, announced))
        if event.news:
            line["event"] = event.news
        if self._confirm:
            line["withdrawn"] = self._propose(decision, event)
        self._steps += 1
        return line | self._standing(seen, decision, warnings)

    def _check_time(self, event: Event) -> None:
        now = self.now
        if less(event.at, now, NEAR):
            cause = f"the time {event.at:.10g} is in the past: the clock is at {now:.10g}"
            raise BadEvent(cause, "impossible")
        if event.completed or event.news or not self._steps:
            return
        if event.at <= now:
            raise BadEvent(f"the clock is already at {now:.10g}", "duplicate")
        if self._seen.done and not self.book.coming and self._floor.wake_at is None:
            raise BadEvent(f"all the work ended at {self._seen.ends.max():.10g}", "impossible")

    def _decide(self, seen: Observation, recorded: Recorded | None) -> Decision:
        floor, decider = self._floor, self._controller
        if recorded is not None:
            start, prepare, placed = (
                operations(ids, self.book)
                for ids in (recorded.start, recorded.prepare, list(recorded.machines))
            )
            machines = dict(zip(placed, recorded.machines.values(), strict=True))
            stands = Decision(start, "as in the journal", machines=machines, prepare=prepare)
            decider = _Repeating(decider, stands, floor, self.overruled)
        # However many ticks come during a night or a repair, waiting for its end is no stall.
        patient = bool(seen.down) or floor.wake_at is not None
        tried = floor.copy() if self._confirm else floor
        decision, _ = ask(decider, self._name, seen, tried, may_idle=patient)
        if self._confirm:
            floor.apply(replace(decision, start=()), may_idle=True)
        return decision

    def _propose(self, decision: Decision, event: Event) -> list[str]:
        """Remember what is proposed, and give what was until now and has not started."""
        shop, before = self.book.shop, self._proposed
        self._proposed = [shop.ids[i] for i in decision.start]
        for i in decision.start:
            self._offered[shop.ids[i]] = shop.machines[self._floor.machine_for(decision, i)]
        return [id_ for id_ in before if id_ not in (*self._proposed, *event.started)]

    def _standing(
        self, seen: Observation, decision: Decision, warnings: list[str]
    ) -> dict[str, Any]:
        shop, scenario, coming = seen.shop, self.book.scenario, self.book.coming
        status, overruns = self._status(seen, decision), seen.overruns
        if status != self._certificate[0]:
            self._certificate = status, None if status == "open" else seen.now
            if seen.disturbed and self._factory.setup.plan.guarantee != "sampled":
                cause = "a machine is down" if seen.down else "the jobs or machines have changed"
                warnings.append(f"{cause}: {_VOID}")
        if "lognormal" not in (scenario.belief, scenario.distribution):
            warnings += [_overrun(seen, i) for i in overruns if shop.ids[i] not in self._overruns]
        self._overruns = {shop.ids[i] for i in overruns}
        if seen.done and coming:
            warnings.append(
                f"all the known work has ended, but the scenario announces {coming[0].name} at "
                f"{coming[0].announced:.10g}: send an event then, or cancel it"
            )
        done = seen.done and not coming
        return {
            "running": [shop.ids[i] for i in sorted(self._floor.running)],
            "certificate": {"status": status, "at": self._certificate[1]},
            "overruns": [shop.ids[i] for i in overruns],
            "warnings": warnings,
            "done": done,
            "value": shop.value(seen.ends) if done else None,
        }

    def _status(self, seen: Observation, decision: Decision) -> Status:
        """A loss holds for every way to go on, so it needs no second proof."""
        status = self._certificate[0]
        if status == "void" or (status == "lost" and not (seen.overruns or seen.disturbed)):
            return status
        # A proposal may be carried out late or never, so no proof can rest on it.
        return status_at(self._setup.plan, seen, Decision() if self._confirm else decision)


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

    def _acts(self, decision: Decision) -> list[dict[int, int]]:
        parts = decision.start, decision.prepare
        return [{i: self.floor.machine_for(decision, i) for i in part} for part in parts]


def _overrun(seen: Observation, i: int) -> str:
    shop = seen.shop
    slot = shop.modes.slot[seen.modes[i]]
    lower, _, upper = shop.times.stated[:, slot]
    verb = "has been running for" if i in seen.running else "took"
    where = f" on {shop.machines[seen.machines[i]]}" if shop.operations[i].options else ""
    return (
        f"{shop.ids[i]} {verb} {seen.box[0][i]:.10g}{where}, outside its interval "
        f"[{lower:.10g}, {upper:.10g}]: {_VOID}"
    )
