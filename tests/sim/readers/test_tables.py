import datetime

import pandas as pd
import pytest

from planner.model.shop import Shop
from sim.errors import InputError
from sim.readers import from_frame, load
from tests.sim.readers.samples import CELL, FILES, rows, text, workbook

ACTUALS = ((11.5, 1100, 2.25, 6), (13, 1420.5, 4, 6))
HEADER = "job,machine,time\n"


def joined(table, delimiter=","):
    return "".join(delimiter.join(row) + "\r\n" for row in table)


def with_commas(table):
    return [table[0], *([cell.replace(".", ",") for cell in row] for row in table[1:])]


def with_numbers(table):
    return [table[0], *([float(c) if c[0].isdigit() else c for c in row] for row in table[1:])]


WAYS_TO_SAVE = {
    "plain": joined,
    "byte-order mark": lambda t: joined(t).encode("utf-8-sig"),
    "UTF-16 with tabs": lambda t: joined(t, "\t").encode("utf-16"),
    "code page": lambda t: joined(t).encode("cp1252"),
    "semicolons": lambda t: joined(with_commas(t), ";"),
    "sep line": lambda t: "sep=;\n" + joined(with_commas(t), ";"),
    "quoted commas": lambda t: joined([[f' "{c}" ' for c in row] for row in with_commas(t)]),
    "upper case": lambda t: joined([[c.upper() for c in t[0]], *t[1:]]),
    "spaces": lambda t: joined([[f"\xa0{c.replace(' ', chr(0xA0))} " for c in row] for row in t]),
    "empty rows": lambda t: joined(t).replace("\r\n", "\n\n,,,\n"),
    "title": lambda t: "Week 12, gear cell\nPlanner:;Ops\n\n" + "Key: value\n" * 9 + joined(t),
    "rows reversed": lambda t: joined([t[0], *t[:0:-1]]),
    "columns reversed": lambda t: joined([row[::-1] for row in t]),
    "comment": lambda t: joined(t) + "# checked, twice\n",
    "units row": lambda t: joined([t[0], ["", "", "", "(h)", "h"], *t[1:]]),
    "fenced": lambda t: f"```csv\n{joined(t)}```\n",
    "workbook": lambda t: workbook(Data=with_numbers(t)),
    "workbook of text": lambda t: workbook(
        Notes=[["Hello"]], Data=[["Title"], [], *with_commas(t)]
    ),
}


@pytest.mark.parametrize("way", WAYS_TO_SAVE)
def test_a_table_reads_the_same_however_it_was_saved(read, save, way):
    actuals = save(WAYS_TO_SAVE[way](rows("cell_actuals.csv")), "actuals")
    scenario = read(WAYS_TO_SAVE[way](rows("cell.csv")), actuals=actuals)
    assert (scenario.shop, scenario.actuals) == (CELL, ACTUALS)
    assert (scenario.distribution, scenario.runs, scenario.belief) == ("recorded", 2, "triangular")


@pytest.mark.parametrize(
    "header",
    [
        "JOBID,OPERATIONID,MACHINEID,MINTIME,TIME,MAXTIME",
        "Work order,Op no.,Work centre,Optimistic,Most likely,Pessimistic",
        "part,seq,resource,lower_bound,mode,upper_bound",
        "Order,Position,Station,Min time (min),Duration (min),Max time (min)",
        "Job,Order,Machine,time_min,time,time_max",
        "job,pos,machine,p_min,p_nom,p_max",
        "Jobs,Steps,Machines,Task time (min),Task time,Task time (max)",
        "job,step,machine,estimated_min,estimated,estimated_max",
    ],
)
def test_synonyms(read, header):
    scenario = read(joined([[header], *rows("cell.csv")[1:]]))
    assert (scenario.shop, scenario.warnings) == (CELL, ())


def test_min_alone_is_a_unit(read):
    assert read("Job,Machine,Time (min)\nA,M,4\n", uncertainty="50%").shop.upper.tolist() == [6]


def test_a_mapping_names_the_other_columns(read, refusal):
    content = "Zlecenie;Gniazdo;Czas, h;Uwagi\nA;M;2,5;Friday\n"
    assert "--columns job=HEADING,machine=HEADING,time=HEADING" in refusal(content).cause
    scenario = read(content, columns="job=zlecenie,time=Czas, h,machine=Gniazdo")
    assert scenario.shop == Shop.from_routes({"A": [("M", 2.5)]})
    assert scenario.warnings[0].endswith("columns not used: 'Uwagi'")


