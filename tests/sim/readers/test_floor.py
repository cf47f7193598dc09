"""Scenario files with dates, options, calendars, changeovers and work in progress."""

import math
from datetime import datetime, timedelta

import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

from planner.model.jobs import Job, Option
from planner.model.machines import Breakdowns, Machine
from sim.errors import InputError
from sim.readers import dict_readings, read_job
from tests.sim.readers.samples import text

FLOOR = text("floor.yaml")
ONE = "jobs:\n  A:\n    - {machine: M, time: 10}\n"
MONDAY = "calendar: {start: 2027-01-04 06:00, unit: hours}\n"


def step(fields):
    return f"{ONE}    - {{{fields}}}\n"


def job(*lines):
    steps = "    steps: [{machine: M, time: 1}]\n"
    return f"{ONE}  B:\n{steps}" + "".join(f"    {line}\n" for line in lines)


def machine(*lines):
    return f"{ONE}machines:\n  M:\n" + "".join(f"    {line}\n" for line in lines)


def test_the_whole_floor(read):
    scenario = read(FLOOR)
    shop = scenario.shop
    assert scenario.warnings == ()
    assert shop.job_named == {
        "Axle": Job("Axle"),
        "Pump": Job("Pump", 30, 1800, 2),
        "Rush": Job("Rush", 120, announced=120),
    }
    assert shop.times.ids == ("Axle.2", "Pump.1", "Pump.2", "Pump.3@Mill", "Pump.3@Oven", "Rush.1")
    assert [(op.id, op.ended) for op in shop.finished] == [("Axle.1", -math.inf)]
    assert [op.family for op in shop.operations] == [None, "dark", "dark", "dark", "light"]
    assert [way.machine for way in shop.operations[2].ways] == ["Mill", "Lathe#1", "Lathe#2"]
    assert (shop.lags[1], shop.operations[0].elapsed) == (5, 25)
    shifts = tuple(
        (1440 * d + a, 1440 * d + b) for d in range(5) for a, b in [(0, 480), (510, 960)]
    )
    assert shop.machine_named["Lathe#2"] == Machine("Lathe#2", "Lathe", shifts, ((2520, 3960),))
    assert shop.machine_named["Oven"] == Machine(
        "Oven",
        closed=((480, 540),),
        breakdowns=Breakdowns((400, 900), (10, 40)),
        changeovers=(("light", "dark", 5), ("dark", "light", 20)),
        family="light",
    )


def test_a_dict_from_another_yaml_reader_is_the_same_shop(read):
    content = FLOOR.replace("Mill, time: [30, 60]", "[Saw, Mill], on: Mill, time: [30, 60]")
    assert dict_readings(yaml.safe_load(content)).fitting().shop == read(FLOOR).shop
    with pytest.raises(InputError, match=r"dict, jobs\.A\.weight: A: the weight -1 is negative"):
        entry = {"weight": -1, "steps": [{"machine": "M", "time": 1}]}
        dict_readings({"jobs": {"A": entry}}).fitting()


@given(
    st.integers(0, 167),
    st.integers(0, 6),
    st.integers(0, 6),
    st.integers(0, 23),
    st.integers(1, 23),
)
def test_shifts_agree_with_the_wall_clock(read, hour, first, more, begin, length):
    start, names = datetime(2027, 1, 4) + timedelta(hours=hour), "Mon tue Wednesday thu fri sat sun"
    days = f"{names.split()[first]}-{names.split()[(first + more) % 7]}"
    shifts = f"{{{days}: [{begin}:00-{(begin + length) % 24:02}:00]}}"
    shop = read(f"{ONE}calendar: {{start: {start}, unit: hours, shifts: {shifts}}}").shop
    for time in range(168):
        earlier = (start + timedelta(hours=time - back) for back in range(length))
        works = any(at.hour == begin and (at.weekday() - first) % 7 <= more for at in earlier)
        assert any(a <= time < b for a, b in shop.machine_list[0].shifts) == works


def test_holidays_close_all_but_the_machines_that_always_work(read):
    calendar = MONDAY.replace("}", ", holidays: [[2027-01-05, 2027-01-06]]}")
    shop = read(step("machine: N, time: 1") + calendar + "machines: {N: {shifts: always}}").shop
    assert [each.closed for each in shop.machine_named.values()] == [((18, 66),), ()]


