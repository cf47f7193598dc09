"""Taking new jobs into a sequence."""

from dataclasses import replace

import numpy as np
import pytest

from controller.lookahead.insertion import DrawJudge, insert_jobs
from controller.revision import carried
from planner.model.graph import graph_of
from planner.model.jobs import Job, Operation
from planner.model.laws import draw
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.search.evaluate import evaluate_sequences
from tests.planner.kernels.test_timing import random_sequence, shop_with_everything


def judge_of(shop):
    return DrawJudge(shop, graph_of(shop), draw(shop, "uniform", 8, np.random.default_rng(0)))


def without_job(shop, name):
    return replace(
        shop,
        operations=tuple(op for op in shop.operations if op.job != name),
        job_list=tuple(job for job in shop.job_list if job.name != name and job.due is not None),
    )


@pytest.mark.parametrize("rounds", [0, 2])
def test_old_operations_keep_their_modes_and_orders_and_are_not_passed_if_flagged(rounds):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shop = shop_with_everything(rng, closes=seed % 2)
        known, added = without_job(shop, "C"), np.array(shop.steps["C"])
        old = random_sequence(known, rng)
        flagged = np.append(rng.random(len(known)) < 0.4, [False] * len(added))
        whole = carried(old, known, shop)
        result = insert_jobs(judge_of(shop), whole, added, stay_ahead=flagged, rounds=rounds)
        order = shop.modes.operation[result].tolist()
        assert sorted(order) == list(range(len(shop)))
        assert all(order.index(a) < order.index(b) for a, b in shop.arcs)
        kept = carried(result, shop, known)
        assert Schedule.from_sequence(known, kept, rename=False) == Schedule.from_sequence(
            known, old, rename=False
        )
        holds = [set(row) - {-1} for row in graph_of(shop).holds[result].tolist()]
        for place, i in enumerate(order):
            passed = [k for k in range(place, len(order)) if flagged[order[k]]]
            assert i not in added or not any(holds[place] & holds[k] for k in passed)


def test_one_new_step_takes_the_place_of_smiths_rule():
    routes = {job: [("M", time)] for job, time in zip("ABCDN", (1, 2, 4, 8, 3), strict=True)}
    shop = Shop.from_routes(routes, objective="total_completion")
    assert insert_jobs(judge_of(shop), np.arange(5), np.array([4])).tolist() == [0, 1, 4, 2, 3]


def test_a_new_job_gets_the_operator_who_is_free():
    routes = {"Old": [("M1", 10)], "New": [("M2", 3), ("M3", 3)]}
    shop = with_operators(Shop.from_routes(routes, objective="total_completion"), 2)
    all_on_the_first = shop.modes.first[:-1].copy()
    result = insert_jobs(judge_of(shop), all_on_the_first, np.array([1, 2]))
    assert evaluate_sequences(graph_of(shop), result[None], shop.times.nominal[None]) == 10 + 6


def test_a_new_job_that_waits_for_a_later_new_job_is_still_brought_forward():
    routes = {"Old": [("M", 50)], "Assembly": [("M", 1)], "Part": [("M", 1)]}
    jobs = (Job("Assembly", weight=9), Job("Part", weight=9))
    shop = Shop.from_routes(
        routes,
        precedences=[("Part.1", "Assembly.1")],
        objective="weighted_completion",
        job_list=jobs,
    )
    assert insert_jobs(judge_of(shop), np.array([0, 2, 1]), np.array([1, 2])).tolist() == [2, 1, 0]


def test_even_the_most_urgent_step_stays_behind_what_is_running():
    steps = Operation("Old", 1, "M", 50, 50, 50, elapsed=1), Operation("New", 1, "M", 1, 1, 1)
    shop = Shop(steps, objective="weighted_completion", job_list=(Job("New", weight=99),))
    assert insert_jobs(judge_of(shop), np.arange(2), np.array([1]), rounds=1).tolist() == [0, 1]
