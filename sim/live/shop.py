"""A real shop: the same record and the same checks as the simulated one, moved by events."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from controller.certificates.status import Status, status_at
from controller.floor import Floor
from controller.protocol import Controller, Decision, Observation
from planner.model.plan import Plan
from planner.numeric import NEAR, less
from sim.export.report import step_to_json
from sim.live.events import BadEvent, Event
from sim.simulation.shop import ask, step_of

OPENING = Event(0.0)
"""What the first decision answers."""


class LiveShop:
    """`answer(OPENING)`, and then each event as it happens."""

    def __init__(self, plan: Plan, controller: Controller, name: str) -> None:
        self._plan, self._controller, self._name = plan, controller, name
        self._floor = Floor(plan.shop)
        self._running: set[int] = set()
        self._ends = np.full(len(plan.shop), np.nan)
        self._overruns: tuple[int, ...] = ()
        self._certificate: tuple[Status, float | None] = ("open", None)
        self._steps = 0
        self.overruled: list[float] = []
        """The instants at which the controller did not repeat what is on record."""

    @property
    def unfinished(self) -> int:
        return int(np.isnan(self._ends).sum())

    def answer(self, event: Event, recorded: tuple[int, ...] | None = None) -> dict[str, Any]:
        """The decision at an event, as a line of output. A `BadEvent` changes nothing.

        `recorded` is what an earlier process started here. That has happened, so it stands.
        """
        self._check(event)
        floor, now = self._floor, max(event.at, self._floor.now)
        for i in event.completed:
            floor.complete(i, now)
            self._ends[i] = now
        seen, decision = floor.observe(now), Decision()
        if not seen.done:
            decider = self._controller
            if recorded is not None:
                decider = _Repeating(decider, recorded, self.overruled)
            decision, _ = ask(decider, self._name, seen, floor)
        self._running = {*seen.running, *decision.start}
        return self._report(seen, decision)

    def _check(self, event: Event) -> None:
        if not self._steps:
            return
        ids, now = self._plan.shop.ids, self._floor.now
        for i in event.completed:
            if not np.isnan(self._ends[i]):
                raise BadEvent(f"{ids[i]} already ended, at {self._ends[i]:.10g}", "duplicate")
            if i not in self._running:
                raise BadEvent(f"{ids[i]} cannot have ended: it has not started", "impossible")
        if less(event.at, now, NEAR):
            cause = f"the time {event.at:.10g} is in the past: the clock is at {now:.10g}"
            raise BadEvent(cause, "impossible")
        if not event.completed and event.at <= now:
            raise BadEvent(f"the clock is already at {now:.10g}", "duplicate")
        if not self.unfinished:
            raise BadEvent(f"all the work ended at {now:.10g}", "impossible")

    def _report(self, seen: Observation, decision: Decision) -> dict[str, Any]:
        shop, overruns = self._plan.shop, seen.overruns
        status = self._status(seen, decision)
        if status != self._certificate[0]:
            self._certificate = status, None if status == "open" else seen.now
        warnings = [_overrun(seen, i) for i in overruns if i not in self._overruns]
        self._overruns = overruns
        self._steps += 1
        return {
            "type": "decision",
            "step": self._steps - 1,
            **step_to_json(shop, step_of(seen, decision, self._floor)),
            "running": [shop.ids[i] for i in sorted(self._running)],
            "certificate": {"status": status, "at": self._certificate[1]},
            "overruns": [shop.ids[i] for i in overruns],
            "warnings": warnings,
            "done": seen.done,
            "value": shop.value(self._ends) if seen.done else None,
        }

    def _status(self, seen: Observation, decision: Decision) -> Status:
        """A loss holds for every way to go on, so it needs no second proof."""
        status = self._certificate[0]
        if status == "void" or (status == "lost" and not seen.overruns):
            return status
        return status_at(self._plan, seen, decision)


@dataclass
class _Repeating:
    """Lets a controller rebuild its memory, while the shop starts what is on record."""

    controller: Controller
    start: tuple[int, ...]
    overruled: list[float]

    def decide(self, seen: Observation) -> Decision:
        decision = self.controller.decide(seen)
        if sorted(decision.start) == sorted(self.start):
            return replace(decision, start=self.start)
        self.overruled.append(seen.now)
        return Decision(self.start, "as in the journal")


def _overrun(seen: Observation, i: int) -> str:
    op = seen.shop.operations[i]
    verb = "has been running for" if i in seen.running else "took"
    return (
        f"{op.id} {verb} {seen.box[0][i]:.10g}, outside its interval "
        f"[{op.lower:.10g}, {op.upper:.10g}]: the guarantee and the certificates are void"
    )
