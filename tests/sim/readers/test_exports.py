"""Tables as people and their planning systems keep them."""

import datetime as dt
from pathlib import Path

import pandas as pd
import pytest

from planner.model.machines import Calendar
from sim.readers import from_frame, load
from sim.study.design import read_study
from tests.sim.readers.samples import workbook

CASES = Path(__file__).parent / "cases"
START = "2027-01-04 06:00"


def told(shop):
    """The shop in a line: each job's terms and steps, and then the precedences."""

    def way(o):
        times = (o.lower,) if o.lower == o.upper else (o.lower, o.nominal, o.upper)
        return f"{o.machine} {'/'.join(f'{t:.4g}' for t in times)}"

    def step(op):
        state = " done" if op.ended is not None else ""
        state += f" ran {op.elapsed:g}" if op.elapsed is not None else ""
        return "|".join(map(way, op.ways)) + f" lag {op.lag:g}" * bool(op.lag) + state

    parts = []
    for name, job in sorted(shop.job_named.items()):
        steps = [op for op in (*shop.finished, *shop.operations) if op.job == name]
        terms = f" r{job.release:g}" * bool(job.release)
        terms += ("" if job.due is None else f" d{job.due:g}") + f" w{job.weight:g}" * (
            job.weight != 1
        )
        parts.append(f"{name}{terms}: {', '.join(map(step, steps))}")
    return "; ".join([*parts, *(f"{a}<{b}" for a, b in sorted(shop.precedences))])


def lines(text):
    return text.replace(" // ", "\n") + "\n"


def book(**sheets):
    def cell(text):
        return float(text) if text.replace(".", "", 1).isdecimal() else text or None

    rows = {t: [list(map(cell, r.split(","))) for r in s.split(" // ")] for t, s in sheets.items()}
    return workbook(**rows)


RIGHT = {
    "choice-brackets": "Axle: 1 4|2 4; Pump: 1 4|2 4",
    "choice-list": "Axle: Mill 4|Lathe 4; Pump: Mill 4|Lathe 4",
    "choice-rows": "Axle: Lathe 1 5|Lathe 2 5; Pump: Lathe 1 4|Lathe 2 6, Washer 1",
    "choice-named-twice": "Pump: Lathe 1 4|Lathe 2 6, Washer 1",
    "dates": "Axle r1 d4 w5: Mill 3; Pump d9: Mill 4",
    "quantity-setup": "A-17: Press 230",
    "per-unit": "Valve: Saw 3, Mill 7",
    "unit-column": "Pump: Oven 120, Bench 30",
    "clock-times": "Pump: Oven 90, Bench 45",
    "predecessors": "Cart: Bench 5; Frame: Weld 5; Frame.1<Cart.1",
    "order-is-the-step": "Axle: Saw 4, Mill 1; Pump: Saw 2, Mill 3",
    "order-of-parts": "501 Base: Press 4; 501 Lid: Saw 2, Mill 3",
    "steps-out-of-order": "Pump: Saw 2, Mill 3",
    "pert-letters": "Pump: Saw 1/2/6, Mill 2/3/4",
    "mean-and-deviation": "Pump: Saw 8.268/10/11.73, Mill 16.54/20/23.46",
    "labelled-matrix": "Axle: Saw 4, Mill 1, Paint 2; Pump: Saw 2, Mill 3, Paint 1",
    "stray-dot": "Axle: Saw 1; Housing: Saw 2; Housing.: Mill 3",
}


@pytest.mark.parametrize("name", RIGHT)
def test_small_tables_that_are_easily_misread(read, name):
    content = (CASES / f"{name}.csv").read_text()
    assert told(read(content).shop) == told(read(content.encode("utf-16")).shop) == RIGHT[name]
    assert told(from_frame(pd.read_csv(CASES / f"{name}.csv")).shop) == RIGHT[name]


