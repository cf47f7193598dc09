import numpy as np
import pytest

from planner.model.shop import Shop
from tests.sim.readers.samples import INSTANCES, TINY, WHEATLEY, npz, text


@pytest.mark.parametrize("name", INSTANCES)
@pytest.mark.parametrize(("encoding", "line_end"), [("utf-8", "\n"), ("utf-16", " \r\n\r\n")])
def test_each_layout_is_recognised_by_content(read, name, encoding, line_end):
    options, shop = INSTANCES[name]
    assert read(text(name).replace("\n", line_end).encode(encoding), **options).shop == shop


@pytest.mark.parametrize(
    "content",
    [
        "2 3\n3 11 1 25 2 7\n1 14 2 9 3 30\n",
        "A title\n2 3\n2 11 0 25 1 7  # first\n0 14 1 9 2 30",
        "2 3\n2 11 0 25 1 7 0 14 1 9 2 30\n",
        "2 3\n2 11\n0 25\n1 7\n0 14\n1 9\n2 30\n",
        "2\t3\n2 11 0 25 1 7 -1 -1\n0 14.0 1 9 2 3e1 -1 -1\n",
    ],
)
def test_pairs_as_other_programs_write_them(read, content):
    assert read(content).shop == TINY


def test_a_short_route_is_accepted_with_a_warning(read):
    scenario = read("2 2\n0 3 1 2\n1 4\n")
    assert scenario.shop.ids == ("J1.1", "J1.2", "J2.1")
    assert "line 3: the route of J2 has length 1" in scenario.warnings[0]


def test_absent_operations_are_dropped_from_two_matrices(read):
    shop = read("2 2\n15 16\n17 -1\n1 0\n0 -1\n").shop
    assert shop == Shop.from_routes({"J1": [("M2", 15), ("M1", 16)], "J2": [("M1", 17)]})


@pytest.mark.parametrize(
    ("content", "line", "cause"),
    [
        ("2 2\n0 3 1 2\n", 2, "expected 2 rows of jobs"),
        ("2 2\n0 3 1 2\n1 4", 3, "cut short"),
        ("2 2\n0 3 1 2\n1 4 0\n", 3, "a machine or a time is missing"),
        ("2 2\n0 3 1 2\n1 4 0 5\n0 1 1 1\n", 4, "expected only 2 rows"),
        ("2 2\n0 3 1 2\n1 4 2 5\n", 3, "no machine 2"),
        ("2 2\n0 3 1 -2\n1 4 0 5\n", 2, "J1.2: the time -2 is negative"),
        ("2 2\n0 3 1 nan\n1 4 0 5\n", 2, "not finite"),
        ("0 2\n0 3 1 2\n", 1, "whole number from 1"),
        ("2 2 1.5\n1 2 1 5 1 6\n1 1 2 4\n", 2, "J1.1: the machine M1 is listed twice"),
        ("1 2\n0 1\n(3,1) (2,2)\n", 3, "reversed"),
        ("1 2\n0 1\n(1,3) (2,\n", 3, "expected intervals"),
        # The rows that are left have the shape of a flow shop's matrix.
        ("4 2\n0 3 1 2\n1 4 0 5\n", 3, "expected 4 rows of jobs"),
        (text("taillard_open.txt").partition("machines :")[0], 5, "'Machines'"),
        ("Dear planner\n", 1, "not a scenario"),
    ],
)
def test_faults_have_a_line_and_a_cause(refusal, content, line, cause):
    error = refusal(content)
    assert (error.place, cause in error.cause) == (line, True), str(error)


@pytest.mark.parametrize(
    ("name", "holds"),
    [
        ("orlib.txt", "tiny1, tiny2"),
        ("job_shop_lib.json", "tiny1, tiny2"),
        ("taillard_job.txt", "1, 2"),
    ],
)
def test_a_collection_lists_what_it_holds(read, refusal, name, holds):
    assert refusal(text(name)).cause.endswith(f"--instance: {holds}")
    assert read(text(name), instance="1").shop.nominal.tolist() == [5, 6]
    assert "from 1 to 2" in refusal(text(name), instance=3).cause


def test_a_square_matrix_needs_flags(read, refusal):
    square = "2 2\n11 12\n13 14\n"
    assert "--shop open" in refusal(square).cause
    assert read(square, shop="open").shop.nominal.tolist() == [11, 12, 13, 14]
    flow = read(square, shop="flow")
    assert flow.shop.nominal.tolist() == [11, 13, 12, 14]
    assert "--layout job-rows" in flow.warnings[0]
    settled = read(square, shop="flow", layout="job-rows")
    assert (settled.shop.nominal.tolist(), settled.warnings) == ([11, 12, 13, 14], ())


def test_matrices_that_fit_either_way_round_need_a_layout(read, refusal):
    content = "2 2\n1 1\n2 2\n1 2\n2 1\n"
    assert "--layout times-machines or --layout machines-times" in refusal(content).cause
    assert read(content, layout="machines-times").shop.nominal.tolist() == [1, 2, 2, 1]


def test_flags_that_do_not_fit_the_file_are_not_ignored(read, refusal):
    assert "routes of J1 and J2 differ" in refusal(text("pairs.txt"), shop="flow").cause
    assert "no instance '2'" in refusal(text("pairs.txt"), instance=2).cause
    assert "--sheet is not used" in read(text("pairs.txt"), sheet="A").warnings[0]


def test_unused_and_doubtful_parts_get_a_warning(read):
    assert "due dates are not used" in read(text("diaz_labelled.txt")).warnings[0]
    assert "--shop open" in read(text("taillard_open.txt")).warnings[0]


def test_wheatley_files_hold_intervals_modes_and_one_run(read):
    scenario = read(npz(**WHEATLEY), distribution="recorded")
    assert scenario.shop == Shop.from_routes(
        {"J1": [("M2", (4, 6, 9)), ("M1", (1, 3, 3))], "J2": [("M1", (7, 7, 12))]}
    )
    assert (scenario.actuals, scenario.runs, scenario.belief) == (((5, 2, 8),), 1, "triangular")
    drawn = read(npz(**WHEATLEY))
    assert (drawn.actuals, drawn.belief) == ((), "uniform")
    assert "--distribution recorded" in drawn.warnings[0]


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        (WHEATLEY | {"durations": np.array([{}], object)}, "pickles are never loaded"),
        (WHEATLEY | {"durations": np.ones((2, 2, 3))}, "shapes"),
        (WHEATLEY | {"affectations": [[np.nan, 0], [0, -1]]}, "no machine nan"),
        ({"durations": WHEATLEY["durations"]}, "no array 'affectations'"),
    ],
)
def test_other_archives_are_refused(refusal, arrays, cause):
    assert cause in refusal(npz(**arrays)).cause
