"""The best online policy, against a plain recursion on the floor, and against every controller."""

import math
import pickle
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from controller import Decision, Setup
from controller.floor import Floor, IllegalDecision
from controller.lookahead.strategy import StrategySolver, best_online, best_strategy
from controller.registry import GENERAL, prepare
from planner.model.generate import classical_shop
from planner.model.jobs import Job, Operation
from planner.model.machines import Breakdowns, Machine
from planner.model.objective import AIMS
from planner.model.resources import with_operators
from planner.model.schedule import Schedule
from planner.model.shop import Shop, ShopError
from planner.search.solve import solve
from sim.export.report import experiment_to_json
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.shop import simulate
from tests import oracle
from tests.controller.support import run, setup_with
from tests.sim.support import SCENARIOS

FEATURES = oracle.FEATURES[:6]
# B should wait a moment, to see whether A is quick. Only C's completion can wake the controller.
WAITING = {"A": [("M0", (1, 11)), ("M1", 1)], "B": [("M1", 10)], "C": [("M2", 1)]}


def mixed(operations, features=FEATURES):
    chosen = st.sets(st.sampled_from(features), min_size=1)
    return chosen.flatmap(lambda f: oracle.rich_shops(f, operations))


def extremes(shop, **options):
    listed = Schedule(tuple(range(len(shop))))
    return setup_with(shop, listed, belief="extremes", **options)


def corners(shop):
    lower, _, upper = shop.times.stated
    pairs = zip(np.where(shop.times.elapsed > lower, upper, lower), upper, strict=True)
    return list(product(*map(set, pairs)))


def mean_value(name, setup):
    factory = prepare(name, setup)
    traces = [simulate(setup.shop, factory(), times) for times in corners(setup.shop)]
    assert name != "optimal" or not any(step.switched for t in traces for step in t.steps)
    return np.mean([trace.value for trace in traces])


def plain_recursion(shop):
    """Every decision that the floor accepts, then every way for what is running to end.

    With nothing running, shifts and changeovers could go on for ever, so their number is limited.
    """
    known, patience = {}, 2 + len(shop.jobs) if any(m.shifts for m in shop.machine_list) else 3
    patience = patience if shop.calendar or shop.has_changeovers else math.inf

    def ends(i, m, begin, elapsed=0):
        (way,) = (way for way in shop.operations[i].ways if way.machine == shop.machines[m])
        left = {time - elapsed for time in (way.lower, way.upper) if time >= elapsed}
        return tuple(
            oracle.work_until(shop, way.machine, begin, t) if t or not elapsed else 0 for t in left
        )

    def decisions(seen):
        def options(m):
            able = [i for i, on in enumerate(shop.modes.on) if m in on and seen.is_waiting(i)]
            changes = shop.machine_named[shop.machines[m]].changeovers
            return [None, *((i, m, True) for i in able if i in seen.ready)] + [
                (i, m, False) for i in able if changes
            ]

        for picked in product(
            *(options(m) for m in range(len(shop.machines)) if m not in seen.busy)
        ):
            picked = list(filter(None, picked))
            if len(machines := {i: m for i, m, _ in picked}) == len(picked):
                start, prepared = (
                    [i for i, _, starts in picked if starts is s] for s in (True, False)
                )
                yield Decision(start, machines=machines, prepare=prepared)

    def after(floor, seen, decision, running, idle):
        try:
            floor.apply(decision)
        except IllegalDecision:
            return math.inf
        running = dict(running)
        for i in decision.start:
            m = decision.machines[i]
            running[i] = ends(
                i, m, oracle.work_until(shop, shop.machines[m], seen.now, seen.changeover(i, m))
            )
        alarm, events = [] if floor.wake_at is None else [floor.wake_at], defaultdict(int)
        if not running and (
            not alarm or ((seen.ready or decision.prepare) and (idle := idle + 1) > patience)
        ):
            return math.inf
        for times in product(*running.values()):
            now = min([*times, *alarm])
            events[now, tuple(i for i, t in zip(running, times, strict=True) if t == now)] += 1
        total = 0
        for (now, ended), count in events.items():
            later = floor.copy()
            for i in ended:
                later.complete(i, now)
            left = {
                i: tuple(t for t in ts if t > now) for i, ts in running.items() if i not in ended
            }
            total += count * value(later, now, left, 0 if running else idle)
        return total / sum(events.values())

    def value(floor, now, running, idle):
        seen = floor.observe(now)
        if seen.done:
            return oracle.objective(shop, seen.ends)
        lasting = [
            i for i in range(len(shop)) if shop.lags[i] or not shop.successors[i] or i + 1 in firsts
        ]
        held = sorted((i, int(seen.machines[i]), ts) for i, ts in running.items())
        key = repr(
            (
                now,
                idle,
                held,
                seen.waiting.tolist(),
                seen.ends[lasting].tolist(),
                seen.families,
                seen.changing,
                seen.detours,
            )
        )
        if key not in known:
            known[key] = min(after(floor.copy(), seen, d, running, idle) for d in decisions(seen))
        return known[key]

    firsts = {steps.stop for steps in shop.steps.values()}
    begun = {i: ends(i, shop.machine_of[i], 0, shop.operations[i].elapsed) for i in shop.running}
    return value(Floor(shop), 0.0, begun, 0)


