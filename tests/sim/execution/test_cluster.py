import os
import platform
import socket
import sys
import threading
from functools import partial
from importlib.metadata import version

import pytest
from distributed import LocalCluster

from sim.errors import InputError
from sim.execution.cluster import connect
from sim.execution.parallel import spread
from sim.scenario import Scenario
from sim.simulation.experiment import run_experiment
from sim.simulation.plugins import resolve
from tests.sim.support import CROSSING, USER_FILE, as_data, enumerated_plan

PYTHON, RELEASE = platform.python_version(), version("stableshop")

# Kills the first worker on which it is asked to decide for the tenth time.
KILLER = """
import os, sys

class Killer(OneAtATime):
    def decide(self, seen):
        sys.calls = getattr(sys, "calls", 0) + 1
        if sys.calls == 10 and os.getpid() != {parent}:
            try:
                os.mkdir({sign!r})
            except FileExistsError:
                pass
            else:
                os._exit(9)
        return Decision(last(seen.ready))
"""


@pytest.fixture(scope="module")
def address():
    with LocalCluster(
        n_workers=2, threads_per_worker=2, host="127.0.0.1", dashboard_address="127.0.0.1:0"
    ) as cluster:
        yield cluster.scheduler_address


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(address, tmp_path):
    file, sign = tmp_path / "rule.py", tmp_path / "killed"
    file.write_text(USER_FILE + KILLER.format(parent=os.getpid(), sign=str(sign)))
    controllers = resolve(["expected", "adaptive", "mwkr", f"{file}:Killer"])
    file.unlink()  # so that no worker can read it
    run = partial(run_experiment, Scenario(CROSSING, runs=24), enumerated_plan(CROSSING))
    assert as_data(run(controllers, cluster=address)) == as_data(run(controllers, workers=1))
    assert sign.exists()


@pytest.mark.parametrize(
    ("ours", "cause"),
    [
        ((PYTHON, "0.0.0"), f"has stableshop {RELEASE}, not 0.0.0"),
        (("3.9.1", RELEASE), f"has Python {PYTHON}, not 3.9.1"),
    ],
)
def test_workers_of_another_version_are_refused(address, monkeypatch, ours, cause):
    monkeypatch.setattr("sim.execution.cluster._versions", lambda: ours)
    with pytest.raises(InputError, match=f"the worker at tcp://.* {cause}"), connect(address):
        pass
    monkeypatch.setattr(
        "sim.execution.cluster._check_workers", lambda _: None
    )  # as if they joined late
    with pytest.raises(InputError, match=f"a worker {cause}"):
        spread(abs, [1], cluster=address)


def test_another_patch_of_python_is_accepted(address, monkeypatch):
    monkeypatch.setattr("sim.execution.cluster._versions", lambda: (PYTHON + "9", RELEASE))
    assert spread(abs, [-1], cluster=address) == [1]


def test_work_that_cannot_travel_is_refused(address):
    lock = threading.Lock()
    with pytest.raises(InputError, match="cannot be sent to a cluster"):
        spread(lambda _: lock.locked(), [1], cluster=address)


def test_an_unreachable_scheduler_is_an_input_error(monkeypatch):
    monkeypatch.setattr("sim.execution.cluster.CONNECT_SECONDS", 0.3)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            spread(abs, [1], cluster=f"tcp://127.0.0.1:{deaf.getsockname()[1]}")


def test_a_missing_extra_is_named(address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match="'cluster' extra"):
        spread(abs, [1], cluster=address)
