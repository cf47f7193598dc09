"""The whole week on random small shops with every feature."""

import json
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from planner.model.jobs import Job, Operation
from planner.model.schedule import Schedule
from sim.export.pictures import to_text
from sim.forecast.forecasting import ForecastOptions
from sim.forecast.quoting import make_offers
from sim.forecast.views.page import page
from sim.forecast.views.what_if import quote_page
from sim.scenario import Scenario
from tests import oracle
from tests.sim.forecast.support import QUICK
from tests.sim.simulation.test_real_floor import MIXED

pytestmark = pytest.mark.usefixtures("few_draws")

SHOPS = st.one_of(MIXED, oracle.staffed_shops())


def on_machines(shop, orders):
    return {name: orders[name] for name, each in shop.machine_named.items() if not each.unlimited}


@settings(max_examples=8)
@given(SHOPS)
def test_a_baseline_is_kept_when_nothing_is_new_and_when_all_is_frozen(shop):
    monday = sim.make_forecast(Scenario(shop), **QUICK)
    stored = json.loads(json.dumps(monday.to_json(), allow_nan=False))
    assert (
        sim.make_forecast(Scenario(shop, seed=1), baseline=stored, **QUICK).resources
        == monday.resources
    )
    box, known = shop.times.stated, shop.known_at(0)
    slower = Scenario(shop.with_times(box[0], box[1] * 2, box[2] * 2))
    frozen = sim.make_forecast(slower, baseline=stored, freeze=1e9, least_gain=0, **QUICK)
    assert set(frozen.changes["moved"]).isdisjoint(known.ids)
    job_orders = frozen.to_json().get("job_orders")
    assert (
        Schedule.from_orders(slower.shop, frozen.orders, job_orders) == frozen._prediction.schedule
    )
    assert "since the baseline" in str(frozen) and "since the baseline" in page(frozen._prediction)
    assert all(name in frozen.why(name) for name in frozen.jobs.index)
    compared = sim.compare(slower, Scenario(shop), **QUICK)
    assert compared.variants["difference"].iloc[1] <= 1e-9 and "what if" in str(compared)


@settings(max_examples=8)
@given(SHOPS)
def test_a_quote_leaves_the_other_steps_their_turns(shop):
    known, machine = len(shop.known_at(0)), shop.operations[0].machine
    steps = [Operation("New", position, machine, 1, 2, 3) for position in (1, 2)]
    operations = (*shop.operations[:known], *steps, *shop.operations[known:])
    enlarged = replace(shop, operations=operations, job_list=(*shop.job_list, Job("New", due=4)))
    offers = make_offers(Scenario(shop), Scenario(enlarged), ForecastOptions(effort=0.1))
    for offer in offers:
        orders = on_machines(shop, offer.prediction.orders)
        others = {name: [i for i in ids if not i.startswith("New")] for name, ids in orders.items()}
        assert others == on_machines(shop, offer.before.orders)
    harmless, soonest = offers
    assert soonest.jobs[0].p90 <= harmless.jobs[0].p90
    assert all((d.on_time_before or 0) - (d.on_time_share or 0) <= 0.02 for d in harmless.delayed)
    assert "You can promise New" in to_text(quote_page(offers), 60)
