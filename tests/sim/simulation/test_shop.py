from itertools import combinations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import registry
from controller.protocol import Decision, Setup
from planner.model.shop import Shop, ShopError
from planner.plans.planning import make_plan
from sim.simulation.shop import ControllerError, simulate
from tests.oracle import optimum, probe_points, share_a_resource, shops
from tests.sim.support import CROSSING, First


class Scripted:
    def __init__(self, *starts):
        self.starts = iter(starts)

    def decide(self, seen):
        return Decision(next(self.starts))


def factories(shop):
    setup = Setup(make_plan(shop, "exact"), effort=0.02)
    return [registry.prepare(name, setup) for name in registry.GENERAL]


def test_a_run_that_can_be_followed_by_hand():
    trace = simulate(CROSSING, Scripted((0,), (1, 2), (), (3,)), [3, 2, 4, 5])
    assert trace.starts.tolist() == [0, 3, 3, 7]
    assert trace.ends.tolist() == [3, 5, 7, 12]
    assert trace.value == 12
    assert [(step.at, step.completed) for step in trace.steps] == [
        (0, ()),
        (3, (0,)),
        (5, (1,)),
        (7, (2,)),
        (12, (3,)),
    ]


def test_a_machine_may_be_held_idle():
    trace = simulate(CROSSING, Scripted((0,), (1,), (2,), (3,)), [3, 2, 4, 5])
    assert trace.steps[1].held == (2,)
    assert trace.starts.tolist() == [0, 3, 5, 9]


def test_completions_of_one_instant_are_seen_together_despite_rounding():
    shop = Shop.from_routes({"A": [("M1", 0.1), ("M1", 0.2)], "B": [("M2", 0.3), ("M1", 1)]})
    trace = simulate(shop, Scripted((0, 2), (1,), (3,)), shop.nominal)
    assert trace.steps[2].completed == (1, 2)


@settings(max_examples=25)
@given(shops(), st.integers(0, 200))
def test_every_trace_is_feasible(shop, point):
    actual = probe_points(shop)[point]
    best = optimum(shop, actual)
    for factory in factories(shop):
        trace = simulate(shop, factory(), actual)
        starts, ends = trace.starts, trace.ends
        assert (starts >= 0).all()
        assert ends - starts == pytest.approx(actual)
        assert all(ends[before] <= starts[after] for before, after in shop.arcs)
        for i, j in combinations(range(len(shop)), 2):
            assert not share_a_resource(shop, i, j) or ends[i] <= starts[j] or ends[j] <= starts[i]
        job_ends = [ends[shop.job_of == job].max() for job in range(len(shop.jobs))]
        total = max if shop.objective == "makespan" else sum
        assert trace.value == pytest.approx(total(job_ends))
        assert trace.value >= best - 1e-9


@settings(max_examples=25)
@given(shops(), st.integers(1, 200), st.integers(0, 20))
def test_changing_a_time_changes_no_decision_made_before_it_could_be_known(shop, point, pick):
    operation = int(np.argsort(shop.lower - shop.upper)[pick % 2])
    short, long = probe_points(shop)[[point, point]]
    short[operation], long[operation] = shop.lower[operation], shop.upper[operation]
    for factory in factories(shop):
        early, late = (simulate(shop, factory(), times).steps for times in (short, long))
        revealed = next(k for k, step in enumerate(early) if operation in step.completed)
        assert early[:revealed] == late[:revealed]


def test_a_time_is_hidden_until_its_operation_ends():
    trace = simulate(CROSSING, First(), [3, 2, 4, 5], detail=True)
    for seen, _ in trace.detail:
        assert np.isnan(seen.times).tolist() == (trace.ends > seen.now).tolist()


@pytest.mark.parametrize(
    ("starts", "cause"),
    [([(1,)], "A.2"), ([(0, 2)], "M1"), ([(0,), ()], "stalled"), ([], "raised StopIteration")],
)
def test_a_fault_names_the_controller(starts, cause):
    with pytest.raises(ControllerError, match=f"controller mine: .*{cause}"):
        simulate(CROSSING, Scripted(*starts), [3, 2, 4, 5], name="mine")


@pytest.mark.parametrize("actual", [[1, 1, 1], [1, 1, 1, np.nan], [1, -1, 1, 1], [np.inf] * 4])
def test_impossible_times_are_refused(actual):
    with pytest.raises(ShopError, match="4 finite, non-negative times"):
        simulate(CROSSING, First(), actual)
