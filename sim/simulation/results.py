"""What an experiment found: each run, and each controller over all the runs.

A *run* is one draw of the actual times and breakdowns, which every controller meets. A controller's
*regret* in a run is how far it ended above the best schedule for those times.

An `Experiment` holds `Run`s, and each run holds an `Outcome` for each controller. The experiment
works out its statistics when they are first asked for. Screens, JSON and tables all read them here.
"""

from dataclasses import dataclass
from functools import cached_property
from math import comb
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from controller.certificates.status import Certificate
from controller.floor import Changeover
from planner.model.machines import Span
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, Ints
from sim.scenario import Scenario
from sim.simulation.regret import Regret
from sim.simulation.scores import Lateness, Score, Summary
from sim.simulation.shop import DecisionRecord
from sim.simulation.statistics import (
    FEWEST_RUNS,
    Interval,
    Margin,
    mean_interval,
    paired_margin,
)


def runs_are_alike(scenario: Scenario) -> bool:
    """Whether every run has the same times, and no breakdown."""
    times = scenario.shop.times
    lower, _, upper = times.stated
    exact = np.array_equal(lower, upper) and not (times.elapsed > upper).any()
    return exact and scenario.distribution != "recorded" and not scenario.shop.can_break


def optimum_spread_pct(optima: ArrayLike) -> float:
    """The standard deviation of the runs' optima, in per cent of their mean.

    If a controller has hardly lost in any run, this is the size to expect of a loss.
    """
    mean = float(np.mean(np.asarray(optima)))
    return 100 * float(np.std(np.asarray(optima))) / mean if mean else 0.0


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class Outcome:
    """How one controller did in one run. The arrays have an entry for each operation."""

    value: float
    """The value of the objective."""
    starts: Floats
    ends: Floats
    machines: Ints
    modes: Ints
    """The mode in which each operation ran, which also says what resources it held."""
    changeovers: tuple[Changeover, ...]
    switches: tuple[DecisionRecord, ...]
    """The decisions at which the controller changed its sequence."""
    certificate: Certificate
    """What became certain about the run's result while it lasted, and when."""
    decision_seconds: NDArray[np.float32]
    """How long each decision took."""
    steps: tuple[DecisionRecord, ...] = ()
    """Every decision, if the experiment was asked to keep them."""

    def __repr__(self) -> str:
        return f"<Outcome: value {self.value:g}, certificate {self.certificate.status}>"

    def resources(self, shop: Shop) -> list[tuple[int, ...]]:
        """The numbers, in `shop.all_resources`, of the resources that each operation held."""
        return [shop.modes.resources[mode] for mode in self.modes.tolist()]


@dataclass(frozen=True, eq=False, slots=True, repr=False)
class Run:
    """One draw of the actual times (the dissertation's p*), and each controller's outcome on it."""

    actual: Floats
    """The actual times, one for each of `shop.times`."""
    optimum: float | None
    """The best value known for these times, or None if none was sought."""
    optimum_proved: bool
    lower_bound: float | None
    """It is proved that no schedule is better than this. It is None if `optimum` is."""
    hindsight: float
    """The value of the plan's best member for these times."""
    best_candidate: str
    """That member's name."""
    overruns: tuple[int, ...]
    """The places in `actual` of the times that lay outside their interval."""
    outcomes: dict[str, Outcome]
    """The outcomes, by the controllers' names."""
    outages: dict[int, list[Span]]
    """For the number of a machine or a resource, the spans in which it was down."""

    def __repr__(self) -> str:
        values = (f"{name} {outcome.value:g}" for name, outcome in self.outcomes.items())
        return f"<Run: {', '.join(values)}>"

    def regret(self, shop: Shop, value: float) -> Regret | None:
        """How far a value lies above this run's optimum, or None if no optimum was sought."""
        if self.optimum is None or self.lower_bound is None:
            return None
        bound = self.optimum if self.optimum_proved else self.lower_bound
        return Regret.of(shop, value, self.optimum, bound)


