"""Machine cells that list several machines, and time cells that list a time for each."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sim.readers.tables.decimals import pieces
from sim.readers.tables.grid import Joined, Record
from sim.readers.tables.names import spellings
from sim.readers.tables.table import BLANKS, Table
from sim.readers.values import listed, quoted

_SEPARATOR = re.compile(r" ?[/|,;] ?| (?:or|oder) ", re.IGNORECASE)
_SURE = re.compile(r"[|;]| (?:or|oder) ", re.IGNORECASE)
_BOTH = re.compile(r" ?[+&] ?| (?:and|und) ", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)\d+")
_PLURAL = re.compile(r"(?i)(machines|maschinen|resources|stations|centers|centres|plätze)\b")


class Choices(NamedTuple):
    """Each row's machines. A row in `again` is another way to do the step of the row before."""

    table: Table
    machines: list[tuple[str, ...]]
    again: set[int]


def read_choices(table: Table, listed_elsewhere: Collection[str]) -> Choices:
    cells, others = table.texts("machine"), table.texts("alternative")
    if "" in cells:
        raise table.error("the machine is missing", cells.index(""))
    others = ["" if text.casefold() in BLANKS else text for text in others]
    lists = _lists(table, [*cells, *filter(None, others)], listed_elsewhere)
    machines = [
        lists[cell] + lists.get(other, ()) for cell, other in zip(cells, others, strict=True)
    ]
    if () in machines:
        raise table.error("the choice of machines is empty", machines.index(()))
    usual = spellings(
        table, [(n, row) for row, names in enumerate(machines) for n in names], "machine"
    )
    spelt = {names: tuple(usual[name] for name in names) for names in set(machines)}
    return _with_own_times(table, [spelt[names] for names in machines])


def _parts(text: str) -> list[str]:
    """`Lathe 1/2` is Lathe 1 and Lathe 2."""
    parts = [part.strip("'\" ") for part in _SEPARATOR.split(text)]
    first = _NUMBERED.fullmatch(parts[0])
    if first and all(part.isdecimal() for part in parts[1:]):
        parts[1:] = [first[1] + part for part in parts[1:]]
    return [part for part in parts if part]


def _numbered_alike(parts: list[str]) -> bool:
    stems = {found and found[1].casefold() for found in map(_NUMBERED.fullmatch, parts)}
    return len(parts) > 1 and len(stems) == 1 and None not in stems


def _bracketed(text: str, names: Collection[str]) -> list[str] | None:
    if not re.fullmatch(r"\[[^\[\]]*\]|\{[^{}]*\}|\([^()]*[,;|][^()]*\)", text):
        return None
    inner = text[1:-1].strip()
    if in_quotes := re.findall(r"""'([^']+)'|"([^"]+)\"""", inner):
        return [single or double for single, double in in_quotes]
    if _SEPARATOR.search(inner) or inner.casefold() in names:
        return _parts(inner)
    words = inner.split()
    return words if len({word.isdecimal() for word in words}) < 2 else [inner]


