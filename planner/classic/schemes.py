"""The dissertation's Schemes I to V (§4.4) and its walk, as planning methods."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from planner.budget import Budget, LimitReached
from planner.classic.branching import K_BEST, branch_and_bound_1, branch_and_bound_2
from planner.classic.digraph import Digraph, DigraphPool, cliques
from planner.classic.explicit import count_digraphs, expl
from planner.classic.formulas import radius_against
from planner.classic.solution import minsol_star, sol, walk, witnesses
from planner.model.graph import graph_of
from planner.model.plan import Candidate, Guarantee, Plan
from planner.model.shop import Shop, ShopError
from planner.numeric import less

_BUILDERS: dict[str, tuple[str, Callable[[Shop, DigraphPool, Budget], bool]]] = {
    "scheme-1": ("EXPL", expl),
    "scheme-2": ("B&B1", branch_and_bound_1),
    "scheme-3": ("B&B2", branch_and_bound_2),
    "scheme-4": ("B&B1*", partial(branch_and_bound_1, starred=True)),
    "scheme-5": ("B&B2*", partial(branch_and_bound_2, starred=True)),
    "walk": ("B&B2", branch_and_bound_2),
}

_MAX_OPERATIONS = 200
_MAX_EDGES = 120  # the dissertation's largest shop has 105
_MAX_LISTED = 400_000  # digraphs, for EXPL
_WORK = 120e6
_COUNTING_WORK = 0.5e6
_KEPT_IF_STOPPED = 20
_ADVICE = "--method auto plans far larger shops"


def run_scheme(shop: Shop, method: str, budget: Budget) -> Plan:
    """Plan by `scheme-1` to `scheme-5` or `walk`, claiming only what the run has proved.

    Raises ShopError for a shop that is plainly too large. If a limit cuts in, the plan holds the
    best schedules found so far, and has no guarantee.
    """
    if method not in _BUILDERS:
        raise ShopError(f"unknown scheme {method!r}: use {', '.join(_BUILDERS)}")
    budget = budget.part(_WORK)
    counts = _size_up(shop, method, budget)
    builder, build = _BUILDERS[method]
    pool = DigraphPool()
    try:
        proved = build(shop, pool, budget)
        members = pool.members()
        counts["lambda_prime"] = len(members)
        budget.report(f"Comparing {len(members):,} schedules")
        if method == "walk":
            members = [ball.digraph for ball in walk(members)]
            counts["lambda_star"] = len(members)
        else:
            members = sol(members)
            counts["lambda_star"] = len(members)
            members = minsol_star(members)
            counts["lambda_T"] = len(members)
        candidates = _nest(members)
    except LimitReached as stop:
        return _stopped(shop, method, pool, counts, stop)
    minimal = proved and (len(candidates) == 1 or all(c.witness for c in candidates))
    steps = f"{builder}, then {'SOL_Cmax(1)' if method == 'walk' else 'SOL and MINSOL*'}"
    reason = f"The dissertation's {steps}. {_caveat(proved, minimal)}".strip()
    guarantee: Guarantee = "exact" if proved else "sampled"
    return Plan(shop, candidates, guarantee, minimal, method, reason, counts=counts)


def _size_up(shop: Shop, method: str, budget: Budget) -> dict[str, int]:
    """Refuse a shop that is out of reach, and count λ where that is quick."""
    graph = graph_of(shop)
    if (
        not graph.pairwise
        or graph.constants
        or shop.has_resources
        or shop.has_unlimited
        or shop.running
        or shop.finished
        or shop.aim.dated
        or shop.aim.weighted
        or any(job.cancelled for job in shop.job_list)
    ):
        raise ShopError(
            f"{method} is the dissertation's, which has no dates, weights, lags, choice of "
            "machines, people or tools, vendors, changeovers, closed time or work in progress; "
            "--method exact takes them"
        )
    edges = sum(math.comb(len(clique), 2) for clique in cliques(shop))
    if len(shop) > _MAX_OPERATIONS or edges > _MAX_EDGES:
        raise ShopError(
            f"{method} takes at most {_MAX_OPERATIONS} operations and {_MAX_EDGES} pairs to put "
            f"in order, but this shop has {len(shop):,} and {edges:,}; {_ADVICE}"
        )
    try:
        counts = {"lambda": count_digraphs(shop, budget.part(_COUNTING_WORK))}
    except LimitReached:
        counts = {}
    orders = math.prod(math.factorial(len(clique)) for clique in cliques(shop))
    if method == "scheme-1" and counts.get("lambda", orders) > _MAX_LISTED:
        size = f"{counts['lambda']:,}" if counts else f"up to {orders:.0e}"
        raise ShopError(
            f"scheme-1 lists every schedule, at most {_MAX_LISTED:,}, but this shop has {size}; "
            f"scheme-3 avoids the list, and {_ADVICE}"
        )
    return counts


def _nest(members: Sequence[Digraph]) -> tuple[Candidate, ...]:
    """Nested order (§3.4). Of the members that are best at p, the most stable is G1."""
    value = min(member.at_nominal for member in members)
    radii = {
        first: {other: radius_against(first, other) for other in members if other is not first}
        for first in members
        if not less(value, first.at_nominal)
    }
    first = max(radii, key=lambda first: min(radii[first].values(), default=math.inf))
    radius = {first: 0.0, **radii[first]}
    nested = sorted(radius, key=radius.__getitem__)
    return tuple(
        Candidate(f"G{number}", member.schedule, member.at_nominal, radius[member], witness)
        for number, (member, witness) in enumerate(zip(nested, witnesses(nested), strict=True), 1)
    )


def _caveat(proved: bool, minimal: bool) -> str:
    if not proved:
        return (
            f"It stopped at the {K_BEST} best schedules, and may have missed others that are "
            "optimal somewhere in the box; --method exact misses none."
        )
    return "" if minimal else "Some members may be redundant; --method exact keeps none that is."


def _stopped(
    shop: Shop, method: str, pool: DigraphPool, counts: dict[str, int], stop: LimitReached
) -> Plan:
    """No work is left for the closed forms, so the compiled planner does the nesting."""
    from planner.search.solve import solve
    from planner.stability.nesting import nest

    found = [digraph.schedule for digraph in pool.members()[:_KEPT_IF_STOPPED]]
    held = "the best schedules it had found" if found else "one schedule from the usual solver"
    reason = (
        f"The dissertation's {method} reached the {stop.limit} limit, so this plan holds only "
        f"{held}; {_ADVICE}."
    )
    candidates = nest(shop, found or [solve(shop).schedule])
    return Plan(
        shop, candidates, "sampled", False, method, reason, stopped_by=stop.limit, counts=counts
    )
