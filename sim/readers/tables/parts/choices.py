"""Machine cells that list several machines, and time cells that list a time for each.

A cell such as `Wash/Dry` may be one machine's name, or a list of two. It is a list if it is
bracketed, if its parts are machines elsewhere, or if they are numbered alike, as in `M1/M2`.
"""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from typing import NamedTuple

from sim.readers import vocabulary
from sim.readers.tables.contents import BLANKS
from sim.readers.tables.decimals import pieces
from sim.readers.tables.doubts import Answer
from sim.readers.tables.grid import Joined, Record
from sim.readers.tables.headings import mentions
from sim.readers.tables.names import spellings
from sim.readers.tables.table import InputTable
from sim.readers.values import listed, quoted

_SEPARATOR = re.compile(r" ?[/|,;] ?| (?:or|oder) ", re.IGNORECASE)
_SURE = re.compile(r"[|;]| (?:or|oder) ", re.IGNORECASE)
_BOTH = re.compile(r" ?[+&] ?| (?:and|und) ", re.IGNORECASE)
_NUMBERED = re.compile(r"(\D*)\d+")
_PLURAL = re.compile(r"(?i)(machines|maschinen|resources|stations|centers|centres|plätze)\b")


class MachineChoices(NamedTuple):
    """The machines of each row of the steps."""

    table: InputTable
    """The steps. A row that listed a time for each machine has become a row for each."""
    machines: list[tuple[str, ...]]
    further_ways: set[int]
    """The rows that were made in that way, other than the first of each step."""
    helpers: dict[int, tuple[str, ...]]
    """The people and tools that a row's step needs, if they were listed among its machines."""


def read_choices(
    table: InputTable, listed_elsewhere: Collection[str], people: Collection[str]
) -> MachineChoices:
    """Read the machine cells.

    `listed_elsewhere` are the names in lists of machines, and `people` those in tables of people
    and tools, in lower case.
    """
    cells, others = table.texts("machine"), table.texts("alternative")
    if "" in cells:
        raise table.error("the machine is missing", cells.index(""))
    others = ["" if text.casefold() in BLANKS else text for text in others]
    lists = _lists(
        table, [*cells, *filter(None, others)], [*listed_elsewhere, *people], set(people)
    )
    lists |= _teams(table, lists, people)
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
    """Split a list of machines. `Lathe 1/2` is Lathe 1 and Lathe 2."""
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
    table: InputTable, cells: list[str], elsewhere: Collection[str], people: set[str]
) -> dict[str, tuple[str, ...]]:
    """Return the machines that each different cell names."""
    said, texts = table.settings.machine_cell, list(dict.fromkeys(cells))
    as_names: dict[str, tuple[str, ...]] = {text: (text,) for text in texts}
    if said == "name":
        return as_names
    known = {text.casefold() for text in (*texts, *elsewhere)}
    whole = {text.casefold() for text in elsewhere}
    if table.settings.repeated_steps != "both":
        _mention_two_machines(table, [t for t in texts if t.casefold() not in whole], known)
    lists: dict[str, list[str]] = {text: _parts(text) for text in texts if isinstance(text, Joined)}
    lists |= {text: parts for text in texts if (parts := _bracketed(text, known)) is not None}
    known.update(part.casefold() for parts in lists.values() for part in parts)
    rest = (text for text in texts if text not in lists and text.casefold() not in whole)
    undecided = {text: parts for text in rest if (parts := _parts(text))}
    slashed = [p.casefold() for t, parts in undecided.items() if "/" in t for p in set(parts)]
    known.update(_repeated(slashed))
    plural = _PLURAL.search(table.title(table.columns["machine"]))
    guessed, doubted = [], []
    for text, parts in undecided.items():
        spaced = len(parts) == 1
        parts = text.split() if spaced else parts
        familiar = all(part.casefold() in known for part in parts)
        familiar |= not spaced and not people.isdisjoint(map(str.casefold, parts))
        familiar |= not spaced and table.settings.repeated_steps == "both"
        sure = _numbered_alike(parts) or (not spaced and (_SURE.search(text) or plural or familiar))
        if len(parts) > 1 and (sure or (said == "list" and (familiar or not spaced))):
            lists[text] = parts
            guessed.append(text)
        elif len(parts) > 1 and (familiar or not spaced):
            doubted.append(text)
    if lists and not table.grid.source.since(2, "a list of machines is one machine's name"):
        return as_names
    guessed = [text for text in guessed if people.isdisjoint(map(str.casefold, lists[text]))]
    if guessed and not said and not table.settings.repeated_steps:
        example = f"{quoted(guessed[0])} is either {' or '.join(lists[guessed[0]][:4])}"
        table.warn(
            f"a cell with several machines is read as a choice, so {example}, not both at once; "
            "if it is one name, give --machine-cell name"
        )
    if doubted:
        cause = f"read as the name of one machine: {listed(map(quoted, doubted), 4)}"
        table.warn(f"{cause}; for a choice of machines, give --machine-cell list")
    return as_names | {text: tuple(parts) for text, parts in lists.items()}


