"""Plans for shops too large to prove: cover many drawn times, then measure on fresh ones."""

from collections.abc import Sequence
from functools import partial
from typing import Literal

import numpy as np

from planner.budget import Budget
from planner.compare.minimal import Witnesses
from planner.compare.regret import Evidence
from planner.kernels.anneal import anneal
from planner.model.graph import graph_of
from planner.model.laws import Law, draw
from planner.model.objective import Tolerance
from planner.model.plan import Coverage
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, Ints, ordinary, stream
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, reference_work, solve
from planner.threads import run_together

MAX_MEMBERS = 100
_TRAINING_WORK, _TESTING_WORK = 4e6, 10e6
_BATCH = 8  # draws solved from the same hints, so that threads cannot change the result

# A brief sampler, whose plan nobody asked for, has these shares of that work.
_BRIEF_TRAINING, _BRIEF_TESTING = 0.3, 0.1
_BRIEF_SOLVE = 75  # work on a training draw, for each operation: a short search from the pool
_TRIAL, _RECENT = 0.2, 32  # after this share of the training, so many draws show if it pays:
_WORTHWHILE = 0.2  # it does if the pool was already as good on this share of them
_EXPLORING, _EXPLORED = 2.0, 24  # if it pays: times the training work, spent on so many draws
_MOST_TRAINED = 1000  # operations: in a larger shop no two draws share an optimum
_FEW = 6  # schedules that are kept if it does not pay
_AVERAGING, _STARTS, _STAGES = 0.3, 2, 12  # share of the training; searches, and stages in each
_AVERAGED, _HEAT = 24, 0.1  # draws in a stage; temperature, of an ordinary time and weight
_RANKED = 500_000  # times, in the draws on which those are ranked
_THIN = 250  # work for each operation: to match a weaker search is no evidence
_HUGE = 5000  # operations: beyond this, a brief sampler can afford only a few fresh draws


