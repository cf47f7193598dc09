import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from planner.model.shop import Shop
from sim.cli import main
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.views.geometry import TimeScale
from sim.watch import keys
from sim.watch.chart import GrowingChart
from sim.watch.projection import Projection
from sim.watch.replay import Position, Replay
from tests.oracle import FEATURES, rich_shops, shops
from tests.sim.support import FLOOR, SCENARIOS, enumerated_plan

PAGE = (Path(__file__).parents[3] / "docs" / "watch.md").read_text(encoding="utf-8")
WORKSHOP = str(SCENARIOS / "workshop.yaml")


@settings(max_examples=20)
@given(shops(max_operations=5))
def test_scenes_visit_every_decision_and_their_bars_hold_the_truth(shop):
    names = ("static", "spt")
    replay = Replay(Scenario(shop, distribution="extremes"), enumerated_plan(shop), {})
    scenes = [replay.scene(Position(0, names, 0))]
    scenes += [replay.scene(Position(0, names, k)) for k in range(1, scenes[0].events)]
    assert [scene.now for scene in scenes] == sorted(scene.now for scene in scenes)
    for place, name in enumerate(names):
        trace, sides = replay.played(name, 0).trace, [scene.sides[place] for scene in scenes]
        assert {len(side.steps) for side in sides} == set(range(1, len(trace.steps) + 1))
        for scene, side in zip(scenes, sides, strict=True):
            projection, started = side.projection, [i for step in side.steps for i in step.started]
            assert side.steps[-1].at <= scene.now
            assert (side.result is None) == (len(side.steps) < len(trace.steps))
            assert side.certificate is None or side.certificate.at <= scene.now
            assert projection.starts[started] == pytest.approx(trace.starts[started])
            assert (projection.earliest[started] <= trace.ends[started]).all()
            assert name != "static" or (trace.ends <= projection.latest).all()


@settings(max_examples=15)
@given(st.sets(st.sampled_from(FEATURES), min_size=2).flatmap(rich_shops))
def test_scenes_of_a_rich_shop_show_the_past_as_it_was_and_nothing_early(shop):
    names, scenario = ("static", "atc"), Scenario(shop, runs=1)
    plan = enumerated_plan(shop.known_at(0), keep=3)
    replay, (run,) = Replay(scenario, plan, {}), run_experiment(scenario, plan, names).runs
    for event in range(replay.scene(Position(0, names)).events):
        scene = replay.scene(Position(0, names, event))
        for side in scene.sides:
            projection, outcome, now = side.projection, run.outcomes[side.name], side.steps[-1].at
            ended = [i for step in side.steps for i in step.completed]
            started = [i for step in side.steps for i in step.started]
            assert len(projection.starts) <= len(shop.known_at(now))
            assert projection.latest[ended] == pytest.approx(outcome.ends[ended])
            assert projection.starts[ended] == pytest.approx(outcome.starts[ended])
            assert (projection.machines[started] == outcome.machines[started]).all()
            assert (
                shop.can_break
                or (projection.earliest[started] <= outcome.ends[started] + 1e-9).all()
            )
            assert all(
                begin <= now and not now < end < np.inf for _, begin, end in projection.outages
            )
            painter, chart = GrowingChart(shop, 40), projection.chart(shop, scene.now)
            scale, every = TimeScale.linear(0, scene.horizon, painter.cells), range(len(chart.rows))
            rows = painter.lines(chart, projection.times, scale, scene.now, every, True)
            assert {row.cell_len for row in rows} == {40}
    for side in scene.sides:
        assert side.result.regret == run.regret(shop, run.outcomes[side.name].value)


def test_the_transcript_of_a_real_floor(capsys):
    assert main(["watch", FLOOR, "--controllers", "static", "--plain"]) == 0
    printed = capsys.readouterr().out
    for part in ("Mon 07:10  Rush announced", "set up Oven for Axle.3", "start Gear.1 on Lathe#"):
        assert part in printed
    assert re.search(r"Oven down.*Oven repaired", printed, re.DOTALL) and "%" not in printed


def test_a_bar_shows_what_has_run_must_run_and_may_run():
    shop = Shop.from_routes({"A": [("M", (6, 10))], "B": [("M", (8, 12))]})
    spans = np.array([[0.0, 10], [6, 18], [10, 22]])
    projection = Projection(shop.machine_of, *spans, np.array([shop.lower, shop.upper]).T, True)
    chart, scale = projection.chart(shop, 5), TimeScale.linear(0, 24, 24)
    rows = GrowingChart(shop, 26).lines(chart, projection.times, scale, 5, range(1), thick=True)
    assert [row.plain for row in rows] == [
        "M   A   ░░░░   B    ░░░░  ",
        "  6–10  ░░░░  8–12  ░░░░  ",
    ]


def test_without_a_terminal_the_documented_decisions_are_printed(capsys):
    assert main(["watch", WORKSHOP, "--run", "2", "--controllers", "static,fifo,spt"]) == 0
    printed = capsys.readouterr().out
    shown = re.search(r"```text\n(.*?)```", PAGE, re.DOTALL)[1].splitlines()
    assert [line for line in shown if line not in (*printed.splitlines(), "  …")] == []
    assert printed.count(" ended") == 3 * 16 and "\x1b" not in printed


def test_the_run_is_chosen_by_number_or_as_the_worst(capsys):
    def regret(run):
        assert main(["watch", WORKSHOP, "--runs", "5", "--controllers", "spt", "--run", run]) == 0
        return float(re.search(r"regret (\S+)%", capsys.readouterr().out)[1])

    assert regret("worst") == max(map(regret, "12345"))
    for run in ("0", "6", "best"):
        assert main(["watch", WORKSHOP, "--runs", "5", "--run", run]) == 2
        assert "from 1 to 5" in capsys.readouterr().err


def test_the_page_lists_the_keys():
    assert [meaning for _, meaning in keys.MEANINGS if meaning not in PAGE] == []
