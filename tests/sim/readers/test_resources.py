"""People, tools, overtime and vendors, as scenario files and instance files give them."""

from itertools import permutations
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.errors import InputError
from sim.readers import dict_readings, load, read_job, read_schedule
from sim.readers.writer import scenario_text

CREW = Path(__file__).parents[3] / "scenarios" / "crew.yaml"
MONDAY = "calendar: {start: 2027-01-04 06:00, shifts: {mon-fri: [06:00-14:00]}"
DAY = 24 * 60


def crews(shop, id_):
    """The machine and the resources of each way to do an operation."""
    modes, names = shop.modes, shop.all_resources
    return {
        (names[modes.machine[mode]], *(names[r] for r in modes.resources[mode]))
        for mode in modes.of(shop.index[id_])
    }


def test_each_need_takes_one_resource_by_name_count_or_skill():
    shop = load(CREW).shop
    assert shop.resources == ("Die7", "Fitter#1", "Fitter#2", "Turner")
    assert crews(shop, "Pump.1") == {("Saw", "Fitter#1"), ("Saw", "Fitter#2"), ("Saw", "Turner")}
    assert crews(shop, "Pump.2") == {("Press", "Die7", "Fitter#1"), ("Press", "Die7", "Fitter#2")}
    assert crews(shop, "Shaft.1") == {("Lathe#1", "Turner"), ("Lathe#2", "Turner")}
    assert crews(shop, "Shaft.2") == {("Hardening",)}
    assert shop.machine_named["Hardening"].unlimited
    assert shop.releases[shop.index["Bracket.2"]] == 180


def test_a_time_is_named_after_who_does_it_only_where_a_machine_has_several(read):
    shop = read("""
resources: {Ann: {}, Bob: {}}
jobs:
  A:
    - {machine: Saw, time: 1, needs: Ann}
    - options:
        - {machine: Mill, time: 2, needs: Ann}
        - {machine: Mill, time: 3, needs: Bob}
        - {machine: Saw, time: 4, needs: Bob}
""").shop
    assert shop.times.ids == ("A.1", "A.2@Mill+Ann", "A.2@Mill+Bob", "A.2@Saw")


def test_overtime_wins_over_holidays_and_closed_time_over_overtime(read):
    shop = read(f"""
{MONDAY}, holidays: [2027-01-05], open: [[2027-01-05 06:00, 2027-01-05 10:00]]}}
resources: {{Ann: {{open: [[2027-01-09 06:00, 2027-01-09 08:00]]}}}}
machines:
  Saw: {{closed: [[2027-01-05 09:00, 2027-01-05 10:00]]}}
  Plating: {{count: unlimited, shifts: {{mon-fri: [08:00-16:00]}}}}
jobs: {{A: [{{machine: Saw, time: 1, needs: Ann}}, {{machine: Plating, time: 1}}]}}
""").shop
    saw, ann, vendor = (shop.all_resource_named[name] for name in ("Saw", "Ann", "Plating"))
    assert saw.open == ((DAY, DAY + 240),)
    assert saw.closed == ((DAY - 360, DAY), (DAY + 180, 2 * DAY - 360))
    assert ann.open == ((DAY, DAY + 240), (5 * DAY, 5 * DAY + 120))
    assert vendor.open == ()


def test_operators_are_needed_by_every_step_but_a_vendors(read):
    content = (
        "machines: {V: {count: unlimited}}\njobs: [[{machine: M, time: 1}, {machine: V, time: 2}]]"
    )
    shop = read(content, operators=1).shop
    assert crews(shop, "J1.1") == {("M", "Operator#1")}
    assert crews(shop, "J1.2") == {("V",)}
    _, (late,) = read_job("Rush", [{"machine": "M", "time": 1}], shop)
    assert shop.staffing.needs(late, late.ways[0]) == ("Operator",)


