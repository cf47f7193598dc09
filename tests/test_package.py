"""The package `stableshop`, and the rules that hold for the whole source."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import controller
import sim
import stableshop

ROOT = Path(__file__).parents[1]
PACKAGES = ("stableshop", "sim", "controller", "planner")


def modules():
    paths = sorted(path for name in PACKAGES for path in (ROOT / name).rglob("*.py"))
    return {str(path.relative_to(ROOT)): ast.parse(path.read_text("utf-8")) for path in paths}


def test_the_package_offers_what_sim_and_controller_export():
    assert set(stableshop.__all__) == {*sim.__all__, *controller.__all__, "__version__"}
    for package in (sim, controller):
        assert all(getattr(stableshop, name) is getattr(package, name) for name in package.__all__)


def test_the_version_is_the_same_everywhere():
    version = stableshop.__version__
    command = [sys.executable, "-m", "stableshop", "--version"]
    assert subprocess.check_output(command, text=True, cwd=ROOT).strip() == f"stableshop {version}"
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
    assert re.findall(r"\n## (\S+)", (ROOT / "CHANGELOG.md").read_text("utf-8"))[0] == version


def test_modules_and_public_definitions_have_docstrings_and_no_two_classes_share_a_name():
    bare, homes = [], defaultdict(list)
    for path, module in modules().items():
        bare += [] if ast.get_docstring(module) else [path]
        for node in module.body:
            if isinstance(node, ast.ClassDef):
                homes[node.name].append(path)
            if isinstance(node, ast.ClassDef | ast.FunctionDef) and not node.name.startswith("_"):
                bare += [] if ast.get_docstring(node) else [f"{path}: {node.name}"]
    assert bare == []
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