@pytest.mark.parametrize("objective", AIMS)
@pytest.mark.parametrize("family", ["job", "flow", "open", "general"])
def test_it_equals_a_plain_recursion_for_each_kind_and_objective(family, objective):
    rng = np.random.default_rng([len(family), len(objective)])
    for _ in range(2):
        shop = oracle.enrich(oracle.random_shop(rng, family, "makespan", 5), rng, ["dates"])
        shop = replace(shop, objective=objective)
        assert best_online(extremes(shop)) == pytest.approx(plain_recursion(shop))


@settings(max_examples=20)
@given(mixed(4, ("dates", "lags", "choice", "progress")) | mixed(3))
def test_it_equals_a_plain_recursion_on_real_floors(shop):
    assert best_online(extremes(shop)) == pytest.approx(plain_recursion(shop))


@settings(max_examples=150)
@given(oracle.shops(max_operations=9) | mixed(7, FEATURES[:3]) | mixed(5, FEATURES[:5]))
def test_pruning_changes_no_value(shop):
    """With the times taken out of the bounds, little but the clock is left to prune by."""
    blind = StrategySolver(shop, 1.0)
    for field in "least", "mean", "spread", "tail", "least_tail":
        blind.game.operations[field] = 0
    assert best_online(extremes(shop)) == pytest.approx(blind.value(1, 2), rel=1e-12, abs=1e-12)


@settings(max_examples=50)
@given(mixed(6))
def test_the_simulator_gives_the_value_that_it_expects(shop):
    setup = extremes(shop)
    assert mean_value("optimal", setup) == pytest.approx(best_online(setup), abs=1e-9)


@settings(max_examples=10)
@given(oracle.shops(max_operations=6) | mixed(5))
def test_no_controller_has_a_lower_mean_over_all_corners(shop):
    setup = setup_with(shop, solve(shop).schedule, belief="extremes", effort=0.1)
    assert min(mean_value(name, setup) for name in GENERAL) >= best_online(setup) - 1e-9


@settings(max_examples=35)
@given(mixed(6, FEATURES[:5]), st.sampled_from([0.1, 1e-11, math.pi * 1e12]))
def test_ties_survive_any_scale(shop, factor):
    def times(part, *names):
        return replace(part, **{n: getattr(part, n) and getattr(part, n) * factor for n in names})

    def step(op):
        ways = [times(way, "lower", "nominal", "upper") for way in op.ways]
        op = times(op, "lag", "elapsed", "ended")
        kept = {name: getattr(op, name) for name in ("lag", "family", "elapsed", "ended")}
        return Operation.among(op.job, op.position, ways, **kept)

    def machine(m):
        if not isinstance(m.changeovers, tuple):
            return times(m, "changeovers")
        return replace(m, changeovers=tuple((a, b, t * factor) for a, b, t in m.changeovers))

    scaled = replace(
        shop,
        operations=tuple(map(step, shop.operations)),
        finished=tuple(map(step, shop.finished)),
        job_list=tuple(times(job, "release", "due") for job in shop.job_list),
        machine_list=tuple(map(machine, shop.machine_list)),
    )
    setup, wanted = extremes(scaled), pytest.approx(best_online(extremes(shop)), abs=1e-9)
    assert best_online(setup) / factor == wanted
    assert mean_value("optimal", setup) / factor == wanted


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_real_times(objective):
    small, larger = (classical_shop(n, 2, 0.6, n, objective) for n in (2, 4))
    assert best_online(extremes(small)) == pytest.approx(plain_recursion(small), rel=1e-12)
    setup = extremes(larger)
    assert mean_value("optimal", setup) == pytest.approx(best_online(setup), rel=1e-12)