PEOPLE = "resources:\n  Ann: {skills: [saw]}\n  Bob: {}\njobs:\n"
ONE = "  A: [{machine: M, time: 5}]\n"


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (PEOPLE + "  A: [{machine: M, time: 5, needs: sav}]", 5, "did you mean 'saw'?"),
        ("jobs:\n" + ONE + "machines:\n  M:\n    needs: Ann", 5, "under `resources`"),
        (PEOPLE + ONE + "  B: [{machine: N, time: 5, needs: M}]", 6, "it is a machine"),
        (PEOPLE + "  A: [{machine: M, time: 5, needs: [Ann, saw]}]", 5, "not enough resources"),
        (PEOPLE + "  A: [{machine: Bob, time: 5}]", 3, "both a machine and a resource"),
        (PEOPLE + "  A: [{machine: M, time: 5, needs: Ann, with: Ann}]", 5, "give `elapsed`"),
        (PEOPLE + "  A: [{machine: M, time: 5, needs: Ann, elapsed: 1, with: An}]", 5, "'Ann'?"),
        (
            PEOPLE + "  A: [{machine: M, time: 5, needs: Ann, elapsed: 1, with: Bob}]",
            5,
            "needs Ann",
        ),
        (
            PEOPLE + "  A: [{machine: M, time: 5, needs: Ann, elapsed: 1}]\n"
            "  B: [{machine: N, time: 5, needs: saw, elapsed: 1, with: Ann}]",
            5,
            "A.1 and B.1 cannot both be running with Ann",
        ),
        (
            PEOPLE + "  A:\n  - {elapsed: 1, options: [{machine: M, time: 5, needs: Ann}, "
            "{machine: M, time: 9, needs: Bob}]}",
            6,
            "say who that is under `with`",
        ),
        (
            MONDAY + "}\nresources: {Ann: {shifts: [14:00-22:00]}}\n"
            "jobs:\n  A: [{machine: M, time: 5, needs: Ann}]",
            4,
            "M and Ann are never open together",
        ),
        ("resources:\n  Ann: {count: unlimited}\njobs:\n" + ONE, 2, "would hold nothing up"),
        ("resources:\n  Ann: {changeovers: 5}\njobs:\n" + ONE, 2, "only a machine has that"),
        ("machines:\n  M: {skills: saw}\njobs:\n" + ONE, 2, "go under 'resources'"),
        ("machines:\n  M: {count: many}\njobs:\n" + ONE, 2, "or `unlimited`"),
        ("machines:\n  M: {count: unlimited, changeovers: 5}\njobs:\n" + ONE, 2, "changeovers"),
        ("machines:\n  M: {open: [[9, 5]]}\njobs:\n" + ONE, 2, "reversed"),
        ("jobs:\n  A: [{machine: M, time: 5, release: -1}]", 2, "negative"),
        ("jobs:\n  A: [{machine: M, time: 5, release: 3, elapsed: 1}]", 2, "released after"),
        ("jobs:\n  A: [{machine: M, time: 5, operator: Ann}]", 2, "under 'needs'"),
    ],
)
def test_faults_have_a_line_and_a_cause(refusal, content, line, cause):
    error = refusal(content)
    assert (error.place, cause in error.cause) == (line, True), str(error)


def test_what_has_no_effect_is_mentioned(read):
    scenario = read(
        PEOPLE + "  A: [{machine: M, time: 5, needs: saw}]\nmachines: {M: {open: [[1, 2]]}}"
    )
    assert len(scenario.warnings) == 2
    assert "line 3: no step that is left can use 'Bob'" in scenario.warnings[0]
    assert "`open` adds nothing" in scenario.warnings[1]


def test_who_is_on_a_running_step_picks_its_time(read):
    shop = read(
        PEOPLE + "  A:\n  - {elapsed: 1, with: Bob, options: [{machine: M, time: 5, needs: Ann}, "
        "{machine: M, time: 9, needs: Bob}]}",
        uncertainty="100%",
    ).shop
    assert (shop.times.ids, shop.upper.tolist()) == (("A.1@M+Bob",), [18])


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.lists(st.sets(st.sampled_from("abcd"), min_size=1), min_size=2, max_size=4))
def test_running_steps_are_staffed_whenever_that_is_possible(skills):
    wanted = sorted(set().union(*skills))
    content = {
        "resources": {f"P{n}": {"skills": sorted(own)} for n, own in enumerate(skills)},
        "jobs": {s: [{"machine": f"M{s}", "time": 2, "elapsed": 1, "needs": s}] for s in wanted},
    }
    possible = any(
        all(skill in own for skill, own in zip(wanted, people, strict=True))
        for people in permutations(skills, len(wanted))
    )
    try:
        shop = dict_readings(content).fitting().shop
    except InputError:
        assert not possible
    else:
        assert len({op.holding for op in shop.operations}) == len(wanted)


