"""Where the time goes, the load, and the lists, on shops that can be checked by hand."""

from datetime import timedelta

import pytest
from openpyxl import load_workbook

import sim
from tests.sim.forecast.support import MONDAY, busy_floor, forecast, order

pytestmark = [
    pytest.mark.usefixtures("few_draws"),
    pytest.mark.filterwarnings("ignore::UserWarning"),
]

DAYS = {**MONDAY, "shifts": {"mon-fri": ["08:00-16:00"]}}


def spent(found, name):
    return next(job for job in found.to_json()["jobs"] if job["name"] == name)["time_spent"]


def test_each_part_of_an_orders_time_is_named():
    jobs = {
        "First": order(("Saw", 5), due=5, weight=9),
        "Pump": order(("Saw", 4, {"lag": 2}), ("Kiln", 48), release=1, due=30),
    }
    machines = {"Kiln": {"count": "unlimited", "shifts": "always"}}
    found = forecast(jobs, calendar=DAYS, machines=machines)
    parts = {"release": 1, "work": 52, "lags": 2, "closed": 16, "waiting": {"Saw": 4}}
    assert spent(found, "Pump") == parts and found.jobs.loc["Pump", "mean"] == 75
    words = " ".join(found.why("pump").split())
    for text in ("2 days 64% at the vendor Kiln", "4 h 5% in the queue of Saw, behind First"):
        assert text in words
    assert "1.9 days after it is due" in words
    with pytest.raises(sim.InputError, match="did you mean 'Pump'"):
        found.why("Pomp")


def test_a_machine_that_stands_idle_for_want_of_its_person_is_not_blamed():
    needs = {"needs": "Ann"}
    jobs = {
        "A": order(("Mill", 6, needs), due=6, weight=99),
        "B": order(("Saw", 2, needs), due=8, weight=9),
        "C": order(("Saw", 3, needs), due=9),
    }
    found = forecast(jobs, resources={"Ann": {}})
    assert spent(found, "B")["waiting"] == {"Ann": 6}
    assert spent(found, "C")["waiting"] == pytest.approx({"Ann": 6, "Saw": 2})


def test_waiting_for_another_order_and_for_a_lag_that_has_begun():
    jobs = {
        "Part": order(("M", 7), due=7),
        "Whole": order(("M", 1, {"ended": -1, "lag": 3}), ("N", 1), due=9),
    }
    found = forecast(jobs, precedences=[["Part.1", "Whole.2"]])
    parts = {"release": 0, "work": 1, "lags": 2, "closed": 0, "waiting": {"Part": 5}}
    assert spent(found, "Whole") == parts


def test_the_load_is_split_between_weeks_by_working_time():
    resources = {"Hand": {"count": 2, "skills": ["sawing"]}}
    jobs = {"A": order(("Saw", 50, {"needs": "sawing"}), due=9)}
    load = forecast(jobs, calendar=DAYS, resources=resources).load.set_index(["name", "from"])
    assert load.loc["Saw", ["to", "work", "open"]].to_numpy().tolist() == [
        [160, 40, 40],
        [328, 10, 40],
    ]
    for name in ("Hand", "sawing"):
        assert load.loc[name, ["work", "open"]].to_numpy().tolist() == [[40, 80], [10, 80]]


def test_no_more_people_work_at_once_than_there_are():
    found = forecast(**busy_floor())
    spans = found.operations[["start_p50", "end_p50"]].to_numpy()
    assert max(((spans[:, 0] <= at) & (at < spans[:, 1])).sum() for at in spans[:, 0]) == 2
    assert (found.load["work"] <= found.load["open"] + 1e-9).all()
    totals = found.time_spent.groupby("job")["time"].sum()
    assert totals.to_dict() == pytest.approx(found.jobs["mean"].to_dict())
    assert found.late_jobs == pytest.approx((1 - found.jobs["on_time_share"]).sum())


def test_each_person_gets_a_list_in_the_exports_own_terms(tmp_path):
    about = {"number": "0030", "name": "=Deburr", "part": "Shaft", "quantity": 50, "needs": "Ann"}
    jobs = {"WO-7": order(("Bench", 1.5, about), due=9, details={"Customer": "<b>Acme"})}
    found = forecast(jobs, calendar=DAYS, resources={"Ann": {}})
    found.save(tmp_path)
    headings, row = load_workbook(tmp_path / "dispatch.xlsx")["Ann"].values
    wanted = {"Machine": "Bench", "Step": "0030", "Description": "=Deburr", "Part": "Shaft"}
    wanted |= {"Quantity": 50, "Nominal time": timedelta(minutes=90), "Customer": "<b>Acme"}
    assert wanted.items() <= dict(zip(headings, row, strict=True)).items()
    page = (tmp_path / "forecast.html").read_text("utf-8")
    assert "1 h 30 min" in page and "&lt;b&gt;Acme" in page and "<b>Acme" not in page
    assert "start WO-7 step 0030 with Ann" in str(found)
    assert forecast(jobs, tmp_path, calendar=DAYS, resources={"Ann": {}}).orders == found.orders


def test_the_first_screen_has_the_orders_at_risk_and_not_those_that_are_fine():
    jobs = {f"Fine{k}": order((f"M{k}", [1, 2]), due=99) for k in range(20)}
    screen = str(forecast(jobs | {"Slow": order(("N", [50, 70]), due=12)}, calendar=MONDAY))
    first = " ".join(screen[: screen.index("What to start")].split())
    assert "1 of 21 orders is at risk" in first and "by 2 days in all" in first
    assert "Slow" in first and "Fine" not in first and "tardiness" not in screen
