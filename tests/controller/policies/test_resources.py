"""Controllers and certificates in shops with people, tools, vendors and late material."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from benchmarks.floors import crew_floor
from controller import Setup
from controller.certificates.status import status_at
from controller.course import Course, intended
from controller.lookahead import window
from controller.lookahead.candidates import candidates
from controller.lookahead.remainder import Remainder
from controller.registry import GENERAL
from planner.kernels.dispatch import dispatch
from planner.model.graph import graph_of
from planner.model.jobs import Operation
from planner.model.machines import Machine
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from tests import oracle
from tests.controller.support import exact_setup, follow_sequence, run, setup_with
from tests.sim.simulation.validator import check_trace

FOLLOWERS = "static", "radius", "regret", "expected", "proactive", "adaptive", "resolve"
# Exact plans need an objective without jumps, so these leave out closed time.
PLANNABLE = st.sets(st.sampled_from([*oracle.CREW_FEATURES, *oracle.FEATURES[:4]])).flatmap(
    lambda features: oracle.staffed_shops({*features, "skills"}, 4)
)


def points_of(lower, upper, count):
    """Corners and inner points of a box."""
    shares = np.random.default_rng(0).random((count, len(lower)))
    shares[: count // 2] = shares[: count // 2].round()
    return lower + shares * (upper - lower)


@given(oracle.staffed_shops())
def test_following_a_schedule_gives_the_ends_of_the_oracle(shop):
    for schedule in oracle.all_schedules(shop)[::7][:4]:
        trace = follow_sequence(shop, schedule.array, shop.times.upper)
        assert trace.value == pytest.approx(oracle.value(shop, schedule, shop.times.upper))
        assert sorted(trace.modes) == sorted(schedule.array)


@settings(max_examples=12)
@given(PLANNABLE)
def test_no_controller_beats_the_optimum_and_with_exact_times_the_followers_reach_it(shop):
    upper = shop.times.upper
    optimum, certain = oracle.optimum(shop, upper), shop.with_times(upper, upper, upper)
    for name in GENERAL:
        assert run(name, exact_setup(shop), upper).value >= optimum - 1e-9
        if name in FOLLOWERS:
            assert run(name, exact_setup(certain), upper).value == pytest.approx(optimum)


@settings(max_examples=25)
@given(PLANNABLE, st.sampled_from(["static", "adaptive", "spt"]))
def test_no_certificate_is_false(shop, name):
    setup, schedules = exact_setup(shop), oracle.all_schedules(shop)
    sequences = np.array([schedule.array for schedule in schedules])
    for actual in points_of(shop.times.lower, shop.times.upper, 2):
        for seen, decision in run(name, setup, actual).detail:
            status, rest = status_at(setup.plan, seen, decision), Remainder(seen)
            points = points_of(rest.lower, rest.upper, 12)
            optima = oracle.optimum(shop, points, schedules)
            if status == "certified":
                values = rest.values(intended(seen, decision)[np.newaxis], points)[0]
                assert values == pytest.approx(optima)
            elif status == "lost":
                starting = [decision.modes.get(i, i) for i in decision.start]
                ways = [
                    [*starting, *(m for m in row if shop.modes.operation[m] not in decision.start)]
                    for row in sequences
                ]
                values = rest.values(rest.continued(np.array(ways)), points)
                assert (values > optima + 1e-9).all()


def test_a_bad_choice_of_what_the_only_fitter_does_first_is_lost_at_once():
    steps = (
        Operation("Short", 1, "M1", 1, 1.5, 2, needs=("Fitter",)),
        Operation("Long", 1, "M2", 8, 9, 10, needs=("Fitter",)),
    )
    shop = Shop(steps, objective="total_completion", resource_list=(Machine("Fitter"),))
    for sequence, status in ([0, 1], "certified"), ([1, 0], "lost"):
        first_step = follow_sequence(shop, sequence, shop.times.nominal).detail[0]
        assert status_at(exact_setup(shop).plan, *first_step) == status


@pytest.mark.parametrize("name", ["adaptive", "resolve"])
def test_work_goes_to_a_colleague_when_its_person_is_held_up(name):
    """Ann is expected back at 2 and Bob at 10, but Ann's step takes 30."""
    steps = (
        Operation("A", 1, "M1", 1, 2, 30, needs=("Ann",)),
        Operation("B", 1, "M2", 10, 10, 10, needs=("Bob",)),
        Operation("C", 1, "M3", 20, 20, 20, needs=("fitting",)),
    )
    crew = tuple(Machine(person, skills=("fitting",)) for person in ("Ann", "Bob"))
    shop = Shop(steps, objective="total_completion", resource_list=crew)
    planned = Schedule.from_sequence(shop, shop.modes.first[:-1], rename=False)
    assert planned.resources(shop)["C.1"][0] == "Ann"
    trace = run(name, Setup(shop=shop, schedules=(planned,), belief="pert"), [30, 10, 20])
    assert trace.value == 30 + 10 + 30
    assert any("moves C.1 to Bob" in step.reason for step in trace.steps)


@given(oracle.staffed_shops())
def test_candidates_are_said_to_agree_only_if_they_start_the_same(shop):
    schedules = oracle.all_schedules(shop)
    setup = setup_with(shop, schedules[0], schedules[len(schedules) // 2], schedules[-1])
    plan = setup.once(candidates)
    for seen, _ in run("fifo", setup, shop.times.upper).detail[:-1]:
        decisions = [Course(shop, "", order).keep(seen, 1) for order in plan.orders]
        starts = {frozenset(d.modes.get(i, i) for i in d.start) for d in decisions}
        assert plan.disagree(seen) == (len(starts) > 1) or shop.has_changeovers


def valid_run(shop, name):
    """Run a controller through absences and rush jobs, and have the validator check the trace."""
    known = shop.known_at(0)
    first = Schedule.from_sequence(known, dispatch(graph_of(known), known.times.nominal.copy()))
    plan = setup_with(known, first, first).plan
    experiment = PreparedExperiment.prepare(Scenario(shop), plan, [name], effort=0.02)
    trace, outages = experiment.trace(name, 0), experiment.outages(0)
    check_trace(shop, trace, experiment.actual(0), outages.until(trace.ends.max()))
    return trace


@pytest.mark.parametrize("name", GENERAL)
def test_every_trace_is_valid_with_people_shifts_absences_changeovers_and_rush_jobs(name):
    for seed in range(2):
        trace = valid_run(crew_floor(10, seed, steps=3, people=3), name)
        assert any(step.announced for step in trace.steps)


@pytest.mark.parametrize("name", ["adaptive", "resolve"])
def test_a_window_on_a_stream_keeps_track_of_the_people(name, monkeypatch):
    monkeypatch.setattr(window, "_LONG", -1)
    monkeypatch.setattr(window, "_AHEAD", 3)
    assert np.isfinite(valid_run(crew_floor(20, 0, steps=3, people=4), name).value)
