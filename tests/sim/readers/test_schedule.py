from dataclasses import replace

import pytest

from planner.model.shop import Shop
from sim.errors import InputError
from sim.readers import dict_readings, read_schedule
from tests.sim.readers.samples import workbook

SHOP = Shop.from_routes({"A": [("M1", 1), ("M2", 1), ("M1", 1)], "B": [("M2", 1), ("M1", 1)]})
ORDERS = {"M1": ["A.1", "B.2", "A.3"], "M2": ["B.1", "A.2"]}
STARTS = [
    ["Machine", "Job", "Start"],
    ["M1", "A", 10],
    ["M1", "A", 0],
    ["M1", "B", 9],
    ["M2", "A", 2],
    ["M2", "B", 0],
]


@pytest.mark.parametrize(
    "content",
    [
        "orders:\n  M1: [A.1, B.2, A.3]\n  M2: [B.1, A.2]\n",
        '{"M1": ["A.1", "B.2", "A.3"], "M2": ["B.1", "A.2"]}',
        "m1: a b a\nM2: B -> A\n",
        "machine,operation\nM1,A.1\nM2,B.1\nM1,B.2\nM2,A.2\nM1,A.3\n",
        "".join(";".join(map(str, row)) + "\n" for row in STARTS),
        pytest.param(workbook(S=STARTS), id="workbook"),
    ],
)
def test_ways_to_write_the_same_orders(save, content):
    assert read_schedule(save(content), SHOP).orders(SHOP) == ORDERS


CHOICE = {
    "jobs": {"A": [{"machine": ["M1", "M2"], "time": 1}] * 2, "B": [{"machine": "M2", "time": 1}]}
}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("M1: A A\nM2: B\n", "line 1: A could be A.1 or A.2: give the id"),
        ("M1: A.1 A.2\nM2: B A.1\n", "line 2: A.1 is in the order of another machine too"),
        ("M1: B\n", "line 1: 'B' is not on the machine M1"),
    ],
)
def test_faults_where_there_is_a_choice(save, content, message):
    with pytest.raises(InputError, match=message):
        read_schedule(save(content), dict_readings(CHOICE).fitting().shop)


def test_the_first_schedule_of_a_plan_is_taken_with_a_warning(save):
    path = save(f"schedules:\n- orders: {ORDERS}\n- orders: {{}}\n")
    with pytest.warns(UserWarning, match="first of its 2"):
        assert read_schedule(path, SHOP).orders(SHOP) == ORDERS


def test_an_open_shop_needs_its_job_orders(save):
    shop, content = replace(SHOP, kind="open"), f"orders: {ORDERS}\n"
    with pytest.raises(InputError, match="job_orders"):
        read_schedule(save(content), shop)
    schedule = read_schedule(save(content + "job_orders: {A: [A.1, A.3, M2], B: M2 M1}"), shop)
    assert schedule.job_orders(shop) == {"A": ["A.1", "A.3", "A.2"], "B": ["B.1", "B.2"]}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("M1: A B A\nM3: B A\n", "line 2: 'M3' is not a machine"),
        ("M1: A B A\nM2: [B.2, A.2]\n", "line 2: 'B.2' is not on the machine M2"),
        ("M1: A B B\nM2: B A\n", "line 1: the order of the machine M1 lists B once too often"),
        ("M1: A B\nM2: B A\n", "lacks A.3"),
        ("M1: B A A\nM2: A B\n", "circuit"),
        ("- A.1\n", "each machine's order"),
        ("machine,colour\nM1,red\n", "each machine's order"),
    ],
)
def test_faults(save, content, message):
    with pytest.raises(InputError, match=message):
        read_schedule(save(content), SHOP)
