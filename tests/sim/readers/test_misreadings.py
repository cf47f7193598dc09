"""Exports that are easily misread: each is read rightly, or is a question whose answer works."""

import csv
import io
import random
import re
import shlex
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sim.errors import InputError
from sim.readers import file_readings, from_frame, load
from sim.readers.model import table_name
from sim.readers.tables.contents import grows_with_quantity
from sim.readers.tables.doubts import DoubtError
from tests.sim.readers.samples import workbook
from tests.sim.readers.test_exports import START, TABLES, book, lines, told

EXPORTS = Path(__file__).parent / "cases" / "exports"
LEFT_OUT = (None, "ignored")
FILES = ("orders", "machines", "resources")


def options_in(flags):
    """The options of `load` for flags as they are typed."""
    words, options = shlex.split(flags), {}
    for flag, value in zip(words[::2], words[1::2], strict=True):
        key = flag[2:].replace("-", "_")
        options[key] = f"{options[key]},{value}" if key in options else value
    return options


def described(shop):
    """The shop in a line, with each step's needs and release, and each machine's closed time."""
    needs = [f"{op.id} needs {'+'.join(op.needs)}" for op in shop.operations if op.needs]
    held = [f"{op.id} from {op.release:g}" for op in shop.operations if op.release]
    closed = [
        f"{m.name} {word} {a:g}-{b:g}"
        for m in (*shop.machine_list, *shop.resource_list)
        for word, spans in (("closed", m.closed), ("open", m.open), ("shift", (m.shifts or ())[:2]))
        for a, b in spans
    ]
    return "; ".join([told(shop), *needs, *held, *closed])


# Each case has a file, its flags, the flags that its questions must offer, and the right shop.
CASES = [
    ("first-row-quantity", "--orders first-row-orders.csv", "", "W1: Saw 300, Press 200"),
    ("first-row-status", "", "", "W2: Saw 30 done, Press 20 done; W3: Saw 30, Press 20"),
    ("odoo-orders", "", "", "WH/MO/1: Saw 30, Press 20; WH/MO/2: Saw 31, Press 21"),
    ("odoo-same-sequence", "", "", "Lid: Saw 30, Booth 50, Press 20"),
    ("row-per-component", "", "--repeated-rows one", "7001: Pack 2; 7002: Cut 5"),
    (
        "row-per-component-pt",
        "--columns machine=Posto,time=Horas",
        "--columns job=Ordem --repeated-rows one",
        "7001: Embalar 2; 7002: Embalar 3",
    ),
    (
        "parallel-steps",
        "",
        "",
        "Gate: Right jig 20, Weld 30; Gate branch 1: Left jig 20; Gate branch 1.1<Gate.2",
    ),
    (
        "operator-rows",
        "",
        "--repeated-steps both",
        "A: Saw 60; B: Mill 60; A.1 needs Setter; B.1 needs Setter",
    ),
    (
        "operator-and-tool",
        "",
        "",
        "A: Press 1 60; B: Press 2 60; A.1 needs Setter+Die 7; B.1 needs Setter+Die 7",
    ),
    (
        "lots-routings",
        "--orders lots-orders.csv",
        "--columns quantity=Units",
        "Stool: Saw 21, Paint 12",
    ),
    (
        "lots-routings",
        "--orders lots-orders.csv",
        "--columns 'quantity=Units,lot_size=Batch size'",
        "Stool: Saw 25, Paint 20",
    ),
    ("kiln-routings", "--orders kiln-orders.csv", "--per load", "S1: Kiln 360; S2: Kiln 120"),
    ("running-setup", "", "", "W1: Mill 80 ran 0"),
    ("material-date", f"--start '{START}'", "", "WO1 r162 d58: SAW 1"),
    (
        "long-step",
        "--machines shift-columns.csv --start '2027-01-04 08:00'",
        "",
        "A: Saw 600; Saw shift 0-480; Saw shift 1440-1920",
    ),
    ("long-step", "--machines downtime.csv", "", "A: Saw 600; Saw closed 120-180"),
    ("fixed-start", "", "--ignore 'Fixed start'", "A: Press 30; B: Press 80"),
    ("transfer-batch", "", "--ignore 'Transfer batch'", "A: Saw 100, Mill 100"),
    (
        "due-in-days",
        "--columns 'job=Commessa,machine=Linea,time=Ore,due=Consegna giorni' "
        "--units 'Consegna giorni=days'",
        "--unit hours",
        "C1 d48: L1 20; C2 d24: L1 10",
    ),
    ("one-percent", "", "", "A: M 99; B: M 100"),
    ("zone-steps", "--orders zone-orders.csv", "", "A d7: M 2"),
    ("summer-time", "--start '2027-03-26 06:00'", "", "A d600: Press 30; B d4920: Press 30"),
    ("sap-labour", "", "", "7: M 120, Bench 120"),
    ("wide-letters", "", "", "A1: M1 10, M1 10; B1: M1 10"),
    ("total-row", "", "", "7001: Pack 2; 7002: Cut 5"),
    ("efficiency-steps", "--machines efficiency-machines.csv", "", "A: Line 2 120"),
    ("running-in-a-pool", "--machines pool-machines.csv", "", "A: VMC1 2 ran 0; B: VMC2 2 ran 0"),
    ("due-today", f"--start '{START}' --due-time 16:00", "", "A d10: Mill 1"),
    ("at-the-vendor", "--start '2027-01-05 06:00'", "", "WO1 d34: HEAT 0 lag 96 done, GRIND 2"),
]


