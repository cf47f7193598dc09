"""Random small shops, and plain enumeration to check the real algorithms against."""

from dataclasses import replace
from datetime import datetime
from functools import partial, reduce
from itertools import pairwise, product

import numpy as np
from hypothesis import strategies as st

from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Breakdowns, Calendar, Machine
from planner.model.objective import AIMS
from planner.model.schedule import Schedule
from planner.model.shop import Shop


@st.composite
def shops(draw, objective=None, max_operations=7):
    """Job, flow, open and general shops with revisits, ties, and zero and exact times."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    family = draw(st.sampled_from(["job", "flow", "open", "general", "open general"]))
    objective = objective or draw(st.sampled_from(["makespan", "total_completion"]))
    return random_shop(rng, family, objective, max_operations)


def random_shop(rng, family, objective, max_operations=7):
    is_open = "open" in family
    room = max_operations - is_open
    jobs = int(rng.integers(2, 4))
    machines = int(rng.integers(2, 4))

    def time():
        lower = int(rng.choice([0, 0, 1, 2, 3, 4, 5, 7]))
        upper = lower + int(rng.choice([0, 0, 1, 2, 4, 6]))
        return lower, int(rng.integers(lower, upper + 1)), upper

    if family == "flow":
        routes = [range(max(1, min(machines, room // jobs)))] * jobs
    else:
        lengths = 1 + rng.multinomial(max(0, room - jobs - rng.integers(2)), [1 / jobs] * jobs)
        routes = [rng.integers(machines, size=length) for length in lengths]
    steps = {f"J{j + 1}": [(f"M{m + 1}", time()) for m in route] for j, route in enumerate(routes)}
    precedences = []
    if "general" in family:
        ids = Shop.from_routes(steps).ids
        rank = np.concatenate([np.sort(rng.random(len(route))) for route in routes])
        for _ in range(2):
            a, b = sorted(rng.choice(len(ids), 2, replace=False), key=lambda i: rank[i])
            precedences.append((ids[a], ids[b]))
    kind = "open" if is_open else "job"
    return Shop.from_routes(steps, kind=kind, precedences=precedences, objective=objective)


@st.composite
def rich_shops(draw, features=None, max_operations=6):
    """Shops with some of: dates and weights, lags, a choice of machines, changeovers, work done."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    family = draw(st.sampled_from(["job", "job", "open", "general", "open general"]))
    features = features or [f for f in FEATURES[:5] if rng.random() < 0.55]
    room = max_operations - ("choice" in features and max_operations < 9)
    return enrich(random_shop(rng, family, "makespan", room), rng, features)


FEATURES = ("dates", "lags", "choice", "changeovers", "progress", "closed", "breakdowns", "rush")


