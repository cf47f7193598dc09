"""The deterministic problem in CP-SAT: the peer for speed, and an independent check of optima.

The model takes dates, weights, lags, a choice of machines and resources, but no changeovers or
closed time. It is the best that we know for each case: a no-overlap constraint for each machine,
tool and person, except that a pool of identical people is one cumulative constraint.
"""

from collections import Counter, defaultdict

import numpy as np
from ortools.sat.python import cp_model

from planner.model.graph import FIRST_RESOURCE, JOB, graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats
from planner.search.evaluate import evaluate

SCALE = 100  # CP-SAT needs whole numbers, so other times are rounded to hundredths.


class PeerModel:
    """A shop at known times, as a model for CP-SAT."""

    def __init__(self, shop: Shop, times: Floats) -> None:
        self.shop, self.graph, self.model = shop, graph_of(shop), cp_model.CpModel()
        self.scale = 1 if np.array_equal(times, times.round()) else SCALE
        self.lengths = self._whole(times[shop.modes.slot])
        lags, releases = self._whole(shop.lags), self._whole(shop.releases)
        longest = np.maximum.reduceat(self.lengths, shop.modes.first[:-1])
        self.horizon = int(longest.sum()) + sum(lags) + max(releases)
        self.starts = [self.model.new_int_var(release, self.horizon, "") for release in releases]
        self.taken: dict[int, cp_model.IntVar] = {}
        self._users: dict[int, list[tuple[cp_model.IntervalVar, int]]] = defaultdict(list)
        cleared = [self._add_operation(i) + lag for i, lag in enumerate(lags)]
        for held, users in self._users.items():
            spans, demands = zip(*users, strict=True)
            if held < 0:
                self.model.add_cumulative(spans, demands, int((self.graph.pools == -held).sum()))
            else:
                self.model.add_no_overlap(spans)
        for before, after in shop.arcs:
            self.model.add(self.starts[after] >= cleared[before])
        self._add_objective(cleared)

    def _whole(self, values: Floats) -> list[int]:
        return np.rint(values * self.scale).astype(int).tolist()

    def _held(self, mode: int) -> tuple[int, ...]:
        """What a mode holds, with each of a pool's people given as minus the pool's number."""
        row, pools = self.graph.holds[mode].tolist(), self.graph.pools
        crew = sorted(-int(pools[r]) or r for r in row[FIRST_RESOURCE:] if r >= 0)
        return (*row[: FIRST_RESOURCE if self.graph.open else JOB], *crew)

    def _add_operation(self, i: int) -> cp_model.LinearExprT:
        """Add an operation's modes and intervals, and return its end."""
        model, start = self.model, self.starts[i]
        modes = {self._held(mode): mode for mode in self.shop.modes.of(i)}
        sizes = sorted({self.lengths[mode] for mode in modes.values()})
        size, end = sizes[0], start + sizes[0]
        for mode in modes.values():
            self.taken[mode] = model.new_bool_var("")
        model.add_exactly_one(self.taken[mode] for mode in modes.values())
        if len(sizes) > 1:
            size = model.new_int_var_from_domain(cp_model.Domain.from_values(sizes), "")
            end = model.new_int_var(0, self.horizon, "")
            model.add(end == start + size)
            model.add(size == sum(self.lengths[k] * self.taken[k] for k in modes.values()))
        holders = defaultdict(list)
        for row, mode in modes.items():
            for held, demand in Counter(row).items():
                holders[held, demand].append(mode)
        for (held, demand), own in holders.items():
            if len(own) == len(modes):
                span = model.new_interval_var(start, size, end, "")
            else:
                present = self.taken[own[0]] if len(own) == 1 else model.new_bool_var("")
                if len(own) > 1:
                    model.add(present == sum(self.taken[mode] for mode in own))
                length, *others = {self.lengths[mode] for mode in own}
                extent = (size, end) if others else (length, start + length)
                span = model.new_optional_interval_var(start, *extent, present, "")
            self._users[held].append((span, demand))
        return end

    def _add_objective(self, cleared: list[cp_model.LinearExprT]) -> None:
        shop, (jobs, groups) = self.shop, self.shop.criterion
        floors = self._whole(np.maximum(groups["floor"], -self.horizon))
        worst = [self.model.new_int_var(floor, self.horizon, "") for floor in floors]
        for (group, offset), steps in zip(jobs.tolist(), shop.steps.values(), strict=True):
            for i in () if group < 0 else steps if shop.kind == "open" else steps[-1:]:
                self.model.add(worst[group] >= cleared[i] + round(offset * self.scale))
        weights = [int(w) if w.is_integer() else w for w in groups["weight"].tolist()]
        self.model.minimize(sum(w * value for w, value in zip(weights, worst, strict=True)))

    def schedule(self, solver: cp_model.CpSolver) -> Schedule:
        """The solver's schedule. Each step gets the people of a pool who have been free longest."""
        modes, starts = self.shop.modes, [solver.value(start) for start in self.starts]
        chosen = [mode for mode, literal in self.taken.items() if solver.value(literal)]
        chosen.sort(key=lambda mode: (starts[modes.operation[mode]], self.lengths[mode]))
        free, sequence = defaultdict(lambda: -np.inf), []
        for mode in chosen:
            i = modes.operation[mode]
            alike = (other for other in modes.of(i) if self._held(other) == self._held(mode))
            best = min(alike, key=lambda k: sorted(free[r] for r in modes.resources[k])[::-1])
            free.update(dict.fromkeys(modes.resources[best], starts[i] + self.lengths[best]))
            sequence.append(best)
        return Schedule.from_sequence(self.shop, sequence)


def cp_sat(shop: Shop, times: Floats, workers: int, seconds: float) -> tuple[float, bool]:
    """The value, at the unrounded times, of CP-SAT's best schedule, and whether it is proved."""
    peer, solver = PeerModel(shop, times), cp_model.CpSolver()
    solver.parameters.num_workers = workers
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(peer.model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return np.inf, False
    return float(evaluate(shop, [peer.schedule(solver)], times)[0]), status == cp_model.OPTIMAL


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
