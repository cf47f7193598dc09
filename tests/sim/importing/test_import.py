"""`import`: by keys on its screen, and without a screen."""

import asyncio
import shutil
from datetime import datetime
from pathlib import Path

import openpyxl
import pytest

from sim.cli import main
from sim.errors import InputError
from sim.importing.proposal import propose
from sim.importing.screen import ImportScreen
from sim.importing.writing import save
from sim.readers import load

MACHINE_SHOP = Path(__file__).parents[3] / "scenarios" / "machine-shop"
START = "2027-01-04 06:00"
OUT = Path("shop.yaml")

# Hungarian, of which the vocabulary knows no word.
STEPS = """\
Rendelés;Gép;Darab;Idő;Határidő;Vevő;Ár
R1;Eszterga;10;3;2027-01-05;[bold]Kovács;5
R1;Maró;10;2;2027-01-05;[bold]Kovács;7
R2;Maró;4;5;2027-01-06;Nagy;9
"""
PEOPLE = "Név;Tudás\nAnna;Eszterga\nBéla;Maró\n"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write(**tables):
    for name, text in tables.items():
        Path(f"{name}.csv").write_text(text, encoding="utf-8")
    return [Path(f"{name}.csv") for name in tables]


def by_keys(files, keys, **flags):
    """Press the keys, type each text in angle brackets, and save what the screen returns."""

    async def press():
        screen = ImportScreen(propose(files, flags, OUT), OUT)
        async with screen.run_test(size=(80, 24)) as pilot:
            for key in keys.split():
                typed = [*key[1:-1].replace("~", " "), "enter"] if key[0] == "<" else [key]
                await pilot.press(*typed)
        return screen.return_value

    if trial := asyncio.run(press()):
        save(trial, OUT)
    return trial


def test_tables_in_an_unknown_language_are_imported_by_keys_alone():
    keys = (
        "r <jo> down r <mac> down r <qu> down r <time> u <minutes~per~p> "
        "down r <due> down d down i o <st> ctrl+u <2027-01-04~06:00> "
        "tab k <res> r <res> down r <sk> s"
    )
    assert by_keys(write(steps=STEPS, people=PEOPLE), keys)
    scenario = load(OUT)
    shop = scenario.shop
    assert dict(zip(shop.ids, shop.nominal, strict=True)) == {"R1.1": 30, "R1.2": 20, "R2.1": 20}
    assert (shop.objective, shop.resources) == ("weighted_tardiness", ("Anna", "Béla"))
    assert shop.calendar.date(shop.job_named["R2"].due) == datetime(2027, 1, 6, 16)
    assert "[bold]Kovács" in str((shop.operations[0].about, shop.job_named["R1"].details))
    assert (
        scenario.receipt == "Read 2 jobs, 3 steps, 1.17 hours of work. Left out: the column 'Ár'."
    )


def test_a_question_is_answered_by_keys():
    files = write(steps="Job,Machine,Quantity,Time\nA,Saw,10,3\nB,Saw,5,4\n")
    assert by_keys(files, "a <piece> s")
    assert load(OUT).shop.nominal.tolist() == [30, 20]


def test_quitting_asks_first_and_writes_nothing():
    assert by_keys(write(steps=STEPS), "r <job> s <back> q <quit>") is None
    assert not OUT.exists()


@pytest.mark.parametrize("others", [[], ["orders", "routings"]])
def test_the_machine_shop_needs_one_command(others, capsys):
    names = ["log", "crew", *others, "machines", "open-steps"]
    files = [shutil.copy(MACHINE_SHOP / f"{name}.csv", ".") for name in names]
    assert main(["import", *files, "--start", START, "--out", "plans/shop.yaml"]) == 0
    scenario, text = load("plans/shop.yaml"), Path("plans/shop.yaml").read_text()
    assert scenario.shop.fingerprint == load(MACHINE_SHOP / "shop.yaml").shop.fingerprint
    assert (len(scenario.shop.jobs), len(scenario.shop), len(scenario.shop.resources)) == (
        90,
        360,
        5,
    )
    for file in files:
        assert all(name in text for name in Path(file).read_text().partition("\n")[0].split(","))
    assert "due_time is set to 16:00" in capsys.readouterr().err


