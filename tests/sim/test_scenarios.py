import json
from dataclasses import replace

import pytest

from planner.plans.planning import make_plan
from sim.cli import main
from sim.readers import load
from sim.simulation.experiment import run_experiment
from tests.oracle import value
from tests.sim.support import SCENARIOS

FAMILIES = {
    "flow-shop": "flow",
    "two-machines": "flow",
    "open-shop": "open",
    "general-shop": "general",
}


def test_every_listed_example_is_a_commented_scenario(capsys, tmp_path):
    assert main(["example", "--json"]) == 0
    names = [entry["name"] for entry in json.loads(capsys.readouterr().out)["examples"]]
    assert names == sorted(path.stem for path in SCENARIOS.glob("*.yaml"))
    for name in names:
        assert main(["example", name]) == 0
        text = capsys.readouterr().out
        assert text.startswith("# ")
        assert text.isascii()  # so that any shell's redirection keeps it readable
        (tmp_path / "saved").write_text(text)
        scenario = load(tmp_path / "saved")
        assert (scenario.shop.family, scenario.warnings) == (FAMILIES.get(name, "job"), ())


@pytest.mark.parametrize(
    ("name", "radii"),
    [("example-2-1", [0, 60]), ("example-3-1", [0, 3, 10]), ("example-3-2", [0, 18.75, 25, 40])],
)
def test_the_dissertations_examples(name, radii):
    plan = make_plan(load(SCENARIOS / f"{name}.yaml").shop)
    assert [candidate.radius for candidate in plan.candidates] == pytest.approx(radii)


def test_in_the_workshop_the_plan_is_exact_and_control_matters():
    scenario = load(SCENARIOS / "workshop.yaml")
    plan = make_plan(scenario.shop)
    assert (plan.guarantee, plan.minimal) == ("exact", True)
    assert 3 <= len(plan.candidates) <= 8
    experiment = run_experiment(scenario, plan, ["static", "expected"], workers=1)
    assert experiment.leader == "expected"
    assert experiment.margins["static"].significant


def test_the_plan_for_makespan_misses_due_dates_that_can_be_met():
    shop = load(SCENARIOS / "due-dates.yaml").shop
    fastest, punctual = make_plan(replace(shop, objective="makespan")), make_plan(shop)
    assert fastest.guarantee == punctual.guarantee == "exact"
    assert all(value(shop, schedule, shop.lower) > 0 for schedule in fastest.schedules)
    assert value(shop, punctual.schedules[0], shop.upper) == 0


def test_choosing_machines_late_pays():
    scenario = load(SCENARIOS / "flexible.yaml")
    plan = make_plan(scenario.shop)
    assert plan.guarantee == "exact" and len({s.modes for s in plan.schedules}) > 1
    experiment = run_experiment(scenario, plan, ["static", "expected"], workers=1)
    assert experiment.leader == "expected" and experiment.margins["static"].significant
