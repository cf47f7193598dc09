"""Names that may not mean what they seem to."""

import re
import unicodedata
from collections.abc import Iterable, Sequence

from sim.readers.instance import Step
from sim.readers.source import Source
from sim.readers.values import listed, quoted


def refuse_lists(source: Source, steps: Sequence[Step]) -> None:
    """Refuse a machine's name such as `M1/M2` or `Saw or Mill`, which is surely a list."""
    first = {name: step for step in reversed(steps) for name in step.machines}
    for name, step in first.items():
        parts = re.split(r" ?[/|,;] ?| or ", name)
        if len(parts) > 1 and all(p in first or re.fullmatch(r"M\d+", p) for p in parts):
            advice = f"a scenario file gives one as [{', '.join(parts)}]"
            raise source.error(f"{quoted(name)} is a choice of machines: {advice}", step.place)


def mention_lookalikes(source: Source, names: Iterable[str], what: str) -> None:
    """Warn of names such as `Housing.` beside `Housing`. `what` is "job", "machine" or the like.

    That is likely a slip, but only the user can tell.
    """
    first: dict[str, str] = {}
    pairs = []
    for name in names:
        similar = first.setdefault(_unpunctuated(name), name)
        if similar.casefold() != name.casefold():
            pairs.append(f"{quoted(similar)} and {quoted(name)}")
    if pairs:
        source.warn(
            f"names that differ only in punctuation or spaces may be one {what}, "
            f"but are read as two: {listed(pairs, 4)}"
        )


def _unpunctuated(name: str) -> str:
    """The name in lower case, without punctuation and spaces.

    A mark between digits is kept, as a space, so that `1.12` and `11.2` stay different.
    """
    if not name.isalnum():
        marks = ("P", "Z", "Sk")
        words = "".join(" " if unicodedata.category(c).startswith(marks) else c for c in name)
        name = re.sub("(?<![0-9]) | (?![0-9])", "", " ".join(words.split())) or name
    return name.casefold()
