"""Turning single times into intervals, and work into due dates."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from planner.model.jobs import Job
from planner.model.shop import Shop, ShopError
from planner.numeric import EPS, stream

ERROR_TYPES = {
    "A": (0.05, 0.10, 0.15, 0.20),
    "B": (0.02, 0.06, 0.08, 0.10),
    "C": (0.01, 0.03, 0.05, 0.07),
    "D": (0.01, 0.02, 0.03, 0.04),
    "E": (0.001, 0.002, 0.003, 0.004),
}
"""Sotskova 2001, Table 4.5: each error applies to a quarter of the operations."""


def widen(shop: Shop, uncertainty: float | str, single: Sequence[bool] | None = None) -> Shop:
    """Give each single time an error: a fraction of it, or one of a type from A to E.

    `single` marks the times to widen; by default, those whose interval has no width. The
    four errors of a type are dealt out by a fixed shuffle, so the box does not depend on a seed.
    """
    lower, nominal, upper = shop.times.stated
    chosen = np.flatnonzero(lower == upper if single is None else single)
    error = np.zeros(len(nominal))
    if isinstance(uncertainty, str):
        if uncertainty not in ERROR_TYPES:
            raise ShopError(f"unknown error type {uncertainty!r}: use A, B, C, D or E")
        dealt = np.resize(ERROR_TYPES[uncertainty], len(chosen))
        error[chosen] = stream(0, "error type").permutation(dealt)
    elif 0 <= uncertainty <= 1:
        error[chosen] = uncertainty
    else:
        raise ShopError(f"the uncertainty must be from 0% to 100%, not {uncertainty * 100:g}%")
    spread = nominal * error
    return shop.with_times(lower - spread, nominal, upper + spread)


def with_due_dates(shop: Shop, factor: float) -> Shop:
    """Make each job that has no due date due at its release plus `factor` times its work."""
    if not 0 <= factor < math.inf:
        raise ShopError(f"the due factor must be 0 or more, not {factor:g}")
    work = dict.fromkeys(shop.job_named, 0.0)
    for op in (*shop.finished, *shop.operations):
        work[op.job] += op.nominal
    whole = all(time.is_integer() for time in shop.times.stated[1].tolist())

    def dated(job: Job) -> Job:
        due = job.release + factor * work[job.name]
        # 1.15 × 100 falls just short of 115 in floating point.
        return replace(job, due=float(math.floor(due * (1 + EPS))) if whole else due)

    jobs = (job if job.due is not None else dated(job) for job in shop.job_named.values())
    return replace(shop, job_list=tuple(jobs))
