"""Single values as people type them, and the small helpers with which messages quote them.

Each `parse_` function takes text, or a value from YAML, JSON or Python. It raises ValueError with
the cause, to which its caller adds the file and the place.
"""

import difflib
import math
import re
import unicodedata
from collections.abc import Iterable, Mapping
from numbers import Real

from planner.model.uncertainty import ERROR_TYPES
from sim.readers import limits

NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?")
NOT_FINITE = re.compile(r"[+-]?\.?(?:inf|infinity|nan|∞)", re.IGNORECASE)
_INVISIBLE = re.compile("[\u00ad\u200b\u200e\u200f\u202a-\u202e\u2060\ufeff]")
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
_PLAIN = str.maketrans("０１２３４５６７８９．，－％−", "0123456789.,-%-")


class Fault(ValueError):
    """An error about a part of a mapping or list. `keys` lead from the whole value to that part."""

    def __init__(self, cause: str, *keys: str | int) -> None:
        super().__init__(cause)
        self.keys = keys


def tidy(text: str) -> str:
    """Return text without stray, no-break or invisible spaces, and with accents composed."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
    return " ".join(text.split())


def plain_digits(text: str) -> str:
    """Return a number that was typed with full-width characters or a true minus sign, in ASCII."""
    return text if text.isascii() else text.translate(_PLAIN)


def quoted(value: object) -> str:
    """Return a value for a message: in quotes, short, and with control characters made visible."""
    if isinstance(value, Mapping):
        return "a mapping"
    if isinstance(value, list | tuple):
        return "a list"
    if value is None:
        return "an empty value"
    text = str(value)
    return repr(text if len(text) <= 40 else text[:37] + "...")


def listed(names: Iterable[str], most: int = 12) -> str:
    """Join names with commas, and count those beyond the first `most`."""
    names = list(names)
    more = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more


def counted(count: int, noun: str) -> str:
    """Return a number with its noun, as `1 row` or `1,200 rows`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return advice on an unknown word: the nearest known one, or else a list of them."""
    by_case = {name.casefold(): name for name in known}
    near = difflib.get_close_matches(word[:80].casefold(), by_case, n=1)
    return f"did you mean {by_case[near[0]]!r}?" if near else f"use {listed(by_case.values(), 16)}"


def parse_name(value: object) -> str:
    """Read the name of a job, a machine or the like. A number may serve as one."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError(f"expected a name, found {quoted(value)}")
    name = tidy(str(value))
    if not name:
        raise ValueError("the name is empty")
    if len(name) > limits.NAME_LENGTH:
        raise ValueError(f"{quoted(name)} is longer than {limits.NAME_LENGTH} characters")
    if _UNPRINTABLE.search(name):
        raise ValueError(f"{quoted(name)} holds a control character")
    return name


def parse_number(value: object) -> float:
    """Read a finite number, whose decimal mark is a point."""
    if isinstance(value, bool) or not isinstance(value, str | Real):
        raise ValueError(f"expected a number, found {quoted(value)}")
    text = plain_digits(tidy(str(value)))
    if NUMBER.fullmatch(text) and math.isfinite(number := float(text)):
        return number + 0.0  # Turns -0 into 0.
    if NUMBER.fullmatch(text) or NOT_FINITE.fullmatch(text):
        raise ValueError(f"{quoted(text)} is not finite")
    hint = ": write decimals with a point" if NUMBER.fullmatch(text.replace(",", ".")) else ""
    raise ValueError(f"{quoted(text)} is not a number{hint}")


def parse_amount(value: object) -> float:
    """Read a number that is not negative."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        raise ValueError(f"expected a plain number, not a share such as {quoted(value)}")
    if (number := parse_number(value)) < 0:
        raise ValueError(f"{number:g} is negative")
    return number


def parse_flag(value: object) -> bool:
    """Read true or false, yes or no, or 1 or 0."""
    if (word := tidy(str(value)).casefold()) not in ("true", "yes", "1", "false", "no", "0"):
        raise ValueError(f"expected true or false, found {quoted(value)}")
    return word in ("true", "yes", "1")


def parse_whole(value: object, least: int = 0, most: int = 2**64 - 1) -> int:
    """Read a whole number from `least` to `most`."""
    text = str(value).strip()
    # Digits are taken as they are, since a long seed would not survive being a float.
    number = int(text) if re.fullmatch("[0-9]{1,30}", text) else parse_number(value)
    if number != int(number) or not least <= number <= most:
        span = f"from {least:,}" + (f" to {most:,}" if number > most else "")
        raise ValueError(f"expected a whole number {span}, found {quoted(value)}")
    return int(number)


def parse_share(value: object) -> float:
    """Read a share from 0 to 1, written as `10%`, `±10 %` or `0.1`."""
    if isinstance(value, str):
        value = re.sub(r"^(±|\+/?-)", "", plain_digits(tidy(value)))
    if isinstance(value, str) and value.endswith("%"):
        share = float(f"{parse_number(value[:-1].replace(',', '.')) / 100:.15g}")
    elif (share := parse_number(value)) >= 1:
        raise ValueError(f"{share:g} needs a unit: write {share:g}% if that is meant")
    if not 0 <= share <= 1:
        raise ValueError(f"expected 0% to 100%, found {share * 100:g}%")
    return share


def parse_uncertainty(value: object) -> float | str:
    """Read a share such as `10%`, or one of the dissertation's types of error, A to E."""
    if not isinstance(value, str) or re.search(r"\d", value):
        return parse_share(value)
    if (letter := tidy(value).upper()) not in ERROR_TYPES:
        raise ValueError(f"{quoted(value)} is neither a share, such as 10%, nor a type from A to E")
    return letter


def parse_choice(value: object, choices: Iterable[str]) -> str:
    """Read one of `choices`, in any letter case and with a space, `-` or `_` between words."""
    by_key = {re.sub("[-_ ]", "", choice): choice for choice in choices}
    key = re.sub("[-_ ]", "", tidy(value).casefold()) if isinstance(value, str) else None
    if key is None or key not in by_key:
        raise ValueError(f"{quoted(value)} is not known: {suggestion(key or '', by_key.values())}")
    return by_key[key]
