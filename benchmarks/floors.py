"""Generated shops on which the controllers are compared. Each is the same for the same seed."""

from dataclasses import replace
from datetime import datetime

import numpy as np

from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Breakdowns, Calendar, Machine
from planner.model.shop import Shop
from planner.numeric import stream

_DAY = 1440.0  # minutes
_SKILLS = "turning", "milling", "fitting"


def real_floor(
    jobs: int, seed: int, steps: int = 5, machines: int = 10, load: float = 0.85
) -> Shop:
    """A floor with every feature but people, and the objective weighted tardiness.

    It works two shifts on weekdays. Every third machine breaks down, and every second has
    changeovers. Three steps in ten have a choice of two machines, and one in ten has a lag. Times
    vary by 30%. A tenth of the jobs are rush jobs, which are announced only at their release.
    """
    rng, names = stream(seed, "real floor"), [f"M{m + 1}" for m in range(machines)]
    shifts = tuple((_DAY * day, _DAY * day + 960) for day in range(5))
    machine_list = [
        Machine(
            name,
            shifts=shifts,
            breakdowns=Breakdowns((1000, 4000), (30, 180)) if m % 3 == 0 else None,
            changeovers=20.0 * (m % 2),
        )
        for m, name in enumerate(names)
    ]
    # Half of the jobs are there at time 0. The others arrive over half the time that all need.
    span = jobs * steps * 70 / machines / load * 168 / 80 / 2
    operations, job_list, rush_jobs = [], [], jobs // 10
    for j in range(jobs):
        name, family, work = f"J{j + 1}", "abc"[rng.integers(3)], 0.0
        for position, m in enumerate(rng.permutation(machines)[:steps], 1):
            time = float(rng.integers(20, 120))
            able = [m, (m + 1) % machines] if rng.random() < 0.3 else [m]
            options = [Option(names[k], 0.7 * time, time, 1.3 * time) for k in able]
            elapsed = 0.5 * time if j == 0 and position == 1 else None
            lag, work = 30.0 * (rng.random() < 0.1), work + time
            options = options[:1] if elapsed else options
            operations.append(
                Operation.among(name, position, options, lag=lag, family=family, elapsed=elapsed)
            )
        if j >= jobs - rush_jobs:
            release = span * (j - jobs + rush_jobs + 1) / (rush_jobs + 1)
            job_list.append(Job(name, release, release + 1.5 * work, 4.0, announced=release))
        else:
            release = max(0.0, rng.uniform(-span / 2, span)) * (j > 0)
            job_list.append(Job(name, release, release + 2.5 * work, float(rng.integers(1, 4))))
    return Shop(
        tuple(operations),
        objective="weighted_tardiness",
        job_list=tuple(job_list),
        machine_list=tuple(machine_list),
        calendar=Calendar(datetime(2027, 1, 4, 6)),
    )


def crew_floor(jobs: int, seed: int, steps: int = 5, people: int = 6) -> Shop:
    """`real_floor` with fewer people than its ten machines, so that the crew is the bottleneck.

    Each machine needs one of three skills, and each person has two of them. The last person works
    only the early shift, and the first is absent now and then.
    """
    shop = real_floor(jobs, seed, steps, load=0.85 * people / 10)
    machines = [
        replace(machine, needs=(_SKILLS[m % 3],)) for m, machine in enumerate(shop.machine_list)
    ]
    crew = [
        Machine(f"P{p + 1}", skills=(_SKILLS[p % 3], _SKILLS[(p + 1) % 3])) for p in range(people)
    ]
    crew[0] = replace(crew[0], breakdowns=Breakdowns((2000, 6000), (60, 480)))
    crew[-1] = replace(crew[-1], shifts=tuple((_DAY * day, _DAY * day + 480) for day in range(5)))
    running, *others = shop.operations
    skill = next(machine.needs[0] for machine in machines if machine.name == running.machine)
    running = replace(running, holding=(next(p.name for p in crew if skill in p.skills),))
    return replace(
        shop, operations=(running, *others), machine_list=tuple(machines), resource_list=tuple(crew)
    )


def flexible_shop(jobs: int, machines: int, seed: int) -> Shop:
    """A shop like the set SD3 of Smit and others (2025), with exact times.

    Each job has as many steps as there are machines. A step can run on from one to all of them, and
    its time on each is within 15% of a mean from 1 to 99.
    """
    rng, operations = stream(seed, "flexible shop"), []
    for j in range(jobs):
        for position in range(1, machines + 1):
            able = np.sort(rng.choice(machines, rng.integers(1, machines + 1), replace=False))
            times = np.maximum(
                1, np.rint(rng.integers(1, 100) * rng.uniform(0.85, 1.15, len(able)))
            )
            options = [
                Option(f"M{m + 1}", time, time, time, f"M{m + 1}")
                for m, time in zip(able, times.tolist(), strict=True)
            ]
            operations.append(Operation.among(f"J{j + 1}", position, options))
    return Shop(tuple(operations))


def lognormal(shop: Shop, seed: int) -> Shop:
    """The shop with the times of Smit and others (2025), for the belief `lognormal`.

    Each option's time is the median of its own distribution, whose coefficient of variation is
    drawn from 0.1 to 0.5.
    """
    apart = (
        op.with_options([replace(way, label=way.machine) for way in op.ways])
        for op in shop.operations
    )
    shop = Shop(tuple(apart))
    median = shop.times.nominal
    sigma = np.sqrt(np.log(1 + stream(seed, "variation").uniform(0.1, 0.5, len(median)) ** 2))
    return shop.with_times(median * np.exp(-1.645 * sigma), median, median * np.exp(1.645 * sigma))
