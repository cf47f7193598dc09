"""What the release 9a97822 offered is still there, and what it stored opens whole."""

import json
import shutil

import pytest

from tests.released import commands_9a97822 as release
from tests.released import surface
from tests.released.commands_9a97822 import FILES
from tests.released.comparing import claims, columns, holds, lines, lost, schema_names
from tests.released.surface import call, output, replies


@pytest.fixture
def folder(tmp_path):
    """A copy of what the release read and wrote."""
    return shutil.copytree(FILES, tmp_path / "files")


def kept(name):
    return json.loads((FILES / name).read_text("utf-8"))


@pytest.mark.parametrize("command", release.COMMANDS)
def test_flags(command):
    earlier = json.loads((surface.FILES / "flags.json").read_text("utf-8")).get(command, {})
    added = {f: kind for f, kind in kept("flags.json")[command].items() if f not in earlier}
    assert {flag: surface.kind_of_flag(command, flag) for flag in added} == added


@pytest.mark.parametrize("name", release.OUTPUTS)
def test_json_keys(folder, name):
    new = json.loads(output(folder, f"{release.OUTPUTS[name]} --json"))
    assert not lost(kept(f"{name}.json"), new)


def test_keys_of_a_scenario_file(folder):
    assert schema_names(kept("schema.json")) <= schema_names(json.loads(output(folder, "schema")))


@pytest.mark.parametrize(("name", "shop"), [*release.SHOPS.items(), ("floor", "written.yaml")])
def test_scenarios_a_state_and_a_saved_fit_are_read_as_they_were(folder, name, shop):
    old = kept(f"check-{name}.json")
    facts = {k: v for k, v in old.items() if k not in ("notes", "layout", "warnings")}
    assert holds(json.loads(output(folder, f"check {shop} --json")), facts)


@pytest.mark.parametrize("name", release.PLANS)
def test_a_plan_opens_whole_and_a_new_one_has_its_keys(folder, name):
    shop, method = release.PLANS[name]
    opened = json.loads(output(folder, f"plan {shop} --plan {name}.plan --json"))
    assert holds(opened, claims(kept(f"{name}.plan")))
    new = json.loads(output(folder, f"plan {shop} {method} --workers 1 --json"))
    assert not lost(kept(f"{name}.plan"), new)


def test_results_have_the_same_keys_columns_and_draws(folder):
    shutil.rmtree(folder / "results")
    output(folder, f"{release.RESULTS} --out results")
    new = json.loads((folder / "results/results.json").read_text("utf-8"))
    assert not lost(kept("results/results.json"), new)
    for table in (FILES / "results").glob("*.csv"):
        assert set(columns(table)) <= set(columns(folder / "results" / table.name))
    for run, times in zip(new["runs"], kept("draws.json"), strict=True):
        assert run["actual"] == pytest.approx(times, rel=1e-12)
    outages = [run["outages"]["Oven"][0] for run in kept("results/results.json")["runs"]]
    assert [run["outages"]["Oven"][0] for run in new["runs"]] == outages


@pytest.mark.parametrize("controller", release.CONTROLLERS)
def test_a_journal_resumes_and_goes_on(folder, controller):
    journal = folder / f"{controller}.journal"
    before, recorded = journal.read_bytes(), lines(journal)[-1]
    arguments = f"floor.yaml --controller {controller} --journal {journal.name}"
    again, later = replies(folder, arguments, [{"at": 60, "completed": recorded["running"][0]}])
    facts = {k: v for k, v in recorded.items() if k not in ("certificate", "warnings")}
    assert again["resumed"] and holds(again, facts)
    assert later["step"] == recorded["step"] + 1 and later["completed"] == recorded["running"][:1]
    assert journal.read_bytes().startswith(before)


def test_a_journal_with_confirmed_starts_resumes_and_replies_with_the_same_keys(folder):
    arguments = "floor.yaml --plan floor.plan --controller static --confirm"
    (again,) = replies(folder, f"{arguments} --journal confirm.journal")
    assert again["resumed"] and again["running"] == lines(folder / "confirm.journal")[-1]["running"]
    new = replies(folder, arguments, [{"at": 1, "started": "Gear.1"}, {"state": True}])
    assert [reply["type"] for reply in new] == ["decision", "decision", "state"]
    for before, now in zip(kept("control.json"), new, strict=True):
        assert before.keys() <= now.keys()


@pytest.mark.parametrize("name", release.TABLES)
def test_a_plan_and_a_journal_of_a_misread_table_open_under_that_reading(folder, name):
    shop, folder = release.TABLES[name], folder / "tables"
    opened = json.loads(output(folder, f"plan {shop} --plan {name}.plan --json"))
    assert holds(opened, claims(kept(f"tables/{name}.plan")))
    status, out, err = call(folder, f"control {shop} --controller static --journal {name}.journal")
    assert status == 0, err
    assert json.loads(out)["started"] == lines(folder / f"{name}.journal")[-1]["started"]


def test_a_users_program_and_controller(folder):
    old, new = kept("program.json"), surface.run_program(folder)
    assert new["facts"] == old["facts"]
    for table, (index, *names) in old["columns"].items():
        assert new["columns"][table][0] == index and set(names) <= set(new["columns"][table])
