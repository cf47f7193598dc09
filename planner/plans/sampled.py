"""Plans for shops too large to prove: cover many drawn times, then measure on fresh ones."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from planner.budget import Budget
from planner.compare.minimal import Witnesses
from planner.model.laws import Law, draw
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
        tolerance: float,
        threads: int,
    ) -> None:
        self._shop, self._belief, self._seed = shop, belief, seed
        self._tolerance, self._threads = tolerance, threads
        self._pool = dict.fromkeys(pool)
        self.stopped_by: Literal["time"] | None = None

    def choose(self, budget: Budget) -> Witnesses:
        """A small set that does well on the training draws. It holds the nominal best."""
        shop, work = self._shop, reference_work(self._shop) / 4
        draws, rng = np.array([shop.nominal]), stream(self._seed, "training draws")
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
        return coverage_of(best, solutions, self._tolerance, cut_short=cut_short)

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
        regret = np.maximum(_regret(values, values.min(axis=0)) - self._tolerance, 0.0)
        tied = np.flatnonzero(values[:, 0] <= values[:, 0].min() * (1 + EPS))
        chosen = [int(tied[regret[tied].sum(axis=1).argmin()])]
        left = regret[chosen[0]]
        while len(chosen) < MAX_MEMBERS and left.max() > EPS:
            chosen.append(int(np.minimum(regret, left).sum(axis=1).argmin()))
            left = np.minimum(left, regret[chosen[-1]])
        members: Witnesses = {}
        for k in chosen[::-1]:
            others = values[[other for other in chosen if other != k]].min(axis=0, initial=np.inf)
            lead = others * (1 - EPS) - values[k]
            if lead.max() > 0:
                members[pool[k]] = draws[lead.argmax()]
            else:
                chosen.remove(k)
        return dict(reversed(members.items()))


def coverage_of(
    values: Floats, solutions: Sequence[Solution], tolerance: float, *, cut_short: bool
) -> Coverage:
    """How a plan's best `values` compare with the solutions of the same draws.

    To match a search that was `cut_short` is no evidence, so then only proof counts as a match.
    """
    from scipy.special import betaincinv

    least = _regret(values, np.array([s.value for s in solutions]))
    most = _regret(values, np.array([s.lower_bound for s in solutions]))
    possible, proved = (int((regret <= tolerance + EPS).sum()) for regret in (least, most))
    count = len(solutions)
    return Coverage(
        estimate=(proved if cut_short else possible) / count,
        lower_95=float(betaincinv(proved, count - proved + 1, 0.05)) if proved else 0.0,
        draws=count,
        against="optimum" if all(s.proved for s in solutions) else "best_found",
        mean_regret_pct=100 * float(least.mean()),
        worst_regret_pct=100 * float(least.max()),
        estimate_at_least=proved / count,
        estimate_at_most=possible / count,
        mean_regret_at_most_pct=100 * float(most.mean()),
        worst_regret_at_most_pct=100 * float(most.max()),
    )


def _regret(values: Floats, best: Floats) -> Floats:
    """As a fraction; 0 where the best is 0, for then every time is 0."""
    regret = np.divide(values - best, best, out=np.zeros(np.shape(values)), where=best > 0)
    return np.where(regret > EPS, regret, 0.0)
