"""How the second edition of reading understood a log's headings.

That edition had a parser of its own for logs, which took `Std. Time (min)` for hours. It is kept
only so that a plan or a journal that was saved with such a `--history` still opens, under the
reading that it was made for: see `sim.readers.editions`. Do not improve it.
"""

import re
import unicodedata
from functools import lru_cache

from sim.readers import vocabulary
from sim.readers.logs.vocabulary import LOG_ROLES
from sim.readers.tables.headings import Heading
from sim.readers.units import unit_named

_DURATION = re.compile(r"\b(p|t|pt|times?|durations?|dur|runtime|processing|span|dauer|zeit)\b")
_LATER_ROLES = ("job", "step")


@lru_cache(maxsize=1024)
def heading_as_before(text: str) -> Heading:
    """What a heading said to the second edition."""
    words = _words(text)
    unit = next(filter(None, map(unit_named, words)), None)
    whole, pieces = _stems(words), frozenset().union(*_phrases(vocabulary.PIECES), ["pro", "je"])
    bare = _stems([word for word in words if not unit_named(word)])
    tiers = {}
    for name, role in LOG_ROLES.items():
        have, beside = whole, frozenset().union(*_phrases(role.beside))
        if role.timed:
            have, beside = bare, beside | pieces
        for tier, synonyms in reversed(list(enumerate(role.tiers))):
            for phrase in () if name in _LATER_ROLES else _phrases(synonyms):
                if phrase <= have <= phrase | beside and (phrase or unit or have - pieces):
                    tiers[name] = tier
    if not unit and not _DURATION.search(" ".join(words)):
        tiers.pop("time", None)
    marks = [phrase for phrase in vocabulary.PER_PIECE.split(", ") if " " not in phrase]
    per_piece = not whole.isdisjoint([*pieces, *marks])
    return Heading(tuple(words), tiers, unit, "piece" if per_piece else None)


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
