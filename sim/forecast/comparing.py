"""What-ifs: forecasts of a base shop and of its variants, which differ only by the change.

Two forecasts that are made apart differ by their draws and by the luck of their searches, and that
can hide or fake the effect of a change. So here:

1. All versions meet the same draws.
2. All start from one sequence, and the base is searched for as long as each variant.
3. What a variant's search finds is offered to the base, in case it has nothing to do with the
   change. The base's final sequence is then offered to each variant.

More capacity delays nothing in a given sequence, so by step 3 it never comes out worse.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from planner.budget import Progress
from planner.numeric import Floats, Ints
from sim.errors import InputError
from sim.forecast.baseline import Baseline
from sim.forecast.carrying import as_baseline, carry, transfer
from sim.forecast.draws import CommonDraws, TrialDraws
from sim.forecast.forecasting import ForecastOptions, check_repairs
from sim.forecast.prediction import Prediction, play_out
from sim.forecast.pricing import Pricing, usual_least_gain
from sim.forecast.sequencing import choose_sequence
from sim.forecast.steady import TRIAL_DRAWS, keep_steady
from sim.scenario import Scenario

_UNPUBLISHED = 0.05
"""Without a baseline nobody works to the sequence yet, so a change has this share of its usual
price. That is still enough to keep a variant from reshuffling orders for nothing."""

_EFFORT = 0.6
"""Each version gets this share of a replan's search. They all start from a good sequence."""

_Z_95 = 1.96


class PairedDifference(NamedTuple):
    """A variant's mean of some figure, its difference from the base's, and a 95% interval."""

    mean: float
    difference: float
    low: float
    high: float

    @classmethod
    def between(cls, own: Floats, base: Floats) -> "PairedDifference":
        """Compare a figure draw by draw. A version with nothing random has one draw for all."""
        differences = own - base
        mean, count = float(differences.mean()), len(differences)
        error = _Z_95 * float(differences.std(ddof=1)) / count**0.5 if count > 1 else 0.0
        return cls(float(own.mean()), mean, mean - error, mean + error)


@dataclass(frozen=True, eq=False, repr=False)
class Variant:
    """One version of the shop, and how it compares with the base."""

    name: str
    prediction: Prediction
    base: Prediction

    @property
    def objective(self) -> PairedDifference:
        """The objective."""
        return PairedDifference.between(self.prediction.values, self.base.values)

    @property
    def late_jobs(self) -> PairedDifference:
        """The number of jobs that miss their due dates."""
        own, base = ((each.tardiness > 0).sum(axis=0) for each in (self.prediction, self.base))
        return PairedDifference.between(own, base)

    @property
    def time_late(self) -> PairedDifference:
        """The time by which jobs miss their due dates, added up without weights."""
        own, base = (each.tardiness.sum(axis=0) for each in (self.prediction, self.base))
        return PairedDifference.between(own, base)


def compare_variants(scenarios: Sequence[Scenario], options: ForecastOptions) -> list[Variant]:
    """Forecast each scenario. The first is the base, whose seed and number of draws hold."""
    base, names = scenarios[0], _distinct_names(scenarios)
    for name, scenario in zip(names, scenarios, strict=True):
        _check_comparable(base, scenario, name)
        check_repairs(scenario.shop)
    draws, progress = CommonDraws(base.shop, base.seed), options.progress
    start, least_gain = _common_start(base, draws, options)
    keys = [_what_counts(scenario) for scenario in scenarios]
    distinct, versions = list(dict.fromkeys(keys)), []
    for number in map(keys.index, distinct):
        scenario = replace(scenarios[number], seed=base.seed, runs=base.runs)
        named = replace(options, progress=_for_variant(progress, names[number]))
        versions.append(_Version(scenario, start, draws, least_gain, named))
    first, *others = versions
    offered = [transfer(other.sequence, other.shop, first.shop) for other in others]
    first.sequence = min([first.sequence, *offered], key=first.pricing.cost)
    played = [first.play(first.sequence), *(other.play_against(first) for other in others)]
    by_key = dict(zip(distinct, played, strict=True))
    return [Variant(name, by_key[key], played[0]) for name, key in zip(names, keys, strict=True)]


class _Version:
    """The base or a variant, with the best sequence that its own search found."""

    def __init__(
        self,
        scenario: Scenario,
        start: Baseline,
        draws: CommonDraws,
        least_gain: float,
        options: ForecastOptions,
    ) -> None:
        self.scenario, self.shop, self._draws = scenario, scenario.shop, draws
        self._progress = options.progress
        carried = carry(start, self.shop, options.freeze, check=False)
        trial = TrialDraws(self.shop, scenario.belief, draws.for_purpose("compare"), TRIAL_DRAWS)
        self.pricing = Pricing(carried, trial, least_gain)
        self.sequence, _ = keep_steady(
            scenario, carried, draws, least_gain, _EFFORT * options.effort, self._progress
        )

    def play(self, sequence: Ints) -> Prediction:
        return play_out(self.scenario, sequence, self._draws, self._progress)

    def play_against(self, base: "_Version") -> Prediction:
        """Play this version's own sequence or, if that is no better, the base's."""
        same = transfer(base.sequence, base.shop, self.shop)
        if self.pricing.price(same) == np.inf:
            return self.play(self.sequence)
        if self.pricing.cost(same) <= self.pricing.cost(self.sequence):
            return self.play(same)
        return min(self.play(same), self.play(self.sequence), key=lambda played: played.mean)


def _common_start(
    base: Scenario, draws: CommonDraws, options: ForecastOptions
) -> tuple[Baseline, float]:
    """The sequence that all versions start from, and the least gain that holds for all."""
    shop = base.shop
    if options.baseline is None:
        effort, threads, progress = options.effort, options.threads, options.progress
        sequence = choose_sequence(shop, base.belief, base.seed, effort, threads, progress)
        start, share = as_baseline(sequence, shop), _UNPUBLISHED
    else:
        start, sequence, share = options.baseline, carry(options.baseline, shop).sequence, 1.0
    if options.least_gain is not None:
        return start, options.least_gain
    trial = TrialDraws(shop, base.belief, draws.for_purpose("compare"), TRIAL_DRAWS)
    return start, share * usual_least_gain(trial, sequence)


def _what_counts(scenario: Scenario) -> tuple[str, str, str]:
    """Scenarios that agree in these have the same forecast."""
    return scenario.shop.fingerprint, scenario.distribution, scenario.belief


def _check_comparable(base: Scenario, variant: Scenario, name: str) -> None:
    ours, theirs = base.shop, variant.shop
    if theirs.objective != ours.objective:
        cause = f"its objective is {theirs.objective}, and the base's is {ours.objective}"
    elif theirs.calendar != ours.calendar:
        cause = "its time 0 or its unit of time is not the base's"
    elif ours.job_named.keys().isdisjoint(theirs.job_named):
        cause = "it has none of the base's jobs"
    else:
        return
    advice = "make it a file that `extends` the base, with only the change in it"
    raise InputError(f"the variant {name} cannot be compared: {cause}; {advice}")


def _distinct_names(scenarios: Sequence[Scenario]) -> list[str]:
    names: list[str] = []
    for number, scenario in enumerate(scenarios):
        names.append(f"{scenario.name} ({number})" if scenario.name in names else scenario.name)
    return names


def _for_variant(progress: Progress, name: str) -> Progress:
    return lambda doing, share: progress(f"for {name}: {doing}", share)
