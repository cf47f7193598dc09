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