PLAIN = "Job,Machine,Minutes,Colour\nA,Saw,5,red\nB,Saw,6,blue\n"


@pytest.mark.parametrize(
    ("tomorrow", "cause"),
    [
        ("Job,Machine,Minutes,Colour,Setup\nA,Saw,5,red,2\n", "has the new column 'Setup'"),
        ("Job,Machine,Minutes,Colour,Shelf\nA,Saw,5,red,\n", "has the new column 'Shelf'"),
        ("Job,Machine,Minutes\nA,Saw,5\n", "lacks the column 'Colour'"),
        ("Job,Machine,Hours,Colour\nA,Saw,5,red\n", "lacks the column 'Minutes'"),
    ],
)
def test_tomorrows_export_must_have_the_same_columns(tomorrow, cause):
    assert main(["import", *map(str, write(steps=PLAIN)), "--yes"]) == 0
    write(steps="Colour,Minutes,Job,Machine\nred,7,C,Mill\n")
    assert load(OUT).shop.nominal.tolist() == [7]
    write(steps=tomorrow)
    with pytest.raises(InputError, match=cause):
        load(OUT)


def test_importing_again_keeps_the_earlier_choices_and_edits():
    write(steps=PLAIN)
    assert main(["import", "steps.csv", "--columns", "family=Colour", "--uncertainty", "10%"]) == 0
    edited = OUT.read_text() + "machines: {Saw: {changeovers: 3}}\n"
    OUT.write_text(edited)
    write(steps="Job,Machine,Minutes,Colour,Setup Minutes\nA,Saw,8,red,2\n")
    assert main(["import", "steps.csv"]) == 0
    shop = load(OUT).shop
    assert (shop.operations[0].family, shop.upper.tolist(), shop.has_changeovers) == (
        "red",
        [11],
        True,
    )
    assert Path("shop.yaml.bak").read_text() == edited


def test_a_question_with_no_safe_answer_stays_open(capsys):
    write(steps="Job,Machine,Quantity,Time\nA,Saw,10,3\nB,Saw,5,4\n")
    assert main(["import", "steps.csv", "--yes"]) == 0
    assert "gives no shop until" in capsys.readouterr().err
    text = OUT.read_text()
    assert "IN DOUBT" in text and "per: piece" in text
    with pytest.raises(InputError, match="--per piece"):
        load(OUT)
    OUT.write_text(text.replace("read:\n", "read:\n  per: piece\n"))
    assert load(OUT).shop.nominal.tolist() == [30, 20]


