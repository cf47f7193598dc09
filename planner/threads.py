"""Running a few searches at once, with a result that does not depend on the number of threads."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from planner.budget import Budget

Result = TypeVar("Result")


def run_together(
    tasks: Sequence[Callable[[Budget], Result]], budget: Budget, threads: int, work: float
) -> list[Result]:
    """Run the tasks on up to `threads` threads, and return their results in the tasks' order.

    Each task is called with a budget of its own, which has `work` units and the common deadline. So
    no task's result depends on how fast another runs. What they spend is charged to `budget` at the
    end. Threads gain time here because kernels release Python's global lock.
    """
    allowances = [budget.separate(work) for _ in tasks]
    try:
        if threads == 1 or len(tasks) == 1:
            return [task(allowance) for task, allowance in zip(tasks, allowances, strict=True)]
        with ThreadPoolExecutor(threads) as executor:
            try:
                return list(executor.map(lambda task, own: task(own), tasks, allowances))
            finally:
                for allowance in allowances:
                    allowance.work = 0  # after Ctrl-C or an error, this ends the other tasks
    finally:
        budget.charge(sum(allowance.spent for allowance in allowances))
