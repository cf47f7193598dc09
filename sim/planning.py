"""Making the plan that a scenario asks for. Commands, studies and the Python API all come here."""

from dataclasses import replace

from planner.budget import Progress
from planner.model.plan import Plan
from planner.plans.planning import make_plan
from sim.scenario import Scenario


def plan_scenario(
    scenario: Scenario,
    *,
    time_limit: float | None = None,
    progress: Progress | None = None,
    threads: int = 1,
) -> Plan:
    """Plan the scenario's shop with the scenario's method, tolerance, size, belief and seed.

    The keywords are those of `planner.plans.planning.make_plan`.
    """
    plan = make_plan(
        scenario.shop,
        scenario.method,
        tolerance=scenario.tolerance,
        absolute_tolerance=scenario.absolute_tolerance,
        size=scenario.size,
        smallest=scenario.smallest,
        belief=scenario.belief,
        seed=scenario.seed,
        time_limit=time_limit,
        progress=progress,
        threads=threads,
    )
    return replace(plan, origin=scenario.origin)
