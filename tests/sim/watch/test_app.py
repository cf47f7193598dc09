import asyncio
from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from planner.model.plan import Candidate, Plan
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.plans.planning import make_plan
from sim.readers import load
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.watch.app import Watch
from sim.watch.replay import Position, Replay
from tests.sim.support import FLOOR, SCENARIOS, enumerated_plan, staffed_scenario

PAIR = ("regret", "static")


class Fails:
    def decide(self, seen):
        raise ZeroDivisionError("[/oops]")


@cache
def workshop():
    scenario = load(SCENARIOS / "workshop.yaml", runs=6)
    return scenario, make_plan(scenario.shop)


class Driver:
    def __init__(self, pilot):
        self.pilot, self.app = pilot, pilot.app

    async def press(self, *keys):
        """The whole screen as text, once the keys have had their effect."""
        for key in keys:
            await self.pilot.press(key)
            while self.app.workers:
                await asyncio.sleep(0.005)
        await self.pilot.pause()
        return "\n".join(strip.text for strip in self.app.screen._compositor.render_strips())


def watch(steps, scenario=None, plan=None, *, names=PAIR, run=1, size=(80, 24), choices=None):
    replay = Replay(*((scenario, plan) if scenario else workshop()), choices or {})

    async def drive():
        app = Watch(replay, replay.scene(Position(run, names)))
        async with app.run_test(size=size, notifications=True) as pilot:
            await steps(Driver(pilot))
        return app

    return asyncio.run(drive())


def test_stepping_forward_and_back_shows_nothing_early():
    async def steps(user):
        start = await user.press()
        assert all(words in start for words in (*PAIR, "event 1/", "Error so far 0", "q Quit"))
        assert start.count("nothing is certain yet") == 2 and "ended" not in start
        assert "19.31 Valve.1 ended" in await user.press("right")
        assert await user.press("left", "left") == start
        switch = await user.press("s")
        assert "▲ switched to G2" in switch and "G2 followed" in switch and "dominated" in switch
        end = await user.press("end", "right")
        assert "certified optimal" in end and "lost: it cannot end optimal" in end
        assert "makespan 168.4, optimum 159.5" in end
        assert "best from start: G2, 159.5" in end and "dominated" not in end
        assert "From now" in switch
        assert await user.press("home") == start

    watch(steps)


def test_playing_pauses_and_stops_at_the_end():
    async def steps(user):
        assert "playing, 2/s" in await user.press("space")
        assert "paused" in await user.press("space")
        await user.press(*"]]]]]", "space")
        while user.app.playing:
            await asyncio.sleep(0.02)
        assert "regret 5.60%" in await user.press()

    watch(steps)


def test_keys_change_the_run_and_the_controllers():
    async def steps(user):
        assert "run 3/6" in await user.press("n")
        assert "run 6/6" in await user.press("p", "p", "p")
        assert "no run 7" in await user.press("g", "7", "enter")
        assert "run 2/6" in await user.press("2", "enter")
        await user.press("right", "right")
        now = user.app.scene.now
        assert "Enter chooses" in await user.press("2")
        assert "Enter chooses" not in await user.press("escape")
        await user.press("2", "down", "enter")
        assert (user.app.scene.position.names, user.app.scene.now) == (("regret", "radius"), now)

    watch(steps)


def test_the_worst_run_is_the_dashboards():
    regrets = run_experiment(*workshop(), PAIR, workers=1).regrets

    async def steps(user):
        for key, name in zip("wW", PAIR, strict=True):
            assert f"The worst run of {name}" in await user.press(key)
            assert user.app.scene.position.run == regrets(name).argmax()
        assert "The worst run" not in await user.press("n")

    assert regrets("regret").argmax() != regrets("static").argmax()
    watch(steps, size=(160, 48))


def test_the_search_for_the_worst_run_can_be_stopped():
    async def steps(user):
        await user.pilot.press("W")
        assert "the first" in await user.press("escape")

    scenario, plan = workshop()
    watch(steps, replace(scenario, runs=10**6), plan, size=(160, 48))


