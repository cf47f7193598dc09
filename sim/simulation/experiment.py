"""Comparing controllers on the same runs.

A *run* is one draw of the actual times and breakdowns. Its *reference* is what a scheduler who knew
those beforehand would reach: the best value found, and a proved lower bound.

A `PreparedExperiment` holds the controllers, with their offline work done, and can play any run on
its own. A run's times and breakdowns depend only on the seed and the run's number. So
`run_experiment` can hand the runs to workers in batches, and the result does not depend on who
played which.
"""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace

from controller.lookahead.strategy import best_online
from controller.policies.optimal import Optimal
from controller.protocol import Observation, Setup
from controller.registry import Factory, default_comparison
from controller.revision import revised
from planner.budget import Progress
from planner.model.plan import Plan
from planner.numeric import NEAR, Floats
from sim.errors import InputError
from sim.execution.parallel import spread
from sim.scenario import Scenario
from sim.simulation import plugins
from sim.simulation.certifying import Certifier
from sim.simulation.outages import Outages, run_outages, run_times
from sim.simulation.progress import RunProgress
from sim.simulation.reference import Reference, ReferenceSolver, overruns
from sim.simulation.results import Experiment, Outcome, Run, runs_are_alike
from sim.simulation.shop import Announcement, ControllerError, Trace, simulate

_BATCHES = 200  # This is enough for even shares among workers, and for a smooth progress bar.


