"""Compiled kernels on disk, each filed under the fingerprint of what it was made from.

Numba's own cache watches only the file that a kernel stands in, so it runs old code after a change
to a kernel, a constant or a named tuple elsewhere. It also fails where it can write nowhere.
"""

import hashlib
import os
import pickle
import sys
import tempfile
import uuid
from contextlib import suppress
from functools import cached_property
from typing import Any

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
    """One file for each set of argument types, named `module.kernel.python.code.variant.nbc`.

    There is no index, so processes that compile at the same time cannot confuse each other.
    """

    def __init__(self, compiled: Any, *made_by: Any) -> None:
        self._made_from = (compiled, made_by, numba.__version__, np.__version__)
        self._function = compiled.py_func
        self._source, file = os.path.split(os.path.abspath(self._function.__code__.co_filename))
        self._module = file.removesuffix(".py")

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None if the kernel is missing or damaged: either way it has to be compiled.

        Numba would first load its whole compiler, for half a second. Only code that calls on its
        runtime needs that, and kernels, which allocate nothing, should not.
        """
        name = self._file_name(signature, context.codegen())
        for folder in _folders(self._source):
            with suppress(OSError), open(os.path.join(folder, name), "rb") as file:
                checksum, content = file.read(_CHECKSUM_BYTES), file.read()
                if checksum == hashlib.sha256(content).digest():
                    if _RUNTIME in content:
                        context.refresh()
                    return CompileResult._rebuild(context, *pickle.loads(content))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        """A kernel that cannot be kept, as on a full disk, still runs."""
        folder = writable_folder(self._source)
        if folder is None or result.library.has_dynamic_globals:  # those are addresses in memory
            return
        content = dumps(result._reduce())
        path = os.path.join(folder, self._file_name(signature, result.codegen))
        draft = f"{path}.{uuid.uuid4().hex[:8]}"
        with suppress(OSError):
            with open(draft, "wb") as file:
                file.write(hashlib.sha256(content).digest() + content)
            os.replace(draft, path)
        for name in [draft, *filter(self._is_stale, os.listdir(folder))]:
            with suppress(OSError):
                os.remove(os.path.join(folder, name))

    @cached_property
    def _code(self) -> str:
        """Taken at the first call, when the kernels further down the module exist too."""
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


def writable_folder(source: str = os.path.dirname(__file__)) -> str | None:
    """Where the kernels of a source folder can be kept, if anywhere."""
    for folder in _folders(source):
        with suppress(OSError):
            os.makedirs(folder, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None


def _folders(source: str) -> list[str]:
    own = f"stableshop-{fingerprint(source)}"
    if numba.config.CACHE_DIR:
        return [os.path.join(numba.config.CACHE_DIR, own)]
    folders = [os.path.join(source, "__pycache__"), os.path.join(user_cache_dir("numba"), own)]
    return list(filter(os.path.isabs, folders))  # without a home, "~" stays as it is