def test_identical_machines_share_a_time_and_may_differ_in_state(read):
    machines = "machines: {L: {count: 2, closed: [[1, 2]]}, L#2: {closed: [[5, 6]]}}\n"
    shop = read(step("options: [{machine: L, time: 3}, {machine: M, time: 4}]") + machines).shop
    assert shop.times.ids == ("A.1", "A.2@L", "A.2@M")
    assert [each.closed for each in shop.machine_list] == [((1, 2),), ((1, 2), (5, 6))]


def test_running_steps_keep_one_option(read):
    content = """
machines: {L: {count: 2}}
jobs:
  A: [{machine: L, time: 5, elapsed: 1}]
  B: [{options: [{machine: M, time: 3}, {machine: L, time: 4}], elapsed: 2, on: L#1}]
"""
    first, second = read(content).shop.operations
    assert (first.machine, second.options) == ("L#2", (Option("L#1", 4, 4, 4, "L"),))


def test_an_open_shop_may_have_done_any_step(read):
    assert read(step("machine: N, time: 1, ended: -2, lag: 5"), shop="open").shop.releases == [3]


def test_actual_times_have_the_ids_of_times(read, refusal, save):
    options = "options: [{machine: M, time: [1, 3], actual: 2}, {machine: N, time: 4, actual: 4}]"
    content = step(options).replace("time: 10", "time: 10, done: true")
    assert read(content, distribution="recorded").actuals == ((2, 4),)
    assert read(content, actuals=save("A.2@N,A.2@M\n4,1\n", "actuals")).actuals == ((1, 4),)
    running = ONE.replace("10", "[1, 9], elapsed: 5, actual: 4")
    assert "5 that has elapsed" in refusal(running, distribution="recorded").cause


def test_terms_and_machines_beside_an_instance(read, refusal, save):
    save(text("diaz_labelled.txt"), "shop.txt")
    content = "instance: shop.txt\nmachines: {M1: {count: 2}}\njobs:\n  J1: {due: 5, weight: 3}\n"
    shop = read(content).shop
    assert (shop.job_named["J1"], shop.job_named["J2"].due) == (Job("J1", due=5, weight=3), 70)
    assert shop.machines == ("M2", "M3", "M1#1", "M1#2")
    assert "input, line 4: there is no job 'J7'" in str(refusal(content.replace("J1", "J7")))


def test_the_due_factor_and_the_tolerances(read, refusal):
    content = job("due: 7") + "due_factor: 1.55\nplan: {tolerance: 1%}\n"
    scenario = read(content, objective="max lateness", absolute_tolerance="2")
    assert [each.due for each in scenario.shop.job_named.values()] == [15, 7]
    assert (scenario.tolerance, scenario.absolute_tolerance) == (0, 2)
    assert "--absolute-tolerance" in refusal(content, objective="max_lateness").cause
    assert "not both" in refusal(ONE, tolerance="1%", absolute_tolerance=1).cause
    assert str(refusal(ONE, due_factor=-1)) == "--due-factor: -1 is negative"


