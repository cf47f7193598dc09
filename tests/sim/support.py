"""Small shops, plans and controllers that the tests of experiments and views share."""

import json
from pathlib import Path

import sim
from controller.protocol import Decision
from planner.model.plan import Candidate, Plan
from planner.model.shop import Shop
from sim.export.report import experiment_to_json
from tests.oracle import all_schedules, value

SCENARIOS = Path(__file__).parents[2] / "scenarios"
EXAMPLE = str(SCENARIOS / "example-3-1.yaml")
FLOOR = str(Path(__file__).with_name("floor.yaml"))

CROSSING = Shop.from_routes(
    {"A": [("M1", (2, 6)), ("M2", (1, 7))], "B": [("M1", (1, 7)), ("M2", (3, 5))]}
)

USER_FILE = """
from dataclasses import dataclass
from controller.protocol import Decision

def last(ready):
    return ready[-1:]

@dataclass
class OneAtATime:
    def decide(self, seen):
        print("thinking")
        return Decision(last(seen.ready), "the last one")

class Faulty:
    def decide(self, seen):
        return Decision((len(seen.running) // len(seen.running),))
"""


class First:
    def decide(self, seen):
        return Decision(seen.ready[:1])


def enumerated_plan(shop, keep=None):
    """Every schedule, which is trivially exact; or the `keep` best, which proves nothing."""
    schedules = sorted(all_schedules(shop), key=lambda s: value(shop, s, shop.times.nominal))[:keep]
    candidates = tuple(
        Candidate(f"G{k + 1}", s, float(value(shop, s, shop.times.nominal)), k / len(schedules))
        for k, s in enumerate(schedules)
    )
    return Plan(shop, candidates, "sampled" if keep else "exact", False, "test", "enumerated")


def untimed(content):
    """JSON data without the keys that hold measured times."""
    if isinstance(content, dict):
        return {k: untimed(v) for k, v in content.items() if not k.endswith(("_ms", "_seconds"))}
    return [untimed(item) for item in content] if isinstance(content, list) else content


def as_data(experiment):
    return untimed(json.loads(json.dumps(experiment_to_json(experiment), default=list)))


def staffed_scenario(**options):
    """Two people for three machines and a vendor. Only Ann can turn, and she is often away."""
    away = {"between": [8, 12], "repair": [1, 2]}
    content = {
        "resources": {
            "Ann": {"skills": ["turning", "sawing"], "breakdowns": away},
            "Bob": {"skills": ["sawing"]},
        },
        "machines": {
            "Saw": {"needs": "sawing"},
            "Lathe": {"needs": "turning"},
            "Vendor": {"count": "unlimited"},
        },
        "jobs": {
            "A": [{"machine": "Saw", "time": [2, 6]}, {"machine": "Vendor", "time": [20, 30]}],
            "B": [{"machine": "Lathe", "time": [3, 5]}, {"machine": "Vendor", "time": [20, 30]}],
        },
    }
    return sim.load(content, **options)
