"""Random small shops, and plain enumeration to check the real algorithms against."""

import numpy as np
from hypothesis import strategies as st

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


def share_a_resource(shop, i, j):
    first, second = shop.operations[i], shop.operations[j]
    return first.machine == second.machine or first.job == second.job


def all_schedules(shop):
    """Every feasible schedule, once: each as its lexicographically first topological order."""

    def could_move_left(order, i):
        for j in reversed(order):
            if share_a_resource(shop, i, j) or j in shop.predecessors[i]:
                return False
            if j > i:
                return True
        return False

    def extend(order):
        if len(order) == len(shop):
            yield Schedule(tuple(order))
        for i in range(len(shop)):
            ready = i not in order and all(p in order for p in shop.predecessors[i])
            if ready and not could_move_left(order, i):
                yield from extend([*order, i])

    return list(extend([]))


def value(shop, schedule, times, release=None):
    """The objective, for one vector of times or for one per row."""
    times = np.asarray(times, float)
    ends = {}
    for i in schedule.order:
        start = np.zeros(times.shape[:-1]) + (0 if release is None else release[i])
        for j in ends:
            if share_a_resource(shop, i, j) or j in shop.predecessors[i]:
                start = np.maximum(start, ends[j])
        ends[i] = start + times[..., i]
    job_ends = [
        np.max([ends[i] for i in ends if shop.operations[i].job == job], axis=0)
        for job in shop.jobs
    ]
    return np.max(job_ends, axis=0) if shop.objective == "makespan" else np.sum(job_ends, axis=0)


def optimum(shop, times, schedules=None):
    return np.min([value(shop, s, times) for s in schedules or all_schedules(shop)], axis=0)


def probe_points(shop, count=200, seed=0):
    """Points of the box: the nominal times, corners, and the interior."""
    rng = np.random.default_rng(seed)
    shares = rng.random((count, len(shop)))
    shares[: count // 2] = shares[: count // 2].round()
    return np.vstack([shop.nominal, shop.lower + shares * (shop.upper - shop.lower)])
