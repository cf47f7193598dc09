"""The compiled estimates and search, against plain evaluation."""

import numpy as np
import pytest
from hypothesis import given

from controller.course import still_waiting
from controller.lookahead.outlook import Outlook
from controller.lookahead.standings import standings
from planner.model.shop import Shop
from tests import oracle
from tests.controller.support import (
    after,
    continuation,
    exact_setup,
    points_left,
    run,
    setup_with,
    some_times,
)


def states(shop):
    return [seen for seen, _ in run("fifo", exact_setup(shop), some_times(shop)[-1]).detail[:-1]]


def mean_values(seen, orders):
    draws = points_left(seen, 8000)[4000:]
    return np.array([
        oracle.value(seen.shop, schedule, draws, release).mean()
        for schedule, release in (continuation(seen, order) for order in orders)
    ])  # fmt: skip


@given(oracle.shops())
def test_estimates_differ_as_the_true_means_do(shop):
    orders = np.array([s.order for s in oracle.all_schedules(shop)[:6]])
    outlook = Outlook(exact_setup(shop), "test")
    for seen in states(shop):
        outlook.look(seen, orders[0][seen.waiting[orders[0]]])
        estimates, true = outlook.estimates(still_waiting(seen, orders)), mean_values(seen, orders)
        assert estimates - estimates[0] == pytest.approx(true - true[0], abs=0.015 * true[0])


@given(oracle.shops(max_operations=12))
def test_annealing_keeps_an_order_feasible_and_never_worsens_it(shop):
    setup = setup_with(shop)
    outlook, trace = Outlook(setup, "test"), run("spt", setup, shop.upper)
    order = np.array(trace.detail[-1][0].started)
    for seen, _ in trace.detail[:-1]:
        ahead = order[seen.waiting[order]]
        if len(ahead):
            outlook.look(seen, ahead)
            better = outlook.anneal(ahead, 300, (5.0, 0.0), blocks=4, reach=len(ahead))
            assert outlook.estimate(better) <= outlook.estimate(ahead)
            place = {i: k for k, i in enumerate((*seen.started, *better))}
            assert len(place) == len(shop) and all(place[a] < place[b] for a, b in shop.arcs)


@given(oracle.shops())
def test_standings_estimate_the_mean_and_call_dominated_only_what_is(shop):
    setup = exact_setup(shop)
    for seen, decision in run("adaptive", setup, some_times(shop)[-1]).detail[:-1]:
        rows = standings(setup, seen, decision)
        orders = [*(s.order for s in setup.plan.schedules), decision.order][: len(rows)]
        assert [row.name for row in rows if row.state == "followed"] == [decision.following]
        assert [row.estimate for row in rows] == pytest.approx(mean_values(seen, orders), rel=0.02)
        values = np.array([
            oracle.value(shop, schedule, points_left(seen), release)
            for schedule, release in (continuation(seen, order) for order in orders)
        ])  # fmt: skip
        dominated = np.array([row.state == "dominated" for row in rows])
        for value in values[dominated]:
            assert (values[~dominated] <= value + 1e-6).all(axis=1).any()


def test_a_deadline_adds_its_tardiness_until_the_next_look():
    shop = Shop.from_routes({"A": [("M", 2)], "B": [("M", 5)]}, objective="total_completion")
    outlook, seen, order = Outlook(setup_with(shop), "test"), after(shop, (0, [], [])), np.arange(2)
    outlook.look(seen, order)
    outlook.add_deadlines(np.array([np.inf, 4.0]), 2.0)
    assert outlook.estimate(order) == pytest.approx(2 + 7 + 2 * (7 - 4), abs=0.01)
    outlook.look(seen, order)
    assert outlook.estimate(order) == pytest.approx(2 + 7, abs=0.01)