def as_in_germany(cell):
    cell = re.sub(r"^(\d{4})-(\d\d)-(\d\d)(?=$| )", r"\3.\2.\1", cell)
    return cell.replace(".", ",") if re.fullmatch(r"\d+\.\d+", cell) else cell


def with_month_names(cell):
    return re.sub(r"^(\d{4})-01-(\d\d)(?=$| )", r"Jan \2, \1", cell)


SAVINGS = {
    "plain": (",", "utf-8", str),
    "German": (";", "utf-8-sig", as_in_germany),
    "tabs": ("\t", "utf-16", with_month_names),
}


def saved(name, folder, saving):
    delimiter, encoding, spelt = SAVINGS[saving]
    rows = csv.reader((EXPORTS / name).read_text("utf-8").splitlines())
    with (folder / name).open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=delimiter).writerows([map(spelt, row) for row in rows])
    return folder / name


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize(("name", "flags", "answers", "right"), CASES, ids=[c[0] for c in CASES])
def test_each_kind_of_export(tmp_path, saving, name, flags, answers, right):
    path = saved(f"{name}.csv", tmp_path, saving)

    def read(flags):
        options = options_in(flags)
        files = {key: saved(options[key], tmp_path, saving) for key in FILES if key in options}
        return load(path, **options | files)

    if answers:
        with pytest.raises(DoubtError) as raised:
            read(flags)
        offered = [answer.flag for doubt in raised.value.doubts for answer in doubt.answers]
        assert all(f"--{flag}".strip() in offered for flag in answers.split("--")[1:])
        assert "import" in str(raised.value)
    assert described(read(f"{flags} {answers}").shop) == right


def test_a_lag_counts_from_the_date_on_which_its_step_ended():
    shop = load(EXPORTS / "at-the-vendor.csv", start="2027-01-05 06:00").shop
    assert shop.finished[0].ended == -22.5


def test_a_list_of_machines_does_not_hide_the_matrices():
    shop = load(EXPORTS / "counts-sheet.xlsx").shop
    assert (len(shop.jobs), len(shop), len(shop.machines), shop.nominal.sum()) == (3, 6, 5, 210)