@dataclass(frozen=True, eq=False, repr=False)
class Experiment:
    """Several controllers on the same runs.

    Wherever a method takes a controller's name, None stands for the plan's best member in
    hindsight, which is no controller but is scored like one.
    """

    scenario: Scenario
    plan: Plan
    runs: tuple[Run, ...]
    """The runs in order. Runs that are alike may all be one object."""
    effort: float = 1.0
    simulation_seconds: float = 0.0
    best_online: float | None = None
    """The exact expected value of `optimal` under the belief, if it is among the controllers."""
    least_gain: float | None = None
    reference_effort: float = 1.0

    def __repr__(self) -> str:
        return f"<Experiment: {', '.join(self.controllers)} on {len(self.runs):,} runs>"

    @property
    def controllers(self) -> tuple[str, ...]:
        """The controllers' names, in the order in which they were asked for."""
        return tuple(self.runs[0].outcomes)

    @property
    def has_regrets(self) -> bool:
        """Whether the runs' optima were sought. If not, controllers are ranked by their values."""
        return self.runs[0].optimum is not None

    @cached_property
    def deterministic(self) -> bool:
        """Whether the runs are alike, and each controller ended alike in all of them."""
        same = not any(np.ptp(self.values(name)) for name in self.controllers)
        return same and runs_are_alike(self.scenario)

    @property
    def varies(self) -> bool:
        """Whether the figures are statistics, and not those of a single run."""
        return len(self.runs) > 1 and not self.deterministic

    @cached_property
    def relative(self) -> bool:
        """Whether regret is ranked and shown in per cent, and not in units of the objective."""
        regrets = (regret for series in self._regrets.values() for regret in series)
        return self.has_regrets and all(regret.regret_pct is not None for regret in regrets)

    def values(self, controller: str | None) -> Floats:
        """The value of the objective in each run."""
        if controller is None:
            return np.array([run.hindsight for run in self.runs])
        return np.array([run.outcomes[controller].value for run in self.runs])

    def regrets(
        self, controller: str | None, *, at_most: bool = False, absolute: bool = False
    ) -> Floats:
        """The regret in each run. The array is empty if the experiment has no regrets.

        It is in per cent if the experiment is `relative`, unless `absolute` is asked for. It is
        taken against the best values found or, with `at_most`, against the lower bounds.
        """
        relative = self.relative and not absolute
        return np.array([regret.span(relative)[at_most] for regret in self._regrets[controller]])

    def losses(self, controller: str | None, *, absolute: bool = False) -> Floats:
        """What ranks the controllers in each run: the regret, or without regrets the value."""
        if self.has_regrets:
            return self.regrets(controller, absolute=absolute)
        return self.values(controller)

    def lateness(self, controller: str) -> list[Lateness]:
        """How often and by how much each job that has a due date is late."""
        shop = self.scenario.shop
        jobs = [shop.job_named[name] for name in shop.jobs]
        dated = {j: job.due for j, job in enumerate(jobs) if not (job.due is None or job.cancelled)}
        if not dated:
            return []
        ends = shop.completions(np.array([each.ends for each in self._distinct(controller)]))
        dues = np.array(list(dated.values()))
        late = ends[:, list(dated)] - dues
        late[np.abs(late) <= EPS * np.abs(dues)] = 0
        columns = (late > 0).mean(0), late.clip(0).mean(0), late.mean(0), late.max(0)
        return [
            Lateness(jobs[j].name, due, jobs[j].weight, *figures)
            for (j, due), figures in zip(dated.items(), np.array(columns).T.tolist(), strict=True)
        ]

    @cached_property
    def hindsight(self) -> Score:
        """The score of the plan's best member for each run, picked when its times are known."""
        return self._score(None)

    @cached_property
    def unavoidable(self) -> Score | None:
        """The score of the best possible controller, `optimal`.

        It is None unless that ran, on times that are drawn from the belief that it was solved for.
        """
        ran = self.best_online is not None and "optimal" in self.controllers
        believed = self.scenario.distribution == self.scenario.belief
        return self._score("optimal") if ran and believed else None

    @cached_property
    def summary(self) -> dict[str, Summary]:
        """Each controller's figures, the least mean loss first. Ties keep the order asked for."""
        means = {name: float(self.losses(name).mean()) for name in self.controllers}
        scale = max(map(abs, means.values())) or 1.0
        ranked = sorted(means, key=lambda name: round(means[name] / scale, 9))
        return {name: self._summarise(name) for name in ranked}

    @property
    def leader(self) -> str:
        """The name of the controller that did best."""
        return next(iter(self.summary))

    @cached_property
    def margins(self) -> dict[str, Margin]:
        """By how much the leader beat each other controller, in the unit of `losses`."""
        return self._margins(absolute=False)

    @cached_property
    def absolute_margins(self) -> dict[str, Margin]:
        """The leader's margins in units of the objective. They do not depend on the optima."""
        return self._margins(absolute=True) if self.relative else self.margins

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the figures."""
        overrun = [(number, run) for number, run in enumerate(self.runs, 1) if run.overruns]
        # Lognormal times are meant to leave their intervals now and then.
        if not overrun or self.scenario.distribution == "lognormal":
            return ()
        (number, run), times = overrun[0], self.scenario.shop.times
        first = run.overruns[0]
        lower, _, upper = times.stated[:, first]
        return (
            f"in {len(overrun)} of {len(self.runs)} runs a time lay outside its interval, so the "
            f"plan's guarantee and the certificates are void there (first in run {number}: "
            f"{times.ids[first]} took {run.actual[first]:.10g}, "
            f"outside [{lower:.10g}, {upper:.10g}])",
        )

    @cached_property
    def _regrets(self) -> dict[str | None, list[Regret]]:
        def series(controller: str | None) -> list[Regret]:
            pairs = zip(self.runs, self.values(controller).tolist(), strict=True)
            regrets = (run.regret(self.scenario.shop, value) for run, value in pairs)
            return [regret for regret in regrets if regret is not None]

        return {name: series(name) for name in (*self.controllers, None)}

    def _distinct(self, controller: str) -> list[Outcome]:
        """Each run's outcome, or only one if it stands for them all."""
        outcomes = [run.outcomes[controller] for run in self.runs]
        return outcomes[:1] if all(each is outcomes[0] for each in outcomes) else outcomes

    def _margins(self, absolute: bool) -> dict[str, Margin]:
        # The data picked the leader, so the tests must allow for every pair of controllers.
        pairs, better = comb(len(self.controllers), 2), self.scenario.shop.better
        leading, margins = self.losses(self.leader, absolute=absolute), {}
        for name in list(self.summary)[1:]:
            values = zip(self.values(self.leader).tolist(), self.values(name).tolist(), strict=True)
            beyond_rounding = [better(min(pair), max(pair)) for pair in values]
            gaps = np.where(beyond_rounding, self.losses(name, absolute=absolute) - leading, 0.0)
            margins[name] = paired_margin(gaps, pairs)
        return margins

    def _score(self, controller: str | None) -> Score:
        mean = float(self.values(controller).mean())
        if not self.has_regrets:
            return Score(mean=mean, too_few_runs=len(self.runs) < FEWEST_RUNS)
        least, most = self.regrets(controller), self.regrets(controller, at_most=True)
        figures = self._statistics(controller, absolute=True)
        if self.relative:
            in_percent = self._statistics(controller, absolute=False)
            figures |= {f"{name}_pct": figure for name, figure in in_percent.items()}
        return Score(
            mean=mean,
            optimal_share=float((least == 0).mean()),
            optimal_share_at_least=float((most == 0).mean()),
            too_few_runs=self._interval(controller, least, not self.relative).too_few,
            **figures,
        )

    def _statistics(self, controller: str | None, absolute: bool) -> dict[str, Any]:
        """The figures of regret in one unit, under the names of their fields in a `Score`."""
        figures: dict[str, Any] = {}
        for name, at_most in ("regret", False), ("regret_at_most", True):
            regrets = self.regrets(controller, at_most=at_most, absolute=absolute)
            figures[f"mean_{name}"] = float(regrets.mean())
            figures[f"mean_{name}_95"] = self._interval(controller, regrets, absolute).ends
            figures[f"p95_{name}"] = float(np.percentile(regrets, 95))
            figures[f"worst_{name}"] = float(regrets.max())
        return figures

    def _interval(self, controller: str | None, regrets: Floats, absolute: bool) -> Interval:
        """A 95% interval for the mean regret. It is a point if more runs could change nothing."""
        scenario, shop = self.scenario, self.scenario.shop
        # Even if the runs are alike, a user's controller may draw random numbers of its own.
        alike = runs_are_alike(scenario) and not np.ptp(regrets)
        in_the_box = scenario.distribution not in ("recorded", "lognormal")
        as_planned = in_the_box and not shop.can_break and len(shop) == len(self.plan.shop)
        covered = controller is None and self.plan.guarantee == "exact" and not regrets.any()
        if len(regrets) > 1 and (alike or (covered and as_planned)):
            return Interval((float(regrets[0]), float(regrets[0])), too_few=False)
        return mean_interval(regrets, self._typical_loss[absolute])

    @cached_property
    def _typical_loss(self) -> tuple[float, float]:
        """The size to expect of a loss that has hardly been seen, in per cent and in units."""
        optima = np.array([run.optimum for run in self.runs], float)
        # Where every due date can be met the optimum is always 0, and only the times vary.
        spread = np.std(optima) or np.std([run.actual.max() for run in self.runs])
        return optimum_spread_pct(optima), float(spread)

    def _summarise(self, controller: str) -> Summary:
        score, outcomes = self._score(controller), self._distinct(controller)
        certified_after = [
            (outcome.certificate.at or 0) / (outcome.ends.max() or 1)
            for outcome in outcomes
            if outcome.certificate.status == "certified" and outcome.certificate.early
        ]
        provable = self.plan.certifiable
        seconds = np.concatenate([outcome.decision_seconds for outcome in outcomes])
        return Summary(
            **vars(score),
            **_split(score, self.hindsight, "plan_regret", "control_regret"),
            **_split(score, self.unavoidable, "unavoidable_regret", "avoidable_regret"),
            certified_share=len(certified_after) / len(outcomes) if provable else None,
            certified_after_share=float(np.median(certified_after)) if certified_after else None,
            mean_switches=float(np.mean([len(outcome.switches) for outcome in outcomes])),
            median_decision_ms=1000 * float(np.median(seconds)),
        )


def _split(whole: Score, part: Score | None, part_name: str, rest_name: str) -> dict[str, Any]:
    """Split a mean regret into that of another series and the rest, in units and in per cent."""
    figures = {}
    for unit in ("", "_pct"):
        share = getattr(part, f"mean_regret{unit}") if part else None
        figures[part_name + unit] = share
        total = getattr(whole, f"mean_regret{unit}")
        figures[rest_name + unit] = None if share is None else total - share
    return figures
