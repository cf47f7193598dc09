"""People, tools, vendors, hours and progress, as tables give them."""

import pytest

from sim.readers import load
from tests.sim.readers.test_exports import ORDERS, ROUTINGS, START, book, lines, told
from tests.sim.readers.test_misreadings import described

J = "Job,Machine,Time"
TWO = f"{J} // A,Saw,1 // A,Mill,2"


def crews(shop):
    """For each operation, every machine and crew that can do it."""
    return {
        op.id: sorted(
            "+".join([op.ways[way].machine, *crew]) for way, crew in shop.staffing.choices(op)
        )
        for op in shop.operations
    }


@pytest.fixture
def shop_of(save):
    """Read steps with other tables, each given as its flag and its text."""

    def shop_of(steps, **options):
        for key in options.keys() & {"machines", "resources", "orders"}:
            texts = [options[key]] if isinstance(options[key], str) else options[key]
            options[key] = [save(lines(text), f"{key}{n}.csv") for n, text in enumerate(texts)]
        return load(save(lines(steps)), **options).shop

    return shop_of


ANN_AND_BOB = {"A.1": ["Saw+Ann", "Saw+Bob"], "A.2": ["Mill+Bob"]}


@pytest.mark.parametrize(
    ("steps", "tables"),
    [
        (f"{J},Operator // A,Saw,1,Ann or Bob // A,Mill,2,bob", {}),
        (TWO, {"resources": "Name,Skills // Ann,saw // Bob,Saw; Mill"}),
        (TWO, {"resources": "Worker,Machine // Ann,Saw // Bob,Saw // ,Mill"}),
        (TWO, {"resources": "Operator,Saw,Mill // Ann,x, // Bob,1,yes"}),
        (TWO, {"machines": 'Machine,Operators // Saw,"Ann, Bob" // Mill,Bob'}),
        (
            f"{J},Skill // A,Saw,1,cutting // A,Mill,2,CNC",
            {"resources": 'Employee,Qualifications // Ann,Cutting // Bob,"cutting, cnc"'},
        ),
        (
            TWO,
            {
                "machines": "Machine,Skill // Saw,cutting // Mill,cnc",
                "resources": "Operator,Skills // Ann,cutting // Bob,cutting;cnc",
            },
        ),
        (
            f"{J},Operator // A,Saw,1, // A,Mill,2,Bob",
            {"resources": "Operator,Skills // Ann,Saw;Mill // Bob,Saw;Mill"},
        ),
    ],
    ids=range(8),
)
def test_ways_to_say_who_can_do_what(shop_of, steps, tables):
    assert crews(shop_of(steps, **tables)) == ANN_AND_BOB


def test_a_sheet_of_people(read):
    content = book(Steps=TWO, Crew="Name,Skills // Ann,Saw // Bob,Saw;Mill")
    assert crews(read(content).shop) == ANN_AND_BOB


def test_a_skill_may_name_a_work_centre_or_one_of_its_machines(shop_of):
    shop = shop_of(
        f"{J} // A,Lathe,1 // A,Saw,1",
        machines="Machine,Work Center // L1,Lathe // L2,Lathe // Saw,",
        resources="Operator,Skills // Ann,Lathe // Bob,L2",
    )
    assert crews(shop) == {"A.1": ["L1+Ann", "L2+Ann", "L2+Bob"], "A.2": ["Saw"]}


def test_people_without_skills_do_every_step(shop_of):
    shop = shop_of(TWO, resources="Operator,Count // Hand,2")
    assert crews(shop)["A.2"] == ["Mill+Hand#1", "Mill+Hand#2"]


def test_tools_and_crews(shop_of):
    shop = shop_of(
        f'{J},Tools,Crew size // A,Saw,1,"Die, Jig",2',
        resources=["Operator // Ann // Bob", "Tool,Quantity // Die,2"],
    )
    assert crews(shop) == {"A.1": ["Saw+Ann+Bob+Die#1+Jig", "Saw+Ann+Bob+Die#2+Jig"]}


def test_a_time_may_depend_on_who_does_the_work(shop_of):
    shop = shop_of("Job,Step,Machine,Operator,Time // A,1,Mill,Ann,3 // A,1,Mill,Bob,5")
    assert [(o.needs, o.nominal) for o in shop.operations[0].ways] == [(("Ann",), 3), (("Bob",), 5)]


