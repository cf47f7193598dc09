"""Controllers compared on the same runs."""

from __future__ import annotations

import time
from dataclasses import dataclass, field, replace

import numpy as np

from controller.certificates.status import Certificate, certify
from controller.lookahead.strategy import best_online
from controller.policies.optimal import Optimal
from controller.protocol import Setup
from controller.registry import Factory, default_comparison
from controller.revision import revised
from planner.budget import Progress
from planner.model.laws import draw
from planner.model.plan import Plan
from planner.numeric import NEAR, Floats, stream
from sim.errors import InputError
from sim.execution.parallel import spread
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.outages import Outages
from sim.simulation.reference import Reference, clairvoyant, is_hard, overruns
from sim.simulation.results import Experiment, Outcome, Run, runs_are_alike
from sim.simulation.shop import Announcement, ControllerError, Trace, simulate

_BATCHES = 200  # enough for even shares among workers, and for a smooth progress bar
MOST_CERTIFIED = 3000  # operations: the detail that a certificate needs grows with their square


def run_experiment(
    scenario: Scenario,
    plan: Plan,
    controllers: plugins.Choices | None = None,
    *,
    effort: float = 1.0,
    least_gain: float | None = None,
    keep_steps: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Simulate each of the scenario's runs under each controller.

    `controllers` defaults to the scenario's. `keep_steps` keeps every decision, and not only the
    switches. The result does not depend on `workers` or `cluster`.
    """
    began = time.perf_counter()
    report = progress or (lambda doing, share: None)
    comparison = Comparison.prepare(
        scenario, plan, controllers, effort=effort, least_gain=least_gain, progress=report
    )
    if comparison.repeating:
        comparison = _with_repeats(comparison, keep_steps, workers, cluster, report)
    if len(comparison.repeated) == len(comparison.factories):
        runs = (comparison.play(0),) * comparison.runs
    else:
        runs = _play_all(comparison, keep_steps, workers, cluster, report)
    seconds = time.perf_counter() - began
    return Experiment(scenario, plan, runs, effort, seconds, comparison.best_online, least_gain)


def _with_repeats(
    comparison: Comparison,
    keep_steps: bool,
    workers: int | None,
    cluster: str | None,
    report: Progress,
) -> Comparison:
    """Simulate, once each, the controllers that would do the same in every run."""
    names, actual, left = comparison.repeating, comparison.actual(0), list(comparison.repeating)

    def play(name: str) -> Outcome:
        return comparison.outcome(name, 0, actual, keep_steps)

    def done(index: int, _: Outcome) -> None:
        left.remove(names[index])
        report(f"simulating: {', '.join(left)}", 1 - len(left) / len(names))

    report(f"simulating: {', '.join(left)}", 0)
    outcomes = spread(play, names, workers=workers, cluster=cluster, done=done)
    return replace(comparison, repeated=dict(zip(names, outcomes, strict=True)))


def _play_all(
    comparison: Comparison,
    keep_steps: bool,
    workers: int | None,
    cluster: str | None,
    report: Progress,
) -> tuple[Run, ...]:
    count, finished = comparison.runs, 0
    size = max(1, count // _BATCHES)
    batches = [range(first, min(first + size, count)) for first in range(0, count, size)]

    def play(batch: range) -> list[Run]:
        return [comparison.play(run, keep_steps) for run in batch]

    def done(_: int, runs: list[Run]) -> None:
        nonlocal finished
        finished += len(runs)
        report(f"simulating: {finished:,} of {count:,} runs", finished / count)

    done(0, [])
    played = spread(play, batches, workers=workers, cluster=cluster, done=done)
    return tuple(run for batch in played for run in batch)


@dataclass(frozen=True)
class Comparison:
    """Controllers with their offline work done, ready to play any run (from 0), in any order.

    `certain` is the reference value of a shop in which every run has the same times. There the
    built-in controllers are `repeating`, and `repeated` may hold what they do in every run. The
    references of a `hard` shop try no proof.
    """

    scenario: Scenario
    setup: Setup
    factories: dict[str, Factory]
    announcements: tuple[Announcement, ...] = ()
    hard: bool = False
    certain: Reference | None = None
    repeating: tuple[str, ...] = ()
    repeated: dict[str, Outcome] = field(default_factory=dict)

    @classmethod
    def prepare(
        cls,
        scenario: Scenario,
        plan: Plan,
        controllers: plugins.Choices | None = None,
        *,
        effort: float = 1.0,
        least_gain: float | None = None,
        progress: Progress | None = None,
    ) -> Comparison:
        comparison = cls.empty(scenario, plan, effort, least_gain)
        if controllers is None:
            controllers = scenario.controllers or default_comparison(plan)
        factories, choices = {}, plugins.resolve(controllers)
        for name, choice in choices.items():
            if progress:
                progress(f"preparing the controller {name}", None)
            factories[name] = plugins.prepare(name, choice, comparison.setup, scenario.shop)
        comparison = replace(comparison, factories=factories)
        if not runs_are_alike(scenario):
            return comparison
        built_in = tuple(name for name, choice in choices.items() if isinstance(choice, str))
        return replace(comparison, certain=comparison.reference(0), repeating=built_in)

    @classmethod
    def empty(
        cls, scenario: Scenario, plan: Plan, effort: float = 1.0, least_gain: float | None = None
    ) -> Comparison:
        """One with no controller yet."""
        shop, recorded = scenario.shop, scenario.distribution == "recorded"
        if plan.shop != shop.known_at(0):
            raise InputError("the plan was made for another shop")
        if scenario.runs < 1 or (recorded and not scenario.actuals):
            raise InputError("there are no runs to simulate")
        setup = Setup(plan, scenario.belief, scenario.seed, effort, least_gain)
        announcements: list[Announcement] = []
        for at in sorted({job.announced for job in shop.job_list} - {0}):
            before = announcements[-1].setup if announcements else setup
            announcements.append(Announcement(at, revised(before, shop.known_at(at))))
        return cls(scenario, setup, {}, tuple(announcements), is_hard(plan))

    def reference(self, run: int, actual: Floats | None = None) -> Reference:
        """What one who knew a run's times, outages and rush jobs beforehand would reach."""
        plan = (self.announcements[-1].setup if self.announcements else self.setup).plan
        actual = self.actual(run) if actual is None else actual
        return self.certain or clairvoyant(
            plan, actual, self.scenario.seed, self.outages(run), self.hard
        )

    @property
    def best_online(self) -> float | None:
        """The exact expected value of `optimal`, if it is among the controllers."""
        solved = any(factory.build is Optimal for factory in self.factories.values())
        return best_online(self.setup) if solved else None

    def outages(self, run: int) -> Outages | None:
        shop = self.scenario.shop
        return Outages(shop, self.scenario.seed, run) if shop.can_break else None

    @property
    def runs(self) -> int:
        if self.scenario.distribution == "recorded":
            return min(self.scenario.runs, len(self.scenario.actuals))
        return self.scenario.runs

    def actual(self, run: int) -> Floats:
        """A run's times, which depend on neither the controllers nor the number of runs."""
        scenario = self.scenario
        if scenario.distribution == "recorded":
            return np.array(scenario.actuals[run], np.float64)
        rng = stream(scenario.seed, "actual times", run)
        return draw(scenario.shop, scenario.distribution, 1, rng)[0]

    def trace(self, controller: str, run: int, *, detail: bool = True) -> Trace:
        """One run under one controller, with all that it saw and decided."""
        return self._trace(controller, run, self.actual(run), detail)

    def _trace(self, controller: str, run: int, actual: Floats, detail: bool) -> Trace:
        try:
            fresh = self.factories[controller]()
        except Exception as error:
            raise plugins.not_built(controller, error) from error
        try:
            return simulate(
                self.scenario.shop,
                fresh,
                actual,
                name=controller,
                detail=detail,
                outages=self.outages(run),
                announcements=self.announcements,
                hand_over=self.factories[controller].hand_over,
                known=self.setup.shop,
            )
        except ControllerError as error:
            raise ControllerError(f"run {run + 1}, {error}") from error.__cause__

    def play(self, run: int, keep_steps: bool = False) -> Run:
        """One run under every controller, with its reference value."""
        shop, actual = self.scenario.shop, self.actual(run)
        outcomes = {
            name: self.repeated.get(name) or self.outcome(name, run, actual, keep_steps)
            for name in self.factories
        }
        reference = self.reference(run, actual)
        best = min(outcome.value for outcome in outcomes.values())
        # A changeover that is made and not used can be a short cut that no schedule has.
        if shop.better(best, reference.lower_bound, NEAR) and not shop.has_changeovers:
            raise RuntimeError(f"run {run + 1} ended at {best}, below the bound in {reference}")
        optimum = best if shop.better(best, reference.value) else reference.value
        outages = self.outages(run)
        last = max(reference.horizon, *(outcome.ends.max() for outcome in outcomes.values()))
        return Run(
            actual=actual,
            optimum=optimum,
            optimum_proved=not shop.better(reference.lower_bound, optimum),
            lower_bound=min(reference.lower_bound, optimum),
            hindsight=reference.hindsight,
            best_candidate=reference.best_candidate,
            overruns=overruns(shop, actual),
            outcomes=outcomes,
            outages=outages.until(last) if outages else {},
        )

    def outcome(self, controller: str, run: int, actual: Floats, keep_steps: bool) -> Outcome:
        plan, void = self.setup.plan, bool(overruns(self.scenario.shop, actual))
        upset = void or bool(self.announcements) or plan.shop.can_break
        certifiable = (plan.guarantee != "sampled" or upset) and len(plan.shop) <= MOST_CERTIFIED
        trace = self._trace(controller, run, actual, certifiable)
        certificate = certify(plan, trace.detail) if certifiable else Certificate("open")
        disturbed = any(step.down or step.announced for step in trace.steps) if upset else False
        if (
            void or disturbed
        ) and certificate.status != "void":  # as by an option that was not taken
            certificate = Certificate("void")
        return Outcome(
            value=trace.value,
            starts=trace.starts,
            ends=trace.ends,
            machines=trace.machines,
            changeovers=trace.changeovers,
            switches=tuple(step for step in trace.steps if step.switched),
            certificate=certificate,
            decision_seconds=trace.decision_seconds,
            steps=trace.steps if keep_steps else (),
        )
