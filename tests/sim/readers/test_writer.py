"""Any shop is written as a file that reads back with the same fingerprint."""

import math
import random
from datetime import datetime, timedelta

import numpy as np
import pytest

from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Breakdowns, Calendar, Machine
from planner.model.objective import AIMS
from planner.model.shop import Shop
from sim.readers.writer import scenario_text
from sim.scenario import Scenario
from tests.sim.readers.samples import text

FAMILIES = ["light", "null", "a: b", "010"]
POOLS = {"Lathe#1": "Lathe", "Lathe#2": "Lathe", "Okuma": "Mill", "on": "Mill", "Saw #2": None}


def amount(rng, most=50):
    return rng.choice([rng.randint(1, most), rng.randint(1, 4 * most) / 4, rng.uniform(0, most)])


def any_machine(rng, name, calendar):
    def maybe(value, otherwise=None):
        return rng.choice([value, otherwise])

    def spans(times):
        return tuple(zip(sorted(times)[::2], sorted(times)[1::2], strict=True))

    week = calendar.week if calendar else 0
    hours = [week * hour / 168 for hour in rng.sample(range(169), 6)]
    shifts = rng.choice([hours, [0, week], [0, *hours[:2], week], [week * rng.random(), week]])
    table = {(rng.choice(FAMILIES), rng.choice(FAMILIES)): amount(rng) for _ in range(3)}
    return Machine(
        name,
        POOLS[name],
        maybe(spans(shifts)) if calendar else None,
        maybe(spans([amount(rng) - 9 for _ in range(4)]), ()),
        maybe(Breakdowns((1, 1 + amount(rng)), (0, amount(rng)))),
        rng.choice([(), amount(rng), tuple((*pair, time) for pair, time in table.items())]),
        maybe(rng.choice(FAMILIES)),
        rng.random() < 0.2,
    )


def any_options(rng):
    times, options, style = {}, [], rng.randrange(4)
    for name in rng.choice([list(POOLS), rng.sample(list(POOLS), rng.randint(1, 3))]):
        label = ["", name, POOLS[name] or name, rng.choice(["", "x", "~"])][style]
        time = times.setdefault(label, sorted(amount(rng) for _ in range(3)))
        options.append(Option(name, *time, label))
    return options


def any_shop(rng):
    start = datetime(2027, 1, 4) + timedelta(
        seconds=rng.choice([3600, 1, 0.25]) * rng.randrange(999)
    )
    calendar = rng.choice([None, Calendar(start, rng.choice(["seconds", "hours", "days"]))])
    operations, jobs, busy = [], [], set()
    for number in range(4):
        name, announced = f"J{number}", amount(rng) if number == 3 else 0
        done = rng.randrange(4) if number in (1, 2) else None
        release = announced + rng.choice([0, amount(rng)]) * (done is None)
        due = rng.choice([None, amount(rng) - 20]) if number else 1e12
        jobs.append(Job(name, release, due, rng.choice([1, 0, 0.3]), announced, rng.random() < 0.2))
        families = rng.choice([[None], FAMILIES[:1], [None, *FAMILIES]])
        for position in (1, 2, 3):
            options = any_options(rng)
            more = {"lag": rng.choice([0, amount(rng)]), "family": rng.choice(families)}
            if done and position <= done:
                more["ended"] = rng.choice([-math.inf, (position - 3) * 1.1])
            elif position - 1 == done and options[0].machine not in busy:
                options, more["elapsed"] = options[:1], rng.choice([0, amount(rng)])
                busy.add(options[0].machine)
            operations.append(Operation.among(name, position, options, **more))
    return Shop(
        tuple(op for op in operations if op.ended is None),
        rng.choice(["job", "open"]),
        rng.choice([(), (("J1.1", "J0.2"),)]),
        rng.choice(list(AIMS)),
        tuple(jobs),
        tuple(any_machine(rng, name, calendar) for name in POOLS if rng.random() < 0.8),
        tuple(op for op in operations if op.ended is not None),
        calendar,
    )


@pytest.mark.parametrize("seed", range(10))
def test_any_shop_reads_back_the_same(read, seed):
    for trial in range(15):
        shop = any_shop(random.Random(100 * seed + trial))
        actuals = (tuple((shop.times.upper + np.arange(len(shop.times))).tolist()),)
        scenario = Scenario(
            shop, distribution="recorded", actuals=actuals, runs=1, absolute_tolerance=2
        )
        again = read(scenario_text(scenario))
        assert again.shop.fingerprint == shop.fingerprint, scenario_text(scenario)
        assert (again.shop.calendar, again.shop.times.ids) == (shop.calendar, shop.times.ids)
        assert (again.actuals, again.absolute_tolerance) == (actuals, 2)
        assert set(shop.machines) <= set(again.shop.machines)


def test_a_floor_is_written_as_a_person_would(read):
    written = scenario_text(read(text("floor.yaml").replace("14:30-22:00", "22:00-05:30")))
    for line in (
        "  shifts: {mon-fri: [06:00-14:00, 22:00-05:30]}",
        "    count: 2",
        "    due: 2027-01-05 12:00",
        "      - {machine: [Mill, Lathe], time: [30, 40]}",
    ):
        assert line in written.splitlines()
