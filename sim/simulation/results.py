"""What an experiment found: each run, and each controller over all the runs."""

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
from planner.numeric import EPS, Floats, Ints, less
from sim.scenario import Scenario
from sim.simulation.shop import Step
from sim.simulation.statistics import Interval, Margin, mean_interval, paired_margin


def excess_pct(value: float, reference: float) -> float:
    """100 × (value / reference − 1). A reference is 0 only if all times are, and so all values."""
    return 100 * (value / reference - 1) if less(reference, value) else 0.0


def optimum_spread_pct(optima: ArrayLike) -> float:
    """How much the optimum varies: the size to expect of a regret that has hardly been seen."""
    mean = float(np.mean(np.asarray(optima)))
    return 100 * float(np.std(np.asarray(optima))) / mean if mean else 0.0


@dataclass(frozen=True, eq=False, slots=True)
class Outcome:
    """How one controller did in one run. `steps` is empty unless all decisions were kept."""

    value: float
    starts: Floats
    ends: Floats
    machines: Ints
    changeovers: tuple[Changeover, ...]
    switches: tuple[Step, ...]
    certificate: Certificate
    decision_seconds: NDArray[np.float32]
    steps: tuple[Step, ...] = ()


@dataclass(frozen=True, eq=False, slots=True)
class Run:
    """One realisation (p*) of the times, and each controller's outcome on it.

    `optimum` is the clairvoyant value; unless `optimum_proved`, it is the best value known.
    `hindsight` is the value of `best_candidate`, the plan's best member for these times.
    `actual` has an entry for each of `shop.times`, and `overruns` lists those that lay outside
    their interval. `outages` are by machine.
    """

    actual: Floats
    optimum: float
    optimum_proved: bool
    lower_bound: float
    hindsight: float
    best_candidate: str
    overruns: tuple[int, ...]
    outcomes: dict[str, Outcome]
    outages: dict[int, list[Span]]

    def regret_pct(self, value: float) -> float:
        """Unless the optimum is proved, the least that the regret can be."""
        return excess_pct(value, self.optimum)

    def regret_at_most_pct(self, value: float) -> float:
        return excess_pct(value, self.optimum if self.optimum_proved else self.lower_bound)


@dataclass(frozen=True)
class Score:
    """A series of values against the runs' optima.

    Where those are only the best found, each true figure lies between the plain one and its
    `at_most` or `at_least` twin, which is taken against the proved lower bounds. One run gives no
    interval, and with `too_few_runs` the intervals cannot be trusted.
    """

    mean: float
    mean_regret_pct: float
    mean_regret_95_pct: tuple[float, float] | None
    p95_regret_pct: float
    worst_regret_pct: float
    optimal_share: float
    too_few_runs: bool
    mean_regret_at_most_pct: float
    mean_regret_at_most_95_pct: tuple[float, float] | None
    p95_regret_at_most_pct: float
    worst_regret_at_most_pct: float
    optimal_share_at_least: float

    def flat(self) -> dict[str, Any]:
        """The figures with one number to a key, for tables."""
        figures = vars(self).copy()
        low, high = figures.pop("mean_regret_95_pct") or (None, None)
        _, highest = figures.pop("mean_regret_at_most_95_pct") or (None, None)
        return figures | {
            "mean_regret_low_pct": low,
            "mean_regret_high_pct": high,
            "mean_regret_at_most_high_pct": highest,
        }


@dataclass(frozen=True)
class Summary(Score):
    """A controller over all the runs.

    Its mean regret is `plan_regret_pct`, what the plan lacked, plus `control_regret_pct`, what
    control lost (negative if it beat the plan). `certified_share` counts the runs certified before
    their last completion, and is None for a plan that proves nothing. `certified_after_share` is
    the median part of such a run that had passed by then.
    """

    plan_regret_pct: float
    control_regret_pct: float
    certified_share: float | None
    certified_after_share: float | None
    mean_switches: float
    median_decision_ms: float


