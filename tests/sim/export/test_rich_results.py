"""Results of shops with dates, choices, calendars, breakdowns and rush jobs."""

import json
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
from hypothesis import given, settings

import sim
from planner.model.jobs import Job
from planner.model.machines import Machine
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.cli import main
from sim.export import tables
from sim.export.graph import plan_graph
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.regret import Regret
from tests import oracle
from tests.sim.support import CROSSING, FLOOR, First, as_data, enumerated_plan

CHOICE = {
    "objective": "max_lateness",
    "jobs": {
        "A": {
            "due": 20,
            "steps": [{"options": [{"machine": "M", "time": [2, 8]}, {"machine": "N", "time": 6}]}],
        },
        "B": {"due": 20, "steps": [{"machine": "P", "time": 1}]},
    },
}


def records(table):
    columns, rows = table
    return [dict(zip(columns, row, strict=True)) for row in rows]


@settings(max_examples=30)
@given(oracle.rich_shops())
def test_regrets_lateness_and_traces_agree_with_enumeration(shop):
    plan = enumerated_plan(shop, keep=2)
    experiment = run_experiment(Scenario(shop, runs=3), plan, ["static", "edd"], workers=1)
    data, traces = as_data(experiment), records(tables.traces(experiment))
    best = np.array([oracle.optimum(shop, run.actual) for run in experiment.runs])
    for name, summary in data["summary"].items():
        results = [run["results"][name] for run in data["runs"]]
        ends = np.array([list(result["ends"].values()) for result in results])
        regrets = np.array([oracle.objective(shop, row) for row in ends]) - best
        assert [result["regret"] for result in results] == pytest.approx(regrets, abs=1e-7)
        assert summary["mean_regret"] == pytest.approx(regrets.mean(), abs=1e-7)
        assert summary["worst_regret"] == pytest.approx(regrets.max(), abs=1e-7)
        if shop.aim.dated:
            assert {summary[key] for key in summary if key.endswith("_pct")} == {None}
        for job in data["lateness"][name]:
            late = (ends + shop.lags)[:, shop.steps[job["job"]]].max(axis=1) - job["due"]
            assert job["late_share"] == np.mean(late > 1e-9)
            assert job["mean_tardiness"] == pytest.approx(late.clip(0).mean())
            assert job["worst_lateness"] == pytest.approx(late.max())
    for row in traces:
        run = data["runs"][row["run"] - 1]
        result, op = (
            run["results"][row["controller"]],
            shop.operations[shop.index[row["operation"]]],
        )
        (way,) = (way for way in op.ways if way.machine == result["machines"][op.id])
        assert (row["machine"], row["upper"]) == (way.machine, way.upper)
        assert (row["actual"], row["end"]) == (
            run["actual"][op.time_id(way)],
            result["ends"][op.id],
        )


@pytest.mark.parametrize("unit", [1e-12, 1, 1e9])
def test_a_dated_objective_is_ranked_and_tested_in_its_own_units(unit):
    jobs = Job("A", due=20 * unit), Job("B", due=8 * unit)
    routes = {"A": [("M", (unit, 3 * unit))], "B": [("M", (4 * unit, 6 * unit))]}
    shop = Shop.from_routes(routes, objective="max_lateness", job_list=jobs)
    experiment = run_experiment(Scenario(shop, runs=12), enumerated_plan(shop), ["spt", "edd"])
    lead = np.mean([run.actual[0] for run in experiment.runs])
    margin = as_data(experiment)["comparison"]["against"]["spt"]
    assert (margin["margin_pct"], margin["significant"], margin["wins"]) == (None, True, 12)
    assert margin["margin"] / unit == pytest.approx(lead / unit)


def test_no_percentage_is_taken_of_an_optimum_of_zero():
    shop = Shop.from_routes({"A": [("M", 0)]}, machine_list=(Machine("M", changeovers=3),))
    assert Regret.of(shop, 3, 0, 0) == (3, 3, None, None)
    assert Regret.of(shop, 3, 2, 1) == (1, 2, 50, 200)