def test_an_export_with_more_running_steps_than_people_lets_the_least_urgent_wait(save):
    save(
        "Job,Machine,Time,Elapsed,Due\nA,Saw,10,4,50\nB,Mill,10,3,20\n",
        "steps.csv",
    )
    scenario = load(save("instance: steps.csv\nresources: {Ann: {skills: [Saw, Mill]}}"))
    a, b = scenario.shop.operations
    assert (a.elapsed, a.nominal, b.elapsed, b.holding) == (None, 6, 3, ("Ann",))
    assert any("the others wait" in each and "A.1" in each for each in scenario.warnings)


@pytest.mark.parametrize("operators", [None, 2])
def test_a_shop_with_resources_is_written_as_it_was_read(read, operators):
    text = CREW.read_text().replace(
        "time: [30, 50]}", "time: [30, 50], elapsed: 5, number: 10, details: {Note: 'a: b'}}", 1
    )
    text = text.replace("calendar:", "calendar:\n  open: [[2027-01-09 06:00, 2027-01-09 12:00]]")
    first = read(text, operators=operators)
    again = read(scenario_text(first))
    assert again.shop.fingerprint == first.shop.fingerprint
    assert again.shop.times.ids == first.shop.times.ids
    assert again.shop.operations[0].about == ("10", None, None, None, (("Note", "a: b"),))


WORKERS = "2 2 3\n2  1 1 2 1 5 2 7  1 2 1 3 4\n1  2 1 1 3 6 2 2 1 8 2 9\n"


def test_the_layout_workers(read):
    scenario = read(WORKERS)
    shop = scenario.shop
    assert (shop.resources, scenario.warnings) == (("W1", "W2", "W3"), ())
    assert dict(zip(shop.times.ids, shop.times.nominal, strict=True)) == {
        "J1.1@M1+W1": 5,
        "J1.1@M1+W2": 7,
        "J1.2": 4,
        "J2.1@M1": 6,
        "J2.1@M2+W1": 8,
        "J2.1@M2+W2": 9,
    }
    assert crews(shop, "J2.1") == {("M1", "W3"), ("M2", "W1"), ("M2", "W2")}
    assert read(scenario_text(scenario)).shop.fingerprint == shop.fingerprint


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        (WORKERS.replace("2 2 3", "2 2 2", 1), 2, "no worker 3"),
        (WORKERS.replace("2 9", "2"), 3, "do not fit the row"),
        (WORKERS.replace("2 2 3", "2 2", 1), 1, "jobs, machines and workers"),
        (WORKERS.replace("1 5", "1 -5"), 2, "negative"),
    ],
)
def test_faults_in_the_layout_workers(refusal, content, line, cause):
    error = refusal(content, layout="workers")
    assert (error.place, cause in error.cause) == (line, True), str(error)


def test_a_schedule_says_who_does_what(read, save):
    shop = read(WORKERS).shop
    orders = {"M1": ["J1.1"], "M2": ["J2.1", "J1.2"], "W1": ["J2", "J1"], "W3": ["J1.2"]}
    schedule = read_schedule(orders, shop)
    assert schedule.orders(shop)["W1"] == ["J2.1", "J1.1"]
    table = "Operation,Machine,Worker,Start\nJ1.1,M1,W1,8\nJ2.1,M2,W1,0\nJ1.2,M2,W3,13\n"
    assert read_schedule(save(table, "own.csv"), shop).orders(shop) == schedule.orders(shop)
    with pytest.raises(InputError, match="does not meet its needs"):
        read_schedule(orders | {"W1": ["J2.1"]}, shop)


@pytest.mark.parametrize("batch", [1, 2])
def test_lekin_takes_a_batch_of_one(save, batch):
    save(f"Workcenter: W\nRGB: 1;1;1\nBatch: {batch}\nRelease: 0\n", "shop.mch")
    jobs = save("Job: A\nRelease: 0\nOper: W;5;A\n", "shop.job")
    if batch == 1:
        assert load(jobs).shop.nominal.tolist() == [5]
    else:
        with pytest.raises(InputError, match=r"shop\.mch, line 3: W: a batch of 2"):
            load(jobs)


def test_too_many_ways_to_staff_the_steps_are_refused_before_they_are_listed(refusal):
    error = refusal("300 1\n" + "0 5\n" * 300, layout="pairs", operators=4000)
    assert "more choices of machines and people than the limit" in error.cause
