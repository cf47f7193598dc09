"""What a column's heading says: the roles that it may stand for, its unit, and `per piece`.

A heading is cut into plain words, so that `Rüstzeit [Min./Stk]` becomes `rust zeit min per stk`.
The unit and the words that say what the time is for are taken out, and the rest is compared with
the phrases of a vocabulary. Shops and logs have different vocabularies, and share all else.
"""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache
from typing import NamedTuple

from planner.model.machines import Unit
from sim.readers import vocabulary
from sim.readers.units import unit_named
from sim.readers.values import quoted, suggestion

NO_COLUMN = "-"
"""In `--columns step=-`, this says that no column has the role."""

Words = tuple[str, ...]

_CONTAINERS = vocabulary.CONTAINERS.replace(", ", "|")
_CONTAINER = re.compile(rf"^(?:{_CONTAINERS}) ?/|\((?:{_CONTAINERS})\)$", re.IGNORECASE)
_COMPOUND = re.compile(rf"(?<=[a-z]{{3}})({vocabulary.ENDINGS.replace(', ', '|')})\b")
# Headings such as JOBID or mintime have lost the capitals that separated their words.
_JOINED = re.compile(
    r"\b(job|operation|op|machine|task|order|step|routing|resource|processing|min|max|nominal|"
    r"setup|release|product|part|item|cycle|start|end)(id|no|name|number|time|duration|date)\b"
)


@dataclass(frozen=True, eq=False)
class Vocabulary:
    """The roles that the columns of one kind of file can have."""

    roles: Mapping[str, vocabulary.Role]
    any_order: bool = False
    """Whether a phrase's words may come in any order, as in `Time Start Actual`. In a shop's
    tables they may not, since `Machine number` is not `Number of machines`."""


SHOP = Vocabulary(vocabulary.ROLES)


class Heading(NamedTuple):
    """A heading as it is understood."""

    words: Words
    roles: dict[str, int]
    """The roles that the heading may stand for, each with its tier. A lower tier is surer."""
    unit: Unit | None = None
    per: str | None = None
    """What a time is for: a "piece", a "lot" or a "load". A "total" includes the setup too."""
    pieces: int = 1
    """How many pieces a time per piece is for: 100 in `Hours per 100 pcs`."""
    timed: bool = False
    """Whether the heading names a time or a unit of time, whatever else it says."""


