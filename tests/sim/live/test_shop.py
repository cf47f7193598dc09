"""The live shop against the simulated one, on small shops that mix every feature."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from controller import Decision, registry
from controller.protocol import Setup
from controller.registry import GENERAL
from planner.plans.planning import make_plan
from sim.export.report import step_to_json
from sim.live.events import BadEvent, Event, read_event
from sim.live.shop import OPENING, LiveShop
from sim.scenario import Scenario
from sim.simulation.shop import simulate
from tests import oracle
from tests.sim.live.support import drive, events_of, read_state
from tests.sim.simulation.test_real_floor import MIXED, Older, comparison_of

CONTROLLERS = list(GENERAL)


def check_repeated(scenario, factory, steps, events, rng, path):
    """Every event is sent twice, and all are sent again after the resume."""
    events = [event for event in events for _ in range(2)]
    cut = int(rng.integers(len(events) + 1))
    before = [x for x in drive(scenario, factory, events[:cut], path) if x["type"] != "error"]
    again, *after = drive(scenario, factory, events, path)
    assert again == before[-1] | {"resumed": True}
    decisions = before + [line for line in after if line["type"] != "error"]
    assert len(decisions) == len(steps)
    for line, wanted in zip(decisions, steps, strict=True):
        assert wanted.items() <= line.items()
    return decisions


@pytest.mark.parametrize("name", CONTROLLERS)
@settings(max_examples=8)
@given(shop=oracle.shops(max_operations=6), seed=st.integers(0, 999))
def test_a_simulated_run_is_repeated_across_a_resume(name, tmp_path_factory, shop, seed):
    rng, plan = np.random.default_rng(seed), make_plan(shop, "exact")
    actual = shop.lower + (shop.upper - shop.lower) * rng.choice([0, 0.3, 0.5, 1], len(shop))
    factory = registry.prepare(name, Setup(plan, seed=seed))
    trace, path = simulate(shop, factory(), actual), tmp_path_factory.mktemp("live") / "journal"
    wanted, events = [step_to_json(shop, s) for s in trace.steps], events_of(shop, trace.steps)
    decisions = check_repeated(Scenario(shop), factory, wanted, events, rng, path)
    assert decisions[-1]["value"] == trace.value
    false = "lost" if trace.value == pytest.approx(oracle.optimum(shop, actual)) else "certified"
    assert false not in [line["certificate"]["status"] for line in decisions]


@settings(max_examples=50)
@given(shop=MIXED, seed=st.integers(0, 999))
def test_so_is_one_with_every_feature(tmp_path_factory, shop, seed):
    """A rush job is in the scenario, in an event, or in both."""
    rng = np.random.default_rng(seed)
    comparison = comparison_of(shop, {"it": [*CONTROLLERS, Older][seed % (len(CONTROLLERS) + 1)]})
    trace, known = comparison.trace("it", 0), shop.known_at(0)
    told = rng.choice(["scenario", "both", "event"][: 2 + (known.precedences == shop.precedences)])
    scenario = Scenario(known if told == "event" else shop)
    wanted = [step_to_json(shop, step) for step in trace.steps]
    events = list(events_of(shop, trace.steps, jobs=told != "scenario"))
    path = tmp_path_factory.mktemp("live") / "journal"
    decisions = check_repeated(scenario, comparison.factories["it"], wanted, events, rng, path)
    assert (decisions[-1]["done"], decisions[-1]["value"]) == (True, trace.value)
    assert told == "event" or not any(line["done"] for line in decisions[:-1])


class Scripted:
    """Does what the `steps` of another run did from the time `origin` on."""

    def __init__(self, shop, steps, origin):
        self.shop, self.steps, self.origin = shop, list(steps), origin

    def decide(self, seen):
        start, prepare, machines = [], [], {}
        while self.steps and self.steps[0].at - self.origin <= seen.now + 1e-6:
            step = self.steps[0]
            number = {i: seen.shop.index[self.shop.ids[i]] for i in step.started + step.prepared}
            pairs = list(zip(number.values(), step.machines, strict=True))
            if any(m in seen.busy for _, m in pairs) or not all(
                number[i] in seen.ready for i in step.started
            ):
                break  # What it waits for comes a rounding later.
            start += [number[i] for i in step.started]
            prepare += [number[i] for i in step.prepared]
            machines |= dict(pairs)
            self.steps.pop(0)
            if pairs:
                break
        return Decision(start, machines=machines, prepare=prepare)


@settings(max_examples=70)
@given(
    shop=st.sets(st.sampled_from(oracle.FEATURES[:6]), min_size=3).flatmap(oracle.rich_shops),
    seed=st.integers(0, 999),
)
def test_a_run_goes_on_from_its_written_state_as_it_would_have(shop, seed):
    comparison = comparison_of(shop, {"it": ["static", "spt"][seed % 2]})
    actual, trace = comparison.actual(0), comparison.trace("it", 0)
    live, cut = LiveShop(Scenario(shop), comparison.factories["it"], "it"), seed // 2
    cut %= len(trace.steps) - 1
    for event in [{"at": 0}, *events_of(shop, trace.steps[: cut + 1])]:
        assume(live.now < event["at"] or "completed" in event or not event["at"])
        live.answer(read_event(event, shop))
    state, now = read_state(live.state()).shop, live.now
    times = [actual[shop.times.index[id_]] for id_ in state.times.ids]
    rest = simulate(state, Scripted(shop, trace.steps[cut + 1 :], now), times)
    left = [shop.index[id_] for id_ in state.ids]
    assert rest.ends + now == pytest.approx(trace.ends[left], abs=1e-6)
    assert {op.id for op in state.finished} == {op.id for op in shop.finished} | (
        set(shop.ids) - set(state.ids)
    )
    if shop.aim.dated:
        assert rest.value == pytest.approx(trace.value, abs=1e-5)


def unruly_event(live, line, rng):
    """What a floor might send that keeps to no proposal. Much of it cannot have happened."""
    shop = live.book.shop

    def some(names, chance):
        return tuple(name for name in names if rng.random() < chance)

    op = shop.operations[rng.integers(len(shop))]
    started = some(line["started"], 0.7) if rng.random() < 0.7 else (op.id,)
    steps = [{"machine": str(m), "time": [1, 3]} for m in rng.choice(shop.machines, 2)]
    return Event(
        max(line["at"] + rng.choice([0, 0.5, 2]), rng.choice([0, line["wake_at"] or 0])) + 0.0,
        completed=some(line["running"], 0.5),
        started=started if "withdrawn" in line else (),
        machines={op.id: op.ways[-1].machine}
        if started == (op.id,) and "withdrawn" in line
        else {},
        down=some(shop.machines, 0.03),
        up=some(line.get("down", ()), 0.5),
        cancel=some(shop.jobs, 0.04),
        job={name: {"due": 9, "steps": steps} for name in some(["X", "Y"], 0.05)},
    )


@pytest.mark.parametrize("confirm", [False, True])
@settings(max_examples=25)
@given(shop=MIXED, seed=st.integers(0, 999))
def test_any_floor_is_led_to_the_end(tmp_path_factory, confirm, shop, seed):
    """Refused events leave no trace, every state can be read, and the journal replays."""
    rng, scenario = np.random.default_rng(seed), Scenario(shop)
    choice = [*CONTROLLERS, Older][seed % (len(CONTROLLERS) + 1)]
    factory = comparison_of(shop, {"it": choice}).factories["it"]
    live, taken = LiveShop(scenario, factory, "it", confirm), []
    lines = [live.answer(OPENING)]
    for _ in range(600):
        event = unruly_event(live, lines[-1], rng)
        try:
            lines.append(live.answer(event))
        except BadEvent:
            continue
        taken.append({"at": event.at, "completed": list(event.completed)} | event.news)
        if lines[-1]["done"]:
            break
        if rng.random() < 0.1:
            state = read_state(live.state()).shop
            assert (len(state), len(state.running)) == (live.unfinished, len(lines[-1]["running"]))
            assert {m.name for m in state.machine_list if m.down} == set(lines[-1]["down"])
    ends = {id_: line["at"] for line in lines for id_ in line["completed"]}
    final = live.book.shop
    assert lines[-1]["done"] and ends.keys() == set(final.ids)
    counted = replace(final, job_list=tuple(final.job_named.values()))
    terms = [t for t in oracle.terms(counted)[1] if t[0] not in live.book.cancelled]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(oracle, "terms", lambda _: (final.aim.summed, terms))
        value = oracle.objective(final, np.array([ends[id_] for id_ in final.ids]))
    assert lines[-1]["value"] == pytest.approx(value)
    path = tmp_path_factory.mktemp("live") / "journal"
    assert drive(scenario, factory, taken, path, confirm)[1:] == lines[1:]
    assert drive(scenario, factory, [], path, confirm) == [lines[-1] | {"resumed": True}]