J = "Job,Machine,Time"
TABLES = [
    # Times
    ("Job,Machine,Qty,Setup (min),Run (s/pc) // A,M,120,5,30", "A: M 3900"),
    ("Job,Machine,Qty,Hours per 100 pcs // A,M,50,3", "A: M 1.5"),
    ("Job,Machine,Qty,Pcs/h,Setup (min) // A,M,30,60,30", "A: M 1"),
    ("Job,Machine,Qty,Cycle time,Setup,Total time // A,M,10,2,5,25", "A: M 25"),
    ("Job,Machine,Qty,Time per piece,Time // A,M,10,2,20", "A: M 20"),
    ("Job,Machine,Qty,Min cycle time,Max cycle time,Setup // A,M,10,1,3,5", "A: M 15/25/35"),
    ("Job,Machine,Min (h),Max (minutes) // A,M,1,90", "A: M 60/75/90"),
    (f"{J},Setup // ,,h,min // A,M,2,30", "A: M 2.5"),
    (f'{J} // A,M,"(1,2,6)" // A,N,10 ± 2', "A: M 1/2/6, N 8/10/12"),
    ("Job,Machine,time_mean,time_std // A,M,1,1", "A: M 0/1/2.732"),
    ("Job,Machine,Std // A,M,4", "A: M 4"),
    ("Job,Process,Machine,Time // A,Cut,M,4", "A: M 4"),
    (
        "Job,Machine,Start,End // A,N,2027-01-04 08:00,2027-01-04 08:30 // "
        "A,M,2027-01-04 06:00,2027-01-04 07:30",
        "A: M 90, N 30",
    ),
    ("Job,Machine,From,To // A,M,23:30,00:15", "A: M 45"),
    ("Job,Machine,a (h),m (h),b (h) // A,M,1,2,6", "A: M 1/2/6"),
    ("Job,Machine,For Quantity,Time Required (mins) // A,M,10,30", "A: M 30"),
    ("Job,Machine,Fuzzy time // A,M,1/2/6", "A: M 1/2/6"),
    # Steps
    ("Part,Order,Machine,Time // A,2.0,N,2 // a,1.0,M,1 // A,3.0,M,3", "A: M 1, N 2, M 3"),
    ("Job,Step,Machine,Time // A,2e+01,N,2 // A,1e+01,M,1", "A: M 1, N 2"),
    # Terms
    ("job,machine,p,r,d,w // A,M,4,1,9,2", "A r1 d9 w2: M 4"),
    (f"{J},Lag,Move time,Due // A,M,1,2,3,9 // A,N,1,,,", "A d9: M 1 lag 5, N 1"),
    ("Job,Machine,Time (min),Due (h),Priority // A,M,30,2,High", "A d120 w3: M 30"),
    (f"{J},Start,End,Arrival,Ready // A,M,2,7,9,1,5 // A,N,1,9,10,1,5", "A r5: M 2, N 1"),
    (
        "Job,Machine,Hours,Release,Due date // A,M,2,4.1.2027 06:00,5.1.2027 // "
        "B,M,1,4.1.2027 8:00,",
        "A d18: M 2; B r2: M 1",
    ),
    # Choices
    (f"{J} // A,Wash/Dry,1 // A,Saw & Drill,2", "A: Wash/Dry 1, Saw & Drill 2"),
    (f"{J} // A,Lathe 1/2,1 // A,Saw or Mill,2-4", "A: Lathe 1 1|Lathe 2 1, Saw 2/3/4|Mill 2/3/4"),
    (f"{J} // A,M1/M2,4/6 // A,M1,2", "A: M1 4|M2 6, M1 2"),
    (f"{J},Alternative machine // A,M,4,N // A,N,1,-", "A: M 4|N 4, N 1"),
    ("Job,Work center,Machines,Time // A,M,2,4", "A: M#1 4|M#2 4"),
    (f"{J},No. of machines // A,M,4,2 // A,N,1,1", "A: M#1 4|M#2 4, N 1"),
    ("Job,Operation,Machine,Time // A,Check,Q,1 // A,Cut,M,2 // A,Check,R,1", "A: Q 1, M 2, R 1"),
    # Shapes
    ("Job,M,N,Total // P,1,2,3 // Q,4,5,9", "P: M 1, N 2; Q: M 4, N 5"),
    ("Job,A,B,D,Due // P,1,,3,9 // Q,0,2,4,8", "P d9: A 1, D 3; Q d8: B 2, D 4"),
    ("Machine,P,Q // Saw,1,2 // Mill,3,4", "P: Saw 1, Mill 3; Q: Saw 2, Mill 4"),
    ("Job,Op,M1,M2 // P,1,4,6 // P,2,-,3", "P: M1 4|M2 6, M2 3"),
    (
        "Job,Machine 1,Time 1,Machine 2,Time 2,Due // P,2,5,1,6,9 // Q,1,3,,,8",
        "P d9: 2 5, 1 6; Q d8: 1 3",
    ),
    ("Job,Route,Due // P,Saw[2] -> M1/M2[3],9", "P d9: Saw 2, M1 3|M2 3"),
    # Links
    (
        "Task ID,Task name,Resource,Duration,Predecessors // T1,Dig,X,1, // T2,Buy,Y,2, // "
        "T3,Lay,X,3,T1;T2",
        "T1: X 1; T2: Y 2; T3: X 3; T1.1<T3.1; T2.1<T3.1",
    ),
    (
        f"{J},Goes into // Leg,M,1,Desk // Leg,N,1, // Desk,M,2,",
        "Desk: M 2; Leg: M 1, N 1; Leg.2<Desk.1",
    ),
    (
        "Job,Step,Machine,Time,After // A,10,M,1, // A,20,N,2, // A,30,M,3,10;20",
        "A: N 2, M 3; A branch 1: M 1; A branch 1.1<A.2",
    ),
    (
        "Job,Step,Machine,Time,Predecessor // A,10,M,1, // A,20,N,2,10 // B,10,M,3,A/10",
        "A: M 1, N 2; B: M 3; A.1<B.1",
    ),
    # Progress
    (
        f"{J},Status,Elapsed // A,M,5,Done, // A,N,5,In progress,2 // A,M,1,Open, // "
        "B,M,1,Cancelled,",
        "A: M 5 done, N 5 ran 2, M 1",
    ),
    ("Job,Machine,Qty,Qty done,Cycle time // A,M,10,10,1 // A,N,10,4,2", "A: M 10 done, N 12"),
    (f"{J},% complete // A,M,8,100 // A,N,8,25", "A: M 8 done, N 6"),
    # Odoo's work orders and bills of materials, ERPNext's work orders, SAP's operations
    (
        "Work Order,Work Center,Manufacturing Order,Product,Quantity,Expected Duration,"
        "Real Duration,Status // Cut,Saw,WH/MO/1,[T1] Table,5,60,55,Finished // "
        "Glue,Bench,WH/MO/1,[T1] Table,5,90,20,In Progress // "
        "Pack,Dock,WH/MO/1,[T1] Table,5,15,0,Waiting for another WO",
        "WH/MO/1: Saw 60 done, Bench 90 ran 20, Dock 15",
    ),
    (
        "Product,Quantity,Component,Operations/Operation,Operations/Work Center,"
        "Operations/Duration (minutes) // Table,1,Leg,Glue,Bench,30 // ,,Screw,,, // "
        "Leg,1,Wood,Cut,Saw,5",
        "Leg: Saw 5; Table: Bench 30; Leg.1<Table.1",
    ),
    (
        "ID,Item To Manufacture,ID (Operations),Operation (Operations),Workstation (Operations),"
        "Operation Time (Operations),Hour Rate (Operations) // W1,Lid,x1,Cut,Saw,30,80 // "
        ",,x2,Bend,Press,20,90 // W2,Lid,x3,Cut,Saw,15,80",
        "W1: Saw 30, Press 20; W2: Saw 15",
    ),
    (
        "Auftrag;Material;Vorgang;Arbeitsplatz;Kurztext Vorgang;Vorgangsmenge;Basismenge;Rüstzeit;"
        "Einheit;Maschinenzeit;Einheit;Systemstatus // 100;W-1;0020;FRÄ;Fräsen;200;100;0,5;STD;45;"
        "MIN;FREI // 100;W-1;0010;SÄG;Sägen;200;100;10;MIN;6,5;MIN;RÜCK FREI",
        "100: SÄG 23 done, FRÄ 120",
    ),
    (
        "AUFNR,VORNR,ARBPL,MGVRG,BMSCH,VGW01,VGE01,VGW02,VGE02 // 7,10,M,20,1,1,H,3,MIN",
        "7: M 120",
    ),
    ("Artikel;Arbeitsgang;Maschine;Menge;tr [min];te [min] // X;10;M;4;10;2,5", "X: M 20"),
]


