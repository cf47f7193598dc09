"""The moves and the annealer on shops with every feature, against enumeration and by hand."""

import numpy as np
import pytest

from controller import Setup
from controller.floor import Floor
from controller.lookahead.outlook import Outlook
from planner.kernels.departure import no_anchor
from planner.model.jobs import Operation
from planner.model.machines import Machine
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from tests import oracle
from tests.planner.kernels.test_timing import random_sequence, shop_with_everything


def outlook_at_start(shop, sequence):
    outlook = Outlook(Setup(shop=shop), "test")
    outlook.look(Floor(shop).observe(0.0), sequence)
    return outlook


def assert_feasible(shop, sequence):
    order = shop.modes.operation[sequence].tolist()
    assert sorted(order) == list(range(len(shop)))
    assert all(order.index(a) < order.index(b) for a, b in shop.arcs)


@pytest.mark.parametrize("closes", [False, True])
def test_annealing_stays_feasible_keeps_the_fixed_places_and_never_loses(closes):
    improved = 0
    for seed in range(60):
        rng = np.random.default_rng(seed)
        shop = shop_with_everything(rng, closes)
        start, fixed = random_sequence(shop, rng), seed % 4
        outlook = outlook_at_start(shop, start)
        better = outlook.anneal(start, 200, (5.0, 0.0), 4, len(start), fixed)
        assert_feasible(shop, better)
        assert (better[:fixed] == start[:fixed]).all()
        assert outlook.estimate(better) <= outlook.estimate(start)
        improved += outlook.estimate(better) < outlook.estimate(start)
    assert improved > 45


def test_from_the_worst_schedule_it_reaches_the_best_of_all_with_people():
    missed = 0
    for seed in range(40):
        shop = oracle.random_staffed_shop(np.random.default_rng(seed), oracle.CREW_FEATURES)
        sequences = np.array([schedule.array for schedule in oracle.all_schedules(shop)])
        outlook = outlook_at_start(shop, sequences[0])
        estimates = outlook.estimates(sequences)
        start, spread = sequences[estimates.argmax()], float(np.ptp(estimates))
        found = outlook.anneal(start, 1500, (spread / 4, 0.0), 4, len(start))
        missed += outlook.estimate(found) > estimates.min() + outlook.resolution
    assert missed <= 1


def test_it_passes_a_neighbour_in_a_persons_order_alone():
    """The jobs share no machine, so only the operator's order can put the short one first."""
    routes = {"Long": [("M1", (9, 11))], "Short": [("M2", (1, 2))]}
    shop, start = (
        with_operators(Shop.from_routes(routes, objective="total_completion"), 1),
        np.arange(2),
    )
    assert outlook_at_start(shop, start).anneal(start, 30, (0.0, 0.0), 4, 2).tolist() == [1, 0]


def test_it_hands_work_to_an_idle_colleague():
    steps = tuple(Operation(job, 1, f"M{job}", 4, 5, 6, needs=("fitting",)) for job in "ABC")
    crew = tuple(Machine(name, skills=("fitting",)) for name in ("Ann", "Bob", "Cy"))
    shop = Shop(steps, objective="total_completion", resource_list=crew)
    all_on_ann = shop.modes.first[:-1].copy()
    found = outlook_at_start(shop, all_on_ann).anneal(all_on_ann, 30, (0.0, 0.0), 4, 3)
    people = Schedule.from_sequence(shop, found, rename=False).resources(shop)
    assert sorted(name for names in people.values() for name in names) == ["Ann", "Bob", "Cy"]


def test_an_anchor_that_charges_nothing_changes_no_result():
    rng = np.random.default_rng(1)
    shop = shop_with_everything(rng, closes=True)
    start = random_sequence(shop, rng)
    free, anchored = (
        outlook_at_start(shop, start).anneal(start, 300, (3.0, 0.0), 4, len(start), 0, anchor)
        for anchor in (None, no_anchor())
    )
    assert (free == anchored).all()
