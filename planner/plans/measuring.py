"""Measuring a plan on fresh draws of the times, which played no part in choosing its members.

Two things are measured. *Coverage* is the share of draws on which some member is optimal. The
*likely regret* is a guarantee that can be had at any size. Suppose that on each of 59 draws the
best member is proved to be within 2% of the optimum. If more than 5% of all draws were worse than
that, the chance of meeting none of them would be under 0.95^59, which is under 5%. So with 95%
confidence the plan is within 2% on 95% of all draws, whatever their distribution (Wilks 1941). With
more draws, the worst few may be left out.

The argument needs only a number that is at least each draw's true regret. So it does not matter
that the bounds are sought together, and with most effort for the draws that look worst.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from planner.budget import Budget
from planner.compare.refutation import Bracket, close, narrow
from planner.compare.regret import Evidence
from planner.model.graph import graph_of
from planner.model.laws import Law, draw
from planner.model.objective import Tolerance
from planner.model.plan import Coverage, Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, stream
from planner.plans.sampled import BATCH, regrets, solve_draws
from planner.search.bounds import lower_bound
from planner.search.evaluate import evaluate, evaluate_sequences
from planner.search.solve import reference_work
from planner.sorting.rules import SortingRule, rule_of_shop

LIKELY_DRAWS = 59
"""The fewest draws that give 95% confidence about 95% of all draws."""

_RISK = 0.05  # both the share of draws that may be worse, and the chance that the claim is wrong
_TESTING_WORK = 10e6  # for solving the draws on which coverage is measured
_BRIEF_TESTING = 0.1  # of that, for a sampled plan that nobody asked for
_FEWEST_SOLVED, _MOST_SOLVED = 20, 500
_MOST_IF_BRIEF = 160
_HUGE, _FEWEST_IF_HUGE = 5000, 4  # beyond so many operations, a brief test solves so few draws
_PROVING_SHARE = 0.2  # of the work on bounds, for proving coverage where proofs have come easily
_SORTED_TIMES = 1_000_000  # in all the draws, where a sorting rule solves them
_THIN = 250  # work for each operation: to match a search with less is no evidence of coverage


@dataclass(frozen=True)
class Measurement:
    """How to measure a plan.

    Attributes:
        belief, seed: How the times are drawn.
        pool: Schedules besides the members, from which the searches may start.
        threads: How many threads may be used.
        brief: Whether to spend little on coverage.
        futile: Whether few draws are expected to be covered, which is soon shown.
    """

    belief: Law
    seed: int
    pool: Sequence[Schedule] = ()
    threads: int = 1
    brief: bool = False
    futile: bool = False


def stays_in_box(shop: Shop, belief: Law) -> bool:
    """Whether every draw from the belief lies in the intervals, where a plan's proofs hold."""
    overdue = bool((shop.times.elapsed > shop.times.stated[2]).any())
    return not overdue and (belief != "lognormal" or shop.times.certain)


def measure(
    plan: Plan, how: Measurement, bounding_work: float, budget: Budget
) -> tuple[Plan, list[Evidence]]:
    """Give a plan its likely regret and, if it is sampled and has none, its coverage.

    `bounding_work` is spent on the draws' lower bounds. Also returns the draws on which the plan
    was seen to do worst.
    """
    shop, solved, searched_well = plan.shop, list[Bracket](), True
    wants_coverage = plan.guarantee == "sampled" and plan.coverage is None
    if rule := rule_of_shop(shop):
        solved = _sort_fresh_draws(plan, how, rule)
    elif wants_coverage:
        solved, searched_well = _solve_fresh_draws(plan, how, budget.part(time_share=0.4))
    brackets = solved + _bound_further_draws(plan, how, len(solved), budget)
    if len(brackets) >= LIKELY_DRAWS:
        bounding = budget.part(bounding_work)
        narrow(shop, graph_of(shop), brackets, bounding)
        if wants_coverage and _is_settled(shop, brackets):
            _prove_optima(shop, solved, bounding.part(_PROVING_SHARE * bounding_work))
        plan = replace(_with_likely_regret(plan, brackets), belief=how.belief)
    values, best, bounds = _columns(brackets)
    if wants_coverage:
        first = slice(len(solved))
        figures = values[first], best[first], bounds[first]
        coverage = coverage_of(shop, *figures, plan.allowance, cut_short=not searched_well)
        plan = replace(plan, coverage=coverage)
    evidence = []
    for relative in (shop.aim.relative, False) if brackets else ():
        worst = brackets[int(regrets(shop, values, best, relative).argmax())]
        evidence.append((Schedule.from_sequence(shop, worst.sequence.tolist()), worst.times))
    return plan, evidence


