"""What the release fe46064 wrote opens whole, and a seed gives the times that it gave."""

import json
import os
import warnings

import pytest

import sim
from tests.released import surface
from tests.released.comparing import claims, holds, lines
from tests.released.surface import call, output, replies
from tests.released.test_surface import kept


@pytest.mark.parametrize(
    ("command", "name"),
    [
        ("check cell.yaml", "check"),
        ("check written.yaml", "check"),
        (surface.OUTPUTS["check-error-type"], "check-error-type"),
    ],
)
def test_a_scenario_is_read_as_it_was(folder, command, name):
    old = {k: v for k, v in kept(f"{name}.json").items() if k not in ("notes", "layout")}
    assert holds(json.loads(output(folder, f"{command} --json")), old)


@pytest.mark.parametrize("name", surface.PLANS)
def test_a_plan_opens_whole(folder, name):
    shop = surface.PLANS[name].split(" --method")[0].split(" --tolerance")[0]
    new = json.loads(output(folder, f"plan {shop} --plan {name}.plan --json"))
    assert holds(new, claims(kept(f"{name}.plan")))


@pytest.mark.parametrize("law", surface.LAWS)
def test_a_seed_gives_the_same_times(folder, law):
    runs = json.loads(output(folder, f"{surface.DRAWS} {law}"))["runs"]
    for run, old in zip(runs, kept("draws.json")[law], strict=True):
        assert run["actual"] == pytest.approx(old, rel=1e-12)


def resume_and_finish(folder, journal, controller):
    """The repeated decision. It must be the journal's, and the shop must then run to its end."""
    before, recorded = journal.read_bytes(), lines(journal)[-1]
    arguments = f"cell.yaml --controller {controller} --journal {journal.name}"
    (again,) = replies(folder, arguments)
    facts = {k: v for k, v in recorded.items() if k not in ("certificate", "warnings")}
    assert again["resumed"] and holds(again, facts)

    times = kept("draws.json")["uniform"][0]
    surface.drive(folder, arguments, times, events=len(times))
    decisions = lines(journal)[1:]
    assert journal.read_bytes().startswith(before)
    assert sorted(id_ for line in decisions for id_ in line["started"]) == sorted(times)
    ends = {id_: line["at"] for line in decisions for id_ in line["completed"]}
    assert decisions[-1]["value"] == pytest.approx(sum(ends[i] for i in ends if i.endswith(".3")))
    if any(line["certificate"]["status"] == "certified" for line in (again, decisions[-1])):
        optimum = kept("results/results.json")["runs"][0]["optimum"]
        assert decisions[-1]["value"] == pytest.approx(optimum)
    return again


@pytest.mark.parametrize(("name", "controller"), surface.JOURNALS.items())
def test_a_journal_resumes(folder, name, controller):
    resume_and_finish(folder, folder / f"{name}.journal", controller)


@pytest.mark.parametrize("controller", surface.CONTROLLERS)
def test_a_journal_resumes_though_the_controller_would_have_decided_otherwise(folder, controller):
    journal = folder / "alone.journal"
    journal.write_text(journal.read_text().replace(surface.JOURNALS["alone"], controller, 1))
    again = resume_and_finish(folder, journal, controller)
    assert "no longer decides as it did (first at 0)" in again["warnings"][0]


def test_another_order_is_told_even_if_the_starts_were_the_same(folder):
    journal = folder / "static.journal"
    journal.write_text(journal.read_text().replace('"following": "G1"', '"following": "G2"'))
    assert "no longer decides" in resume_and_finish(folder, journal, "static")["warnings"][0]


LEFT_OUT = {
    "merged.xlsx": "row 3: in the earlier reading, a merged cell's value reaches only",
    "escaped.xlsx": "row 3: in the earlier reading, escapes such as _x000D_ stay",
    "formulas.xlsx": "row 3: in the earlier reading, formulas that were never calculated",
    "lookup-error.csv": "line 3: in the earlier reading, a spreadsheet's errors",
}


