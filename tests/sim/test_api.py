import json
import re
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import sim
import stableshop
from sim.cli import main
from tests.oracle import all_schedules, value
from tests.sim.support import EXAMPLE, First

PAGE = (Path(__file__).parents[2] / "docs" / "python.md").read_text(encoding="utf-8")
STEPS = pd.DataFrame({"job": ["=A", "=A", "B"], "machine": ["M1", "M2", "M1"], "time": [3, 4, 5]})


def test_the_page_lists_exactly_the_public_names():
    listing = PAGE.partition("## The public names")[2]
    table = listing.partition("Scenarios and plans")[0].partition("| To |")[2]
    assert {*re.findall(r"`(\w+)`", table), "__version__"} == set(stableshop.__all__)
    assert all(callable(getattr(sim, name)) for name in sim.__all__)
    assert not hasattr(sim, "run_experiment")


def test_the_documented_attributes_exist():
    scenario = sim.load(STEPS)
    owners = {
        "a scenario": scenario,
        "its `shop`": scenario.shop,
        "a plan": sim.make_plan(scenario),
    }
    for label, owner in owners.items():
        names = re.findall(r"`(\w+)`", re.search(rf"^\| {label} \|(.*)", PAGE, re.MULTILINE)[1])
        assert names and [name for name in names if not hasattr(owner, name)] == []


def test_importing_the_package_loads_nothing_heavy():
    code = "import sim, sys; print(*{'numpy', 'pandas', 'numba', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == ""


def test_the_api_and_the_command_line_agree(capsys):
    assert main([EXAMPLE, "--runs", "5", "--controllers", "static,regret", "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    results = sim.run(sim.load(EXAMPLE, runs=5, controllers="static,regret"))
    values = [outcome["value"] for run in printed["runs"] for outcome in run["results"].values()]
    assert results.runs["value"].tolist() == values
    assert results.summary.index.tolist() == list(printed["summary"])
    assert "Controllers" in str(results) and "\x1b" not in str(results)


def test_the_first_schedule_is_the_nominal_optimum():
    scenario = sim.load(EXAMPLE)
    shop, plan = scenario.shop, sim.make_plan(scenario)
    optimum = min(value(shop, schedule, shop.nominal) for schedule in all_schedules(shop))
    first = sim.schedules(plan).query("candidate == 'G1'")
    assert first.groupby("job")["end"].max().sum() == optimum
    assert sim.candidates(plan).loc["G1", "value"] == optimum


def test_frames_keep_names_as_they_are_and_types_when_empty():
    results = sim.run(sim.load(STEPS, runs=1), controllers={"=mine": First()})
    assert results.traces["operation"].tolist() == ["=A.1", "=A.2", "B.1"]
    assert results.summary.index.tolist() == ["=mine"]
    assert results.summary["mean_regret_low_pct"].dtype == float
    assert results.decisions.empty and "reason" in results.decisions


def test_one_controller_needs_no_list():
    scenario = sim.load(STEPS, runs=1)
    for controller, name in [(First, "First"), (First(), "First"), ("spt", "spt")]:
        assert sim.run(scenario, controllers=controller).summary.index.tolist() == [name]


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="colour") as caught:
        sim.load(STEPS.assign(colour="red"))
    assert caught[0].filename == __file__
    with pytest.warns(UserWarning, match="outside its interval"):
        late = sim.load(STEPS, actuals=pd.DataFrame([{"=A.1": 9, "=A.2": 4, "B.1": 5}]))
    with pytest.warns(UserWarning, match="void"):
        sim.run(late, controllers=["static"])


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"controllers": ["statik"]}, "did you mean 'static'"),
        ({"controllers": []}, "at least one"),
        ({"workers": 1.5}, "workers must be a positive whole number"),
        ({"effort": 0}, "effort must be a positive number"),
    ],
)
def test_every_refusal_is_an_input_error(options, cause):
    with pytest.raises(sim.InputError, match=cause):
        sim.run(sim.load(STEPS), **options)


def test_a_path_in_place_of_a_scenario_says_what_to_call():
    with pytest.raises(TypeError, match=r"as load\(\) gives"):
        sim.run(EXAMPLE)


PAIR = {
    "jobs": {
        "A": [{"machine": "M1", "time": (1, 5)}],
        "B": [{"machine": "M1", "time": [2, 6]}],
    },
    "objective": "total_completion",
}


def test_a_dict_is_read_as_its_file_would_be(tmp_path):
    (tmp_path / "pair.json").write_text(json.dumps(PAIR))
    assert sim.load(PAIR).shop == sim.load(tmp_path / "pair.json").shop
    with pytest.raises(sim.InputError, match=r"dict, jobs\.A\.1: .*reversed"):
        sim.load({"jobs": {"A": [{"machine": "M1", "time": [5, 1]}]}})


def test_radii_of_the_optimum_and_of_given_orders():
    scenario = sim.load(PAIR)
    best = sim.radii(scenario)
    assert (list(best.radius), best.attrs["value"]) == ([0.5], 10)
    worse = sim.radii(scenario, {"M1": ["B", "A"]})
    assert (list(worse.radius), worse.attrs["worst_loss"]["amount"]) == ([0], 5)