def test_a_real_floor_in_json_and_in_frames(tmp_path):
    scenario = sim.load(FLOOR, runs=3, method="sampled")
    results = sim.run(scenario, controllers="static,atc", decisions=True, workers=1)
    results.save(tmp_path)
    run = json.loads((tmp_path / "results.json").read_text())["runs"][0]
    assert {"Pump.3@Oven", "Pump.2", "Rush.1"} < run["actual"].keys()
    (begin, end), *_ = run["outages"]["Oven"]
    assert 60 <= begin <= 150 and 15 <= end - begin <= 30 and not run["outages"]["Saw"]
    result = run["results"]["static"]
    steps = {step["at"]: step for step in result["decisions"]}
    assert (steps[70]["announced"], steps[begin]["down"]) == (["Rush"], ["Oven"])
    assert (steps[0]["prepare"], steps[0]["wake_at"]) == (["Axle.3"], 15)
    assert result["changeovers"][0] == {"machine": "Oven", "family": "dark", "start": 0, "end": 15}
    chosen = {i: step["machines"][i] for step in steps.values() for i in step["started"]}
    assert chosen | {"Axle.2": "Mill"} == result["machines"]
    for frame in (results.traces, sim.schedules(results.plan)):
        dates = [datetime(2027, 1, 4, 6) + timedelta(seconds=round(60 * t)) for t in frame["end"]]
        assert frame["end_date"].tolist() == dates
    assert results.summary["mean_regret_pct"].dtype == float
    assert results.lateness.query("job == 'Pump'")["due_date"].iloc[0] == datetime(2027, 1, 4, 9)


def test_lognormal_times_overrun_without_a_warning():
    scenario = Scenario(CROSSING, runs=20, distribution="lognormal")
    experiment = run_experiment(scenario, enumerated_plan(CROSSING), ["static"])
    assert any(run.overruns for run in experiment.runs) and not experiment.warnings


def test_runs_that_are_alike_are_simulated_once_unless_the_controller_is_the_users():
    class Counted(First):
        runs = 0

        def decide(self, seen):
            Counted.runs += seen.opening
            return super().decide(seen)

    shop = CROSSING.with_times(*[CROSSING.nominal] * 3)
    scenario, plan = Scenario(shop, runs=5), enumerated_plan(shop)
    once = run_experiment(scenario, plan, ["adaptive", "spt"], workers=1)
    recorded = replace(scenario, distribution="recorded", actuals=(tuple(shop.nominal),) * 5)
    each = run_experiment(recorded, plan, ["adaptive", "spt"], workers=1)
    assert (len(set(once.runs)), len(set(each.runs))) == (1, 5)
    assert as_data(once)["runs"] == as_data(each)["runs"]
    mixed = run_experiment(scenario, plan, ["spt", Counted], workers=1)
    assert (Counted.runs, len({run.outcomes["spt"] for run in mixed.runs})) == (5, 1)


def test_the_radius_and_the_graph_of_a_choice(capsys, tmp_path):
    file, orders = tmp_path / "shop.json", tmp_path / "orders.json"
    file.write_text(json.dumps(CHOICE))
    orders.write_text(json.dumps({"orders": {"N": ["A.1"], "P": ["B.1"]}}))
    (best,) = sim.radii(sim.load(file)).to_dict("records")
    assert (best["radius"], best["longer"]) == (pytest.approx(1), ["A.1@M"])
    worst = sim.radii(sim.load(file), orders).attrs["worst_regret"]
    assert (worst["regret_pct"], worst["regret"], worst["times"]["A.1@M"]) == (None, 4, 2)
    assert (
        main(["radius", str(file)]) == main(["radius", str(file), "--schedule", str(orders)]) == 0
    )
    text = " ".join(capsys.readouterr().out.split())
    assert "Longer: A.1@M (5→6) Rival: A.1 to N" in text
    assert "is -14, 1 above the optimum, -15" in text and "%" not in text.partition("Your")[2]
    node = plan_graph(make_plan(sim.load(file).shop), "").nodes["A.1"]
    assert (node["machine"], node["other_machines"], node["upper"], node["due"]) == (
        "M",
        "N",
        8,
        20,
    )
