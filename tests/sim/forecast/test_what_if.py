"""Quotes and comparisons, against small cases and against fresh draws."""

import json
from copy import deepcopy

import numpy as np
import pytest

import sim
from planner.model.laws import draw
from planner.model.schedule import Schedule
from sim.cli import main
from tests import oracle
from tests.sim.forecast.support import QUICK, busy_floor, forecast, load, order

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

TIGHT = {name: order(("M", 10), due=due) for name, due in (("A", 10), ("B", 20), ("C", 35))}
NEW = {"jobs": {"New": order(("M", 5), due=8)}}


def fresh_ends(found, count=20_000):
    """Each job's completions under a forecast's sequence, by the oracle, on draws of its own."""
    shop = found._prediction.shop
    times = draw(shop, "uniform", count, np.random.default_rng(7))
    ends = oracle.ends_of(shop, Schedule.from_orders(shop, found.orders), times)
    completions = shop.completions(np.column_stack([ends[i] for i in range(len(shop))]))
    return dict(zip(shop.jobs, completions.T, strict=True))


def test_a_quote_takes_the_first_slack_or_goes_first():
    found = sim.quote(load(TIGHT), NEW, **QUICK)
    assert found.offers["harmless"].orders["M"] == ["A.1", "B.1", "New.1", "C.1"]
    assert found.offers["soonest"].orders["M"] == ["New.1", "A.1", "B.1", "C.1"]
    assert found.jobs["p90"].tolist() == [25, 5]
    assert found.delayed.loc["soonest"].loc["B"].tolist() == [20, 25, 1, 0]
    assert found.delayed.loc["harmless"].index.tolist() == ["C"]
    assert "promise New for 25 without harm" in str(found)


def test_the_soonest_offer_waits_for_what_is_running_or_frozen():
    running = TIGHT | {"A": order(("M", 10, {"elapsed": 3}), due=10)}
    found = sim.quote(load(running), NEW, baseline=forecast(running), freeze=8, **QUICK)
    assert found.offers["soonest"].orders["M"] == ["A.1", "B.1", "New.1", "C.1"]


def test_the_soonest_offer_keeps_no_machine_idle_in_vain():
    new = {"jobs": {"New": order(("Kiln", 24), ("M", 8), due=99)}}
    found = sim.quote(load(TIGHT, machines={"Kiln": {}}), new, **QUICK)
    assert found.offers["soonest"].orders["M"] == ["A.1", "B.1", "New.2", "C.1"]
    assert found.jobs["p90"].tolist() == [38, 32]


@pytest.mark.parametrize("seed", [0, 1])
def test_on_fresh_draws_quoted_dates_hold_and_harmless_is_harmless(seed):
    floor = busy_floor(seed)
    del floor["calendar"]
    for job in floor["jobs"].values():
        job["due"] *= 0.5
    scenario = load(**floor)
    new = {"jobs": {"New": order(("Saw", [1, 2]), ("Lathe", [1, 3]), due=10)}}
    before, found = sim.make_forecast(scenario, **QUICK), sim.quote(scenario, new, **QUICK)
    for kind, offer in found.offers.items():
        assert np.mean(fresh_ends(offer)["New"] <= found.jobs.loc[(kind, "New"), "p90"]) >= 0.87
        others = {k: [i for i in v if not i.startswith("New")] for k, v in offer.orders.items()}
        assert others == before.orders
    old, now = fresh_ends(before), fresh_ends(found.offers["harmless"])
    dues = before.jobs["due"].to_dict()
    lost = [np.mean(old[name] <= due) - np.mean(now[name] <= due) for name, due in dues.items()]
    late = [sum(np.maximum(e[n] - due, 0).mean() for n, due in dues.items()) for e in (old, now)]
    assert max(lost) <= 0.025 and late[1] <= 1.015 * late[0]
    assert found.jobs["p90"].is_monotonic_decreasing


@pytest.mark.usefixtures("few_draws")
def test_an_equal_variant_differs_by_nothing_and_more_capacity_is_never_worse():
    base = busy_floor()
    base["machines"]["Mill"]["breakdowns"] = {"between": [20, 60], "repair": [1, 3]}
    saw, hand, overtime, slower = (deepcopy(base) for _ in range(4))
    saw["machines"]["Saw"]["count"] = 2
    hand["resources"]["Hand"]["count"] = 3
    overtime["calendar"]["open"] = [["2027-01-04 20:00", "2027-01-04 23:00"]]
    slower["resources"]["Hand"]["count"] = 1
    versions = [load(**each) for each in (base, base, saw, hand, overtime, slower)]
    found = sim.compare(*versions, **QUICK)
    same, *more, less = found.to_json()["variants"][1:]
    assert (same["difference"], same["difference_95"], same["late_jobs_difference"]) == (
        0,
        [0, 0],
        0,
    )
    assert all(variant["difference"] <= 0 for variant in more)
    assert more[-1]["difference_95"][1] < 0 < less["difference_95"][0]
    assert "Orders late" in str(found) and len(found.forecasts) == 6


@pytest.mark.usefixtures("few_draws")
def test_a_step_meets_the_same_draws_wherever_a_variant_lists_it():
    jobs = {"A": order(("M", [1, 9]), due=3), "B": order(("N", [1, 9]), due=3)}
    other = {"Z": order(("O", [1, 2]), due=9), "B": jobs["B"], "A": jobs["A"]}
    variant = sim.compare(load(jobs), [load(other)], **QUICK).variants.iloc[1]
    assert variant["difference_95"] == pytest.approx([0, 0], abs=1e-12)


def test_variants_that_cannot_be_compared_are_refused():
    with pytest.raises(sim.InputError, match="its objective is makespan"):
        sim.compare(load(TIGHT), load(TIGHT, objective="makespan"), **QUICK)
    with pytest.raises(sim.InputError, match="at least one variant"):
        sim.compare(load(TIGHT))


def test_a_week_by_the_command_line(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("sim.forecast.folder.matplotlib_installed", lambda: False)
    monkeypatch.setattr("sim.export.figures.matplotlib_installed", lambda: False)

    def run(*words):
        assert main([*words, "--json", "--effort", "0.1", "--workers", "1"]) == 0
        return json.loads(capsys.readouterr().out)

    shop = {"name": "cell", "objective": "weighted_tardiness", "jobs": TIGHT}
    files = {"shop": shop, "new": NEW, "both": {"extends": "shop.yaml", **NEW}}
    files["second"] = {"extends": "both.yaml", "machines": {"M": {"count": 2}}}
    for name, content in files.items():
        (tmp_path / f"{name}.yaml").write_text(json.dumps(content))
    monday = run("forecast", "shop.yaml", "--out", "monday")
    assert monday == json.loads((tmp_path / "monday" / "forecast.json").read_text())
    offers = run("quote", "shop.yaml", "--new", "new.yaml", "--baseline", "monday", "--out", "q")
    assert [offer["kind"] for offer in offers["offers"]] == ["harmless", "soonest"]
    accepted = run("forecast", "both.yaml", "--baseline", "q/harmless/forecast.json")
    assert accepted["orders"] == offers["offers"][0]["orders"]
    base, second = run("compare", "both.yaml", "second.yaml")["variants"]
    assert (base["name"], base["mean"], second["name"], second["mean"]) == ("both", 10, "second", 0)
