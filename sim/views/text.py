"""How screens write names, numbers and lists, and how users' text is made safe to print."""

import math
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from os.path import commonprefix
from typing import TYPE_CHECKING

from rich.cells import cell_len, set_cell_size
from rich.console import Console, ConsoleOptions, RenderableType, RenderResult
from rich.segment import Segment

if TYPE_CHECKING:
    from sim.simulation.regret import Regret

# Each stand-in is as wide as its sign, so that columns stay aligned.
_SIGNS = "█▓▒░▁▂▃▄▅▆▇─━│┊┬┴▲▼●○·…×−–≤≥→λ′Λ"
_STAND_INS = dict(zip(_SIGNS, "#%=-..::|##-=|:++^v*o.~x--<>>L'L", strict=True))
_HIDDEN = ("Cc", "Cs", "Zl", "Zp")
_BIDI = frozenset("\u202a\u202b\u202c\u202d\u202e\u2066\u2067\u2068\u2069")


def printable(text: str) -> str:
    """Users' text on one line, with nothing in it that a terminal would obey."""
    if text.isprintable():
        return text
    return "".join(
        ascii(c)[1:-1] if unicodedata.category(c) in _HIDDEN or c in _BIDI else c for c in text
    )


def shorten(text: str, width: int) -> str:
    """Users' text in at most `width` cells. The middle goes, as names often differ at the end."""
    text = printable(text)
    if cell_len(text) <= width:
        return text
    tail = set_cell_size(text[::-1], (width - 1) // 3)[::-1].lstrip()
    return set_cell_size(text, width - 1 - cell_len(tail)).rstrip() + "…" + tail


@lru_cache(maxsize=16)
def labels(names: tuple[str, ...], width: int) -> dict[str, str]:
    """A label of at most `width` cells for each name, such that no two labels look alike.

    Names that would shorten alike are shown from just before the place where they differ. If even
    that fails, they are numbered.
    """
    alike: dict[str, list[str]] = {}
    for name in names:
        alike.setdefault(shorten(name, width), []).append(name)
    short: dict[str, str] = {}
    for label, group in alike.items():
        fork = max(0, len(commonprefix(group)) - width // 3)  # noqa: RUF071 (not paths)
        parts = [shorten("…" + name[fork:], width) if group[1:] else label for name in group]
        if len(set(parts)) < len(parts):
            parts = [shorten(f"{name}#{k}", width) for k, name in enumerate(group, 1)]
        short.update(zip(group, parts, strict=True))
    return short


def number(value: float, digits: int = 4) -> str:
    """A time or an objective to about `digits` figures, without rounding whole units away."""
    if value == 0 or not math.isfinite(value):
        return f"{value + 0.0:g}"
    if not 1e-4 <= abs(value) < 1e10:
        return f"{value:.{digits}g}"
    text = f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
    return text.rstrip("0").rstrip(".") if "." in text else text


def count(total: int, noun: str, plural: str | None = None) -> str:
    """A number with its noun, such as "1 job" or "1,200 jobs"."""
    return f"{total:,} {noun if total == 1 else plural or noun + 's'}"


def share(fraction: float) -> str:
    """A whole percentage that is 0% or 100% only when it is exactly so."""
    if 0 < fraction < 0.01 or 0.99 < fraction < 1:
        return "<1%" if fraction < 0.5 else ">99%"
    return f"{fraction:.0%}"


def points(percent: float) -> str:
    """A percentage in about three figures, without its sign. A tiny one is "<0.01", never 0."""
    size = abs(percent)
    if size < 0.005:
        return "0" if size < 1e-7 else "<0.01" if percent > 0 else "-0.00"
    return f"{percent:.{2 if size < 10 else 1 if size < 100 else 0}f}"


def between(low: float, high: float, show: Callable[[float], str] = points, link: str = "–") -> str:
    """A range, or one figure if both ends read alike."""
    first, last = show(low), show(high)
    return last if first == last else f"{first.removesuffix('%')}{link}{last}"


def amount(size: float) -> str:
    """A regret or a difference, in units of the objective, to about three figures."""
    return number(size, 3)


def regret_of(regret: "Regret") -> str:
    """One run's regret: in per cent if it has a percentage, and as a range if it is not proved."""
    return regret_span(*regret.span(), regret.regret_pct is not None)


def regret_span(low: float, high: float, relative: bool, link: str = "–") -> str:
    """A range of regret: with a per cent sign if `relative`, and else in units of the objective."""
    return between(low, high, link=link) + "%" if relative else between(low, high, amount, link)


def listing(names: Sequence[str], most: int = 6) -> str:
    """Names in a sentence: "a, b and c", or "a, b and 5 more"."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


@dataclass(frozen=True)
class Encodable:
    """Wraps a Rich renderable, and replaces the characters that the stream cannot encode."""

    renderable: RenderableType

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        for segment in console.render(self.renderable, options):
            if options.ascii_only and not segment.text.isascii():
                text = "".join(_stand_in(c, options.encoding) for c in segment.text)
                yield Segment(text, segment.style)
            else:
                yield segment


def _stand_in(character: str, encoding: str) -> str:
    if character in _STAND_INS:
        return _STAND_INS[character]
    if character.encode(encoding, "ignore"):
        return character
    width = cell_len(character)
    bare = unicodedata.normalize("NFKD", character).encode("ascii", "ignore").decode()
    return bare[:width].ljust(width, "?")
