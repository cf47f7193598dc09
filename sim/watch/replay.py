"""What `watch` shows, computed on demand. Nothing here knows of terminals."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from controller.certificates.status import Certificate, certify
from controller.course import intended
from controller.lookahead.present import present
from controller.lookahead.standings import Standing, standings
from controller.policies.radius import largest_error
from controller.protocol import Decision, Observation, Setup
from controller.registry import NAMES
from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.numeric import Floats
from planner.search.evaluate import completions
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.experiment import Comparison
from sim.simulation.reference import Reference, clairvoyant
from sim.simulation.regret import Regret
from sim.simulation.shop import Step, Trace

_TRACES_KEPT = 4  # a trace in full detail grows with the square of the shop's size
_HORIZON_PROBES = 16


class Position(NamedTuple):
    """A run (from 0), the controllers shown, and an event in the merged course of them all."""

    run: int
    names: tuple[str, ...]
    event: int = 0


@dataclass(frozen=True)
class Result:
    """A run's value, against its `optimum`: the best value found, unless that is `proved`."""

    value: float
    optimum: float
    proved: bool
    regret: Regret


@dataclass(frozen=True, eq=False)
class Layout:
    """Each operation's start, and its earliest and latest end from there.

    Those yet to start are placed as if everything took its longest time: in the controller's own
    order if it is `stated`, and else in G1's.
    """

    starts: Floats
    earliest: Floats
    latest: Floats
    stated: bool


@dataclass(frozen=True, eq=False)
class Side:
    """One controller as of its latest decision, the last of `steps`. It holds nothing later."""

    name: str
    steps: tuple[Step, ...]
    layout: Layout
    standings: tuple[Standing, ...]
    error: float
    certificate: Certificate | None
    result: Result | None


@dataclass(frozen=True, eq=False)
class Scene:
    """All that is on the screen. `notable` are the events with a switch or a certificate."""

    position: Position
    events: int
    notable: tuple[int, ...]
    now: float
    horizon: float
    sides: tuple[Side, ...]


@dataclass(frozen=True, eq=False)
class Played:
    """A whole run under one controller."""

    plan: Plan
    trace: Trace

    @cached_property
    def certificate(self) -> Certificate:
        return certify(self.plan, self.trace.detail)

    @cached_property
    def horizon(self) -> float:
        """One time scale for the whole run, so that bars do not jump about."""
        steps = len(self.trace.steps)
        probes = {*range(0, steps, 1 + steps // _HORIZON_PROBES), steps - 1}
        return max(float(self.layout(step).latest.max()) for step in probes)

    def layout(self, step: int) -> Layout:
        seen, decision = self.trace.detail[step]
        own = intended(seen, decision)
        first = (*seen.started, *decision.start, *self.plan.candidates[0].schedule.order)
        order = tuple(dict.fromkeys(first) if own is None else own.tolist())
        lower, upper = seen.box
        latest = completions(seen.shop, Schedule(order), upper, present(seen))
        return Layout(latest - upper, latest - upper + lower, latest, own is not None)


class Replay:
    """The runs of a scenario. A controller does its offline work when it is first shown."""

    def __init__(
        self, scenario: Scenario, plan: Plan, choices: dict[str, plugins.Choice], effort: float = 1
    ) -> None:
        self.scenario, self.plan = scenario, plan
        self.choices = choices | {name: name for name in NAMES}
        setup = Setup(plan, scenario.belief, scenario.seed, effort)
        self._comparison = Comparison(scenario, setup, {})
        self.runs = self._comparison.runs
        self.played = lru_cache(_TRACES_KEPT)(self._play)
        self._reference = lru_cache(None)(self._solve)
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

    def result(self, name: str, run: int, beside: Sequence[str] = ()) -> Result:
        """As on the dashboard, a controller that beats an unproved value replaces it."""
        reference = self._reference(run)
        best = min(self._value(other, run) for other in (name, *beside))
        shop, value, bound = self.scenario.shop, self._value(name, run), reference.lower_bound
        optimum = best if shop.better(best, reference.value) else reference.value
        proved = not shop.better(bound, optimum)
        return Result(value, optimum, proved, Regret.of(shop, value, optimum, bound))

    def _side(self, position: Position, name: str, step: int) -> Side:
        played = self.played(name, position.run)
        seen, _ = played.trace.detail[step]
        certificate = played.certificate
        arrived = certificate.step is not None and certificate.step <= step
        return Side(
            name,
            played.trace.steps[: step + 1],
            played.layout(step),
            standings(self._comparison.setup, *_last_choice(played.trace, step)),
            largest_error(seen),
            certificate if arrived else None,
            self.result(name, position.run, position.names) if seen.done else None,
        )

    def _play(self, name: str, run: int) -> Played:
        return Played(self.plan, self._trace(name, run, detail=True))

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

    def _solve(self, run: int) -> Reference:
        return clairvoyant(self.plan, self._comparison.actual(run), self.scenario.seed)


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


def _notable(played: Sequence[Played], events: Sequence[tuple[int, ...]]) -> tuple[int, ...]:
    return tuple(
        event
        for event in range(1, len(events))
        if any(
            step > before and (p.trace.steps[step].switched or step == p.certificate.step)
            for p, before, step in zip(played, events[event - 1], events[event], strict=True)
        )
    )
