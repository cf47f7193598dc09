"""The interface in which an agent starts operations one at a time, or holds what is left.

At an instant, each action starts one job's next step in one *mode*, that is, on one machine with
one choice of people and tools. That may make other actions illegal.

The instant is over when nothing more can start, or when the agent holds: all that could still start
then waits for the next event.

The table is kept up to date rather than built anew, since only one job and a few machines change at
each start or completion. All its numbers live in one flat array, which has a row for each mode and
a short row for each machine. `_places` says where in that array each cell of the table is, so one
lookup gathers the table. The array stores dates, such as when a job is ready, and they are turned
into times from now only when the table is shown.
"""

from itertools import islice
from typing import cast

import numpy as np

from controller.orders import mode_lists
from controller.protocol import Decision, Observation, Setup
from planner.model.shop import Shop
from planner.numeric import Flags, Floats
from sim.environment.interface import AgentInterface, Table, time_unit
from sim.environment.rows import COLUMN, FEATURES, ActionLayout, ModeRows

_LEGAL, _HOLD, _HAS_DUE, _DUE_IN = (COLUMN[name] for name in ("legal", "hold", "has_due", "due_in"))
_TIME, _READY_IN, _WAITED = (COLUMN[name] for name in ("time", "ready_in", "waited"))
_FREE_AT, _QUEUE, _WORK = range(3)  # the columns of a machine's own row
_EMPTY, _HOLDING = -2, -1  # the rows, after the modes' own, of an action without a mode

# How each column moves with the clock, and the value below which it is cut off.
_SLOPES = np.zeros(len(FEATURES))
_SLOPES[[_READY_IN, COLUMN["machine_free_in"], COLUMN["next_free_in"]]] = -1.0
_SLOPES[[_WAITED, COLUMN["now"]]] = 1.0
_FLOORS = np.where(np.arange(len(FEATURES)) == _DUE_IN, -np.inf, 0.0)