def test_a_cells_format_says_what_per_cent_is(read, refusal):
    path = EXPORTS / "over-100-percent.xlsx"
    assert told(load(path).shop) == "A: M 10 done, N 6; B: N 10 done"
    plain = pd.read_excel(path).to_csv(index=False)
    assert "--units Progress=share" in refusal(plain).cause
    assert read(plain, units="Progress=share").shop == load(path).shop


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("three-odd-sheets.xlsx", ["--ignore Calendar", "'Calendar hours'", "--ignore Holidays"]),
        ("rate-heading.csv", ["machine=HEADING,time=HEADING", "rate=HEADING"]),
        ("no-times.csv", ["nothing here looks like a time"]),
    ],
)
def test_one_message_has_all_the_questions(name, asked):
    with pytest.raises(DoubtError) as raised:
        load(EXPORTS / name)
    assert all(text in str(raised.value) for text in asked)


def test_doubts_of_every_stage_come_together(refusal):
    error = refusal(lines("Job,Machine,Time,Qty,Scrap,Due // A,M,2,10,3,4/1/2027"))
    flags = [doubt.answers[0].flag.split()[0] for doubt in error.doubts]
    assert sorted(flags) == ["--columns", "--dates", "--per", "--start", "--unit"]


def test_warnings_about_due_dates():
    assert "--due-time" in load(EXPORTS / "due-today.csv", start=START).warnings[0]
    columns = "job=Commessa,machine=Linea,time=Ore,due=Consegna giorni"
    assert "no job can be on time" in load(EXPORTS / "due-in-days.csv", columns=columns).warnings[0]


J = "Job,Machine,Time"
H = "Job,Machine,Hours"
KINDS = [
    # An order's fields on its first row
    (
        "Order,Qty,Produced Qty,Machine,Cycle time // A,10,4,M,1 // ,,,N,2",
        "",
        "",
        "A: M 6, N 12",
    ),
    (f"{J},Status // A,M,1,Done // ,N,2,", "", "", "A: M 1 done, N 2"),
    (
        f"{J},Order status,Op status // A,M,1,Cancelled,Open // B,M,2,Released,Open",
        "",
        "",
        "B: M 2",
    ),
    # Repeated rows and steps
    (
        "Job,Step,Machine,Time,Nyersanyag // A,1,M,2,x // A,2,N,3,x // A,1,M,2,y // A,2,N,3,y",
        "--columns job=Job",
        "--repeated-rows one",
        "A: M 2, N 3",
    ),
    (
        f"{J},Description // A,M,2,rough // A,M,2,fine",
        "",
        "--repeated-rows each",
        "A: M 2, M 2",
    ),
    (f"{J},Text // A,Q,1,in // A,M,5,cut // A,Q,1,out", "", "", "A: Q 1, M 5, Q 1"),
    (
        "Job,Seq,Machine,Time // A,100,Saw,1 // A,100,Press,2",
        "",
        "--repeated-steps sequence",
        "A: Saw 1, Press 2",
    ),
    (
        "Job,Step,Task,Machine,Time // A,1,Cut,M,1 // A,1,Bend,N,2 // A,2,Join,M,3",
        "",
        "--repeated-steps parallel",
        "A: N 2, M 3; A branch 1: M 1; A branch 1.1<A.2",
    ),
    (
        "Job,Step,Machine,Time // A,1,Kovacs,5 // A,1,Fűrész,5 // B,1,Maró,7 // B,1,Kovacs,7",
        "",
        "--repeated-steps both",
        "A: Fűrész 5; B: Maró 7; A.1 needs Kovacs; B.1 needs Kovacs",
    ),
    (
        f"{J} // A,Saw + Kim,1 // B,Mill + Kim,2",
        "",
        "--repeated-steps both",
        "A: Saw 1; B: Mill 2; A.1 needs Kim; B.1 needs Kim",
    ),
    (
        "Part,Machine,Time,Zlecenie // P,M,1,71 // P,N,2,71 // P,M,3,72 // P,N,4,72",
        "",
        "--columns job=Zlecenie",
        "71: M 1, N 2; 72: M 3, N 4",
    ),
    (
        "Product,Machine,Pcs/h // P,M1,2 // P,M2,4 // Q,M2,5 // Q,M3,10",
        "",
        "--repeated-steps choice",
        "P: M1 0.5|M2 0.25; Q: M2 0.2|M3 0.1",
    ),
    (f"{J},Skills for this // A,M,1,welding", "", "--ignore 'Skills for this'", "A: M 1"),
    (f"{J},Kolejność // A,N,2,20 // A,M,1,10", "", "--columns step=Kolejność", "A: M 1, N 2"),
    # Times
    (
        "Job,Machine,Qty,Cycle time // A,M,10,21 // B,M,20,40 // C,M,50,99 // D,M,5,10",
        "",
        "--per lot",
        "A: M 21; B: M 40; C: M 99; D: M 10",
    ),
    (
        "Job,Machine,Qty,Batch size,Time per batch // A,Kiln,120,50,2",
        "",
        "--per load",
        "A: Kiln 6",
    ),
    (
        "Job,Machine,Qty,Load size,Time,Basis // A,Saw,12,,2,piece // A,Kiln,12,5,60,load",
        "",
        "",
        "A: Saw 24, Kiln 180",
    ),
    (f"{J},Efficiency,Setup // A,M,60,80%,5", "", "", "A: M 80"),
    (
        f"{H},Dni // A,M,2, // A,X,0,3 // A,M,1,",
        "--units Dni=days",
        "--ignore Dni",
        None,
    ),
    (
        "Article;Poste;Cadence;Qty // V;P1;120;60",
        "--columns machine=Poste,rate=Cadence",
        "",
        "V: P1 0.5",
    ),
    # Dates that could hold work back
    (
        f"{H},Due,Anyag // A,M,1,2027-01-20 12:00,2027-01-05 // A,N,1,2027-01-20 12:00,2027-01-06",
        f"--start '{START}'",
        "--columns step_release=Anyag",
        "A d390: M 1, N 1; A.1 from 18; A.2 from 42",
    ),
    (
        f"{H},Due,Rögzítve // A,M,1,2027-01-05 12:00,2026-12-01",
        f"--start '{START}'",
        "",
        "A d30: M 1",
    ),
    (
        f"{J},Release // A,M,2,1 // A,N,2,9",
        "",
        "--columns step_release=Release",
        "A: M 2, N 2; A.1 from 1; A.2 from 9",
    ),
    (f"{J} // A,M,2 // B,N,3 // Razem,,5", "", "", "A: M 2; B: N 3"),
]