def run_experiment(
    scenario: Scenario,
    plan: Plan,
    controllers: plugins.Choices | None = None,
    *,
    effort: float = 1.0,
    least_gain: float | None = None,
    reference_effort: float = 1.0,
    keep_steps: bool = False,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> Experiment:
    """Simulate each of the scenario's runs under each controller.

    Args:
        scenario: The shop, the number of runs, the seed and the distribution of the times.
        plan: The plan for the shop as it is known at time 0.
        controllers: The controllers to compare. By default they are the scenario's.
        effort: A factor on the work of the controllers that search.
        least_gain: The expected gain up to which a controller keeps its sequence.
        reference_effort: A factor on the work spent on each run's optimum and lower bound. With 0
            none is spent, and the experiment has no regrets.
        keep_steps: Whether to keep every decision, and not only the switches.
        workers: The most processes to use. The result does not depend on it.
        cluster: The address of a Dask scheduler, to use in place of local processes.
        progress: A function that is told what is being done, and what share of it is finished.
    """
    began = time.perf_counter()
    report = progress or (lambda doing, share: None)
    prepared = PreparedExperiment.prepare(
        scenario,
        plan,
        controllers,
        effort=effort,
        least_gain=least_gain,
        reference_effort=reference_effort,
        progress=report,
    )
    if prepared.repeating:
        prepared = _with_repeats(prepared, keep_steps, workers, cluster, report)
    if len(prepared.repeated) == len(prepared.factories):
        runs = (prepared.play(0),) * prepared.runs
    else:
        runs = _play_all(prepared, keep_steps, workers, cluster, report)
    return Experiment(
        scenario,
        plan,
        runs,
        effort=effort,
        simulation_seconds=time.perf_counter() - began,
        best_online=prepared.best_online,
        least_gain=least_gain,
        reference_effort=reference_effort,
    )


def _with_repeats(
    prepared: PreparedExperiment,
    keep_steps: bool,
    workers: int | None,
    cluster: str | None,
    report: Progress,
) -> PreparedExperiment:
    """Simulate, once each, the controllers that would do the same in every run."""
    names, actual = prepared.repeating, prepared.actual(0)
    progress = RunProgress(report, 1, names, len(prepared.scenario.shop))

    def play(name: str) -> Outcome:
        return prepared.outcome(name, 0, actual, keep_steps, progress)

    def done(index: int, _: Outcome) -> None:
        progress.controller_ended(names[index])

    report(f"simulating: {', '.join(names)}", 0)
    outcomes = spread(play, names, workers=workers, cluster=cluster, done=done)
    return replace(prepared, repeated=dict(zip(names, outcomes, strict=True)))


def _play_all(
    prepared: PreparedExperiment,
    keep_steps: bool,
    workers: int | None,
    cluster: str | None,
    report: Progress,
) -> tuple[Run, ...]:
    """Play every run, in batches that workers can share."""
    count, names = prepared.runs, list(prepared.factories)
    size = max(1, count // _BATCHES)
    batches = [range(first, min(first + size, count)) for first in range(0, count, size)]
    progress = RunProgress(report, count, names, len(prepared.scenario.shop))

    def play(batch: range) -> list[Run]:
        return [prepared.play(run, keep_steps, progress) for run in batch]

    def done(_: int, runs: list[Run]) -> None:
        progress.runs_ended(len(runs))

    progress.runs_ended(0)
    played = spread(play, batches, workers=workers, cluster=cluster, done=done)
    return tuple(run for batch in played for run in batch)


@dataclass(frozen=True, repr=False)
class PreparedExperiment:
    """Controllers that are ready to play any run of a scenario. Runs are numbered from 0."""

    scenario: Scenario
    setup: Setup
    """What the controllers know at time 0."""
    factories: dict[str, Factory]
    """For each controller's name, what gives a fresh controller for a run."""
    solver: ReferenceSolver
    """What finds each run's optimum in hindsight."""
    has_optima: bool
    """Whether the solver has been given any effort. If not, it only values the plan's members."""
    announcements: tuple[Announcement, ...] = ()
    """When rush jobs become known, and what the controllers are told then."""
    shared_reference: Reference | None = None
    """The reference of every run, if all runs have the same times and no breakdown."""
    repeating: tuple[str, ...] = ()
    """The controllers that are known to do the same in each such run: the built-in ones."""
    repeated: dict[str, Outcome] = field(default_factory=dict)
    """The outcomes of those controllers, once they have been simulated."""

    @classmethod
    def prepare(
        cls,
        scenario: Scenario,
        plan: Plan,
        controllers: plugins.Choices | None = None,
        *,
        effort: float = 1.0,
        least_gain: float | None = None,
        reference_effort: float = 1.0,
        progress: Progress | None = None,
    ) -> PreparedExperiment:
        """Do each controller's offline work. The arguments are those of `run_experiment`."""
        if progress:
            progress("preparing the runs", None)
        prepared = cls.empty(scenario, plan, effort, least_gain, reference_effort)
        if controllers is None:
            controllers = scenario.controllers or default_comparison(plan)
        factories, choices = {}, plugins.resolve(controllers)
        for name, choice in choices.items():
            if progress:
                progress(f"preparing the controller {name}", None)
            factories[name] = plugins.prepare(name, choice, prepared.setup, scenario.shop)
        prepared = replace(prepared, factories=factories)
        if not runs_are_alike(scenario):
            return prepared
        if progress and prepared.has_optima:
            progress("seeking the optimum", None)
        built_in = tuple(name for name, choice in choices.items() if isinstance(choice, str))
        return replace(prepared, shared_reference=prepared.reference(0), repeating=built_in)

    @classmethod
    def empty(
        cls,
        scenario: Scenario,
        plan: Plan,
        effort: float = 1.0,
        least_gain: float | None = None,
        reference_effort: float = 1.0,
    ) -> PreparedExperiment:
        """Prepare the runs, with no controller yet."""
        shop, recorded = scenario.shop, scenario.distribution == "recorded"
        if plan.shop != shop.known_at(0):
            raise InputError("the plan was made for another shop")
        if scenario.runs < 1 or (recorded and not scenario.actuals):
            raise InputError("there are no runs to simulate")
        setup = latest = Setup(plan, scenario.belief, scenario.seed, effort, least_gain)
        announcements: list[Announcement] = []
        for at in sorted({job.announced for job in shop.job_list} - {0}):
            latest = revised(latest, shop.known_at(at))
            announcements.append(Announcement(at, latest))
        solver = ReferenceSolver(latest.require_plan(), scenario.seed, reference_effort)
        return cls(scenario, setup, {}, solver, reference_effort > 0, tuple(announcements))

    @property
    def runs(self) -> int:
        """How many runs there are. Recorded times may give fewer than the scenario asks for."""
        if self.scenario.distribution == "recorded":
            return min(self.scenario.runs, len(self.scenario.actuals))
        return self.scenario.runs

    @property
    def best_online(self) -> float | None:
        """The exact expected value of the controller `optimal`, if it is one of those compared."""
        solved = any(factory.build is Optimal for factory in self.factories.values())
        return best_online(self.setup) if solved else None

    def actual(self, run: int) -> Floats:
        """A run's times, which depend on neither the controllers nor the number of runs."""
        return run_times(self.scenario, run)

    def outages(self, run: int) -> Outages | None:
        """A run's breakdowns, or None in a shop where nothing can break."""
        return run_outages(self.scenario, run)

    def reference(self, run: int, actual: Floats | None = None) -> Reference:
        """What a scheduler would reach who knew a run's times, outages and rush jobs beforehand."""
        actual = self.actual(run) if actual is None else actual
        return self.shared_reference or self.solver.solve(actual, self.outages(run))

    def trace(
        self,
        controller: str,
        run: int,
        actual: Floats | None = None,
        *,
        detail: bool = True,
        on_instant: Callable[[Observation], None] | None = None,
    ) -> Trace:
        """Simulate one run under one controller. `detail` keeps all that it saw and decided."""
        try:
            fresh = self.factories[controller]()
        except Exception as error:
            raise plugins.not_built(controller, error, self.factories[controller].build) from error
        try:
            return simulate(
                self.scenario.shop,
                fresh,
                self.actual(run) if actual is None else actual,
                name=controller,
                detail=detail,
                outages=self.outages(run),
                announcements=self.announcements,
                hand_over=self.factories[controller].hand_over,
                known=self.setup.shop,
                on_instant=on_instant,
            )
        except ControllerError as error:
            raise ControllerError(f"run {run + 1}, {error}") from error.__cause__

    def outcome(
        self,
        controller: str,
        run: int,
        actual: Floats,
        keep_steps: bool,
        progress: RunProgress | None = None,
    ) -> Outcome:
        """Simulate one run under one controller, and find what was certain while it lasted."""
        overran = bool(overruns(self.scenario.shop, actual))
        certifier = Certifier(self.setup.require_plan(), overran)
        follower = progress.follower(run, controller) if progress else None

        def on_instant(seen: Observation) -> None:
            certifier.observe(seen)
            if follower:
                follower(seen)

        detail = certifier.needs_detail
        trace = self.trace(controller, run, actual, detail=detail, on_instant=on_instant)
        return Outcome(
            value=trace.value,
            starts=trace.starts,
            ends=trace.ends,
            machines=trace.machines,
            modes=trace.modes,
            changeovers=trace.changeovers,
            switches=tuple(step for step in trace.steps if step.switched),
            certificate=certifier.certificate(trace),
            decision_seconds=trace.decision_seconds,
            steps=trace.steps if keep_steps else (),
        )

    def play(self, run: int, keep_steps: bool = False, progress: RunProgress | None = None) -> Run:
        """Simulate one run under every controller, and solve it in hindsight."""
        shop, actual = self.scenario.shop, self.actual(run)
        outcomes = {
            name: self.repeated.get(name) or self.outcome(name, run, actual, keep_steps, progress)
            for name in self.factories
        }
        if progress and self.has_optima:
            progress.solving(run)
        reference, outages = self.reference(run, actual), self.outages(run)
        optimum = lower_bound = None
        if self.has_optima:
            best = min(outcome.value for outcome in outcomes.values())
            if shop.better(best, reference.lower_bound, NEAR):
                raise RuntimeError(f"run {run + 1} ended at {best}, below the bound in {reference}")
            optimum = best if shop.better(best, reference.value) else reference.value
            lower_bound = min(reference.lower_bound, optimum)
        last = max(reference.horizon, *(outcome.ends.max() for outcome in outcomes.values()))
        return Run(
            actual=actual,
            optimum=optimum,
            optimum_proved=optimum is not None and not shop.better(reference.lower_bound, optimum),
            lower_bound=lower_bound,
            hindsight=reference.hindsight,
            best_candidate=reference.best_candidate,
            overruns=overruns(shop, actual),
            outcomes=outcomes,
            outages=outages.until(last) if outages else {},
        )
