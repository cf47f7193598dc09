"""The floor's screen, driven by keys, and the reports behind them."""

import asyncio
import json
import os
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from datetime import datetime
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sim
from controller import Setup, registry
from sim.cli import main
from sim.cli.live_options import LiveOptions
from sim.cli.planning_options import Planning
from sim.floor import drawing
from sim.floor.app import FloorApp
from sim.floor.clock import ShiftClock
from sim.floor.desk import Desk, Refusal
from sim.live.dialogue import open_shop
from sim.live.session import LiveSession
from sim.live.shop import LiveShop
from sim.scenario import Scenario
from tests.sim.simulation.test_crews import STAFFED

CELL = Path(__file__).with_name("cell.yaml")
MILL, SAW, VENDOR, ANN = range(4)


@pytest.fixture(scope="module")
def baseline(tmp_path_factory):
    """Its lists have A before B on the saw, and keep the mill for A."""
    folder = tmp_path_factory.mktemp("forecast")
    sim.make_forecast(sim.load(CELL), workers=1).save(folder)
    orders = json.loads((folder / "forecast.json").read_text())["orders"]
    assert (orders["Saw"], orders["Mill"]) == (["A.1", "[red]B.1"], ["A.2", "C.1"])
    return folder / "forecast.json"


@contextmanager
def desk_for(baseline, journal=None, wall=None, **options):
    scenario = sim.load(CELL)
    live = LiveOptions(baseline=baseline, journal=journal, **options)
    with live.session(scenario, Planning(), confirm=True) as session:
        yield Desk(session, ShiftClock(scenario.shop, wall))


def press(desk, *groups, size=(80, 24)):
    """Press groups of keys, and return the text of the screen after each group."""

    async def run():
        app, screens = FloorApp(desk), []
        async with app.run_test(size=size) as pilot:
            for keys in groups:
                await pilot.press(*keys.split())
                await pilot.pause()
                strips = app.screen._compositor.render_strips()
                screens.append(" ".join(" ".join(strip.text for strip in strips).split()))
        return screens

    return asyncio.run(run())


def killed_after(keys, decisions, baseline, journal):
    """Run the real command in a pseudo-terminal, and kill it once it has journalled so much."""
    pty = pytest.importorskip("pty")
    ours, theirs = pty.openpty()
    command = [sys.executable, "-m", "sim", "floor", CELL, "--baseline", baseline]
    process = subprocess.Popen(
        [*command, "--journal", journal],
        stdin=theirs,
        stdout=theirs,
        stderr=theirs,
        env=os.environ | {"TERM": "xterm"},
    )
    os.set_blocking(ours, False)
    shown, deadline = b"", time.monotonic() + 120
    try:
        while not (journal.exists() and journal.read_bytes().count(b"\n") > decisions):
            assert process.poll() is None and time.monotonic() < deadline, shown[-2000:]
            with suppress(BlockingIOError):
                shown += os.read(ours, 1 << 16)
            if keys and b"Undo" in shown:
                os.write(ours, keys)
                keys = b""
            time.sleep(0.02)
    finally:
        process.send_signal(signal.SIGKILL)
        process.wait()
        os.close(ours)
        os.close(theirs)


def test_a_shift_by_keys_with_an_undo_a_late_report_and_a_kill(baseline, tmp_path):
    journal = tmp_path / "shift.journal"
    # End, Home and Tab come in one burst with the reports, and must keep their turn.
    killed_after(b"\x1b[F\x1b[H\ts6:30fs", 4, baseline, journal)
    with desk_for(baseline, journal) as desk:
        resumed, started, undone, again, late, down, done = press(
            desk,
            "",
            "s",
            "z",
            "s down 7 4 0 f",
            "up 7 0 5 f",
            "down down s up up s 8 0 0 d",
            "9 0 0 u down down 9 3 0 f home 1 2 1 0 f",
        )
        ends = desk.session.live.floor.log.ends.tolist()
    assert "Resumed from the journal, which ends at Mon 06:30" in resumed
    assert "Saw running [red]B.1" in resumed and "Mill START A.2" in resumed
    assert "Mill running A.2" in started and "[b]Cell" in started
    assert "Taken back: A.2 started at Mon 06:30" in undone and "Mill START A.2" in undone
    assert "[red]B.1 finished at Mon 07:40, after 1 h 10 min of work" in again
    assert "A.2 finished at Mon 07:05, after 35 min of work" in late
    assert "Mill down C.1" in down and "Vendor running [red]B.2" in down
    assert "All the work is done" in done
    assert ends == [30, 65, 100, 210, 370]


