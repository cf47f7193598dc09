"""Replanning from a baseline: what stays, what moves, and what is refused."""

import json
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from planner.model.schedule import Schedule
from sim.forecast.baseline import parse_freeze
from sim.forecast.carrying import transfer
from sim.forecast.changes import _longest_common_order
from sim.forecast.redispatch import redispatch
from tests import oracle
from tests.sim.forecast.support import MONDAY, busy_floor, forecast, load, order

pytestmark = [
    pytest.mark.usefixtures("few_draws"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]

THREE = {name: order(("M", 10), due=due) for name, due in (("A", 10), ("B", 20), ("C", 30))}


def test_with_nothing_new_no_seed_changes_a_sequence():
    monday = forecast(**busy_floor())
    for seed in (1, 2):
        again = forecast(**busy_floor(), seed=seed, baseline=monday)
        assert again.orders == monday.orders
        assert not any(again.changes[key] for key in ("moved", "reassigned", "new", "gone"))


def test_a_change_is_made_only_if_it_gains_enough():
    monday, today = forecast(THREE), THREE | {"B": order(("M", 10), due=10, weight=1.5)}
    # Letting B pass A gains 15 and costs 10.
    assert forecast(today, monday, least_gain=5.1).orders["M"] == ["A.1", "B.1", "C.1"]
    changed = forecast(today, monday, least_gain=3)
    assert changed.orders["M"] == ["B.1", "A.1", "C.1"] and len(changed.changes["moved"]) == 1
    assert {"name": "A", "p90_before": 10, "p90": 20} in changed.changes["jobs"]
    assert "10 later" in str(changed)


def test_a_promised_date_is_kept_from_day_to_day_and_has_a_price():
    jobs = {"A": order(("M", [9, 11]), due=99), "B": order(("N", 1), due=99)}
    monday = forecast(jobs)
    quicker = forecast(jobs | {"A": order(("M", [5, 6]), due=99)}, monday)
    slower = forecast(jobs | {"A": order(("M", [20, 22]), due=99)}, monday)
    assert quicker.jobs.loc["A", "promised"] == monday.jobs.loc["A", "p90"]
    assert slower.jobs.loc["A", "promised"] == slower.jobs.loc["A", "p90"]
    # Passing A gains 10. It changes the machine's list, and breaks the promise for half as much.
    rush = jobs | {"Rush": order(("M", 5), due=5)}
    firsts = [forecast(rush, monday, least_gain=gain).orders["M"][0] for gain in (6, 8)]
    assert firsts == ["Rush.1", "A.1"]


@pytest.mark.parametrize(("freeze", "place"), [(None, 0), (10, 1), ("15", 2), (99, 3)])
def test_an_urgent_order_passes_all_that_is_not_frozen(freeze, place):
    today = THREE | {"Rush": order(("M", 1), due=1, weight=99)}
    found = forecast(today, forecast(THREE), freeze)
    assert found.orders["M"].index("Rush.1") == place
    assert (found.changes["new"], found.changes["moved"]) == (["Rush"], [])


def test_in_a_breakdown_frozen_steps_stay_and_their_people_do_other_work():
    floor = busy_floor()
    monday = forecast(**floor)
    floor["machines"]["Lathe#1"] = {"closed": [[0, 30]]}
    found = forecast(**floor, baseline=monday, freeze="2d")
    frozen = found.changes["frozen"]
    assert frozen and set(frozen).isdisjoint(found.changes["moved"])
    for machine in ("Saw", "Lathe#1", "Lathe#2", "Mill"):
        planned = [id_ for id_ in monday.orders[machine] if id_ in frozen]
        assert found.orders[machine][: len(planned)] == planned
    assert found.mean < forecast(**floor, baseline=monday, least_gain=1e9).mean


def test_a_frozen_step_moves_if_its_machine_is_gone():
    jobs = {name: order(("M", 5), due=5) for name in "AB"}
    monday = forecast(jobs, machines={"M": {"count": 2}})
    found = forecast(jobs, monday, freeze=99)
    assert found.changes["moved"] == monday.orders["M#2"]
    assert found.orders["M"] == monday.orders["M#1"] + monday.orders["M#2"]


@pytest.mark.parametrize("key", ["number", "name", None])
def test_steps_are_recognised_when_their_ids_have_shifted(key):
    def job(first):
        labels = [{key: f"{10 * k}"} if key else {} for k in range(3)]
        return order(*[("M", 2, label) for label in labels[first:]], due=99)

    stored = forecast({"A": job(0), "B": job(0)}, calendar=MONDAY).to_json()
    stored["orders"]["M"] = ["A.1", "B.1", "A.2", "B.2", "B.3", "A.3"]
    later = MONDAY | {"start": "2027-01-04 10:00"}
    found = forecast({"A": job(1), "B": job(0)}, stored, calendar=later)
    assert found.orders["M"] == ["B.1", "A.1", "B.2", "B.3", "A.2"] and not found.changes["moved"]
    before = {job["name"]: job["p90"] - 2 for job in stored["jobs"]}
    assert {job["name"]: job["p90_before"] for job in found.changes["jobs"]} == before


def test_a_step_that_was_started_out_of_turn_goes_first():
    today = {"B": THREE["B"], "C": order(("M", 10, {"elapsed": 4}), due=30)}
    found = forecast(today, forecast(THREE), freeze=99)
    assert found.orders["M"] == ["C.1", "B.1"]
    assert (found.changes["gone"], found.changes["moved"]) == (["A"], [])


def test_a_forecast_that_an_earlier_version_printed_is_a_baseline():
    old = {
        "format": 1,
        "jobs": [{"name": name, "p90": 30} for name in "ABC"],
        "operations": [{"id": f"{n}.1", "job": n, "machine": "M", "start_p50": 0} for n in "ABC"],
        "orders": {"M": ["C.1", "A.1", "B.1"]},
    }
    assert forecast(THREE, old, least_gain=1e6).orders == old["orders"]


@pytest.mark.parametrize(
    ("damage", "cause"),
    [
        (lambda text: text[:200], "damaged"),
        (lambda text: "job,machine", "a baseline is the forecast.json"),
        (lambda text: '{"format": 1, "candidates": []}', "not a forecast"),
        (lambda text: text.replace('"format": 1', '"format": 7'), "format 7"),
        (lambda text: text.replace('"M": ["A.1", ', '"M": ['), "A.1 is in the sequence of no"),
        (lambda text: text.replace('"M": ["A.1", ', '"M": ["Z.1", '), "Z.1 is not among"),
        (lambda text: text.replace('"start_p50": 0.0', '"start_p50": NaN'), "start_p50"),
        (lambda text: text.replace('"M"', '"Kiln"'), "another shop: none of its machines"),
    ],
)
def test_a_bad_baseline_is_refused_with_the_cause(tmp_path, damage, cause):
    (path := tmp_path / "forecast.json").write_text(damage(json.dumps(forecast(THREE).to_json())))
    with pytest.raises(sim.InputError, match=cause) as refusal:
        forecast(THREE, path)
    assert "forecast.json" in str(refusal.value)


def test_the_same_names_do_not_make_the_same_shop():
    def shop(*machines):
        return {name: order(*[(machine, 1) for machine in machines], due=9) for name in "AB"}

    with pytest.raises(sim.InputError, match="4 of 4 steps cannot run"):
        forecast(shop("N", "M"), forecast(shop("M", "N")))
    stored = forecast(shop("M", "M")).to_json()
    stored["orders"]["M"].reverse()
    with pytest.raises(sim.InputError, match="circuit"):
        forecast(shop("M", "M"), stored)


def test_a_start_that_was_not_brought_up_to_date_is_noticed():
    jobs = {"A": order(("M", 1), ("N", 1), due=9)}
    tuesday = forecast(jobs, calendar=MONDAY | {"start": "2027-01-05 08:00"})
    with pytest.raises(sim.InputError, match=r"later than the shop's time 0.*--start"):
        forecast(jobs, tuesday, calendar=MONDAY)
    begun = {"A": order(("M", 1, {"ended": 0}), ("N", 1), due=9)}
    with pytest.warns(UserWarning, match="finished 1 step"):
        forecast(begun, forecast(jobs, calendar=MONDAY), calendar=MONDAY)


def test_a_span_to_freeze_is_read_in_the_shops_unit():
    dated, plain = load(THREE, calendar=MONDAY).shop, load(THREE).shop
    assert [parse_freeze(span, dated) for span in ("480", "90min", "2d", 3)] == [480, 1.5, 48, 3]
    for span, shop in ("8h", plain), ("-1", dated), ("soon", dated), ("1-2h", dated):
        with pytest.raises(sim.InputError, match="--freeze"):
            parse_freeze(span, shop)
    with pytest.raises(sim.InputError, match="needs a baseline"):
        forecast(THREE, freeze=5)


def test_the_fewest_steps_count_as_moved():
    for now in permutations(range(5)):
        rising = [[]]
        for step in now:
            rising += [[*run, step] for run in rising if not run or run[-1] < step]
        found = _longest_common_order(range(5), now)[::-1]
        assert found in rising and len(found) == max(map(len, rising))


@settings(max_examples=40)
@given(st.one_of(oracle.rich_shops(), oracle.staffed_shops(max_operations=4)), st.integers(0, 999))
def test_carrying_keeps_a_schedule_and_redispatching_keeps_what_is_pinned(shop, seed):
    schedules = oracle.all_schedules(shop)
    schedule = schedules[seed % len(schedules)]
    carried = transfer(schedule.array, shop, shop)
    assert Schedule.from_sequence(shop, carried, rename=False) == schedule
    for pinned in (True, False):
        sequence = redispatch(shop, carried, shop.times.nominal, np.full(len(shop), pinned))
        place = np.argsort(shop.modes.operation[sequence])
        assert all(place[a] < place[b] for a, b in shop.arcs)
        assert sorted(place[list(shop.running)]) == list(range(len(shop.running)))
        before, after = (
            schedule.orders(shop),
            Schedule.from_sequence(shop, sequence, rename=False).orders(shop),
        )
        assert not pinned or all(before[name] == after[name] for name in shop.machines)