def test_a_listed_person_among_the_machines_is_needed_too(shop_of):
    shop = shop_of(f"{J} // A,Saw; Kim,1 // B,Mill + Kim,2", resources="Operator // Kim")
    assert crews(shop) == {"A.1": ["Saw+Kim"], "B.1": ["Mill+Kim"]}


@pytest.mark.parametrize(
    ("steps", "people", "line", "cause"),
    [
        (f"{J},Skill // A,Saw,1,cut // A,Saw,1,weld", "Name,Skills // Ann,cut", 3, "nobody has"),
        (f"{J},Operator // A,Saw,1,Anne", "Name // Ann", 2, "did you mean 'Ann'"),
        (f"{J},Operators // A,Saw,1,0.5", "Name // Ann", 2, "two machines at once"),
        (TWO, "Name,Skills // Ann,cut", 1, "no machine or step needs"),
        (f"{J},Skill // A,Saw,1,cut", None, 1, "--resources FILE"),
    ],
)
def test_needs_that_cannot_be_met(refusal, save, steps, people, line, cause):
    error = refusal(lines(steps), resources=people and save(lines(people), "crew.csv"))
    assert (error.place, cause in error.cause) == (line, True), str(error)


H = "Job,Machine,Hours // A,Saw,1"
EARLY = "Saw shift 0-8; Saw shift 24-32"


@pytest.mark.parametrize(
    ("machines", "hours"),
    [
        ("Machine,Shifts,Days // Saw,06:00-14:00,Mo-Fr", EARLY),
        ("Machine,From,To,Weekday // Saw,6:00 AM,2:00 PM,Mon // Saw,06:00,14:00,Tue", EARLY),
        ("Machine,Mon,Tue,Wed // Saw,06:00-14:00,06:00-14:00,off", EARLY),
        ("Machine,Down from,Down until // Saw,2027-01-05,2027-01-06", "Saw closed 18-66"),
        ("Breakdown,Machine,Start,Minutes // B1,Saw,2027-01-04 08:00,90", "Saw closed 2-3.5"),
        ("Date,Machine,Time down,Time up // 2027-01-04,Saw,08:00,09:30", "Saw closed 2-3.5"),
        ("Machine,Date,From,To,Reason // All,5.1.2027,22:00,02:00,Power cut", "Saw closed 40-44"),
        (
            "Machine,Start,End,Reason // Saw,2027-01-09 06:00,2027-01-09 14:00,Overtime",
            "Saw open 120-128",
        ),
    ],
)
def test_working_hours(shop_of, machines, hours):
    shift = ["Machine,Shifts // Saw,mon-tue 06:00-14:00"] if "open" in hours else []
    shop = shop_of(H, machines=[*shift, machines], start=START)
    assert described(shop) == "; ".join(["A: Saw 1", hours, *[EARLY] * len(shift)])


def test_a_span_of_unknown_meaning_is_a_question(refusal, read, save):
    machines = save(lines("Machine,From,To // Saw,2,5"), "list.csv")
    assert "closed_from=From,closed_to=To" in refusal(lines(H), machines=machines).cause
    shop = read(lines(H), machines=machines, columns="closed_from=From,closed_to=To").shop
    assert described(shop) == "A: Saw 1; Saw closed 2-5"


def test_a_day_without_downtime(read, save):
    scenario = read(lines(H), machines=save(lines("Machine,Down from,Down to"), "down.csv"))
    assert scenario.shop == read(lines(H)).shop
    assert "down.csv" in scenario.warnings[0] and "no rows" in scenario.warnings[0]
    sheets = book(Steps=H, Downtime="Machine,Down from,Down to")
    assert read(sheets).shop == scenario.shop


def test_work_centres_under_any_heading(read, save):
    machines = save(lines("Machine,Zdolność // S1,Saw // S2,Saw"), "machines.csv")
    assert set(read(lines(H), machines=machines).shop.machines) == {"S1", "S2"}


