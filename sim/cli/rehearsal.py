"""A tiny job, run in a second process to share the first run's compiling.

A command compiles each kernel when it first needs it, starting with the solver's. Meanwhile this
job compiles those that come later, and the command then finds them on disk.
"""

import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager


@contextmanager
def rehearsal() -> Iterator[None]:
    """Run the job beside the caller. Nothing depends on whether it ends, or how."""
    quiet = subprocess.DEVNULL
    command = [sys.executable, "-P", "-m", __name__]
    with subprocess.Popen(command, stdin=quiet, stdout=quiet, stderr=quiet) as process:
        try:
            yield
        finally:
            process.kill()


def rehearse() -> None:
    """Check a set for minimality, and run the default controllers, without calling the solver."""
    from controller.certificates.status import certify
    from controller.protocol import Setup
    from controller.registry import default_comparison, prepare
    from planner.compare.minimal import minimise
    from planner.model.plan import Plan
    from planner.model.schedule import Schedule
    from planner.model.shop import Shop
    from planner.stability.nesting import nest
    from sim.simulation.shop import simulate

    shop = Shop.from_routes({job: [("M1", (1, 9)), ("M2", (1, 9))] for job in "ABC"})
    sequences = [(0, 1, 2, 3, 4, 5), (2, 3, 4, 5, 0, 1), (4, 5, 0, 1, 2, 3), (4, 5, 2, 3, 0, 1)]
    members = minimise(shop, [Schedule.from_sequence(shop, order) for order in sequences])
    plan = Plan(shop, nest(shop, members, members), "exact", False, "rehearsal", "")
    for name in reversed(default_comparison(plan)):
        controller = prepare(name, Setup(plan))()
        certify(plan, simulate(shop, controller, [9, 1, 5, 5, 1, 9], detail=True).detail)


if __name__ == "__main__":
    rehearse()
