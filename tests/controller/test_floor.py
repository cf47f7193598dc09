import numpy as np
import pytest

from controller import Decision
from controller.floor import Floor, IllegalDecision
from planner.model.shop import Shop, ShopError
from tests.controller.support import after

SHOP = Shop.from_routes({"A": [("M1", (2, 6)), ("M2", 1)], "B": [("M1", 3)], "C": [("M2", (1, 2))]})


def test_the_box_shrinks_to_what_is_still_possible():
    seen = after(SHOP, (0, [], ["A.1", "C.1"]), (1.5, ["C.1"], []), (4, [], []))
    assert [side.tolist() for side in seen.box] == [[4, 1, 3, 1.5], [6, 1, 3, 1.5]]
    assert (seen.ready, seen.running, seen.completed, seen.overruns) == ((), (0,), (), ())
    assert np.isnan(seen.times[:3]).all()


def test_times_outside_their_intervals_are_overruns():
    assert after(SHOP, (0, [], ["A.1", "C.1"]), (0.5, ["C.1"], []), (7, [], [])).overruns == (0, 3)


def test_a_rounded_clock_is_no_overrun():
    shop = Shop.from_routes({"A": [("M1", 1e6 + 0.1), ("M1", 0.001)]})
    end = 1e6 + 0.1
    seen = after(shop, (0, [], ["A.1"]), (end, ["A.1"], ["A.2"]), (end + 0.001, ["A.2"], []))
    assert seen.times[1] != 0.001
    assert seen.done and not seen.overruns


def test_only_operations_that_could_still_start_are_held():
    assert Floor(SHOP).apply(Decision([np.int64(0)])) == Decision((0,), held=(3,))


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (Decision((1,)), "A.2, which must wait for A.1"),
        (Decision((0, 2)), "B.1, whose machine M1 is busy"),
        (Decision((0, 0)), "A.1, whose machine M1 is busy"),
        (Decision(), "stalled"),
        (Decision((-1,)), "not the index"),
        (Decision(["A.1"]), "not the index"),
        (Decision(0), "sequence"),
        ([0], "not a Decision"),
    ],
)
def test_an_illegal_decision_changes_nothing(answer, cause):
    floor = Floor(SHOP)
    with pytest.raises(IllegalDecision, match=cause):
        floor.apply(answer)
    assert floor.observe(0).ready == (0, 2, 3)


def test_a_job_of_an_open_shop_is_in_one_place():
    shop = Shop.from_routes({"A": [("M1", 1), ("M2", 1)]}, kind="open")
    with pytest.raises(IllegalDecision, match="job A is on another machine"):
        Floor(shop).apply(Decision((0, 1)))


@pytest.mark.parametrize(
    ("operation", "now", "cause"), [(2, 3, "not started"), (0, 1, "past"), (0, np.nan, "finite")]
)
def test_an_impossible_event_changes_nothing(operation, now, cause):
    floor = Floor(SHOP)
    floor.apply(Decision((0,)))
    floor.observe(2)
    with pytest.raises(ShopError, match=cause):
        floor.complete(operation, now)
    assert floor.observe(2).running == (0,)
