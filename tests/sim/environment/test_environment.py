"""The Gymnasium environment: its contract, its agreement with `run`, and what it keeps hidden."""

import pickle
import zlib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from controller import Setup
from sim.api.learning import as_controller, make_env
from sim.environment import choosing
from sim.environment.dispatching import Dispatching
from sim.environment.rows import FEATURES
from sim.scenario import Scenario
from sim.simulation.experiment import PreparedExperiment
from sim.simulation.outages import run_times
from tests import oracle
from tests.controller.support import setup_with
from tests.sim.simulation.test_crews import STAFFED, Erratic, play

gymnasium = pytest.importorskip("gymnasium")

ROOT = Path(__file__).parents[3]
ANY_SHOP = st.one_of(oracle.shops(), oracle.rich_shops(), STAFFED)
CROSSING = {
    "objective": "weighted_tardiness",
    "jobs": {
        "A": {"due": 4, "steps": [{"machine": "M1", "time": 2}, {"machine": "M2", "time": 4}]},
        "B": {"due": 5, "weight": 3, "steps": [{"machine": "M1", "time": 1}] * 2},
    },
}


def scrambled(observation, mask):
    """A policy that any change of the observation is likely to change."""
    legal = np.flatnonzero(mask)
    return legal[zlib.crc32(observation.tobytes()) % len(legal)]


def episode(env, policy=scrambled, **how):
    """Return a run's value, its rewards, and what was shown at each step with its time."""
    (observation, info), rewards, shown = env.reset(**how), [], []
    while "value" not in info:
        assert observation in env.observation_space
        assert info["action_mask"].tolist() == env.action_masks().tolist()
        shown.append((env.seen.now, observation.tolist(), env.action_masks().tolist()))
        observation, reward, over, _, info = env.step(policy(observation, env.action_masks()))
        assert over == ("value" in info) and not info["illegal"]
        rewards.append(reward)
    return info["value"], rewards, shown


def some_plan(shop):
    known = shop.known_at(0)
    return setup_with(known, *oracle.all_schedules(known)[::3][:4]).plan


def test_a_run_that_can_be_followed_by_hand():
    env = make_env(sim.load(CROSSING))
    observation, _ = env.reset()
    row = dict(zip(env.features, (observation[0] * 2).tolist(), strict=True))  # The unit is 2.
    assert (row["time"], row["next_time"], row["job_work"], row["due_in"]) == (2, 4, 6, 4)
    assert (row["machine_queue"], row["machine_work"], row["next_work"]) == (3, 4, 4)
    assert env.action_masks().tolist() == [True, True, False]
    observation, reward, *_ = env.step(1)
    assert (env.seen.now, reward, observation[0, FEATURES.index("waited")]) == (1, 0, 0.5)
    env.step(0)
    assert (env.seen.now, env.action_masks().tolist()) == (3, [True, True, False])
    assert env.step(0)[4]["action_mask"].tolist() == [False, True, True]
    _, reward, *_ = env.step(2)  # M1 is held until A ends, at 7.
    assert (env.seen.now, reward) == (7, -(3 + 3 * 2))
    assert env.step(1)[1:3] == (-3, True)


@pytest.mark.parametrize("name", ["workshop", "crew", "week", "open-shop", "plan"])
@pytest.mark.filterwarnings("ignore:.*not having a spec", "error")
def test_gymnasiums_own_check_passes(name):
    from gymnasium.utils.env_checker import check_env

    file = "workshop" if name in ("open-shop", "plan") else name
    scenario = sim.load(ROOT / "scenarios" / f"{file}.yaml")
    if name == "open-shop":
        scenario = replace(scenario, shop=replace(scenario.shop, kind="open"))
    env = make_env(scenario, sim.make_plan(scenario, workers=1) if name == "plan" else None)
    check_env(env, skip_render_check=True)
    assert env.observation_space.shape == (env.action_space.n, len(env.features))


@settings(max_examples=60)
@given(ANY_SHOP, st.integers(1, 9), st.booleans())
def test_a_policy_gets_the_value_that_it_gets_in_a_run(shop, run, chooses):
    chooses &= len(shop) <= 5
    scenario = Scenario(shop, runs=9)
    plan = some_plan(shop) if chooses else setup_with(shop.known_at(0)).plan
    value, rewards, _ = episode(make_env(scenario, plan if chooses else None), options={"run": run})
    assert sum(rewards) == pytest.approx(-value)
    controller = pickle.loads(pickle.dumps(as_controller(scrambled, candidates=chooses)))
    if not chooses:
        plan = some_plan(shop) if len(shop) <= 5 else None
    if plan:
        comparison = PreparedExperiment.prepare(scenario, plan, [controller])
        assert comparison.trace("scrambled", run - 1).value == value