def enrich(shop, rng, features):
    def some(*values):
        return values[rng.integers(len(values))]

    def option(machine, label):
        lower = float(some(0, 1, 2, 3, 5))
        upper = lower + some(0, 1, 2, 4)
        return Option(machine, lower, (lower + upper) / 2, upper, label)

    names, operations, pooled = (
        list(shop.machines),
        [],
        "choice" in features and rng.random() < 0.35,
    )
    twins = ["M1#1", "M1#2"] if pooled else []
    for op in shop.operations:
        ways = list(op.ways)
        if "choice" in features and not pooled and rng.random() < 0.45 and len(names) > 1:
            other = some(*(name for name in names if name != op.machine))
            apart = [replace(ways[0], label=op.machine), option(other, other)]
            ways = some(apart, [ways[0], replace(ways[0], machine=other)])
        if pooled and op.machine == "M1":
            ways = [replace(ways[0], machine=twin) for twin in twins]
        lag = some(0, 0, 1, 2.5) if "lags" in features else 0
        family = some("a", "b", "c", None) if "changeovers" in features else None
        operations.append(Operation.among(op.job, op.position, ways, lag=lag, family=family))

    def machine(name):
        more = {}
        if "changeovers" in features:
            table = tuple((a, b, float(some(0, 1, 1, 6))) for a in "abc" for b in "abc" if a != b)
            more |= {"changeovers": some(table, table, 2.0, ()), "family": some(None, "a")}
        if "closed" in features:
            more["closed"] = some((), ((3.0, 5.0),), ((0.0, 2.0), (7.0, 11.0)))
            more["shifts"] = some(None, ((1.0, 5.0),), ((-1.0, 2.0), (3.0, 4.5)))
        if "breakdowns" in features and rng.random() < 0.7:
            more["breakdowns"] = Breakdowns(
                some((2.0, 9.0), (4.0, 4.0)), some((1.0, 3.0), (2.0, 2.0))
            )
            more["down"] = bool(rng.random() < 0.2)
        return Machine(name, **more)

    machines = [machine(name) for name in names]
    if pooled and "M1" in names:
        machines[:1] = [replace(machines[0], name=twin, pool="M1") for twin in twins]
    jobs, objective = [Job(name) for name in shop.jobs], some("makespan", "total_completion")
    if "dates" in features:
        dues = [some(0, 4, 7, 9.5, 14), *(some(None, 3, 6, 8, 12, 20) for _ in jobs[1:])]
        jobs = [
            Job(job.name, some(0, 0, 1, 4), due, some(1, 1, 2, 0.3, 1.7, 0))
            for job, due in zip(jobs, dues, strict=True)
        ]
        objective = some(*AIMS)
    finished, first = (), operations[0]
    unhindered = all(after != first.id for _, after in shop.precedences)
    if "progress" in features and unhindered and len(operations) > 2:
        jobs[0] = replace(jobs[0], release=0)
        if rng.random() < 0.4:
            finished = (replace(operations.pop(0), ended=some(-np.inf, -1.0, 0.0)),)
        else:
            way, kept = first.ways[0], {"lag": first.lag, "family": first.family}
            elapsed = some(0, 0.5, 1) * way.upper
            operations[0] = Operation.among(first.job, 1, [way], elapsed=elapsed, **kept)
    last = jobs[-1].name
    if (
        "rush" in features
        and not any(a.startswith(last) for a, _ in shop.precedences)
        and operations[0].job != last
    ):
        at = some(0.5, 3, 8, 60)
        jobs[-1] = replace(jobs[-1], release=at + some(0, 2), announced=at)
    calendar = Calendar(datetime(2027, 1, 4), "days") if "closed" in features else None
    parts = tuple(jobs), tuple(machines), finished, calendar
    return Shop(tuple(operations), shop.kind, shop.precedences, objective, *parts)


def ways_of(shop, schedule):
    """Each operation's option under a schedule."""
    chosen = (
        np.subtract(schedule.modes, shop.modes.first[:-1]) if schedule.modes else [0] * len(shop)
    )
    return [op.ways[k] for op, k in zip(shop.operations, chosen, strict=True)]


def share_a_resource(shop, i, j, ways=None):
    first, second = shop.operations[i], shop.operations[j]
    machines = (ways or shop.operations)[i].machine, (ways or shop.operations)[j].machine
    return machines[0] == machines[1] or first.job == second.job


def all_schedules(shop):
    """Every feasible schedule, once: each as its lexicographically first topological order."""

    def could_move_left(order, i, ways):
        for j in reversed(order):
            if share_a_resource(shop, i, j, ways) or j in shop.predecessors[i]:
                return False
            if j > i:
                return True
        return False

    def extend(order, modes, ways):
        if len(order) == len(shop):
            yield Schedule(tuple(order), modes)
        for i in range(len(shop)):
            held = (j for j in shop.running if j != i and share_a_resource(shop, i, j, ways))
            ready = i not in order and all(j in order for j in (*shop.predecessors[i], *held))
            if ready and not could_move_left(order, i, ways):
                yield from extend([*order, i], modes, ways)

    choices = [range(a, b) for a, b in pairwise(shop.modes.first.tolist())]
    assignments = product(*choices) if shop.flexible else [()]
    return [s for m in assignments for s in extend([], m, ways_of(shop, Schedule((), m)))]


def arcs_into(shop, schedule, release=None):
    """For each operation: its least start, and (earlier operation, delay) pairs; and its
    changeover.
    """
    ways, arcs, latest = ways_of(shop, schedule), {}, {}
    for i in schedule.order:
        op, machine = shop.operations[i], shop.machine_named[ways[i].machine]
        before = latest.get(machine.name)
        family = machine.family if before is None else shop.operations[before].family
        free = (before is None and not machine.family) or op.elapsed is not None
        change = 0 if free else machine.changeover(family, op.family)
        least = max(
            shop.job_named[op.job].release,
            change if before is None else 0,
            *(
                f.ended + f.lag
                for f in shop.finished
                if f.job == op.job or (f.id, op.id) in shop.precedences
            ),
        )
        least = least if op.elapsed is None else -op.elapsed
        waits = [
            (j, shop.operations[j].lag)
            for j in arcs
            if shop.operations[j].job == op.job or j in shop.predecessors[i]
        ]
        on_machine = [] if before is None else [(before, change)]
        arcs[i] = (least if release is None else max(least, release[i])), waits, on_machine, change
        latest[machine.name] = i
    return arcs


