"""A digest of all that the machine code of a kernel is made from.

It follows the names that the kernel uses, as the compiler does: to the kernels that it calls, to
constants and to named tuples, in whichever module. It reads the objects in memory, so a file that
changes while a process runs cannot put old code under a new digest.
"""

import hashlib
import inspect
import sys
from collections.abc import Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted


def fingerprint(*values: Any) -> str:
    """A short digest of functions, data and Numba types, which is the same in every process."""
    return hashlib.sha256(repr(_describe(values, set())).encode()).hexdigest()[:16]


def _describe(value: Any, seen: set[FunctionType]) -> Any:
    """A value as nested lists of plain values, whose `repr` holds no address in memory.

    `seen` has the functions that are described already. Those are given by name alone.
    """

    def each(*parts: Any) -> list[Any]:
        return [_describe(part, seen) for part in parts]

    if value is None or isinstance(value, int | float | str | bytes | np.generic | np.dtype):
        return value
    if isinstance(value, tuple | list):
        return [getattr(value, "_fields", None), *each(*value)]
    if isinstance(value, set | frozenset):
        return sorted(map(repr, value))
    if isinstance(value, dict):
        return each(*sorted(value.items()))
    if isinstance(value, np.ndarray):
        return [value.dtype, value.shape, value.tobytes()]
    if isinstance(value, CodeType):
        handlers, arguments = value.co_exceptiontable, value.co_varnames
        return [value.co_code, handlers, arguments, value.co_names, *each(*value.co_consts)]
    if is_jitted(value):
        return each(value.py_func, value.targetoptions, value.locals)
    if isinstance(value, FunctionType) and not _is_library(value):
        if value in seen:
            return _name(value)
        seen.add(value)
        tuples = [kind for kind in value.__annotations__.values() if hasattr(kind, "_fields")]
        return [_name(value), *each(_bare_code(value), value.__defaults__, *tuples, *_uses(value))]
    if isinstance(value, type) and hasattr(value, "_fields"):
        nested = [kind for kind in value.__annotations__.values() if hasattr(kind, "_fields")]
        return [_name(value), value._fields, *each(vars(value).get("_field_defaults"), *nested)]
    if isinstance(value, numba.types.BaseTuple):
        return each(getattr(value, "instance_class", None), *value.types)
    if isinstance(value, numba.types.Type):
        return str(value)
    if hasattr(value, "__wrapped__") and not _is_library(value):  # an intrinsic
        return each(value.__wrapped__)
    if isinstance(value, type) and not _is_library(value):  # an enumeration
        return inspect.getsource(value)
    return _name(value)


def _bare_code(function: FunctionType) -> CodeType:
    """A function's code without its docstring, so that rewording that compiles nothing again."""
    code = function.__code__
    if function.__doc__ is None or code.co_consts[:1] != (function.__doc__,):
        return code
    return code.replace(co_consts=(None, *code.co_consts[1:]))


def _uses(function: FunctionType) -> Iterator[Any]:
    """The values of a function's global and enclosed names, and of names in our modules."""
    names = list(dict.fromkeys(_names(function.__code__)))
    found = [cell.cell_contents for cell in function.__closure__ or ()]
    found += [function.__globals__[name] for name in names if name in function.__globals__]
    opened = set()
    for value in found:
        yield value
        if isinstance(value, ModuleType) and not _is_library(value) and value not in opened:
            opened.add(value)
            found += [vars(value)[name] for name in names if name in vars(value)]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _name(value: Any) -> str:
    if isinstance(value, ModuleType):
        return value.__name__
    kind = type(value)
    module = getattr(value, "__module__", None) or kind.__module__
    return f"{module}.{getattr(value, '__name__', kind.__name__)}"


def _is_library(value: Any) -> bool:
    """Whether a value belongs to Python, NumPy or Numba, whose versions stand for their code."""
    package = _name(value).partition(".")[0]
    return package in sys.stdlib_module_names or package in ("numba", "numpy", "llvmlite")
