"""The columns of the dispatching agent's table, and the part of each row that never changes.

A row describes one way to start a job's next step. In the model's words it is a *mode*: an
operation on one machine with one choice of people and tools. docs/environment.md explains each
column to users.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.orders import mode_lists
from planner.model.shop import Shop
from planner.numeric import Floats, Ints

FEATURES = (
    "legal",
    "hold",
    "present",
    "time",
    "spread",
    "next_time",
    "job_work",
    "job_steps",
    "weight",
    "has_due",
    "due_in",
    "ready_in",
    "waited",
    "changeover",
    "stopped",
    "crew_work",
    "now",
    "machine_free_in",
    "machine_queue",
    "machine_work",
    "next_free_in",
    "next_queue",
    "next_work",
)
COLUMN = {name: column for column, name in enumerate(FEATURES)}
"""The column of each feature."""


class ActionLayout(NamedTuple):
    """The shape of the action space: equally many actions for each job, and one that holds."""

    jobs: int
    choices: int
    """The most modes that any job can choose among at one time."""

    @classmethod
    def of(cls, shop: Shop) -> "ActionLayout":
        """Return the smallest layout that holds all the jobs of a shop."""
        return cls(len(shop.jobs), int(_choice_of_each_mode(shop).max()) + 1)


@dataclass(frozen=True)
class ModeRows:
    """What is known of each mode before a run. Times are in the observation's unit."""

    values: Floats
    """A row for each mode, with the columns that do not change while its operation waits. Two rows
    of zeros follow, for the actions that stand for no mode."""
    places: Ints
    """For each cell of `values`, where its present number is to be found. That is an index into a
    flat copy of `values`, followed by three numbers for each entry of `total_work`. The last six
    columns point at the three of the mode's machine and the three of the following step's."""
    choice: list[int]
    """For each mode, its place among its job's actions."""
    shares: list[list[tuple[int, float]]]
    """For each operation, the work that it brings to each machine and resource. An operation with
    several modes brings an equal part of each mode's time."""
    total_work: Floats
    """For each machine and resource, the sum of all operations' shares. A last entry of 0
    stands for the machine of the step that follows a job's last one."""

    @classmethod
    def of(cls, shop: Shop, unit: float) -> "ModeRows":
        """Work the rows out for a shop, with this unit of time."""
        modes, nowhere = shop.modes, len(shop.all_resources)
        lower, nominal, upper = shop.times.stated[:, modes.slot] / unit
        values, operation = np.zeros((len(modes) + 2, len(FEATURES))), modes.operation
        jobs = [shop.job_named[name] for name in shop.jobs]
        job_of = shop.job_of[operation]
        last = np.array([steps[-1] for steps in shop.steps.values()])[job_of]
        has_next = (operation < last) & (shop.kind != "open")
        following = np.minimum(operation + 1, last)
        work = (shop.nominal + shop.lags) / unit
        work_from_here = np.concatenate(
            [work[steps.start : steps.stop][::-1].cumsum()[::-1] for steps in shop.steps.values()]
        )
        columns = {
            "present": 1.0,
            "time": nominal,
            "spread": upper - lower,
            "next_time": shop.nominal[following] / unit * has_next,
            "job_work": work_from_here[operation],
            "job_steps": last - operation + 1,
            "weight": np.array([job.weight for job in jobs])[job_of],
            "has_due": np.array([job.due is not None for job in jobs])[job_of],
            "due_in": np.array([job.due or 0.0 for job in jobs])[job_of] / unit,
        }
        for name, column in columns.items():
            values[:-2, COLUMN[name]] = column
        next_machine = np.where(has_next, shop.machine_of[following], nowhere)
        shares, total_work = _shares(shop, nominal.tolist()), np.zeros(nowhere + 1)
        for number, share in (pair for pairs in shares for pair in pairs):
            total_work[number] += share
        places = np.arange(values.size).reshape(values.shape)
        machines = np.column_stack((modes.machine, next_machine)).repeat(3, axis=1)
        places[:-2, COLUMN["machine_free_in"] :] = values.size + 3 * machines + [0, 1, 2, 0, 1, 2]
        return cls(values, places, _choice_of_each_mode(shop).tolist(), shares, total_work)


def _choice_of_each_mode(shop: Shop) -> Ints:
    """A job chooses among the modes of its next step or, in an open shop, of all its steps."""
    first_step = shop.modes.operation
    if shop.kind == "open":
        first_step = np.searchsorted(shop.job_of, shop.job_of[first_step])
    choices: Ints = np.arange(len(shop.modes)) - shop.modes.first[first_step]
    return choices


def _shares(shop: Shop, nominal: list[float]) -> list[list[tuple[int, float]]]:
    lists, shares = mode_lists(shop), []
    for modes in lists.of:
        work: dict[int, float] = defaultdict(float)
        for mode in modes:
            for number in lists.occupies[mode]:
                work[number] += nominal[mode] / len(modes)
        shares.append(list(work.items()))
    return shares
