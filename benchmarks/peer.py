"""The deterministic problem in CP-SAT: the peer for speed, and an independent check of optima.

It takes dates, weights, lags and a choice of machines, but no changeovers or closed time.
"""

import numpy as np
from ortools.sat.python import cp_model

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats
from planner.search.evaluate import evaluate

SCALE = 100  # CP-SAT needs whole numbers, so other times are rounded to hundredths


def cp_sat(shop: Shop, times: Floats, workers: int, seconds: float) -> tuple[float, bool]:
    """The value, at the unrounded times, of CP-SAT's best schedule, and whether it is proved."""
    scale = 1 if np.array_equal(times, times.round()) else SCALE

    def whole(values: Floats) -> list[int]:
        return np.rint(values * scale).astype(int).tolist()

    lengths, lags, releases = whole(times[shop.modes.slot]), whole(shop.lags), whole(shop.releases)
    model, horizon = cp_model.CpModel(), sum(lengths) + sum(lags) + max(releases)
    starts, ends, taken = [], [], {}
    users: dict[str | int, list[cp_model.IntervalVar]] = {}
    for i, on in enumerate(shop.modes.on):
        start = model.new_int_var(releases[i], horizon, "")
        sizes = [lengths[mode] for mode in on.values()]
        size = (
            sizes[0]
            if len(on) == 1
            else model.new_int_var_from_domain(cp_model.Domain.from_values(sizes), "")
        )
        end = start + size if len(on) == 1 else model.new_int_var(0, horizon, "")
        span = model.new_interval_var(start, size, end, "")
        for machine, mode in on.items():
            taken[mode] = model.new_constant(1) if len(on) == 1 else model.new_bool_var("")
            if len(on) > 1:
                model.add(size == lengths[mode]).only_enforce_if(taken[mode])
            own = (
                span
                if len(on) == 1
                else model.new_optional_fixed_size_interval_var(
                    start, lengths[mode], taken[mode], ""
                )
            )
            users.setdefault(machine, []).append(own)
        model.add_exactly_one(taken[mode] for mode in on.values())
        if shop.kind == "open":
            users.setdefault(shop.operations[i].job, []).append(span)
        starts.append(start)
        ends.append(end + lags[i])
    for spans in users.values():
        model.add_no_overlap(spans)
    for before, after in shop.arcs:
        model.add(starts[after] >= ends[before])
    jobs, groups = shop.criterion
    floors = whole(np.maximum(groups["floor"], -horizon))
    worst = [model.new_int_var(floor, horizon, "") for floor in floors]
    for (group, offset), steps in zip(jobs.tolist(), shop.steps.values(), strict=True):
        for i in () if group < 0 else steps if shop.kind == "open" else steps[-1:]:
            model.add(worst[group] >= ends[i] + round(offset * scale))
    weights = groups["weight"].tolist()
    model.minimize(
        sum((int(w) if w.is_integer() else w) * v for w, v in zip(weights, worst, strict=True))
    )
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return np.inf, False
    modes = [mode for mode, literal in taken.items() if solver.value(literal)]
    modes.sort(key=lambda k: (solver.value(starts[shop.modes.operation[k]]), lengths[k]))
    value = evaluate(shop, [Schedule.from_sequence(shop, modes)], times)[0]
    return float(value), status == cp_model.OPTIMAL


def cp_sat_optimum(shop: Shop, times: Floats, workers: int, seconds: float) -> float | None:
    """`cp_sat`'s value, if it is proved in time."""
    value, proved = cp_sat(shop, times, workers, seconds)
    return value if proved else None


def confirms(shop: Shop, times: Floats, optimum: float) -> bool:
    """CP-SAT may be above a true optimum by what rounding costs it, but never below."""
    rounding = len(shop) * float(shop.criterion.groups["weight"].sum()) / SCALE
    # One worker is usually quickest, but now and then it stalls where a portfolio does not.
    value = cp_sat_optimum(shop, times, 1, 3)
    value = cp_sat_optimum(shop, times, 8, 300) if value is None else value
    return value is not None and optimum - 1e-8 * abs(optimum) <= value <= optimum + rounding
