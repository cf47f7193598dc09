"""Whether several schedules, the members, are together as good as a rival all over a box.

The rival is *uncovered* at a point where every member has a form above it. So the search has to
choose one form of each member. It goes to the best point for the forms chosen so far, finds a
member that is still as good as the rival there, and branches on that member's forms.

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
from planner.numeric import Floats, Ints

UNCOVERED, COVERED, PAUSED, BROKEN = range(4)
# Members compared before one is branched on. A sum of paths has many forms, so choosing pays.
_PATH_HOLDERS, _SUM_HOLDERS = 2, 12


class Joint(NamedTuple):
    """The state of one search, which can be paused and resumed.

    Attributes:
        parent: The linear programme for the forms chosen so far, from which each trial starts.
        forms, start, options: Member m has the rows `options[start[m]:start[m + 1]]` of `forms`.
        members: The members that take part, with the most useful first.
        lower, upper: The box.
        point: The best point for the forms chosen so far.
        met: The rival's critical form at the point of each depth.
        blame: For a form that is ruled out, the set of the depths to blame, as bits.
        level: For such a form, one more than the deepest of those depths.
        since: It stays ruled out for as long as `visit[level[form]]` equals `since[form]`.
        branch, chosen: The member that is branched on at each depth, and its form that was chosen.
        visit: `visit[d + 1]` is a serial number for the choice at depth d.
        place: Three numbers: the depth, the member being branched on (or -1), and the last serial
            number.
    """

    parent: Simplex
    forms: Floats
    start: Ints
    options: Ints
    members: Ints
    lower: Floats
    upper: Floats
    point: Floats
    met: Floats
    blame: Ints
    level: Ints
    since: Ints
    branch: Ints
    chosen: Ints
    visit: Ints
    place: Ints


@kernel
def search_joint(rival: Chains, simplex: Simplex, joint: Joint, eps: float, steps: int) -> int:
    """Go on for about `steps`. Returns UNCOVERED, COVERED, PAUSED, or BROKEN if arithmetic failed.

    On UNCOVERED, the rival beats every member by more than `eps` at `joint.point`.
    """
    depth, member = joint.place[0], joint.place[1]
    simplex.work[0] = 0
    while simplex.work[0] < steps:
        if member < 0:
            member = _member_that_holds(rival, simplex, joint, depth, eps)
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
            joint.place[2] += 1
            joint.branch[depth], joint.visit[depth + 1] = member, joint.place[2]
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
                    rival, joint.parent, joint.forms, chosen, lower, upper, eps, np.inf, eps / 8
                )
                simplex.work[0] += joint.parent.work[0]
                joint.parent.work[0] = 0
    joint.place[0], joint.place[1] = depth, member
    return PAUSED


@inline
def _try_form(
    rival: Chains, simplex: Simplex, joint: Joint, depth: int, form: int, eps: float, enough: float
) -> float:
    """Choose a form at this depth and return the best margin. One that fails is ruled out."""
    if _is_out(joint, form, depth):
        return 0.0
    for met in joint.met[: depth + 1]:  # far cheaper than the programme, and it blames no choice
        simplex.work[0] += len(met) // 2
        if best_case(joint.forms[form], met, joint.lower, joint.upper) <= eps:
            _rule_out(joint, form, 0, depth)
            return 0.0
    joint.chosen[depth] = form
    chosen, lower, upper = joint.chosen[: depth + 1], joint.lower, joint.upper
    copy_simplex(joint.parent, simplex)
    margin = best_margin(rival, simplex, joint.forms, chosen, lower, upper, eps, enough, eps / 8)
    if margin <= eps:
        _rule_out(joint, form, simplex.support[0], depth)
    return margin


@inline
def _is_out(joint: Joint, form: int, depth: int) -> bool:
    return bool(joint.level[form] <= depth and joint.visit[joint.level[form]] == joint.since[form])


@inner
def _rule_out(joint: Joint, form: int, blame: int, depth: int) -> None:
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
def _member_that_holds(
    rival: Chains, simplex: Simplex, joint: Joint, depth: int, eps: float
) -> int:
    """A member that the rival does not beat at the point, with few forms left; or -1."""
    forms, options, members = joint.forms, joint.options, joint.members
    value = critical_form(rival, joint.point, joint.met[min(depth, len(joint.met) - 1)])
    best, fewest, holders = -1, len(options) + 1, 0
    for rank in range(len(members)):
        member, holds = members[rank], True
        first, stop = joint.start[member], joint.start[member + 1]
        for k in range(first, stop):
            simplex.work[0] += 3
            if _is_out(joint, options[k], depth):
                continue
            simplex.work[0] += len(joint.point) // 3
            if dot(forms[options[k]], joint.point) - value > eps:
                options[first], options[k] = options[k], options[first]
                holds = False
                break
        if not holds:
            continue
        left = 0
        for k in range(first, stop):
            left += _try_form(rival, simplex, joint, depth, options[k], eps, eps) > eps
            if left >= fewest:
                break
        if left < fewest:
            best, fewest = member, left
            # A member that holds with few forms left is near the rival: look at it sooner.
            members[rank], members[rank // 4] = members[rank // 4], member
        holders += 1
        if fewest <= 1 or holders >= (_PATH_HOLDERS if rival.graph.single else _SUM_HOLDERS):
            break
    return best
