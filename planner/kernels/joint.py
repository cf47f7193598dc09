"""Whether several schedules together cover a rival: a search over one form of each.

The rival is uncovered at a point where every member has a form above it. The search goes to the
best point for the forms chosen so far, finds a member that still holds there, and branches on that
member's forms. When a form fails, the linear programme's dual says which earlier choices are to
blame; the form stays ruled out while those stand, and the search jumps back to the latest of them.
"""

from typing import NamedTuple

import numpy as np

from planner.kernels.chains import Chains, copy, critical_form
from planner.kernels.game import LAST_BIT, Game, best_case, bit, copy_game, dot, play
from planner.kernels.jit import inline, inner, kernel
from planner.numeric import Floats, Ints

UNCOVERED, COVERED, PAUSED, BROKEN = range(4)
# Members compared before one is branched on. A sum of paths has many forms, so choosing pays.
_PATH_HOLDERS, _SUM_HOLDERS = 2, 12


class Joint(NamedTuple):
    """Member m has the rows `options[start[m]:start[m + 1]]` of `forms`.

    At depth d the search has `chosen[d]`, a form of the member `branch[d]`; `visit[d + 1]` numbers
    that choice. A form is ruled out by the set of depths `blame[form]`, all below `level[form]`,
    for as long as `visit[level[form]]` equals `since[form]`. `place` holds the depth, the member
    being branched on (or -1), and the last visit's number. `parent` is the programme for the forms
    chosen so far, from which each trial starts. `met` has the rival's form at each depth's point.
    """

    parent: Game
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
def search_joint(rival: Chains, game: Game, joint: Joint, eps: float, steps: int) -> int:
    """Go on for about `steps`. On UNCOVERED the rival wins by more than `eps` at `joint.point`."""
    depth, member = joint.place[0], joint.place[1]
    game.work[0] = 0
    while game.work[0] < steps:
        if member < 0:
            member = _member_that_holds(rival, game, joint, depth, eps)
            if member < 0:
                return UNCOVERED
        blame, margin = 0, 0.0
        for k in range(joint.start[member], joint.start[member + 1]):
            margin = _try_form(rival, game, joint, depth, joint.options[k], eps, np.inf)
            if not margin <= eps:
                break
            blame |= joint.blame[joint.options[k]]
        if np.isnan(margin):
            return BROKEN
        if margin > eps:
            copy(game.value, joint.point)
            copy_game(game, joint.parent)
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
                play(rival, joint.parent, joint.forms, chosen, lower, upper, eps, np.inf, eps / 8)
                game.work[0] += joint.parent.work[0]
                joint.parent.work[0] = 0
    joint.place[0], joint.place[1] = depth, member
    return PAUSED


@inline
def _try_form(
    rival: Chains, game: Game, joint: Joint, depth: int, form: int, eps: float, enough: float
) -> float:
    """Choose a form at this depth and return the best margin. One that fails is ruled out."""
    if _is_out(joint, form, depth):
        return 0.0
    for met in joint.met[: depth + 1]:  # far cheaper than the programme, and it blames no choice
        game.work[0] += len(met) // 2
        if best_case(joint.forms[form], met, joint.lower, joint.upper) <= eps:
            _rule_out(joint, form, 0, depth)
            return 0.0
    joint.chosen[depth] = form
    chosen, lower, upper = joint.chosen[: depth + 1], joint.lower, joint.upper
    copy_game(joint.parent, game)
    margin = play(rival, game, joint.forms, chosen, lower, upper, eps, enough, eps / 8)
    if margin <= eps:
        _rule_out(joint, form, game.support[0], depth)
    return margin


@inline
def _is_out(joint: Joint, form: int, depth: int) -> bool:
    return joint.level[form] <= depth and joint.visit[joint.level[form]] == joint.since[form]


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
def _member_that_holds(rival: Chains, game: Game, joint: Joint, depth: int, eps: float) -> int:
    """A member that the rival does not beat at the point, with few forms left; or -1."""
    forms, options, members = joint.forms, joint.options, joint.members
    value = critical_form(rival, joint.point, joint.met[min(depth, len(joint.met) - 1)])
    best, fewest, holders = -1, len(options) + 1, 0
    for rank in range(len(members)):
        member, holds = members[rank], True
        first, stop = joint.start[member], joint.start[member + 1]
        for k in range(first, stop):
            game.work[0] += 3
            if _is_out(joint, options[k], depth):
                continue
            game.work[0] += len(joint.point) // 3
            if dot(forms[options[k]], joint.point) - value > eps:
                options[first], options[k] = options[k], options[first]
                holds = False
                break
        if not holds:
            continue
        left = 0
        for k in range(first, stop):
            left += _try_form(rival, game, joint, depth, options[k], eps, eps) > eps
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