@pytest.mark.parametrize(("content", "shop"), TABLES, ids=range(len(TABLES)))
def test_tables(read, content, shop):
    assert told(read(lines(content)).shop) == shop


QUESTIONS = [
    (f"{J},Qty // A,M,2,10", "--per piece", {"per": "piece"}, "A: M 20"),
    (f"{J},Qty // A,M,2,10", "--per lot", {"per": "lot"}, "A: M 2"),
    (f"{J},Setup (min) // A,M,2,30", "--unit", {"unit": "h"}, "A: M 2.5"),
    (
        f"{J},Scrap %,Queue time // A,M,2,5,1",
        "--ignore 'Scrap %,Queue time'",
        {"ignore": "Scrap %,Queue time"},
        "A: M 2",
    ),
    (
        "Job,Machine,Batch,Time per unit // A,M,10,2",
        "--columns quantity=Batch",
        {"columns": "quantity=Batch"},
        "A: M 20",
    ),
    (f"{J},Tolerance // A,M,10,2", "--ignore Tolerance", {"ignore": "Tolerance"}, "A: M 10"),
    (f"{J},Wait // A,M,2,5", "--columns", {"columns": "lag=Wait"}, "A: M 2 lag 5"),
    (
        f"{J},Release // A,M,2,1 // A,N,2,4",
        "--job-dates widest",
        {"job_dates": "widest"},
        "A r1: M 2, N 2",
    ),
    (
        f"{J},Due // A,M,2,5 // A,N,2,9",
        "--job-dates narrowest",
        {"job_dates": "narrowest"},
        "A d5: M 2, N 2",
    ),
    (f"{J},Due // A,M,2,2027-01-05", "--start", {"start": START, "unit": "hours"}, "A d18: M 2"),
    (
        "Job,Machine,Days,Release,Due // A,M,2,1/1/27,2/1/27",
        "--dates month-first",
        {"dates": "month-first"},
        "A d31: M 2",
    ),
    (
        "Job,Machine,Days,Release,Due // A,M,2,46391,46393.5",
        "--dates numbers",
        {"dates": "numbers"},
        "A r46391 d46393.5: M 2",
    ),
    (
        "Job,Machine,Duration (h),Release,Due // A,M,2,46391,46393.5",
        "--dates serial",
        {"dates": "serial"},
        "A d60: M 2",
    ),
    (f'{J} // A,"[M,N]","[4,6]"', "--time-cell list", {"time_cell": "list"}, "A: M 4|N 6"),
    (
        f"{J},Status // A,M,1,Done // A,N,2,On hold",
        "--columns done=Status",
        {"columns": "done=Status"},
        "A: M 1 done, N 2",
    ),
    (f"{J},Status // A,M,1,Done", "--ignore Status", {"ignore": ["status"]}, "A: M 1"),
    (
        "Job,Step,Operation,Machine,Time // A,1,Cut,M,1 // A,1,Wash,N,2",
        "--repeated-steps choice",
        {"repeated_steps": "choice"},
        "A: M 1|N 2",
    ),
]


