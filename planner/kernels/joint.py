"""Whether several schedules, the members, are together as good as a rival all over a box of times.

A *form* is a linear function of the times, such as the length of a path, and a schedule's value is
the largest of its forms. The rival is *uncovered* at a point of the box where every member has a
form above the rival's value, so the search has to choose one form of each member.

A linear programme gives the *leading point* of the forms chosen so far: the point at which the
lowest of them is furthest above the rival. The search goes there, finds a member that is still as
good as the rival, and branches on that member's forms. Its *depth* is the number of forms chosen.

When a form fails, the dual of the linear programme says which earlier choices are to blame. The
form stays ruled out while those choices stand, and the search jumps back to the latest of them.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, critical_form
from planner.kernels.jit import inline, inner, kernel
from planner.kernels.simplex import (
    LAST_BIT,
    Simplex,
    best_case,
    best_margin,
    bit,
    copy_simplex,
    dot,
)
from planner.numeric import Floats, Ints, Records

UNCOVERED, COVERED, PAUSED, BROKEN = range(4)
PLACE = np.dtype(
    [
        ("depth", "i8"),
        ("member", "i8"),  # the member whose forms are being tried, or -1 if one is to be chosen
        ("visits", "i8"),  # the last serial number that was given to a choice
    ]
)
"""Where a paused search stands."""

# How many members that are as good as the rival are compared, before the one with the fewest forms
# left is branched on. A sum of paths has many forms, so there it pays to choose with care.
_COMPARED_FOR_PATHS, _COMPARED_FOR_SUMS = 2, 12
_ACCURACY = 8  # linear programmes are solved this many times as finely as values are compared


class Joint(NamedTuple):
    """The state of one search, which can be paused and resumed.

    Attributes:
        parent: The linear programme for the forms chosen so far, from which each trial starts.
        forms, start, options: Member m has the rows `options[start[m]:start[m + 1]]` of `forms`.
        members: The members that take part, with the most useful first.
        lower, upper: The box.
        point: The leading point of the forms chosen so far.
        rival_forms: For each depth, the form that gives the rival's value at that depth's point.
        blame: For a form that is ruled out, the set of the depths to blame, as bits.
        level: For such a form, one more than the deepest of those depths.
        since: It stays ruled out for as long as `visit[level[form]]` equals `since[form]`.
        branch, chosen: The member that is branched on at each depth, and its form that was chosen.
        visit: `visit[d + 1]` is a serial number for the choice at depth d.
        place: One `PLACE` record.
    """

    parent: Simplex
    forms: Floats
    start: Ints
    options: Ints
    members: Ints
    lower: Floats
    upper: Floats
    point: Floats
    rival_forms: Floats
    blame: Ints
    level: Ints
    since: Ints
    branch: Ints
    chosen: Ints
    visit: Ints
    place: Records


@kernel
def search_joint(rival: Chains, simplex: Simplex, joint: Joint, eps: float, steps: int) -> int:
    """Go on for about `steps`. Returns UNCOVERED, COVERED, PAUSED, or BROKEN if arithmetic failed.

    On UNCOVERED, the rival beats every member by more than `eps` at `joint.point`.
    """
    place = joint.place[0]
    depth, member = place.depth, place.member
    simplex.work[0] = 0
    while simplex.work[0] < steps:
        if member < 0:
            member = _member_as_good(rival, simplex, joint, depth, eps)
            if member < 0:
                return UNCOVERED
        blame, margin = 0, 0.0
        for k in range(joint.start[member], joint.start[member + 1]):
            margin = _try_form(rival, simplex, joint, depth, joint.options[k], eps, np.inf)
            if not margin <= eps:
                break
            blame |= joint.blame[joint.options[k]]
        if np.isnan(margin):
            return BROKEN
        if margin > eps:
            copy(simplex.value, joint.point)
            copy_simplex(simplex, joint.parent)
            place.visits += 1
            joint.branch[depth], joint.visit[depth + 1] = member, place.visits
            depth, member = depth + 1, -1
        elif blame == 0:
            return COVERED
        else:
            depth = _levels_in(blame, depth) - 1
            member = joint.branch[depth]
            _rule_out(joint, joint.chosen[depth], blame, depth)
            joint.parent.height[0] = 0
            if depth:
                chosen, lower, upper = joint.chosen[:depth], joint.lower, joint.upper
                best_margin(
                    rival,
                    joint.parent,
                    joint.forms,
                    chosen,
                    lower,
                    upper,
                    eps,
                    np.inf,
                    eps / _ACCURACY,
                )
                simplex.work[0] += joint.parent.work[0]
                joint.parent.work[0] = 0
    place.depth, place.member = depth, member
    return PAUSED


@inline
def _try_form(
    rival: Chains, simplex: Simplex, joint: Joint, depth: int, form: int, eps: float, enough: float
) -> float:
    """Choose a form at this depth and return the best margin. One that fails is ruled out."""
    if _is_out(joint, form, depth):
        return 0.0
    # A form fails if one form of the rival is never below it. That test is far cheaper than the
    # linear programme, and blames no choice.
    for known in joint.rival_forms[: depth + 1]:
        simplex.work[0] += len(known) // 2
        if best_case(joint.forms[form], known, joint.lower, joint.upper) <= eps:
            _rule_out(joint, form, 0, depth)
            return 0.0
    joint.chosen[depth] = form
    chosen, lower, upper = joint.chosen[: depth + 1], joint.lower, joint.upper
    copy_simplex(joint.parent, simplex)
    margin = best_margin(
        rival, simplex, joint.forms, chosen, lower, upper, eps, enough, eps / _ACCURACY
    )
    if margin <= eps:
        _rule_out(joint, form, simplex.support[0], depth)
    return margin


@inline
def _is_out(joint: Joint, form: int, depth: int) -> bool:
    """Whether the form is still ruled out."""
    return bool(joint.level[form] <= depth and joint.visit[joint.level[form]] == joint.since[form])


@inner
def _rule_out(joint: Joint, form: int, blame: int, depth: int) -> None:
    """Record that a form cannot be chosen while the choices at the depths in `blame` stand."""
    # A choice is not to blame for itself. But the last bit stands for all deeper choices too, so it
    # can be cleared only if there are none.
    if depth <= LAST_BIT:
        blame &= ~bit(depth)
    level = _levels_in(blame, depth)
    joint.blame[form], joint.level[form], joint.since[form] = blame, level, joint.visit[level]


@inner
def _levels_in(blame: int, depth: int) -> int:
    """One more than the deepest member of a set of depths."""
    while depth and not blame & bit(depth - 1):
        depth -= 1
    return depth


@inner
def _member_as_good(rival: Chains, simplex: Simplex, joint: Joint, depth: int, eps: float) -> int:
    """Choose a member that is as good as the rival at the leading point, and has few forms left.

    Returns -1 if there is none, which means that the rival is uncovered there.
    """
    forms, options, members = joint.forms, joint.options, joint.members
    value = critical_form(
        rival, joint.point, joint.rival_forms[min(depth, len(joint.rival_forms) - 1)]
    )
    most_compared = _COMPARED_FOR_PATHS if rival.graph.single else _COMPARED_FOR_SUMS
    best, fewest, compared = -1, len(options) + 1, 0
    for rank in range(len(members)):
        member, as_good = members[rank], True
        first, stop = joint.start[member], joint.start[member + 1]
        for k in range(first, stop):
            simplex.work[0] += 3
            if _is_out(joint, options[k], depth):
                continue
            simplex.work[0] += len(joint.point) // 3
            if dot(forms[options[k]], joint.point) - value > eps:
                options[first], options[k] = options[k], options[first]
                as_good = False
                break
        if not as_good:
            continue
        left = 0
        for k in range(first, stop):
            left += _try_form(rival, simplex, joint, depth, options[k], eps, eps) > eps
            if left >= fewest:
                break
        if left < fewest:
            best, fewest = member, left
            # A member with few forms left is near the rival, so it moves towards the front.
            members[rank], members[rank // 4] = members[rank // 4], member
        compared += 1
        if fewest <= 1 or compared >= most_compared:
            break
    return best
