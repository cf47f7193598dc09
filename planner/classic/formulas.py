"""Dominance and stability radii in closed form (§1.3, §1.4, §2.2 to §2.4, §3.2, §3.3).

The dissertation states each result four times: for either objective, in the orthant and in a box.
With paths and sets of representatives both written as forms, and the orthant as a box
(`unbounded`), one function serves all four. `best` is G_s, and a `rival` is G_k.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from planner.classic.digraph import Digraph, cliques
from planner.classic.paths import spend
from planner.model.shop import Shop
from planner.numeric import EPS, NEAR, Floats, less


class Takeover(NamedTuple):
    """Where a rival first beats the schedule G_s.

    Attributes:
        radius: Beyond this error in the times, every form of the rival can be lighter than `form`.
        rival: The rival.
        form: The form of G_s that becomes too heavy.
    """

    radius: float
    rival: Digraph
    form: Floats


def unbounded(shop: Shop) -> Shop:
    """A box that gives the same radii as the whole non-negative orthant.

    A finite radius is at most the longest time (Corollary 1.3, Theorem 1.7), so the upper ends
    are never reached.
    """
    reach = 2 * shop.nominal.max() or 1.0
    return shop.with_times(np.zeros(len(shop)), shop.nominal, shop.nominal + reach)


def can_outweigh(shop: Shop, forms: Floats, rival_form: Floats) -> NDArray[np.bool_]:
    """Remark 3.2, and Lemma 2.1 negated: which forms are the heavier one somewhere in the box."""
    corners = np.where(forms > rival_form, shop.upper, shop.lower)  # (3.15)
    terms = corners * (forms - rival_form)  # what both hold cancels, however long it is
    return np.asarray(terms.sum(axis=1) > EPS * np.abs(terms).sum(axis=1))


def exposed_forms(best: Digraph, rival: Digraph) -> Floats:
    """H_sk(T), or Ω*_sk: the forms of G_s that no form of G_k dominates."""
    forms = best.forms
    for rival_form in rival.forms:
        spend(best.budget, 15 + forms.size / 200)
        forms = forms[can_outweigh(best.shop, forms, rival_form)]
        if not len(forms):
            break
    return forms


def dominates(best: Digraph, rival: Digraph) -> bool:
    """Whether G_s is at least as good as the rival all over the box (Definition 3.1).

    Lemma 3.1 decides that where it can, and Lemma 3.2 otherwise.
    """
    if not less(rival.at_lower, best.at_upper):  # (3.4)
        return True
    if less(rival.at_lower, best.at_lower) or less(rival.at_upper, best.at_upper):  # (3.5)
        return False
    return not len(exposed_forms(best, rival))


def catch_up(shop: Shop, p: Floats, form: Floats, rival_forms: Floats) -> Floats:
    """(3.11): for each rival form, the least error at which `form` weighs as much.

    Each operation moves, in the direction that closes the gap, until it meets the end of its
    interval. Column β of the fractions supposes that the β with the least room have met it.
    For paths this is the fraction of (2.25); in the orthant, those of (1.10) and (1.15).
    """
    surplus = rival_forms - form
    room = np.where(surplus < 0, shop.upper - p, p - shop.lower)  # (3.9)
    by_room = np.argsort(room, axis=1)  # (3.10)
    room = np.take_along_axis(room, by_room, axis=1)
    rate = np.take_along_axis(np.abs(surplus), by_room, axis=1)  # N_α(Δ)
    gap = surplus @ p
    closed = np.zeros_like(room)
    closed[:, 1:] = np.cumsum(rate * room, axis=1)[:, :-1]
    moving = np.cumsum(rate[:, ::-1], axis=1)[:, ::-1]
    fractions = np.divide(gap[:, None] - closed, moving, out=np.zeros_like(room), where=moving > 0)
    return np.where(gap > EPS * (np.abs(surplus) @ p), fractions.max(axis=1), 0.0)


def takeover(best: Digraph, rival: Digraph, p: Floats) -> Takeover | None:
    """Where the rival first beats G_s around the times p, or None if it never does.

    The radius is r_ks of (2.25) and (3.17). As printed, the inner maximum skips the rival's forms
    that are lighter than Φ_s at p. Those can still outweigh a light form of G_s, so it is taken
    over all of them here.
    """
    found = None
    for form in exposed_forms(best, rival):
        spend(best.budget, 50 + rival.forms.size / 25)
        radius = float(catch_up(best.shop, p, form, rival.forms).max())
        if found is None or radius < found.radius:
            found = Takeover(radius, rival, form)
    return found


def radius_against(best: Digraph, rival: Digraph) -> float:
    """The least error in the nominal times at which the rival can beat G_s: the text's r_ks."""
    found = takeover(best, rival, best.shop.nominal)
    return found.radius if found else math.inf


def least_radius(shop: Shop, gap: float) -> float:
    """Lemmas 2.3 and 3.4: no rival that is `gap` worse at p has a smaller radius than this."""
    if not shop.aim.summed:
        return gap / len(shop)
    # Two paths into a job's end share that operation, unless the job's order is free.
    return gap / (len(shop.jobs) * max(1, len(shop) - (shop.kind != "open")))


def first_takeover(best: Digraph, rivals: Sequence[Digraph], p: Floats) -> Takeover | None:
    """Theorems 1.4, 1.5, 2.3 and 3.3: the stability radius of G_s at p, and its competitor.

    None stands for an infinite radius. G_s must be the best of them all at p.
    """
    spend(best.budget, 10 * len(rivals))
    value = best.value(p)
    first = None
    for rival in sorted(rivals, key=lambda rival: rival.value(p)):
        if first and first.radius <= least_radius(best.shop, rival.value(p) - value):
            break  # Corollaries 2.5 and 3.7
        found = takeover(best, rival, p)
        if found and (first is None or less(found.radius, first.radius, NEAR)):
            first = found
    return first


def has_zero_radius(best: Digraph, rivals: Sequence[Digraph]) -> bool:
    """Whether the least error can make G_s, which is best at the nominal times, lose that place.

    By Theorems 1.1, 1.6, 2.1 and 3.5, that is so if some rival is as good there, and none of its
    forms dominates some critical form of G_s.
    """
    return any(
        not less(weight, best.at_nominal)
        for rival in rivals
        if not less(best.at_nominal, rival.at_nominal)
        for weight in exposed_forms(best, rival) @ best.shop.nominal
    )


def has_infinite_radius(best: Digraph, rivals: Sequence[Digraph]) -> bool:
    """Whether G_s is optimal all over the box (Theorems 1.2, 2.2 and 3.4)."""
    return all(dominates(best, rival) for rival in rivals)


def has_timeless_schedule(shop: Shop) -> bool:
    """Theorem 1.3: whether one schedule of a job shop has the least makespan for all times."""
    for machine in map(set, cliques(shop)):
        if len({shop.operations[i].job for i in machine}) > 1:
            leading = {i for i, j in shop.arcs if j in machine} - machine  # X_k
            trailing = {j for i, j in shop.arcs if i in machine} - machine  # Y_k
            if len(leading) > 1 or len(trailing) > 1:
                return False
            # A job's operations are numbered in order, so f ≤ g is the path from f to g.
            if any(shop.job_of[f] == shop.job_of[g] and f > g for g in leading for f in trailing):
                return False
    return True