def test_jobs_sort_by_name_and_case_does_not_part_them(read):
    scenario = read(HEADER + "J10,Saw,1\nj2,saw,2\nJ2,Saw,3-4\n,Drill,5\nTotal,,15\n")
    assert scenario.shop == Shop.from_routes(
        {"J2": [("Saw", 2), ("Saw", (3, 4)), ("Drill", 5)], "J10": [("Saw", 1)]}
    )
    assert len(scenario.warnings) == 4


def test_steps_sort_as_numbers(read):
    content = "job,operation,machine,time\nA,{}10,M,1\nA,{}9,M,2\n"
    for prefix in "", "Op ", "A.":
        assert read(content.format(prefix, prefix)).shop.nominal.tolist() == [2, 1]


@pytest.mark.parametrize(
    ("cells", "delimiter", "decimal", "times"),
    [
        (["1.250", "3"], ",", None, [1.25, 3]),
        (["1,250", "3"], ";", None, [1.25, 3]),
        (["1.250", "3,5"], ";", None, [1250, 3.5]),
        (["1.250", "0.125"], ";", None, [1.25, 0.125]),
        (["1\xa0250,5", "3"], ";", None, [1250.5, 3]),
        (['"1,250.5"', "3"], ",", None, [1250.5, 3]),
        (["1.250", "3"], ";", "comma", [1250, 3]),
    ],
)
def test_decimal_marks(read, cells, delimiter, decimal, times):
    content = joined([["job", "machine", "time"], *(["A", "M", c] for c in cells)], delimiter)
    assert read(content, decimal=decimal).shop.nominal.tolist() == times


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("job;machine;time\nA;M;1.250\n", 2, "--decimal"),
        (HEADER + 'A,M,"1,250"\n', 2, "--decimal"),
        ("job;machine;time\nA;M;1,5\nA;M;2.5\n", 3, "decimal comma"),
        (HEADER + "A,M,2,5\n", 2, "more cells than the header"),
        (HEADER + "A,M,1\nA,M,\n", 3, "the time is missing"),
        (HEADER + "A,,1\n", 2, "the machine is missing"),
        (HEADER + "A,M,1:30\nA,N,45\n", 3, "--unit"),
        (HEADER + "A,M,-1\n", 2, "negative"),
        (HEADER + "A,M1/M1,1\n", 2, "M1 is listed twice"),
        (HEADER + "A,M,1\nA,[],1\n", 3, "the choice of machines is empty"),
        (HEADER + 'A,M,1\nA,"M,2\nB,M,3\n', 3, "quote"),
        (HEADER, 1, "no rows"),
        ("job,machine,min,max\nA,M,3,2\n", 2, "reversed"),
        ("job,machine,min,time\nA,M,3,4\n", 1, "no column for the max"),
        ("job,machine,time,duration\nA,M,3,4\n", 1, "--columns time="),
        ("job,step,machine,time\nA,1,M,1\nA,1,M,2\n", 3, "twice with the machine M"),
        ("job,step,machine,time\nA,1,M,1\nA,,N,1\n", 3, "step number"),
        ("job;route\nA;M1[1]\nB;M1[2] -> M2\n", 3, "a machine and a time"),
        ("job;route\nA;M1[1]\na;M1[2]\n", 3, "twice"),
        ('job,route\nA,"M1[1,5]"\n', 2, "an interval or a decimal"),
    ],
)
def test_faults_have_a_line_and_a_cause(refusal, content, line, cause):
    error = refusal(content)
    assert (error.place, cause in error.cause) == (line, True), str(error)


@pytest.mark.parametrize(
    "route",
    [
        "Saw 1[8] -> Mill[2-4]",
        "Saw 1 (8), Mill (2, 4)",
        "Saw 1:8 → Mill:2..4",
        "Saw 1(8) Mill(2–4)",
    ],
)
def test_a_route_in_one_cell(read, route):
    shop = read(f'Part,Routing\nA,"{route}"\n').shop
    assert shop == Shop.from_routes({"A": [("Saw 1", 8), ("Mill", (2, 4))]})


MACHINES = [["Job", "O1", "O2"], ["A", "Saw", "Mill"], ["B", "Mill", None]]