@pytest.mark.parametrize(("content", "flags", "answer", "right"), KINDS, ids=range(len(KINDS)))
def test_other_files_of_the_same_kinds(read, refusal, content, flags, answer, right):
    if answer:
        doubts = refusal(lines(content), **options_in(flags)).doubts
        assert options_in(answer) in [
            options_in(each.flag) for doubt in doubts for each in doubt.answers if not each.template
        ]
    if right:
        assert described(read(lines(content), **options_in(f"{flags} {answer}")).shop) == right


def test_a_sheet_that_looks_more_like_the_shop(read, refusal):
    rows = " // ".join(f"Z{n // 3},G{n % 3},{n + 1}" for n in range(9))
    content = book(Example=f"{J} // A,M,1", Dane=f"Zlecenie,Gniazdo,Czas // {rows}")
    assert "--sheet Dane" in refusal(content).cause
    columns = "job=Zlecenie,machine=Gniazdo,time=Czas"
    assert len(read(content, sheet="Dane", columns=columns).shop) == 9


def test_orders_that_name_one_routing_are_each_a_job(read):
    orders = "Work order,Item,BOM No,Qty // W1,Pump,B1,2 // W2,Pump,B1,3"
    content = book(Steps="BOM,Machine,Cycle time // B1,M,5", Orders=orders)
    assert told(read(content).shop) == "W1: M 10; W2: M 15"


