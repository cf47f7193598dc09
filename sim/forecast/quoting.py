"""Quotes: the dates that can be promised for new orders, and what they cost the other orders.

There are two offers. `soonest` lets the new jobs go ahead of everything that is not running or
frozen. `harmless` is the soonest that was found under which no other job loses more than 2 points
of its chance to be on time, and the others' mean objective rises by at most 1%. In both, the other
steps keep their machines, their people and their sequence. All is measured on the same draws.
"""

from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from planner.model.shop import Shop
from planner.numeric import NEAR, Floats, Ints, less
from sim.errors import InputError
from sim.forecast.carrying import transfer
from sim.forecast.draws import CommonDraws, TrialDraws
from sim.forecast.forecasting import ForecastOptions, predict
from sim.forecast.placing import Placer
from sim.forecast.prediction import JobForecast, Prediction, is_on_time, law_of, play_out
from sim.scenario import Scenario

MOST_CHANCE_LOST = 0.02
"""The most that a harmless offer takes from any other job's chance to be on time."""
MOST_RISE = 0.01
"""The most that it adds to the other jobs' mean objective, as a share of that."""

# Harm is estimated, so an offer may use only a share of what is allowed. The rest is for error.
_SHARE_AT_LAST = 0.8  # on the forecast's own draws
_SHARES_IN_SEARCH = 0.65, 0.3, 0.0  # on the trial draws; the next is tried if the check fails
_SHARE_IN_SCREENING = 3.0  # times the search's share, on a few draws that spare most trials

_TRIAL_DRAWS, _SCREENING_DRAWS = 500, 48
_TRIES = 900  # of places for all the new steps together, at effort 1
_LEAST_TRIES = 8  # for each step

OfferKind = Literal["harmless", "soonest"]


class Delay(NamedTuple):
    """What an offer does to a job that is in the shop already."""

    name: str
    p90_before: float
    p90: float
    on_time_before: float | None
    on_time_share: float | None


@dataclass(frozen=True, eq=False, repr=False)
class Offer:
    """One way to take the new jobs in."""

    kind: OfferKind
    prediction: Prediction
    """The forecast of the shop with the new jobs."""
    before: Prediction
    """The forecast without them."""

    @property
    def jobs(self) -> list[JobForecast]:
        """The dates of the new jobs."""
        return [job for job in self.prediction.jobs if job.name not in self.before.shop.job_named]

    @property
    def delayed(self) -> list[Delay]:
        """The other jobs whose 90% dates or chances get worse, the worst hit first."""
        now = {job.name: job for job in self.prediction.jobs}
        delays = [
            Delay(old.name, old.p90, new.p90, old.on_time_share, new.on_time_share)
            for old, new in ((job, now[job.name]) for job in self.before.jobs)
            if less(old.p90, new.p90) or (new.on_time_share or 0) < (old.on_time_share or 0)
        ]
        return sorted(
            delays,
            key=lambda d: ((d.on_time_share or 0) - (d.on_time_before or 0), d.p90_before - d.p90),
        )


def make_offers(scenario: Scenario, enlarged: Scenario, options: ForecastOptions) -> list[Offer]:
    """The harmless offer and the soonest, for the jobs that `enlarged` adds to `scenario`."""
    shop, progress = enlarged.shop, options.progress
    new = np.array([op.job not in scenario.shop.job_named for op in shop.operations])
    _check_new_jobs(shop, new.tolist())
    before = predict(scenario, options)
    frozen = np.zeros(len(shop), bool)
    for i in before.changes.frozen if before.changes else ():
        frozen[shop.index[before.shop.ids[i]]] = True
    last = transfer(before.schedule.array, before.shop, shop)
    draws = CommonDraws(before.shop, scenario.seed)
    trial, screening = (
        TrialDraws(shop, law_of(scenario), draws.for_purpose("quote"), count)
        for count in (_TRIAL_DRAWS, _SCREENING_DRAWS)
    )
    placer = Placer(screening, last, new, frozen)
    harm = _Harm(before.shop, shop, before.completions.T, in_new_shop=False)

    def play(sequence: Ints) -> Prediction:
        return play_out(enlarged, sequence, draws, progress)

    def is_harmless(played: Prediction) -> bool:
        return harm.is_within(played.completions.T, 1.0 if played.certain else _SHARE_AT_LAST)

    progress("putting the new orders first", None)
    soonest = harmless = play(placer.first())
    tries = max(_LEAST_TRIES, int(options.effort * _TRIES / new.sum()))
    for share in (1.0,) if len(trial.times) == 1 else _SHARES_IN_SEARCH:
        if is_harmless(harmless):
            break
        progress("looking for places that harm no other order", None)
        search = _HarmlessSearch(before.shop, last, screening, trial, share)
        harmless = play(search.best(placer, tries, np.unique(shop.job_of[new])))
    if not is_harmless(harmless):
        harmless = play(placer.soonest_allowed(lambda sequence, placed: False, 0))
    offers = [Offer("harmless", harmless, before), Offer("soonest", soonest, before)]
    if all(a.p90 <= b.p90 for a, b in zip(offers[0].jobs, offers[1].jobs, strict=True)):
        offers[1] = Offer("soonest", harmless, before)  # Going first would gain nothing.
    return offers