def is_closed(shop, name, time, outages=()):
    machine = shop.machine_named[name]
    if time < 0:
        return False
    week = shop.calendar.week if shop.calendar else 0
    off = machine.shifts is not None and not any(
        (time - a) % week < b - a for a, b in machine.shifts
    )
    return off or any(a <= time < b for a, b in (*machine.closed, *outages))


def work_until(shop, name, begin, work, outages=()):
    """The end of some work, by stepping from one edge of closed time to the next."""
    machine, week = shop.machine_named[name], shop.calendar.week if shop.calendar else 0
    if begin < 0 and begin + work <= 0:
        return begin + work
    while True:
        edges = [0, *(t for span in (*machine.closed, *outages) for t in span)]
        edges += [
            begin + ((t - begin) % week or week) for span in machine.shifts or () for t in span
        ]
        edge = min((t for t in edges if t > begin + 1e-10), default=np.inf)
        if not is_closed(shop, name, min(begin + 1e-7, (begin + edge) / 2), outages):
            if begin + work <= edge + 1e-10:
                return begin + work
            work -= edge - begin
        begin = edge


def ends_of(shop, schedule, times, release=None, outages=None):
    times, ways, ends = np.asarray(times, float), ways_of(shop, schedule), {}
    for i, (least, waits, on_machine, change) in arcs_into(shop, schedule, release).items():
        start = reduce(np.maximum, (ends[j] + d for j, d in waits + on_machine), least)
        time, name = (
            times[..., shop.times.index[shop.operations[i].time_id(ways[i])]],
            ways[i].machine,
        )
        ends[i] = start + time
        if shop.calendar or outages or shop.machine_named[name].closed:
            until = np.vectorize(
                partial(work_until, shop, name, outages=(outages or {}).get(name, ())), [float]
            )
            if change:
                start = np.maximum(
                    start, until(ends[on_machine[0][0]] if on_machine else 0, change)
                )
            ends[i] = until(start, time)
    return ends


def terms(shop):
    """The objective, spelt out: whether it is a sum, and each job's name, weight, due date and
    floor.
    """
    dated = shop.objective in ("max_lateness", "weighted_tardiness")
    floor = 0 if shop.objective == "weighted_tardiness" else -np.inf
    return shop.objective not in ("makespan", "max_lateness"), [
        (
            job.name,
            job.weight if "weighted" in shop.objective else 1,
            job.due if dated else 0,
            floor,
        )
        for job in shop.job_named.values()
        if not (dated and job.due is None)
        and (
            job.name in shop.jobs
            or any(f.job == job.name and f.ended > -np.inf for f in shop.finished)
        )
    ]


def objective(shop, ends):
    summed, jobs = terms(shop)
    values = [0 * ends[0]] if summed or not jobs else []
    for name, weight, due, floor in jobs:
        own = [ends[i] + op.lag for i, op in enumerate(shop.operations) if op.job == name]
        own = own or [0 * ends[0] + op.ended + op.lag for op in shop.finished if op.job == name]
        values.append(weight * np.maximum(floor, np.max(own, axis=0) - due))
    return np.sum(values, axis=0) if summed else np.max(values, axis=0)


def value(shop, schedule, times, release=None, outages=None):
    """The objective, for one vector of times or for one per row."""
    return objective(shop, ends_of(shop, schedule, times, release, outages))


def optimum(shop, times, schedules=None, outages=None):
    return np.min(
        [value(shop, s, times, None, outages) for s in schedules or all_schedules(shop)], axis=0
    )


def probe_points(shop, count=200, seed=0):
    """Points of the box: the nominal times, corners, and the interior."""
    rng, times = np.random.default_rng(seed), shop.times
    shares = rng.random((count, len(times)))
    shares[: count // 2] = shares[: count // 2].round()
    return np.vstack([times.nominal, times.lower + shares * (times.upper - times.lower)])
