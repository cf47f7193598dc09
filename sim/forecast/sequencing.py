"""Choosing one good sequence from nothing.

The shop is solved at its mean times, and the result is annealed for the mean objective over draws.
Jobs that are announced later are then taken in one announcement at a time, so that nothing in the
sequence depends on a job before the shop knows of it.
"""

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
from planner.model.shop import Shop
from planner.numeric import Ints, stream
from planner.search.evaluate import evaluate_sequences
from planner.search.solve import solve
from sim.forecast.rush import with_later_jobs

EARLINESS_WEIGHT = 0.02
"""What it is worth to end any job sooner. That is just enough to break the objective's ties."""

_SOLVER_WORK = 4000  # for each operation, at effort 1
_LARGEST = 2500  # operations, beyond which the solver's work no longer grows
# With people, each move of the annealer takes longer than its budget reckons. A quote waits for
# this search, so the search gets only this share of the effort.
_EFFORT_WITH_PEOPLE = 0.7
_EARLINESS_MOVES = 150  # for each operation
_EARLINESS_WORK = 3e5  # the most that those moves may cost, at effort 1
_CHECKING_DRAWS = 200


def choose_sequence(
    shop: Shop, belief: Law, seed: int, effort: float, threads: int, progress: Progress
) -> Ints:
    """The best sequence of modes that was found for the mean objective under the `belief`."""
    known = shop.known_at(0)
    setup = Setup(shop=known, belief=belief, seed=seed, effort=effort)
    progress("solving the shop at its mean times", None)
    means = setup.once(prior).quantiles.mean(axis=1)
    work = effort * _SOLVER_WORK * min(len(known), _LARGEST)
    solution = solve(known, means, work=work, seed=seed, threads=threads)
    setup, sequence = replace(setup, schedules=(solution.schedule,)), solution.schedule.array
    progress("improving the sequence for uncertain times", None)
    if not (solution.proved and known.times.certain and not known.can_break):
        share = _EFFORT_WITH_PEOPLE if known.has_resources else 1.0
        sequence = robust_orders(replace(setup, effort=share * effort)).orders[0]
    if ignores_some_jobs(known):
        sequence = _finish_jobs_early(setup, sequence)
    return with_later_jobs(shop, sequence, belief, seed, progress)


def ignores_some_jobs(shop: Shop) -> bool:
    """Whether a job can be delayed at no cost, as under makespan or when it is not due soon."""
    return shop.aim.dated or not shop.aim.summed


def _finish_jobs_early(setup: Setup, sequence: Ints) -> Ints:
    """Bring forward the jobs to which the objective is indifferent, unless that worsens it."""
    shop, outlook = setup.shop, Outlook(setup, "forecast", EARLINESS_WEIGHT)
    start = Floor(shop).observe(0.0)
    waiting = still_waiting(start, sequence)
    if not len(waiting):
        return sequence
    outlook.look(start, waiting)
    affordable = setup.effort * _EARLINESS_WORK / move_work(shop, len(shop))
    moves = int(min(_EARLINESS_MOVES * len(shop), affordable))
    sooner = outlook.anneal(waiting, moves, (0.0, 0.0), BLOCKS, len(waiting))
    sooner = np.append(shop.modes.first[list(shop.running)], sooner)
    # A stream's name is part of its seed, so this one keeps the name that it was released with.
    times = draw(shop, setup.belief, _CHECKING_DRAWS, stream(setup.seed, "forecast haste"))
    before, after = evaluate_sequences(graph_of(shop), np.array([sequence, sooner]), times)
    noise = 2 * np.std(after - before) / np.sqrt(_CHECKING_DRAWS)
    return sequence if shop.better(before.mean() + noise, after.mean()) else sooner
