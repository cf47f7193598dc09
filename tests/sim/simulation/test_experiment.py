from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.certificates.status import certify
from controller.protocol import Decision
from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.search.solve import Solution
from sim.errors import InputError
from sim.export import tables
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment, run_experiment
from tests.oracle import optimum, rich_shops, shops, value
from tests.sim.support import CROSSING, as_data, enumerated_plan

SCENARIO = Scenario(CROSSING, runs=30)
PLAN = enumerated_plan(CROSSING)


def recorded(*rows):
    return replace(SCENARIO, distribution="recorded", actuals=rows)


@settings(max_examples=20)
@given(shops(max_operations=6))
def test_the_figures_agree_with_enumeration(shop):
    plan = enumerated_plan(shop, keep=2)
    experiment = run_experiment(Scenario(shop, runs=5), plan, ["static", "spt"], workers=1)
    times = np.array([run.actual for run in experiment.runs])
    best, static = optimum(shop, times), value(shop, plan.schedules[0], times)
    hindsight = optimum(shop, times, plan.schedules)
    assert all(run.optimum_proved for run in experiment.runs)
    assert [run.optimum for run in experiment.runs] == pytest.approx(best)
    summary = experiment.summary["static"]
    regrets = 100 * (static - best) / np.where(best > 0, best, 1)
    lacked = 100 * (hindsight - best) / np.where(best > 0, best, 1)
    assert summary.mean == pytest.approx(static.mean())
    assert summary.mean_regret_pct == pytest.approx(regrets.mean(), abs=1e-6)
    assert summary.worst_regret_pct == pytest.approx(regrets.max(), abs=1e-6)
    assert summary.optimal_share == np.mean(regrets < 1e-7)
    assert summary.plan_regret_pct == pytest.approx(lacked.mean(), abs=1e-6)
    assert summary.control_regret_pct == pytest.approx((regrets - lacked).mean(), abs=1e-6)
    assert summary.certified_share is None


def test_a_result_depends_on_neither_the_other_controllers_nor_the_number_of_runs():
    few = as_data(run_experiment(replace(SCENARIO, runs=5), PLAN, ["expected"]))["runs"]
    many = as_data(run_experiment(SCENARIO, PLAN, ["spt", "adaptive", "expected"]))["runs"]
    for run in many:
        run["results"] = {"expected": run["results"]["expected"]}
    assert few == many[:5]


def test_the_seed_changes_the_draws():
    first, second = (
        PreparedExperiment.prepare(replace(SCENARIO, seed=s), PLAN, ["spt"]) for s in (0, 1)
    )
    assert len({*first.actual(0), *first.actual(1), *second.actual(0)}) == 12


def test_a_replay_is_the_run():
    experiment = run_experiment(SCENARIO, PLAN, ["adaptive"], keep_steps=True)
    trace = PreparedExperiment.prepare(SCENARIO, PLAN, ["adaptive"]).trace("adaptive", 7)
    assert trace.steps == experiment.runs[7].outcomes["adaptive"].steps
    assert len(trace.detail) == len(trace.steps)


def test_an_optimum_of_zero_gives_no_regret():
    shop = Shop.from_routes({"A": [("M", 0)], "B": [("M", 0)]})
    summary = run_experiment(Scenario(shop, runs=3), enumerated_plan(shop), ["fifo"]).summary
    assert (summary["fifo"].mean_regret_pct, summary["fifo"].optimal_share) == (0, 1)


def test_an_overrun_voids_the_guarantee_of_its_own_run_only():
    experiment = run_experiment(recorded((4, 4, 4, 4), (4, 20, 4, 4)), PLAN, ["static"])
    inside, outside = experiment.runs
    assert (inside.overruns, outside.overruns) == ((), (1,))
    assert inside.outcomes["static"].certificate.status == "certified"
    assert outside.outcomes["static"].certificate.status == "void"
    assert outside.optimum == 28
    assert "run 2: A.2 took 20, outside [1, 7]" in experiment.warnings[0]


def test_when_a_certificate_comes():
    # A goes first. That is right for sure once A.1 has taken less than B.1 can.
    shop = Shop.from_routes(
        {"A": [("M", (1, 9))], "B": [("M", (4, 8))]}, objective="total_completion"
    )
    scenario = Scenario(shop, distribution="recorded", actuals=((2, 6), (9, 5)))
    summary = run_experiment(scenario, enumerated_plan(shop), ["static"]).summary["static"]
    assert (summary.certified_share, summary.certified_after_share) == (0.5, 2 / 8)