@pytest.mark.parametrize(
    ("content", "flag", "answer", "shop"), QUESTIONS, ids=range(len(QUESTIONS))
)
def test_a_question_names_the_flag_that_answers_it(read, refusal, content, flag, answer, shop):
    assert flag in refusal(lines(content)).cause
    assert told(read(lines(content), **answer).shop) == shop


@pytest.mark.parametrize(
    ("cell", "flag", "other"),
    [("Wash/Dry", "list", "A: Wash 1|Dry 1"), ("BA;Dev", "name", "A: BA;Dev 1")],
)
def test_a_doubtful_cell_says_how_to_read_it_otherwise(read, cell, flag, other):
    content = lines(f"{J} // A,{cell},1")
    assert f"--machine-cell {flag}" in read(content).warnings[0]
    scenario = read(content, machine_cell=flag)
    assert (told(scenario.shop), scenario.warnings) == (other, ())


@pytest.mark.parametrize(
    ("heading", "cells", "cause"),
    [
        ("Weight", "1 -1", "negative"),
        ("Release", "1 -1", "negative"),
        ("Lag", "1 -1", "negative"),
        ("Quantity", "1 -1", "negative"),
        ("Due", "5 6", "two different due dates, 5 and 6"),
        ("Due", "5 2027-02-30", "not a date"),
        ("Number of machines", "1 0", "at least 1"),
        ("Predecessors", "- Z", "'Z' is no job and no step"),
        ("Done", "no yes", "done"),
    ],
)
def test_bad_values_have_a_line_and_a_cause(refusal, heading, cells, cause):
    first, second = cells.split()
    error = refusal(lines(f"{J},{heading} // A,M,1,{first} // A,N,1,{second}"))
    assert (error.place, cause in error.cause) == (3, True), str(error)


ROUTINGS = (
    "Product,Step,Machine,Setup,Time per piece // Lid,10,Saw,5,1 // "
    "Lid,20,Mill,0,2 // Pot,10,Mill,1,3"
)
ORDERS = "Order,Product,Qty,Due // 1,Lid,10,50 // 2,lid,1,9"
JOINED = "1 d50: Saw 15, Mill 20; 2 d9: Saw 6, Mill 2"
STEPS = f"{J},Colour // A,M,1,light // B,M,2,dark // B,Oven,3,dark"