@lru_cache(maxsize=4096)
def words_of(text: str) -> Words:
    """Cut text into words, in lower case and the singular, and with `per` for a slash.

    Accents are dropped, and so is the `e` with which `ü` is spelt `ue`.
    """
    text = unicodedata.normalize("NFKD", _CONTAINER.sub("", text[:100]))
    text = "".join(c for c in text if not unicodedata.combining(c))
    text = re.sub("(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text).casefold()
    text = " ".join(re.findall(r"[^\W_]+", text.replace("/", " per ").replace("%", " percent ")))
    text = _COMPOUND.sub(r" \1", _JOINED.sub(r"\1 \2", re.sub(r"\b(je|pro)\b", "per", text)))
    words = re.sub("(?<=[aou])e", "", text).split()
    return tuple(w if unit_named(w) else re.sub("(?<=[a-z]{3})s$", "", w) for w in words)


@cache
def _phrases(text: str) -> frozenset[Words]:
    return frozenset(map(words_of, text.split(", ")))


@cache
def _all_words(text: str) -> frozenset[str]:
    return frozenset(word for phrase in _phrases(text) for word in phrase)


def mentions(text: str, any_of: str) -> bool:
    """Tell whether the text contains one of the phrases, which are separated by commas."""
    spaced = f" {' '.join(words_of(text))} "
    return any(f" {' '.join(phrase)} " in spaced for phrase in _phrases(any_of))


def is_letters(title: str) -> bool:
    """Tell whether a heading has two characters at most, like `D`, which may as well be a name."""
    return len(title) <= 2


def is_one_of(text: str, any_of: str) -> bool:
    """Tell whether the whole text is one of the phrases, which are separated by commas."""
    return words_of(text) in _phrases(any_of)


def is_step_field(text: str) -> bool:
    """Tell whether an ERP system marks the heading as a step's, as in `Operations/Duration`."""
    return bool(_CONTAINER.search(text))


def roles_of(text: str) -> dict[str, int]:
    """Return the roles that a heading in a shop's table may stand for, each with its tier."""
    return heading(text).roles


def is_recent(role: str, tier: int) -> bool:
    """Tell whether a role was matched by a phrase that only the third edition knows."""
    return tier >= len(vocabulary.ROLES[role].tiers)


def best_columns(role: str, headings: Mapping[int, Heading]) -> list[int]:
    """Return those of the columns whose headings stand for the role most surely."""
    tiers = {column: each.roles[role] for column, each in headings.items() if role in each.roles}
    return [column for column, tier in tiers.items() if tier == min(tiers.values())]


def column_named(titles: Sequence[str], name: str) -> int:
    """Return the one column that has this heading, in any letter case, or raise ValueError."""
    found = [column for column, title in enumerate(titles) if title.casefold() == name.casefold()]
    if len(found) > 1:
        raise ValueError(f"several columns are headed {quoted(name)}: rename one")
    if not found:
        advice = suggestion(name, filter(None, titles))
        raise ValueError(f"there is no column {quoted(name)}: {advice}")
    return found[0]


@lru_cache(maxsize=4096)
def heading(text: str, known: Vocabulary = SHOP) -> Heading:
    """Work out what a heading says, in the vocabulary of shops or in another."""
    words = words_of(text)
    unit, unit_at = _unit(words)
    if unit_at is not None and _is_rate(words, unit_at):
        return Heading(words, {"rate": 0}, unit, "piece", timed=True)
    per, pieces, rest = _per(text, [word for at, word in enumerate(words) if at != unit_at])
    whole, bare = _without_fillers(words), _without_fillers(rest)
    if known.any_order:
        roles = _roles_in_any_order(known, whole, bare)
    else:
        # Fillers tell `Number of machines` from `Machine number`, so they are tried first.
        roles = _roles(known, words, None) if words != whole else {}
        roles = roles or _roles(known, tuple(word for word in whole if word != "s"), bare)
    if "time" in roles:
        time_words = _all_words(known.roles["time"].beside)
        if words == ("run",) or not (unit or per or time_words.intersection(whole)):
            del roles["time"]  # `Machine` or `Run` alone may head numbers, but not times.
        elif len(words) == 1 == len(words[0]) and unit:
            roles["time"] = 2  # The letter `d` or `h` may be a unit, or anything else.
        elif unit_at is not None and words[unit_at] == "min":
            roles["time"] = max(roles["time"], 1)  # `Time (min)` may be the least time.
    if not unit:
        roles.pop("rate", None)
    timed = bool(unit) or mentions(text, vocabulary.TIME_WORDS)
    return Heading(words, roles, unit, per, pieces, timed)


def _is_rate(words: Words, unit_at: int) -> bool:
    """Tell whether the unit ends a phrase such as `pcs per hour`."""
    if unit_at < 2 or words[unit_at - 1] != "per":
        return False
    return words[unit_at - 2] in _all_words(vocabulary.PIECES)


def _unit(words: Words) -> tuple[Unit | None, int | None]:
    """Return the last word that is a unit of time, and its index.

    `m` may be metres, `min` the minimum, and `std` a standard rather than German hours.
    """
    for at, word in reversed(list(enumerate(words))):
        before_per = words[at + 1 : at + 2] == ("per",)
        means_something_else = (
            word == "m"
            or (word == "min" and at == 0 and not before_per)
            or (word == "std" and not before_per and not {"zeit", "daur"}.intersection(words[:at]))
            or (len(words) == 1 and word in vocabulary.NO_UNITS_ALONE.split(", "))
        )
        if not means_something_else and (unit := unit_named(word)):
            return unit, at
    return None, None


def _per(text: str, words: list[str]) -> tuple[str | None, int, list[str]]:
    """Return what the time is for, how many pieces that is, and the words that are left."""
    piece, lot, load, time = (
        "|".join(_all_words(names))
        for names in (vocabulary.PIECES, vocabulary.LOTS, vocabulary.LOADS, vocabulary.TIME_WORDS)
    )
    spaced = " ".join(words)
    for per, pattern in (
        ("piece", rf"\bper ([1-9][0-9]{{0,5}})(?: (?:{piece}))?\b"),
        ("piece", rf"\bper (?:{piece})\b|\b(?:{piece})(?= (?:{time})\b)|\beach\b|(?<=.) per$"),
        ("lot", rf"\bper (?:{lot})\b|\b(?:lot|batch)(?= (?:{time})\b)"),
        ("load", rf"\bper (?:{load})\b"),
    ):
        if found := re.search(pattern, spaced):
            rest = f"{spaced[: found.start()]} {spaced[found.end() :]}".split()
            return per, int(found[1]) if found.groups() else 1, rest
    if mentions(text, vocabulary.WHOLE):
        return "total", 1, words
    return "piece" if mentions(text, vocabulary.PER_PIECE) else None, 1, words


def _without_fillers(words: Sequence[str]) -> Words:
    return tuple(word for word in words if word not in _all_words(vocabulary.FILLERS))


def _tiers(role: vocabulary.Role) -> tuple[str, ...]:
    return (*role.tiers, role.recent) if role.recent else role.tiers


def _roles(known: Vocabulary, whole: Words, bare: Words | None) -> dict[str, int]:
    """Return the roles that have a phrase equal to the heading, each with its best tier.

    `whole` is the heading's words, and `bare` is the same without the unit and `per piece`. Words
    that may stand beside a role's phrases are skipped, so `Required machine` is a machine. If
    `bare` is None, no word is skipped.
    """
    found: dict[str, int] = {}
    for name, role in known.roles.items():
        spellings = {whole}
        if bare is not None:
            words = bare if role.timed else whole
            spellings |= {words, tuple(w for w in words if w not in _all_words(role.beside))}
        for tier, synonyms in enumerate(_tiers(role)):
            if not spellings.isdisjoint(_phrases(synonyms)):
                found.setdefault(name, tier)
    return found


def _roles_in_any_order(known: Vocabulary, whole: Words, bare: Words) -> dict[str, int]:
    """Do as `_roles` does, but take a phrase's words in any order."""
    found: dict[str, int] = {}
    for name, role in known.roles.items():
        words, beside = set(bare if role.timed else whole), _all_words(role.beside)
        for tier, synonyms in enumerate(_tiers(role)):
            for phrase in map(_without_fillers, _phrases(synonyms)):
                if (phrase or whole) and words.issuperset(phrase) and words <= beside.union(phrase):
                    found.setdefault(name, tier)
    return found
