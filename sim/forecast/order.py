"""Choosing one good order quickly: solved at the mean times, then annealed for the mean."""

from dataclasses import replace

import numpy as np

from controller.course import still_waiting
from controller.floor import Floor
from controller.lookahead.belief import prior
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.pool import robust_orders
from controller.lookahead.ticks import BLOCKS
from controller.protocol import Setup
from planner.budget import Progress
from planner.model.graph import graph_of
from planner.model.laws import Law, draw
from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Ints, stream
from planner.search.evaluate import evaluate_sequences
from planner.search.solve import solve
from sim.forecast.rush import taking_in

_SOLVER_WORK = 4000  # for each operation
_LARGEST = 2500  # operations, beyond which that work no longer grows
_HASTE = 0.02  # what ending any job sooner is worth: enough to break the objective's ties
_HASTY_MOVES, _HASTY_WORK = 150, 3e5  # for each operation, and the most work in all, at effort 1
_DRAWS = 200  # on which the hastened order must be no worse


def choose_order(
    shop: Shop, belief: Law, seed: int, effort: float, threads: int, progress: Progress
) -> Schedule:
    """Nothing in the order can depend on a job before that is announced."""
    known = shop.known_at(0)
    size, plan = min(len(known), _LARGEST), Plan(known, (), "sampled", False, "forecast", "")
    setup = Setup(plan, belief, seed, effort)
    progress("solving the mean times", None)
    means, work = setup.once(prior).quantiles.mean(axis=1), effort * _SOLVER_WORK * size
    solution = solve(known, means, work=work, seed=seed, threads=threads)
    first = Candidate("G1", solution.schedule, solution.value, 0.0)
    setup, sequence = replace(setup, plan=replace(plan, candidates=(first,))), first.schedule.array
    progress("improving the order for the mean", None)
    if not (solution.proved and known.times.certain and not known.can_break):
        sequence = robust_orders(setup).orders[0]
    if known.aim.dated or not known.aim.summed:
        sequence = _hastened(setup, sequence)
    announcements = sorted({job.announced for job in shop.job_list} - {0})
    for k, at in enumerate(announcements):
        progress("taking in the jobs that are announced later", k / len(announcements))
        larger, rng = shop.known_at(at), stream(seed, "forecast announcements", k)
        sequence, known = taking_in(larger, known, sequence, belief, rng), larger
    return Schedule.from_sequence(shop, sequence, rename=False)


def _hastened(setup: Setup, sequence: Ints) -> Ints:
    """Makespan and due dates are indifferent to most jobs. Those should still not wait in vain."""
    shop, outlook = setup.shop, Outlook(setup, "forecast", _HASTE)
    start = Floor(shop).observe(0.0)
    if not len(waiting := still_waiting(start, sequence)):
        return sequence
    outlook.look(start, waiting)
    moves = min(_HASTY_MOVES * len(shop), setup.effort * _HASTY_WORK / move_work(shop, len(shop)))
    sooner = outlook.anneal(waiting, int(moves), (0.0, 0.0), BLOCKS, len(waiting))
    sooner = np.append(shop.modes.first[list(shop.running)], sooner)
    times = draw(shop, setup.belief, _DRAWS, stream(setup.seed, "forecast haste"))
    before, after = evaluate_sequences(graph_of(shop), np.array([sequence, sooner]), times)
    noise = 2 * np.std(after - before) / np.sqrt(_DRAWS)
    return sequence if shop.better(before.mean() + noise, after.mean()) else sooner
