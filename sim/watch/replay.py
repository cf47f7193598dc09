"""What `watch` shows, computed on demand. Nothing here knows of terminals.

Each controller plays a whole run first, and its trace is kept. The decisions of the controllers
that are shown are then merged by time into one list of *events*. A `Scene` is all that is known at
one event, and holds nothing that the controllers learnt only later.
"""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from controller.certificates.status import Certificate
from controller.lookahead.standings import Standing, standings
from controller.policies.radius import largest_error
from controller.protocol import Decision, Observation, Setup
from controller.registry import NAMES
from planner.model.plan import Plan
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.certifying import Certifier
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.reference import overruns
from sim.simulation.regret import Regret
from sim.simulation.shop import DecisionRecord, Trace
from sim.watch.projection import Projection, project

_TRACES_KEPT = 4  # A trace in full detail grows with the square of the shop's size.
_HORIZON_PROBES = 16


class Position(NamedTuple):
    """Where in a replay the screen is."""

    run: int
    """The run's index, from 0."""
    names: tuple[str, ...]
    """The controllers that are shown, from left to right."""
    event: int = 0


@dataclass(frozen=True)
class RunResult:
    """How a finished run went under one controller."""

    value: float
    optimum: float
    """The best value found for the run's times. It is the optimum if `proved`."""
    proved: bool
    regret: Regret
    best_candidate: str
    """The plan's best member for these times, had it been followed from the start."""
    hindsight: float
    """That member's value."""


@dataclass(frozen=True, eq=False, repr=False)
class Side:
    """One controller's state as of its latest decision."""

    name: str
    steps: tuple[DecisionRecord, ...]
    """Its decisions so far."""
    projection: Projection
    standings: tuple[Standing, ...]
    """How the plan's candidates stand, from the present state on."""
    error: float
    """The furthest that any time has been seen to lie from its nominal value."""
    certificate: Certificate | None
    """What has become certain about the run's result, if anything has."""
    result: RunResult | None
    """The result, once the run has ended."""


@dataclass(frozen=True, eq=False, repr=False)
class Scene:
    """All that is on the screen at one event."""

    position: Position
    events: int
    """How many events the run has."""
    notable: tuple[int, ...]
    """The events with a switch, a certificate, a breakdown or a rush job."""
    now: float
    horizon: float
    """The end of the time axis, which is the same throughout the run."""
    sides: tuple[Side, ...]