def test_a_changeover_that_is_not_used_is_no_short_cut():
    """By way of y, the oven would get from z to x in 2 rather than 20. B has not come by then."""
    oven = Machine("Oven", changeovers=(("z", "x", 20), ("z", "y", 1), ("y", "x", 1)), family="z")
    steps = (
        Operation("A", 1, "Oven", 1, 1.5, 2, family="x"),
        Operation("B", 1, "Oven", 1, 1, 1, family="y"),
    )
    shop = Shop(steps, "job", (), "total_completion", (Job("B", release=30),), (oven,))
    best_schedule = np.mean([oracle.optimum(shop, times) for times in corners(shop)])
    assert best_schedule == 21.5 + 31
    assert best_online(extremes(shop)) == mean_value("optimal", extremes(shop)) == best_schedule


def test_it_waits_to_learn_only_if_something_will_wake_it():
    alone = Shop.from_routes({job: WAITING[job] for job in "AB"}, objective="total_completion")
    assert best_online(extremes(alone)) == 21.5
    assert best_online(extremes(Shop.from_routes(WAITING, objective="total_completion"))) == 19.5


def test_a_time_that_may_be_huge_does_not_blur_the_runs_in_which_it_is_not():
    routes = WAITING | {"Z": [("M3", (0, 1e15))]}
    shop = Shop.from_routes(routes, precedences=[("Z.1", f"{job}.1") for job in "ABC"])
    setup = extremes(replace(shop, objective="total_completion"))
    values = [run("optimal", setup, [a, 1, 10, 1, 0]).value for a in (1, 11)]
    assert np.mean(values) <= 22.5


@given(mixed(6))
def test_ticks_change_nothing(shop):
    factory, times = prepare("optimal", extremes(shop)), corners(shop)[-1]
    trace = simulate(shop, factory(), times)
    controller, floor = factory(), Floor(shop)
    for step in trace.steps[:-1]:
        if floor.now < step.at:
            tick = floor.apply(controller.decide(floor.observe((floor.now + step.at) / 2)))
            assert not (tick.start or tick.prepare or tick.switched)
        for i in step.completed:
            floor.complete(i, step.at)
        assert floor.apply(controller.decide(floor.observe(step.at))).start == step.started


def test_adaptive_takes_over_when_a_time_is_at_neither_bound():
    setup = extremes(Shop.from_routes(WAITING, objective="total_completion"))
    trace = run("optimal", setup, [0.5, 1, 10, 1])
    assert trace.steps[0].held == (2,) and "adaptive takes over" in trace.steps[1].reason
    assert trace.value == 1.5 + 11.5 + 1


def test_only_the_states_that_it_can_reach_travel():
    shop = classical_shop(4, 3, 0.5)
    solver = StrategySolver(shop, 1.0)
    strategy = solver.strategy(solver.value(1, 2))
    assert len(strategy.nodes) < solver.stack.counters["entries"][0] / 2
    assert len(pickle.dumps(prepare("optimal", extremes(shop)))) < 10_000 + 100 * len(
        strategy.nodes
    )


def test_it_refuses_what_it_cannot_solve():
    shop = Shop.from_routes(WAITING)
    broken = replace(shop, machine_list=(Machine("M1", breakdowns=Breakdowns((5, 9), (1, 2))),))
    late = replace(shop, operations=(replace(shop.operations[0], elapsed=12), *shop.operations[1:]))
    for setup, cause in [
        (replace(extremes(shop), belief="uniform"), "needs the belief extremes, not uniform"),
        (extremes(broken), "break down"),
        (extremes(with_operators(shop, 1)), "people or tools"),
        (extremes(replace(shop, machine_list=(Machine("M1", unlimited=True),))), "unlimited"),
        (extremes(late), "A.1, which has run beyond"),
        (extremes(classical_shop(8, 8, 0.5)), "64 operations"),
        (extremes(classical_shop(5, 5, 0.5), effort=1e-4), "budget ran out.*--effort above 0.0001"),
        (extremes(replace(classical_shop(7, 7, 0.5), kind="open")), "too many ways"),
    ]:
        with pytest.raises(ShopError, match=cause):
            best_strategy(setup)
    rush = replace(shop, job_list=(Job("C", release=3, announced=3),))
    with pytest.raises(sim.InputError, match="announced later"):
        sim.run(Scenario(rush, belief="extremes"), controllers=["optimal"], workers=1)


def test_the_bundled_scenario_reports_the_exact_mean():
    scenario = sim.load(SCENARIOS / "repairs.yaml", runs=3)
    plan = sim.make_plan(scenario, workers=1)
    with_it, without = (
        experiment_to_json(run_experiment(scenario, plan, names, workers=1))["best_online"]
        for names in ({"best": "optimal"}, ["static"])
    )
    setup = Setup(plan, "extremes")
    assert with_it == {"mean": pytest.approx(mean_value("optimal", setup))}
    assert with_it["mean"] < mean_value("proactive", setup) - 5
    assert without is None