def _check_new_jobs(shop: Shop, new: list[bool]) -> None:
    if not any(new):
        raise InputError("--new has no job with work left to do, so there is nothing to quote")
    for i in shop.running:
        if new[i]:
            raise InputError(f"{shop.ids[i]} is running: a job to be quoted cannot have begun")
    for a, b in shop.arcs:
        if new[a] and not new[b]:
            raise InputError(f"{shop.ids[b]} would wait for {shop.ids[a]}, which is only quoted")


class _Harm:
    """Measures what the new jobs cost the others. Completions have a row for each draw."""

    def __init__(self, old: Shop, new: Shop, before: Floats, in_new_shop: bool = True) -> None:
        column = {name: j for j, name in enumerate(new.jobs)}
        self._others, self._criterion = [column[name] for name in old.jobs], old.criterion
        jobs = [old.job_named[name] for name in old.jobs]
        self._dues = np.array([np.inf if j.due is None or j.cancelled else j.due for j in jobs])
        before = before[:, self._others] if in_new_shop else before
        self._chances, self._mean = is_on_time(before, self._dues).mean(0), self._objective(before)

    def is_within(self, completions: Floats, share: float) -> bool:
        """Whether the harm is at most this share of what a harmless offer may do."""
        after = completions[:, self._others]
        lost = float((self._chances - is_on_time(after, self._dues).mean(axis=0)).max())
        rise = self._objective(after) - self._mean
        rounding = NEAR * float(after.max())
        return lost <= share * MOST_CHANCE_LOST and (
            rise <= share * MOST_RISE * abs(self._mean) + rounding
        )

    def _objective(self, completions: Floats) -> float:
        """The mean over the draws of `Criterion.value`."""
        jobs, groups = self._criterion
        worst = np.tile(groups["floor"], (len(completions), 1))
        if (counted := jobs["group"] >= 0).any():
            numbers, firsts = np.unique(jobs["group"][counted], return_index=True)
            shifted = completions[:, counted] + jobs["offset"][counted]
            worst[:, numbers] = np.maximum(
                worst[:, numbers], np.maximum.reduceat(shifted, firsts, 1)
            )
        return float(worst.mean(axis=0) @ groups["weight"])


class _HarmlessSearch:
    """Looks for places that do at most a `share` of the harm that is allowed."""

    def __init__(
        self, old: Shop, last: Ints, screening: TrialDraws, trial: TrialDraws, share: float
    ) -> None:
        self._shop, self._trial = trial.shop, trial
        stages = [(screening, share * _SHARE_IN_SCREENING), (trial, share)]
        self._stages = [
            (draws, _Harm(old, self._shop, self._shop.completions(draws.ends(last))), limit)
            for draws, limit in stages
        ]

    def best(self, placer: Placer, tries: int, new_jobs: Ints) -> Ints:
        """The better of two ways: to spread the harm over the steps, or to allow all at once."""
        found = [
            placer.soonest_allowed(self._allows, tries),
            placer.soonest_allowed(lambda sequence, _: self._allows(sequence, 1.0), tries),
        ]
        ends = [self._shop.completions(self._trial.ends(each))[:, new_jobs] for each in found]
        return found[int(np.argmin([each.mean() for each in ends]))]

    def _allows(self, sequence: Ints, placed: float) -> bool:
        return all(
            harm.is_within(self._shop.completions(draws.ends(sequence)), limit * placed)
            for draws, harm, limit in self._stages
        )