def test_products_do_not_silently_stand_in_for_orders(read, refusal):
    content = lines("Ticket,Item,Machine,Time,Due // T101,Lid,M,1,9 // T102,Cap,M,2,8")
    named, ignored = (answer.flag for answer in refusal(content).doubts[0].answers)
    assert told(read(content, **options_in(named)).shop) == "T101 d9: M 1; T102 d8: M 2"
    assert told(read(content, **options_in(ignored)).shop) == "Cap d8: M 2; Lid d9: M 1"


@pytest.mark.parametrize("made", ["Pcs done", "Pieces made", "Units completed", "Stk fertig"])
def test_running_steps_without_progress_are_named(read, made):
    head = f"Job,Step,Machine,Cycle time,Qty,Status,{made}"
    scenario = read(lines(f"{head} // A,20,M,1,10,Running,4 // B,30,N,1,10,Running,"))
    assert list(scenario.shop.nominal) == [6, 10]
    (warning,) = (text for text in scenario.warnings if "just begun" in text)
    assert "at B step 30," in warning and "Qty done" in warning


def test_marks_of_what_can_run_where_are_no_times(read, refusal):
    content = lines("Machine,Lid,Cap,Box // M,1,1,0 // N,0,1,1")
    assert "all 0 or 1" in refusal(content).cause
    assert told(read(content, unit="hours").shop) == "Box: N 1; Cap: M 1, N 1; Lid: M 1"


def test_durations_do_not_name_the_jobs_of_a_matrix(refusal):
    content = lines("Task,Duration,Cranes,Fitters // Lift,120,2,2 // Weld,90,1,3")
    assert "there is no column for the job or the machine" in refusal(content).cause


def test_a_list_of_products_is_no_matrix(refusal):
    content = lines("routing_id,version,total_steps // R1,1,4 // R2,1,3")
    assert "nothing here looks like a time" in refusal(content).cause


def confirmed(path, options):
    """The options that confirm each table's roles and units, as they were reported."""
    readings = file_readings(path, **options)
    readings.fitting()
    tables = {
        table_name(table.file, table.sheet): {
            "holds": table.holds,
            "columns": {c.heading: c.role for c in table.columns if c.role not in LEFT_OUT},
            "ignore": [c.heading for c in table.columns if c.role in LEFT_OUT],
            "units": {c.heading: c.unit for c in table.columns if c.unit},
        }
        for table in readings.today.tables.values()
    }
    kept = {key: options[key] for key in options.keys() - {"columns", "ignore", "units"}}
    return kept | {"tables": tables, "strict": True}


def test_a_reported_reading_gives_the_same_shop_when_it_is_confirmed(save):
    cases = [(save(lines(text), f"{n}.csv"), {}) for n, (text, _) in enumerate(TABLES)]
    cases += [(EXPORTS / "counts-sheet.xlsx", {})]
    for name, flags, answers, _ in CASES:
        options = options_in(f"{flags} {answers}")
        options |= {key: EXPORTS / options[key] for key in FILES if key in options}
        cases.append((EXPORTS / f"{name}.csv", options))
    for path, options in cases:
        assert load(path, **confirmed(path, options)).shop == load(path, **options).shop


def test_strict_refuses_what_is_neither_used_nor_ignored(read, refusal):
    content = book(Steps=f"{J},Colour,Customer // A,M,1,red,Acme", Notes="Text // Hello")
    assert len(read(content).warnings) == 2
    assert [d.answers[-1].flag for d in refusal(content, strict=True).doubts] == [
        "--ignore Notes",
        "--ignore Colour",
    ]
    assert read(content, strict=True, ignore="Notes,Colour").warnings == ()


def test_details_are_kept_and_change_no_fingerprint(read):
    head = "Order,Part,Qty,Op No,Op Description,Machine,Cycle time"
    rows = ["7,Lid,4,10,Cut,M,1", "7,Lid,4,20,Bend,N,2"]
    plain = read(lines(" // ".join([head, *rows]))).shop
    shop = read(lines(f"{head},Customer,Note // {rows[0]},Acme,hot // {rows[1]},Acme,")).shop
    assert shop.fingerprint == plain.fingerprint
    assert tuple(shop.operations[0].about) == ("10", "Cut", "Lid", 4, (("Note", "hot"),))
    assert shop.job_named["7"].details == (("Customer", "Acme"),)


