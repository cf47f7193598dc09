"""What spreadsheets, and the libraries that write them, leave in a table."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from planner.model.shop import Shop
from sim.errors import InputError
from sim.readers import from_frame, read_schedule
from tests.sim.readers.samples import workbook

HEADER = ["Job", "Machine", "Time"]
TABLE = [HEADER, ["A", "Saw", 2], ["A", "Mill", 3]]
SHOP = Shop.from_routes({"A": [("Saw", 2), ("Mill", 3)]})


def edited(book, edit):
    opened = openpyxl.load_workbook(io.BytesIO(book))
    edit(opened)
    opened.save(stream := io.BytesIO())
    return stream.getvalue()


def merged(rows, *areas):
    return edited(workbook(S=rows), lambda book: [book["S"].merge_cells(area) for area in areas])


def with_cells(cells, calculation='fullCalcOnLoad="1"'):
    """The table with this XML for its two times, and these properties of calculation."""
    changes = {f'<c r="C{n}" t="n"><v>{n}</v></c>': cell for n, cell in enumerate(cells, 2)}
    changes['fullCalcOnLoad="1"'] = calculation
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(workbook(S=TABLE))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for before in [before for before in changes if before in text]:
                text = text.replace(before, changes.pop(before))
            new.writestr(name, text)
    assert not changes
    return stream.getvalue()


ZERO = '<c r="C2"><f>1+1</f><v>0</v></c>'


@pytest.mark.parametrize(
    ("book", "row"),
    [
        (with_cells([ZERO]), 2),
        (with_cells([ZERO], 'calcMode="manual" calcOnSave="0"'), 2),
        (with_cells(['<c><f t="shared" si="0"/><v>0</v></c>']), 2),
        (with_cells(['<c r="C2"><f>1+1</f></c>'], ""), 2),
        (
            with_cells(['<c r="C2"><f t="array" ref="C2:C3">X</f><v>2</v></c>', "<c><v>0</v></c>"]),
            3,
        ),
        (workbook(S=[[*HEADER, "Min", "Max"], ["A", "M", "=D2+1", 1, 5]]), 2),
        (workbook(S=[*TABLE, ["=A3", "=B2", "=C2"]]), 4),
        (workbook(Machines=[["Job", "O1"], ["A", "M"]], Times=[["Job", "O1"], ["A", "=1"]]), 2),
    ],
    ids=range(8),
)
def test_a_formula_that_was_never_calculated_is_refused(refusal, book, row):
    error = refusal(book)
    assert "never calculated" in error.cause and error.place.endswith(f"row {row}")


def test_real_results_and_typed_zeros_are_read(read):
    assert read(with_cells([ZERO], "")).shop.nominal.tolist() == [0, 3]
    cells = '<c r="C2"><f>1+1</f><v>2</v></c>', '<c r="C3"><v>0</v></c>'
    assert read(with_cells(cells)).shop.nominal.tolist() == [2, 0]


def test_formulas_and_errors_do_no_harm_where_they_are_not_used(read):
    rows = [[*HEADER, "Cost"], ["A", "Saw", 2, "=C2"], ["A", "Mill", 3, "#N/A"]]
    rows += [[None, None, None, "=C4"], ["Total", None, "=SUM(C2:C3)"]]
    assert read(workbook(S=rows, Sums=[["=1+1"]])).shop == SHOP


@pytest.mark.parametrize("error", ["#N/A", "#REF!", "#DIV/0!", "#NV", "#¿NOMBRE?", "Err:502"])
@pytest.mark.parametrize("column", range(4))
def test_a_spreadsheets_error_is_no_value(refusal, error, column):
    rows = [["Job", "Step", "Machine", "Time"], ["A", "1", "Saw", "2"], ["A", "2", "Mill", "3"]]
    rows[2][column] = error
    found = refusal("\n".join(map(",".join, rows)))
    assert found.place == 3 and f"'{error}' is a spreadsheet's error" in found.cause


def test_errors_are_refused_in_every_kind_of_table(refusal, save):
    sheets = workbook(Machines=[["Job", "O1"], ["A", "#N/A"]], Times=[["Job", "O1"], ["A", 1]])
    for content in sheets, "Job,Route\nA,Saw[2] -> #N/A[3]\n":
        assert "spreadsheet's error" in refusal(content).cause
    with pytest.raises(InputError, match="spreadsheet's error"):
        read_schedule(save("Machine,Job\nSaw,A\n#N/A,A\n"), SHOP)


def test_a_name_may_begin_with_a_hash(read):
    assert read("Job,Machine,Time\n#12,#A,2\n#12,#B!,2\n").shop.machines == ("#A", "#B!")


def test_escapes_stand_for_their_characters(read):
    rows = [["Job_x000D_", "Machine", "Time"], ["A_x000d__x000A_", "Saw_x000D_\n", 2], TABLE[2]]
    assert read(workbook(S=rows)).shop == SHOP
    assert from_frame(pd.DataFrame(rows[1:], columns=rows[0])).shop == SHOP
    assert read("Job,Machine,Time\nA_x0041_,Saw,2\n").shop.jobs == ("A_x0041_",)


def test_a_merged_cell_reaches_all_that_it_covers(read):
    rows = [["Routing"], ["Job", "Machine", "Min", "Max", "Nominal"]]
    rows += [["A", "Saw", 1, 9, 2], [None, "Mill", 2, 8], ["B", None, 4]]
    scenario = read(merged(rows, "A1:E1", "A3:A4", "B4:B5", "E3:E4", "C5:D5"))
    routes = {"A": [("Saw", (1, 2, 9)), ("Mill", (2, 2, 8))], "B": [("Mill", 4)]}
    assert (scenario.shop, scenario.warnings) == (Shop.from_routes(routes), ())


def test_merging_for_looks_adds_no_operation(read, refusal):
    tall = [HEADER, TABLE[1], [], TABLE[2]]
    assert read(merged(tall, "A2:A4", "B2:B3", "C2:C3")).shop == SHOP
    wide = [[job, None, machine, time] for job, machine, time in TABLE]
    assert read(merged(wide, "A1:B1", "A2:B3")).shop == SHOP
    tall[2] = [None, None, None, "a second line of notes"]
    assert "only repeats" in refusal(merged(tall, "A2:A3", "B2:B3", "C2:C3")).cause


def test_what_is_hidden_is_used_with_a_warning(read):
    def hide(book):
        book["S"].sheet_state = "hidden"
        book["S"].row_dimensions[3].hidden = book["S"].column_dimensions["C"].hidden = True
        book.active = 1

    scenario = read(edited(workbook(S=TABLE, Empty=[]), hide))
    assert scenario.shop == SHOP
    assert [warning.partition("sheet 'S': ")[2] for warning in scenario.warnings] == [
        "this sheet is hidden, and is used",
        "hidden rows are used like the others: 3",
        "hidden columns are used like the others: 'Time'",
    ]


@pytest.mark.parametrize(
    ("first", "second", "alike"),
    [
        ("Housing", "Housing.", True),
        ("M-1", "m1", True),
        ("Paint shop", "Paintshop`", True),
        ("1.12", "11.2", False),
        ("A+", "A", False),
        ("कल", "काल", False),
    ],
)
def test_names_that_differ_only_in_punctuation_get_a_warning(read, first, second, alike):
    for what, content in [
        ("job", f"Job,Machine,Time\n{first},X,2\n{second},X,3\n"),
        ("machine", f"jobs:\n  J: [{{machine: {first}, time: 2}}, {{machine: {second}, time: 3}}]"),
    ]:
        scenario = read(content)
        assert {first, second} == set(getattr(scenario.shop, f"{what}s"))
        said = [f"one {what}" in w and first in w and second in w for w in scenario.warnings]
        assert said == [True] * alike
