"""Names in cells, read so that neither letter case nor the order of the rows matters."""

import re
from collections import Counter
from collections.abc import Iterable

from sim.readers import limits
from sim.readers.tables.table import InputTable
from sim.readers.values import listed, parse_name

_STEP = re.compile(
    r"(?i)(?:o|op|operation|s|step|t|task)?[ _.#-]*([0-9]{1,15}(?:[.,][0-9]+)?(?:e\+[0-9]{1,2})?)"
)


def step_number(text: str, job: str = "") -> float | None:
    """Return the number in `20`, `Op 20`, `O2` or, for the job J1, `J1.2`; or else None."""
    if len(text) > 2 * limits.NAME_LENGTH:
        return None
    own = re.fullmatch(r"(.+)[._-]([0-9]*[1-9][0-9]*)", text)
    found = _STEP.fullmatch(own[2] if own and own[1].casefold() == job.casefold() else text)
    return float(found[1].replace(",", ".")) if found else None


def machine_number(name: str) -> int | None:
    """Return the number in `3`, `M3` or `Machine 3`, which matrices use for one another."""
    found = re.fullmatch(r"(?i)(?:m|machine)?[ _]?([0-9]{1,6})", name)
    return int(found[1]) if found else None


def are_alike(names: Iterable[str]) -> bool:
    """Tell whether names look like those of one kind of machine: `Lathe 1` and `Old lathe`."""
    words = [set(re.findall(r"[^\W\d_]{2,}", name.casefold())) for name in names]
    return not any(words) or bool(set.intersection(*words))


def natural(name: str) -> tuple[list[tuple[str, int]], str]:
    """Return a key for sorting that puts J2 before J10."""
    parts = re.findall("([^0-9]*)([0-9]*)", name.casefold())
    return [(letters, int(digits or -1)) for letters, digits in parts], name


def spellings(table: InputTable, names: Iterable[tuple[str, int]], what: str) -> dict[str, str]:
    """Map each name to its commonest spelling among those that differ only in letter case.

    Each of `names` comes with its row. `what` says what they name, for messages.
    """
    source, counts = table.grid.source, Counter[str]()
    for name, row in names:
        if name not in counts:
            with source.at(table.place(row), f"the {what}"):
                parse_name(name)
        counts[name] += 1
    usual: dict[str, str] = {}
    for name in sorted(counts, key=lambda name: (-counts[name], name)):
        usual.setdefault(name.casefold(), name)
    spelt = {name: usual[name.casefold()] for name in counts}
    if changed := [f"{name!r} as {to!r}" for name, to in spelt.items() if name != to]:
        source.warn(f"names that differ only in case are one {what}: read {listed(changed, 4)}")
    return spelt
