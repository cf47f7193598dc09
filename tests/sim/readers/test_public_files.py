"""Published files, which are not part of the project. These tests skip where they are absent."""

import csv
from pathlib import Path

import pytest

from planner.search.solve import solve
from sim.errors import InputError
from sim.readers import load

DATA = Path(__file__).parents[4] / "shared" / "data"
pytestmark = pytest.mark.skipif(not DATA.is_dir(), reason="the public data is absent")


def listed(name):
    path = DATA / name
    return list(csv.DictReader(path.read_text("utf-8").splitlines())) if path.exists() else []


@pytest.mark.parametrize("row", listed("formats/expected.csv"), ids=lambda row: row["file"])
def test_a_real_file_of_each_layout(row):
    path = DATA / "formats" / row["file"]
    if row["shop"] == "ask":
        with pytest.raises(InputError, match="--columns"):
            load(path)
        return
    kind = "open" if row["shop"] == "open" else None
    shop = load(path, instance=row["instance"] or None, shop=kind).shop
    found = len(shop.jobs), len(shop.machines), len(shop), shop.lower.sum(), shop.upper.sum()
    keys = "jobs", "machines", "operations", "sum_lower", "sum_upper"
    expected = tuple(int(row[key]) for key in keys if row[key])
    assert (found[: len(expected)], shop.flexible) == (expected, row["shop"] == "flexible")
    if (
        row["optimal_makespan"]
        and not shop.flexible
        and max(len(shop.jobs), len(shop.machines)) <= 10
    ):
        assert solve(shop, work=2e7).value == int(row["optimal_makespan"])


@pytest.mark.parametrize("row", listed("jsplib/optima.csv"), ids=lambda row: row["name"])
def test_jsplib(row):
    scenario = load(DATA / "jsplib" / row["name"])
    jobs, machines = int(row["jobs"]), int(row["machines"])
    assert (len(scenario.shop.jobs), len(scenario.shop.machines)) == (jobs, machines)
    assert (len(scenario.shop), scenario.warnings) == (jobs * machines, ())


@pytest.mark.parametrize("row", listed("flexible/optima.csv"), ids=lambda row: row["file"])
def test_flexible_shops(row):
    path = DATA / "flexible" / row["file"]
    shop, (sizes, *jobs) = (
        load(path).shop,
        filter(None, map(str.split, path.read_text().split("\n"))),
    )
    jobs = jobs[: int(sizes[0])]
    assert len(shop) == sum(int(job[0]) for job in jobs)
    assert 2 * len(shop.modes) + len(shop) + len(jobs) == sum(map(len, jobs))
    assert any(m.changeovers for m in shop.machine_list) == row["file"].startswith("setups")


@pytest.mark.parametrize("size", [6, 10, 15])
def test_wheatley(size):
    path = DATA / "wheatley" / f"{size}x{size}" / f"{size}x{size}_0.npz"
    scenario = load(path, distribution="recorded")
    assert (len(scenario.actuals[0]), scenario.warnings) == (size * size, ())


def test_real_tables():
    def shop(name):
        return load(DATA / name).shop

    day = shop("tables/schedule_day_01.csv")
    assert (len(day.jobs), len(day.machines), len(day), day.nominal.sum()) == (17, 10, 170, 8672)
    assert ({j.release for j in day.job_list}, sum(j.due for j in day.job_list)) == ({1440}, 65614)
    flow = shop("tables/20x5_flowshop.xlsx")
    assert (len(flow.jobs), flow.family, flow.nominal.sum()) == (20, "flow", 5153)
    tasks = shop("tables/project_tasks.csv")
    assert (len(tasks), len(tasks.precedences)) == (50, 64)
    assert (tasks.lower.sum(), tasks.nominal.sum(), tasks.upper.sum()) == (163.5, 265.5, 415)
    with pytest.raises(InputError, match="time per piece"):
        shop("tables/jobTasks.csv")
    setups = shop("tables/lekin_JS_setups.job")
    assert (len(setups.jobs), len(setups), len(setups.machines)) == (6, 17, 10)
    first = shop("formats/table_wide_JSP_dataset_due_dates.xlsx").job_list[0]
    assert (first.name, first.weight, first.due) == ("J1", 10, 919)
    assert len(shop("dynamic/holthaus.csv").job_list) == 2575


@pytest.mark.parametrize(
    ("objective", "best"), [("makespan", 28), ("max_lateness", 10), ("weighted_tardiness", 24)]
)
def test_lekins_optima(objective, best):
    shop = load(DATA / "tables" / "lekin_jobshop03.job", objective=objective).shop
    assert solve(shop).value == best
