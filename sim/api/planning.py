"""The Python API for plans and stability radii."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import replace
from numbers import Integral, Real

import pandas as pd

from planner.model.plan import Plan
from planner.stability.analysis import assess, optimal_schedules
from sim import readers
from sim.api.arguments import as_input_error, check_positive, expect_type, new_warnings, warn_of
from sim.api.frames import to_frame
from sim.execution.parallel import cores
from sim.export import tables
from sim.export.plans import assessment_to_json, optima_to_json
from sim.files import StrPath
from sim.planning import plan_scenario
from sim.readers import editions, plan_file
from sim.scenario import Scenario
from sim.views.stability import known_shop


def make_plan(
    scenario: Scenario, *, time_limit: float | None = None, workers: int | None = None
) -> Plan:
    """Plan by the scenario's method. After `time_limit` seconds, give the best plan so far."""
    expect_type(scenario, Scenario, "load")
    check_positive("time_limit", time_limit, Real)
    check_positive("workers", workers, Integral)
    with as_input_error():
        return plan_scenario(scenario, time_limit=time_limit, threads=workers or cores())


def candidates(plan: Plan) -> pd.DataFrame:
    """A row per candidate, in nested order, indexed by its name."""
    expect_type(plan, Plan, "make_plan")
    return to_frame(tables.candidates(plan)).set_index("candidate")


def schedules(plan: Plan) -> pd.DataFrame:
    """Each candidate's order on each machine, with starts and ends at the nominal times."""
    expect_type(plan, Plan, "make_plan")
    return to_frame(tables.schedules(plan))


def radii(
    scenario: Scenario,
    orders: Mapping[str, Sequence[str]] | StrPath | None = None,
    *,
    unbounded: bool = False,
    max_schedules: int = 1000,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """A row per schedule that is optimal at the nominal times, most stable first; or one row for
    these machine `orders`, given as a dict or a file. `attrs` has the rest of `radius --json`.
    """
    expect_type(scenario, Scenario, "load")
    check_positive("max_schedules", max_schedules, Integral)
    check_positive("time_limit", time_limit, Real)
    with as_input_error():
        shop = known_shop(scenario.shop, warnings.warn)
        if orders is None:
            optima = optimal_schedules(
                shop, unbounded=unbounded, limit=max_schedules, time_limit=time_limit
            )
            content = optima_to_json(shop, optima, unbounded)
        else:
            own = readers.read_schedule(orders, shop, warn=warnings.warn)
            assessment = assess(shop, own, unbounded=unbounded, time_limit=time_limit)
            content = assessment_to_json(shop, assessment, unbounded)
    frame = pd.DataFrame(content.pop("schedules"))
    frame.attrs.update(content)
    return frame


def save_plan(plan: Plan, path: StrPath) -> None:
    """Write the file of `plan --out`."""
    expect_type(plan, Plan, "make_plan")
    plan_file.save_plan(plan, path)


def load_plan(path: StrPath, scenario: Scenario) -> Plan:
    """Read a saved plan. One that was made for another shop is refused."""
    expect_type(scenario, Scenario, "load")
    fitting = editions.fit(scenario, path)
    plan = plan_file.load_plan(path, fitting.shop)
    warn_of(new_warnings(fitting, scenario))
    return replace(plan, origin=fitting.origin)
