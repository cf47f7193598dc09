"""The Python API for plans and stability radii."""

import warnings
from dataclasses import replace
from numbers import Integral, Real
from typing import Any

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
    """Compute the candidate schedules for a scenario's shop, as the `plan` command does.

    The method, tolerance, size, belief and seed are the scenario's: give them to `load`.

    Args:
        scenario: The result of `load`.
        time_limit: Seconds after which the best plan so far is returned. By default a fixed amount
            of work is done, so that the result is the same on any machine.
        workers: The most threads to use; by default one for each core. It does not change the plan.

    Returns:
        The plan. Its `guarantee` says what is proved, and `candidates` lists its members.

    Raises:
        InputError: If an argument is wrong, or the method cannot plan this kind of shop.
    """
    expect_type(scenario, Scenario, "load")
    check_positive("time_limit", time_limit, Real)
    check_positive("workers", workers, Integral)
    with as_input_error():
        return plan_scenario(scenario, time_limit=time_limit, threads=workers or cores())


def candidates(plan: Plan) -> pd.DataFrame:
    """List a plan's members as a table.

    Args:
        plan: The result of `make_plan` or `load_plan`.

    Returns:
        A row for each member, indexed by its name, with G1 first. `value` is its objective at the
        nominal times. `radius` is how far some time must be off before it can beat G1, and is only
        an upper bound unless `radius_exact`.

    Raises:
        InputError: If `plan` is not a plan.
    """
    expect_type(plan, Plan, "make_plan")
    return to_frame(tables.candidates(plan)).set_index("candidate")


def schedules(plan: Plan) -> pd.DataFrame:
    """List the operations of each member of a plan, timed at the nominal times.

    Args:
        plan: The result of `make_plan` or `load_plan`.

    Returns:
        A row for each `candidate` and `operation`, with its `machine`, its `position` on that
        machine, its `job`, its `start` and its `end`. A shop with changeovers also has
        `changeover_start` and `changeover_end`.

    Raises:
        InputError: If `plan` is not a plan.
    """
    expect_type(plan, Plan, "make_plan")
    return to_frame(tables.schedules(plan))


def radii(
    scenario: Scenario,
    orders: Any = None,
    *,
    unbounded: bool = False,
    max_schedules: int = 1000,
    time_limit: float | None = None,
) -> pd.DataFrame:
    """Find how far the times may be off before a schedule stops being optimal, as `radius` does.

    Args:
        scenario: The result of `load`.
        orders: A schedule of your own: a dict from each machine and resource to its operation ids
            in order, a DataFrame, or a file. It may also be a solution of
            PyJobShop or a schedule of job-shop-lib, as an object or as JSON. By default, every
            schedule that is optimal at the nominal times is analysed.
        unbounded: Let the times be anything from 0 on, and not only within their intervals.
        max_schedules: The most optimal schedules to list.
        time_limit: Seconds after which radii are given as bounds.

    Returns:
        A row for each schedule, the most stable first, with its `orders`, its `radius`, whether
        that is `exact`, and the `rival` that takes over. `attrs` holds the other keys of `radius
        --json`, among them the worst case of a schedule of your own.

    Raises:
        InputError: If an argument is wrong, or `orders` is not a schedule of this shop.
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
    """Save a plan, with a copy of its shop, as `plan --out` does.

    Args:
        plan: The result of `make_plan`.
        path: The JSON file to write. An existing file is replaced.

    Raises:
        InputError: If `plan` is not a plan, or the file cannot be written.
    """
    expect_type(plan, Plan, "make_plan")
    plan_file.save_plan(plan, path)


def load_plan(path: StrPath, scenario: Scenario) -> Plan:
    """Read a plan that `save_plan` or `plan --out` wrote.

    Args:
        path: The file.
        scenario: The scenario that the plan was made for.

    Returns:
        The plan, ready for `run`.

    Raises:
        InputError: If the file cannot be read, was edited, or was made for another shop or
            objective.
    """
    expect_type(scenario, Scenario, "load")
    fitting = editions.fit(scenario, path)
    plan = plan_file.load_plan(path, fitting.shop)
    warn_of(new_warnings(fitting, scenario))
    return replace(plan, origin=fitting.origin)
