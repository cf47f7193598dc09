"""Rules for due dates by hand, rush jobs, and long streams."""

from dataclasses import replace

import numpy as np
import pytest

from controller.lookahead.window import is_stream
from controller.registry import prepare
from planner.model.jobs import Job
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from planner.search.solve import solve
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.shop import simulate
from tests.controller.support import run, setup_with


def first_started(name, times, jobs, more=()):
    routes = {job.name: [("M", time)] for job, time in zip(jobs, times, strict=True)}
    routes["A"] += more
    shop = Shop.from_routes(routes, job_list=jobs)
    return shop.operations[run(name, setup_with(shop), shop.nominal).steps[0].started[0]].job


def test_edd_takes_the_earliest_date_and_jobs_without_one_last():
    assert first_started("edd", [1, 5, 9], (Job("A"), Job("B", due=30), Job("C", due=20))) == "C"


@pytest.mark.parametrize(
    ("due", "more", "first"),
    [(12, [], "A"), (13, [], "B"), (18, [("N", 2)], "A"), (19, [("N", 2)], "B")],
)
def test_atc_discounts_weight_over_time_by_the_steps_own_slack(due, more, first):
    """B is late and has 1/4. A has 1/2 × exp(-slack / (3 × 3)), which is more below a slack of
    6.24.
    """
    jobs = Job("A", due=due - 4), Job("B", due=0)
    assert first_started("atc", [2, 4], jobs, more) == first


@pytest.mark.parametrize("name", ["adaptive", "proactive", "expected"])
def test_a_rush_job_goes_ahead_and_the_others_keep_their_order(name):
    routes = {job: [("M1", (4, 6)), ("M2", (4, 6))] for job in ("A", "B", "C", "D", "Rush")}
    jobs = (*(Job(job, due=15 + 10 * k) for k, job in enumerate("ABCD")), Job("Rush", 2, 17, 9, 2))
    shop = Shop.from_routes(routes, objective="weighted_tardiness", job_list=jobs)
    trace = PreparedExperiment.prepare(Scenario(shop), make_plan(shop), [name]).trace(name, 0)
    (before, _), (seen, after) = (next(d for d in trace.detail if d[0].now == at) for at in (0, 2))
    assert len(before.shop) == 8 and len(seen.shop) == 10
    first = [[i for i in decision.order if i % 2 == 0] for decision in (trace.detail[0][1], after)]
    assert first[1] == [first[0][0], 8, *first[0][1:]]


def test_in_a_stream_adaptive_sees_only_a_window_and_beats_the_rule():
    rng, routes, jobs, release = np.random.default_rng(0), {}, [], 0.0
    for j in range(170):
        routes[f"J{j}"] = [(f"M{m}", float(rng.integers(1, 20))) for m in rng.permutation(4)]
        release += float(rng.exponential(11.5))
        jobs.append(Job(f"J{j}", release, release + 2 * sum(time for _, time in routes[f"J{j}"])))
    shop = Shop.from_routes(routes, objective="weighted_tardiness", job_list=tuple(jobs))
    setup = replace(setup_with(shop, solve(shop, work=1000).schedule), effort=0.2)
    controller = prepare("adaptive", setup)()
    assert is_stream(shop)
    assert (
        simulate(shop, controller, shop.nominal).value
        < simulate(shop, prepare("atc", setup)(), shop.nominal).value
    )
    assert len(controller._part.shop) < len(shop) * 0.7
