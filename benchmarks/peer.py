"""The deterministic problem in CP-SAT: the peer for speed, and an independent check of optima."""

import numpy as np
from ortools.sat.python import cp_model

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats
from planner.search.evaluate import evaluate

SCALE = 100  # CP-SAT needs whole numbers, so times are rounded to hundredths


def cp_sat_optimum(shop: Shop, times: Floats, workers: int, seconds: float) -> float | None:
    """The value, at the unrounded times, of the schedule that CP-SAT proves best in time."""
    lengths = np.rint(times * SCALE).astype(int).tolist()
    model, horizon = cp_model.CpModel(), sum(lengths)
    starts = [model.new_int_var(0, horizon, "") for _ in lengths]
    ends = [start + length for start, length in zip(starts, lengths, strict=True)]
    spans = [model.new_fixed_size_interval_var(starts[i], t, "") for i, t in enumerate(lengths)]
    for resource_of in (shop.machine_of, shop.job_of)[: 2 if shop.kind == "open" else 1]:
        for resource in np.unique(resource_of):
            model.add_no_overlap(spans[i] for i in np.flatnonzero(resource_of == resource))
    for before, after in shop.arcs:
        model.add(starts[after] >= ends[before])
    by_job = shop.objective == "total_completion"
    finish = [model.new_int_var(0, horizon, "") for _ in range(len(shop.jobs) if by_job else 1)]
    for job in range(len(shop.jobs)):
        steps = np.flatnonzero(shop.job_of == job)
        for i in steps if shop.kind == "open" else steps[-1:]:
            model.add(finish[job * by_job] >= ends[i])
    model.minimize(sum(finish))
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = seconds
    if solver.solve(model) != cp_model.OPTIMAL:
        return None
    order = sorted(range(len(shop)), key=lambda i: (solver.value(starts[i]), lengths[i]))
    return float(evaluate(shop, [Schedule.from_sequence(shop, order)], times)[0])


def confirms(shop: Shop, times: Floats, optimum: float) -> bool:
    """CP-SAT may be above a true optimum by what rounding costs it, but never below."""
    rounding = len(shop) * (len(shop.jobs) if shop.objective == "total_completion" else 1) / SCALE
    # One worker is usually quickest, but now and then it stalls where a portfolio does not.
    value = cp_sat_optimum(shop, times, 1, 3) or cp_sat_optimum(shop, times, 8, 300)
    return value is not None and optimum * (1 - 1e-8) <= value <= optimum + rounding
