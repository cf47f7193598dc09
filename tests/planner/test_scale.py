"""Claims hold, in exact arithmetic, whatever the scale of the times."""

from pathlib import Path

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from planner.model.shop import Shop
from planner.plans.planning import make_plan
from planner.search.solve import solve
from planner.stability.analysis import assess, optimal_schedules
from sim.readers import load
from tests import oracle, rational
from tests.rational import ball, beats, forms, wide_shops

SLACK = 1e-13  # a difference of 1 in 10**13 is seen
FILES = Path(__file__).parent / "files"


def test_an_open_ended_time_does_not_hide_a_schedule_for_makespan():
    plan = make_plan(shop := load(FILES / "open-ended-makespan.yaml").shop)
    assert plan.guarantee == "exact"
    for times in ([3, 3, 1, 3, 1], [1, 3, 3, 3, 1]):
        assert oracle.optimum(shop, times, plan.schedules) == 7


def test_an_open_ended_time_does_not_hide_a_schedule_for_total_completion():
    plan = make_plan(load(FILES / "open-ended-total.yaml").shop)
    assert (plan.guarantee, plan.minimal, len(plan.candidates)) == ("exact", True, 2)


def test_a_tie_beside_a_year_has_radius_zero():
    optima = optimal_schedules(load(FILES / "tie-beside-a-year.yaml").shop)
    assert [(s.radius, s.exact) for s in optima.schedules] == [(0, True), (0, True)]


def test_a_radius_that_rounding_could_hide_is_not_called_exact():
    routes = {"A": [("M", (29.97, 30.03))], "B": [("M", 30)], "C": [("Oven", 1e15)]}
    optima = optimal_schedules(Shop.from_routes(routes, objective="total_completion"))
    for found in optima.schedules:
        assert found.lower_bound == 0 and (found.radius == 0 or not found.exact)


@given(
    wide_shops(), st.sampled_from([("exact", 0), ("exact", 0), ("exact", 0.05), ("scheme-3", 0)])
)
def test_plans_cover_the_box_and_witnesses_win(shop, request):
    plan = make_plan(shop, request[0], tolerance=request[1])
    assert plan.guarantee != "sampled"
    members = [forms(shop, schedule) for schedule in plan.schedules]
    for rival in oracle.all_schedules(shop):
        assert not beats(forms(shop, rival), members, *ball(shop, np.inf), plan.tolerance + SLACK)
    for k, candidate in enumerate(plan.candidates):
        if candidate.witness:
            assert (shop.lower <= candidate.witness).all() and (
                candidate.witness <= shop.upper
            ).all()
            values = [rational.value(shop, s, candidate.witness) for s in plan.schedules]
            own = values.pop(k)
            assert own < min(values)


def check_radius(shop, schedule, rivals, at_least, at_most):
    """No rival wins just inside the one radius, and some rival does just beyond the other."""
    own, rivals = [forms(shop, schedule)], [forms(shop, rival) for rival in rivals]
    margin = SLACK * shop.nominal.sum() + 1e-9 * shop.grain
    inside = at_least * (1 - 1e-9) - margin
    if inside > 0:
        assert not any(beats(rival, own, *ball(shop, inside), SLACK / 100) for rival in rivals)
    if at_most < np.inf:
        assert any(
            beats(rival, own, *ball(shop, at_most * (1 + 1e-9) + margin)) for rival in rivals
        )


@given(wide_shops())
def test_nested_radii_are_where_members_begin_to_win(shop):
    first, *others = make_plan(shop, "exact").candidates
    for other in others:
        at_least = other.radius if other.radius_exact else 0
        check_radius(shop, first.schedule, [other.schedule], at_least, other.radius)


@given(wide_shops())
def test_optima_and_their_radii(shop):
    schedules, optima = oracle.all_schedules(shop), optimal_schedules(shop, limit=3)
    best = min(rational.value(shop, s, shop.nominal) for s in schedules)
    assert optima.proved
    for found in optima.schedules:
        assert rational.value(shop, found.schedule, shop.nominal) <= best * (1 + SLACK)
        if rational.value(shop, found.schedule, shop.nominal) == best:
            check_radius(shop, found.schedule, schedules, found.lower_bound, found.radius)


@given(wide_shops(max_operations=7), st.integers(0, 9))
def test_the_optimum_for_known_times(shop, point):
    times = oracle.probe_points(shop, 9)[point]
    found = solve(shop, times)
    best = min(rational.value(shop, s, times) for s in oracle.all_schedules(shop))
    assert found.proved and rational.value(shop, found.schedule, times) <= best * (1 + SLACK)


@given(wide_shops())
def test_nothing_exceeds_the_worst_regret(shop):
    schedule, *rivals = oracle.all_schedules(shop)
    bound = assess(shop, schedule).regret.upper_bound_pct / 100
    for rival in rivals if bound < np.inf else ():
        slack = bound + 1e-10 * (1 + bound)
        assert not beats(forms(shop, rival), [forms(shop, schedule)], *ball(shop, np.inf), slack)
