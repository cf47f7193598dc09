import json
import subprocess
import sys

import pytest

from sim.cli import main
from sim.readers import load
from tests.sim.readers.samples import CELL, FILES

PAIRS, TABLE = str(FILES / "pairs.txt"), str(FILES / "cell.csv")
FLOOR = str(FILES / "floor.yaml")


def test_json_lists_every_operation(capsys):
    assert main(["check", PAIRS, "--uncertainty", "100%", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [found[key] for key in ("format", "shop", "jobs", "machines")] == [1, "job", 2, 3]
    first = {"id": "J1.1", "machine": "M3", "lower": 0, "nominal": 11, "upper": 22, "lag": 0}
    assert (len(found["operations"]), found["operations"][0]) == (6, first)


def test_the_screen_shows_how_a_table_was_understood(tmp_path, capsys):
    (tmp_path / "t").write_text("Order;Machine;Hours;Colour\n[/x];<b>;1,5;Red\n")
    assert main(["check", str(tmp_path / "t")]) == 0
    out, err = capsys.readouterr()
    assert "job = 'Order'" in out and "[/x]  <b> 1.5" in out
    assert "not used: 'Colour'" in err


def test_json_of_a_floor(capsys):
    assert main(["check", FLOOR, "--due-factor=2", "--absolute-tolerance=5", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert (found["machines"], found["plan"]["absolute_tolerance"]) == (5, 5)
    terms = [[job[k] for k in ("name", "release", "due", "weight")] for job in found["job_list"]]
    assert terms == [["Axle", 0, 114, 1], ["Pump", 30, 1800, 2], ["Rush", 120, 134, 1]]
    running, first, _, last, _ = found["operations"]
    assert (running["elapsed"], first["lag"], last["machine"]) == (25, 5, None)
    oven = {"id": "Pump.3@Oven", "machine": "Oven", "lower": 45, "nominal": 50, "upper": 60}
    assert (last["options"][1], found["finished"][0]["id"]) == (oven, "Axle.1")


def test_the_screen_shows_how_a_floor_was_understood(capsys):
    assert main(["check", FLOOR]) == 0
    shown = " ".join(capsys.readouterr().out.split())
    for part in (
        "Lathe 2 identical machines works mon-fri 06:00-14:00, 14:30-22:00",
        "closed Wed 2027-01-06 00:00 to Thu 2027-01-07 00:00",
        "Saw 12 [done] → Mill 30–60 [running, 25 worked]",
        "due Tue 2027-01-05 12:00, weight 2, family dark",
        "Mill or Lathe 30–40",
        "dark → light 20",
    ):
        assert part in shown


def test_out_converts_to_a_scenario(tmp_path):
    assert main(["check", TABLE, "--seed", "7", "--out", str(tmp_path / "cell.yaml")]) == 0
    scenario = load(tmp_path / "cell.yaml")
    assert (scenario.shop, scenario.seed) == (CELL, 7)


@pytest.mark.parametrize("out", ["mine.yaml", "other.csv"])
def test_out_never_replaces_the_input_or_a_table(tmp_path, out):
    content = "# my comment\njobs: [[{machine: M, time: 1}]]\n"
    (tmp_path / "mine.yaml").write_text(content)
    assert main(["check", str(tmp_path / "mine.yaml"), "--out", str(tmp_path / out)]) == 2
    assert [path.read_text() for path in tmp_path.iterdir()] == [content]


def test_a_saved_plan_is_checked_against_the_shop(capsys):
    plan = str(FILES / "cell_plan_format_1.json")
    assert main(["check", TABLE, "--plan", plan]) == 0
    assert main(["check", PAIRS, "--plan", plan]) == 2
    assert "another shop" in capsys.readouterr().err


def test_schema_prints_json(capsys):
    assert main(["schema"]) == 0
    assert "jobs" in json.loads(capsys.readouterr().out)["properties"]


def test_check_loads_no_heavy_library():
    code = (
        "import sys; from sim.cli import main;"
        f"main(['check', {TABLE!r}, '--controllers=adaptive']);"
        "sys.exit(sorted({'numba', 'scipy', 'pandas', 'openpyxl'} & sys.modules.keys()) or 0)"
    )
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")


def test_out_does_not_replace_the_base_of_a_variant(tmp_path, capsys):
    base, text = tmp_path / "base.yaml", "jobs: {A: [{machine: M, time: 1}]}"
    base.write_text(text)
    (tmp_path / "more.yaml").write_text("extends: base.yaml")
    assert main(["check", str(tmp_path / "more.yaml"), "--out", str(base)]) == 2
    assert "would replace a file" in capsys.readouterr().err and base.read_text() == text


def test_json_lists_resources_needs_and_columns(tmp_path, capsys):
    table = tmp_path / "steps.csv"
    table.write_text("Job,Machine,Hours,Customer,Colour,Shelf\nA,Saw,2,Acme,red,top\n")
    assert main(["check", str(table), "--operators", "2", "--ignore", "Shelf", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert [each["name"] for each in found["resource_list"]] == ["Operator#1", "Operator#2"]
    assert found["operations"][0]["needs"] == ["Operator"]
    roles = [column["role"] for column in found["columns"]]
    assert roles == ["job", "machine", "time", "detail", None, "ignored"]
    assert found["columns"][0] == {
        "file": str(table),
        "sheet": None,
        "heading": "Job",
        "role": "job",
    }
    left_out = "the columns 'Colour', 'Shelf'"
    assert found["receipt"] == f"Read 1 job, 1 step, 2 hours of work. Left out: {left_out}."
