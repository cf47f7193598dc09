import json
import math
import re
from datetime import datetime
from html.parser import HTMLParser
from pathlib import Path

import pytest
from openpyxl import load_workbook
from rich.cells import cell_len

import sim
from planner.model.shop import Shop
from sim.cli import main
from sim.forecast.views.times import rounded

ROOT = Path(__file__).parents[3]
FLOOR = str(ROOT / "tests" / "sim" / "live" / "files" / "floor.yaml")
JOBS = ["=1+1", "<script>alert(1)</script>", "[bold red]x", "#N/A", '"&amp;']
MACHINES = ["=A1", "Jobs", "jobs", "'a/b[c]:<i>'", "長" * 40 + "1", "長" * 40 + "2"]


@pytest.fixture
def forecast(capsys, monkeypatch):
    monkeypatch.setattr("sim.forecast.folder.matplotlib_installed", lambda: False)
    monkeypatch.setattr("sim.export.figures.matplotlib_installed", lambda: False)

    def run(*arguments, status=0, width=100):
        monkeypatch.setenv("COLUMNS", str(width))
        ended = main(["forecast", *map(str, arguments), "--effort", "0.1", "--workers", "1"])
        out, err = capsys.readouterr()
        assert ended == status, err
        return err if status else out

    return run


def test_the_json_is_documented_and_the_api_agrees(forecast):
    keys = set()
    printed = json.loads(forecast(FLOOR, "--json"), object_hook=lambda o: keys.update(o) or o)
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "forecast.md").read_text("utf-8")))
    assert {key for key in keys if key.islower()} <= documented
    axle, pump, rush = printed["jobs"]
    assert (axle["earliest"], axle["latest"], axle["on_time_share"]) == (10, 44, None)
    assert (pump["earliest"], pump["latest"], pump["on_time_share"]) == (70, None, 0)
    assert (rush["earliest"], rush["latest"]) == (129, 131)
    assert (printed["start"], printed["prepare"]) == (["Pump.1"], ["Pump.2"])
    assert [op["id"] for op in printed["operations"] if op["critical_share"]] == [
        "Pump.1",
        "Pump.2",
    ]

    found = sim.make_forecast(sim.load(FLOOR), effort=0.1)
    assert found.jobs["p90"].tolist() == [job["p90"] for job in printed["jobs"]]
    assert found.orders == printed["orders"] and found.operations.loc["Pump.2", "changeover"] == 20
    assert str(found.jobs.loc["Rush", "latest_date"]) == "2027-01-04 08:11:00"
    assert "What to start" in str(found)


@pytest.mark.parametrize("width", [40, 80, 132])
def test_the_screen_fits_and_tells_proved_from_estimated(forecast, width):
    screen = forecast(FLOOR, width=width)
    assert max(map(cell_len, screen.splitlines())) <= width
    assert re.search(r"^Rush .*08:11", screen, re.MULTILINE) and "estimated" in screen
    assert "breakdowns of Oven can delay" in " ".join(screen.split())
    assert width < 80 or all(text in screen for text in ("proved", "set up for dark"))


def test_exact_times_give_dates_that_are_certain(forecast, tmp_path):
    (path := tmp_path / "shop.yaml").write_text(
        "jobs: {A: {due: 0.3, steps: [{machine: M, time: 0.1}, {machine: N, time: 0.2}]}}"
    )
    assert re.search(r"^A +0.3 +100% +0.3$", screen := forecast(path), re.MULTILINE)
    assert "90%" not in screen


def test_a_bound_stays_one_when_it_is_rounded():
    plain, dated = Shop.from_routes({"A": [("M", 1)]}), sim.load(FLOOR).shop
    for shop, time, outwards in [
        (plain, 12.3412, [12.34, 12.35]),
        (plain, 123456.2, [123456, 123457]),
        (plain, 0.1 + 0.2, [0.3, 0.3]),
        (dated, 12.01, [12, 13]),
    ]:
        assert [rounded(shop, time, way) for way in (math.floor, math.ceil)] == pytest.approx(
            outwards, rel=1e-12
        )


def test_the_dispatch_lists_have_real_dates(forecast, tmp_path):
    forecast(FLOOR, "--out", tmp_path)
    book = load_workbook(tmp_path / "dispatch.xlsx")
    headings, *rows = book["Saw"].values
    pump, rush = (dict(zip(headings, row, strict=True)) for row in rows)
    assert (pump["Operation"], pump["Now"], rush["Operation"]) == ("Pump.1", "start", "Rush.1")
    assert rush["Start (median)"] == datetime(2027, 1, 4, 8)
    assert "name a folder" in forecast(FLOOR, "--out", tmp_path / "x.xlsx", status=2)


def test_users_text_stays_text(forecast, tmp_path):
    steps = [{"machine": machine, "time": [1, 3]} for machine in MACHINES]
    content = {"name": "</title><b>", "jobs": dict.fromkeys(JOBS, steps)}
    (path := tmp_path / "shop.json").write_text(json.dumps(content))
    assert "[bold red]x" in forecast(path, "--out", tmp_path)

    book = load_workbook(tmp_path / "dispatch.xlsx")
    cells = [cell for sheet in book for row in sheet for cell in row]
    assert {cell.data_type for cell in cells} == {"s", "n"}
    assert {*JOBS, *MACHINES} <= {cell.value for cell in cells}
    titles = {title.casefold() for title in book.sheetnames}
    assert len(titles) == len(MACHINES) + 1 and max(map(len, titles)) <= 31

    tags, attributes, texts, parser = set(), set(), set(), HTMLParser()
    parser.handle_starttag = lambda tag, given: (tags.add(tag), attributes.update(dict(given)))
    parser.handle_data = texts.add
    parser.feed((tmp_path / "forecast.html").read_text("utf-8"))
    assert {*JOBS, *MACHINES, "</title><b>"} <= texts
    assert not {"i", "link", "img"} & tags and not {"src", "href"} & attributes
    assert (tmp_path / "forecast.html").read_text("utf-8").count("<script") == 1
