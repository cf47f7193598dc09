"""What a column's cells look like, whatever language its heading is in.

These tests serve both shops and logs. They help to give a column its role, and they find columns
that were left out although they would change the answer.
"""

import math
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Literal

from sim.readers import vocabulary
from sim.readers.dates import is_date, is_weekdays
from sim.readers.tables.grid import NO_RESULT
from sim.readers.tables.headings import heading, mentions
from sim.readers.units import unit_named

Content = Literal["stamp", "day", "clock", "weekday", "amount", "unit", "text", "nothing"]
"""A "stamp" is a date with a time of day, a "day" one without, and a "clock" a time of day."""

_YES, _NO = vocabulary.YES.split(", "), vocabulary.NO.split(", ")
BLANKS = frozenset(["", *vocabulary.BLANKS.split(", ")])
"""The texts, in lower case, that stand for an empty cell."""

# A workbook may store a time of day as a moment on the last days of 1899.
_CLOCK = re.compile(r"(?:1899-12-3[01] )?[0-9]{1,2}:[0-9]{2}")
_AMOUNT = re.compile(r"[+-]?[.,]?[0-9]|P[0-9.]+D|PT[0-9]")
# A spreadsheet's error counts as a number, so that it is refused and not taken for text.
_NUMERIC = re.compile(rf"[\[(+−.,#-]*\d|#|P[\d.]+D|PT\d|{NO_RESULT}")

_LEAST_SLOPE = 0.6
"""A whole lot's time grows with the quantity to a power near 1, or less where there is a setup.
A true time per piece has a power of 0 or below."""
_LEAST_T = 4.0
"""By so many standard errors the power must exceed 0, so that chance seldom raises a doubt."""


def is_blank(text: str) -> bool:
    """Tell whether a cell is empty or holds a stand-in such as `-` or `n/a`."""
    return text.casefold() in BLANKS


def is_numeric(text: str) -> bool:
    """Tell whether a cell is meant as a number, a duration, an interval or a date."""
    return bool(_NUMERIC.match(text)) or is_date(text)


def is_zero(text: str) -> bool:
    """Tell whether a cell is blank, or is nought in some spelling such as `0,0` or `0:00`."""
    return is_blank(text) or not text.strip("0.,:% ")


def content_of(texts: Iterable[str]) -> Content:
    """Return what most of the cells that are not blank hold."""
    counts = Counter(_content(text) for text in texts if not is_blank(text))
    return max(sorted(counts), key=counts.__getitem__, default="nothing")


def _content(text: str) -> Content:
    if _CLOCK.match(text):
        return "clock"
    if is_date(text):
        return "stamp" if ":" in text and not text.endswith(" 00:00:00") else "day"
    if _AMOUNT.match(text):
        return "amount"
    if unit_named(text):
        return "unit"
    days = re.split("[0-9]{1,2}:[0-9]", text, maxsplit=1)[0]
    # Two letters alone, as in `FR` or `SO-1001`, are more likely a code than a day.
    is_code = len(days.strip()) < 3 or any(map(str.isdecimal, days))
    return "weekday" if not is_code and is_weekdays(days) else "text"


def could_matter(title: str, texts: Sequence[str]) -> bool:
    """Tell whether an unused column, by its heading, would change the answer.

    `texts` are the column's different cells. A column of noughts, or of factors that are all 1,
    changes nothing.
    """
    if mentions(title, vocabulary.HARMLESS) or all(map(is_zero, texts)):
        return False
    if not any(map(is_numeric, texts)):
        return mentions(title, vocabulary.WEIGHTY_TEXT)
    if heading(title).timed:
        return True
    if is_date(texts[0]) and not texts[0].isdecimal():
        return False
    weighty = mentions(title, f"{vocabulary.WEIGHTY}, {vocabulary.WEIGHTY_TEXT}")
    return weighty and not is_neutral(texts)


def is_neutral(texts: Iterable[str]) -> bool:
    """Tell whether every cell is 1 or 100%."""
    return all(re.fullmatch("(1|100)([.,]0*)? ?%?", text) for text in texts)


def determines(first: Sequence[Hashable], second: Sequence[Hashable]) -> bool:
    """Tell whether rows that agree in the first column always agree in the second."""
    return len(set(first)) == len(set(zip(first, second, strict=True)))


def is_flag(text: str) -> bool:
    """Tell whether a cell says yes or no."""
    return text.casefold() in (*_YES, *_NO)


def says_yes(text: str) -> bool:
    """Tell whether a cell says yes."""
    return text.casefold() in _YES


def filled_down(texts: Iterable[str]) -> list[str]:
    """Return a column's cells, with each empty one replaced by the one above it."""
    filled = list(texts)
    for row in range(1, len(filled)) if "" in filled else ():
        filled[row] = filled[row] or filled[row - 1]
    return filled


def grows_with_quantity(
    kinds: Iterable[Hashable], quantities: Iterable[float], times: Iterable[float]
) -> bool:
    """Tell whether times that are said to be per piece rise with the quantity, as totals do.

    Rows are compared only with others of their kind, such as those on the same machine. The test
    is a regression of the time's logarithm on the quantity's, with one slope for all kinds.
    """
    groups: dict[Hashable, set[tuple[float, float]]] = {}
    for kind, quantity, time in set(zip(kinds, quantities, times, strict=True)):
        if 0 < quantity < math.inf and 0 < time < math.inf:
            groups.setdefault(kind, set()).add((math.log(quantity), math.log(time)))
    xx = xy = yy = 0.0
    freedom = -1
    for points in groups.values():
        mean_x, mean_y = (math.fsum(axis) / len(points) for axis in zip(*points, strict=True))
        xx += math.fsum((x - mean_x) ** 2 for x, _ in points)
        xy += math.fsum((x - mean_x) * (y - mean_y) for x, y in points)
        yy += math.fsum((y - mean_y) ** 2 for _, y in points)
        freedom += len(points) - 1
    if freedom < 1 or xx < 1e-9:
        return False
    slope = xy / xx
    error = math.sqrt(max(0.0, yy - slope * xy) / freedom / xx)
    # With few rows the standard error is itself uncertain, so more is asked of them.
    return slope >= _LEAST_SLOPE and slope >= _LEAST_T * (1 + 4 / freedom) * error
