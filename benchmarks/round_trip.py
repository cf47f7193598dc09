"""Random small shops, exported to PyJobShop and read back, must keep their optimum.

    python -m benchmarks.round_trip [--shops 200]

The shops mix what both tools have: every objective, open shops, precedences, lags, a choice of
machines, changeovers, closed time and shifts, people, tools, vendors, and work that has begun.
"""

import argparse
import math
import warnings
from collections import Counter

import numpy as np

from planner.search.evaluate import evaluate
from planner.search.solve import solve
from sim.api.loading import load
from sim.api.peers import to_pyjobshop, to_pyjobshop_solution
from sim.readers import read_schedule
from sim.scenario import Scenario

OBJECTIVES = (
    "makespan",
    "total_completion",
    "weighted_completion",
    "max_lateness",
    "weighted_tardiness",
)


def random_scenario(rng: np.random.Generator) -> Scenario:
    """Three jobs of up to three steps. The unit is a day, so that shifts soon matter."""

    def some(*values):
        return values[rng.integers(len(values))]

    def hours():
        return some({}, {}, {"closed": [[3, 5], [9, 10]]}, {"shifts": {"mon-fri": ["00:00-24:00"]}})

    def step():
        machine = some("Saw", "Saw", "Mill", "Mill", "Lathe", "Vendor")
        way = {"machine": machine, "time": some(0, 1, 2, 2, 3, 4)}
        if rng.random() < 0.25:
            other = {"machine": "Mill" if machine == "Saw" else "Saw", "time": some(1, 3, 5)}
            way = {"options": [way, other]}
        needs = some([], [], ["fitting"], ["Fitter"], ["Die"], ["Fitter", "Die"]) if staffed else []
        lag = 0 if is_open else some(0, 0, 0, 2)
        return way | {
            "needs": needs,
            "lag": lag,
            "release": some(0, 0, 0, 4),
            "family": some(*"ab"),
        }

    is_open, staffed = rng.random() < 0.2, rng.random() < 0.6
    table = {"a": {"b": some(1, 4)}, "b": {"a": some(0, 2)}}
    jobs = {
        name: {
            "release": some(0, 0, 3),
            "due": due,
            "weight": some(1, 2, 5),
            "steps": [step() for _ in range(some(1, 2, 2, 3))],
        }
        for name, due in zip("ABC", (0, some(3, 6), some(5, 12)), strict=True)
    }
    if rng.random() < 0.25:
        running = {"machine": "Saw", "time": 4, "elapsed": 1, "family": "b"}
        jobs["A"] |= {"release": 0, "steps": [running, *jobs["A"]["steps"][1:]]}
    content = {
        "objective": some(*OBJECTIVES),
        "shop": "open" if is_open else "job",
        "calendar": {"start": "2027-01-04 00:00", "unit": "days"},
        "machines": {
            "Saw": some({}, {"changeovers": table}, {"changeovers": 2, "family": "a"}),
            "Mill": hours(),
            "Lathe": {"count": 2} | hours(),
            "Vendor": {"count": "unlimited"} | hours(),
        },
        "jobs": jobs,
        "precedences": some([], [["A.1", "B.1"]], [["B.1", "C.1"], ["A.1", "C.1"]]),
    }
    if staffed:
        fitters = {"count": 2, "skills": ["fitting"]} | hours()
        content["resources"] = {"Fitter": fitters, "Ann": {"skills": ["fitting"]}, "Die": hours()}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # A random shop has idle machines, and the like.
        return load(content)


def compare_round_trip(scenario: Scenario) -> None:
    """Raise AssertionError unless optima and schedules are the same on both sides."""
    shop, model = scenario.shop, to_pyjobshop(scenario)
    ours, theirs = solve(shop), model.solve(display=False, num_workers=1)
    assert ours.proved
    assert theirs.status.value == "Optimal"
    assert math.isclose(theirs.objective, ours.value, abs_tol=1e-6)
    assert to_pyjobshop_solution(scenario, ours.schedule).objective == ours.value
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        back = load(model).shop
    again = solve(back)
    assert (again.value, again.proved) == (ours.value, True)
    for either in shop, back:
        schedule = read_schedule(theirs, either)
        assert evaluate(either, [schedule], either.times.nominal)[0] == ours.value


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--shops", type=int, default=200)
    outcomes = Counter[str]()
    for seed in range(parser.parse_args().shops):
        try:
            compare_round_trip(random_scenario(np.random.default_rng(seed)))
            outcomes["agree"] += 1
        except AssertionError:
            outcomes["differ"] += 1
            print(f"The shop with the seed {seed} differs.")
    print(f"{outcomes['agree']} shops agree, and {outcomes['differ']} differ.")


if __name__ == "__main__":
    main()