@settings(max_examples=60)
@given(ANY_SHOP, st.integers(0, 99), st.booleans())
def test_no_observation_changes_with_what_is_not_yet_revealed(shop, seed, chooses):
    """Unrevealed times, and the later jobs' times and dates, are changed behind its back."""
    plan = some_plan(shop) if chooses and len(shop) <= 5 else None
    actual = run_times(Scenario(shop, seed=seed), 0)

    def shown(shop, times):
        scenario = Scenario(shop, distribution="recorded", actuals=(tuple(times),))
        env = make_env(scenario, plan)
        return episode(env, options={"run": 1})[2], env.seen

    before, last = shown(shop, actual)
    cut = before[seed % len(before)][0]
    revealed = shop.modes.slot[last.modes[last.ends <= cut]]
    other = np.maximum(actual, shop.times.upper) + 1
    other[revealed] = actual[revealed]
    hidden = {job.name for job in shop.job_list if job.announced > cut}
    jobs = [replace(j, weight=j.weight + 5) if j.name in hidden else j for j in shop.job_list]
    steps = [replace(op, lag=op.lag + 3) if op.job in hidden else op for op in shop.operations]
    after, _ = shown(replace(shop, job_list=tuple(jobs), operations=tuple(steps)), other)
    assert [each for each in after if each[0] <= cut] == [each for each in before if each[0] <= cut]


@settings(max_examples=40)
@given(ANY_SHOP)
def test_the_table_that_is_kept_up_to_date_is_the_one_built_afresh(shop):
    shop = shop.known_at(0)
    if shop.can_break or shop.has_changeovers or any(m.closed for m in shop.machine_list):
        return  # A pause moves the expected end, which only a fresh table takes into account.
    if shop.calendar or any(r.closed for r in shop.resource_list):
        return
    env, last = make_env(Scenario(shop)), [None]

    def comparing(observation, mask):
        if env.seen is not last[0]:
            fresh, last[0] = Dispatching(Setup(shop=shop)), env.seen
            fresh.begin(env.seen)
            assert observation == pytest.approx(fresh.table(), abs=1e-4)
        return scrambled(observation, mask)

    episode(env, comparing, seed=0)


@settings(max_examples=25)
@given(STAFFED)
def test_the_mask_is_right_even_if_the_floor_does_something_else(shop):
    class Overruled(Erratic):
        def decide(self, seen):
            if seen.shop is not interface._shop:
                interface.announce(Setup(shop=seen.shop))
            interface.begin(seen)
            table, mask = interface.table(), interface.mask()
            assert mask[:-1].any() == bool(seen.ready)
            assert table[mask, FEATURES.index("present")][: bool(seen.ready)].all()
            interface.act(mask.argmax())
            return super().decide(seen)

    interface = Dispatching(Setup(shop=shop.known_at(0)))
    play(shop, Overruled())


def test_following_the_first_candidate_is_static():
    scenario = sim.load(ROOT / "scenarios" / "workshop.yaml")
    plan = sim.make_plan(scenario, workers=1)
    value, _, shown = episode(make_env(scenario, plan), lambda *_: 0, options={"run": 2})
    assert value == PreparedExperiment.prepare(scenario, plan, ["static"]).trace("static", 1).value
    gaps = np.array(shown[0][1])[:, choosing.FEATURES.index("nominal_gap")]
    values = np.array([candidate.value for candidate in plan.candidates])
    assert gaps * scenario.shop.nominal.mean() == pytest.approx(values - values[0], abs=1e-3)


def test_it_works_in_a_vector_environment():
    scenario = sim.load(ROOT / "scenarios" / "crew.yaml")
    envs = gymnasium.vector.SyncVectorEnv([lambda: make_env(scenario)] * 3)
    envs.reset(seed=1)
    values = []
    for _ in range(30):
        *_, over, _, info = envs.step(np.array(envs.call("action_masks")).argmax(axis=1))
        values += info["value"][over].tolist() if over.any() else []
    assert len(set(values)) >= 3


@pytest.mark.filterwarnings("ignore:.*M1 is down")
def test_mistakes_are_named():
    env = make_env(sim.load(CROSSING))
    with pytest.raises(gymnasium.error.ResetNeeded):
        env.step(0)
    for options, cause in [({"run": 0}, "from 1"), ({"run": 1.5}, "whole"), ({"rum": 1}, "'rum'")]:
        with pytest.raises(sim.InputError, match=cause):
            env.reset(options=options)
    env.reset()
    for action in (3, -1, 0.5, None):
        with pytest.raises(ValueError, match="from 0 to 2"):
            env.step(action)
    assert env.step(2)[4]["illegal"] and env.seen.started == (0,)
    with pytest.raises(sim.InputError, match="another shop"):
        make_env(
            sim.load(CROSSING),
            some_plan(sim.load({"jobs": {"A": [{"machine": "M", "time": 1}]}}).shop),
        )
    with pytest.raises(sim.InputError, match="no run could end"):
        make_env(sim.load(CROSSING | {"machines": {"M1": {"down": True}}}))
    with pytest.raises(TypeError, match="expected a function"):
        as_controller("spt")
