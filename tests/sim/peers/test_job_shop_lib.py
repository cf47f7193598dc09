"""Shops and schedules to job-shop-lib and back."""

import json

import pytest

from sim.api.loading import load
from sim.api.peers import to_job_shop_lib, to_job_shop_lib_schedule
from sim.api.planning import make_plan, radii
from sim.errors import InputError

CELL = {
    "objective": "makespan",
    "jobs": {
        "A": {
            "due": 9,
            "steps": [
                {"machine": "Saw", "time": [2, 4]},
                {"machine": ["Mill", "Saw"], "time": [1, 3], "release": 5},
            ],
        },
        "B": {
            "release": 1,
            "steps": [{"machine": "Mill", "time": 4}, {"machine": "Saw", "time": 1}],
        },
    },
}


@pytest.fixture
def library():
    return pytest.importorskip("job_shop_lib")


@pytest.mark.filterwarnings("ignore:.*due dates are not used")
def test_an_instance_goes_out_and_comes_back(library):
    instance = to_job_shop_lib(load(CELL))
    assert instance.duration_matrix == [[3, 2], [4, 1]]
    assert instance.release_dates_matrix == [[0, 5], [1, 1]]
    assert instance.due_dates_matrix == [[None, 9], [None, None]]
    for source in instance, instance.to_dict():
        assert make_plan(load(source)).candidates[0].value == 7


def test_a_schedule_goes_out_and_comes_back(library):
    scenario, orders = load(CELL), {"Mill": ["B.1"], "Saw": ["A.1", "B.2", "A.2"]}
    schedule = to_job_shop_lib_schedule(scenario, orders)
    assert schedule.is_complete()
    assert schedule.makespan() == 8
    assert radii(scenario, schedule)["orders"][0] == orders


def test_the_json_of_a_schedule_is_read_without_the_library(tmp_path):
    matrices = {"duration_matrix": [[3, 2], [4, 1]], "machines_matrix": [[0, 1], [1, 0]]}
    path = tmp_path / "schedule.json"
    path.write_text(json.dumps({"instance": matrices, "job_sequences": [[0, 1], [1, 0]]}))
    found = radii(load(path, uncertainty="10%"), path)
    assert found["orders"][0] == {"M1": ["J1.1", "J2.2"], "M2": ["J2.1", "J1.2"]}
    assert found.attrs["value"] == 6
    with pytest.raises(InputError, match="machine 1 is given a job"):
        radii(load(path), {"instance": matrices, "job_sequences": [[0, 1], [1, 2]]})


def test_what_either_side_lacks_is_refused_by_name(library):
    with pytest.raises(InputError, match=r"resources \(A\.1\)"):
        to_job_shop_lib(load(CELL, operators=1))
    with pytest.raises(InputError, match="deadline"):
        load(library.JobShopInstance([[library.Operation(0, 3, deadline=5)]]))