@pytest.mark.parametrize(
    "times",
    [
        [["Job", "O1", "O2"], ["A", 1, "2,5\xa0"], ["B", 3]],
        [["Week 12"], [], [None, 1, 2], ["b ", 3, 0], ["a", 1, 2.5]],
        [["O2", "O1", "Job", "Due"], [2.5, 1, "A", 40], [None, 3, "B", 50]],
        [["Job", "Mill", "Saw"], ["A", 2.5, 1], ["B", 3]],
    ],
)
def test_two_sheets_are_matched_by_job_and_heading(read, times):
    scenario = read(workbook(Durations=times, Machines=MACHINES, Notes=[["A", 9]]))
    expected = Shop.from_routes({"A": [("Saw", 1), ("Mill", 2.5)], "B": [("Mill", 3)]})
    assert scenario.shop.operations == expected.operations
    assert [job.due for job in scenario.shop.job_list] == [40, 50] * ("Due" in times[0])
    assert "sheets not used: 'Notes'" in scenario.warnings[0]


def test_sheets_of_bounds(read):
    low, high = ([MACHINES[0], ["A", t, t], ["B", t]] for t in (1, 3))
    shop = read(workbook(Machines=MACHINES, Min=low, Max=high)).shop
    assert (shop.lower.tolist(), shop.upper.tolist()) == ([1] * 3, [3] * 3)


@pytest.mark.parametrize(
    ("times", "message"),
    [
        ([MACHINES[0], ["A", 1, 2]], "'B' is not on the sheet 'Times'"),
        ([MACHINES[0], ["A", 1], ["B", 3]], "row 2, step O2: the time is missing"),
        ([MACHINES[0], ["A", 1, 2], ["B", 3, 4]], "row 3: the time under 'O2' has no machine"),
        ([[*MACHINES[0], "O3"], ["A", 1, 2, 3], ["B", 3]], "under 'O3' has no machine"),
        ([MACHINES[0], ["A", 1, datetime.time(1, 30)], ["B", 3]], "--unit"),
        ([[11, 12], [13, 14]], "expected a header"),
    ],
)
def test_sheets_that_disagree(refusal, times, message):
    assert message in str(refusal(workbook(Machines=MACHINES, Times=times)))


def test_a_choice_of_sheets_is_the_users(read, refusal):
    book = workbook(Old=[["job", "machine", "time"], ["A", "M", 1]], New=rows("cell.csv"))
    assert "--sheet New" in refusal(book).cause
    assert read(book, sheet="new").shop == CELL


def test_dataframes():
    frame, actuals = pd.read_csv(FILES / "cell.csv"), pd.read_csv(FILES / "cell_actuals.csv")
    scenario = from_frame(frame.set_index(["Job", "Step"]).convert_dtypes(), actuals=actuals)
    assert (scenario.shop, scenario.actuals, scenario.warnings) == (CELL, ACTUALS, ())
    frame.loc[2, "Max time"] = float("nan")
    with pytest.raises(InputError, match="DataFrame, row 3: the max time is missing"):
        from_frame(frame)


def test_a_dataframe_may_hold_intervals_as_pairs():
    frame = pd.DataFrame({"job": [7], "machine": ["M"], "time": [(1, 2.5)]})
    assert from_frame(frame).shop == Shop.from_routes({"7": [("M", (1, 2.5))]})


def test_an_actual_time_outside_its_interval_is_kept_with_a_warning(save):
    path = save(text("cell_actuals.csv").replace("13,", "15,"))
    scenario = load(FILES / "cell.yaml", actuals=path)
    assert scenario.actuals[1][0] == 15
    assert "Gehäuse.1 in run 2, 15, is outside its interval [10.5, 14]" in scenario.warnings[0]


def test_runs_are_those_recorded_unless_fewer_are_asked_for(read):
    content, path = text("cell.yaml") + "simulation: {runs: 1}", FILES / "cell_actuals.csv"
    assert read(content, actuals=path).actuals == ACTUALS
    assert read(content, actuals=path, runs=1).actuals == ACTUALS[:1]
    assert "replaying 2" in read(content, actuals=path, runs=9).warnings[0]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Shaft.2", "Shaft.3", "line 1: there is no column for Shaft.2"),
        ("Run", "shaft.2", "line 1: there are two columns for Shaft.2"),
        ("13,", "-13,", "line 3: Gehäuse.1: the actual time -13 is negative"),
        ("13,", ",", "line 3: Gehäuse.1: the actual time is missing"),
        ("13,", "inf,", "line 3: Gehäuse.1: 'inf' is not finite"),
    ],
)
def test_bad_actuals(refusal, save, old, new, message):
    path = save(text("cell_actuals.csv").replace(old, new), "actuals")
    assert f"actuals, {message}" in str(refusal(text("cell.yaml"), actuals=path))


def test_recorded_and_drawn_times_exclude_each_other(refusal):
    assert "--actuals" in refusal(text("cell.yaml"), distribution="recorded").cause
    assert "drop it" in refusal(text("cell.yaml"), distribution="pert", actuals="a.csv").cause