def _teams(
    table: InputTable, lists: dict[str, tuple[str, ...]], people: Collection[str]
) -> dict[str, tuple[str, ...]]:
    """Split the cells, such as `Saw + Setter`, that name a machine and what it is used with."""
    if table.settings.machine_cell == "name":
        return {}
    cells = [text for text, names in lists.items() if len(names) == 1 and _BOTH.search(text)]
    split = {text: tuple(filter(None, _BOTH.split(text))) for text in cells}
    split = {text: parts for text, parts in split.items() if parts[1:]}
    if table.settings.repeated_steps == "both":
        return split
    teams = {t: parts for t, parts in split.items() if any(p.casefold() in people for p in parts)}
    shared = _repeated(p.casefold() for text, parts in split.items() if "+" in text for p in parts)
    for text, parts in split.items():
        helpers = [
            part
            for part in parts
            if mentions(part, vocabulary.PEOPLE_AND_TOOLS) or part.casefold() in shared
        ]
        is_suspect = text not in teams and 0 < len(helpers) < len(parts) and helpers[0] not in lists
        if is_suspect and table.since_third_edition(previously=f"{quoted(text)} is one machine"):
            answers = [
                Answer.option("the step needs them all at once", repeated_steps="both"),
                Answer.option("it is one machine's name", machine_cell="name"),
            ]
            cause = f"{quoted(text)} could name a machine and a person or tool"
            table.ask(cause, answers, [table.columns["machine"]])
            break
    return teams


def _mention_two_machines(table: InputTable, texts: list[str], known: set[str]) -> None:
    """`M1+M2`, beside M1 and M2, may mean both at once, which the model cannot express."""
    teams = [t for t in texts if _BOTH.search(t) and known.issuperset(_BOTH.split(t.casefold()))]
    if teams:
        table.warn(
            f"read as one more machine, which keeps no other busy: {listed(map(quoted, teams), 4)}"
            "; a step cannot take two machines at once, so name the scarcer one, or confirm this "
            "reading with --machine-cell name"
        )


def _repeated(names: Iterable[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if count > 1}


def _with_own_times(table: InputTable, machines: list[tuple[str, ...]]) -> MachineChoices:
    """Split each row that lists a time for each of its machines.

    Beside two machines, `[4, 6]` could be such a list or an interval. `4-6` is always an interval.
    """
    same = MachineChoices(table, machines, set(), {})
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
        answers = [
            Answer.option("it is an interval", time_cell="range"),
            Answer.option("it has a time for each machine", time_cell="list"),
        ]
        table.ask(cause, answers, [column], row)
    table.note("A list of times has one for each of the row's machines.")
    body: list[Record] = []
    ways, further_ways = list[tuple[str, ...]](), set[int]()
    for row, record in enumerate(table.body):
        times = lists.get(row) or [texts[row].removeprefix("[").removesuffix("]")]
        further_ways.update(range(len(body) + 1, len(body) + len(times)))
        ways += [(name,) for name in machines[row]] if row in lists else [machines[row]]
        for time in times:
            cells = [*record.cells[:column], time, *record.cells[column + 1 :]]
            body.append(record._replace(cells=cells))
    return MachineChoices(table.with_rows(body), ways, further_ways, {})


def _could_be_range(text: str, parts: list[str]) -> bool:
    try:
        numbers = [float(part.replace(",", ".")) for part in parts]
    except ValueError:
        numbers = []
    if len(parts) == 2 and re.search("[/|]", text):
        return False
    return len(parts) <= 3 and numbers == sorted(numbers)
