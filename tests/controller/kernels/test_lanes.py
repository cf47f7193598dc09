"""Timing in ticks against the one rule, on the very same draws and with every feature.

All times are whole days and a tick is a sixteenth of a day, so the ends must be equal.
"""

from dataclasses import replace

import numpy as np
import pytest

from controller.floor import Floor
from controller.kernels.lanes import LANES, Unfinished, deal, score
from controller.lookahead.present import present, unfinished_graph
from controller.lookahead.ticks import BLOCKS, Ticks, is_plain
from planner.kernels.playback import new_playback, play
from planner.model.graph import graph_of
from planner.model.jobs import Job
from planner.model.objective import AIMS
from tests import oracle
from tests.controller.support import follow_sequence
from tests.planner.kernels.test_timing import random_sequence, shop_with_everything

TICKS_A_DAY = 16


def compare(seen, sequences, rng, wide):
    """Both sides get the same 64 draws of what is left. Returns how many ends were compared."""
    shop, plain = seen.shop, is_plain(graph_of(seen.shop))
    ticks = Ticks(shop, wide, plain, 0.0)
    ticks.count_from(seen, unfinished_graph(seen), ticks.latest / TICKS_A_DAY)
    left = rng.integers(0, 10, (len(shop.times), LANES)).astype(float)
    started, running = seen.modes[list(seen.started)], seen.modes[list(seen.running)]
    left[shop.modes.slot[running]] += 1  # or it would have ended by now
    whole = left.copy()
    for i, slot in zip(seen.started, shop.modes.slot[started], strict=True):
        whole[slot] = left[slot] + seen.elapsed(i) if i in seen.running else seen.times[i]
    for i, slot in zip(seen.running, shop.modes.slot[running], strict=True):
        left[slot] -= min(0, seen.elapsed(i))  # the rest of its changeover
        whole[slot] -= min(0, seen.elapsed(i))
    ticks.lanes.times[0] = left * TICKS_A_DAY
    room = np.zeros(len(shop) + 1, np.uint32)
    room[: len(running)] = running
    graph, unfinished = present(seen), np.isnan(seen.times)
    played, no_outages = new_playback(graph), np.empty((0, graph.machines, 2))
    ours, theirs = [], []
    for sequence in sequences:
        rest = Unfinished(room, len(running), seen.waiting)
        score(ticks.lanes, sequence[np.newaxis], rest, 1, ticks.arrays.values, np.empty(1))
        ours.append(ticks.arrays.values[0] * ticks.unit)
        ends = seen.now + ticks.lanes.ends[: len(shop)] / TICKS_A_DAY
        continued = np.append(started, sequence[seen.waiting[shop.modes.operation[sequence]]])
        theirs.append(np.empty(LANES))
        for lane in range(LANES):
            theirs[-1][lane] = play(graph, continued, whole[:, lane].copy(), no_outages, played)
            assert (ends[unfinished, lane] == played.operations["end"][unfinished]).all()
    # Values leave out a constant, and their weights are rounded to whole numbers.
    ours, theirs = np.array(ours), np.array(theirs)
    assert ours - ours[0, 0] == pytest.approx(theirs - theirs[0, 0], abs=1e-3 * (1 + ours.max()))
    return int(unfinished.sum())


@pytest.mark.parametrize("wide", [False, True])
@pytest.mark.parametrize("closes", [False, True])
def test_every_end_equals_the_rule_with_every_feature(closes, wide):
    for seed in range(40):
        rng = np.random.default_rng(seed)
        shop = shop_with_everything(rng, closes)
        sequences = [random_sequence(shop, rng) for _ in range(2)]
        assert compare(Floor(shop).observe(0.0), sequences, rng, wide) == len(shop)


@pytest.mark.parametrize("closes", [False, True])
def test_every_end_equals_the_rule_in_the_middle_of_a_run(closes):
    compared = 0
    for seed in range(25):
        rng = np.random.default_rng(seed)
        shop = shop_with_everything(rng, closes)
        times = rng.integers(0, 10, len(shop.times)).astype(float)
        for seen, _ in follow_sequence(shop, random_sequence(shop, rng), times).detail[1:-1:3]:
            compared += compare(seen, [random_sequence(shop, rng)], rng, wide=False)
    assert compared > 300


@pytest.mark.parametrize("objective", AIMS)
@pytest.mark.parametrize("family", ["job", "open"])
def test_the_quick_loop_for_plain_shops_equals_the_rule(family, objective):
    rng = np.random.default_rng(len(objective))
    shop = oracle.random_shop(rng, family, "makespan", 9)
    jobs = tuple(Job(name, due=5.0 * k, weight=1.0 + k) for k, name in enumerate(shop.jobs))
    shop = replace(shop, objective=objective, job_list=jobs)
    assert is_plain(graph_of(shop))
    sequences = [random_sequence(shop, rng) for _ in range(4)]
    assert compare(Floor(shop).observe(0.0), sequences, rng, wide=False) == len(shop)


def dealt(quantiles, tick, latest=65535):
    times = np.zeros((BLOCKS, len(quantiles), LANES), np.uint16)
    ranks = np.random.default_rng(0).permuted(
        np.tile(np.arange(LANES, dtype=np.uint8), (7, 1)), axis=1
    )
    deal(times, np.arange(len(quantiles)), quantiles, ranks, 3, tick, latest)
    return times


def test_every_quantile_is_dealt_once_and_every_block_is_stratified():
    times = dealt(np.tile(np.arange(256.0), (3, 1)), tick=1.0)
    for slot in range(3):
        assert sorted(times[:, slot].ravel()) == list(range(256))
        assert all(sorted(block // BLOCKS) == list(range(LANES)) for block in times[:, slot])
    assert not np.array_equal(times[:, 0], times[:, 1])


def test_a_time_below_one_tick_keeps_its_mean_and_a_huge_one_stops_at_the_latest_tick():
    times = dealt(np.repeat([[0.25], [1e9]], 256, axis=1), tick=1.0)
    assert times[:, 0].mean() == 0.25
    assert (times[:, 1] == 65535).all()