class Dispatching(AgentInterface):
    """One run in which the agent starts operations.

    Action `job * layout.choices + k` starts that job's next step in its k-th mode, and the last
    action holds. `layout` may leave room for jobs that are announced later.
    """

    features = FEATURES

    def __init__(self, setup: Setup, layout: ActionLayout | None = None) -> None:
        self._unit = time_unit(setup.shop)
        self._layout = layout or ActionLayout.of(setup.shop)
        self._slots: dict[str, int] = {}
        self._take_up(setup.shop)

    def announce(self, setup: Setup) -> None:
        self._take_up(setup.shop)

    def begin(self, seen: Observation) -> None:
        self._seen, self._now = seen, seen.now / self._unit
        if self._is_in_step(seen):
            for operation in seen.completed:
                self._finish(operation)
        else:
            self._rebuild()
        self._chosen: dict[int, int] = {}
        lists = self._lists
        if self._shop.flexible:
            is_free = seen.unavailable.isdisjoint
            modes = [m for i in seen.ready for m in lists.of[i] if is_free(lists.needs[m])]
        else:
            modes = list(seen.ready)
        self._legal = {self._action_of[mode]: mode for mode in modes}
        self.needs_action = bool(modes)
        self._clock: Floats | None = None

    def table(self) -> Table:
        table = self._numbers.take(self._places)
        if self._clock is None:
            self._clock = self._now * self._slopes
        table += self._clock
        if self._has_dues:
            table[:, _DUE_IN] -= self._now * table[:, _HAS_DUE]
        if self._has_extra_columns:
            self._fill_extra_columns(table)
        np.maximum(table, self._floors, out=table)
        for action in self._legal:
            table[action, _LEGAL] = 1.0
        table[-1, _LEGAL] = self._may_hold()
        return table.astype(np.float32)

    def mask(self) -> Flags:
        mask = np.zeros(self.actions, np.bool_)
        for action in self._legal:
            mask[action] = True
        mask[-1] = self._may_hold()
        return mask

    def decision(self) -> Decision:
        reason = "the policy holds" if self._legal else ""
        return Decision(
            tuple(self._chosen), reason, modes=self._chosen if self._shop.flexible else {}
        )

    def _take(self, action: int) -> bool:
        holds = action == self.actions - 1 and self._may_hold()
        if holds or not self._legal:
            self.needs_action = False
            return holds
        is_legal = action in self._legal
        mode = self._legal[action if is_legal else min(self._legal)]
        lists, operation_of = self._lists, self._operation_of
        operation = operation_of[mode]
        self._chosen[operation] = mode
        self._start(operation, mode)
        job, is_free = lists.job[operation], set(lists.occupies[mode]).isdisjoint
        self._legal = {
            action: other
            for action, other in self._legal.items()
            if is_free(lists.needs[other]) and lists.job[operation_of[other]] != job
        }
        self.needs_action = bool(self._legal)
        return is_legal

    def _may_hold(self) -> bool:
        """Holding is legal if something is bound to happen: a completion, a release or a lag's end.

        It is also the one legal action when nothing can start, as at the end of the run.
        """
        if self._running or not self._legal:
            return True
        shop, seen = self._shop, self._seen
        return self._has_waits and any(
            self._ready_at(i) > seen.now
            for steps in self._next_steps
            for i in steps
            if not any(map(seen.is_waiting, shop.predecessors[i]))
        )

    # Keeping the rows up to date

    def _take_up(self, shop: Shop) -> None:
        """Adopt a shop. A job keeps its actions when others are announced or cancelled."""
        self._shop, self._lists, self._known = shop, mode_lists(shop), _rows_of(shop, self._unit)
        slots = [self._slots.setdefault(job, len(self._slots)) for job in shop.jobs]
        choices = max(self._layout.choices, max(self._known.choice) + 1)
        self._layout = ActionLayout(max(self._layout.jobs, len(self._slots)), choices)
        self.actions = self._layout.jobs * choices + 1
        # NumPy adds arrays of one shape much faster than it spreads a short row over a table.
        self._slopes, self._floors = (np.tile(row, (self.actions, 1)) for row in (_SLOPES, _FLOORS))
        self._operation_of: list[int] = shop.modes.operation.tolist()
        firsts = choices * np.array(slots)[shop.job_of[shop.modes.operation]]
        self._action_of: list[int] = (firsts + self._known.choice).tolist()
        self._releases: list[float] = shop.releases.tolist()
        self._has_dues = bool(self._known.values[:, _HAS_DUE].any())
        self._has_waits = bool((shop.releases > 0).any() or shop.lags.any())
        can_stop = shop.can_break or shop.calendar or any(m.closed for m in shop.machine_list)
        self._has_extra_columns = bool(can_stop or shop.has_changeovers or shop.resources)
        self._is_built = False

    def _is_in_step(self, seen: Observation) -> bool:
        """Whether the shop started just what the agent chose. A real floor may not have."""
        if not self._is_built or len(seen.running) + len(seen.completed) != len(self._running):
            return False
        if self._shop.flexible and self._chosen:
            return all(seen.modes[i] == mode for i, mode in self._chosen.items())
        return not any(map(seen.is_waiting, self._chosen))

    def _rebuild(self) -> None:
        """Fill the tables from the observation alone."""
        shop, seen, known = self._shop, self._seen, self._known
        self._numbers = np.concatenate((known.values.ravel(), np.zeros(3 * len(known.total_work))))
        self._values = self._numbers[: known.values.size].reshape(known.values.shape)
        self._values[_EMPTY:, _WAITED], self._values[_HOLDING, _HOLD] = -np.inf, 1.0
        self._machines = self._numbers[known.values.size :].reshape(-1, 3)
        self._machines[:, _WORK] = known.total_work
        self._places = np.tile(known.places[_EMPTY], (self.actions, 1))
        self._places[-1] = known.places[_HOLDING]
        self._running: dict[int, int] = {}
        self._job_free = [0.0] * len(shop.jobs)
        self._next_steps: list[list[int]] = [[] for _ in shop.jobs]
        for i in seen.started:
            for number, share in self._known.shares[i]:
                self._machines[number, _WORK] -= share
            if i not in seen.running:
                self._job_free[self._lists.job[i]] = seen.ends[i] + shop.operations[i].lag
        for job, steps in enumerate(shop.steps.values()):
            waiting = filter(seen.is_waiting, steps)
            for i in waiting if shop.kind == "open" else islice(waiting, 1):
                self._show(job, i)
            self._date_rows(job, None)
        for i in seen.running:
            mode = int(seen.modes[i])
            self._occupy(i, mode, self._now - seen.elapsed(i) / self._unit)
        self._is_built = True

    def _start(self, operation: int, mode: int) -> None:
        shop, job, machines = self._shop, self._lists.job[operation], self._machines
        for number, share in self._known.shares[operation]:
            machines[number, _QUEUE] -= share
            machines[number, _WORK] -= share
        for each in self._lists.of[operation]:
            self._places[self._action_of[each]] = self._known.places[_EMPTY]
        self._next_steps[job].remove(operation)
        following = operation + 1
        if shop.kind != "open" and following < len(shop) and self._lists.job[following] == job:
            self._show(job, following)
        begins = self._now
        if self._has_extra_columns:
            begins += self._seen.changeover(operation, self._lists.machine[mode]) / self._unit
        self._occupy(operation, mode, begins)

    def _occupy(self, operation: int, mode: int, begins: float) -> None:
        """Note that an operation is running, and is expected to take its nominal time."""
        self._running[operation] = mode
        ends = begins + self._known.values.item(mode, _TIME)
        for number in self._lists.occupies[mode]:
            self._machines[number, _FREE_AT] = ends
        lag = self._shop.operations[operation].lag
        self._date_rows(self._lists.job[operation], ends + lag / self._unit)

    def _finish(self, operation: int) -> None:
        for number in self._lists.occupies[self._running.pop(operation)]:
            self._machines[number, _FREE_AT] = 0.0
        job = self._lists.job[operation]
        self._job_free[job] = self._seen.now + self._shop.operations[operation].lag
        self._date_rows(job, None)

    def _show(self, job: int, operation: int) -> None:
        """Give an operation its rows, now that it is its job's next step."""
        known = self._known
        self._next_steps[job].append(operation)
        for mode in self._lists.of[operation]:
            self._places[self._action_of[mode]] = known.places[mode]
        for number, share in known.shares[operation]:
            self._machines[number, _QUEUE] += share

    def _date_rows(self, job: int, expected: float | None) -> None:
        """Write when a job's next steps can start. `expected` is given while a step is running."""
        rows, steps = self._values, self._next_steps[job]
        for i in steps:
            ready_at = self._ready_at(i) / self._unit
            for mode in self._lists.of[i]:
                rows[mode, _READY_IN] = ready_at if expected is None else max(ready_at, expected)
                rows[mode, _WAITED] = -ready_at if expected is None else -np.inf
        if self._shop.kind == "open":
            operations = (self._shop.operations[i] for i in steps)
            work = sum(op.nominal + op.lag for op in operations) / self._unit
            own = [mode for i in steps for mode in self._lists.of[i]]
            rows[own, COLUMN["job_work"]], rows[own, COLUMN["job_steps"]] = work, len(steps)

    def _ready_at(self, operation: int) -> float:
        return max(self._releases[operation], self._job_free[self._lists.job[operation]])

    def _fill_extra_columns(self, table: Floats) -> None:
        """Fill in the columns that only changeovers, closed time and resources give a value."""
        seen, lists = self._seen, self._lists
        in_use = {r for i, mode in self._running.items() for r in lists.occupies[mode]}
        stopped = (seen.unavailable - in_use).union(seen.stopped).difference(seen.changing)
        work = self._machines[:, _WORK].tolist()
        family = {
            lists.machine[m]: self._shop.operations[i].family for i, m in self._chosen.items()
        }
        shown = [(i, mode) for steps in self._next_steps for i in steps for mode in lists.of[i]]
        values = []
        for i, mode in shown:
            machine, *crew = needs = lists.needs[mode]
            if machine in family:
                listed = self._shop.machine_named[self._shop.machines[machine]]
                changeover = listed.changeover(family[machine], self._shop.operations[i].family)
            else:
                changeover = seen.changeover(i, machine)
            crew_work = max((work[r] for r in crew), default=0.0)
            values.append((changeover / self._unit, not stopped.isdisjoint(needs), crew_work))
        if shown:
            rows = [self._action_of[mode] for _, mode in shown]
            table[rows, COLUMN["changeover"] : COLUMN["crew_work"] + 1] = values


def _rows_of(shop: Shop, unit: float) -> ModeRows:
    """The shop's rows, which are worked out once and then serve every run."""
    kept = vars(shop).setdefault("_mode_rows", {})
    if unit not in kept:
        kept[unit] = ModeRows.of(shop, unit)
    return cast(ModeRows, kept[unit])