def test_the_screen_explains_a_hold_a_departure_and_its_keys(baseline):
    with desk_for(baseline) as desk:
        first, keys, departed, other, started = press(
            desk,
            "",
            "question_mark",
            "escape tab s 6 1 0 d 1 1 0 0 enter",
            "up o",
            "enter",
            size=(120, 30),
        )
    assert "Mill held for A step 10 on Saw" in first and "Saw START A step 10 with Ann" in first
    assert "Undo the last report" in keys
    assert "Mill START C.1" in departed
    assert "What has started on Mill?" in other and "C.1 started at Mon 11:00" in started


def test_a_departure_is_announced_with_its_reason_unless_the_list_is_frozen(baseline):
    def notices_after_a_long_wait(**options):
        with desk_for(baseline, **options) as desk:
            desk.start(desk.board.rows[SAW])
            desk.tell_time("13:00")
            return [notice.text for notice in desk.notices[1:]]

    (notice,) = notices_after_a_long_wait()
    assert (
        "Mon 13:00, change of sequence: C.1 goes ahead of A.2 on Mill, since A.2 cannot" in notice
    )
    assert notices_after_a_long_wait(freeze="8h") == notices_after_a_long_wait(least_gain=1e6) == []


def test_reports_that_are_missing_are_asked_about(baseline):
    with desk_for(baseline) as desk:
        desk.finish(desk.board.rows[SAW], "6:40")
        assert "never reported as started. Record it as done from Mon 06:10" in desk.notices[0].text
        desk.answer(False)
        assert not desk.session.live.floor.started
        desk.start(desk.board.rows[SAW])
        desk.start(desk.board.rows[MILL], "6:25")
        assert "while A step 10 is running. Has that finished?" in desk.notices[0].text
        desk.answer(True)
        log = desk.session.live.floor.log
        assert (log.ends[0], log.starts[1]) == (25, 25)


@pytest.mark.parametrize(
    ("typed", "cause"),
    [
        ("25:70", "not a time"),
        ("5:00", "before the shop's start"),
        ("6:05", "only began at"),
        ("-", "not a"),
    ],
)
def test_a_time_that_cannot_be_is_refused(baseline, typed, cause):
    with desk_for(baseline) as desk:
        desk.start(desk.board.rows[SAW], "6:10")
        with pytest.raises(Refusal, match=cause):
            desk.finish(desk.board.rows[SAW], typed)


def test_the_real_clock_gives_the_time_and_wakes_the_shop(baseline):
    wall = [datetime(2099, 1, 5, 13, 50)]
    with desk_for(baseline, wall=lambda: wall[0]) as desk:
        desk.start(desk.board.rows[SAW], "-45")
        with pytest.raises(Refusal, match="has not come yet"):
            desk.finish(desk.board.rows[SAW], "13:55")
        wall[0] = datetime(2099, 1, 5, 14, 5)
        desk.finish(desk.board.rows[SAW])
        assert desk.board.rows[MILL].activity == "closed" and not desk.keep_time()
        wall[0] = datetime(2099, 1, 6, 6, 1)
        assert desk.keep_time() and desk.board.rows[SAW].activity == "START"
        desk.undo()
        assert "Taken back: A step 10 finished at Mon 14:05" in desk.notices[0].text
        assert desk.board.rows[SAW].running == 0


@settings(max_examples=15)
@given(STAFFED, st.randoms(use_true_random=True), st.sampled_from(["static", "fifo"]))
def test_any_keys_on_any_shop_are_recorded_or_refused(shop, random, controller):
    factory = registry.prepare(controller, Setup(shop=shop.known_at(0)))
    live = LiveShop(Scenario(shop), factory, controller, confirm=True)
    desk = Desk(LiveSession(live, None, open_shop(live, None, print)), ShiftClock(shop))
    for _ in range(60):
        row, typed = random.choice(desk.board.rows), random.choice(["", "", "+1", "+90", "-1"])
        other = random.choice([None, *desk.board.startable(row.number)])
        report = random.choice(
            [
                *[(desk.start, row, typed, other), (desk.finish, row, typed)] * 4,
                (desk.switch, row, row.activity not in ("down", "away"), typed),
                (desk.tell_time, typed),
                (desk.answer, True),
                (desk.undo,),
            ]
        )
        before = len(live.history)
        try:
            report[0](*report[1:])
        except Refusal:
            assert len(live.history) == before
        lines = drawing.board_lines(desk.board, 0, 0, 20, 60)
        assert max(line.cell_len for line in lines) <= 60
        assert all(drawing.details(desk.board, each) for each in desk.board.rows)
        log = live.floor.log
        assert all(log.starts[i] <= log.ends[i] <= live.now for i in log.finished)


def test_without_a_terminal_the_command_points_to_control(capsys):
    assert main(["floor", str(CELL)]) == 2
    assert "can use `control`" in " ".join(capsys.readouterr().err.split())
