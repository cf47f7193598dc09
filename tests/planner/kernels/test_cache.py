"""An installed kernel is run, the code around it is replaced, and it is run again."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner.kernels import cache
from planner.kernels.jit import inner

ROOT = Path(__file__).parents[3]

FILES = {
    "__init__.py": "",
    "shapes.py": """
from typing import NamedTuple

SCALE = 10

class Pair(NamedTuple):
    a: int; b: int
""",
    "called.py": """
from planner.kernels.jit import inner
from toy import shapes

@inner
def part(pair):
    return shapes.SCALE * pair.a + 1
""",
    "calling.py": """
from planner.kernels.jit import kernel
from toy.called import part
from toy.shapes import Pair

@kernel
def whole(pair: Pair):
    return part(pair)

@kernel
def apart(number):
    'One more.'
    return number + 1
""",
}

PROGRAM = """
from toy import calling, shapes
print(calling.whole(shapes.Pair(2, 3)), calling.apart(1))
print(*(name for name in ("whole", "apart") if getattr(calling, name).stats.cache_misses))
"""


class Install:
    def __init__(self, folder):
        self.folder = folder
        self.package = folder / "toy"
        self.package.mkdir()
        for name, text in FILES.items():
            (self.package / name).write_text(text)

    def run(self, program=PROGRAM, **variables):
        """The kernel's value, and the kernels that had to be compiled."""
        inherited = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        done = subprocess.run(
            [sys.executable, "-B", "-c", program],
            cwd=self.folder,
            env={**inherited, "PYTHONPATH": str(ROOT), **variables},
            capture_output=True,
            text=True,
        )
        assert (done.returncode, done.stderr) == (0, "")
        value, _, *compiled = done.stdout.split()
        return int(value), compiled

    def edit(self, old, new):
        for path in self.package.glob("*.py"):
            path.write_text(path.read_text().replace(old, new))

    def kept(self):
        return sorted(self.folder.rglob("*.nb*"))


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_an_upgrade_recompiles_what_it_reaches_and_leaves_nothing_behind(install):
    assert install.run() == (21, ["whole", "apart"])
    install.edit("@kernel", "# a remark\n@kernel")
    install.edit("One more.", "The next number.")
    assert install.run() == (21, [])
    for gone in ("calling.whole-5.py311.nbi", "calling.old.p.c.v.nbc", "old.whole.p.c.v.nbc"):
        (install.package / "__pycache__" / gone).touch()
    for old, new, value in [
        ("pair.a + 1", "pair.a + 2", 22),
        ("SCALE = 10", "SCALE = 20", 42),
        ("a: int; b: int", "b: int; a: int", 62),
    ]:
        install.edit(old, new)
        assert install.run() == (value, ["whole"])
        assert len(install.kept()) == 2


def test_a_kept_kernel_can_be_called_by_a_new_one(install):
    install.run()
    program = """
import numba
from planner.kernels.jit import inner
from toy.calling import apart
twice = inner(lambda number: apart(apart(number)))
print(numba.njit(lambda: twice(3))(), 0, bool(apart.stats.cache_misses))
"""
    assert install.run(program) == (5, ["False"])


def test_a_renamed_tuple_and_a_damaged_file_are_compiled_again(install):
    install.run()
    damaged = install.kept()[0]
    damaged.write_bytes(damaged.read_bytes()[:-9])
    install.edit("Pair(NamedTuple):\n    a: int; b: int", "Two(NamedTuple):\n    a: int; b: int")
    install.edit("a: int; b: int", "a: int; b: int\nPair = Two")
    assert install.run() == (21, ["whole", "apart"])


@pytest.mark.skipif(sys.platform != "linux", reason="the home's cache is found through XDG")
def test_a_read_only_install_uses_the_home_or_else_keeps_nothing(install):
    blocked = install.package / "__pycache__"
    blocked.touch()  # unlike permissions, a file in the way stops root too
    assert install.run(XDG_CACHE_HOME=str(blocked)) == (21, ["whole", "apart"])
    assert not install.kept()
    assert install.run(XDG_CACHE_HOME=str(install.folder / "home"))[0] == 21
    assert install.run(XDG_CACHE_HOME=str(install.folder / "home")) == (21, [])


def test_without_a_private_part_kernels_compile_in_the_ordinary_way_and_say_so(install):
    program = f"""
import warnings, numba.core.compiler
del numba.core.compiler.CompileResult._rebuild
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    exec({PROGRAM!r})
[warning] = caught
assert "no numba.core.compiler.CompileResult._rebuild" in str(warning.message)
"""
    assert install.run(program) == (21, ["whole", "apart"])
    assert not install.kept()


def test_a_protected_folder_is_tried_once(tmp_path, monkeypatch):
    attempts = []

    def refuse(path, mode):
        attempts.append(os.path.dirname(path))
        raise PermissionError(path)

    monkeypatch.setattr(cache.numba.config, "CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(cache, "open", refuse, raising=False)
    assert [cache.writable_folder("source") for _ in range(3)] == [None] * 3
    assert len(attempts) == 1


def branching(limit):
    """Variables that are assigned once: before a loop, inside it, and on one side of a branch."""
    total, twice = 0, 2 * limit
    for k in range(limit):
        square = k * k
        if k % 3 == 0:
            kept = square + twice
        total += kept if k % 2 else square
    return total


@pytest.mark.skipif(cache.numba.config.DISABLE_JIT, reason="nothing is compiled")
def test_the_compiler_keeps_the_meaning_of_variables_that_are_assigned_once():
    part = inner(branching)
    whole = cache.numba.njit(lambda limit: part(limit))
    assert [whole(limit) for limit in range(9)] == [branching(limit) for limit in range(9)]


ALLOCATING = """
import numba
import numpy as np
from planner.kernels.cache import KernelCache

@numba.njit
def total(count):
    return np.arange(count).sum()

total._cache = KernelCache(total)
"""


@pytest.mark.parametrize(
    ("call", "loads"), [("calling.apart(5)", False), ("allocating.total(4)", True)]
)
def test_kept_code_loads_the_compiler_only_if_it_needs_the_runtime(install, call, loads):
    (install.package / "allocating.py").write_text(ALLOCATING)
    program = f"""
import sys
from toy import allocating, calling
print({call}, 0, "numba.np.arraymath" in sys.modules)
"""
    assert install.run(program) == (6, ["True"])
    assert install.run(program) == (6, [str(loads)])
