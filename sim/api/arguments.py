"""What the functions of the Python API share: checks of arguments, warnings and errors."""

import math
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from numbers import Integral
from typing import Any

from planner.model.shop import ShopError
from sim.errors import InputError
from sim.scenario import Scenario


def new_warnings(earlier: Scenario, loaded: Scenario) -> list[str]:
    """The warnings of an earlier reading of the input that the user has not been given yet."""
    return [warning for warning in earlier.warnings if warning not in loaded.warnings]


def warn_of(messages: Iterable[str]) -> None:
    """Give each message as a `UserWarning`, blamed on the line that called the API."""
    for message in messages:
        warnings.warn(message, stacklevel=3)


def expect_type(value: object, kind: type, maker: str) -> None:
    """Raise `TypeError` unless the value is of this kind, naming the function that makes one."""
    if not isinstance(value, kind):
        found = type(value).__name__
        raise TypeError(f"expected a {kind.__name__}, as {maker}() gives, not {found}")


def check_positive(name: str, value: Any, kind: type) -> None:
    """Raise `InputError` unless the argument is None, or a positive finite number of this kind."""
    is_number = isinstance(value, kind)
    if value is not None and not (is_number and 0 < value < math.inf):
        noun = "whole number" if kind is Integral else "number"
        raise InputError(f"{name} must be a positive {noun}, not {value!r}")


@contextmanager
def as_input_error() -> Iterator[None]:
    """Turn the planner's `ShopError` into `InputError`, so that callers need catch only one."""
    try:
        yield
    except ShopError as error:
        raise InputError(str(error)) from None