@dataclass(frozen=True, eq=False)
class Experiment:
    """Several controllers on the same runs."""

    scenario: Scenario
    plan: Plan
    runs: tuple[Run, ...]
    effort: float = 1.0
    simulation_seconds: float = 0.0

    @property
    def controllers(self) -> tuple[str, ...]:
        return tuple(self.runs[0].outcomes)

    def values(self, controller: str | None) -> Floats:
        """Each run's objective under a controller or, for None, the best candidate in hindsight."""
        if controller is None:
            return np.array([run.hindsight for run in self.runs])
        return np.array([run.outcomes[controller].value for run in self.runs])

    def regrets(self, controller: str | None, *, at_most: bool = False) -> Floats:
        """The regret, in percent, of each of those values; `at_most`, against the lower bounds."""
        regret = Run.regret_at_most_pct if at_most else Run.regret_pct
        values = self.values(controller).tolist()
        return np.array([regret(run, v) for run, v in zip(self.runs, values, strict=True)])

    @cached_property
    def hindsight(self) -> Score:
        """What picking the plan's best member would give, if the times were known beforehand."""
        return self._score(None)

    @cached_property
    def summary(self) -> dict[str, Summary]:
        """Each controller's figures, least mean regret first. Ties keep the order asked for."""
        summaries = {name: self._summarise(name) for name in self.controllers}
        return dict(sorted(summaries.items(), key=lambda item: round(item[1].mean_regret_pct, 9)))

    @property
    def leader(self) -> str:
        return next(iter(self.summary))

    @cached_property
    def margins(self) -> dict[str, Margin]:
        """The leader's margin over each other controller, in points of regret."""
        # The data picked the leader, so any pair could have been the one that is reported.
        pairs = comb(len(self.controllers), 2)
        ours = self.regrets(self.leader)
        margins = {}
        for name in list(self.summary)[1:]:
            gaps = self.regrets(name) - ours
            gaps[np.abs(gaps) <= EPS * (100 + ours)] = 0
            margins[name] = paired_margin(gaps, pairs)
        return margins

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the figures."""
        shop = self.plan.shop
        overrun = [(number, run) for number, run in enumerate(self.runs, 1) if run.overruns]
        if not overrun:
            return ()
        number, run = overrun[0]
        op = shop.operations[run.overruns[0]]
        return (
            f"in {len(overrun)} of {len(self.runs)} runs a time lay outside its interval, so the "
            f"plan's guarantee and the certificates are void there (first in run {number}: {op.id} "
            f"took {run.actual[run.overruns[0]]:.10g}, outside [{op.lower:.10g}, {op.upper:.10g}])",
        )

    def _score(self, controller: str | None) -> Score:
        regrets, most = self.regrets(controller), self.regrets(controller, at_most=True)
        interval, too_few = self._interval(controller, regrets)
        return Score(
            mean=float(self.values(controller).mean()),
            mean_regret_pct=float(regrets.mean()),
            mean_regret_95_pct=interval,
            p95_regret_pct=float(np.percentile(regrets, 95)),
            worst_regret_pct=float(regrets.max()),
            optimal_share=float((regrets == 0).mean()),
            too_few_runs=too_few,
            mean_regret_at_most_pct=float(most.mean()),
            mean_regret_at_most_95_pct=self._interval(controller, most)[0],
            p95_regret_at_most_pct=float(np.percentile(most, 95)),
            worst_regret_at_most_pct=float(most.max()),
            optimal_share_at_least=float((most == 0).mean()),
        )

    def _interval(self, controller: str | None, regrets: Floats) -> Interval:
        """A point where more runs could change nothing. A controller may draw lots of its own."""
        shop = self.plan.shop
        drawn = self.scenario.distribution != "recorded"
        alike = (shop.lower == shop.upper).all() and not np.ptp(regrets)
        covered = controller is None and self.plan.guarantee == "exact" and not regrets.any()
        if len(regrets) > 1 and drawn and (alike or covered):
            return Interval((float(regrets[0]), float(regrets[0])), too_few=False)
        return mean_interval(regrets, optimum_spread_pct([run.optimum for run in self.runs]))

    def _summarise(self, controller: str) -> Summary:
        score = self._score(controller)
        outcomes = [run.outcomes[controller] for run in self.runs]
        passed = [
            (outcome.certificate.at or 0) / (outcome.ends.max() or 1)
            for run, outcome in zip(self.runs, outcomes, strict=True)
            if outcome.certificate.status == "certified" and outcome.certificate.early
        ]
        provable = self.plan.guarantee != "sampled"
        seconds = np.concatenate([outcome.decision_seconds for outcome in outcomes])
        return Summary(
            **vars(score),
            plan_regret_pct=self.hindsight.mean_regret_pct,
            control_regret_pct=score.mean_regret_pct - self.hindsight.mean_regret_pct,
            certified_share=len(passed) / len(outcomes) if provable else None,
            certified_after_share=float(np.median(passed)) if passed else None,
            mean_switches=float(np.mean([len(outcome.switches) for outcome in outcomes])),
            median_decision_ms=1000 * float(np.median(seconds)),
        )