def test_routings_and_orders_however_they_are_given(read, save, tmp_path):
    routings, orders = save(lines(ROUTINGS), "r.csv"), save(lines(ORDERS), "o.csv")
    study = save("instances: {file: r.csv, read: {orders: o.csv}}\nruns: 0", "study.yaml")
    for scenario in (
        read(book(Orders=ORDERS, Routings=ROUTINGS)),
        read(book(Orders=ORDERS, Old=ROUTINGS, New=ROUTINGS), sheet="New"),
        load(routings, orders=orders),
        from_frame(pd.read_csv(routings), orders=pd.read_csv(orders)),
        read("instance: r.csv\nread: {orders: o.csv}"),
        read_study(study).cells[0].scenario,
    ):
        assert told(scenario.shop) == JOINED
    alone = load(routings)
    assert (
        told(alone.shop) == "Lid: Saw 6, Mill 2; Pot: Mill 4" and "one piece" in alone.warnings[0]
    )


def test_a_fault_in_the_orders_names_their_file(refusal, save):
    orders = save(lines(f"{ORDERS} // 3,Lidd,1,9"), "o.csv")
    error = refusal(lines(ROUTINGS), orders=orders)
    assert (Path(error.file).name, error.place) == ("o.csv", 4) and "'Lid'?" in error.cause


BOOKS = [
    (
        {"Ops": f"{J} // A,M,1 // B,M,2", "Jobs": "Job,Release,Due,Weight // a,1,5,2"},
        "A r1 d5 w2: M 1; B: M 2",
    ),
    ({"Ops": f"{J} // A,M,1", "Summary": "Job,Start,End // A,3,4"}, "A: M 1"),
    (
        {
            "R": ROUTINGS,
            "Demand": "Item,Quantity // Pot,2 // Pot,3",
            "Stock": "Item,Quantity // Lid,9",
        },
        "Pot: Mill 7; Pot (2): Mill 10",
    ),
    (
        {
            "R": ROUTINGS,
            "MO": "Reference,Product,Quantity,State // X,Pot,2,Confirmed // Y,Gone,1,Done",
        },
        "X: Mill 7",
    ),
    (
        {
            "R": ROUTINGS,
            "Orders": "Order,Product,Qty // 7,Pot,2",
            "BOM": "Product,Component,Qty // Pot,Lid,3 // Pot,Steel,1",
        },
        "7: Mill 7; 7 Lid: Saw 11, Mill 12; 7 Lid.2<7.1",
    ),
    ({"Ops": f"{J} // A,M,1 // B,M,2", "Links": "Before,After // B,A"}, "A: M 1; B: M 2; B.1<A.1"),
    ({"Ops": f"{J} // A,M,1", "Machines": "Name,Quantity // m,2 // Spare,1"}, "A: M#1 1|M#2 1"),
    (
        {"Ops": f"{J} // A,Turning,1", "Park": "Machine,Work center // L1,Turning // L2,Turning"},
        "A: L1 1|L2 1",
    ),
    (
        {"Times": "Job,Saw,Mill // A,1,2", "Machines": "Machine,Count // Saw,2 // Mill,1"},
        "A: Saw#1 1|Saw#2 1, Mill 2",
    ),
    (
        {
            "operation": "name,item,type,owner,priority,duration,duration per unit // "
            "Make,chair,routing,,1,, // "
            "Glue,,time_per,Make,2,00:10:00,00:02:00 // Cut,,fixed_time,Make,1,01:00:00,",
            "operation resource": "operation,resource,quantity // Cut,saw,1 // Glue,bench,1",
            "resource": "name,maximum // saw,1 // bench,2",
            "sales order": "name,item,quantity,status // D1,chair,20,open",
        },
        "D1: saw 60, bench#1 50|bench#2 50",
    ),
]


@pytest.mark.parametrize(("sheets", "shop"), BOOKS, ids=range(len(BOOKS)))
def test_workbooks(read, sheets, shop):
    assert told(read(book(**sheets)).shop) == shop


