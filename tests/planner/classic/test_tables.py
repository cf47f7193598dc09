"""The worked examples of Sotskova 2001, table by table. Departures from the print are marked."""

import math

import numpy as np
import pytest

from planner.budget import Budget
from planner.classic import run_scheme
from planner.classic.digraph import DigraphPool
from planner.classic.explicit import all_digraphs, expl
from planner.classic.formulas import (
    catch_up,
    exposed_forms,
    first_takeover,
    radius_against,
    takeover,
    unbounded,
)
from planner.classic.paths import dominant_paths, reduced
from planner.classic.solution import minsol_star, sol, walk
from planner.model.shop import Shop
from tests import oracle

inf = math.inf


def two_jobs(objective, lower=(35, 40, 20, 50, 45, 20), upper=(100, 90, 110, 80, 80, 40)):
    """Example 2.1; with other intervals, Example 3.2."""
    times = zip(lower, (75, 50, 40, 60, 55, 30), upper, strict=True)
    steps = list(zip(["M1", "M2", "M3", "M2", "M1", "M2"], times, strict=True))
    return Shop.from_routes({"J1": steps[:3], "J2": steps[3:]}, objective=objective)


EXAMPLE_3_2 = two_jobs("total_completion", (35, 30, 40, 45, 10, 15), (105, 100, 75, 85, 65, 50))
EXAMPLE_3_1 = Shop.from_routes(
    {
        "J1": [("M1", (60, 70, 80)), ("M2", (20, 30, 40)), ("M1", (45, 60, 60))],
        "J2": [("M2", (10, 20, 30)), ("M3", (50, 60, 70))],
        "J3": [("M3", (60, 70, 80)), ("M1", (30, 40, 50)), ("M2", (30, 30, 40))],
    },
    objective="total_completion",
)


def numbered(digraphs):
    """By Φ^p, and ties as the text happens to number them."""
    ranked = sorted(digraphs, key=lambda d: (d.at_nominal, d.at_lower, d.schedule.order))
    return dict(enumerate(ranked, 1))


def set_b():
    pool = DigraphPool()
    expl(EXAMPLE_3_1, pool, Budget())
    return numbered(pool.members())


def digits(form):
    return "".join(str(int(count)) for count in form)


def working(g, k):
    """The table's body: per exposed form of G1, the largest fraction for each form of G_k."""
    shop = g[1].shop
    return {
        digits(form): pytest.approx(catch_up(shop, shop.nominal, form, g[k].forms).tolist())
        for form in exposed_forms(g[1], g[k])
    }


def nested_balls(g):
    """Algorithm SOL_Cmax(2): G1's radius and competitor, as competitors leave B one by one."""
    rivals = {digraph: k for k, digraph in g.items() if k != 1}
    rows = []
    while found := first_takeover(g[1], list(rivals), g[1].shop.nominal):
        rows.append((pytest.approx(found.radius), rivals.pop(found.rival)))
    return rows


def test_table_2_2():
    g = numbered(all_digraphs(unbounded(two_jobs("makespan"))))
    assert [d.at_nominal for d in g.values()] == [165, 250, 270, 280, 280]
    assert working(g, 2) == working(g, 4) == {}
    assert working(g, 3) == {"011100": [30, 7.5]}
    assert working(g, 5) == {"110001": [31.25, 20], "100011": [30, 18.75]}
    assert [radius_against(g[1], g[k]) for k in (2, 3, 4, 5)] == [inf, 30, inf, 30]


def test_tables_2_4_and_2_6():
    g = numbered(all_digraphs(two_jobs("makespan")))
    assert [working(g, k) for k in (2, 3, 4, 5)] == [{}, {"011100": [60]}, {}, {}]
    # The table also works through a path of G3 that its other one dominates in this box.
    shop, dominated = g[1].shop, np.array([[1, 1, 1, 0, 0, 0]])
    assert catch_up(shop, shop.nominal, exposed_forms(g[1], g[3])[0], dominated) == [7.5]
    assert nested_balls(g) == [(60, 3)]
    assert sol(list(g.values())) == [g[1], g[3]]


