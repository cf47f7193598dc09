"""The value of recourse: the credit for what can still be decided later."""

import numpy as np
import pytest
from hypothesis import given

from controller.lookahead.outlook import Outlook
from controller.lookahead.recourse import recourse_value, rivals
from planner.model.shop import Shop
from tests import oracle
from tests.controller.support import after, setup_with

RACE = Shop.from_routes({"A": [("M1", (1, 21)), ("M3", 5)], "B": [("M2", (1, 21)), ("M3", 5)]})


def outlook_on(seen, order):
    outlook = Outlook(setup_with(seen.shop, belief="extremes"), "test")
    outlook.look(seen, order)
    return outlook


def flags(shop, *operations):
    return np.isin(np.arange(len(shop)), operations)


def test_hindsight_gains_in_the_draws_in_which_the_second_job_arrives_first():
    """Then the run ends at 31, and swapped at 26."""
    seen, order = after(RACE, (0, [], [])), np.array([0, 2, 1, 3])
    outlook = outlook_on(seen, order)
    values, least = outlook.hindsight(order, 2, flags(RACE), 50, 1.0)
    gains = np.maximum(0, values - outlook.draws(np.array([0, 2, 3, 1])))
    assert values - least == pytest.approx(gains)
    assert gains.max() == pytest.approx(5, abs=0.01) and 0.15 < (gains > 1).mean() < 0.35
    assert recourse_value(outlook, seen, 50, order) == pytest.approx(values - 0.7 * gains)


def test_starting_a_ready_operation_is_a_rival_and_earns_no_credit():
    shop = Shop.from_routes({"A": [("M1", (1, 21)), ("M3", 5)], "B": [("M3", 5)]})
    seen, order = after(shop, (0, [], [])), np.array([0, 1, 2])
    outlook = outlook_on(seen, order)
    assert recourse_value(outlook, seen, 50, order) == pytest.approx(outlook.draws(order))
    values, least = outlook.hindsight(order, 1, flags(shop), 50, 1.0)
    assert (least < values).all()
    (rival,) = rivals(outlook, seen, order, lambda order, fixed: order)
    assert rival.tolist() == [0, 2, 1]


@given(oracle.shops(max_operations=6))
def test_a_walk_lies_between_its_start_and_the_best_schedule_of_each_draw(shop):
    sequences = [schedule.array for schedule in oracle.all_schedules(shop)]
    seen = after(shop, (0, [], []))
    outlook = outlook_on(seen, sequences[-1])
    values, least = outlook.hindsight(sequences[-1], 0, flags(shop), 200, outlook.prior.mean)
    best = np.min([outlook.draws(sequence) for sequence in sequences], axis=0)
    assert values == pytest.approx(outlook.draws(sequences[-1]))
    assert (best <= least).all() and (least <= values).all()
