"""What `watch` shows, computed on demand. Nothing here knows of terminals."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from controller.certificates.status import Certificate, certify
from controller.lookahead.standings import Standing, standings
from controller.policies.radius import largest_error
from controller.protocol import Decision, Observation, Setup
from controller.registry import NAMES
from planner.model.plan import Plan
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.experiment import MOST_CERTIFIED, Comparison
from sim.simulation.reference import overruns
from sim.simulation.regret import Regret
from sim.simulation.shop import Step, Trace
from sim.watch.projection import Projection, project

_TRACES_KEPT = 4  # a trace in full detail grows with the square of the shop's size
_HORIZON_PROBES = 16


class Position(NamedTuple):
    """A run (from 0), the controllers shown, and an event in the merged course of them all."""

    run: int
    names: tuple[str, ...]
    event: int = 0


@dataclass(frozen=True)
class RunResult:
    """A run's value, against its `optimum`: the best value found, unless that is `proved`."""

    value: float
    optimum: float
    proved: bool
    regret: Regret


@dataclass(frozen=True, eq=False)
class Side:
    """One controller as of its latest decision, the last of `steps`. It holds nothing later."""

    name: str
    steps: tuple[Step, ...]
    projection: Projection
    standings: tuple[Standing, ...]
    error: float
    certificate: Certificate | None
    result: RunResult | None


@dataclass(frozen=True, eq=False)
class Scene:
    """All that is on the screen. `notable` are the events with a switch, a certificate, a
    breakdown or a rush job.
    """

    position: Position
    events: int
    notable: tuple[int, ...]
    now: float
    horizon: float
    sides: tuple[Side, ...]


@dataclass(frozen=True, eq=False)
class Played:
    """A whole run under one controller. It has `overrun` if a time lay outside its interval."""

    comparison: Comparison
    trace: Trace
    overrun: bool

    @cached_property
    def certificate(self) -> Certificate:
        plan, steps = self.comparison.setup.plan, self.trace.steps
        if plan.guarantee == "sampled" or len(plan.shop) > MOST_CERTIFIED:
            return Certificate("open")
        certificate = certify(plan, self.trace.detail)
        if self.overrun and certificate.status != "void":  # on a machine that was not chosen
            return Certificate("void", steps[-1].at, len(steps) - 1)
        return certificate

    @cached_property
    def horizon(self) -> float:
        """One time scale for the whole run, so that bars do not jump about."""
        steps = len(self.trace.steps)
        probes = {*range(0, steps, 1 + steps // _HORIZON_PROBES), steps - 1}
        return max(float(self.projection(step).latest.max()) for step in probes)

    def setup(self, step: int) -> Setup:
        """What the controller had been told by then."""
        known = len(self.trace.detail[step][0].shop)
        setups = self.comparison.setup, *(each.setup for each in self.comparison.announcements)
        return next(setup for setup in setups if len(setup.shop) == known)

    def projection(self, step: int) -> Projection:
        return project(self.trace, step, self.setup(step).plan.schedules[0])


class Replay:
    """The runs of a scenario. A controller does its offline work when it is first shown."""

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
        self._comparison = Comparison.empty(scenario, plan, effort, least_gain)
        self.runs = self._comparison.runs
        self.played = lru_cache(_TRACES_KEPT)(self._play)
        self._reference = lru_cache(None)(self._comparison.reference)
        self._values: dict[tuple[str, int], float] = {}

    def scene(self, position: Position, until: float | None = None) -> Scene:
        """The scene at a position, or at the last event `until` a time. The end is never passed."""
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
        """As on the dashboard, a controller that beats an unproved value replaces it."""
        reference = self._reference(run)
        best = min(self._value(other, run) for other in (name, *beside))
        shop, value, bound = self.scenario.shop, self._value(name, run), reference.lower_bound
        optimum = best if shop.better(best, reference.value) else reference.value
        proved = not shop.better(bound, optimum)
        return RunResult(value, optimum, proved, Regret.of(shop, value, optimum, bound))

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
        outside = overruns(self.scenario.shop, self._comparison.actual(run))
        return Played(self._comparison, self._trace(name, run, detail=True), bool(outside))

    def _value(self, name: str, run: int) -> float:
        if (name, run) not in self._values:
            self._trace(name, run, detail=False)
        return self._values[name, run]

    def _trace(self, name: str, run: int, detail: bool) -> Trace:
        comparison = self._comparison
        if name not in comparison.factories:
            comparison.factories[name] = plugins.prepare(
                name, self.choices[name], comparison.setup, self.scenario.shop
            )
        trace = comparison.trace(name, run, detail=detail)
        self._values[name, run] = trace.value
        return trace


def _last_choice(trace: Trace, step: int) -> tuple[Observation, Decision]:
    """The last completion asks for no decision, so the one before it still stands."""
    seen, decision = trace.detail[step]
    return seen, replace(trace.detail[step - 1][1], start=()) if seen.done else decision


def _merged(courses: Sequence[Sequence[Step]]) -> list[tuple[float, tuple[int, ...]]]:
    """Each event's time, and each course's latest step then. An instant may hold several events."""
    moves: dict[tuple[float, int], list[int]] = {}
    for side, steps in enumerate(courses):
        earlier: Counter[float] = Counter()
        for step in steps:
            instant = float(f"{step.at:.12g}")  # the same sum, added up in another order
            moves.setdefault((instant, earlier[instant]), []).append(side)
            earlier[instant] += 1
    latest, events = [-1] * len(courses), []
    for (instant, _), sides in sorted(moves.items()):
        for side in sides:
            latest[side] += 1
        events.append((instant, tuple(latest)))
    return events


def _is_news(steps: Sequence[Step], step: int) -> bool:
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
