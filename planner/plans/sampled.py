"""Choosing the members of a plan for a shop that is too large for a proof.

Times are drawn from the belief and solved, each starting from the best schedule found so far. That
builds up a *pool* of schedules, from which a few are chosen that together do well on all the draws.

In a shop with wide intervals, nearly every draw has an optimum of its own, and no small set covers
them. The sampler then gives that aim up, and keeps a few schedules that are good on average.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from planner.budget import Budget
from planner.compare.minimal import Witnesses
from planner.kernels.anneal import anneal, step_work
from planner.model.graph import graph_of
from planner.model.laws import Law, draw
from planner.model.objective import Tolerance
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import EPS, Floats, Ints, ordinary, stream
from planner.search.evaluate import evaluate
from planner.search.solve import Solution, reference_work, solve
from planner.sorting.rules import rule_of_shop
from planner.threads import run_together

MAX_MEMBERS = 100
"""The most members of a sampled plan."""
BATCH = 8
"""How many draws are solved from the same pool, so that threads cannot change the result."""

_TRAINING_WORK = 4e6
_MOST_DRAWS = 1000

# The settings of a brief sampler, which `auto` uses when no proof succeeds.
_BRIEF_TRAINING = 0.3  # of the training work
_BRIEF_SOLVE = 75  # work on one draw, for each operation
_TRIAL = 0.2  # of its work, after which it judges whether covering the draws pays
_RECENT = 32  # draws by which it judges that
_WORTHWHILE = 0.2  # it pays if the pool was already as good on this share of those draws
_MOST_TRAINED = 1000  # operations: in a larger shop it never pays
_EXPLORED = 24  # draws that are solved thoroughly if it does pay
_EXPLORING = 2.0  # times the training work, for those draws
_FEW = 6  # members that are kept if it does not pay

# The settings for annealing schedules that are good on average.
_AVERAGING = 0.4  # of the training work
_STARTS = 2  # schedules that are annealed
_STAGES = 12  # each stage has a fresh sample, so that the schedule is not fitted to one
_SAMPLE = 24  # draws in a stage
_HEAT = 0.1  # the first temperature, as a share of an ordinary time and weight
_RANKED = 500_000  # times in all, in the draws on which the results are ranked


class Sampler:
    """Chooses a plan's members by solving drawn times.

    A `brief` sampler spends less, and gives up on covering the draws if that is futile.

    Attributes:
        pool: Every schedule found so far, as the keys of a dict.
        futile: Whether it has given up on covering the draws.
        out_of_time: Whether the time limit cut it short.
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
        self._tolerance, self._threads, self._brief = tolerance, threads, brief
        self.pool = dict.fromkeys(pool)
        self.futile = brief and len(shop) > _MOST_TRAINED
        self.out_of_time = False

    def choose(self, budget: Budget) -> Witnesses:
        """A small set that does well on the draws. It holds the best for the nominal times."""
        shop, rng = self._shop, stream(self._seed, "training draws")
        total = _TRAINING_WORK * (_BRIEF_TRAINING if self._brief else 1)
        draws, all_proved = self._train(rng, total, budget)
        if self._brief and (self.futile or not all_proved):
            fresh = draw(shop, self._belief, min(256, 1 + _RANKED // len(shop.times)), rng)
            self._anneal_for_the_mean(fresh, rng, budget.part(_AVERAGING * total))
            draws = np.vstack([draws[:1] if self.futile else draws, fresh])
        self.out_of_time |= budget.out_of_time
        return self._cover(draws)

    def _train(self, rng: np.random.Generator, total: float, budget: Budget) -> tuple[Floats, bool]:
        """Solve draws into the pool, for `total` work.

        Returns the nominal times followed by the draws, and whether every optimum was proved.
        """
        shop, training = self._shop, budget.part(total)
        work = _BRIEF_SOLVE * max(100, len(shop)) if self._brief else reference_work(shop) / 4
        draws, matched = np.array([shop.times.nominal]), list[bool]()
        all_proved, on_trial = True, self._brief
        while training.left > 0 and len(draws) <= _MOST_DRAWS and not self.futile:
            if training.out_of_time:
                break
            done = max(training.spent / total, len(draws) / _MOST_DRAWS)
            budget.report("Solving drawn times", done)
            batch = draw(shop, self._belief, BATCH, rng)
            known = self._tolerance.least(evaluate(shop, list(self.pool), batch).min(axis=0))
            for value, solution in zip(known, self._solve(batch, work, training), strict=True):
                matched.append(not shop.better(solution.value, value))
                all_proved &= solution.proved
            draws = np.vstack([draws, batch])
            if on_trial and training.spent >= (_TRIAL if len(matched) >= _RECENT else 1) * total:
                on_trial, self.futile = False, bool(np.mean(matched[-_RECENT:]) < _WORTHWHILE)
                if not (self.futile or all_proved or graph_of(shop).closes):
                    # Brief searches never leave the pool's neighbourhood, so make a few long ones.
                    thorough = draw(shop, self._belief, _EXPLORED, rng)
                    self._solve(thorough, _EXPLORING * total / _EXPLORED, budget)
        return draws, all_proved

    def _solve(self, draws: Floats, work: float, budget: Budget) -> list[Solution]:
        """Solve the draws, and add their schedules to the pool."""
        solutions = solve_draws(self._shop, list(self.pool), draws, work, budget, self._threads)
        self.pool.update(dict.fromkeys(solution.schedule for solution in solutions))
        return solutions

    def _anneal_for_the_mean(self, draws: Floats, rng: np.random.Generator, budget: Budget) -> None:
        """Anneal the schedules whose means over `draws` are best, and add them to the pool."""
        shop, graph, times = self._shop, graph_of(self._shop), draws.mean(axis=0)
        if budget.out_of_time:
            return
        self._solve(times[None], budget.left / 8, budget)
        if rule_of_shop(shop) and len(shop) > _MOST_TRAINED:
            return  # The optimum for the mean times is then the best on average, or very nearly.
        pool, work = list(self.pool), _SAMPLE * step_work(graph)
        ranking = evaluate(shop, pool, draws).mean(axis=1).argsort(kind="stable")[:_STARTS]
        stages = int(np.clip(budget.left / (_STARTS * work * len(shop)), 1, _STAGES))
        steps = int(min(budget.left / (_STARTS * work * stages), 30 * len(shop)))
        heat = _HEAT * float(times[ordinary(times)].mean() * np.median(graph.groups["weight"]))
        heat *= min(1.0, stages * steps / len(shop) ** 2)

        def anneal_in_stages(sequence: Ints, samples: Floats, own: Budget) -> list[Schedule]:
            reached = []
            for seed, sample in enumerate(np.split(samples, stages)):
                if own.out_of_time:
                    break
                sequence, _ = anneal(graph, sample, times[:0], sequence, steps, heat, seed)
                own.charge(steps * work)
                reached.append(Schedule.from_sequence(shop, sequence.tolist()))
            return reached

        tasks = [
            partial(
                anneal_in_stages, pool[k].array, draw(shop, self._belief, stages * _SAMPLE, rng)
            )
            for k in ranking
        ]
        for reached in run_together(tasks, budget, self._threads, np.inf):
            self.pool.update(dict.fromkeys(reached))

    def _cover(self, draws: Floats) -> Witnesses:
        """Greedily take the schedule that removes the most regret; then drop those not needed.

        The first row of `draws` is the nominal times, and the first member is best there.
        """
        shop, pool = self._shop, list(self.pool)
        values = evaluate(shop, pool, draws)
        best = values.min(axis=0)
        regret = regrets(shop, self._tolerance.least(values), best, shop.aim.relative)
        tied = np.flatnonzero(regrets(shop, values[:, 0], best[0], False) == 0)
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
            lead = regrets(shop, others, values[k], False)
            if lead.max() > 0:
                members[pool[k]] = draws[lead.argmax()]
            else:
                chosen.remove(k)
        return dict(reversed(members.items()))


def solve_draws(
    shop: Shop, pool: Sequence[Schedule], draws: Floats, work: float, budget: Budget, threads: int
) -> list[Solution]:
    """Spend up to `work` on each draw, starting from the pool's best schedule for it."""
    values = evaluate(shop, pool, draws)
    hints = [pool[k] for k in values.argmin(axis=0)]

    def solve_one(k: int, own: Budget) -> Solution:
        if own.out_of_time and k:  # Even the start of a search takes a while in a large shop.
            return Solution(hints[k], float(values[:, k].min()), -np.inf, False)
        return solve(shop, draws[k], hints=[hints[k]], work=work, budget=own)

    return run_together([partial(solve_one, k) for k in range(len(draws))], budget, threads, work)


def regrets(shop: Shop, values: Floats, best: Floats, relative: bool) -> Floats:
    """How far the values are above the best, beyond rounding. If `relative`, as a share of it.

    Any share of a best value of 0 is infinite.
    """
    excess = values - best
    excess = np.where(excess > EPS * (np.abs(best) + shop.rounding_scale), excess, 0.0)
    if not relative:
        return excess
    shares: Floats = np.divide(excess, best, out=np.where(excess > 0, np.inf, 0.0), where=best > 0)
    return shares
