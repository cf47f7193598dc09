"""Running controllers in tests."""

from functools import cache

import numpy as np

from controller.floor import Floor
from controller.protocol import Decision, Setup
from controller.registry import prepare
from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.plans.planning import make_plan
from sim.simulation.shop import simulate
from tests.oracle import probe_points


@cache
def exact_setup(shop, tolerance=0.0, belief="uniform"):
    return Setup(make_plan(shop, "exact", tolerance=tolerance), belief, effort=0.5)


def setup_with(shop, *schedules, **options):
    """A plan that claims nothing, of these schedules. With none, a setup without a plan."""
    if not schedules:
        return Setup(shop=shop, **options)
    members = tuple(Candidate(f"G{k}", s, 0.0, 0.0) for k, s in enumerate(schedules, 1))
    return Setup(Plan(shop, members, "sampled", False, "sampled", ""), **options)


def run(name, setup, actual):
    return simulate(setup.shop, prepare(name, setup)(), actual, detail=True)


def follow_sequence(shop, sequence, actual):
    """The run in which a sequence of modes is followed."""
    schedule = Schedule.from_sequence(shop, sequence, rename=False)
    return run("static", Setup(shop=shop, schedules=(schedule,)), actual)


def some_times(shop, count=4):
    """Corners and inner points of the box."""
    return probe_points(shop, count)[1:]


def after(shop, *events):
    """What is seen at the last of these (time, ids that end, ids that start) events."""
    floor = Floor(shop)
    for now, ended, started in events:
        for name in ended:
            floor.complete(shop.index[name], now)
        seen = floor.observe(now)
        if started:
            floor.apply(Decision([shop.index[name] for name in started]))
    return seen


def points_left(seen, count=60):
    """Corners and inner points of what remains of the box, worked out afresh."""
    shop, shares = seen.shop, np.random.default_rng(0).random((count, len(seen.shop)))
    shares[: count // 2] = shares[: count // 2].round()
    lower = np.fmax(shop.lower, seen.now - seen.starts)
    return np.where(np.isnan(seen.times), lower + shares * (shop.upper - lower), seen.times)


def continuation(seen, order, starting=()):
    """A schedule and releases for the oracle: what has started, then the rest in this order."""
    schedule = Schedule(tuple(dict.fromkeys((*seen.started, *starting, *order))))
    return schedule, np.where(np.isnan(seen.starts), seen.now, seen.starts)