def _lists(
    table: Table, cells: list[str], elsewhere: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """A cell with separators is a list if its parts are machines elsewhere, or numbered alike."""
    said, texts = table.settings.machine_cell, list(dict.fromkeys(cells))
    as_names: dict[str, tuple[str, ...]] = {text: (text,) for text in texts}
    if said == "name":
        return as_names
    known = {text.casefold() for text in (*texts, *elsewhere)}
    whole = {text.casefold() for text in elsewhere}
    _doubt_teams(table, [text for text in texts if text.casefold() not in whole], known)
    lists: dict[str, list[str]] = {text: _parts(text) for text in texts if isinstance(text, Joined)}
    lists |= {text: parts for text in texts if (parts := _bracketed(text, known)) is not None}
    known.update(part.casefold() for parts in lists.values() for part in parts)
    open_ = {t: _parts(t) for t in texts if t not in lists and t.casefold() not in whole}
    open_ = {text: parts for text, parts in open_.items() if parts}
    slashed = [p.casefold() for t, parts in open_.items() if "/" in t for p in set(parts)]
    known.update(_repeated(slashed))
    plural = _PLURAL.search(table.title(table.columns["machine"]))
    guessed, doubted = [], []
    for text, parts in open_.items():
        spaced = len(parts) == 1
        parts = text.split() if spaced else parts
        familiar = all(part.casefold() in known for part in parts)
        sure = _numbered_alike(parts) or (not spaced and (_SURE.search(text) or plural or familiar))
        if len(parts) > 1 and (sure or (said == "list" and (familiar or not spaced))):
            lists[text] = parts
            guessed.append(text)
        elif len(parts) > 1 and (familiar or not spaced):
            doubted.append(text)
    if lists and not table.grid.source.since(2, "a list of machines is one machine's name"):
        return as_names
    if guessed and not said:
        example = f"{quoted(guessed[0])} is either {' or '.join(lists[guessed[0]][:4])}"
        table.warn(
            f"a cell with several machines is read as a choice, so {example}, not both at once; "
            "if it is one name, give --machine-cell name"
        )
    if doubted:
        cause = f"read as the name of one machine: {listed(map(quoted, doubted), 4)}"
        table.warn(f"{cause}; for a choice of machines, give --machine-cell list")
    return as_names | {text: tuple(parts) for text, parts in lists.items()}


def _doubt_teams(table: Table, texts: list[str], known: set[str]) -> None:
    """`M1+M2`, beside M1 and M2, may mean both at once, which the model cannot say."""
    teams = [t for t in texts if _BOTH.search(t) and known.issuperset(_BOTH.split(t.casefold()))]
    if teams:
        table.warn(
            f"read as one more machine, which keeps no other busy: {listed(map(quoted, teams), 4)}"
            "; a step cannot take two machines at once, so name the scarcer one, or confirm this "
            "reading with --machine-cell name"
        )


def _repeated(names: Iterable[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if count > 1}


def _with_own_times(table: Table, machines: list[tuple[str, ...]]) -> Choices:
    """Beside two machines, `[4, 6]` could be an interval or a time for each. `4-6` could not."""
    same = Choices(table, machines, set())
    said, column = table.settings.time_cell, table.columns.get("time")
    if said == "range" or column is None or all(len(names) == 1 for names in machines):
        return same
    texts = table.texts("time")
    lists = {
        row: parts
        for row, text in enumerate(texts)
        if not re.search(r"[0-9] ?(-|–|\.\.|to|±)", text) and (parts := pieces(text))[1:]
    }
    misfits = [row for row, parts in lists.items() if len(parts) != len(machines[row])]
    if not lists or (misfits and not said):
        return same
    if misfits:
        raise table.error("expected as many times as machines", misfits[0])
    if not said and all(_could_be_range(texts[row], parts) for row, parts in lists.items()):
        row = next(iter(lists))
        cause = f"{quoted(texts[row])} could be an interval, or a time for each machine"
        raise table.error(f"{cause}: say which with --time-cell range or --time-cell list", row)
    table.note("A list of times has one for each of the row's machines.")
    body: list[Record] = []
    ways, again = list[tuple[str, ...]](), set[int]()
    for row, record in enumerate(table.body):
        times = lists.get(row) or [texts[row].removeprefix("[").removesuffix("]")]
        again.update(range(len(body) + 1, len(body) + len(times)))
        ways += [(name,) for name in machines[row]] if row in lists else [machines[row]]
        for time in times:
            cells = [*record.cells[:column], time, *record.cells[column + 1 :]]
            body.append(record._replace(cells=cells))
    return Choices(table.with_rows(body), ways, again)


def _could_be_range(text: str, parts: list[str]) -> bool:
    try:
        numbers = [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        numbers = []
    if len(parts) == 2 and re.search("[/|]", text):
        return False
    return len(parts) <= 3 and numbers == sorted(numbers)
