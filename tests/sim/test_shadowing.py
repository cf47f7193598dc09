"""The user's folder holds files with the names of this project's packages."""

import json
import os
import subprocess
import sys

import pytest

from tests.sim.support import EXAMPLE, SCENARIOS, USER_FILE

COMMAND = ["-P", "-c", "import sys; from sim.cli import main; sys.exit(main())"]
MODULE = ["-m", "sim"]

ON_A_WORKER = """
import os, sys, sim
from sim.execution.parallel import spread
from sim.simulation.plugins import resolve

rule = resolve("controller.py:OneAtATime").popitem()[1]
print(*spread(lambda _: rule.decide.__globals__["Decision"].__module__, [1], workers=1, eager=True))
"""


@pytest.fixture
def python(tmp_path):
    (tmp_path / "controller.py").write_text(USER_FILE)
    (tmp_path / "scenarios.py").write_text("MINE = 7")
    (tmp_path / "planner").mkdir()
    (tmp_path / "planner" / "__init__.py").touch()

    def run(*arguments):
        variables = {**os.environ, "PYTHONPATH": str(SCENARIOS.parent)}
        command = [sys.executable, *arguments]
        return subprocess.run(command, cwd=tmp_path, env=variables, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("start", [COMMAND, MODULE])
def test_commands_work_and_load_the_users_controller(python, tmp_path, start):
    if start == COMMAND:
        (tmp_path / "sim.py").touch()
    assert python(*start, "example", "workshop").stdout == (SCENARIOS / "workshop.yaml").read_text()
    mine = "controller.py:OneAtATime"
    done = python(*start, EXAMPLE, "--runs", "1", "--json", "--controllers", mine)
    assert done.returncode == 0, done.stderr
    assert mine in json.loads(done.stdout)["runs"][0]["results"]


def test_workers_find_the_package(python, tmp_path):
    assert python("-c", ON_A_WORKER).stdout == "controller.protocol\n"
    (tmp_path / "sim.py").touch()
    assert python("-P", "-c", ON_A_WORKER).stdout == "controller.protocol\n"


def test_a_program_keeps_its_own_scenarios(python):
    program = f"import sim, scenarios; sim.load({EXAMPLE!r}); print(scenarios.MINE)"
    assert python("-c", program).stdout == "7\n"


def test_a_name_that_is_already_taken_is_traced_to_its_file(python, tmp_path):
    hiding = tmp_path / "planner" / "__init__.py"
    assert f"{hiding} hides stableshop's package" in python("-c", "import planner, sim").stderr


def test_a_hidden_module_is_to_be_named_as_a_file(python):
    done = python(*MODULE, EXAMPLE, "--controllers", "controller:OneAtATime")
    assert done.returncode == 2
    assert "write it as controller.py:OneAtATime" in " ".join(done.stderr.split())