def test_a_workbook_is_listed_sheet_by_sheet():
    book = openpyxl.Workbook()
    sheets = {
        "Notes": [["Note", "By"], ["hello", "me"]],
        "Steps": [["Job", "Machine", "Minutes", "a: #b\nc"], ["A", "Saw", 5, "x"]],
        "Machines": [["Machine", "Count"], ["Saw", 2]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("shop.xlsx")
    assert main(["import", "shop.xlsx"]) == 0
    assert load(OUT).shop.machines == ("Saw#1", "Saw#2")
    book.create_sheet("More").append(["Colour", "Shade"])
    book["More"].append(["red", "dark"])
    book.save("shop.xlsx")
    with pytest.raises(InputError, match="More"):
        load(OUT)


@pytest.mark.parametrize(
    ("content", "arguments", "cause"),
    [
        (PLAIN, ["absent.csv"], "absent.csv: no such file"),
        (PLAIN, ["--out", "steps.csv"], "end its name in .yaml"),
        (PLAIN, ["--columns", "job=Jib"], "did you mean 'Job'?"),
        (PLAIN, ["--ignore", "Color"], "did you mean 'Colour'?"),
        (PLAIN, ["--start", "soon"], "--start"),
        ("1 1\n0 5\n", [], "this is not a table"),
        ("jobs: {A: [{machine: M, time: 1}]}", [], "a scenario already"),
        ("", [], "the file is empty"),
    ],
)
def test_bad_input_is_refused_and_nothing_is_written(capsys, content, arguments, cause):
    write(steps=content)
    assert main(["import", "steps.csv", *arguments]) == 2
    assert cause in capsys.readouterr().err
    assert not OUT.exists()


@pytest.mark.parametrize(
    "tables",
    [
        {"steps": "Part,Width,Length\nA,10,20\nB,15,30\n"},
        {"steps": PLAIN, "other": PEOPLE},
    ],
    ids=["a guess would answer the question", "a file is not recognised"],
)
def test_writing_a_proposal_down_settles_no_question(tables):
    assert main(["import", *map(str, write(**tables)), "--yes"]) == 0
    with pytest.raises(InputError):
        load(OUT)


OPEN_WORK = "Order,Item,Machine,Hours,Status\nA,Lid,Saw,2,Open\nB,Pot,Saw,3,Open\n"


def past_work(planned, taken):
    """A log in which every step took twice its planned time, under the given two headings."""
    rows = (f"2026-12-{k:02},P{k},Lid,Saw,{k},{2 * k}\n" for k in range(1, 26))
    return f"Booked On,Order,Item,Machine,{planned},{taken}\n" + "".join(rows)


@pytest.mark.parametrize(
    ("planned", "taken", "flags"),
    [
        ("Std Hours", "Clocked Hours", []),
        ("Std Hours", "Stamped Hours", ["--columns", "time=Stamped Hours"]),
        ("Hours A", "Hours", ["--columns", "planned=Hours A"]),
    ],
)
def test_dated_rows_of_past_orders_are_a_log_whose_roles_flags_can_give(planned, taken, flags):
    files = write(steps=OPEN_WORK, past=past_work(planned, taken))
    assert main(["import", *map(str, files), *flags, "--yes"]) == 0
    assert load(OUT).shop.nominal.tolist() == pytest.approx([4, 6])


def test_beside_a_standard_time_an_unknown_time_may_be_the_one_taken(capsys):
    write(past=past_work("Std Hours", "Stamped Hours"))
    assert main(["fit", "past.csv"]) == 2
    advice = " ".join(capsys.readouterr().err.split())
    assert "time=Stamped Hours" in advice and "planned=Stamped Hours" not in advice


def test_a_file_that_becomes_the_log_is_no_longer_the_routings():
    write(steps=OPEN_WORK, past=past_work("Std Hours", "Clocked Hours"))
    OUT.write_text("instance: steps.csv\nroutings: past.csv\n")
    assert main(["import", "steps.csv", "--history", "past.csv", "--yes"]) == 0
    assert "routings:" not in OUT.read_text() and "history: past.csv" in OUT.read_text()


PAST_ROWS = "".join(f"2026-12-{k:02},P{k},Saw,{k},{2 * k}\n" for k in range(1, 26))


def test_a_log_that_is_longer_than_the_open_work_is_not_taken_for_it():
    files = write(jobs=OPEN_WORK, past=f"Day,Job Ref,Station,Planned Hrs,Hours Taken\n{PAST_ROWS}")
    assert main(["import", *map(str, files), "--yes"]) == 0
    assert load(OUT).shop.nominal.tolist() == pytest.approx([4, 6])


def test_a_log_that_is_not_recognised_gives_no_shop_and_the_way_on(capsys):
    files = write(jobs=OPEN_WORK, past=f"When,Ref,Station,Plan,Hours\n{PAST_ROWS}")
    assert main(["import", *map(str, files), "--yes"]) == 0
    assert "give it as --history" in " ".join(capsys.readouterr().err.split())
    with pytest.raises(InputError):
        load(OUT)


def test_a_role_of_a_log_needs_a_log(capsys):
    write(jobs=OPEN_WORK)
    assert main(["import", "jobs.csv", "--columns", "date=Day", "--yes"]) == 2
    assert "give the log as --history" in " ".join(capsys.readouterr().err.split())
