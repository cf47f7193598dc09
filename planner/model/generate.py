"""Seeded random shops: the families of Sotskova 2001, flow shops, and flexible job shops."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from planner.model.jobs import Operation, Option
from planner.model.objective import Objective
from planner.model.shop import Shop, ShopError
from planner.model.uncertainty import widen
from planner.numeric import Ints, stream

Loading = Literal["EE", "ER", "RE", "RR"]


def classical_shop(
    jobs: int,
    machines: int,
    uncertainty: float | str = 0.0,
    seed: int = 0,
    objective: Objective = "makespan",
) -> Shop:
    """Each job visits each machine once, in random order, for a real time in [10, 100] (§4.4)."""
    rng = stream(seed, f"classical {jobs}x{machines}")
    routes = {
        f"J{job + 1}": [(f"M{m + 1}", rng.uniform(10, 100)) for m in rng.permutation(machines)]
        for job in range(jobs)
    }
    return widen(Shop.from_routes(routes, objective=objective), uncertainty)


def flow_shop(jobs: int, machines: int, seed: int = 0) -> Shop:
    """Each job visits the machines in the same order, for real times in [10, 100]."""
    return routed_shop([[f"M{m + 1}" for m in range(machines)]] * jobs, seed)


def flexible_shop(jobs: int, machines: int, choices: int = 2, seed: int = 0) -> Shop:
    """A classical shop in which each step may also go to other machines, `choices` in all.

    Those are drawn at random, and each has a real time of its own in [10, 100].
    """
    if not 1 <= choices <= machines:
        raise ShopError(f"a step cannot choose among {choices} of {machines} machines")
    rng = stream(seed, f"flexible {jobs}x{machines} {choices}")
    operations = []
    for job in range(1, jobs + 1):
        for position, first in enumerate(rng.permutation(machines), 1):
            others = (first + 1 + rng.choice(machines - 1, choices - 1, replace=False)) % machines
            names = [f"M{m + 1}" for m in sorted([first, *others])]
            times = zip(names, rng.uniform(10, 100, choices).tolist(), strict=True)
            options = [Option(name, t, t, t, name if choices > 1 else "") for name, t in times]
            operations.append(Operation.among(f"J{job}", position, options))
    return Shop(tuple(operations))


def loaded_shop(
    loading: Loading, jobs: int, machines: int, operations: int = 12, seed: int = 0
) -> Shop:
    """A job shop of §4.2, with real times in [10, 100]. Jobs may skip or revisit machines.

    The first letter says whether the operations go to the machines evenly (E) or at random (R),
    and the second the same of how each machine's operations go to the jobs.
    """
    if operations < max(jobs, machines):
        raise ShopError(
            f"{operations} operations cannot occupy {jobs} jobs and {machines} machines"
        )
    rng = stream(seed, f"{loading} {jobs}x{machines} {operations}")

    def deal(among: int, evenly: bool) -> Ints:
        if evenly:
            return np.resize(rng.permutation(among), operations)
        return rng.permutation([*range(among), *rng.integers(among, size=operations - among)])

    # With each machine's operations side by side, dealing in turn is even on every machine too.
    machine_of = np.sort(deal(machines, loading[0] == "E"))
    job_of = deal(jobs, loading[1] == "E")
    routes = [[f"M{m + 1}" for m in rng.permutation(machine_of[job_of == j])] for j in range(jobs)]
    return routed_shop(routes, seed)


def routed_shop(routes: Sequence[Sequence[str]], seed: int = 0) -> Shop:
    """Jobs that visit the named machines in turn, for real times in [10, 100]."""
    steps = {f"J{j}": [(machine, 0.0) for machine in route] for j, route in enumerate(routes, 1)}
    return retimed(Shop.from_routes(steps), 10, 100, seed)


def retimed(shop: Shop, shortest: float, longest: float, seed: int = 0) -> Shop:
    """The same graph with new exact times, drawn uniformly from a range."""
    rng = stream(seed, f"times {shortest:g} to {longest:g}")
    times = rng.uniform(shortest, longest, len(shop.times))
    return shop.with_times(times, times, times)
