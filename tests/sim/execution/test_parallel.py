import os
import subprocess
import sys
import threading
import time
from functools import partial

import psutil
import pytest

from sim.errors import InputError
from sim.execution.parallel import spread
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from tests.sim.support import CROSSING, SCENARIOS, USER_FILE, as_data, enumerated_plan


def test_a_small_job_stays_in_this_process():
    assert set(spread(lambda _: os.getpid(), range(50), workers=4)) == {os.getpid()}
    assert spread(abs, []) == []


def test_a_worker_joins_a_long_job(tmp_path, monkeypatch):
    monkeypatch.setattr("sim.execution.parallel.START_SECONDS", 0.01)
    parent, sign = os.getpid(), tmp_path / "joined"

    def task(number):
        if os.getpid() != parent:
            sign.touch()
        deadline = time.monotonic() + 30
        while not sign.exists() and time.monotonic() < deadline:
            time.sleep(0.01)
        return number, os.getpid()

    ended = {}
    results = spread(task, range(20), workers=2, done=ended.__setitem__)
    assert [number for number, _ in results] == list(range(20))
    assert ended == dict(enumerate(results))
    assert len({pid for _, pid in results}) == 2


def test_work_that_cannot_travel_is_done_here(monkeypatch, caplog):
    monkeypatch.setattr("sim.execution.parallel.START_SECONDS", 0.01)
    lock = threading.Lock()

    def task(number):
        deadline = time.monotonic() + 30
        with lock:
            while not caplog.records and time.monotonic() < deadline:
                time.sleep(0.01)
        return number

    assert spread(task, range(9), workers=2) == list(range(9))
    assert "cannot pickle" in caplog.text.lower()


def test_a_workers_error_reaches_the_caller():
    def task(_):
        raise InputError("no good", "shop.yaml", 3)

    with pytest.raises(InputError, match=r"shop\.yaml, line 3: no good"):
        spread(task, range(3), workers=1, eager=True)


def test_a_worker_that_dies_is_reported():
    with pytest.raises(ChildProcessError, match="fewer --workers"):
        spread(os._exit, [1], workers=1, eager=True)


def test_a_worker_ends_when_its_parent_is_killed():
    program = """
import os, time
from sim.execution.parallel import spread
spread(lambda _: (print(os.getpid(), flush=True), time.sleep(600)), [1], workers=1, eager=True)
"""
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, cwd=SCENARIOS.parent, **streams) as parent:
        worker = psutil.Process(int(parent.stdout.readline()))
        parent.kill()
        survivors = []
        rescue = threading.Timer(60, lambda: (survivors.append(worker), worker.kill()))
        rescue.start()
        parent.stdout.read()  # returns once the worker, which shares the pipe, has ended
        rescue.cancel()
        assert not survivors


def test_two_workers_give_the_results_of_one(tmp_path, monkeypatch):
    (tmp_path / "rule.py").write_text(USER_FILE)
    controllers = ["expected", "adaptive", "fifo", f"{tmp_path}/rule.py:OneAtATime"]
    run = partial(run_experiment, Scenario(CROSSING, runs=12), enumerated_plan(CROSSING))
    alone = as_data(run(controllers, workers=1))
    monkeypatch.setattr("sim.simulation.experiment.spread", partial(spread, eager=True))
    assert as_data(run(controllers, workers=2)) == alone
