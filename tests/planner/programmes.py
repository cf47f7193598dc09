"""Radii, gaps and covers by HiGHS on all of a schedule's paths, to check the compiled searches."""

from itertools import product

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, linprog, milp

from tests.oracle import arcs_into, share_a_resource, terms, ways_of


def all_forms(shop, schedule):
    """Every form that no other exceeds in all its entries."""
    paths = {}
    for i in schedule.order:
        before = [j for j in paths if share_a_resource(shop, i, j) or j in shop.predecessors[i]]
        paths[i] = maximal([path | {i} for j in before for path in paths[j]] or [frozenset([i])])
    groups = shop.job_of if shop.objective == "total_completion" else np.zeros(len(shop), int)
    choices = [
        maximal([path for i in np.flatnonzero(groups == g) for path in paths[i]])
        for g in np.unique(groups)
    ]
    forms = [
        [sum(i in p for p in chosen) for i in range(len(shop))] for chosen in product(*choices)
    ]
    return np.unique(np.array(forms, float), axis=0)


def maximal(paths):
    return [path for path in set(paths) if not any(path < other for other in paths)]


def gap(form, rival_forms, lower, upper):
    """The maximum over the box of form·x less the rival's value."""
    rows = np.column_stack([rival_forms - form, np.ones(len(rival_forms))])
    cost = np.append(np.zeros(len(form)), -1)
    bounds = [*zip(lower, upper, strict=True), (None, None)]
    return -linprog(cost, rows, np.zeros(len(rows)), bounds=bounds).fun


def radius(shop, schedule, rival, lower, upper):
    """The distance from the nominal times to where the rival is strictly better."""
    rival_forms, size, best = all_forms(shop, rival), len(shop), np.inf
    for form in all_forms(shop, schedule):
        hopeless = np.maximum((form - rival_forms) * lower, (form - rival_forms) * upper).sum(
            axis=1
        )
        if hopeless.min() > 1e-7 and gap(form, rival_forms, lower, upper) > 1e-7:
            ball = np.column_stack([np.vstack([np.eye(size), -np.eye(size)]), -np.ones(2 * size)])
            level = np.column_stack([rival_forms - form, np.zeros(len(rival_forms))])
            limits = np.concatenate([shop.nominal, -shop.nominal, np.zeros(len(level))])
            bounds = [*zip(lower, upper, strict=True), (0, None)]
            cost = np.append(np.zeros(size), 1)
            best = min(best, linprog(cost, np.vstack([ball, level]), limits, bounds=bounds).fun)
    return best


def joint_gap(shop, members, rival, tolerance=0.0):
    """The most by which the best member exceeds (1 + tolerance) times the rival, in the box."""
    forms, rival_forms = [all_forms(shop, member) for member in members], all_forms(shop, rival)
    size, picks, stacked = len(shop), sum(map(len, forms)), np.vstack(forms)
    big = 2 * len(shop.jobs) * shop.upper.sum() + 1
    # The variables: the times, the best member's value, the rival's, and a switch for each form.
    below = np.hstack([-stacked, np.tile([1, 0], (picks, 1)), big * np.eye(picks)])
    above = np.hstack(
        [rival_forms, np.tile([0, -1], (len(rival_forms), 1)), np.zeros((len(rival_forms), picks))]
    )
    owner = np.repeat(np.eye(len(forms)), [len(f) for f in forms], axis=1)
    one_each = np.hstack([np.zeros((len(forms), size + 2)), owner])
    result = milp(
        np.concatenate([np.zeros(size), [-1, 1 + tolerance], np.zeros(picks)]),
        constraints=[
            LinearConstraint(below, ub=big),
            LinearConstraint(above, ub=0),
            LinearConstraint(one_each, 1, 1),
        ],
        integrality=np.arange(size + 2 + picks) >= size + 2,
        bounds=Bounds(
            np.concatenate([shop.lower, np.zeros(2 + picks)]),
            np.concatenate([shop.upper, [big, big], np.ones(picks)]),
        ),
    )
    return -result.fun


