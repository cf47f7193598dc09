"""How the plan's candidates stand at an instant of a run, for the screen of `watch`.

Every figure here is *from the present state*: what has started stays as it is, and only the waiting
operations follow the candidate. So a candidate that would have been the best from time 0 can have a
poor value, or be dominated, once the run has gone another way. Nothing here changes a decision.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from controller.course import intended
from controller.lookahead.belief import prior
from controller.lookahead.candidates import candidates
from controller.lookahead.remainder import Remainder, RivalGaps
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Floats, Ints, stream

_FORMS = 256  # a candidate with more forms than this is not tried as a dominator
_DOMINATORS = 8  # the best candidates, which are tried against all the others


@dataclass(frozen=True)
class Standing:
    """How one candidate would do if it were followed from the present state on."""

    name: str
    estimate: float  # the mean objective under the belief, given all that has happened
    # "dominated" is proved: from here on, another candidate is no worse anywhere in the remaining
    # box. A candidate that is neither followed nor dominated is "alive".
    state: Literal["followed", "alive", "dominated"]


def standings(setup: Setup, seen: Observation, decision: Decision) -> tuple[Standing, ...]:
    """The standing of each candidate, and last of the order followed if that is none of them."""
    plan, rest = setup.once(candidates), Remainder(seen)
    names, orders = list(plan.names), rest.continued(plan.orders)
    followed = names.index(decision.following) if decision.following in names else None
    if followed is None and (own := intended(seen, decision)) is not None:
        followed = len(names)
        names.append(str(decision.following or "own"))
        orders = np.vstack([orders, own])
    estimates = rest.values(orders, _draws(setup, seen)).mean(axis=1)
    ranking = sorted(range(len(names)), key=lambda k: (k != followed, estimates[k]))
    dominated = _dominated(rest, orders, ranking)
    return tuple(
        Standing(
            name,
            float(estimates[k]),
            "followed" if k == followed else "dominated" if k in dominated else "alive",
        )
        for k, name in enumerate(names)
    )


def _draws(setup: Setup, seen: Observation) -> Floats:
    """Draws of the times, shuffled alike at each instant, so that only facts move estimates."""
    return stream(setup.seed, "standings").permuted(setup.once(prior).given(seen), axis=1).T


def _dominated(rest: Remainder, orders: Ints, ranking: list[int]) -> set[int]:
    """The rows that are proved dominated. Of equal rows, the first in the ranking stays alive."""
    unsure = [ranking[k] for k in rest.distinct(orders[ranking])]
    alive: list[int] = []
    while unsure and len(alive) < _DOMINATORS:
        alive.append(unsure.pop(0))
        if unsure:
            worst = RivalGaps(rest, orders[alive[-1]], orders[unsure], _FORMS)
            unsure = [k for place, k in enumerate(unsure) if not worst.dominates(place)]
    return set(ranking).difference(alive, unsure)
