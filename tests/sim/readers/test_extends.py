"""Variants: scenario files that start from another file."""

import pytest

from sim.errors import InputError
from sim.readers import load

BASE = """\
name: Base
objective: weighted_tardiness
calendar:
  start: 2027-01-04 06:00
  shifts: {mon-fri: [06:00-14:00]}
machines:
  Lathe: {count: 2, closed: [[10, 20]]}
jobs:
  A:
    - {machine: Lathe, time: 5}
  B: {due: 9, steps: [{machine: Saw, time: 7}]}
simulation: {runs: 7, seed: 3}
"""
STEPS = "Job,Work Center,Minutes\nA,LATHE,5\nB,LATHE,6\nB,Saw,7\n"
MACHINES = (
    "Machine,Work Center,Shifts\nL1,LATHE,Mon-Fri 06:00-14:00\nL2,LATHE,Mon-Fri 06:00-22:00\n"
    "Saw,,Mon-Fri 06:00-14:00\n"
)
TABLES = "instance: steps.csv\nread: {machines: machines.csv, start: 2027-01-04 06:00}\n"


@pytest.fixture
def variant(tmp_path):
    """Load these lines as a variant, from another folder than that of its base."""
    (tmp_path / "base").mkdir()
    files = {"shop.yaml": BASE, "steps.csv": STEPS, "machines.csv": MACHINES, "tables.yaml": TABLES}
    for name, text in files.items():
        (tmp_path / "base" / name).write_text(text)

    def variant(lines, base="shop.yaml", **options):
        (tmp_path / "more.yaml").write_text(f"extends: base/{base}\n{lines}")
        return load(tmp_path / "more.yaml", **options)

    return variant


@pytest.mark.parametrize("base", ["shop.yaml", "tables.yaml", "steps.csv"])
def test_a_variant_that_changes_nothing_is_its_base(variant, tmp_path, base):
    scenario = variant("", base)
    assert scenario.shop == load(tmp_path / "base" / base).shop
    assert scenario.name == "more"


def test_mappings_merge_and_other_values_replace(variant):
    scenario = variant(
        "machines: {Lathe: {closed: [[30, 40]]}}\nsimulation: {runs: 9}\njobs: {A: {due: 4}}\n"
        "calendar: {shifts: {sat: [06:00-07:00]}}"
    )
    shop, lathe = scenario.shop, scenario.shop.machine_named["Lathe#2"]
    assert (scenario.runs, scenario.seed, shop.job_named["A"].due, len(shop)) == (9, 3, 4, 2)
    assert (lathe.closed, len(lathe.shifts)) == (((30, 40),), 6)


def test_null_removes(variant):
    shop = variant("machines: {Lathe: {count: null}}\njobs: {B: ~}\nobjective:").shop
    assert (shop.machines, shop.jobs, shop.objective) == (("Lathe",), ("A",), "makespan")


def test_flags_win_and_variants_chain(variant, tmp_path):
    variant("simulation: {runs: 9}")
    (tmp_path / "last.yaml").write_text("extends: more.yaml\nmachines: {Lathe: {count: 3}}")
    scenario = load(tmp_path / "last.yaml", seed=5)
    assert (scenario.runs, scenario.seed, len(scenario.shop.machines)) == (9, 5, 4)


def test_overtime_for_a_shop_in_tables(variant):
    shop = variant("calendar: {open: [[2027-01-09 06:00, 2027-01-09 07:00]]}", "tables.yaml").shop
    assert {machine.open for machine in shop.machine_list} == {((7200, 7260),)}


def test_what_is_said_of_a_tables_work_centre_holds_for_each_machine(variant):
    shop = variant("machines: {LATHE: {count: 3, closed: [[1, 2]]}}", "tables.yaml").shop
    lathes = [shop.machine_named[option.machine] for option in shop.operations[0].options]
    assert sorted(lathe.name for lathe in lathes) == ["L1", "L2", "LATHE 3"]
    assert {lathe.closed for lathe in lathes} == {((1, 2),)}
    assert shop.machine_named["LATHE 3"].shifts == shop.machine_named["L2"].shifts


