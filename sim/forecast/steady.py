"""Replanning steadily: starting from a baseline, and changing only what is worth a change.

A *baseline* is an earlier forecast, whose sequence people already work to. A machine's *next steps*
are the first five that wait for it there. A change must gain its *price* in the objective.

1. The new jobs are taken in, and nothing else changes. This is the plan to beat.
2. The work is handed out again to the people and machines that are free for it, if that pays.
3. The sequence is annealed for its mean objective plus the price of its changes. A good change to
   a machine's next steps is often made of many moves, none of which gains the whole price alone.
   So a few machines at a time may change at a discount, which ends before the search does.

The result replaces the plan of step 1 only if it gains its price, and at least the least gain, on
draws that had no part in the annealing. `sim.forecast.pricing` sets the prices.
"""

import math

import numpy as np

from controller.course import still_waiting
from controller.floor import Floor
from controller.lookahead.insertion import DrawJudge, insert_jobs
from controller.lookahead.outlook import Outlook, move_work
from controller.lookahead.ticks import BLOCKS
from controller.protocol import Setup
from planner.budget import Progress
from planner.numeric import Flags, Ints, stream
from sim.forecast.carrying import Carried
from sim.forecast.draws import CommonDraws, TrialDraws
from sim.forecast.pricing import Pricing, usual_least_gain
from sim.forecast.redispatch import redispatch
from sim.forecast.rush import with_later_jobs
from sim.forecast.sequencing import EARLINESS_WEIGHT, ignores_some_jobs
from sim.scenario import Scenario

TRIAL_DRAWS = 200
"""The number of draws on which whole sequences are compared."""

_INSERTION_DRAWS = 16
_MOST_BATCHES = 6  # of new jobs, each of which may or may not pass the machines' next steps
_WORK = 13_000  # of annealing for each operation, at effort 1
_LARGEST = 900  # operations, beyond which that work no longer grows
_SMALL = 60  # operations
_MOST_MOVES = 1000  # for each operation, at effort 1; a small shop needs no more
_STAGES = 24  # Each has fresh draws, so that the sequence is not fitted to one sample.
_FIRST_HEAT, _LAST_HEAT = 0.05, 0.01  # as shares of what delaying an ordinary step costs
_ROUGH_STAGES = 0.7  # the share of the stages that use only one block of draws
_OPEN_MACHINES = 0.2  # the share of the machines that have the discount, rounded up
_DISCOUNTED, _DISCOUNTED_STAGES = 0.04, 0.85  # the share of the price, and that of the stages


def keep_steady(
    scenario: Scenario,
    carried: Carried,
    draws: CommonDraws,
    least_gain: float | None,
    effort: float,
    progress: Progress,
) -> tuple[Ints, float]:
    """Return today's sequence, and the least gain that its changes had to make."""
    carried = carried.known_at_start()
    shop, belief = carried.shop, scenario.belief
    trial = TrialDraws(shop, belief, draws.for_purpose("steady"), TRIAL_DRAWS)
    progress("taking in what is new", None)
    if least_gain is None:
        least_gain = usual_least_gain(trial, _with_people_as_free(carried, trial, carried.sequence))
    pricing = Pricing(carried, trial, least_gain)
    unchanged = _with_new_jobs(pricing, carried.sequence)
    starts = [unchanged]
    if shop.has_resources:
        restaffed = _with_people_as_free(carried, trial, carried.sequence)
        starts += [_with_people_as_free(carried, trial, unchanged)]
        starts += [_with_new_jobs(pricing, restaffed)] if carried.new.any() else []
    if shop.flexible:
        for pinned in (pricing.next_steps | carried.frozen, carried.frozen):
            starts.append(redispatch(shop, unchanged, trial.times.mean(axis=0), pinned))
    start = min(starts, key=pricing.cost)
    setup = Setup(shop=shop, belief=belief, seed=draws.seed, effort=effort)
    # The annealer charges for a missed promise by the hour, which overprices a long delay. A small
    # shop can afford a second search that ignores the promises, and is then judged by their price.
    weights = {pricing.promise_weight} | ({0.0} if len(shop) <= _SMALL else set())
    found = [_anneal(setup, pricing, start, weight, progress) for weight in sorted(weights)]
    best = min(start, *found, key=pricing.cost)
    gain = trial.mean(unchanged) - trial.mean(best)
    if gain <= max(least_gain, pricing.price(best) - pricing.price(unchanged)):
        best = unchanged
    return with_later_jobs(scenario.shop, best, belief, draws.seed, progress), least_gain


