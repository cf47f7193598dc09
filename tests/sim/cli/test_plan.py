import json

import pytest

import sim
from sim.cli import main
from sim.readers.plan_file import plan_to_json
from tests.sim.support import SCENARIOS, untimed

WORKSHOP = str(SCENARIOS / "workshop.yaml")
PAIR = {
    "jobs": {
        "A": {"due": 2, "steps": [{"machine": "M", "time": [1, 3]}]},
        "B": {"due": 2, "steps": [{"machine": "M", "time": [1, 3]}]},
    },
    "objective": "weighted_tardiness",
}


@pytest.fixture
def quick(monkeypatch):
    for budget in "sampled._TRAINING_WORK", "measuring._TESTING_WORK", "planning._BOUNDING_WORK":
        monkeypatch.setattr(f"planner.plans.{budget}", 20_000)


def result(capsys, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_size_is_planned_saved_shown_and_run(capsys, tmp_path):
    saved = tmp_path / "plan.json"
    plan = result(capsys, "plan", WORKSHOP, "--size", 2, "--out", saved)
    assert (plan["guarantee"], plan["best_of_size"], len(plan["schedules"])) == ("within", True, 2)
    assert plan["regret_bound_pct"] == pytest.approx(100 * plan["tolerance"])
    first, second = plan["sizes"]
    assert first["regret_bound_pct"] > second["regret_bound_pct"] == plan["regret_bound_pct"]
    assert result(capsys, "plan", WORKSHOP, "--plan", saved) == plan
    assert untimed(plan_to_json(sim.make_plan(sim.load(WORKSHOP, size=2)))) == untimed(plan)
    assert main(["plan", WORKSHOP, "--plan", str(saved)]) == 0
    screen = capsys.readouterr().out
    assert f"{first['regret_bound_pct']:.1f}%" in screen and "asked for" not in screen
    flags = "--size", 2, "--runs", 4, "--controllers", "static", "--workers", 1
    assert untimed(result(capsys, "run", WORKSHOP, *flags)["plan"]) == untimed(plan)


def test_smallest(capsys):
    plan = result(capsys, "plan", WORKSHOP, "--smallest")
    assert plan["smallest"] and plan["size_at_least"] == len(plan["schedules"])
    assert (plan["regret_bound"], plan["regret_bound_pct"]) == (0, 0)


def test_shares_are_null_where_the_optimum_may_be_zero(quick):
    plan = plan_to_json(sim.make_plan(sim.load(PAIR, size=1)))
    assert plan["regret_bound"] == plan["absolute_tolerance"] == pytest.approx(1)
    coverage = plan_to_json(sim.make_plan(sim.load(PAIR, method="sampled")))["coverage"]
    for content in plan, plan["sizes"][0], coverage:
        shares = [key for key in content if key.endswith("_pct")]
        assert shares and all(content[key] is None and content[key[:-4]] >= 0 for key in shares)


@pytest.mark.parametrize(
    ("keys", "flags", "expected"),
    [
        ({"size": 3}, {}, ("auto", 0, 3, False)),
        ({"size": 3}, {"absolute_tolerance": 1}, ("auto", 1, None, False)),
        ({"size": 3}, {"smallest": True}, ("auto", 0, None, True)),
        ({"smallest": True}, {"method": "sampled"}, ("sampled", 0, None, False)),
        ({"method": "sampled", "absolute_tolerance": 1}, {"size": 2}, ("auto", 0, 2, False)),
    ],
)
def test_a_flag_overrides_the_keys_that_cannot_go_with_it(keys, flags, expected):
    s = sim.load(PAIR | {"plan": keys}, **flags)
    assert (s.method, s.absolute_tolerance, s.size, s.smallest) == expected


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--size 0", "--size: expected a whole number"),
        ("--size 2 --tolerance 1%", "give it or a tolerance"),
        ("--smallest --method walk", "use auto or exact"),
    ],
)
def test_bad_flags_are_refused(capsys, flags, cause):
    assert main(["plan", WORKSHOP, *flags.split()]) == 2
    assert cause in " ".join(capsys.readouterr().err.split())


def screen_of(capsys, *arguments):
    assert main(["plan", *map(str, arguments), "--workers", "1"]) == 0
    return " ".join(capsys.readouterr().out.split())


def test_a_sampled_plan_leads_with_its_likely_regret_and_keeps_its_belief(capsys, tmp_path, quick):
    crew, saved = SCENARIOS / "crew.yaml", tmp_path / "plan.json"
    plan = result(capsys, "plan", crew, "--belief", "extremes", "--out", saved, "--workers", 1)
    assert plan["belief"] == "extremes" and plan["likely_draws"] >= 59
    assert 0 <= plan["likely_regret"] <= plan["regret_bound"]
    screen = screen_of(capsys, crew, "--plan", saved)
    assert screen.index("With 95% confidence") < screen.index("Not proved")
    assert "in hindsight" in screen and "at one end of its interval" in screen
    assert "Fitter#2" in plan["schedules"][0]["orders"]


def test_a_saved_plan_carries_its_shop(capsys, tmp_path):
    saved = tmp_path / "plan.json"
    plan = result(capsys, "plan", WORKSHOP, "--out", saved)
    assert result(capsys, "plan", saved, "--plan", saved) == plan
    assert main(["plan", str(SCENARIOS / "example-2-1.yaml"), "--plan", str(saved)]) == 2
    assert "give this file as the input" in " ".join(capsys.readouterr().err.split())