def test_null_removes_from_the_tables(variant):
    shop = variant("machines: {L2: null, Saw: {shifts: null}}\njobs: {A: null}", "tables.yaml").shop
    assert (shop.machines, shop.jobs) == (("L1", "Saw"), ("B",))
    assert shop.machine_named["Saw"].shifts is None


@pytest.mark.parametrize(
    ("base", "lines", "place", "cause"),
    [
        ("shop.yaml", "machines:\n  Lathe: {count: 0}", "more.yaml, line 3", "at least 1"),
        ("shop.yaml", "machines:\n  Late: null", "more.yaml, line 3", "did you mean 'Lathe'?"),
        ("shop.yaml", "objectve: null", "more.yaml, line 2", "did you mean 'objective'?"),
        ("shop.yaml", "calendar: {start: null}", "more.yaml, line 2", "'start' is missing"),
        ("absent.yaml", "", "more.yaml, line 1", "no such file"),
        ("../more.yaml", "", "more.yaml, line 1", "cannot start from itself"),
        ("tables.yaml", "machines: {Saw: null}", "more.yaml, line 2", "on no other machine"),
        ("tables.yaml", "machines: {LATHE: {count: 1}}", "more.yaml, line 2", "`L2: null`"),
        ("tables.yaml", "machines: {L1: {shift: null}}", "more.yaml, line 2", "'shifts'?"),
        ("tables.yaml", "calendar: {unit: hours}", "more.yaml, line 2", "are in minutes"),
    ],
)
def test_faults_have_a_file_a_line_and_a_cause(variant, base, lines, place, cause):
    with pytest.raises(InputError) as raised:
        variant(lines, base)
    assert place in str(raised.value) and cause in str(raised.value)


def test_a_fault_in_the_base_is_reported_there(variant, tmp_path):
    (tmp_path / "base" / "shop.yaml").write_text(BASE.replace("time: 5", "time: [5, 1]"))
    with pytest.raises(InputError, match=r"shop\.yaml, line 10: A\.1: the interval"):
        variant("jobs: {A: {due: 4}}")


@pytest.mark.parametrize("name", ["L1", "LATHE"])
def test_the_days_of_shifts_merge_with_a_tables(variant, name):
    shifts = "{sat: [06:00-07:00], fri: null, mon: [06:00-08:00]}"
    shop = variant(f"machines: {{{name}: {{shifts: {shifts}}}}}", "tables.yaml").shop
    hours = [(begin / 60, (end - begin) / 60) for begin, end in shop.machine_named["L1"].shifts]
    assert hours == [(0, 2), (24, 8), (48, 8), (72, 8), (120, 1)]


@pytest.mark.parametrize(
    ("lines", "warning"),
    [
        ("calendar: {shifts: {sat: [06:00-14:00]}}", "these are not used"),
        ("machines: {L3: {pool: LATHE}}", "L3 works at all hours"),
        ("machines: {L1: {count: 2}}", None),
    ],
)
def test_a_change_that_may_not_do_what_was_meant_is_mentioned(variant, lines, warning):
    warnings = variant(lines, "tables.yaml").warnings
    assert [warning in each for each in warnings] == ([True] if warning else [])


def test_a_second_start_is_refused(variant):
    with pytest.raises(InputError, match="gives another start"):
        variant("calendar: {start: 2027-01-05 06:00}", "tables.yaml")


def test_the_time_of_a_due_date_goes_for_the_scenarios_own_too(variant):
    jobs = "jobs: {A: {due: 2027-01-04}, B: {due: 2027-01-05 00:00}}"
    shop = variant(jobs, due_time="16:00").shop
    assert [job.due for job in shop.job_list] == [600, 1080]


@pytest.mark.parametrize("change", ["LATHE: {count: 3}", "L2: {count: 2}"])
def test_an_added_machine_needs_the_people_of_the_one_that_it_is_like(variant, tmp_path, change):
    (tmp_path / "base" / "crew.csv").write_text("Operator,Skills\nAnn,L1\nBob,L2\n")
    shop = variant(
        f"read: {{resources: base/crew.csv}}\nmachines: {{{change}}}", "tables.yaml"
    ).shop
    crews = [shop.modes.resources[mode] for mode in shop.modes.of(0)]
    assert sorted(shop.all_resources[person] for (person,) in crews) == ["Ann", "Bob", "Bob"]
