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
from planner.model.shop import Shop, ShopError
from planner.model.staffing import Staffing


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


CREW_FEATURES = ("count", "skills", "tool", "worker times", "vendor", "material")


@st.composite
def staffed_shops(draw, features=None, max_operations=5):
    """`rich_shops` with some of `CREW_FEATURES` too. `features` may name those of both kinds."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    return random_staffed_shop(rng, features, max_operations)


def random_staffed_shop(rng, features=None, max_operations=5):
    family = ["job", "job", "open", "general"][rng.integers(4)]
    if features is None:
        features = [f for f in (*FEATURES[:5], *CREW_FEATURES) if rng.random() < 0.4]
    while True:
        shop = enrich(random_shop(rng, family, "makespan", max_operations), rng, features)
        try:
            shop = staff(shop, rng, features)
        except ShopError:  # as when a step's machine and its only operator never meet
            continue
        if np.prod(np.diff(shop.modes.first)) <= 100:
            return shop


def staff(shop, rng, features):
    """The shop with two identical fitters (`count`), Ann and Bob (`skills`), a die (`tool`), times
    that depend on who works, an unlimited machine (`vendor`) and steps' releases (`material`).
    """

    def some(*values):
        return values[rng.integers(len(values))]

    def resource(name, **more):
        if "closed" in features:
            more["closed"] = some((), (), ((2.0, 4.0),), ((0.0, 1.0), (6.0, 9.0)))
            more["shifts"] = some(None, None, ((1.0, 4.0),))
            more["open"] = some((), ((4.0, 6.5),))
        if "breakdowns" in features and rng.random() < 0.5:
            more["breakdowns"] = Breakdowns((3.0, 9.0), (1.0, 3.0))
        return Machine(name, **more)

    people = "skills" in features or "worker times" in features
    resources, wishes = [], [()]
    if "count" in features or not (people or "tool" in features or "vendor" in features):
        fitter = resource("Fitter", pool="Fitter")
        resources += [replace(fitter, name=f"Fitter#{k}") for k in range(1, some(3, 3, 4))]
        wishes += [("Fitter",)] * 4 + [("Fitter", "Fitter")]
    if people:
        resources += [resource("Ann", skills=("saw", "turn")), resource("Bob", skills=("saw",))]
        wishes += [("saw",), ("saw",), ("turn",), ("Bob",)]
    if "tool" in features:
        resources.append(resource("Die"))
        wishes += [(*wish, "Die") for wish in wishes]
    operations = []
    for op in shop.operations:
        release = some(0, 0, 2, 5.5) if "material" in features and op.elapsed is None else 0
        way = op.ways[0]
        if "worker times" in features and op.elapsed is None and rng.random() < 0.35:
            slow = Option(way.machine, way.lower + 1, way.nominal + 1, way.upper + 2)
            ways = (way, "Ann"), (slow, "Bob")
            op = op.with_options(
                [replace(w, label=f"{w.machine}+{who}", needs=(who,)) for w, who in ways]
            )
        else:
            op = replace(op, needs=some(*wishes))
        operations.append(replace(op, release=float(release)))
    machines = list(shop.machine_list)
    if "vendor" in features and not machines[-1].pool:
        plain = {"changeovers": (), "family": None, "breakdowns": None, "down": False}
        machines[-1] = replace(machines[-1], unlimited=True, **plain)
    operations = Staffing(machines, resources, shop.week).staff_running(operations)
    parts = {"machine_list": tuple(machines), "resource_list": tuple(resources)}
    return replace(shop, operations=tuple(operations), **parts)


def crews_of(shop, op, way):
    """Every set of different resources that meets an option's needs, whatever their shifts."""
    machine = shop.machine_named[way.machine]
    able = [
        [r.name for r in shop.resource_list if need in (r.name, r.pool, *r.skills)]
        for need in (*machine.needs, *op.needs, *way.needs)
    ]
    crews = {frozenset(picked) for picked in product(*able) if len(set(picked)) == len(able)}
    return {crew for crew in crews if crew >= set(op.holding)}