def likely_rank(draws: int) -> int:
    """How many of the greatest regrets may be left out, among this many draws."""
    chance = (1 - _RISK) ** draws  # that exactly `rank` draws are among the worst 5% of all
    rank, total = 0, chance
    while True:
        chance *= (draws - rank) / (rank + 1) * _RISK / (1 - _RISK)
        total += chance
        if total > _RISK:
            return rank
        rank += 1


def coverage_of(
    shop: Shop,
    values: Floats,
    found: Floats,
    bounds: Floats,
    tolerance: Tolerance,
    *,
    cut_short: bool,
) -> Coverage:
    """The coverage of a plan whose best members have `values` on some draws.

    The optimum of each draw lies from `bounds` to `found`. To match a search that was `cut_short`
    is no evidence, so then only a proof counts as a match.
    """
    from scipy.special import betaincinv

    def matches(best: Floats) -> int:
        return int((regrets(shop, tolerance.least(values), best, False) == 0).sum())

    def mean_and_worst(best: Floats, relative: bool) -> tuple[float, float] | tuple[None, None]:
        if relative and not shop.aim.relative:
            return None, None
        regret = regrets(shop, values, best, relative) * (100 if relative else 1)
        return float(regret.mean()), float(regret.max())

    count, possible, proved = len(values), matches(found), matches(bounds)
    least_pct, most_pct = mean_and_worst(found, True), mean_and_worst(bounds, True)
    least, most = mean_and_worst(found, False), mean_and_worst(bounds, False)
    return Coverage(
        estimate=(proved if cut_short else possible) / count,
        lower_95=float(betaincinv(proved, count - proved + 1, _RISK)) if proved else 0.0,
        draws=count,
        against="optimum" if (bounds >= found).all() else "best_found",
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


def _fresh_draws(shop: Shop, how: Measurement, count: int) -> Floats:
    """The first draws of the stream that is kept for measuring."""
    return draw(shop, how.belief, count, stream(how.seed, "fresh draws"))


def _sort_fresh_draws(plan: Plan, how: Measurement, rule: SortingRule) -> list[Bracket]:
    """The exact optima of some draws, in a shop that a sorting rule solves."""
    shop, graph = plan.shop, graph_of(plan.shop)
    count = int(np.clip(_SORTED_TIMES // len(shop), LIKELY_DRAWS, _MOST_SOLVED))
    draws, brackets = _fresh_draws(shop, how, count), []
    values = evaluate(shop, plan.schedules, draws).min(axis=0).tolist()
    for times, value in zip(draws, values, strict=True):
        sequence = rule.sequence(times)
        optimum = float(evaluate_sequences(graph, sequence[None], times[None])[0, 0])
        brackets.append(Bracket(times, value, sequence, optimum, optimum))
    return brackets


def _solve_fresh_draws(plan: Plan, how: Measurement, budget: Budget) -> tuple[list[Bracket], bool]:
    """Search for the optima of some draws. Also returns whether the searches were long enough."""
    shop, pool = plan.shop, list(dict.fromkeys([*how.pool, *plan.schedules]))
    work, total = reference_work(shop), _TESTING_WORK
    fewest, most = _FEWEST_SOLVED, _MOST_IF_BRIEF if how.brief else _MOST_SOLVED
    if how.brief:
        total *= _BRIEF_TESTING / (2 if how.futile else 1)
        work = min(work, total / _FEWEST_SOLVED)
        fewest = _FEWEST_IF_HUGE if len(shop) > _HUGE else fewest
    # The number of draws is fixed from a pilot, so that it cannot depend on their outcome.
    pilot = budget.part(time_share=0.2)
    if not budget.out_of_time:
        trial = draw(shop, how.belief, 2, stream(how.seed, "pilot draws"))
        solve_draws(shop, pool, trial, work, pilot, how.threads)
    count = int(np.clip(2 * total / (pilot.spent + 1) // 20 * 20, fewest, most))
    draws, brackets = _fresh_draws(shop, how, count), list[Bracket]()
    # A draw's result does not depend on its batch. Under a time limit, short ones waste least.
    size = BATCH if budget.seconds_left == np.inf else how.threads
    while len(brackets) < count:
        budget.report("Measuring coverage on fresh draws", len(brackets) / count)
        batch = draws[len(brackets) :][:size]
        values = evaluate(shop, plan.schedules, batch).min(axis=0).tolist()
        solutions = solve_draws(shop, pool, batch, work, budget, how.threads)
        new = [
            Bracket(times, value, found.schedule.array, found.value, found.lower_bound)
            for times, value, found in zip(batch, values, solutions, strict=True)
        ]
        if budget.out_of_time:
            # Searches that were cut short say little, so they are used only if there are no others.
            return brackets or new[:1], bool(brackets)
        brackets += new
    return brackets, not (how.brief and work < _THIN * len(shop))


def _bound_further_draws(plan: Plan, how: Measurement, known: int, budget: Budget) -> list[Bracket]:
    """Quick brackets for the draws after the `known` ones, up to `LIKELY_DRAWS` if time allows."""
    shop, brackets = plan.shop, list[Bracket]()
    inside = stays_in_box(shop, how.belief)
    for times in _fresh_draws(shop, how, LIKELY_DRAWS)[known:] if known < LIKELY_DRAWS else ():
        if budget.out_of_time:
            break
        budget.report("Bounding fresh draws", (known + len(brackets)) / LIKELY_DRAWS)
        values = evaluate(shop, plan.schedules, times)
        value, member = float(values.min()), plan.schedules[int(values.argmin())]
        bound = lower_bound(graph_of(shop), times)
        if inside:
            bound = max(bound, plan.least_optimum(value))
        brackets.append(Bracket(times, value, member.array, value, min(bound, value)))
    return brackets


def _is_settled(shop: Shop, brackets: Sequence[Bracket]) -> bool:
    """Whether the greatest regret among the draws is known exactly."""
    values, best, bounds = _columns(brackets)
    found, proved = (regrets(shop, values, x, shop.aim.relative).max() for x in (best, bounds))
    return bool(proved <= found * (1 + 1e-6))


def _prove_optima(shop: Shop, brackets: Sequence[Bracket], budget: Budget) -> None:
    """Try to close each bracket, so that a draw which looks covered is proved to be."""
    unproved = [bracket for bracket in brackets if bracket.bound < bracket.best]
    for done, bracket in enumerate(unproved):
        if budget.out_of_time:
            break
        budget.report("Proving the optima of fresh draws", done / len(unproved))
        own = budget.part(min(budget.left, 3 * budget.left / (len(unproved) - done)))
        close(shop, graph_of(shop), bracket, own)


def _with_likely_regret(plan: Plan, brackets: Sequence[Bracket]) -> Plan:
    shop, (values, _, bounds) = plan.shop, _columns(brackets)
    place = -1 - likely_rank(len(brackets))
    amount = float(np.sort(regrets(shop, values, bounds, False))[place])
    percent = None
    if shop.aim.relative:
        percent = 100 * float(np.sort(regrets(shop, values, bounds, True))[place])
    return replace(
        plan, likely_regret=amount, likely_regret_pct=percent, likely_draws=len(brackets)
    )


def _columns(brackets: Sequence[Bracket]) -> tuple[Floats, Floats, Floats]:
    """The brackets' values, their best values found, and their bounds."""
    table = np.array([(each.value, each.best, each.bound) for each in brackets]).reshape(-1, 3)
    return table[:, 0], table[:, 1], table[:, 2]
