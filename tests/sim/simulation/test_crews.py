"""People, tools and vendors on the simulated floor, by hand and against the validator."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import Decision, Setup, dispatch, follow
from sim.readers import dict_readings
from sim.scenario import Scenario
from sim.simulation.outages import Outages, run_outages, run_times
from sim.simulation.shop import Announcement, ControllerError, simulate
from tests import oracle
from tests.sim.simulation.validator import check_trace

STAFFED = st.sets(st.sampled_from((*oracle.FEATURES, *oracle.CREW_FEATURES)), min_size=6).flatmap(
    lambda features: oracle.staffed_shops(features, 7)
)


def shop_of(**keys):
    return dict_readings(keys).fitting().shop


def step(machine, time, **more):
    return [{"machine": machine, "time": time, **more}]


class Greedy:
    def decide(self, seen):
        return Decision(dispatch(seen, seen.ready))


class Listed:
    """Follows the operations in the order in which the shop lists them."""

    def decide(self, seen):
        return Decision(follow(seen, range(len(seen.shop))))


class Unaware:
    """Written before there were resources: it gives each free machine something to do."""

    def decide(self, seen):
        busy, jobs, start = set(seen.busy), set(), []
        for i in seen.ready:
            free = [m for m in seen.shop.by_speed[i] if m not in busy]
            if free and seen.shop.job_of[i] not in jobs:
                start.append(i)
                busy.add(free[0])
                jobs.add(seen.shop.job_of[i])
        assert all(seen.shop.machines[m] for m in (*seen.busy, *seen.down))
        return Decision(start)


class Erratic:
    """Starts and prepares at random, in random modes, and often holds."""

    def __init__(self, seed=0):
        self.rng = np.random.default_rng(seed)

    def decide(self, seen):
        modes, rng, taken, jobs = seen.shop.modes, self.rng, set(seen.unavailable), set()
        start, prepare, machines, resources = [], [], {}, {}
        for mode in rng.permutation(len(modes)).tolist():
            i, machine, crew = modes.operation[mode], modes.machine[mode], modes.resources[mode]
            if i in machines or machine in taken or not seen.is_waiting(i):
                continue
            if i in seen.ready and taken.isdisjoint(crew) and seen.shop.job_of[i] not in jobs:
                if seen.running and rng.random() < 0.3:
                    continue
                start.append(i)
                resources[i] = [seen.shop.all_resources[r] for r in crew]
                taken.update(crew)
                jobs.add(seen.shop.job_of[i])
            elif seen.running and seen.changeover(i, machine) and rng.random() < 0.5:
                prepare.append(i)
            else:
                continue
            machines[i] = machine
            taken.add(machine)
        return Decision(start, machines=machines, prepare=prepare, resources=resources)


def play(shop, controller, seed=0):
    """A run with the shop's breakdowns and rush jobs, its times, and its outages."""
    scenario, times = Scenario(shop, seed=seed), sorted({j.announced for j in shop.job_list} - {0})
    actual, outages = run_times(scenario, 0), run_outages(scenario, 0)
    trace = simulate(
        shop,
        controller,
        actual,
        outages=outages,
        announcements=[Announcement(at, Setup(shop=shop.known_at(at))) for at in times],
        hand_over=lambda controller, _: controller,
        known=shop.known_at(0),
    )
    return trace, actual, outages.until(trace.ends.max()) if outages else {}


@settings(max_examples=60)
@given(STAFFED, st.integers(0, 99))
def test_every_trace_is_valid_and_none_beats_the_best_schedule(shop, seed):
    controllers = [Greedy(), Unaware(), Erratic(seed)] + [Listed()] * (not shop.precedences)
    values = []
    for controller in controllers:
        trace, actual, outages = play(shop, controller, seed)
        check_trace(shop, trace, actual, outages)
        values.append(trace.value)
    if len(shop) <= 4 and not shop.can_break:
        assert min(values) >= oracle.optimum(shop, actual) - 1e-9


TWO_FOR_ONE = {
    "resources": {"Ann": {"skills": ["cut"]}},
    "jobs": {"A": step("Saw", 3, needs="cut"), "B": step("Mill", 4, needs="cut")},
}


