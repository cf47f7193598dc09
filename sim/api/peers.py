"""The Python API for handing shops and schedules to PyJobShop and job-shop-lib."""

from collections.abc import Mapping, Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from planner.model.plan import Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats
from sim import readers
from sim.api.arguments import as_input_error, check_positive, expect_type
from sim.errors import InputError
from sim.files import StrPath
from sim.peers.known import KnownShop
from sim.readers.values import quoted, suggestion
from sim.scenario import Scenario

KnownTimes = Mapping[str, float] | ArrayLike | None
AnySchedule = Plan | Schedule | Mapping[str, Sequence[str]] | StrPath


def to_pyjobshop(
    scenario: Scenario, times: KnownTimes = None, *, scale: float | None = None
) -> Any:
    """Make PyJobShop's model of a shop, at known times.

        result = to_pyjobshop(scenario).solve(display=False)
        radii(scenario, result)

    Args:
        scenario: The result of `load`. Jobs that are announced later count as known from the start.
        times: A time for each of `scenario.shop.times.ids`, or a dict or Series with times for some
            of those ids. Any other time is the nominal one.
        scale: PyJobShop needs whole numbers. With a scale, every time and date is multiplied by it
            and rounded, so the objective is that many times ours.

    Returns:
        A `pyjobshop.Model`, whose tasks bear the ids of our operations.

    Raises:
        InputError: If PyJobShop is not installed, a time is not whole and there is no scale, or the
            shop has something that PyJobShop cannot express. The message names all such features.
    """
    from sim.peers.pyjobshop import PeerExport

    with as_input_error():
        return PeerExport(_known(scenario, times, scale)).model


def to_pyjobshop_solution(
    scenario: Scenario,
    schedule: AnySchedule,
    times: KnownTimes = None,
    *,
    scale: float | None = None,
) -> Any:
    """Make PyJobShop's solution from a schedule of ours, to plot it or to start a solver from it.

    Args:
        scenario: The result of `load`.
        schedule: A plan, whose first candidate is taken; one of a plan's `schedules`; or orders, as
            `radii` takes them.
        times: As for `to_pyjobshop`.
        scale: As for `to_pyjobshop`.

    Returns:
        A `pyjobshop.Solution` of the model that `to_pyjobshop` makes with the same arguments. Every
        task starts as early as the schedule allows.

    Raises:
        InputError: As for `to_pyjobshop`, or if the schedule is not one of this shop.
    """
    from sim.peers.pyjobshop import PeerExport

    with as_input_error():
        export = PeerExport(_known(scenario, times, scale))
        return export.solution(_schedule(scenario.shop, schedule))


def to_job_shop_lib(
    scenario: Scenario, times: KnownTimes = None, *, scale: float | None = None
) -> Any:
    """Make job-shop-lib's instance of a shop, at known times.

    Args:
        scenario: The result of `load`.
        times: As for `to_pyjobshop`.
        scale: As for `to_pyjobshop`.

    Returns:
        A `job_shop_lib.JobShopInstance`. It has no objective of its own, and numbers its jobs and
        machines, so its `metadata` has our `objective`, `job_names` and `machine_names`.

    Raises:
        InputError: If job-shop-lib is not installed, a time is not whole and there is no scale, or
            the shop has something that job-shop-lib cannot express. The message names all such
            features.
    """
    from sim.peers.job_shop_lib import instance_of

    with as_input_error():
        return instance_of(_known(scenario, times, scale), scenario.name)


def to_job_shop_lib_schedule(
    scenario: Scenario,
    schedule: AnySchedule,
    times: KnownTimes = None,
    *,
    scale: float | None = None,
) -> Any:
    """Make job-shop-lib's schedule from a schedule of ours.

    Args:
        scenario: The result of `load`.
        schedule: As for `to_pyjobshop_solution`.
        times: As for `to_pyjobshop`.
        scale: As for `to_pyjobshop`.

    Returns:
        A `job_shop_lib.Schedule`, in which every operation starts as early as it can.

    Raises:
        InputError: As for `to_job_shop_lib`, or if the schedule is not one of this shop.
    """
    from sim.peers.job_shop_lib import schedule_of

    with as_input_error():
        known = _known(scenario, times, scale)
        return schedule_of(known, scenario.name, _schedule(scenario.shop, schedule))


def _known(scenario: Scenario, times: KnownTimes, scale: float | None) -> KnownShop:
    expect_type(scenario, Scenario, "load")
    check_positive("scale", scale, Real)
    return KnownShop(scenario.shop, _time_vector(scenario.shop, times), scale)


def _time_vector(shop: Shop, times: Any) -> Floats:
    vector, index = shop.times.nominal.copy(), shop.times.index
    # A Series counts as a mapping if it is indexed by ids, and not by numbers.
    named = dict(times.items()) if hasattr(times, "items") else {}
    is_named = isinstance(times, Mapping) or any(isinstance(key, str) for key in named)
    for name in named if is_named else ():
        if name not in index:
            raise InputError(
                f"times: there is no time {quoted(name)}: {suggestion(str(name), index)}"
            )
    try:
        if is_named:
            vector[[index[name] for name in named]] = np.array(list(named.values()), np.float64)
        elif times is not None:
            vector = np.array(times, np.float64)
    except (TypeError, ValueError):
        raise InputError("times must be numbers") from None
    if vector.shape != (len(index),) or not (np.isfinite(vector) & (vector >= 0)).all():
        raise InputError(f"times must be {len(index)} finite numbers, none of them below 0")
    return np.fmax(vector, shop.times.elapsed)


def _schedule(shop: Shop, given: AnySchedule) -> Schedule:
    if isinstance(given, Plan):
        if given.shop.fingerprint != shop.fingerprint:
            raise InputError(
                "the plan is not for this whole shop: it was made for another, or does not know "
                "the jobs that are announced later"
            )
        return readers.read_schedule(_orders(given.shop, given.schedules[0]), shop)
    if not isinstance(given, Schedule):
        return readers.read_schedule(given, shop)
    return Schedule.from_sequence(shop, given.array.tolist(), rename=False)


def _orders(shop: Shop, schedule: Schedule) -> dict[str, Any]:
    """A schedule by its ids, which hold in whatever order a shop lists its jobs."""
    return {"orders": schedule.orders(shop), "job_orders": schedule.job_orders(shop)}