@pytest.mark.parametrize(
    ("sheets", "machines"),
    [
        ({"Changeovers": "From/To,light,dark // light,0,5 // Dark,20,-"}, ["M", "Oven"]),
        ({"Setup Oven": ",light,dark // light,,5 // dark,20,"}, ["Oven"]),
        ({"S": "Machine,From,To,Setup time // M,light,dark,5 // M,dark,light,20"}, ["M"]),
        ({"S": "From,To,Time // light,dark,5 // dark,*,20"}, ["M", "Oven"]),
    ],
)
def test_changeovers(read, sheets, machines):
    shop = read(book(Steps=STEPS, **sheets)).shop
    pairs = ("dark", "light", 20), ("light", "dark", 5)
    assert {m.name: m.changeovers for m in shop.machine_list} == dict.fromkeys(machines, pairs)
    assert [op.family for op in shop.operations] == ["light", "dark", "dark"]


def test_a_sheet_that_could_matter_is_not_dropped(read, refusal):
    content = book(Steps=STEPS, Holidays="Day // 2027-01-06")
    assert "--ignore Holidays" in refusal(content).cause
    assert len(read(content, ignore="Holidays").shop) == 3


def test_a_workbooks_own_dates_and_times_and_a_machines_shifts(read):
    rows = [["Job", "Machine", "Time", "Due"], ["A", "M", dt.time(1, 30), dt.datetime(2027, 1, 5)]]
    rows += [["A", "M", dt.timedelta(hours=26), None]]
    machines = [["Machine", "Shifts"], ["M", "mon 06:00-14:00; tue 06:00-07:00"]]
    shop = read(workbook(S=rows, Machines=machines), start=START).shop
    assert (told(shop), shop.calendar) == (
        "A d1080: M 90, M 1560",
        Calendar(dt.datetime(2027, 1, 4, 6)),
    )
    assert shop.machine_list[0].shifts == ((0, 480), (1440, 1500))


def test_a_scenarios_calendar_is_the_tables(read, save):
    save(lines("Job,Machine,Hours,Due // A,M,2,5 Jan 2027"), "t.csv")
    scenario = f"instance: t.csv\ncalendar: {{start: {START}, unit: minutes}}\n"
    assert told(read(scenario).shop) == "A d1080: M 120"
    assert told(read(scenario, start="2027-01-04").shop) == "A d1440: M 120"


def test_a_matrix_as_a_dataframe():
    frame = pd.DataFrame({"Saw": [2, 4], "Mill": [3, 1]}, index=["P", "Q"])
    assert told(from_frame(frame).shop) == "P: Saw 2, Mill 3; Q: Saw 4, Mill 1"


JOB = (
    "Shop: Job // Job: J1 //   RGB: 1;2;3 //   Release: 2 //   Due: 9 // "
    "  Weight: 3 //   Oper: W1;4;B //   Oper: W2;1;A"
)
MCH = (
    "Flexible: // Workcenter: W1 //   Release: 0 //   Status: A //   Setup: A;B;1 B;A;2 //   "
    "Machine: W1.1 //     Release: 5 //   Machine: W1.2 //     Status: B // "
    "Workcenter: W2 //   Status: A"
)


def test_lekin(save, refusal):
    jobs = save(lines(JOB), "shop.job")
    assert "--machines" in load(jobs).warnings[0]
    shop = load(save(lines(MCH), "shop.mch")).shop
    assert shop == load(jobs).shop and told(shop) == "J1 r2 d9 w3: W1.1 4|W1.2 4, W2 1"
    first, second = shop.machine_list
    assert (first.closed, first.family, second.family) == (((0, 5),), "A", "B")
    assert (second.changeover("B", "A"), shop.operations[0].family) == (2, "B")
    assert refusal(lines(JOB.replace("W2;1", "W2;x"))).place == 8


def test_the_bundled_routings_and_orders():
    folder = Path(__file__).parents[3] / "scenarios"
    options = {"start": START, "objective": "weighted_tardiness", "history": folder / "log.csv"}
    scenario = load(folder / "routings.csv", orders=folder / "open-orders.csv", **options)
    assert (len(scenario.shop.jobs), scenario.warnings) == (8, ())
    assert (scenario.shop.lower < scenario.shop.upper).all()


@pytest.mark.parametrize(
    ("cell", "doubted"),
    [("Saw+Mill", True), ("saw & mill", True), ("Saw und Mill", True), ("Cut & Weld", False)],
)
def test_two_machines_at_once_are_not_read_as_a_third_in_silence(tmp_path, cell, doubted):
    path = tmp_path / "shop.csv"
    path.write_text(f"Job,Machine,Time\nA,{cell},3\nA,Saw,4\nB,Mill,5\n")
    scenario = load(path)
    assert cell in scenario.shop.machines
    assert any("two machines at once" in line for line in scenario.warnings) == doubted
    assert not load(path, machine_cell="name").warnings
