"""What a heading says: the roles that it may stand for, its unit, and `per piece`."""

import re
import unicodedata
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import NamedTuple

from planner.model.machines import Unit
from sim.readers import vocabulary
from sim.readers.units import unit_named

NO_COLUMN = "-"

Words = tuple[str, ...]

_CONTAINERS = vocabulary.CONTAINERS.replace(", ", "|")
_CONTAINER = re.compile(rf"^(?:{_CONTAINERS}) ?/|\((?:{_CONTAINERS})\)$", re.IGNORECASE)
_COMPOUND = re.compile(rf"(?<=[a-z]{{3}})({vocabulary.ENDINGS.replace(', ', '|')})\b")
# Headings such as JOBID or mintime have lost the capitals that parted their words.
_JOINED = re.compile(
    r"\b(job|operation|op|machine|task|order|step|routing|resource|processing|min|max|nominal|"
    r"setup|release|product|part|item|cycle|start|end)(id|no|name|number|time|duration|date)\b"
)


class Heading(NamedTuple):
    """`roles` has each one's tier. A time is `per` "piece" (or so many `pieces`), "lot" or "total".

    A heading is `timed` if it names a time or a unit of time, whatever else it says.
    """

    words: Words
    roles: dict[str, int]
    unit: Unit | None = None
    per: str | None = None
    pieces: int = 1
    timed: bool = False


@lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """In lower case and the singular, without accents, and with `per` for a slash."""
    text = unicodedata.normalize("NFKD", _CONTAINER.sub("", text[:100]))
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text).casefold()
    text = " ".join(re.findall(r"[^\W_]+", text.replace("/", " per ").replace("%", " percent ")))
    text = _COMPOUND.sub(r" \1", _JOINED.sub(r"\1 \2", re.sub(r"\b(je|pro)\b", "per", text)))
    words = re.sub("(?<=[aou])e", "", text).split()
    return tuple(w if unit_named(w) else re.sub("(?<=[a-z]{3})s$", "", w) for w in words)


@cache
def phrases(text: str) -> frozenset[Words]:
    return frozenset(map(words_of, text.split(", ")))


@cache
def _bag(text: str) -> frozenset[str]:
    return frozenset(word for phrase in phrases(text) for word in phrase)


def mentions(text: str, any_of: str) -> bool:
    """Whether one of these phrases is in the text."""
    spaced = f" {' '.join(words_of(text))} "
    return any(f" {' '.join(phrase)} " in spaced for phrase in phrases(any_of))


def is_one_of(text: str, any_of: str) -> bool:
    return words_of(text) in phrases(any_of)


def roles_of(text: str) -> dict[str, int]:
    return heading(text).roles


@lru_cache(maxsize=4096)
def heading(text: str) -> Heading:
    words = words_of(text)
    unit, at = _unit(words)
    rest = [word for index, word in enumerate(words) if index != at]
    if at and at > 1 and words[at - 1] == "per" and words[at - 2] in _bag(vocabulary.PIECES):
        return Heading(words, {"rate": 0}, unit, "piece", timed=True)
    per, pieces, rest = _per(text, rest)
    whole, measured = _plain(words), _plain(rest)
    roles = _roles(words, words) if words != whole else {}
    roles = roles or _roles(tuple(word for word in whole if word != "s"), measured)
    timed = bool(unit) or mentions(text, vocabulary.TIME_WORDS)
    if "time" in roles:
        beside = _bag(vocabulary.ROLES["time"].beside)
        if words == ("run",) or not (unit or per or beside.intersection(whole)):
            del roles["time"]
        elif len(words) == 1 == len(words[0]) and unit:
            roles["time"] = 2
        elif at is not None and words[at] == "min":
            roles["time"] = max(roles["time"], 1)
    if not unit:
        roles.pop("rate", None)
    return Heading(words, roles, unit, per, pieces, timed)


def _unit(words: Words) -> tuple[Unit | None, int | None]:
    """The last word that is a unit, and its place. `min` and `std` have other meanings too."""
    for at, word in reversed(list(enumerate(words))):
        before_per = words[at + 1 : at + 2] == ("per",)
        other = (
            word == "m"
            or (word == "min" and at == 0 and not before_per)
            or (word == "std" and not before_per and not {"zeit", "daur"}.intersection(words[:at]))
            or (len(words) == 1 and word in vocabulary.NO_UNITS_ALONE.split(", "))
        )
        if not other and (unit := unit_named(word)):
            return unit, at
    return None, None


def _per(text: str, words: list[str]) -> tuple[str | None, int, list[str]]:
    """What the time is for, how many pieces that is, and the other words."""
    piece, lot = ("|".join(_bag(names)) for names in (vocabulary.PIECES, vocabulary.LOTS))
    times, spaced = "|".join(_bag(vocabulary.TIME_WORDS)), " ".join(words)
    for per, pattern in (
        ("piece", rf"\bper ([1-9][0-9]{{0,5}})(?: (?:{piece}))?\b"),
        ("piece", rf"\bper (?:{piece})\b|\b(?:{piece})(?= (?:{times})\b)|\beach\b|(?<=.) per$"),
        ("lot", rf"\bper (?:{lot})\b|\b(?:lot|batch)(?= (?:{times})\b)"),
    ):
        if found := re.search(pattern, spaced):
            rest = f"{spaced[: found.start()]} {spaced[found.end() :]}".split()
            return per, int(found[1]) if found.groups() else 1, rest
    if mentions(text, vocabulary.WHOLE):
        return "total", 1, words
    return "piece" if mentions(text, vocabulary.PER_PIECE) else None, 1, words


def _plain(words: Sequence[str]) -> Words:
    return tuple(word for word in words if word not in _bag(vocabulary.FILLERS))


def _roles(whole: Words, measured: Words) -> dict[str, int]:
    """With the same key twice, a phrase must match as it stands."""
    found = {}
    for name, role in vocabulary.ROLES.items():
        keys = {whole}
        if whole is not measured:
            key = measured if role.timed else whole
            keys |= {key, tuple(word for word in key if word not in _bag(role.beside))}
        for tier, synonyms in enumerate(role.tiers):
            if name not in found and not keys.isdisjoint(phrases(synonyms)):
                found[name] = tier
    return found