def test_the_validator_refuses_one_person_on_two_steps():
    shop = shop_of(**TWO_FOR_ONE)
    trace = simulate(shop, Greedy(), [3, 4])
    assert (trace.ends.tolist(), trace.steps[0].resources) == ([3, 7], ((2,),))
    overlapping = replace(trace, starts=np.array([0, 2.0]), ends=np.array([3, 6.0]), value=6.0)
    with pytest.raises(AssertionError):
        check_trace(shop, overlapping, [3, 4], {})


def test_a_start_that_finds_nobody_waits_unless_it_named_somebody():
    class Insisting:
        def decide(self, seen):
            return Decision(seen.ready, resources=dict.fromkeys(seen.ready, "Ann"))

    shop = shop_of(**TWO_FOR_ONE)
    assert simulate(shop, Unaware(), [3, 4]).starts.tolist() == [0, 3]
    with pytest.raises(ControllerError, match=r"B\.1, which needs Ann, and Ann is busy"):
        simulate(shop, Insisting(), [3, 4])


@pytest.mark.parametrize(
    ("named", "cause"),
    [
        ({"resources": {0: ["Bob"]}}, r"gave A\.1 \['Bob'\], but that step takes Ann"),
        ({"resources": {0: ["Ann", "Ann"]}}, "takes Ann"),
        ({"resources": ["Ann"]}, "must map operations"),
        ({"modes": {0: 1}}, "not its own"),
    ],
)
def test_resources_that_do_not_fit_are_refused(named, cause):
    class Wrong:
        def decide(self, seen):
            return Decision((0,), **named)

    with pytest.raises(ControllerError, match=cause):
        simulate(shop_of(**TWO_FOR_ONE), Wrong(), [3, 4])


def test_work_pauses_until_both_the_machine_and_the_person_are_back():
    class Fixed(Outages):
        def of(self, number):
            return iter([[(2, 5)], [(4, 9)]][number])

    fails = {"breakdowns": {"between": 50, "repair": 1}}
    jobs = {"A": step("Saw", 3, needs="Ann")}
    shop = shop_of(machines={"Saw": fails}, resources={"Ann": fails}, jobs=jobs)
    trace = simulate(shop, Greedy(), [3], outages=Fixed(shop, 0, 0), detail=True)
    assert (trace.ends.tolist(), trace.detail[-1][0].times.tolist()) == ([10], [3])
    seen = trace.detail[2][0]
    assert (seen.now, seen.down, seen.absent, seen.elapsed(0)) == (4, {0: 2}, {1: 4}, 2)


def test_a_changeover_needs_the_machine_alone():
    class Ahead:
        def decide(self, seen):
            return Decision((0,), prepare=(1,)) if seen.opening else Decision(seen.ready)

    jobs = {"A": step("Saw", 5, needs="Ann"), "B": step("Mill", 1, needs="Ann", family="b")}
    machines = {"Mill": {"changeovers": 4, "family": "a"}}
    shop = shop_of(machines=machines, resources={"Ann": {}}, jobs=jobs)
    assert simulate(shop, Ahead(), [5, 1]).starts.tolist() == [0, 5]


def test_nothing_queues_at_a_vendor_but_a_step_waits_for_its_own_release():
    jobs = {"A": step("Far", 5), "B": step("Far", 6), "C": step("Far", 1, release=2)}
    shop = shop_of(machines={"Far": {"count": "unlimited"}}, jobs=jobs)
    assert simulate(shop, Greedy(), [5, 6, 1]).ends.tolist() == [5, 6, 3]


SHORTCUT = {
    "objective": "total_completion",
    "machines": {"Oven": {"family": "z", "changeovers": {"z": {"x": 20, "y": 1}, "y": {"x": 1}}}},
    "jobs": {"A": step("Oven", 1, family="x"), "B": step("Oven", 1, family="y", release=30)},
}


def test_a_changeover_that_is_not_used_is_no_short_cut():
    class Chaining:
        def decide(self, seen):
            return Decision(prepare=(1,)) if seen.opening else Decision(seen.ready[:1])

    shop = shop_of(**SHORTCUT)
    trace = simulate(shop, Chaining(), [1, 1], detail=True)
    assert trace.detail[1][0].changeover(0, 0) == 19
    assert trace.starts.tolist() == [20, 30]
    assert trace.value == oracle.optimum(shop, np.ones(2))