@pytest.mark.parametrize("name", surface.REREAD)
@pytest.mark.parametrize(
    "command",
    [
        "check {0} --plan {0}.plan",
        "plan {0} --plan {0}.plan",
        "run {0} --plan {0}.plan --controllers static --runs 2 --workers 1",
        "watch {0} --plan {0}.plan --controllers static --plain",
        "radius {0} --schedule {0}.plan",
        "control {0} --controller static --plan {0}.plan --journal new.journal",
        "control {0} --controller static --journal {0}.journal",
    ],
)
def test_every_command_opens_the_earlier_reading(folder, name, command):
    status, _, err = call(folder, command.format(name))
    assert status == 0 and "earlier version's reading" in err and LEFT_OUT[name] in err


@pytest.mark.parametrize("name", surface.FULLER)
@pytest.mark.parametrize(
    "command",
    ["check {0} --plan {0}.plan", "control {0} --controller static --journal {0}.journal"],
)
def test_a_table_that_is_now_read_more_fully_opens_as_it_was(folder, name, command):
    status, _, err = call(folder, command.format(name))
    assert status == 0 and "earlier version's reading" in err and "in the earlier reading" in err


def test_only_a_plan_that_fits_brings_back_the_earlier_reading(folder):
    def nominal(flags):
        return json.loads(output(folder, f"check merged.xlsx --json {flags}"))["operations"][-1]

    output(folder, "plan merged.xlsx --workers 1 --out new.plan")
    assert nominal("")["nominal"] == nominal("--plan new.plan")["nominal"] == 3
    assert nominal("--plan merged.xlsx.plan")["nominal"] == 5
    assert call(folder, "check merged.xlsx --plan new.plan")[2] == ""
    for command, cause in [
        ("check merged.xlsx --plan escaped.xlsx.plan", "another shop"),
        ("check merged.xlsx --plan pair.csv", "pair.csv"),
        ("check lookup-error.csv --plan merged.xlsx.plan", "not a value"),
        ("control merged.xlsx --controller static --journal escaped.xlsx.journal", "another shop"),
    ]:
        status, _, err = call(folder, command)
        assert status == 2 and cause in err


def test_a_linked_file_has_its_earlier_reading_too(folder):
    (folder / "linked.yaml").write_text("instance: formulas.xlsx")
    status, _, err = call(folder, "check linked.yaml --plan formulas.xlsx.plan")
    assert status == 0 and LEFT_OUT["formulas.xlsx"] in err


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="pipes have no path here")
def test_so_has_a_pipe(folder):
    reader, writer = os.pipe()
    os.write(writer, (folder / "lookup-error.csv").read_bytes())
    os.close(writer)
    status, _, err = call(folder, f"check /dev/fd/{reader} --plan lookup-error.csv.plan")
    os.close(reader)
    assert status == 0 and LEFT_OUT["lookup-error.csv"] in err


def test_actual_times_are_no_reason_for_an_earlier_reading(folder):
    (folder / "actuals.csv").write_text("Run,A.1,A.2,B.1,B.2\n#REF!,3,4,2,5\n")
    command = "check pair.csv --uncertainty 60% --plan classic.plan --actuals actuals.csv"
    status, _, err = call(folder, command)
    assert status == 2 and "#REF!" in err


def test_python_runs_a_plan_on_the_shop_that_it_was_made_for(folder):
    with warnings.catch_warnings(action="error"):
        scenario = sim.load(folder / "escaped.xlsx", runs=2)
    with pytest.warns(UserWarning, match="earlier") as caught:
        plan = sim.load_plan(folder / "escaped.xlsx.plan", scenario)
    assert LEFT_OUT["escaped.xlsx"] in str(caught[-1].message)
    with pytest.warns(UserWarning, match="earlier"):
        results = sim.run(scenario, plan, controllers=["static"], workers=1)
    assert set(scenario.shop.machines) == {"Saw", "Mill"}
    assert set(results.traces["machine"]) == {"Saw", "Mill", "Mill_x000D_"}


def test_python_opens_a_refused_input_for_its_plan(folder):
    path, saved = folder / "formulas.xlsx", folder / "formulas.xlsx.plan"
    with pytest.raises(sim.InputError, match="never calculated"):
        sim.load(path)
    with pytest.warns(UserWarning, match="earlier"):
        scenario = sim.load(path, plan=saved)
    assert sim.load_plan(saved, scenario).shop.nominal.tolist() == [1, 3, 2, 0]
    with pytest.raises(sim.InputError, match="another shop"):
        sim.load(folder / "merged.xlsx", plan=saved)