@dataclass(frozen=True, eq=False, repr=False)
class Played:
    """A whole run under one controller, traced in detail."""

    prepared: PreparedExperiment
    trace: Trace
    overrun: bool
    """Whether any of the run's times lay outside its interval."""

    @cached_property
    def certificate(self) -> Certificate:
        """What became certain about the run's result, and at which step."""
        plan = self.prepared.setup.require_plan()
        if not plan.certifiable:
            return Certificate("open")  # Nothing was proved, so it is no news if that is void.
        certifier = Certifier(plan, self.overrun)
        for seen, _ in self.trace.detail:
            certifier.observe(seen)
        certificate, steps = certifier.certificate(self.trace), self.trace.steps
        if certificate.status == "void" and certificate.at is None:
            return Certificate("void", steps[-1].at, len(steps) - 1)
        return certificate

    @cached_property
    def horizon(self) -> float:
        """The latest projected end at a sample of the steps. One axis keeps the bars still."""
        steps = len(self.trace.steps)
        probes = {*range(0, steps, 1 + steps // _HORIZON_PROBES), steps - 1}
        return max(float(self.projection(step).latest.max()) for step in probes)

    def setup(self, step: int) -> Setup:
        """The setup that the controller had at a step, which has the jobs known by then."""
        known = len(self.trace.detail[step][0].shop)
        setups = self.prepared.setup, *(each.setup for each in self.prepared.announcements)
        return next(setup for setup in setups if len(setup.shop) == known)

    def projection(self, step: int) -> Projection:
        """Where the operations lie in time, as far as that is known at a step."""
        return project(self.trace, step, self.setup(step).schedules[0])


class Replay:
    """The runs of a scenario, to be shown under any controllers.

    `choices` are the controllers that were asked for, and every built-in one is added to them. A
    controller does its offline work when it is first shown.
    """

    def __init__(
        self,
        scenario: Scenario,
        plan: Plan,
        choices: dict[str, plugins.Choice],
        effort: float = 1,
        least_gain: float | None = None,
    ) -> None:
        self.scenario, self.plan = scenario, plan
        self.choices = choices | {name: name for name in NAMES}
        self._prepared = PreparedExperiment.empty(scenario, plan, effort, least_gain)
        self.runs = self._prepared.runs
        self.played = lru_cache(_TRACES_KEPT)(self._play)
        self._reference = lru_cache(None)(self._prepared.reference)
        self._values: dict[tuple[str, int], float] = {}

    def scene(self, position: Position, until: float | None = None) -> Scene:
        """The scene at a position or, with `until`, at the last event by that time.

        An event beyond the end of the run stands for the last one.
        """
        played = [self.played(name, position.run) for name in position.names]
        times, events = zip(*_merged([p.trace.steps for p in played]), strict=True)
        event = position.event if until is None else bisect_right(times, until) - 1
        position = position._replace(event=min(event, len(events) - 1))
        now, steps = times[position.event], events[position.event]
        sides = [
            self._side(position, name, step)
            for name, step in zip(position.names, steps, strict=True)
        ]
        horizon = max(p.horizon for p in played) or 1.0
        return Scene(position, len(events), _notable(played, events), now, horizon, (*sides,))

    def result(self, name: str, run: int, beside: Sequence[str] = ()) -> RunResult:
        """How a run ends under the controller `name`.

        If it, or a controller `beside` it, beats a best value that is not proved, the better value
        counts as the optimum. The dashboard does the same.
        """
        reference = self._reference(run)
        best = min(self._value(other, run) for other in (name, *beside))
        shop, value, bound = self.scenario.shop, self._value(name, run), reference.lower_bound
        optimum = best if shop.better(best, reference.value) else reference.value
        proved = not shop.better(bound, optimum)
        regret = Regret.of(shop, value, optimum, bound)
        return RunResult(
            value, optimum, proved, regret, reference.best_candidate, reference.hindsight
        )

    def _side(self, position: Position, name: str, step: int) -> Side:
        played = self.played(name, position.run)
        seen, _ = played.trace.detail[step]
        certificate = played.certificate
        ended = step == len(played.trace.steps) - 1
        arrived = certificate.step is not None and certificate.step <= step
        return Side(
            name,
            played.trace.steps[: step + 1],
            played.projection(step),
            standings(played.setup(step), *_last_choice(played.trace, step)),
            largest_error(seen),
            certificate if arrived else None,
            self.result(name, position.run, position.names) if ended else None,
        )

    def _play(self, name: str, run: int) -> Played:
        outside = overruns(self.scenario.shop, self._prepared.actual(run))
        return Played(self._prepared, self._trace(name, run, detail=True), bool(outside))

    def _value(self, name: str, run: int) -> float:
        if (name, run) not in self._values:
            self._trace(name, run, detail=False)
        return self._values[name, run]

    def _trace(self, name: str, run: int, detail: bool) -> Trace:
        prepared = self._prepared
        if name not in prepared.factories:
            prepared.factories[name] = plugins.prepare(
                name, self.choices[name], prepared.setup, self.scenario.shop
            )
        trace = prepared.trace(name, run, detail=detail)
        self._values[name, run] = trace.value
        return trace


def _last_choice(trace: Trace, step: int) -> tuple[Observation, Decision]:
    """The observation at a step, and the decision that stands then.

    The last completion asks for no decision, so there it is the one before, with nothing to start.
    """
    seen, decision = trace.detail[step]
    return seen, replace(trace.detail[step - 1][1], start=()) if seen.done else decision


def _merged(decisions: Sequence[Sequence[DecisionRecord]]) -> list[tuple[float, tuple[int, ...]]]:
    """Merge the decisions of several controllers into events, in order of time.

    Each event is its time, and the index of each controller's latest decision by then. One instant
    holds several events if a controller decides several times in it.
    """
    moves: dict[tuple[float, int], list[int]] = {}
    for side, steps in enumerate(decisions):
        earlier: Counter[float] = Counter()
        for step in steps:
            instant = float(f"{step.at:.12g}")  # Sums may differ by their rounding.
            moves.setdefault((instant, earlier[instant]), []).append(side)
            earlier[instant] += 1
    latest, events = [-1] * len(decisions), []
    for (instant, _), sides in sorted(moves.items()):
        for side in sides:
            latest[side] += 1
        events.append((instant, tuple(latest)))
    return events


def _is_news(steps: Sequence[DecisionRecord], step: int) -> bool:
    """Whether a step has a switch, a rush job or a new breakdown."""
    broke = set(steps[step].down).difference(steps[step - 1].down)
    return bool(steps[step].switched or steps[step].announced or broke)


def _notable(played: Sequence[Played], events: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    return tuple(
        event
        for event in range(1, len(events))
        if any(
            step > before and (_is_news(p.trace.steps, step) or step == p.certificate.step)
            for p, before, step in zip(played, events[event - 1], events[event], strict=True)
        )
    )
