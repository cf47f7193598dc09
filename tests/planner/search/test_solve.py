from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.peer import confirms
from planner.kernels.learning import solver as learning
from planner.model.generate import classical_shop
from planner.model.graph import graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.search.bounds import lower_bound
from planner.search.evaluate import completions, evaluate
from planner.search.solve import Minimiser, solve
from sim.readers import load
from tests.oracle import all_schedules, optimum, probe_points, share_a_resource, shops, value

JSPLIB = Path(__file__).parents[4] / "shared" / "data" / "jsplib"
OBJECTIVES = ["makespan", "total_completion"]


@given(shops())
def test_evaluation_agrees_with_the_plain_rule(shop):
    schedules, points = all_schedules(shop)[::7], probe_points(shop, 300)
    release = np.arange(len(shop)) % 3 * 4.0
    for held in (None, release):
        expected = [value(shop, schedule, points, held) for schedule in schedules]
        assert evaluate(shop, schedules, points, held) == pytest.approx(np.array(expected))


def test_completions_by_hand():
    shop = Shop.from_routes({"A": [("M1", 1), ("M2", 2)], "B": [("M2", 3), ("M1", 4)]})
    schedule = Schedule.from_sequence(shop, [0, 2, 1, 3])
    assert completions(shop, schedule, shop.nominal).tolist() == [1, 5, 3, 7]


def test_times_of_the_wrong_length_are_refused():
    shop = classical_shop(2, 2)
    with pytest.raises(ShopError, match="4 operations"):
        evaluate(shop, [solve(shop).schedule], [1.0, 2.0])
    with pytest.raises(ShopError, match="finite"):
        solve(shop, [1.0, 2.0, np.nan, 3.0])


@pytest.mark.parametrize("local_search", [True, False])
@given(shop=shops(max_operations=8))
def test_the_optimum_agrees_with_enumeration(shop, local_search):
    points = probe_points(shop, 4)
    with pytest.MonkeyPatch.context() as patch:
        if not local_search:
            patch.setattr(Minimiser, "_improve", lambda *_: None)
        for times, best in zip(points, optimum(shop, points), strict=True):
            found = solve(shop, times)
            assert found.proved
            assert found.value == pytest.approx(best)
            assert value(shop, found.schedule, times) == pytest.approx(best)
            assert lower_bound(graph_of(shop), times, np.zeros(len(shop))) <= best + 1e-9


@given(shops(), st.integers(0, 7), st.integers(0, 10**6))
def test_a_prefix_stays_first_and_releases_hold(shop, length, choice):
    schedules = all_schedules(shop)
    prefix = schedules[choice % len(schedules)].order[:length]
    release = np.where(np.isin(np.arange(len(shop)), prefix), 0.0, choice % 9)

    def continues_prefix(schedule):
        return all(
            schedule.order.index(i) < schedule.order.index(j)
            for k, i in enumerate(prefix)
            for j in schedule.order
            if j not in prefix[: k + 1] and share_a_resource(shop, i, j)
        )

    best = min(value(shop, s, shop.nominal, release) for s in schedules if continues_prefix(s))
    found = solve(shop, prefix=prefix, release=release)
    assert found.proved
    assert continues_prefix(found.schedule)
    assert found.value == pytest.approx(best)


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize("kind", ["job", "open", "general"])
def test_larger_optima_agree_with_cp_sat(kind, objective):
    base = classical_shop(*((4, 3) if kind == "open" else (5, 5)), seed=3)
    precedences = (("J1.2", "J2.2"), ("J3.1", "J4.1")) if kind == "general" else ()
    shop = Shop(base.operations, "open" if kind == "open" else "job", precedences, objective)
    found = solve(shop, shop.nominal.round())
    assert found.proved
    assert confirms(shop, shop.nominal.round(), found.value)


def test_purging_learnt_clauses_changes_no_optimum(monkeypatch):
    shop = classical_shop(10, 10, seed=2)
    expected = solve(shop).value
    monkeypatch.setattr(learning, "_PURGE", 5)
    monkeypatch.setattr(Minimiser, "_improve", lambda *_: None)
    assert solve(shop).value == pytest.approx(expected)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_a_small_budget_gives_a_bound_and_repeats(objective):
    shop = classical_shop(15, 15, objective=objective)
    found = solve(shop, work=20_000)
    assert not found.proved
    assert 0 < found.lower_bound < found.value
    assert solve(shop, work=20_000) == found
    assert solve(shop, hints=[found.schedule], work=100).value <= found.value


@pytest.mark.skipif(not JSPLIB.is_dir(), reason="the public instances are not here")
@pytest.mark.parametrize(
    ("name", "published"),
    {
        "ft06": 55,
        "la01": 666,
        "la02": 655,
        "la03": 597,
        "la04": 590,
        "la05": 593,
        "la16": 945,
    }.items(),
)
def test_published_optima_are_proved(name, published):
    found = solve(load(JSPLIB / name).shop)
    assert (found.value, found.proved) == (published, True)


def test_one_machine_is_proved_by_shortest_first_whatever_the_hint():
    shop = classical_shop(14, 1, objective="total_completion")
    longest_first = Schedule.from_sequence(shop, np.argsort(-shop.nominal))
    found = solve(shop, hints=[longest_first], work=10_000)
    assert found.proved
    assert found.value == pytest.approx(np.sort(shop.nominal).cumsum().sum())
