"""Small shops with known answers, from enumeration and linear programming.

The examples are those of Sotskova 2001. A step is (machine, (lower, nominal, upper)); a member is
(value, radius, the order on each machine).
"""

from math import inf
from typing import NamedTuple

from planner.model.shop import Shop


class Case(NamedTuple):
    shop: Shop
    feasible: int
    radius: float
    unbounded_radius: float
    members: list


CASES = {
    "example-2-1": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (35, 75, 100)), ("M2", (40, 50, 90)), ("M3", (20, 40, 110))],
                "J2": [("M2", (50, 60, 80)), ("M1", (45, 55, 80)), ("M2", (20, 30, 40))],
            },
            objective="makespan",
        ),
        feasible=5,
        radius=60.0,
        unbounded_radius=30.0,
        members=[
            (165.0, 0, "J1.1 J2.2 | J2.1 J1.2 J2.3 | J1.3"),
            (270.0, 60.0, "J1.1 J2.2 | J1.2 J2.1 J2.3 | J1.3"),
        ],
    ),
    "example-2-1-total": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (35, 75, 100)), ("M2", (40, 50, 90)), ("M3", (20, 40, 110))],
                "J2": [("M2", (50, 60, 80)), ("M1", (45, 55, 80)), ("M2", (20, 30, 40))],
            },
            objective="total_completion",
        ),
        feasible=5,
        radius=inf,
        unbounded_radius=17.5,
        members=[(325.0, 0, "J1.1 J2.2 | J2.1 J1.2 J2.3 | J1.3")],
    ),
    "example-3-2": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (35, 75, 105)), ("M2", (30, 50, 100)), ("M3", (40, 40, 75))],
                "J2": [("M2", (45, 60, 85)), ("M1", (10, 55, 65)), ("M2", (15, 30, 50))],
            },
            objective="total_completion",
        ),
        feasible=5,
        radius=18.75,
        unbounded_radius=17.5,
        members=[
            (325.0, 0, "J1.1 J2.2 | J2.1 J1.2 J2.3 | J1.3"),
            (425.0, 18.75, "J2.2 J1.1 | J2.1 J2.3 J1.2 | J1.3"),
            (410.0, 25.0, "J1.1 J2.2 | J2.1 J2.3 J1.2 | J1.3"),
            (435.0, 40.0, "J1.1 J2.2 | J1.2 J2.1 J2.3 | J1.3"),
        ],
    ),
    "example-3-1": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (60, 70, 80)), ("M2", (20, 30, 40)), ("M1", (45, 60, 60))],
                "J2": [("M2", (10, 20, 30)), ("M3", (50, 60, 70))],
                "J3": [("M3", (60, 70, 80)), ("M1", (30, 40, 50)), ("M2", (30, 30, 40))],
            },
            objective="total_completion",
        ),
        feasible=22,
        radius=3.0,
        unbounded_radius=3.0,
        members=[
            (440.0, 0, "J1.1 J3.2 J1.3 | J2.1 J1.2 J3.3 | J3.1 J2.2"),
            (470.0, 3.0, "J1.1 J1.3 J3.2 | J2.1 J1.2 J3.3 | J2.2 J3.1"),
            (520.0, 10.0, "J1.1 J1.3 J3.2 | J2.1 J1.2 J3.3 | J3.1 J2.2"),
        ],
    ),
    "light-path-makespan": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (4, 5, 10)), ("M2", (3, 5, 10)), ("M3", (1, 2, 5))],
                "J2": [("M2", (7, 8, 12)), ("M1", (8, 11, 16)), ("M3", (2, 3, 8))],
            },
            objective="makespan",
        ),
        feasible=6,
        radius=3.0,
        unbounded_radius=3.0,
        members=[
            (22.0, 0, "J1.1 J2.2 | J2.1 J1.2 | J1.3 J2.3"),
            (24.0, 3.0, "J1.1 J2.2 | J2.1 J1.2 | J2.3 J1.3"),
        ],
    ),
    "light-path-total": Case(
        Shop.from_routes(
            {
                "J1": [("M1", (6, 8, 12)), ("M2", (5, 9, 9))],
                "J2": [("M2", (8, 11, 16)), ("M1", (11, 12, 17))],
                "J3": [("M1", (8, 8, 9)), ("M2", (6, 7, 7))],
            },
            objective="total_completion",
        ),
        feasible=22,
        radius=2.0,
        unbounded_radius=1.0,
        members=[
            (73.0, 0, "J3.1 J1.1 J2.2 | J2.1 J3.2 J1.2"),
            (75.0, 2.0, "J1.1 J3.1 J2.2 | J2.1 J1.2 J3.2"),
            (81.0, 3.0, "J3.1 J2.2 J1.1 | J2.1 J3.2 J1.2"),
        ],
    ),
    "joint-makespan": Case(
        Shop.from_routes(
            {
                "J1": [("M3", (4, 6, 8)), ("M2", (4, 6, 7)), ("M1", (4, 8, 11))],
                "J2": [("M3", (4, 4, 4)), ("M1", (2, 5, 6)), ("M2", (3, 3, 8))],
            },
            objective="makespan",
        ),
        feasible=6,
        radius=0.5,
        unbounded_radius=0.5,
        members=[
            (23.0, 0, "J2.2 J1.3 | J1.2 J2.3 | J1.1 J2.1"),
            (24.0, 0.5, "J2.2 J1.3 | J1.2 J2.3 | J2.1 J1.1"),
        ],
    ),
    "joint-total": Case(
        Shop.from_routes(
            {
                "J1": [("M2", (1, 4, 7)), ("M1", (4, 8, 12)), ("M3", (3, 3, 5))],
                "J2": [("M2", (2, 4, 5)), ("M3", (9, 10, 12)), ("M1", (5, 10, 10))],
            },
            objective="total_completion",
        ),
        feasible=6,
        radius=1.0,
        unbounded_radius=1.0,
        members=[
            (45.0, 0, "J1.2 J2.3 | J2.1 J1.1 | J2.2 J1.3"),
            (49.0, 1.0, "J1.2 J2.3 | J1.1 J2.1 | J2.2 J1.3"),
            (50.0, 1.4, "J1.2 J2.3 | J1.1 J2.1 | J1.3 J2.2"),
        ],
    ),
}
