"""People and tools in the model: crews, identical resources, and what is refused."""

from dataclasses import replace
from datetime import datetime
from itertools import permutations

import pytest

from planner.model.jobs import Job, Operation, Option, StepDetails
from planner.model.machines import Calendar, Machine
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.model.spans import difference
from planner.model.staffing import Staffing

ANN = Machine("Ann", skills=("sawing", "turning"))
BOB = Machine("Bob", skills=("sawing",))
HOURS = Calendar(datetime(2027, 1, 4), "hours")


def step(job, machine="Saw", **more):
    return Operation(job, 1, machine, 1, 2, 3, **more)


def crews(shop, operation=0):
    held = (shop.modes.resources[mode] for mode in shop.modes.of(operation))
    return sorted([shop.all_resources[r] for r in crew] for crew in held)


def test_each_need_takes_a_resource_of_its_own():
    def crews_for(*needs):
        return crews(Shop((step("A", needs=needs),), resource_list=(ANN, BOB, Machine("Die"))))

    assert crews_for("sawing") == [["Ann"], ["Bob"]]
    assert crews_for("sawing", "Die") == [["Ann", "Die"], ["Bob", "Die"]]
    assert crews_for("sawing", "turning") == crews_for("sawing", "sawing") == [["Ann", "Bob"]]


def test_a_machine_needs_the_skill_that_bears_its_name_and_a_step_adds_to_that():
    people = Machine("Ann", skills=("Saw",)), Machine("Bob")
    shop = Shop((step("A"), step("B", needs=("Bob",)), step("C", "Mill")), resource_list=people)
    assert [crews(shop, i) for i in range(3)] == [[["Ann"]], [["Ann", "Bob"]], [[]]]


def test_who_does_the_work_changes_its_time_only_through_options():
    options = [
        Option("Mill", 3, 3, 3, "Mill+Ann", ("Ann",)),
        Option("Mill", 5, 5, 5, "Mill+Bob", ("Bob",)),
    ]
    operations = Operation.among("A", 1, options), step("B", needs=("sawing",))
    shop = Shop(operations, resource_list=(ANN, BOB))
    assert shop.times.ids == ("A.1@Mill+Ann", "A.1@Mill+Bob", "B.1")
    assert shop.modes.slot.tolist() == [0, 1, 2, 2]
    assert crews(shop.with_times(*shop.times.stated * 2)) == [["Ann"], ["Bob"]]


def test_schedules_that_only_swap_identical_operators_are_one():
    steps = step("A", "M1", needs=("Operator",)), step("B", "M2"), step("C", "M3")
    operators = tuple(Machine(f"Operator#{k}", "Operator") for k in (1, 2, 3))
    shop = Shop(
        tuple(replace(op, needs=(*op.needs, "Operator")) for op in steps), resource_list=operators
    )
    found = set()
    for x, y, z in permutations((3, 4, 5)):
        modes = (
            shop.modes.find(0, 0, (x, y)),
            shop.modes.find(1, 1, [y]),
            shop.modes.find(2, 2, [z]),
        )
        found.add(Schedule.from_sequence(shop, modes))
    assert [each.resources(shop) for each in found] == [
        {"A.1": ["Operator#1", "Operator#2"], "B.1": ["Operator#2"], "C.1": ["Operator#3"]}
    ]


def test_people_with_different_skills_are_not_swapped():
    shop = Shop(
        (step("A", needs=("sawing",)), step("B", "Lathe", needs=("turning",))),
        resource_list=(ANN, BOB),
    )
    assert len({Schedule.from_sequence(shop, [mode, 2]) for mode in (0, 1)}) == 2


def test_a_person_who_is_never_there_with_the_machine_is_not_a_choice():
    saw, night = Machine("Saw", shifts=((6, 14),)), replace(BOB, shifts=((14, 22),))
    shop = Shop(
        (step("A", needs=("sawing",)),),
        machine_list=(saw,),
        resource_list=(ANN, night),
        calendar=HOURS,
    )
    assert crews(shop) == [["Ann"]]
    with pytest.raises(ShopError, match=r"A\.1: Saw and Bob are never open together"):
        replace(shop, resource_list=(night,))


@pytest.mark.parametrize(
    ("steps", "cause"),
    [
        ([step("A", needs=("welding",))], "needs welding, but no resource has that name or skill"),
        ([step("A", needs=("turning", "Ann"))], "not enough resources"),
        ([step("A", needs=("Mill",)), step("B", "Mill")], "Mill, which is a machine"),
        ([step("A", "Ann")], "Ann is both a machine and a resource"),
        ([step("A", needs=("sawing",), elapsed=1)], "say whom or what it holds"),
        ([step("A", needs=("turning",), elapsed=1, holding=("Bob",))], "cannot be running with"),
        (
            [step(job, job, needs=("turning",), elapsed=1) for job in "AB"],
            "cannot both be running with Ann",
        ),
        ([step("A", elapsed=1, release=4)], "released after time 0"),
    ],
)
def test_what_cannot_be_staffed_is_refused(steps, cause):
    with pytest.raises(ShopError, match=cause):
        Shop(tuple(steps), resource_list=(ANN, BOB))


def test_running_steps_are_staffed_even_where_the_first_choice_fails():
    people = [Machine("P1", skills=("a", "b", "c")), Machine("P2", skills=("b", "c"))]
    people.append(Machine("P3", skills=("a",)))
    running = [step(job, job, needs=(job.lower(),), elapsed=1) for job in "ABC"]
    staffed = Staffing((), people).staff_running(running)
    assert staffed[0].holding == ("P3",)
    assert {staffed[1].holding, staffed[2].holding} == {("P1",), ("P2",)}
    with pytest.raises(ShopError, match="more people or tools than there are"):
        Staffing((), people[:2]).staff_running(running)


def test_operators_are_added_to_every_step():
    shop = with_operators(Shop((step("A", elapsed=1), step("B", "Mill"))), 2)
    assert crews(shop, 0) == [["Operator#1"]]
    assert crews(shop, 1) == [["Operator#1"], ["Operator#2"]]


def test_text_for_people_changes_no_fingerprint_but_a_need_does():
    plain = Shop((step("A"),))
    described = Shop(
        (step("A", about=StepDetails("0010", "Cut")),),
        job_list=(Job("A", details=(("Customer", "Acme"),)),),
    )
    assert described.fingerprint == plain.fingerprint != with_operators(plain, 1).fingerprint
    assert with_operators(plain, 1).fingerprint != with_operators(plain, 2).fingerprint


def test_the_difference_of_spans():
    assert difference([(0, 5), (7, 12)], [(1, 2), (4, 8), (11, 20)]) == [(0, 1), (2, 4), (8, 11)]