@pytest.mark.parametrize("kind", ["alternate", "split"])
def test_a_frepple_model_beyond_plain_routings_is_refused(refusal, kind):
    sheets = {
        "operation": f"name,item,type,owner,duration // Make,chair,{kind},, // "
        "Fast,,fixed_time,Make,01:00:00 // Slow,,fixed_time,Make,02:00:00",
        "operation resource": "operation,resource // Fast,saw // Slow,bench",
    }
    cause = refusal(book(**sheets)).cause
    assert "frePPLe" in cause and kind in cause and "a row per operation" in cause


def test_a_workbook_in_strict_open_xml(read):
    usual, stream = workbook(S=[J.split(","), ["A", "M", 2]]), io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(usual)) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            pattern = rb"schemas.openxmlformats.org/(spreadsheetml|officeDocument)/2006"
            new.writestr(name, re.sub(pattern, rb"purl.oclc.org/ooxml/\1", old.read(name)))
    assert read(stream.getvalue()).shop == read(usual).shop


def test_serial_dates_that_count_from_1904(read):
    opened = openpyxl.load_workbook(io.BytesIO(workbook(S=[[*H.split(","), "Due"]])))
    opened["S"].append(["A", "M", 1, (datetime(2027, 1, 5) - datetime(1904, 1, 1)).days + 0.5])
    opened.epoch = openpyxl.utils.datetime.CALENDAR_MAC_1904
    opened.save(stream := io.BytesIO())
    assert told(read(stream.getvalue(), dates="serial", start=START).shop) == "A d30: M 1"


def test_numpy_durations_in_a_dataframe():
    times = pd.Series([np.timedelta64(90, "m"), np.timedelta64(26, "h")], dtype=object)
    frame = pd.DataFrame({"Job": "A", "Machine": "M", "Time": times})
    assert told(from_frame(frame).shop) == "A: M 90, M 1560"
    frame.loc[1, "Time"] = np.timedelta64(1, "M")
    with pytest.raises(InputError, match="row 2"):
        from_frame(frame)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sampled_from(["Europe/Berlin", "Europe/London", "America/Chicago", "Australia/Sydney"]),
    st.lists(st.integers(1, 700), min_size=2, max_size=5),
)
def test_zoned_dates_keep_their_wall_clock(zone, days):
    dues = [datetime(2027, 1, 4, 16) + timedelta(days=n) for n in days]
    frame = pd.DataFrame({"Job": range(len(dues)), "Machine": "M", "Hours": 1, "Due": dues})
    frame["Due"] = frame["Due"].dt.tz_localize(zone)
    shop = from_frame(frame, start=START).shop
    assert [job.due for job in shop.job_list] == [24 * n + 10 for n in days]


def test_two_zones_give_one_clock_in_any_order_of_rows(read):
    rows = ["A,M,1,2027-01-04T12:00Z", "B,M,1,2027-01-04T12:00+01:00"]
    for order in rows, rows[::-1]:
        shop = read(lines(" // ".join([f"{H},Due", *order])), start=START).shop
        assert told(shop) == "A d7: M 1; B d6: M 1"


def test_chance_seldom_makes_times_per_piece_seem_to_grow():
    rng = random.Random(1)

    def seem_to_grow(rows, power):
        quantities = [rng.choice([5, 10, 20, 50, 100]) for _ in range(rows)]
        times = [rng.lognormvariate(0, 0.5) * quantity**power for quantity in quantities]
        return grows_with_quantity([0] * rows, quantities, times)

    assert sum(seem_to_grow(rng.randint(3, 30), 0) for _ in range(1000)) <= 10
    assert sum(seem_to_grow(20, 1) for _ in range(100)) >= 90
