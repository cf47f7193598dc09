"""Checking where a command is to write, so that a bad place is refused before any work is done."""

import os
from collections.abc import Iterable

from sim.errors import InputError
from sim.files import StrPath, check_writable

Inputs = Iterable[StrPath | None]
"""The files that a command reads or writes already. None stands for one that was not given."""


def check_target(path: StrPath, inputs: Inputs) -> None:
    """Refuse a file that cannot be written, or that the command has another use for."""
    check_writable(path)
    if any(other and _same(path, other) for other in inputs):
        raise InputError("this command already uses that file: write somewhere else", path)


def _same(first: StrPath, second: StrPath) -> bool:
    try:
        return os.path.samefile(first, second)
    except OSError:
        return os.path.realpath(first) == os.path.realpath(second)
