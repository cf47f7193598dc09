"""With NUMBA_DISABLE_JIT=1 the kernels run as plain Python."""

import json
import os
import subprocess
import sys

import pytest

from tests.sim.support import EXAMPLE, SCENARIOS


def values(objective, disabled):
    flags = ["--objective", objective, "--controllers", "expected,fifo", "--runs", "2", "--json"]
    done = subprocess.run(
        [sys.executable, "-m", "sim", EXAMPLE, "--workers", "1", *flags],
        cwd=SCENARIOS.parent,
        env={**os.environ, "NUMBA_DISABLE_JIT": disabled},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    runs = json.loads(done.stdout)["runs"]
    return [(run["optimum"], [one["value"] for one in run["results"].values()]) for run in runs]


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_plain_python_gives_the_results_of_compiled_code(objective):
    assert values(objective, disabled="1") == values(objective, disabled="0")