def ways_of(shop, schedule):
    """Each operation's option under a schedule. Its `needs` name the resources that it holds."""
    ways = []
    for op, mode in zip(shop.operations, schedule.modes or shop.modes.first, strict=False):
        way, crew = op.ways[shop.modes.option[mode]], shop.modes.resources[mode]
        ways.append(replace(way, needs=tuple(shop.all_resources[r] for r in crew)) if crew else way)
    return ways


def held_by(shop, way):
    """The names of all that an option of `ways_of` keeps others from using."""
    return {*way.needs} if shop.machine_named[way.machine].unlimited else {way.machine, *way.needs}


def share_a_resource(shop, i, j, ways=None):
    first, second = shop.operations[i], shop.operations[j]
    if first.job == second.job:
        return True
    if ways is None:
        return first.machine == second.machine
    return not held_by(shop, ways[i]).isdisjoint(held_by(shop, ways[j]))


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
    """For each operation: its least start; the (earlier operation, delay) pairs that it waits for
    in its job and on its resources; those on its machine; and its changeover.
    """
    ways, arcs, latest = ways_of(shop, schedule), {}, {}
    for i in schedule.order:
        op, machine = shop.operations[i], shop.machine_named[ways[i].machine]
        before = None if machine.unlimited else latest.get(machine.name)
        family = machine.family if before is None else shop.operations[before].family
        free = (before is None and not machine.family) or op.elapsed is not None
        change = 0 if free else machine.changeover(family, op.family)
        least = max(
            shop.job_named[op.job].release,
            op.release,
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
        waits += [(latest[name], 0) for name in ways[i].needs if name in latest]
        on_machine = [] if before is None else [(before, change)]
        arcs[i] = (least if release is None else max(least, release[i])), waits, on_machine, change
        latest |= dict.fromkeys((machine.name, *ways[i].needs), i)
    return arcs


def is_closed(shop, name, time, outages=()):
    machine = shop.all_resource_named[name]
    if time < 0:
        return False
    week = shop.calendar.week if shop.calendar else 0
    off = machine.shifts is not None and not any(
        (time - a) % week < b - a for a, b in machine.shifts
    )
    off = off and not any(a <= time < b for a, b in machine.open)
    return off or any(a <= time < b for a, b in (*machine.closed, *outages))


def work_until(shop, name, begin, work, outages=(), crew=()):
    """The end of some work, by stepping from one edge of closed time to the next.

    The work needs the machine `name` and all of `crew` to be open, and pauses in `outages`.
    """
    names, week = (name, *crew), shop.calendar.week if shop.calendar else 0
    held = [shop.all_resource_named[each] for each in names]
    spans = [*outages, *(span for each in held for span in (*each.closed, *each.open))]
    shifts = [span for each in held for span in each.shifts or ()]
    if begin < 0 and begin + work <= 0:
        return begin + work
    while True:
        edges = [0, *(t for span in spans for t in span)]
        edges += [begin + ((t - begin) % week or week) for span in shifts for t in span]
        edge = min((t for t in edges if t > begin + 1e-10), default=np.inf)
        inside = min(begin + 1e-7, (begin + edge) / 2)
        if not any(is_closed(shop, each, inside, outages) for each in names):
            if begin + work <= edge + 1e-10:
                return begin + work
            work -= edge - begin
        begin = edge


def ends_of(shop, schedule, times, release=None, outages=None):
    """When each operation ends. `outages` has spans by the name of a machine or resource."""
    times, ways, ends = np.asarray(times, float), ways_of(shop, schedule), {}

    def until(begin, work, name, crew=()):
        down = [span for each in (name, *crew) for span in (outages or {}).get(each, ())]
        step = partial(work_until, shop, name, outages=down, crew=crew)
        return np.vectorize(step, [float])(begin, work)

    for i, (least, waits, on_machine, change) in arcs_into(shop, schedule, release).items():
        start = reduce(np.maximum, (ends[j] + d for j, d in waits + on_machine), least)
        time = times[..., shop.times.index[shop.operations[i].time_id(ways[i])]]
        name, crew = ways[i].machine, ways[i].needs
        ends[i] = start + time
        if (
            shop.calendar
            or outages
            or any(shop.all_resource_named[n].closed for n in (name, *crew))
        ):
            if change:
                free = ends[on_machine[0][0]] if on_machine else 0
                start = np.maximum(start, until(free, change, name))
            ends[i] = until(start, time, name, crew)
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
