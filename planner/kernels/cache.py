"""Compiled kernels on disk, each filed under the fingerprint of what it was made from.

Numba's own cache watches only the file that a kernel stands in. It would run old machine code after
a change to a function, a constant or a named tuple in another file, and it fails where no folder is
writable. This cache takes its place. It looks in NUMBA_CACHE_DIR if that is set, and otherwise in
the source's `__pycache__` and then in the user's cache folder.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache, cached_property
from typing import Any

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.serialize import dumps
from numba.misc.appdirs import user_cache_dir

from planner.kernels.fingerprint import fingerprint

_PYTHON = sys.implementation.cache_tag
_CHECKSUM_BYTES = hashlib.sha256().digest_size
_RUNTIME = b"NRT_"  # how the names of the functions in Numba's runtime begin


class KernelCache(NullCache):
    """The files of one kernel: one for each set of argument types that it was compiled for.

    A file is named `module.kernel.python.code.variant.nbc`. `code` is the source's fingerprint,
    which includes whatever is passed as `made_by`. `variant` is that of the argument types and the
    processor. There is no index, so processes that compile at once cannot confuse each other.
    """

    def __init__(self, compiled: Any, *made_by: Any) -> None:
        self._made_from = (compiled, made_by, numba.__version__, np.__version__)
        self._function = compiled.py_func
        self._source, file = os.path.split(os.path.abspath(self._function.__code__.co_filename))
        self._module = file.removesuffix(".py")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """The kept machine code for these argument types, or None if it is missing or damaged.

        Numba's own cache first loads the whole compiler, which takes half a second. Only code that
        calls Numba's runtime needs that, and kernels do not, since they allocate nothing.
        """
        name = self._file_name(signature, context.codegen())
        for folder in _folders(self._source):
            with suppress(OSError), open(os.path.join(folder, name), "rb") as file:
                checksum, content = file.read(_CHECKSUM_BYTES), file.read()
                if checksum == hashlib.sha256(content).digest():
                    if _RUNTIME in content:
                        context.refresh()
                    return _rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """Keep newly compiled code, and delete what it outdates.

        A failure, as on a full disk, is no error: the kernel still runs.
        """
        folder = writable_folder(self._source)
        if folder is None or result.library.has_dynamic_globals:  # those are addresses in memory
            return
        *parts, environments = result._reduce()
        # The environments of callees serve only Numba's runtime, and loading them imports a lot.
        content = dumps((*parts, ()))
        if _RUNTIME in content:
            content = dumps((*parts, environments))
        path = os.path.join(folder, self._file_name(signature, result.codegen))
        draft = f"{path}.{uuid.uuid4().hex[:8]}"
        with suppress(OSError):
            with open(draft, "wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
            os.replace(draft, path)
        outdated = [draft]
        with suppress(OSError):
            outdated += filter(self._is_stale, os.listdir(folder))
        for name in outdated:
            with suppress(OSError):
                os.remove(os.path.join(folder, name))

    @cached_property
    def _code(self) -> str:
        """The source's fingerprint. It is taken late, once the whole module has been defined."""
        return fingerprint(self._made_from)

    def _file_name(self, signature: Any, codegen: Any) -> str:
        variant = fingerprint(signature, codegen.magic_tuple(), numba.config.BOUNDSCHECK)
        return f"{self._module}.{self._function.__name__}.{_PYTHON}.{self._code}.{variant}.nbc"

    def _is_stale(self, name: str) -> bool:
        """Is this an earlier form of the kernel, a kernel that has gone, or Numba's own file?"""
        parts = name.split(".")
        if "nbc" not in parts[1:] or len(parts) < 6:
            return name.endswith((".nbi", ".nbc"))
        module, kernel, python, code = parts[:4]
        if module != self._module:
            return not os.path.exists(os.path.join(self._source, f"{module}.py"))
        if kernel != self._function.__name__:
            return kernel not in self._function.__globals__
        return python == _PYTHON and code != self._code


def _rebuild(context: Any, library: Any, description: Any, *others: Any) -> Any:
    """Make a kernel ready to call, from the parts that were kept.

    Beside the machine code lies the kernel's LLVM code, which is needed only to compile another
    kernel that calls this one. Parsing it would double the time to load, so that is put off. Until
    then Numba gets a stand-in that merely names the entry point.
    """
    name, kind, (machine_code, llvm_code) = library
    entry = description.llvm_cpython_wrapper_name
    stand_in = llvm.parse_assembly(f'define void @"{entry}"() {{ ret void }}').as_bitcode()
    result = CompileResult._rebuild(
        context, (name, kind, (machine_code, stand_in)), description, *others
    )
    result.library._get_module_for_linking = cache(lambda: llvm.parse_bitcode(llvm_code))
    return result


def writable_folder(source: str = os.path.dirname(__file__)) -> str | None:
    """The folder in which the kernels of a source folder can be kept, or None if there is none."""
    return next(filter(_is_writable, _folders(source)), None)


@cache
def _is_writable(folder: str) -> bool:
    """Try once to make a file there.

    `tempfile` will not do. On Windows with Python 3.11 it takes a refusal for a clash of names, and
    tries other names for minutes (https://github.com/python/cpython/issues/66305).
    """
    probe = os.path.join(folder, f"probe-{uuid.uuid4().hex}")
    try:
        os.makedirs(folder, exist_ok=True)
        open(probe, "xb").close()
        os.remove(probe)
    except OSError:
        return False
    return True


def _folders(source: str) -> list[str]:
    """Where the kernels of a source folder may be, in the order of preference."""
    own = f"stableshop-{fingerprint(source)}"
    if numba.config.CACHE_DIR:
        return [os.path.join(numba.config.CACHE_DIR, own)]
    folders = [os.path.join(source, "__pycache__"), os.path.join(user_cache_dir("numba"), own)]
    return list(filter(os.path.isabs, folders))  # without a home, "~" stays as it is
