"""Shops and schedules to PyJobShop and back, with its solver as the independent judge."""

import json
import subprocess
import sys
from dataclasses import asdict

import numpy as np
import pytest

from benchmarks.round_trip import compare_round_trip, random_scenario
from sim.api.loading import load
from sim.api.peers import to_pyjobshop, to_pyjobshop_solution
from sim.api.planning import make_plan, radii
from sim.errors import InputError

pyjobshop = pytest.importorskip("pyjobshop")

TWO_JOBS = {
    "jobs": {
        "A": [{"machine": "Saw", "time": [2, 4]}, {"machine": "Mill", "time": [1, 3]}],
        "B": [{"machine": "Mill", "time": [3, 5]}, {"machine": "Saw", "time": 1}],
    }
}


def solved(model):
    result = model.solve(display=False, num_workers=1)
    assert result.status.value == "Optimal"
    return result


def optimum(source):
    plan = make_plan(load(source))
    assert plan.guarantee == "exact"
    return plan.candidates[0].value


@pytest.mark.parametrize("seed", range(10, 30))
def test_optima_and_schedules_survive_the_round_trip(seed):
    compare_round_trip(random_scenario(np.random.default_rng(seed)))


def test_a_solvers_schedule_gets_its_radius(tmp_path):
    scenario = load(TWO_JOBS)
    model = to_pyjobshop(scenario)
    result = solved(model)
    assert result.objective == 6
    own = radii(scenario, {"Saw": ["A", "B"], "Mill": ["B", "A"]})
    saved = tmp_path / "solution.json"
    tasks = [asdict(task) for task in result.best.tasks]
    saved.write_text(json.dumps({"data": json.loads(model.data().to_json()), "tasks": tasks}))
    for given in result, result.best, saved:
        assert radii(scenario, given)[["orders", "radius"]].equals(own[["orders", "radius"]])
    assert load(saved).shop.fingerprint == load(model).shop.fingerprint


def test_times_are_given_by_id_and_scaled():
    scenario = load(TWO_JOBS)
    with pytest.raises(InputError, match=r"the time of B\.1 is 4\.25.*scale=100"):
        to_pyjobshop(scenario, {"B.1": 4.25})
    assert solved(to_pyjobshop(scenario, {"B.1": 4.25}, scale=100)).objective == 625
    solution = to_pyjobshop_solution(scenario, make_plan(scenario), [3, 2, 4.25, 1], scale=4)
    assert [(task.start, task.end) for task in solution.tasks] == [
        (0, 12),
        (17, 25),
        (0, 17),
        (17, 21),
    ]
    with pytest.raises(InputError, match=r"there is no time 'B\.3'"):
        to_pyjobshop(scenario, {"B.3": 1})
    with pytest.raises(InputError, match="4 finite numbers"):
        to_pyjobshop(scenario, [1, 2, -3, 4])


def project(objective):
    """One job whose four tasks share a capacity of 3, and of which only two are in an order."""
    model = pyjobshop.Model()
    job, crew = model.add_job(weight=2, due_date=4, name="House"), model.add_renewable(3)
    tasks = [model.add_task(job) for _ in range(4)]
    for task, duration, demand in zip(tasks, [3, 2, 2, 4], [2, 1, 2, 1], strict=True):
        model.add_mode(task, crew, duration, demand)
    model.add_end_before_start(tasks[0], tasks[1], delay=1)
    model.set_objective(**{objective: 1})
    return model


@pytest.mark.parametrize(
    "objective", ["weight_makespan", "weight_total_flow_time", "weight_total_tardiness"]
)
def test_tasks_that_run_side_by_side_keep_their_optimum(objective):
    model = project(objective)
    result = solved(model)
    assert optimum(model) == optimum(json.loads(model.data().to_json())) == result.objective
    assert radii(load(model), result).attrs["value"] == result.objective


def test_names_that_cannot_be_kept_are_mentioned():
    model = project("weight_makespan")
    assert "House" in load(model).shop.jobs
    model.add_mode(model.add_task(model.add_job(name="House")), model.resources[0], 1, 1)
    scenario = load(model)
    assert {"J1", "J2"} <= set(scenario.shop.jobs)
    assert any("jobs are numbered" in note for note in scenario.notes)


def test_what_we_lack_is_refused_by_name():
    model = project("weight_total_earliness")
    first, second = model.tasks[:2]
    model.add_start_before_start(first, second)
    oven = model.add_machine(breaks=[(3, 5)])
    model.add_mode(model.add_task(model.add_job(deadline=9, due_date=9), optional=True), oven, 2)
    with pytest.raises(InputError) as refusal:
        load(model)
    for name in "start_before_start", "earliness", "deadline (job 1)", "optional", "allow_breaks":
        assert name in str(refusal.value)

    model = project("weight_makespan")
    model.add_end_before_start(model.tasks[0], model.tasks[2], delay=5)
    with pytest.raises(InputError, match=r"different delays after one task \(task 0\)"):
        load(model)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda data: data["modes"][0].update(resources=[7]), "resource 7, but there are only 1"),
        (lambda data: data["modes"].pop(), "task 3 has no mode"),
        (lambda data: data["modes"][0].update(demands=[9]), "more than the capacity"),
        (lambda data: data["modes"][0].update(duration=-1), "task 0"),
        (lambda data: data["tasks"][0].update(cost=3), "cost"),
        (lambda data: data["jobs"][0].update(tasks=[0]), "do not agree"),
        (
            lambda data: data["constraints"]["end_before_start"].append({"task1": 1, "task2": 0}),
            "circuit",
        ),
    ],
)
def test_a_faulty_file_is_refused_with_its_cause(change, cause, tmp_path):
    data = json.loads(project("weight_makespan").data().to_json())
    change(data)
    (tmp_path / "model.json").write_text(json.dumps(data))
    with pytest.raises(InputError, match=rf"model\.json.*{cause}"):
        load(tmp_path / "model.json")


def test_what_pyjobshop_lacks_is_refused_by_name():
    machines = {
        "Saw": {"breakdowns": {"between": [5, 9], "repair": 1}},
        "Mill": {"changeovers": 2, "closed": [[4, 6]]},
    }
    with pytest.warns(), pytest.raises(InputError, match=r"breakdowns \(Saw\); changeovers.*Mill"):
        to_pyjobshop(load(TWO_JOBS | {"machines": machines}))
    with pytest.raises(InputError, match="maximum lateness"):
        to_pyjobshop(load(TWO_JOBS, objective="max_lateness", due_factor=3))


def test_a_solution_of_another_shop_is_refused():
    with pytest.raises(InputError, match="for another shop"):
        radii(load(TWO_JOBS), solved(project("weight_makespan")))


def test_the_package_imports_neither_peer():
    script = "import sys, sim.api.peers; assert not {'pyjobshop', 'job_shop_lib'} & {*sys.modules}"
    subprocess.run([sys.executable, "-c", script], check=True)