def affine_forms(shop, schedule):
    """For any shop without closed time: rows with a coefficient for each time, then a constant."""
    unit, ways, paths = np.eye(len(shop.times) + 1), ways_of(shop, schedule), {}
    for i, (least, waits, on_machine, _) in arcs_into(shop, schedule).items():
        stems = [least * unit[-1:], *(paths[j] + d * unit[-1] for j, d in waits + on_machine)]
        paths[i] = (
            undominated(np.vstack(stems))
            + unit[shop.times.index[shop.operations[i].time_id(ways[i])]]
        )
    summed, jobs = terms(shop)
    choices = []
    for name, weight, due, floor in jobs:
        own = [
            paths[i] + op.lag * unit[-1] for i, op in enumerate(shop.operations) if op.job == name
        ]
        own = own or [(op.ended + op.lag) * unit[-1:] for op in shop.finished if op.job == name]
        rows = [np.vstack(own) - due * unit[-1], *([floor * unit[-1:]] if floor > -np.inf else [])]
        choices.append(weight * undominated(np.vstack(rows)))
    if not summed and choices:
        return undominated(np.vstack(choices))
    return undominated(np.array([sum(chosen, 0 * unit[0]) for chosen in product(*choices)]))


def undominated(rows):
    rows = np.unique(rows, axis=0)
    return rows[(rows[:, None] <= rows).all(axis=2).sum(axis=1) == 1]


def affine_radius(shop, schedule, rival, lower, upper):
    """`radius`, for the forms of `affine_forms`."""
    rival_forms, size, best = affine_forms(shop, rival), len(shop.times), np.inf
    lower, nominal, upper = (np.append(x, 1) for x in (lower, shop.times.nominal, upper))
    ball = np.column_stack(
        [np.vstack([np.eye(size + 1), -np.eye(size + 1)]), -np.ones(2 * size + 2)]
    )
    for form in affine_forms(shop, schedule):
        ends = (form - rival_forms) * lower, (form - rival_forms) * upper
        if (
            np.maximum(*ends).sum(axis=1).min() > 1e-7
            and gap(form, rival_forms, lower, upper) > 1e-7
        ):
            level = np.column_stack([rival_forms - form, np.zeros(len(rival_forms))])
            limits = np.concatenate([nominal, -nominal, np.zeros(len(level))])
            bounds = [*zip(lower, upper, strict=True), (0, None)]
            cost = np.append(np.zeros(size + 1), 1)
            best = min(best, linprog(cost, np.vstack([ball, level]), limits, bounds=bounds).fun)
    return best


def affine_joint_gap(shop, forms, rival_forms, share=0.0):
    """`joint_gap`, for each member's rows of `affine_forms`."""
    stacked, lower, upper = np.vstack(forms), shop.times.lower, shop.times.upper
    size, picks = len(lower) + 1, len(stacked)
    big = 2 * (np.abs(stacked) @ np.append(upper, 1)).max() + 1
    below = np.hstack([-stacked, np.tile([1, 0], (picks, 1)), big * np.eye(picks)])
    above = np.hstack([rival_forms, np.tile([0, -1, *[0] * picks], (len(rival_forms), 1))])
    owner = np.repeat(np.eye(len(forms)), [len(f) for f in forms], axis=1)
    result = milp(
        np.concatenate([np.zeros(size), [-1, 1 + share], np.zeros(picks)]),
        constraints=[
            LinearConstraint(below, ub=big),
            LinearConstraint(above, ub=0),
            LinearConstraint(np.hstack([np.zeros((len(forms), size + 2)), owner]), 1, 1),
        ],
        integrality=np.arange(size + 2 + picks) >= size + 2,
        bounds=Bounds(
            np.concatenate([lower, [1, -np.inf, -np.inf], np.zeros(picks)]),
            np.concatenate([upper, [1, np.inf, np.inf], np.ones(picks)]),
        ),
        options={"mip_rel_gap": 0},
    )
    return -result.fun
