"""Forecasts against plain evaluation, and against the simulated shop keeping to the same order."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.course import Course
from controller.protocol import Setup
from planner.model.generate import classical_shop
from planner.model.jobs import Job
from planner.model.laws import draw
from planner.model.machines import Breakdowns, Machine
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from sim.forecast import prediction
from sim.forecast.forecasting import ForecastOptions, predict
from sim.forecast.player import Player
from sim.forecast.sequencing import choose_sequence
from sim.scenario import Scenario
from sim.simulation.outages import Outages
from sim.simulation.shop import Announcement, simulate
from tests import oracle
from tests.sim.simulation.test_real_floor import MIXED


class Keeper:
    """Keeps to a sequence of the whole shop, of which it is shown only the jobs known so far."""

    def __init__(self, sequence):
        self.sequence = np.array(sequence)

    def decide(self, seen):
        known = self.sequence[self.sequence < len(seen.shop.modes)]
        return Course(seen.shop, "", known).keep(seen, 1)


def kept(shop, sequence, times, run):
    """The run of the simulated shop that keeps to a sequence of modes."""
    later = [
        Announcement(at, Setup(shop=shop.known_at(at)))
        for at in sorted({job.announced for job in shop.job_list} - {0})
    ]
    more = {"announcements": later, "hand_over": lambda same, _: same, "known": shop.known_at(0)}
    return simulate(shop, Keeper(sequence), times, outages=Outages(shop, 0, run), **more)


def quickly(shop, draws=50, **more):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(prediction, "DRAWS", draws)
        return predict(Scenario(shop, runs=1, **more), ForecastOptions(effort=0.1))


@settings(max_examples=40)
@given(st.one_of(MIXED, oracle.staffed_shops()), st.integers(0, 999))
def test_the_order_is_played_as_the_simulated_shop_would(shop, run):
    """That shop hides later jobs, so the order cannot have waited for one."""
    sequence = choose_sequence(shop, "uniform", run, 0.1, 1, lambda *_: None)
    player, spans = Player(shop, sequence), np.full((200, shop.modes.queues, 2), np.inf)
    for m in (outages := Outages(shop, 0, run)).machines:
        spans[:, m] = list(islice(outages.of(m), len(spans)))
    for times in oracle.probe_points(shop, 4, run):
        trace, (value, played) = kept(shop, sequence, times, run), player.play(times, spans)
        assert played["end"] == pytest.approx(trace.ends)
        assert value == pytest.approx(trace.value, abs=1e-9)


@settings(max_examples=40)
@given(st.one_of(MIXED, oracle.staffed_shops()))
def test_no_run_in_the_box_leaves_a_proved_window(shop):
    found = quickly(shop)
    fixed, box = found.shop, found.shop.times
    points = [box.lower, box.upper, *oracle.probe_points(fixed, 6)]
    traces = [kept(fixed, found.schedule.array, x, run) for run, x in enumerate(points)]
    ends = fixed.completions(np.array([trace.ends for trace in traces]))
    assert found.first_moves == (traces[0].steps[0].started, traces[0].steps[0].prepared)
    for job, own in zip(found.jobs, ends.T, strict=True):
        assert job.time_spent.total == pytest.approx(job.mean)
        assert min(*job.time_spent[:4], 0, *job.time_spent.waiting.values()) >= -1e-9
        assert job.earliest - 1e-9 <= min(own.min(), job.p10)
        assert job.latest is not None or shop.can_break
        if job.latest is not None:
            assert [job.earliest, job.latest] == pytest.approx(own[:2])
            assert max(own.max(), job.p90) <= job.latest + 1e-9


@settings(max_examples=50)
@given(st.one_of(oracle.rich_shops(), oracle.staffed_shops(max_operations=4)), st.integers(0, 999))
def test_an_operation_is_critical_if_a_little_more_time_costs(shop, seed):
    schedules = oracle.all_schedules(shop)
    schedule = schedules[seed % len(schedules)]
    player, slots = Player(shop, schedule.array), schedule.slot_of(shop)
    for times in oracle.probe_points(shop, 4, seed):
        longer = times + 1e-6 * np.eye(len(times))[slots]
        cost = oracle.value(shop, schedule, longer) - oracle.value(shop, schedule, times)
        assert player.play(times)[1]["critical"].tolist() == (cost > 1e-8).tolist()


def check_dates(found, ends):
    for job, own in zip(found.jobs, ends.T, strict=True):
        for level, date in ((0.1, job.p10), (0.5, job.p50), (0.9, job.p90)):
            slack = 0.03 if level != 0.5 else 0.05
            assert np.mean(own <= date + 1e-9) >= level - slack
            assert np.mean(own < date - 1e-9) <= level + slack
        if job.due is not None:
            assert job.on_time_share == pytest.approx(np.mean(own <= job.due), abs=0.05)


@pytest.mark.parametrize("law", ["uniform", "extremes", "lognormal"])
def test_dates_hold_on_fresh_draws(law):
    """Whole times at their extremes put lumps of probability on a few dates."""
    shop = classical_shop(5, 3, objective="total_completion")
    whole = (shop.nominal / 20).round() + 1
    jobs = tuple(Job(name, due=5.0 * k + 10) for k, name in enumerate(shop.jobs))
    shop = replace(shop.with_times(whole - 1, whole, whole + 2), job_list=jobs)
    found = predict(Scenario(shop, distribution=law, belief=law), ForecastOptions(effort=0.2))
    schedule = Schedule.from_orders(shop, found.schedule.orders(found.shop))
    ends = oracle.ends_of(shop, schedule, draw(shop, law, 20_000, np.random.default_rng(5)))
    check_dates(found, shop.completions(np.column_stack([ends[i] for i in range(len(shop))])))
    assert all((job.earliest is job.latest is None) == (law == "lognormal") for job in found.jobs)


def test_dates_hold_with_the_simulators_breakdowns():
    routes = {"A": [("M", (30, 50)), ("N", 5)], "B": [("N", (1, 2))], "C": [("O", 3)]}
    machines = (
        Machine("M", breakdowns=Breakdowns((1, 5), (1, 4))),
        Machine("O", breakdowns=Breakdowns((2, 9), (3, 20)), down=True),
    )
    shop = Shop.from_routes(routes, machine_list=machines, objective="total_completion")
    found, times = predict(Scenario(shop)), draw(shop, "uniform", 1000, np.random.default_rng(1))
    traces = [kept(shop, found.schedule.array, x, run) for run, x in enumerate(times)]
    check_dates(found, shop.completions(np.array([trace.ends for trace in traces])))
    assert [(job.earliest, job.latest) for job in found.jobs] == [(35, None), (1, 2), (3, None)]


@settings(max_examples=25)
@given(oracle.rich_shops())
def test_the_order_is_near_the_best_for_the_mean(shop):
    found, times = quickly(shop), draw(shop, "uniform", 500, np.random.default_rng(0))
    orders = found.schedule.orders(found.shop), found.schedule.job_orders(found.shop)
    own = oracle.value(shop, Schedule.from_orders(shop, *orders), times).mean()
    best = min(oracle.value(shop, s, times).mean() for s in oracle.all_schedules(shop))
    assert own <= best + 0.03 * abs(best) + 0.2


def test_a_rush_job_goes_ahead_of_all_that_cannot_have_begun():
    routes = {name: [("M", (9, 11))] for name in "ABCD"} | {"Rush": [("M", 1)]}
    jobs = [Job(name, weight=5 - k) for k, name in enumerate("ABCD")]
    jobs.append(Job("Rush", release=10, announced=10, weight=99))
    shop = Shop.from_routes(routes, job_list=tuple(jobs), objective="weighted_completion")
    assert quickly(shop).schedule.orders(shop) == {"M": ["A.1", "B.1", "Rush.1", "C.1", "D.1"]}


def test_interlocked_rush_jobs_keep_their_precedences():
    routes = {name: [("M", (1, 3)), ("N", (1, 3))] for name in "ABXYZ"}
    jobs = tuple(Job(name, at, announced=at) for name, at in (("X", 2), ("Y", 2), ("Z", 4)))
    arcs = [("X.1", "Y.1"), ("Y.2", "X.2"), ("B.2", "Y.2"), ("X.2", "Z.2")]
    shop = Shop.from_routes(routes, precedences=arcs, job_list=jobs, objective="total_completion")
    found = quickly(shop)
    for key, times in (("earliest", shop.lower), ("latest", shop.upper)):
        ends = shop.completions(kept(shop, found.schedule.array, times, 0).ends)
        assert [getattr(job, key) for job in found.jobs] == ends.tolist()


def test_a_job_that_the_objective_ignores_does_not_wait_in_vain():
    routes = {"Slow": [("M", 50)], "Quick": [("M", 1)], "Last": [("N", 100)]}
    assert [job.p50 for job in quickly(Shop.from_routes(routes)).jobs] == [51, 1, 100]


def test_an_overrun_leaves_no_latest_date():
    shop = Shop.from_routes({"A": [("M", (1, 5)), ("N", 1)], "B": [("O", (1, 2))]})
    shop = replace(shop, operations=(replace(shop.operations[0], elapsed=6), *shop.operations[1:]))
    late, other = quickly(shop).jobs
    assert (late.earliest, late.latest, other.latest) == (1, None, 2) and late.p10 > 1


def test_a_run_that_cannot_end_is_refused():
    hopeless = Machine("M", breakdowns=Breakdowns((0, 1e-6), (1, 1)))
    for machine, cause in ((Machine("M", down=True), "for how long"), (hopeless, "breaks down")):
        with pytest.raises(ShopError, match=cause):
            quickly(Shop.from_routes({"A": [("M", 5)]}, machine_list=(machine,)))
