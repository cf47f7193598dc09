"""The credit for what can still be decided later."""

import numpy as np
import pytest
from hypothesis import given

from controller.lookahead.leeway import rivals, with_leeway
from controller.lookahead.outlook import Outlook
from planner.model.shop import Shop
from tests import oracle
from tests.controller.support import after, setup_with

RACE = Shop.from_routes({"A": [("M1", (1, 21)), ("M3", 5)], "B": [("M2", (1, 21)), ("M3", 5)]})


def outlook_on(seen, order):
    outlook = Outlook(setup_with(seen.shop, belief="extremes"), "test")
    outlook.look(seen, order)
    return outlook


def test_a_swap_gains_in_the_draws_in_which_the_second_job_arrives_first():
    """Then the run ends at 31, and swapped at 26."""
    seen, order = after(RACE, (0, [], [])), np.array([0, 2, 1, 3])
    outlook = outlook_on(seen, order)
    values, greatest, total = outlook.swaps(seen, order, 2)
    gains = np.maximum(0, values - outlook.draws(np.array([0, 2, 3, 1])))
    assert greatest == pytest.approx(gains) and total == pytest.approx(gains)
    assert gains.max() == pytest.approx(5, abs=0.01) and 0.15 < (gains > 1).mean() < 0.35
    assert with_leeway(outlook, seen, order) == pytest.approx(values - 0.45 * gains)


def test_starting_a_ready_operation_is_a_rival_and_earns_no_credit():
    shop = Shop.from_routes({"A": [("M1", (1, 21)), ("M3", 5)], "B": [("M3", 5)]})
    seen, order = after(shop, (0, [], [])), np.array([0, 1, 2])
    outlook = outlook_on(seen, order)
    assert not outlook.swaps(seen, order, 1)[2].any()
    (rival,) = rivals(outlook, seen, order, lambda order, fixed: order)
    assert rival.tolist() == [0, 2, 1]


@given(oracle.shops(max_operations=6))
def test_no_swap_gains_more_than_the_best_schedule_of_its_draw(shop):
    sequences = [schedule.array for schedule in oracle.all_schedules(shop)]
    seen = after(shop, (0, [], []))
    outlook = outlook_on(seen, sequences[-1])
    values, greatest, total = outlook.swaps(seen, sequences[-1], 0)
    least = np.min([outlook.draws(sequence) for sequence in sequences], axis=0)
    assert values == pytest.approx(outlook.draws(sequences[-1]))
    assert (greatest <= np.minimum(total, values - least) + 1e-9).all()
