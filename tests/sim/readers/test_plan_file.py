import json
import math
from dataclasses import replace

import pytest
from hypothesis import given

from planner.model.plan import Candidate, Coverage, Plan
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.errors import InputError
from sim.readers import load
from sim.readers.plan_file import load_plan, plan_to_json, save_plan
from tests.oracle import all_schedules, shops, value
from tests.sim.readers.samples import CELL, FILES

FORMAT_1 = FILES / "cell_plan_format_1.json"


@given(shops(max_operations=5))
def test_a_saved_plan_reads_back_the_same(tmp_path, shop):
    candidates = tuple(
        Candidate(f"G{n + 1}", s, value(shop, s, shop.nominal), radius, tuple(shop.upper), n < 1)
        for n, (s, radius) in enumerate(
            zip(all_schedules(shop), [0, 1 / 3, math.inf], strict=False)
        )
    )
    coverage = Coverage(0.97, 0.94, 500, "best_found", 0.1, 2.5)
    plan = Plan(
        shop, candidates, "sampled", False, "walk", "Why.", 0.01, coverage, "work", {"a": 2}
    )
    save_plan(plan, tmp_path / "plan")
    assert load_plan(tmp_path / "plan", shop) == plan
    assert "Infinity" not in json.dumps(plan_to_json(plan))


def test_names_made_in_python_come_back_exactly(tmp_path):
    shop = Shop.from_routes({" a  b": [("e\u0301 ", 1)]})
    member = Candidate("G1", all_schedules(shop)[0], 1, 0, (1,))
    plan = Plan(shop, (member,), "exact", True, "exact", "").without_regret()
    save_plan(plan, tmp_path / "plan")
    assert load_plan(tmp_path / "plan", shop) == plan


def test_format_1_still_opens():
    plan = load_plan(FORMAT_1, CELL)
    assert (plan.guarantee, plan.minimal, plan.stability_radius) == ("exact", True, math.inf)
    assert plan.candidates[0].value == 1262.5
    assert plan.schedules[0].orders(CELL)["Fräse"] == ["Gehäuse.1", "Shaft.2"]


def test_spacing_key_order_and_the_order_of_jobs_do_not_matter(tmp_path):
    data = json.loads(FORMAT_1.read_text("utf-8")) | {"tolerance": 0, "comment": "week 12"}
    (tmp_path / "plan").write_text(json.dumps(data, indent="\t", sort_keys=True), "utf-16")
    shop = replace(CELL, operations=CELL.operations[2:] + CELL.operations[:2])
    orders = load_plan(tmp_path / "plan", shop).schedules[0].orders(shop)
    assert orders == data["schedules"][0]["orders"]


@pytest.mark.parametrize(
    ("shop", "cause"),
    [
        (CELL.with_times(CELL.lower, CELL.nominal, CELL.upper + 0.001), "another shop"),
        (replace(CELL, kind="open"), "another shop"),
        (replace(CELL, precedences=(("Shaft.1", "Gehäuse.2"),)), "another shop"),
        (replace(CELL, objective="total_completion"), "another objective"),
    ],
)
def test_a_plan_for_another_shop_is_refused(shop, cause):
    with pytest.raises(InputError, match=cause):
        load_plan(FORMAT_1, shop)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ('"format": 1', '"format": 2', "reads format 1, not '2'"),
        ('"fingerprint"', '"finger"', "not a saved plan"),
        ("1262.5", "1200", "edited"),
        ('"minimal": true', '"minimal": false', "edited"),
        ('"Gehäuse.1", "Shaft.2"', '"Shaft.2", "Gehäuse.1"', "edited"),
        ('"Gehäuse.1", "Shaft.2"', '"Shaft.2"', "lacks Gehäuse.1"),
        ('"guarantee": "exact"', '"guarantee": "sure"', "guarantee"),
    ],
)
def test_an_edited_plan_is_refused(tmp_path, old, new, cause):
    (tmp_path / "plan").write_text(FORMAT_1.read_text("utf-8").replace(old, new), "utf-8")
    with pytest.raises(InputError, match=cause):
        load_plan(tmp_path / "plan", CELL)


@pytest.mark.parametrize("name", ["open-ended-total", "tie-beside-a-year"])
def test_an_earlier_proof_that_could_overlook_differences_is_withdrawn(tmp_path, name):
    shop, saved = load(FILES / f"{name}.yaml").shop, FILES / f"{name}_plan_format_1.json"
    plan, old = load_plan(saved, shop), json.loads(saved.read_text("utf-8"))
    assert (old["guarantee"], plan.guarantee, plan.minimal) == ("exact", "sampled", False)
    assert "withdrawn" in plan.reason and plan.regret_bound is None
    assert [s.orders(shop) for s in plan.schedules] == [s["orders"] for s in old["schedules"]]
    for each in plan, make_plan(shop):
        save_plan(each, tmp_path / "plan")
        assert load_plan(tmp_path / "plan", shop) == each