def test_a_changeovers_id_is_not_its_time(read, save):
    text = "changeover_id,from_product,to_product,changeover_minutes // 1,Lid,Cap,15"
    steps = lines("Job,Product,Machine,Minutes // A,Lid,M,1 // B,Cap,M,1")
    shop = read(steps, machines=save(lines(text), "changes.csv")).shop
    assert shop.machine_list[0].changeovers == (("Lid", "Cap", 15),)


def test_downtime_needs_a_column_of_machines(refusal, save):
    down = save(lines("From,To // 2027-01-05 08:00,2027-01-05 12:00"), "down.csv")
    assert "no column for the machine" in refusal(lines(H), machines=down).cause


def test_a_capacity_may_count_machines(refusal, read, save):
    machines = save(lines("Machine,Capacity // Saw,2"), "machines.csv")
    doubt = refusal(lines(H), machines=machines).doubts[0]
    assert doubt.answers[0].flag == "--columns count=Capacity"
    assert len(read(lines(H), machines=machines, columns="count=Capacity").shop.machines) == 2


def test_a_list_whose_numbers_are_all_unused_is_a_question(refusal, save):
    machines = save(lines("Linija,Kapacitet // Saw,16"), "list.csv")
    assert "--ignore Kapacitet" in refusal(lines(H), machines=machines).cause


def test_changeovers_between_any_two_columns_from_and_to(shop_of):
    changeovers = "From colour,To colour,Setup time // red,blue,4"
    shop = shop_of(f"{J},Colour // A,M,1,red // B,M,1,blue", machines=changeovers)
    assert shop.machine_list[0].changeovers == (("red", "blue", 4),)


def test_tools_that_nothing_needs_change_nothing(read):
    scenario = read(book(Steps=TWO, Tools="Tool,Qty // Die,2"))
    assert scenario.shop == read(lines(TWO)).shop and "not used" in scenario.warnings[0]


def test_a_persons_shifts_and_absence(shop_of):
    people = (
        "Name,Shifts,Absent from,Absent to // Ann,mon 06:00-10:00,2027-01-11 06:00,2027-01-11 08:00"
    )
    shop = shop_of(H, resources=people, start=START)
    assert described(shop) == "A: Saw 1; Ann closed 168-170; Ann shift 0-4"


OUTSIDE = "Job,Machine,Hours,Outside days // A,Saw,1, // A,HT,0,2 // B,HT,,2"


@pytest.mark.parametrize(
    ("options", "time", "shifts"),
    [
        ({"start": START}, 48, ((0, 114), (162, 168))),
        ({"start": START, "units": "Outside days=calendar days"}, 48, None),
        (
            {"start": START, "machines": "Machine,Shifts // HT,mon 08:00-16:00"},
            16,
            ((2, 10),),
        ),
        ({}, 48, None),
    ],
)
def test_a_vendors_days(shop_of, options, time, shifts):
    shop = shop_of(OUTSIDE, **options)
    (vendor,) = (machine for machine in shop.machine_list if machine.unlimited)
    assert (vendor.name, vendor.shifts, shop.nominal.tolist()) == ("HT", shifts, [1, time, time])


@pytest.mark.parametrize("column", ["Count // Saw,unlimited", "Type // Saw,Subcontract"])
def test_a_list_of_machines_may_mark_a_vendor(shop_of, column):
    assert shop_of(H, machines=f"Machine,{column}").machine_list[0].unlimited


def test_machines_of_one_work_centre_may_differ_in_speed(shop_of):
    machines = "Machine,Pool,Efficiency // S1,Saw,0.5 // S2,Saw,1.25"
    assert told(shop_of(H, machines=machines)) == "A: S1 2|S2 0.8"


def test_a_running_step_may_say_where_it_is(shop_of):
    steps = f"{J},Status,Running on // A,VMC,2,Running,vmc2"
    shop = shop_of(steps, machines="Machine,Pool // VMC1,VMC // VMC2,VMC")
    assert told(shop) == "A: VMC2 2 ran 0"


def test_progress_in_a_table_of_its_own(shop_of):
    progress = "Order,Op No,Status,Qty done // 1,20,Running,4"
    shop = shop_of(ROUTINGS, orders=[ORDERS, progress])
    assert told(shop) == "1 d50: Saw 15 done, Mill 12 ran 0; 2 d9: Saw 6, Mill 2"
