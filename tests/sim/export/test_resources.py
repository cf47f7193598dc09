import io
import json

import pytest
from rich.console import Console

import sim
from sim.export.report import experiment_to_json
from sim.views.dashboard import dashboard
from tests.sim.support import enumerated_plan, staffed_scenario


@pytest.fixture(scope="module")
def results():
    scenario = staffed_scenario(runs=3)
    plan = enumerated_plan(scenario.shop, keep=2)
    return sim.run(
        scenario, plan, controllers=["spt"], reference_effort=0, decisions=True, workers=1
    )


def test_json_and_tables_say_who_did_what(results):
    data = json.loads(json.dumps(experiment_to_json(results._experiment), default=list))
    run = data["runs"][0]
    held = run["results"]["spt"]["resources"]
    assert (held["B.1"], held["A.2"]) == (["Ann"], []) and held["A.1"] in (["Ann"], ["Bob"])
    assert run["outages"]["Ann"] and not run["outages"]["Bob"]
    decisions = run["results"]["spt"]["decisions"]
    assert {id_: names for step in decisions for id_, names in step["resources"].items()} == held
    assert ["Ann"] in [step["down"] for step in decisions]
    traced = results.traces.query("run == 1").set_index("operation")["resources"]
    assert traced.to_dict() == {id_: " + ".join(names) for id_, names in held.items()}
    assert "Ann" in set(results.decisions["down"]) and "resources" in results.decisions


def test_a_plans_table_has_each_operation_once_with_its_resources(results):
    first = sim.schedules(results.plan).query("candidate == 'G1'").set_index("operation")
    assert sorted(first.index) == ["A.1", "A.2", "B.1", "B.2"]
    assert first.loc["B.1", ["machine", "resources"]].tolist() == ["Lathe", "Ann"]


def test_the_chart_has_a_row_for_each_person_and_a_lane_for_each_job_at_the_vendor(results):
    stream = io.StringIO()
    Console(file=stream, width=80).print(dashboard(results._experiment))
    chart = stream.getvalue().rpartition("\nRun ")[2].splitlines()[1:7]
    assert [line[:6].strip() for line in chart] == ["Lathe", "Saw", "Vendor", "", "Ann", "Bob"]
    assert "[" in chart[3] and "▓" in chart[4] and "repair or absence" in stream.getvalue()