def test_table_2_5():
    shop = two_jobs("makespan")
    g = numbered(all_digraphs(shop))
    assert [(b.centre.tolist(), b.digraph, b.radius) for b in walk(list(g.values()))] == [
        ([75, 50, 40, 60, 55, 30], g[1], 60),
        ([35, 90, 100, 80, 45, 20], g[3], 32.5),
        ([67.5, 90, 67.5, 80, 77.5, 40], g[2], 27.5),
        ([40, 90, 95, 80, 80, 40], g[4], 55),  # printed as ∞, which ends the table
        ([95, 90, 40, 80, 80, 40], g[5], inf),
    ]
    beyond = [95.5, 90, 39.5, 80, 80, 40]
    assert oracle.value(shop, g[5].schedule, beyond) < oracle.value(shop, g[4].schedule, beyond)


def test_example_3_1_reduced_digraphs():
    g = set_b()
    values = [440, 470, 500, 500, 520, 530, 540, 550, 570, 610, 610, 620]
    assert [d.at_nominal for d in g.values()] == values
    paths = {k: dominant_paths(EXAMPLE_3_1, g[k].graph(), Budget()) for k in (1, 2, 5)}
    assert [len(family) for family in paths[1]] == [3, 1, 3]
    assert [math.prod(map(len, paths[k])) for k in (1, 2, 5)] == [9, 2, 1]
    # In G5, J2.1 has ended by 30 at the latest, and neither of its successors starts before 60.
    assert (g[5].graph().degree[3], reduced(EXAMPLE_3_1, g[5].graph()).degree[3]) == (2, 0)


@pytest.mark.parametrize("method", ["scheme-1", "scheme-2", "scheme-3"])
def test_example_3_1_counts(method):
    plan = run_scheme(EXAMPLE_3_1, method, Budget())
    assert plan.counts == {"lambda": 22, "lambda_prime": 12, "lambda_star": 3, "lambda_T": 3}
    assert [(c.value, c.radius) for c in plan.candidates] == [(440, 0), (470, 3), (520, 10)]
    assert (plan.guarantee, plan.minimal) == ("exact", True)


def test_table_3_2():
    assert nested_balls(set_b()) == [(3, 2), (10, 5)]


def test_table_3_3():
    shop = unbounded(two_jobs("total_completion"))
    g = numbered(all_digraphs(shop))
    assert [{digits(form): form @ shop.nominal for form in d.forms} for d in g.values()] == [
        {"221001": 320, "121101": 305, "211011": 325, "111111": 310, "021201": 290, "011211": 295},
        {"211022": 410, "111122": 395, "011222": 380},
        {"111221": 425, "011222": 380},
        {"221111": 435},
        {"221221": 550},
    ]
    omega = [math.prod(map(len, dominant_paths(shop, d.graph(), Budget()))) for d in g.values()]
    assert omega == [8, 4, 2, 1, 1]


def test_table_3_4():
    g = numbered(all_digraphs(unbounded(two_jobs("total_completion"))))
    assert working(g, 2) == {
        "221001": [22.5, 12.5, 7.5],
        "121101": [17.5, 22.5, 12.5],
        "021201": [15, 17.5, 22.5],
    }
    assert working(g, 3) == {
        "221001": [17.5, 7.5],
        "121101": [30, 12.5],
        "211011": [25, 55 / 6],
        "021201": [33.75, 22.5],
    }
    assert working(g, 4) == {"021201": [36.25], "011211": [35]}
    assert [radius_against(g[1], g[k]) for k in (2, 3, 4, 5)] == [22.5, 17.5, 35, inf]


def test_table_3_5():
    g = numbered(all_digraphs(two_jobs("total_completion")))
    assert [working(g, k) for k in (2, 3, 4, 5)] == [{}, {}, {}, {}]


