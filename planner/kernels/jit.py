"""The decorators that compile a function with Numba: `kernel`, `inner`, `inline` and `summing`.

A *kernel* is a compiled loop that Python calls. It works in arrays that its caller allocates, and
allocates nothing itself. That lets us switch off Numba's reference counting, which cuts both the
time to compile and the cost of a call from one compiled function to another.

Keeping kernels on disk (`planner.kernels.cache`) and compiling them quickly
(`planner.kernels.compiler`) rest on private parts of Numba. If one of those is missing, kernels are
compiled by plain `numba.njit` in every process, and an `OrdinaryCompilerWarning` says so.
"""

import gc
import warnings
from collections.abc import Callable
from functools import wraps
from importlib import import_module
from operator import attrgetter
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from planner.budget import CLOCK

Function = TypeVar("Function", bound=Callable[..., Any])

# What the cache and the decorators take from Numba beyond its documented interface.
_PRIVATE_PARTS = {
    "numba.core.caching": ["NullCache.load_overload", "NullCache.save_overload"],
    "numba.core.codegen": [
        "CPUCodeLibrary._get_module_for_linking",
        "CPUCodeLibrary.has_dynamic_globals",
        "JITCPUCodegen.magic_tuple",
    ],
    "numba.core.compiler": ["CompileResult._rebuild", "CompileResult._reduce"],
    "numba.core.cpu": ["CPUTargetOptions._nrt", "CPUTargetOptions.no_cfunc_wrapper"],
    "numba.core.dispatcher": ["Dispatcher.get_call_template"],
    "numba.core.serialize": ["dumps"],
    "numba.misc.appdirs": ["user_cache_dir"],
}
# `KernelCompiler` overrides private methods, whose meaning no probe can check. Other versions of
# Numba get its standard compiler, which gives the same results a little later.
_KERNEL_COMPILER_TESTED_ON = ("0.68.",)


class OrdinaryCompilerWarning(RuntimeWarning):
    """This version of Numba lacks something that is needed to keep compiled kernels."""


def _find_missing_part() -> str | None:
    for module, names in _PRIVATE_PARTS.items():
        for name in names:
            try:
                attrgetter(name)(import_module(module))
            except (ImportError, AttributeError):
                return f"{module}.{name}"
    return None


MISSING_PART = _find_missing_part()
"""The name of a private part that this version of Numba lacks, or None if it has them all."""

ORDINARY_COMPILER = (
    f"Numba {numba.__version__} has no {MISSING_PART}, so the numeric kernels are compiled in the "
    "ordinary way, and again in every run. To keep them, install a version of Numba that "
    "stableshop asks for."
)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the machine code on disk."""
    compiled: Any = _compile(function, nogil=True)
    if not is_jitted(compiled):
        return _uncompiled(function)
    if not MISSING_PART:
        from planner.kernels.cache import KernelCache

        compiled._cache = KernelCache(compiled, _widen)
    return cast(Function, compiled)


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Compile a function that only other kernels call, and merge it into each of them.

    Use it for whatever is small or called in a hot loop, since a real call copies every array of
    the named tuples that it is given.
    """
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def summing(function: Function) -> Function:
    """Compile like `inner`, but let sums be taken in any order, so that they vectorise."""
    return _compile(function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz", "nnan"})


def _compile(function: Function, **options: Any) -> Function:
    if MISSING_PART:
        public = {name: options[name] for name in ("nogil", "fastmath") if name in options}
        return cast(Function, numba.njit(error_model="numpy", **public)(function))
    if numba.__version__.startswith(_KERNEL_COMPILER_TESTED_ON):
        from planner.kernels.compiler import KernelCompiler

        options["pipeline_class"] = KernelCompiler
    decorate = numba.njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)
    compiled = decorate(function)
    if is_jitted(compiled):
        # Left alone, Numba compiles a callee again for each constant and each width of integer.
        find = compiled.get_call_template
        compiled.get_call_template = lambda types, named: find([*map(_widen, types)], named)
    return cast(Function, compiled)


def _widen(kind: Any) -> Any:
    """The Numba type under which an argument is compiled: every integer counts as 64 bits."""
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind


def _uncompiled(function: Function) -> Function:
    """Under NUMBA_DISABLE_JIT=1, keep what kernels rely on: silent overflow, and `record.field`."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            named = {name: _with_attributes(value) for name, value in named.items()}
            return function(*map(_with_attributes, arguments), **named)

    return cast(Function, call)


def _with_attributes(value: Any) -> Any:
    """The same argument, with the fields of its record arrays readable as attributes."""
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_with_attributes, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((np.record, value.dtype))
    return value


class _WhileCompiling(event.Listener):
    """Stops the clock of time limits, and Python's garbage collector, while Numba compiles.

    The compiler makes millions of objects that stay alive, which the collector would scan in vain.
    """

    def __init__(self) -> None:
        self._depth = 0  # Compiling a kernel compiles its callees on the way.
        self._was_collecting = False
        self._has_warned = False

    def on_start(self, _: object) -> None:
        if MISSING_PART and not self._has_warned:
            self._has_warned = True
            warnings.warn(ORDINARY_COMPILER, OrdinaryCompilerWarning, stacklevel=1)
        if self._depth == 0:
            CLOCK.pause()
            self._was_collecting = gc.isenabled()
            gc.disable()
        self._depth += 1

    def on_end(self, _: object) -> None:
        self._depth -= 1
        if self._depth == 0:
            CLOCK.resume()
            if self._was_collecting:
                gc.enable()


event.register("numba:compile", _WhileCompiling())
