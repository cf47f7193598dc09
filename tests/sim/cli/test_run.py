import json

import pytest

from sim.cli import main
from tests.sim.support import EXAMPLE, USER_FILE, untimed

QUICK = [EXAMPLE, "--runs", "4"]


def result(capture, *arguments):
    assert main([*map(str, arguments), "--json"]) == 0
    return json.loads(capture.readouterr().out)


def test_run_is_the_default_command(capsys):
    assert untimed(result(capsys, *QUICK)) == untimed(result(capsys, "run", *QUICK))
    assert main(QUICK) == 0
    assert "Proved" in capsys.readouterr().out


def test_the_json_has_the_promised_keys(capsys):
    content = result(capsys, *QUICK, "--controllers", "static", "--decisions")
    assert content["format"] == 1
    assert [member["value"] for member in content["plan"]["schedules"]] == [440, 470, 520]
    summary, runs = content["summary"]["static"], content["runs"]
    assert {"optimal_share", "median_decision_ms"} < summary.keys()
    values = [(run["results"]["static"]["value"], run["optimum"]) for run in runs]
    assert summary["mean"] == pytest.approx(sum(value for value, _ in values) / 4)
    assert summary["mean_regret_pct"] == pytest.approx(sum(25 * (v / o - 1) for v, o in values))
    outcome = runs[0]["results"]["static"]
    started = {id_: step["at"] for step in outcome["decisions"] for id_ in step["started"]}
    assert started == outcome["starts"]
    assert started.keys() == runs[0]["actual"].keys()


def test_a_saved_plan_gives_the_same_runs(capsys, tmp_path):
    saved = tmp_path / "plan.json"
    printed, stored = result(capsys, "plan", EXAMPLE, "--out", saved), json.loads(saved.read_text())
    assert stored.pop("shop") and printed == stored  # Only the file carries a copy of its shop.
    assert untimed(result(capsys, *QUICK, "--plan", saved)) == untimed(result(capsys, *QUICK))


def test_results_and_graphs_are_written_where_asked(capsys, tmp_path):
    printed = result(capsys, *QUICK, "--out", tmp_path / "results")
    assert json.loads((tmp_path / "results" / "results.json").read_text()) == printed
    result(capsys, "plan", EXAMPLE, "--graph", tmp_path / "plan.dot")
    assert "J3.2" in (tmp_path / "plan.dot").read_text()


def test_details_add_the_legends_and_no_help_shows_a_type_for_a_flag(capsys):
    assert main([*QUICK, "--details"]) == main(["--help"]) == main(["run", "--help"]) == 0
    printed = capsys.readouterr().out
    assert "median time of a decision" in " ".join(printed.split()) and "bool" not in printed


def test_the_classic_counts_are_shown(capsys):
    assert main(["plan", EXAMPLE, "--method", "scheme-1"]) == 0
    assert "λ = 22" in capsys.readouterr().out


def test_what_a_controller_prints_stays_out_of_the_json(capfd, tmp_path):
    (tmp_path / "rule.py").write_text(USER_FILE)
    name = f"{tmp_path}/rule.py:OneAtATime"
    assert list(result(capfd, *QUICK, "--controllers", name)["summary"]) == [name]


def test_an_overrun_is_a_warning(capsys, tmp_path):
    actuals = tmp_path / "times.csv"
    actuals.write_text("J1.1,J1.2,J1.3,J2.1,J2.2,J3.1,J3.2,J3.3\n200,30,60,20,60,70,40,30\n")
    assert main([EXAMPLE, "--actuals", str(actuals)]) == 0
    output = capsys.readouterr()
    assert "J1.1 took 200" in output.err
    assert "void" in output.out


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["absent.yaml"], "absent.yaml"),
        (["paln", EXAMPLE], "did you mean 'plan'"),
        ([EXAMPLE, "--controllers", "statik"], "static"),
        ([EXAMPLE, "--workers", "0"], "--workers"),
        ([EXAMPLE, "--effort", "nan"], "not a positive number"),
        ([EXAMPLE, "--time-limit", "-1"], "not a positive number"),
        ([EXAMPLE, "--decisions"], "needs --json"),
        ([EXAMPLE, "--plan", "p.json", "--tolerance", "1%"], "no effect on a saved plan"),
        (["plan", EXAMPLE, "--out", f"{EXAMPLE}/plan.json"], "cannot be written"),
        (["plan", EXAMPLE, "--graph", "graph.png"], ".graphml"),
        ([EXAMPLE, "--out", EXAMPLE], "it is a file"),
        (["example", "worksop"], "did you mean 'workshop'"),
    ],
)
def test_bad_usage_ends_with_status_2_before_any_work(capsys, monkeypatch, arguments, cause):
    monkeypatch.delattr("planner.plans.planning.make_plan")
    assert main(arguments) == 2
    output = capsys.readouterr()
    assert cause in output.err
    assert not output.out


def test_no_command_overwrites_its_input(capsys, tmp_path):
    scenario = tmp_path / "shop.yaml"
    scenario.write_text("jobs: {A: [{machine: M, time: 1}]}")
    assert main(["plan", str(scenario), "--out", str(scenario)]) == 2
    assert scenario.read_text().startswith("jobs")
