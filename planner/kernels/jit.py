"""How kernels are compiled.

Kernels work in arrays that their caller allocates. That lets reference counting be switched off,
which cuts both compile time and the cost of calls between kernels.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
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
    if is_jitted(compiled):
        compiled._cache = KernelCache(compiled, _widen)
    return compiled


def inner(function: Function) -> Function:
    """Compile a function that only other kernels call."""
    return _compile(function, no_cpython_wrapper=True)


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


def _widen(kind: Any) -> Any:
    kind = numba.types.unliteral(kind)
    return numba.int64 if isinstance(kind, numba.types.Integer) and kind.signed else kind