def test_table_3_7():
    g = numbered(all_digraphs(EXAMPLE_3_2))
    assert working(g, 2) == {
        "221001": [25, 12.5, 7.5],
        "121101": [18, 25, 12.5],
        "021201": [15, 18, 25],
    }
    assert working(g, 3) == {
        "221001": [18.75, 7.5],
        "121101": [35, 12.5],
        "021201": [33.75, 25],
        "211011": [40, 55 / 6],  # missing in print, to no effect
    }
    assert working(g, 4) == {"021201": [40]}
    assert nested_balls(g) == [(18.75, 3), (25, 2), (40, 4)]


@pytest.mark.parametrize(
    ("p", "values", "best", "radius", "competitor"),
    [
        ((75, 95, 40, 60, 10, 30), [410, 365, 380, 480, 550], 2, 3.75, 3),
        ((80, 95, 40, 55, 10, 35), [425, 385, 380, 490, 555], 3, 1.25, 2),
        (
            (35, 35, 50, 85, 10, 30),
            [320, 335, 340, 315, 410],
            4,
            1.25,
            1,
        ),  # G1, G2 swapped in print
    ],
)
def test_table_3_8(p, values, best, radius, competitor):
    g, p = numbered(all_digraphs(EXAMPLE_3_2)), np.array(p, float)
    assert [d.value(p) for d in g.values()] == values
    found = first_takeover(g[best], list(g.values()), p)
    assert (found.radius, found.rival) == (radius, g[competitor])


P1, P8, P9 = (
    (60, 20, 46, 30, 70, 80, 50, 30),
    (60, 20, 49, 30, 69, 80, 50, 40),
    (60, 20, 50, 30, 70, 80, 50, 30),
)
# The print also lists G7 against G2, with radius 20; and in the last row it calls G3 "G9".
TABLE_3_9 = [
    (P1, 5, {1: 0.5, 2: 0.6667, 3: 5.6667, 4: 7.7143, 6: 12.3333, 8: 12.8333, 7: 14, 10: 19}),
    ((60, 20, 50, 30, 50, 80, 50, 30), 2, {1: 3.3333, 5: 15, 4: 16.6667, 8: 16.6667}),
    ((80, 20, 50, 10, 65, 60, 45, 35), 2, {1: 1, 8: 11, 4: 15, 5: 18.3333}),
    ((60, 20, 45, 10, 50, 60, 30, 30), 1, {2: 1.25, 5: 18.3333}),
    ((70, 30, 52.5, 20, 60, 70, 40, 35), 1, {2: 2.5, 5: 9.2857}),
    ((80, 40, 60, 30, 70, 80, 50, 40), 1, {2: 8, 5: 18.75}),
    ((80, 40, 60, 30, 65, 60, 30, 35), 1, {2: 12, 5: 19.2857}),
    (P8, 2, {5: 0, 1: 0.1667, 4: 15, 8: 17.0909}),
    (P8, 5, {2: 0, 1: 0.125, 3: 5.1667, 4: 7.625, 6: 12, 8: 12.5455, 7: 14, 10: 18.8}),
    (P9, 1, {2: 0, 5: 0}),
    (P9, 2, {1: 0, 5: 0, 4: 15, 8: 17.2727}),
    (P9, 5, {1: 0, 2: 0, 3: 5, 4: 7.1429, 6: 12, 8: 12.7273, 7: 14, 10: 19}),
]


@pytest.mark.parametrize(("p", "best", "radii"), TABLE_3_9)
def test_table_3_9(p, best, radii):
    g, p = set_b(), np.array(p, float)
    ranked = sorted(g.values(), key=lambda d: (d.value(p), d is not g[best]))
    assert ranked[0] is g[best]
    found = {k: takeover(g[best], rival, p) for k, rival in g.items()}
    assert {k: round(t.radius, 4) for k, t in found.items() if t} == radii
    assert set(sol(ranked)) == {g[k] for k in (best, *radii)}
    assert set(minsol_star(sol(ranked))) == {g[1], g[2], g[5]}