def test_a_job_that_arrived_before_time_0_is_released(read):
    assert read(job("release: 2027-01-01") + MONDAY).shop.releases.tolist() == [0, 0]


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (job("due: 1", "weight: -2"), 7, "B: the weight -2 is negative"),
        (job("release: -1"), 6, "B: the release -1 is negative"),
        (job("announced: 5", "release: 3"), 7, "before the job is announced"),
        (job("due: 1", "due: 2"), 7, "duplicate key 'due'"),
        (job("due: 2027-01-05"), 6, "needs a `calendar`"),
        (job("due: 2027-02-30") + MONDAY, 6, "not a date"),
        (job("due: 05.01.2027") + MONDAY, 6, "as in 2027-01-04"),
        (job("due: 2027-01-05T12:00Z") + MONDAY, 6, "time zone"),
        (job("lag: 1"), 6, "belongs to a step"),
        (ONE + "  B: {due: 3}\n", 4, "no operations"),
        ("jobs:\n  A: {announced: 3, steps: [{machine: M, time: 1}]}", 2, "every job is announced"),
        (job("announced: 3") + "precedences:\n- [B.1, A.1]", 8, "announced later"),
        (ONE + "objective: max_lateness\n", 4, "needs due dates"),
        (job("due: 1") + "objective: max_lateness\nplan: {tolerance: 1%}", 8, "--absolute-tol"),
        (ONE + "plan: {tolerance: 1%, absolute_tolerance: 1}", 4, "not both"),
        (step("machine: M, time: 1, lag: -1"), 4, "lag: -1 is negative"),
        (step("machine: M, time: 1, due: 4"), 4, "belongs to the job"),
        (step("machine: [], time: 1"), 4, "empty"),
        (step("options: []"), 4, "empty"),
        (step("options: [{machine: M}]"), 4, "'time' is missing"),
        (step("options: [{machine: M, time: 1}], time: 2"), 4, "beside"),
        (step("machine: [M, N, M], time: 1"), 4, "A.2: the machine M is listed twice"),
        (step("options: [{machine: M, time: 1},\n        {machine: M, time: 2}]"), 5, "twice"),
        (step("machine: M, time: 1, done: true"), 4, "A.2 is done, but A.1"),
        (step("machine: M, time: 1, done: maybe"), 4, "true or false"),
        (step("machine: M, time: 1, on: M"), 4, "give `elapsed`"),
        (ONE.replace("10", "1, ended: 2"), 3, "after time 0"),
        (ONE.replace("10", "1, elapsed: 1, on: N"), 3, "cannot be on 'N'"),
        (ONE.replace("M,", "[M, N], elapsed: 1,"), 3, "which machine it is `on`"),
        (job().replace("time:", "elapsed: 1, time:"), 5, "cannot both be running on the machine M"),
        (
            step("machine: M, time: 1, ended: -5").replace("10", "1, ended: -2")
            + "  B: [{machine: M, time: 1}]",
            4,
            "A.2 ended before A.1",
        ),
        (machine("count: 0"), 6, "at least 1"),
        (machine("count: 1.5"), 6, "whole number"),
        (machine("count: 1e9"), 6, "limit"),
        (machine("count: 2") + "  M#3: {down: true}", 7, "no machine 'M#3'"),
        (machine("shifts: [06:00-14:00]"), 6, "need a `calendar`"),
        (machine("shifts: {mon: []}") + MONDAY, 6, "never open"),
        (machine("shifts:", "  mon-fry: [06:00-14:00]") + MONDAY, 7, "did you mean 'fri'?"),
        (machine("shifts: {mon-fri: 6:00-9:00, fri: []}") + MONDAY, 6, "fri is listed twice"),
        (machine("shifts: [06:00-25:00]") + MONDAY, 6, "time of day"),
        (machine("closed:", "- [1, 2]", "- [4, 3]"), 8, "reversed"),
        (machine("closed: [1, 2]"), 6, "[[480, 540]]"),
        (machine("breakdowns: {between: 0, repair: 1}"), 6, "never works"),
        (machine("changeovers:", "  a: {b: 1}", "  b: {a: -1}"), 8, "negative"),
        (
            step("machine: M, time: [1, 2], nominal: 2") + "simulation: {belief: lognormal}",
            4,
            "A.2",
        ),
    ],
)
def test_faults_have_a_file_a_line_and_a_cause(refusal, content, line, cause):
    message = str(refusal(content))
    assert f"input, line {line}: " in message and cause in message


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (job("due: 3"), "--objective weighted_tardiness"),
        (job("weight: 3"), "--objective weighted_completion"),
        (job("release: 5", "due: 3"), "line 7: B is due at 3, before its release at 5"),
        (machine("changeovers: {a: {b: 1}}"), "line 6: the family 'a' appears in no job"),
        (machine("changeovers: 4"), "no job has a `family`"),
        (machine("down: true"), "how long a repair takes"),
        (ONE + "machines: {Mx: {count: 2}}", "line 4: no step uses the machine 'Mx'"),
        (ONE.replace("10", "10, elapsed: 11"), "overrun"),
    ],
)
def test_warnings(read, content, warning):
    assert warning in read(content).warnings[0]


def test_one_more_job(read):
    shop = read(FLOOR).shop
    steps = [{"machine": "Lathe", "time": [1, 3]}]
    new, (op,) = read_job(
        "New", {"due": "2027-01-04 08:00", "family": "x", "steps": steps}, shop, 60
    )
    assert (new, op.family) == (Job("New", 60, 120, announced=60), "x")
    assert op.options == (Option("Lathe#1", 1, 2, 3), Option("Lathe#2", 1, 2, 3))
    for name, entry, cause in [
        ("Axle", steps, "already has"),
        ("New", [{"machine": "Lath", "time": 1}], "did you mean 'Lathe'"),
        ("New", [{"machine": "Saw", "time": 1, "done": True}], "has not begun"),
        ("New", [{"machine": "Saw"}], "'time' is missing"),
        ("New", 7, "expected a list"),
    ]:
        with pytest.raises(InputError, match=cause):
            read_job(name, entry, shop)
