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
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, Ints
from sim.scenario import Scenario
from sim.simulation.regret import Regret
from sim.simulation.scores import Lateness, Score, Summary
from sim.simulation.shop import Step
from sim.simulation.statistics import Interval, Margin, mean_interval, paired_margin


def runs_are_alike(scenario: Scenario) -> bool:
    """Whether every run has the same times, and no breakdown."""
    times = scenario.shop.times
    lower, _, upper = times.stated
    exact = np.array_equal(lower, upper) and not (times.elapsed > upper).any()
    return exact and scenario.distribution != "recorded" and not scenario.shop.can_break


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

    def regret(self, shop: Shop, value: float) -> Regret:
        bound = self.optimum if self.optimum_proved else self.lower_bound
        return Regret.of(shop, value, self.optimum, bound)


@dataclass(frozen=True, eq=False)
class Experiment:
    """Several controllers on the same runs. Runs that are alike may be one object.

    With `optimal` among them, `best_online` is its exact expected value under the belief.
    """

    scenario: Scenario
    plan: Plan
    runs: tuple[Run, ...]
    effort: float = 1.0
    simulation_seconds: float = 0.0
    best_online: float | None = None
    least_gain: float | None = None

    @property
    def controllers(self) -> tuple[str, ...]:
        return tuple(self.runs[0].outcomes)

    def values(self, controller: str | None) -> Floats:
        """Each run's objective under a controller or, for None, the best candidate in hindsight."""
        if controller is None:
            return np.array([run.hindsight for run in self.runs])
        return np.array([run.outcomes[controller].value for run in self.runs])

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
        """Whether regret is ranked and shown in percent, and not in units of the objective."""
        return all(r.regret_pct is not None for series in self._regrets.values() for r in series)

    def regrets(
        self, controller: str | None, *, at_most: bool = False, absolute: bool = False
    ) -> Floats:
        """The regret of each of those values, in the unit that ranks unless `absolute`.

        `at_most` takes it against the lower bounds.
        """
        relative = self.relative and not absolute
        return np.array([regret.span(relative)[at_most] for regret in self._regrets[controller]])

    def lateness(self, controller: str) -> list[Lateness]:
        """How often and by how much each job that has a due date is late."""
        shop = self.scenario.shop
        jobs = [shop.job_named[name] for name in shop.jobs]
        dated = {j: job.due for j, job in enumerate(jobs) if not (job.due is None or job.cancelled)}
        if not dated:
            return []
        ends = [shop.completions(outcome.ends) for outcome in self._distinct(controller)]
        dues = np.array(list(dated.values()))
        late = np.array(ends)[:, list(dated)] - dues
        late[np.abs(late) <= EPS * np.abs(dues)] = 0
        columns = (late > 0).mean(0), late.clip(0).mean(0), late.mean(0), late.max(0)
        return [
            Lateness(jobs[j].name, due, jobs[j].weight, *figures)
            for (j, due), figures in zip(dated.items(), np.array(columns).T.tolist(), strict=True)
        ]

    @cached_property
    def hindsight(self) -> Score:
        """What picking the plan's best member would give, if the times were known beforehand."""
        return self._score(None)

    @cached_property
    def unavoidable(self) -> Score | None:
        """The score of `optimal`, if it ran and the runs are what it was solved for."""
        ran = self.best_online is not None and "optimal" in self.controllers
        believed = self.scenario.distribution == self.scenario.belief
        return self._score("optimal") if ran and believed else None

    @cached_property
    def summary(self) -> dict[str, Summary]:
        """Each controller's figures, least mean regret first. Ties keep the order asked for."""
        summaries = {name: self._summarise(name) for name in self.controllers}
        means = {name: summary.figure("mean_regret") for name, summary in summaries.items()}
        scale = max(means.values()) or 1.0
        ranked = sorted(means, key=lambda name: round(means[name] / scale, 9))
        return {name: summaries[name] for name in ranked}

    @property
    def leader(self) -> str:
        return next(iter(self.summary))

    @cached_property
    def margins(self) -> dict[str, Margin]:
        """The leader's margin over each other controller, in the unit of regret that ranks."""
        return self._margins(absolute=False)

    @cached_property
    def absolute_margins(self) -> dict[str, Margin]:
        """The same in units of the objective."""
        return self._margins(absolute=True)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a reader must know before trusting the figures. Lognormal times are to overrun."""
        overrun = [(number, run) for number, run in enumerate(self.runs, 1) if run.overruns]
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
        shop = self.scenario.shop
        return {
            name: [
                run.regret(shop, value)
                for run, value in zip(self.runs, self.values(name).tolist(), strict=True)
            ]
            for name in (*self.controllers, None)
        }

    def _distinct(self, controller: str) -> list[Outcome]:
        """Each run's outcome, or only one if it stands for them all."""
        outcomes = [run.outcomes[controller] for run in self.runs]
        return outcomes[:1] if all(each is outcomes[0] for each in outcomes) else outcomes

    def _margins(self, absolute: bool) -> dict[str, Margin]:
        # The data picked the leader, so any pair could have been the one that is reported.
        pairs, better = comb(len(self.controllers), 2), self.scenario.shop.better
        ours, margins = self.regrets(self.leader, absolute=absolute), {}
        for name in list(self.summary)[1:]:
            values = zip(self.values(self.leader).tolist(), self.values(name).tolist(), strict=True)
            differ = [better(min(pair), max(pair)) for pair in values]
            gaps = np.where(differ, self.regrets(name, absolute=absolute) - ours, 0.0)
            margins[name] = paired_margin(gaps, pairs)
        return margins

    def _score(self, controller: str | None) -> Score:
        least, most = (self.regrets(controller, at_most=end) for end in (False, True))
        figures = self._statistics(controller, absolute=True)
        shares = self._statistics(controller, False) if self.relative else dict.fromkeys(figures)
        figures |= {f"{name}_pct": figure for name, figure in shares.items()}
        return Score(
            mean=float(self.values(controller).mean()),
            optimal_share=float((least == 0).mean()),
            optimal_share_at_least=float((most == 0).mean()),
            too_few_runs=self._interval(controller, least, not self.relative).too_few,
            **figures,
        )

    def _statistics(self, controller: str | None, absolute: bool) -> dict[str, Any]:
        figures: dict[str, Any] = {}
        for name, at_most in ("regret", False), ("regret_at_most", True):
            regrets = self.regrets(controller, at_most=at_most, absolute=absolute)
            figures[f"mean_{name}"] = float(regrets.mean())
            figures[f"mean_{name}_95"] = self._interval(controller, regrets, absolute).ends
            figures[f"p95_{name}"] = float(np.percentile(regrets, 95))
            figures[f"worst_{name}"] = float(regrets.max())
        return figures

    def _interval(self, controller: str | None, regrets: Floats, absolute: bool) -> Interval:
        """A point where more runs could change nothing. A controller may draw lots of its own."""
        scenario, shop = self.scenario, self.scenario.shop
        alike = runs_are_alike(scenario) and not np.ptp(regrets)
        in_the_box = scenario.distribution not in ("recorded", "lognormal")
        as_planned = in_the_box and not shop.can_break and len(shop) == len(self.plan.shop)
        covered = controller is None and self.plan.guarantee == "exact" and not regrets.any()
        if len(regrets) > 1 and (alike or (covered and as_planned)):
            return Interval((float(regrets[0]), float(regrets[0])), too_few=False)
        optima = [run.optimum for run in self.runs]
        if not absolute:
            return mean_interval(regrets, optimum_spread_pct(optima))
        # Where every due date can be met the optimum is always 0, and only the times vary.
        longest = [run.actual.max() for run in self.runs]
        return mean_interval(regrets, float(np.std(optima) or np.std(longest)))

    def _summarise(self, controller: str) -> Summary:
        score, outcomes = self._score(controller), self._distinct(controller)
        passed = [
            (outcome.certificate.at or 0) / (outcome.ends.max() or 1)
            for outcome in outcomes
            if outcome.certificate.status == "certified" and outcome.certificate.early
        ]
        provable = self.plan.guarantee != "sampled"
        seconds = np.concatenate([outcome.decision_seconds for outcome in outcomes])
        return Summary(
            **vars(score),
            **_parts(score, self.hindsight, "plan_regret", "control_regret"),
            **_parts(score, self.unavoidable, "unavoidable_regret", "avoidable_regret"),
            certified_share=len(passed) / len(outcomes) if provable else None,
            certified_after_share=float(np.median(passed)) if passed else None,
            mean_switches=float(np.mean([len(outcome.switches) for outcome in outcomes])),
            median_decision_ms=1000 * float(np.median(seconds)),
        )


def _parts(whole: Score, part: Score | None, name: str, rest: str) -> dict[str, Any]:
    """A mean regret as that of another series, under `name`, and the `rest`; in both units."""
    figures = {}
    for unit in ("", "_pct"):
        first = getattr(part, f"mean_regret{unit}") if part else None
        figures[name + unit] = first
        figures[rest + unit] = None if first is None else vars(whole)[f"mean_regret{unit}"] - first
    return figures