def test_a_large_shop_scrolls_zooms_and_survives_resizing():
    rng = np.random.default_rng(0)
    routes = {
        f"J{j + 1}": [
            (f"M{m + 1}", (t := int(rng.integers(9)), t + 2)) for m in rng.permutation(15)
        ]
        for j in range(15)
    }
    shop = Shop.from_routes(routes)
    by_position = Schedule.from_sequence(shop, np.arange(len(shop)).reshape(15, 15).T.flat)
    plan = Plan(shop, (Candidate("G1", by_position, 0, 0),), "sampled", False, "test", "")

    async def steps(user):
        top = await user.press()
        assert "1–7/15" in top and "M15" not in top and "zoom" in top
        assert "M15" in await user.press("pagedown", "down")
        assert await user.press("pageup") == top
        assert await user.press(".") != top
        assert await user.press(",", "+") != top
        assert "zoom" not in await user.press(*"-" * 8)
        chart = await user.press("v")
        assert "M1 " in chart and "M15" in chart
        for size in [(20, 5), (1, 1), (45, 12), (160, 48)]:
            await user.pilot.resize_terminal(*size)
            screens = [await user.press("v") for _ in range(4)]
        assert all(words in screens[2] for words in ("M15", "Candidates", "Decisions"))

    watch(steps, Scenario(shop), plan, names=("static", "mwkr"))


def test_names_are_text_and_a_failing_controller_is_reported():
    shop = Shop.from_routes({job: [("[/m]", (4, 6))] for job in ("[/x]", "[b]旋盤")})

    async def steps(user):
        screen = await user.press()
        assert all(name in screen for name in ("[red]shop", "[/m]", "[/x]", "[b]旋盤"))
        assert "[/mine]" in await user.press("1")
        assert "ZeroDivisionError" in await user.press("home", "enter")
        assert user.app.scene.position.names == PAIR
        assert "event 2/" in await user.press("right")
        assert "[b]旋盤" in await user.press("question_mark")

    scenario = Scenario(shop, "[red]shop")
    watch(steps, scenario, enumerated_plan(shop), size=(160, 48), choices={"[/mine]": Fails})


def test_a_rush_job_appears_when_it_is_announced():
    async def steps(user):
        start = await user.press("v")
        assert "time Mon 06:00" in start and "~~" in start and "▓▓" not in start
        assert "Rush" not in start.partition("done")[0]
        end = await user.press("end", "-", "-")
        assert "Rush" in end.partition("done")[0] and "▓▓" in end
        assert "tardiness" in await user.press("v", "v")

    scenario = load(FLOOR, runs=2)
    watch(steps, scenario, make_plan(scenario.shop), names=("adaptive", "atc"), size=(160, 40))


def test_people_have_rows_and_are_named_in_the_decisions():
    async def steps(user):
        chart = await user.press("v", "end")
        assert all(f" {name} " in chart for name in scenario.shop.resources)
        decisions = await user.press("v", "v")
        assert "B.1 with Ann" in decisions and "Ann absent" in decisions

    scenario = staffed_scenario(runs=2)
    watch(
        steps,
        scenario,
        enumerated_plan(scenario.shop, keep=2),
        names=("static", "spt"),
        size=(160, 48),
    )


def test_a_shop_in_which_nothing_takes_time():
    shop = Shop.from_routes({"A": [("M1", 0), ("M2", 0)], "B": [("M1", 0)]})

    async def steps(user):
        assert "makespan 0, optimum 0, regret 0%" in await user.press("right", "+", "end")

    watch(steps, Scenario(shop), enumerated_plan(shop))


@pytest.mark.parametrize(("key", "status"), [("q", 0), ("ctrl+c", 130)])
def test_quitting(key, status):
    assert watch(lambda user: user.pilot.press(key)).return_code == status
