"""Every flag, key, column and name of the release fe46064 is still there. More may be added."""

import json

import pytest

from tests.released import surface
from tests.released.comparing import columns, lost, schema_names
from tests.released.surface import FILES, output, replies


def kept(name):
    return json.loads((FILES / name).read_text("utf-8"))


@pytest.mark.parametrize("command", surface.COMMANDS)
def test_flags(command):
    flags = kept("flags.json")[command]
    assert {flag: surface.kind_of_flag(command, flag) for flag in flags} == flags


@pytest.mark.parametrize("name", surface.OUTPUTS)
def test_json_keys(folder, name):
    new = json.loads(output(folder, f"{surface.OUTPUTS[name]} --json"))
    assert not lost(kept(f"{name}.json"), new)


@pytest.mark.parametrize("name", surface.PLANS)
def test_keys_of_a_new_plan(folder, name):
    new = json.loads(output(folder, f"plan {surface.PLANS[name]} --workers 1 --json"))
    assert not lost(kept(f"{name}.plan"), new)


def test_keys_of_live_control(folder):
    new = replies(folder, "cell.yaml --plan exact.plan", [{"at": 99}, {"at": 1}])
    for before, now in zip(kept("control.json"), new, strict=True):
        assert before.keys() <= now.keys() and before["type"] == now["type"]
    assert not lost(kept("control.json"), new)


def test_keys_of_a_scenario_file(folder):
    assert schema_names(kept("schema.json")) <= schema_names(json.loads(output(folder, "schema")))


def test_the_results_are_replaced_by_files_with_the_same_keys_and_columns(folder):
    for path in (folder / "results").iterdir():
        path.write_text("stale")
    printed = json.loads(output(folder, f"{surface.RESULTS} --out results --json"))
    for new in (printed, json.loads((folder / "results/results.json").read_text("utf-8"))):
        assert not lost(kept("results/results.json"), new)
    assert all(path.read_bytes() != b"stale" for path in (folder / "results").iterdir())
    for table in (FILES / "results").glob("*.csv"):
        assert set(columns(table)) <= set(columns(folder / "results" / table.name))


def test_columns_of_a_study(folder):
    (table,) = (FILES / "studied").glob("*.csv")
    (new := folder / "studied" / table.name).unlink()
    output(folder, surface.OUTPUTS["study"])
    assert set(columns(table)) <= set(columns(new))


def test_a_users_program_and_controllers(folder):
    old, new = kept("program.json"), surface.run_program(folder)
    assert new["facts"] == old["facts"]
    for table, (index, *names) in old["columns"].items():
        assert new["columns"][table][0] == index and set(names) <= set(new["columns"][table])
