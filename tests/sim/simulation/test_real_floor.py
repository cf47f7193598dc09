"""Every controller on shops that mix every feature, with each trace checked independently."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import Decision, follow
from controller.course import still_waiting
from controller.lookahead import window
from controller.lookahead.belief import prior
from controller.lookahead.outlook import Outlook
from controller.lookahead.remainder import Remainder
from controller.registry import GENERAL
from planner.model.jobs import Job
from planner.model.machines import Machine
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from planner.search.solve import solve
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.outages import Outages
from sim.simulation.shop import ControllerError, simulate
from tests import oracle
from tests.controller.support import setup_with
from tests.sim.simulation.test_crews import STAFFED
from tests.sim.simulation.validator import check_trace

MIXED = st.sets(st.sampled_from(oracle.FEATURES), min_size=3).flatmap(
    lambda f: oracle.rich_shops(f, 7)
)


class Older:
    """Written for shops without any of this: it follows G1, and names no machine."""

    def __init__(self, setup):
        self.order = setup.plan.candidates[0].schedule.order

    def decide(self, seen):
        return Decision(follow(seen, self.order), order=self.order)


def comparison_of(shop, controllers=(*GENERAL, Older)):
    known = shop.known_at(0)
    proved = not any(m.closed or m.shifts for m in shop.machine_list)
    plan = make_plan(shop, "exact") if proved else setup_with(known, solve(known).schedule).plan
    return PreparedExperiment.prepare(Scenario(shop, runs=3), plan, controllers, effort=0.1)


@settings(max_examples=40)
@given(MIXED)
def test_every_trace_is_feasible_and_the_reference_is_the_optimum(shop):
    comparison = comparison_of(shop)
    run = comparison.play(0)
    for outcome in run.outcomes.values():
        check_trace(shop, outcome, run.actual, run.outages)
    far = {shop.machines[m]: spans for m, spans in Outages(shop, 0, 0).until(300).items()}
    if len(schedules := oracle.all_schedules(shop)) < 80:
        best = oracle.optimum(shop, run.actual, schedules, far)
        reference = comparison.reference(0)
        assert reference.lower_bound - 1e-9 <= best == pytest.approx(reference.value)
    if not (comparison.announcements or shop.can_break):
        first = comparison.setup.plan.schedules[0]
        assert run.outcomes["static"].value == pytest.approx(oracle.value(shop, first, run.actual))


@settings(max_examples=60)
@given(MIXED, st.integers(0, 99))
def test_no_decision_depends_on_what_is_not_yet_revealed(shop, seed):
    """Times on machines not chosen, later outages and later jobs are changed behind its back."""
    rng = np.random.default_rng(seed)
    name = rng.choice(["adaptive", "resolve", "expected", "regret", "atc"])
    comparison = comparison_of(shop, [str(name)])
    actual, trace = comparison.actual(0), comparison.trace(name, 0)
    cut = trace.steps[rng.integers(len(trace.steps))].at
    other = np.maximum(actual, shop.times.upper) + 1
    for i in np.flatnonzero(trace.ends <= cut):
        slot = shop.modes.slot[shop.modes.on[i][trace.machines[i]]]
        other[slot] = actual[slot]

    class Later(Outages):
        def of(self, m):
            return ((a + 5 * (a > cut), b + 5 * (b > cut)) for a, b in super().of(m))

    told = [replace(each, at=each.at + 0.25 * (each.at > cut)) for each in comparison.announcements]
    factory, known = comparison.factories[name], comparison.setup.shop
    again = simulate(
        shop,
        factory(),
        other,
        outages=Later(shop, 0, 0),
        announcements=told,
        hand_over=factory.hand_over,
        known=known,
    )
    assert [s for s in again.steps if s.at <= cut] == [s for s in trace.steps if s.at <= cut]


@settings(max_examples=60)
@given(oracle.rich_shops(), st.integers(0, 99))
def test_certificates_agree_with_enumeration(shop, run):
    comparison = comparison_of(shop, ["static", "adaptive", "spt", Older])
    played = comparison.play(run)
    best = oracle.optimum(shop, played.actual)
    for name, outcome in played.outcomes.items():
        status, step = outcome.certificate.status, outcome.certificate.step
        if not shop.flexible and status != "void":
            assert status == ("certified" if outcome.value <= best + 1e-7 else "lost")
        if status in ("certified", "lost"):
            # It must hold for all times that the controller could not yet tell apart.
            rest = Remainder(comparison.trace(name, run).detail[step][0])
            for corner in np.random.default_rng(run).random((2, len(rest.lower))) < 0.5:
                times = np.where(corner, rest.upper, rest.lower + 1e-6 * (rest.upper - rest.lower))
                if status == "lost" or name in ("static", "Older"):
                    ended = simulate(shop, comparison.factories[name](), times).value
                    assert (ended <= oracle.optimum(shop, times) + 1e-9) == (status == "certified")


@settings(max_examples=80)
@given(st.one_of(oracle.rich_shops(), oracle.rich_shops(oracle.FEATURES[:6])))
def test_the_lookahead_ranks_as_plain_evaluation_does(shop):
    sequences = np.array([s.array for s in oracle.all_schedules(shop)[::5][:5]])
    comparison = comparison_of(shop, ["fifo"])
    outlook, belief = Outlook(comparison.setup, "test"), comparison.setup.once(prior)
    for seen, _ in comparison.trace("fifo", 0).detail[:-1]:
        rest, ahead = Remainder(seen), still_waiting(seen, sequences)
        draws = np.random.default_rng(0).permuted(np.tile(belief.given(seen), 16), axis=1).T
        true = rest.values(rest.continued(sequences), draws)
        outlook.look(seen, ahead[true.mean(axis=1).argmax()])
        estimates, means = outlook.estimates(ahead), true.mean(axis=1)
        slack = 0.05 + 0.3 * (true - true[0]).std(axis=1).max()
        assert estimates - estimates[0] == pytest.approx(means - means[0], abs=slack)
        better = outlook.anneal(ahead[0], 100, (2.0, 0.0), 4, 20)
        assert outlook.estimate(better) <= estimates[0]


@pytest.mark.parametrize("name", ["adaptive", "resolve"])
@settings(max_examples=25)
@given(
    shop=st.sets(st.sampled_from(oracle.FEATURES)).flatmap(
        lambda f: oracle.rich_shops({*f, "dates"}, 8)
    )
)
def test_a_window_on_a_stream_gives_feasible_runs(name, shop):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(window, "_LONG", -1)
        patch.setattr(window, "_AHEAD", 1)
        run = comparison_of(shop, [name]).play(0)
    check_trace(shop, run.outcomes[name], run.actual, run.outages)


def test_waiting_for_a_release_is_no_stall_but_waiting_for_ever_is():
    class Idle:
        def decide(self, seen):
            return Decision(seen.ready if seen.now >= self.patience else ())

    shop = Shop.from_routes({"A": [("M", 2)], "B": [("N", 1)]}, job_list=(Job("B", release=5),))
    Idle.patience = 5
    assert simulate(shop, Idle(), [2, 1]).value == 7
    Idle.patience = np.inf
    with pytest.raises(ControllerError, match="at time 5 it stalled"):
        simulate(shop, Idle(), [2, 1])


def test_a_changeover_that_has_begun_is_finished_whatever_starts_next():
    class Fickle:
        def decide(self, seen):
            return Decision(prepare=[1]) if seen.opening else Decision(seen.ready[:1])

    shop = Shop.from_routes(
        {"A": [("M", 1)], "B": [("M", 1)]}, machine_list=(Machine("M", changeovers=3, family="a"),)
    )
    families = [replace(op, family=op.job.lower()) for op in shop.operations]
    assert simulate(
        replace(shop, operations=tuple(families)), Fickle(), [1, 1]
    ).starts.tolist() == [6, 10]


@settings(max_examples=20)
@given(STAFFED)
def test_every_controller_keeps_the_rules_with_people_tools_and_vendors(shop):
    known = shop.known_at(0)
    plan = setup_with(known, solve(known).schedule).plan
    comparison = PreparedExperiment.prepare(Scenario(shop), plan, (*GENERAL, Older), effort=0.1)
    run = comparison.play(0)
    for outcome in run.outcomes.values():
        check_trace(shop, outcome, run.actual, run.outages)
