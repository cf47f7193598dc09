"""How the plan's candidates stand at an instant, for showing. It changes no decision."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from controller.course import intended
from controller.lookahead.belief import prior
from controller.lookahead.candidates import candidates
from controller.lookahead.remainder import Remainder, WorstCase
from controller.protocol import Decision, Observation, Setup
from planner.numeric import Floats, Ints, stream

_FORMS = 256
_DOMINATORS = 8  # the best candidates, which are tried against all the others


@dataclass(frozen=True)
class Standing:
    """`estimate` is the mean objective, under the belief, if this order is followed from here on.

    `dominated` is proved: another is no worse anywhere in the remaining box. The rest are `alive`.
    """

    name: str
    estimate: float
    state: Literal["followed", "alive", "dominated"]


def standings(setup: Setup, seen: Observation, decision: Decision) -> tuple[Standing, ...]:
    """The candidates in nested order, and then the order followed if it is none of them."""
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
    """The same shuffle at every instant, so that estimates move only as the facts do."""
    return stream(setup.seed, "standings").permuted(setup.once(prior).given(seen), axis=1).T


def _dominated(rest: Remainder, orders: Ints, ranking: list[int]) -> set[int]:
    """Of rows that are equal all over the box, the first in the ranking stays alive."""
    unsure = [ranking[k] for k in rest.distinct(orders[ranking])]
    alive: list[int] = []
    while unsure and len(alive) < _DOMINATORS:
        alive.append(unsure.pop(0))
        if unsure:
            worst = WorstCase(rest, orders[alive[-1]], orders[unsure], _FORMS)
            unsure = [k for place, k in enumerate(unsure) if not worst.dominates(place)]
    return set(ranking).difference(alive, unsure)
