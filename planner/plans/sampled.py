"""Plans for shops too large to prove: cover many drawn times, then measure on fresh ones."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from planner.budget import Budget
from planner.compare.minimal import Witnesses
from planner.model.laws import Law, draw
from planner.model.objective import Tolerance
from planner.model.plan import Coverage
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, stream
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, reference_work, solve
from planner.threads import run_together

MAX_MEMBERS = 100
_TRAINING_WORK, _TESTING_WORK = 4e6, 10e6
_BATCH = 8  # draws solved from the same hints, so that threads cannot change the result


class Sampler:
    """Solves drawn times, starting each from the best of the schedules in `pool`."""

    def __init__(
        self,
        shop: Shop,
        pool: Sequence[Schedule],
        belief: Law,
        seed: int,
        tolerance: Tolerance,
        threads: int,
    ) -> None:
        self._shop, self._belief, self._seed = shop, belief, seed
        self._tolerance, self._threads = tolerance, threads
        self._pool = dict.fromkeys(pool)
        self.stopped_by: Literal["time"] | None = None

    def choose(self, budget: Budget) -> Witnesses:
        """A small set that does well on the training draws. It holds the nominal best."""
        shop, work = self._shop, reference_work(self._shop) / 4
        draws, rng = np.array([shop.times.nominal]), stream(self._seed, "training draws")
        budget = budget.part(_TRAINING_WORK)
        while budget.left > 0 and len(draws) <= 1000 and not self._time_is_up(budget):
            share = max(budget.spent / _TRAINING_WORK, len(draws) / 1000)
            budget.report("Solving drawn times", share)
            batch = draw(shop, self._belief, _BATCH, rng)
            self._pool.update((s.schedule, None) for s in self._solve(batch, work, budget))
            draws = np.vstack([draws, batch])
        return self._cover(draws)

    def measure(self, members: Sequence[Schedule], budget: Budget) -> Coverage:
        """How the members do on draws that played no part in choosing them."""
        shop, work = self._shop, reference_work(self._shop)
        self._pool.update(dict.fromkeys(members))
        # The number of draws is fixed from a pilot, so that it cannot depend on their outcome.
        pilot = budget.part(time_share=0.2)
        self._solve(draw(shop, self._belief, 2, stream(self._seed, "pilot draws")), work, pilot)
        count = int(np.clip(2 * _TESTING_WORK / (pilot.spent + 1) // 20 * 20, 20, 500))
        draws = draw(shop, self._belief, count, stream(self._seed, "fresh draws"))
        solutions: list[Solution] = []
        cut_short = False
        while len(solutions) < count:
            budget.report("Measuring coverage on fresh draws", len(solutions) / count)
            batch = self._solve(draws[len(solutions) :][:_BATCH], work, budget)
            if self._time_is_up(budget):
                # Solves cut short say little, so they are used only if there are no others.
                solutions, cut_short = solutions or batch, not solutions
                break
            solutions += batch
        best = evaluate(shop, members, draws[: len(solutions)]).min(axis=0)
        return coverage_of(shop, best, solutions, self._tolerance, cut_short=cut_short)

    def _time_is_up(self, budget: Budget) -> bool:
        if budget.out_of_time:
            self.stopped_by = "time"
        return budget.out_of_time

    def _solve(self, draws: Floats, work: float, budget: Budget) -> list[Solution]:
        pool = list(self._pool)
        hints = [pool[k] for k in evaluate(self._shop, pool, draws).argmin(axis=0)]

        def one(k: int, own: Budget) -> Solution:
            return solve(self._shop, draws[k], hints=[hints[k]], work=work, budget=own)

        tasks = [partial(one, k) for k in range(len(draws))]
        return run_together(tasks, budget, self._threads, work)

    def _cover(self, draws: Floats) -> Witnesses:
        """Greedily take the schedule that removes most regret; then drop those not needed."""
        pool = list(self._pool)
        values = evaluate(self._shop, pool, draws)
        best, shop = values.min(axis=0), self._shop
        regret = _regret(shop, self._tolerance.least(values), best, shop.aim.relative)
        tied = np.flatnonzero(_regret(shop, values[:, 0], best[0], False) == 0)
        chosen = [int(tied[regret[tied].sum(axis=1).argmin()])]
        left = regret[chosen[0]]
        while len(chosen) < MAX_MEMBERS and left.any():
            chosen.append(int(np.minimum(regret, left).sum(axis=1).argmin()))
            left = np.minimum(left, regret[chosen[-1]])
        members: Witnesses = {}
        for k in chosen[::-1]:
            others = values[[other for other in chosen if other != k]].min(axis=0, initial=np.inf)
            lead = _regret(shop, others, values[k], False)
            if lead.max() > 0:
                members[pool[k]] = draws[lead.argmax()]
            else:
                chosen.remove(k)
        return dict(reversed(members.items()))


def coverage_of(
    shop: Shop,
    values: Floats,
    solutions: Sequence[Solution],
    tolerance: Tolerance,
    *,
    cut_short: bool,
) -> Coverage:
    """How a plan's best `values` compare with the solutions of the same draws.

    To match a search that was `cut_short` is no evidence, so then only proof counts as a match.
    """
    from scipy.special import betaincinv

    found, bounds = np.array([(s.value, s.lower_bound) for s in solutions]).T
    possible, proved = (
        int((_regret(shop, tolerance.least(values), best, False) == 0).sum())
        for best in (found, bounds)
    )

    def figures(best: Floats, relative: bool) -> tuple[float, float] | tuple[None, None]:
        if relative and not shop.aim.relative:
            return None, None
        regret = _regret(shop, values, best, relative) * (100 if relative else 1)
        return float(regret.mean()), float(regret.max())

    least_pct, most_pct, least, most = (
        figures(best, relative) for relative in (True, False) for best in (found, bounds)
    )
    count = len(solutions)
    return Coverage(
        estimate=(proved if cut_short else possible) / count,
        lower_95=float(betaincinv(proved, count - proved + 1, 0.05)) if proved else 0.0,
        draws=count,
        against="optimum" if all(s.proved for s in solutions) else "best_found",
        mean_regret_pct=least_pct[0],
        worst_regret_pct=least_pct[1],
        estimate_at_least=proved / count,
        estimate_at_most=possible / count,
        mean_regret_at_most_pct=most_pct[0],
        worst_regret_at_most_pct=most_pct[1],
        mean_regret=least[0],
        worst_regret=least[1],
        mean_regret_at_most=most[0],
        worst_regret_at_most=most[1],
    )


def _regret(shop: Shop, values: Floats, best: Floats, relative: bool) -> Floats:
    """How far the values are above the best, beyond rounding. If `relative`, as a share of it."""
    excess = values - best
    excess = np.where(excess > EPS * (np.abs(best) + shop.cancelled), excess, 0.0)
    return (
        np.divide(excess, best, out=np.zeros(excess.shape), where=best > 0) if relative else excess
    )
