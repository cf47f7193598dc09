"""New orders for a shop that has been read: the same order, however it is entered."""

from pathlib import Path

import pandas as pd
import pytest

from sim.errors import InputError
from sim.readers import load
from sim.readers.new_job import with_new_jobs

ROUTINGS = "Part,Step,Work Center,Setup Hrs,Run Min/Pc\nP,10,LATHE,0.5,3\nP,20,Saw,0,1\n"
ORDERS = "Order,Part,Quantity,Due\nA,P,10,2027-01-05\n"
MACHINES = "Machine,Work Center\nL1,LATHE\nL2,LATHE\nSaw,\n"
SHOP = """\
instance: routings.csv
uncertainty: 10%
objective: weighted_tardiness
calendar: {start: 2027-01-04 06:00}
read: {orders: orders.csv, machines: machines.csv, due_time: "16:00"}
"""
AS_JOBS = {
    "due": "2027-01-06",
    "steps": [{"machine": "LATHE", "time": 90}, {"machine": "Saw", "time": 20}],
}


@pytest.fixture
def scenario(save):
    for name, text in ("routings", ROUTINGS), ("orders", ORDERS), ("machines", MACHINES):
        save(text, f"{name}.csv")
    return load(save(SHOP, "shop.yaml"))


@pytest.mark.parametrize(
    "new",
    [
        "Order,Part,Quantity,Due\nN,P,20,2027-01-06\n",
        "Order,Work Center,Hours,Due\nN,LATHE,1.5,2027-01-06\nN,Saw,0:20,2027-01-06\n",
        "jobs:\n  N:\n    due: 2027-01-06 16:00\n"
        "    steps: [{machine: LATHE, time: 90}, {machine: Saw, time: 20}]\n",
        {"jobs": {"N": AS_JOBS}},
        pd.DataFrame({"Order": ["N"], "Part": ["P"], "Quantity": [20], "Due": ["2027-01-06"]}),
    ],
    ids=["orders", "steps", "scenario", "dict", "frame"],
)
def test_every_form_gives_the_same_shop(scenario, save, new):
    shop = with_new_jobs(scenario, save(new, "new") if isinstance(new, str) else new).shop
    assert shop.operations[:2] == scenario.shop.operations
    assert (shop.ids[2:], shop.upper[2:].tolist()) == (("N.1", "N.2"), [99, 22])
    assert [option.machine for option in shop.operations[2].options] == ["L1", "L2"]
    assert shop.job_named["N"].due == 2 * 24 * 60 + 600


def test_new_jobs_come_before_those_that_are_announced_later(read):
    scenario = read(
        "jobs: {A: [{machine: M, time: 1}], R: {announced: 5, steps: [{machine: M, time: 1}]}}"
    )
    new = {"jobs": {"N": [{"machine": "M", "time": 2}]}, "precedences": [["A.1", "N.1"]]}
    shop = with_new_jobs(scenario, new).shop
    assert (shop.jobs, shop.arcs) == (("A", "N", "R"), ((0, 1),))


@pytest.mark.parametrize(
    ("new", "cause"),
    [
        (ORDERS, "already has a job 'A'"),
        ("Job,Machine,Time\nN,Sav,5\n", "new, line 2: the shop has no machine 'Sav'"),
        ("jobs:\n  N: [{machine: Saw, time: 5, needs: Ann}]", "new, line 2: nobody meets"),
        ("jobs:\n  N: [{machine: Saw, time: 5, done: true}]", "has not begun"),
        (
            "jobs: {N: [{machine: Saw, time: 5}]}\nmachines: {Saw: {count: 2}}",
            "the rest is the shop's",
        ),
        ("jobs: {N: [{machine: Saw, time: 5}]}\nprecedences: [[N.1, A.1]]", "in the shop already"),
    ],
)
def test_faults(scenario, save, new, cause):
    with pytest.raises(InputError) as raised:
        with_new_jobs(scenario, save(new, "new"))
    assert cause in str(raised.value)


def test_a_new_order_for_the_machine_shop_as_an_order_or_as_its_steps(save):
    scenario = load(Path(__file__).parents[3] / "scenarios" / "machine-shop" / "shop.yaml")
    head, order = "Work Order,Part No,Order Qty,Due Date", "WO-1,4100-SH,20,02/01/2027"
    routing = Path(scenario.origin.routings).read_text().splitlines()
    rows = [f"{order},{row.partition(',')[2]}" for row in routing if row.startswith("4100-SH")]
    steps = "\n".join([f"{head},{routing[0].partition(',')[2]}", *rows])
    first, second = (
        with_new_jobs(scenario, save(text, "new.csv")).shop for text in (f"{head}\n{order}", steps)
    )
    assert first.fingerprint == second.fingerprint
    assert first.calendar.date(first.job_named["WO-1"].due).isoformat() == "2027-02-01T16:00:00"
    vendor = first.operations[first.index["WO-1.4"]]
    assert (vendor.machine, vendor.nominal) == ("OSP-HT", 4 * 24 * 60)
