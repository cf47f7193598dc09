import numpy as np
import pytest

from planner.model.generate import classical_shop, flexible_shop, loaded_shop, retimed, routed_shop
from planner.model.shop import ShopError


def test_a_classical_shop_visits_each_machine_once():
    shop = classical_shop(4, 5, "A", seed=3)
    assert np.sort(shop.machine_of.reshape(4, 5)).tolist() == [[0, 1, 2, 3, 4]] * 4
    errors = np.round(shop.upper / shop.nominal - 1, 9)
    assert sorted(errors) == sorted([0.05, 0.1, 0.15, 0.2] * 5)


@pytest.mark.parametrize("loading", ["EE", "ER", "RE", "RR"])
def test_the_letters_say_what_is_even(loading):
    shops = [loaded_shop(loading, 3, 5, 17, seed) for seed in range(20)]
    assert {(len(s.jobs), len(s.machines), len(s)) for s in shops} == {(3, 5, 17)}
    assert all(10 <= s.nominal.min() <= s.nominal.max() <= 100 for s in shops)
    loads = np.array([np.histogram2d(s.machine_of, s.job_of, (5, 3))[0] for s in shops])
    assert (np.ptp(loads.sum(axis=2), axis=1).max() <= 1) == (loading[0] == "E")
    assert (np.ptp(loads, axis=2).max() <= 1) == (loading[1] == "E")
    assert len(set(shops)) == 20
    assert loaded_shop(loading, 3, 5, 17, 0) == shops[0]


def test_too_few_operations_are_refused():
    with pytest.raises(ShopError, match="12 operations cannot occupy 13 jobs"):
        loaded_shop("EE", 13, 4)


def test_new_times_keep_the_routes():
    shop = retimed(routed_shop([["saw", "drill"], ["drill"]]), 1, 2)
    assert [op.machine for op in shop.operations] == ["saw", "drill", "drill"]
    assert all(1 <= op.lower == op.upper <= 2 for op in shop.operations)


@pytest.mark.parametrize("choices", [1, 2, 4])
def test_a_flexible_shop_has_a_time_for_each_choice(choices):
    shop = flexible_shop(3, 4, choices, seed=1)
    assert {len(on) for on in shop.modes.on} == {choices}
    assert len(set(retimed(shop, 1, 2).times.nominal)) == len(shop.times) == 12 * choices
    assert shop == flexible_shop(3, 4, choices, seed=1) != flexible_shop(3, 4, choices, seed=2)
    with pytest.raises(ShopError, match="among 5 of 4 machines"):
        flexible_shop(3, 4, 5)
