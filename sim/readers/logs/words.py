"""What a log's heading says, by the vocabulary."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from planner.model.machines import Unit
from sim.readers import vocabulary
from sim.readers.units import unit_named

_LENGTH = re.compile(rf"\b({vocabulary.LENGTHS.replace(', ', '|')})\b")


class Heading(NamedTuple):
    """`tiers` has the roles that it may stand for. Of several columns, the lowest tier wins."""

    tiers: dict[str, int]
    unit: Unit | None
    per_piece: bool
    planned: bool


def _words(text: str) -> list[str]:
    text = unicodedata.normalize("NFKD", re.sub("(?<=[a-z])(?=[A-Z])", " ", text[:100]))
    text = "".join(c for c in text if not unicodedata.combining(c)).casefold()
    text = re.sub(rf"(?<=[a-z]{{3}})({vocabulary.ENDINGS.replace(', ', '|')})\b", r" \1", text)
    return re.findall(r"[^\W_]+", text)


def _stems(words: list[str]) -> frozenset[str]:
    fillers = vocabulary.FILLERS.split(", ")
    return frozenset(re.sub("(?<=[a-z]{3})s$", "", word) for word in words if word not in fillers)


@lru_cache(maxsize=256)
def _phrases(text: str) -> list[frozenset[str]]:
    return [_stems(_words(phrase)) for phrase in text.split(", ")]


@lru_cache(maxsize=1024)
def heading(text: str) -> Heading:
    words = _words(text)
    unit = next(filter(None, map(unit_named, words)), None)
    whole, pieces = _stems(words), frozenset().union(*_phrases(vocabulary.PIECES), ["pro", "je"])
    bare = _stems([word for word in words if not unit_named(word)])
    tiers = {}
    for name, role in vocabulary.LOG_ROLES.items():
        have, beside = whole, frozenset().union(*_phrases(role.beside))
        if role.timed:
            have, beside = bare, beside | pieces
        for tier, synonyms in reversed(list(enumerate(role.tiers))):
            for phrase in _phrases(synonyms):
                if phrase <= have <= phrase | beside and (phrase or unit or have - pieces):
                    tiers[name] = tier
    if not unit and not _LENGTH.search(" ".join(words)):
        tiers.pop("time", None)  # `Machine` and `Run` hold numbers, but no times.
    marks = [phrase for phrase in vocabulary.PER_PIECE.split(", ") if " " not in phrase]
    per_piece = not whole.isdisjoint([*pieces, *marks])
    return Heading(tiers, unit, per_piece, any(p <= bare for p in _phrases(vocabulary.PLANNED)))