class Sampler:
    """Solves drawn times, starting each from the best of the schedules in `pool`.

    A `brief` one spends less, and gives up on covering the draws if that is `futile`. `evidence`
    has the fresh draws on which the members did worst.
    """

    def __init__(
        self,
        shop: Shop,
        pool: Sequence[Schedule],
        belief: Law,
        seed: int,
        tolerance: Tolerance,
        threads: int,
        brief: bool = False,
    ) -> None:
        self._shop, self._belief, self._seed = shop, belief, seed
        self._tolerance, self._threads = tolerance, threads
        self._pool = dict.fromkeys(pool)
        self._brief, self.futile = brief, False
        self.stopped_by: Literal["time"] | None = None
        self.evidence: list[Evidence] = []

    def choose(self, budget: Budget) -> Witnesses:
        """A small set that does well on the training draws. It holds the nominal best."""
        shop, work, total = self._shop, reference_work(self._shop) / 4, _TRAINING_WORK
        if self._brief:
            work, total = _BRIEF_SOLVE * max(100, len(shop)), total * _BRIEF_TRAINING
        draws, rng = np.array([shop.times.nominal]), stream(self._seed, "training draws")
        self.futile = self._brief and len(shop) > _MOST_TRAINED
        training, matched, proved, on_trial = budget.part(total), list[bool](), True, self._brief
        while training.left > 0 and len(draws) <= 1000 and not self.futile:
            if self._time_is_up(training):
                break
            budget.report("Solving drawn times", max(training.spent / total, len(draws) / 1000))
            batch = draw(shop, self._belief, _BATCH, rng)
            known = self._tolerance.least(evaluate(shop, list(self._pool), batch).min(axis=0))
            for value, solution in zip(known, self._solve(batch, work, training), strict=True):
                self._pool[solution.schedule] = None
                matched.append(not shop.better(solution.value, value))
                proved &= solution.proved
            draws = np.vstack([draws, batch])
            tried = training.spent >= (_TRIAL if len(matched) >= _RECENT else 1) * total
            if on_trial and tried:
                on_trial, self.futile = False, bool(np.mean(matched[-_RECENT:]) < _WORTHWHILE)
                if not (self.futile or proved or graph_of(shop).closes):
                    self._explore(rng, budget.part(_EXPLORING * total))
        if self._brief and (self.futile or not proved):
            fresh = draw(shop, self._belief, min(256, 1 + _RANKED // len(shop.times)), rng)
            self._average(fresh, rng, budget.part(_AVERAGING * total))
            draws = np.vstack([draws[: 1 if self.futile else None], fresh])
        return self._cover(draws)

    def measure(self, members: Sequence[Schedule], budget: Budget) -> Coverage:
        """How the members do on draws that played no part in choosing them."""
        shop, work = self._shop, reference_work(self._shop)
        total = _TESTING_WORK * (_BRIEF_TESTING if self._brief else 1)
        total /= 2 if self.futile else 1  # what is far from the best is soon shown to be
        work = min(work, total / 20) if self._brief else work
        fewest = 4 if self._brief and len(shop) > _HUGE else 20
        self._pool.update(dict.fromkeys(members))
        # The number of draws is fixed from a pilot, so that it cannot depend on their outcome.
        pilot = budget.part(time_share=0.2)
        self._solve(draw(shop, self._belief, 2, stream(self._seed, "pilot draws")), work, pilot)
        count = int(np.clip(2 * total / (pilot.spent + 1) // 20 * 20, fewest, 500))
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
        found = np.array([solution.value for solution in solutions])
        for k in (_regret(shop, best, found, relative).argmax() for relative in (True, False)):
            self.evidence.append((solutions[k].schedule, draws[k]))
        cut_short |= self._brief and work < _THIN * len(shop)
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

    def _explore(self, rng: np.random.Generator, budget: Budget) -> None:
        """Solve a few draws thoroughly: brief searches never leave the pool's neighbourhood."""
        draws = draw(self._shop, self._belief, _EXPLORED, rng)
        for solution in self._solve(draws, budget.left / _EXPLORED, budget):
            self._pool[solution.schedule] = None

    def _average(self, draws: Floats, rng: np.random.Generator, budget: Budget) -> None:
        """Anneal the schedules with the best means over `draws`. Each stage has a fresh sample, so
        that they are not fitted to one.
        """
        shop, graph, times = self._shop, graph_of(self._shop), draws.mean(axis=0)
        self._pool[self._solve(times[None], budget.left / 8, budget)[0].schedule] = None
        pool, step_work = list(self._pool), _AVERAGED * len(shop) / (30 if graph.closes else 250)
        ranking = evaluate(shop, pool, draws).mean(axis=1).argsort(kind="stable")[:_STARTS]
        stages = int(np.clip(budget.left / (_STARTS * step_work * len(shop)), 1, _STAGES))
        steps = int(min(budget.left / (_STARTS * step_work * stages), 30 * len(shop)))
        heat = _HEAT * float(times[ordinary(times)].mean() * np.median(graph.groups["weight"]))
        heat *= min(1.0, stages * steps / len(shop) ** 2)

        def one(order: Ints, samples: Floats, own: Budget) -> list[Schedule]:
            reached = []
            for seed, sample in enumerate(np.split(samples, stages)):
                order, _ = anneal(graph, sample, times[:0], order, steps, heat, seed)
                own.charge(steps * step_work)
                reached.append(Schedule.from_sequence(shop, order.tolist()))
            return reached

        tasks = [
            partial(one, pool[k].array, draw(shop, self._belief, stages * _AVERAGED, rng))
            for k in ranking
        ]
        if not self._time_is_up(budget):
            for reached in run_together(tasks, budget, self._threads, np.inf):
                self._pool.update(dict.fromkeys(reached))

    def _cover(self, draws: Floats) -> Witnesses:
        """Greedily take the schedule that removes most regret; then drop those not needed."""
        pool = list(self._pool)
        values = evaluate(self._shop, pool, draws)
        best, shop = values.min(axis=0), self._shop
        regret = _regret(shop, self._tolerance.least(values), best, shop.aim.relative)
        tied = np.flatnonzero(_regret(shop, values[:, 0], best[0], False) == 0)
        chosen = [int(tied[regret[tied].sum(axis=1).argmin()])]
        if self.futile:
            chosen = list(dict.fromkeys([*chosen, int(regret.sum(axis=1).argmin())]))
        left = regret[chosen].min(axis=0)
        while len(chosen) < (_FEW if self.futile else MAX_MEMBERS) and left.any():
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
    excess = np.where(excess > EPS * (np.abs(best) + shop.rounding_scale), excess, 0.0)
    return (
        np.divide(excess, best, out=np.zeros(excess.shape), where=best > 0) if relative else excess
    )
