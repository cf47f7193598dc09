"""Published layouts with a choice of machines, changeovers or dates."""

import json

import pytest

from planner.model.jobs import Job
from sim.readers import file_readings
from tests.sim.readers.samples import TINY, TINY_INTERVALS, text

MATRICES = {"duration_matrix": [[3, 4], [5]], "machines_matrix": [[0, 1], [1]]}


def times(shop):
    return dict(zip(shop.times.ids, shop.times.nominal.tolist(), strict=True))


@pytest.mark.parametrize(
    "content", ["2 2 1.5\n1 2 1 5 2 6\n2 1 2 4 1 1 3\n", "2 2\n1 2 0 5 1 6\n2 1 1 4 1 0 3\n"]
)
def test_fjsplib_with_machines_from_one_or_zero(read, content):
    shop = read(content).shop
    assert times(shop) == {"J1.1@M1": 5, "J1.1@M2": 6, "J2.1": 4, "J2.2": 3}
    assert shop.modes.machine.tolist() == [0, 1, 1, 0]


def test_changeovers_after_the_jobs(read, refusal):
    scenario = read(text("setups.txt"))
    first, second = scenario.shop.machine_list
    assert first.changeovers == (("J1.1", "J2.1", 4), ("J2.1", "J1.1", 3))
    assert second.changeovers == (("J1.1", "J1.2", 1), ("J1.2", "J1.1", 2))
    assert tuple(op.family for op in scenario.shop.operations) == scenario.shop.ids
    assert not scenario.warnings
    assert "6 rows of changeovers" in refusal(text("setups.txt").replace("2 8 1000000\n", "")).cause
    assert "line 7: M1: the changeover -3" in str(
        refusal(text("setups.txt").replace("\n3 ", "\n-3 "))
    )


def test_job_shop_lib_has_one_time_for_all_of_a_steps_machines(read, refusal):
    shop = read(json.dumps(MATRICES | {"machines_matrix": [[[0], [0, 1]], [[1]]]})).shop
    assert (times(shop), len(shop.modes)) == ({"J1.1": 3, "J1.2": 4, "J2.1": 5}, 4)
    assert "empty" in refusal(json.dumps(MATRICES | {"machines_matrix": [[[0], []], [1]]})).cause


def test_scheduleopt(read, refusal):
    scenario = read(text("assembly.json"))
    assert times(scenario.shop) == {"J1.1@M1": 3, "J1.1@M2": 4, "J1.2": 6, "J2.1": 5}
    assert (scenario.shop.precedences, scenario.warnings) == ((("J2.1", "J1.2"),), ())
    circle = text("assembly.json").replace('1, "after": 2', '2, "after": 0')
    assert "circuit" in refusal(circle).cause
    records = text("scheduleopt.json").replace('0, "operation": 1', '0, "operation": 0')
    assert {way.machine for way in read(records).shop.operations[0].ways} == {"M1", "M3"}


DATES = {"release_dates_matrix": [[2, 5], [0]], "due_dates_matrix": [[None, 20], [None]]}


@pytest.mark.parametrize("dates", [DATES, {"metadata": DATES}])
def test_job_shop_lib_dates(read, dates):
    assert read(json.dumps(MATRICES | dates)).shop.job_list == (Job("J1", 2, 20),)


def test_a_steps_release_date_and_a_deadline(read):
    late = MATRICES | {"release_dates_matrix": [[2, 6], [0]]}
    assert read(json.dumps(late)).shop.releases.tolist() == [2, 6, 0]
    hard = read(json.dumps(MATRICES | {"deadlines_matrix": [[None, None], [9]]}))
    assert (hard.shop.job_list, "not enforced" in hard.warnings[0]) == ((Job("J2", due=9),), True)


def test_the_earlier_end_of_a_pair_is_the_due_date(read):
    scenario = read(text("diaz_labelled.txt").replace("(70,70)", "(70,75)\nDESV:0.06"))
    assert [job.due for job in scenario.shop.job_list] == [60, 70]
    assert "earlier end" in scenario.notes[-1] and len(scenario.warnings) == 1


def test_what_was_saved_without_the_dates_opens_without_them(save):
    plain = {
        "duration_matrix": [[11, 25, 7], [14, 9, 30]],
        "machines_matrix": [[2, 0, 1], [0, 1, 2]],
    }
    dated = json.dumps(plain | {"release_dates_matrix": [[1, 99, 0], [0, 0, 0]]})
    for content, shop in (text("diaz_labelled.txt"), TINY_INTERVALS), (dated, TINY):
        plan = save(json.dumps({"fingerprint": shop.fingerprint}), "plan")
        scenario = file_readings(save(content)).fitting(plan)
        assert scenario.shop == shop and "dates are not used" in scenario.warnings[1]