def _with_people_as_free(carried: Carried, trial: TrialDraws, sequence: Ints) -> Ints:
    """The same queues on all machines, with each step given to the people who are free for it."""
    shop = carried.shop
    if not shop.has_resources:
        return sequence
    return redispatch(shop, sequence, trial.times.mean(axis=0), np.ones(len(shop), bool))


def _with_new_jobs(pricing: Pricing, sequence: Ints) -> Ints:
    """Bring the new steps to their places. They pass a machine's next steps only if that pays."""
    carried, trial = pricing.carried, pricing.trial
    shop, operation = carried.shop, carried.shop.modes.operation
    movable = _free_to_go_last(carried)
    jobs = np.unique(shop.job_of[movable])
    if not len(jobs):
        return sequence
    linked = any(movable[a] and shop.job_of[a] != shop.job_of[b] for a, b in shop.arcs)
    judge = DrawJudge(shop, trial.graph, trial.times[:_INSERTION_DRAWS])
    last = movable[operation[sequence]]
    sequence = np.append(sequence[~last], sequence[last])
    for batch in np.array_split(jobs, 1 if linked else min(len(jobs), _MOST_BATCHES)):
        added = movable & np.isin(shop.job_of, batch)
        last = added[operation[sequence]]
        sequence = np.append(sequence[~last], sequence[last])
        options = [
            insert_jobs(judge, sequence, np.flatnonzero(added), stay_ahead=ahead, rounds=1)
            for ahead in (pricing.next_steps | carried.frozen, carried.frozen)
        ]
        sequence = min([*options, sequence], key=pricing.cost)
    return sequence


def _free_to_go_last(carried: Carried) -> Flags:
    """The new steps that are not running, and that no step of the baseline waits for."""
    shop, free = carried.shop, carried.new.copy()
    free[list(shop.running)] = False
    for i in shop.modes.operation[carried.sequence[::-1]].tolist():
        free[i] = free[i] and all(free[k] for k in shop.successors[i])
    return free


def _anneal(
    setup: Setup, pricing: Pricing, sequence: Ints, promise_weight: float, progress: Progress
) -> Ints:
    shop = setup.shop
    start = Floor(shop).observe(0.0)
    waiting = still_waiting(start, sequence)
    if not len(waiting):
        return sequence
    outlook = Outlook(setup, "steady", EARLINESS_WEIGHT if ignores_some_jobs(shop) else 0.0)
    affordable = _WORK * min(len(shop), _LARGEST) / move_work(shop, len(shop))
    moves = int(setup.effort * min(affordable, _MOST_MOVES * len(shop)) / _STAGES)
    delay_cost = outlook.prior.mean * outlook.prior.delay_cost
    running, rng = shop.modes.first[list(shop.running)], stream(setup.seed, "machines to open")
    for stage, share in enumerate(np.geomspace(_FIRST_HEAT, _LAST_HEAT, _STAGES).tolist()):
        progress("looking for changes that are worth making", stage / _STAGES)
        outlook.look(start, waiting)
        outlook.add_deadlines(pricing.carried.promised, promise_weight)
        heat, blocks = share * delay_cost, 1 if stage < _ROUGH_STAGES * _STAGES else BLOCKS
        anchor = pricing.anchor
        if stage < _DISCOUNTED_STAGES * _STAGES:
            machines = _machines_to_open(pricing, np.append(running, waiting), rng)
            anchor = pricing.with_discount(machines, _DISCOUNTED)
        waiting = outlook.anneal(waiting, moves, (heat, heat), blocks, len(waiting), anchor=anchor)
    return np.append(running, waiting)


def _machines_to_open(pricing: Pricing, sequence: Ints, rng: np.random.Generator) -> Ints:
    """The machines whose next steps have changed, and others at random if there is room."""
    count, changed = len(pricing.carried.shop.machines), pricing.changed_machines(sequence)
    room = max(0, math.ceil(_OPEN_MACHINES * count) - len(changed))
    return np.append(changed, rng.permutation(np.setdiff1d(np.arange(count), changed))[:room])
