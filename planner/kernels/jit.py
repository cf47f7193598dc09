"""How kernels are compiled.

Kernels work in arrays that their caller allocates. That lets reference counting be switched off,
which cuts both compile time and the cost of calls between kernels.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event
from numba.extending import is_jitted

from planner.budget import CLOCK
from planner.kernels.cache import KernelCache

Function = TypeVar("Function", bound=Callable[..., Any])


class _StopTheClock(event.Listener):
    def on_start(self, _: object) -> None:
        CLOCK.pause()

    def on_end(self, _: object) -> None:
        CLOCK.resume()


event.register("numba:compile", _StopTheClock())


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep the result on disk."""
    compiled: Any = _compile(function, nogil=True)
    if not is_jitted(compiled):
        return _uncompiled(function)
    compiled._cache = KernelCache(compiled, _widen)
    return compiled


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True)


def inline(function: Function) -> Function:
    """Like `inner`, but merged into its callers: a call would copy every array of its bundles."""
    return _compile(function, no_cpython_wrapper=True, forceinline=True)


def summing(function: Function) -> Function:
    """Like `inner`, but sums may be taken in any order, so that they vectorise."""
    return _compile(function, no_cpython_wrapper=True, fastmath={"reassoc", "nsz", "nnan"})


def _compile(function: Function, **options: Any) -> Function:
    compiled = numba.njit(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, **options)(
        function
    )
    if is_jitted(compiled):
        # Left alone, Numba compiles a callee again for each constant and each width of integer.
        find = compiled.get_call_template
        compiled.get_call_template = lambda types, named: find([*map(_widen, types)], named)
    return cast(Function, compiled)


def _uncompiled(function: Function) -> Function:
    """Under NUMBA_DISABLE_JIT=1, keep what kernels rely on: silent overflow, and `record.field`."""

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        with np.errstate(all="ignore"):
            return function(*map(_dotted, arguments), **{k: _dotted(v) for k, v in named.items()})

    return cast(Function, call)


def _dotted(value: Any) -> Any:
    if isinstance(value, tuple):
        return getattr(value, "_make", tuple)(map(_dotted, value))
    if isinstance(value, np.ndarray) and value.dtype.names:
        return value.view((np.record, value.dtype))
    return value


def _widen(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) else kind