@pytest.fixture
def idle_solver(monkeypatch):
    """A solver that has no time to improve on its first hint."""

    def solve(shop, times, *, hints, **_):
        return Solution(hints[0], float(value(shop, hints[0], times)), 1.0, False)

    monkeypatch.setattr("sim.simulation.reference.solve", solve)
    monkeypatch.setattr("sim.simulation.reference.narrow", lambda *_: None)


def test_a_controller_that_beats_an_unproved_value_replaces_it(idle_solver):
    a_first = enumerated_plan(CROSSING, keep=1)
    (run,) = run_experiment(recorded((6, 1, 1, 5)), a_first, ["static"]).runs
    assert (run.optimum, run.optimum_proved, run.lower_bound) == (12, False, 1)

    class Shorter:
        def decide(self, seen):
            return Decision(seen.ready[-1:] if not seen.started else seen.ready)

    experiment = run_experiment(recorded((6, 1, 1, 5)), a_first, ["static", Shorter])
    assert (experiment.runs[0].optimum, experiment.runs[0].optimum_proved) == (8, False)
    assert experiment.summary["static"].mean_regret_pct == 50
    assert experiment.summary["Shorter"].control_regret_pct == -50


def test_a_plan_proves_the_optimum_only_inside_its_box(idle_solver):
    runs = run_experiment(recorded((6, 1, 1, 5), (9, 1, 1, 5)), PLAN, ["static"]).runs
    assert [run.optimum_proved for run in runs] == [True, False]
    within = replace(PLAN, guarantee="within", tolerance=0.25)
    (run,) = run_experiment(recorded((6, 1, 1, 5)), within, ["static"]).runs
    assert (run.optimum, run.optimum_proved, run.lower_bound) == (8, False, 6.4)


def test_a_long_run_reports_its_progress_all_along():
    shop = Shop.from_routes({f"J{j}": [("M", (1, 2))] for j in range(200)})
    first = Candidate("G1", Schedule(tuple(range(200))), 300, 0)
    plan, told = Plan(shop, (first,), "sampled", False, "test", ""), []
    options = {"reference_effort": 0, "workers": 1, "progress": lambda *both: told.append(both)}
    run_experiment(Scenario(shop, runs=2), plan, ["fifo", "spt"], **options)
    shares = [share for _, share in told if share is not None]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1) and len(set(shares)) > 700
    assert "simulating run 2 of 2 under spt" in dict(told)


def test_a_plan_for_another_shop_is_refused():
    with pytest.raises(InputError, match="another shop"):
        run_experiment(Scenario(replace(CROSSING, objective="total_completion")), PLAN)


def test_without_reference_effort_values_rank_and_regrets_are_null(monkeypatch):
    names = ["fifo", "static", "spt"]
    solved = run_experiment(SCENARIO, PLAN, names)
    monkeypatch.setattr("sim.simulation.reference.solve", None)
    bare = run_experiment(SCENARIO, PLAN, names, reference_effort=0)
    assert list(bare.summary) == sorted(names, key=lambda name: solved.values(name).mean())
    for name, margin in bare.margins.items():
        gaps = solved.values(name) - solved.values(bare.leader)
        assert (margin.mean, margin.wins) == (pytest.approx(gaps.mean()), (gaps > 1e-9).sum())
    columns, rows = tables.summary(bare)
    last = dict(zip(columns, list(rows)[-1], strict=True))
    assert last["margin_low"] <= last["margin"] == margin.mean and last["margin_pct"] is None
    data = as_data(bare)
    first = data["runs"][0]
    assert (first["optimum"], first["lower_bound"], first["optimum_proved"]) == (None, None, False)
    for figures in (*data["summary"].values(), data["hindsight"], *first["results"].values()):
        assert {figure for key, figure in figures.items() if "regret" in key} == {None}
    assert data["summary"]["spt"].keys() == as_data(solved)["summary"]["spt"].keys()


@settings(max_examples=25)
@given(rich_shops({"breakdowns", "rush", "choice"}), st.sampled_from([1, 1.5]))
def test_a_void_run_is_noticed_at_the_same_step_with_and_without_a_record(shop, stretch):
    times = shop.times.upper.copy()
    times[-1] *= stretch
    scenario = Scenario(shop, distribution="recorded", actuals=(tuple(times),))
    plan = enumerated_plan(shop.known_at(0), keep=1)
    comparison = PreparedExperiment.prepare(scenario, plan, ["spt"], reference_effort=0)
    recorded = certify(plan, comparison.trace("spt", 0).detail)
    noticed = comparison.play(0).outcomes["spt"].certificate
    assert noticed == recorded or (noticed.at is None and recorded.status == "open")
