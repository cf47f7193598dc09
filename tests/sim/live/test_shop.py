import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller import registry
from controller.protocol import Setup
from planner.plans.planning import make_plan
from sim.export.report import step_to_json
from sim.live.dialogue import open_shop, replies
from sim.live.journal import open_journal
from sim.live.shop import LiveShop
from sim.simulation.shop import simulate
from tests.oracle import all_schedules, shops, value


def drive(plan, factory, lines, path):
    live = LiveShop(plan, factory(), "it")
    with open_journal(path) as journal:
        if journal.plan(plan.shop, {}) is None:
            journal.begin(plan, {})
        opening = open_shop(live, plan.shop, journal, lambda *_: None)
        return [opening, *replies(live, plan.shop, lines, journal)]


@pytest.mark.parametrize("name", registry.NAMES)
@settings(max_examples=8)
@given(shop=shops(max_operations=6), seed=st.integers(0, 999))
def test_a_simulated_run_is_repeated_across_a_resume(name, tmp_path_factory, shop, seed):
    """Every event is sent twice, and all are sent again after the resume."""
    rng, plan = np.random.default_rng(seed), make_plan(shop, "exact")
    actual = shop.lower + (shop.upper - shop.lower) * rng.choice([0, 0.3, 0.5, 1], len(shop))
    factory = registry.prepare(name, Setup(plan, seed=seed))
    trace = simulate(shop, factory(), actual)
    wanted = [step_to_json(shop, step) for step in trace.steps]
    events = [json.dumps({"at": s["at"], "completed": s["completed"]}).encode() for s in wanted[1:]]
    lines = [line for event in events for line in (event, event)]
    cut, path = int(rng.integers(len(lines) + 1)), tmp_path_factory.mktemp("live") / "journal"

    before = [line for line in drive(plan, factory, lines[:cut], path) if line["type"] != "error"]
    again, *after = drive(plan, factory, lines, path)

    assert again == before[-1] | {"resumed": True}
    decisions = before + [line for line in after if line["type"] != "error"]
    assert [{key: line[key] for key in wanted[0]} for line in decisions] == wanted
    assert decisions[-1]["value"] == trace.value
    optimum = min(value(shop, schedule, actual) for schedule in all_schedules(shop))
    false = "lost" if trace.value == pytest.approx(optimum) else "certified"
    assert false not in [line["certificate"]["status"] for line in decisions]
