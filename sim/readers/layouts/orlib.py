"""OR-Library collections: `instance NAME`, a line of description, then JSPLIB pairs."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile

from sim.readers.instance import Instance, choose
from sim.readers.layouts.pairs import read_pairs
from sim.readers.layouts.rows import Row, sizes
from sim.readers.model import Settings
from sim.readers.source import Source

MARK = r"^instance \S+\n\+\+\+"


def read_orlib(source: Source, rows: Sequence[Row], settings: Settings) -> Instance:
    """Read the instance of the collection that `--instance` chooses."""
    starts = [
        index
        for index, row in enumerate(rows)
        if len(row.words) == 2 and row.words[0].casefold() == "instance"
    ]
    if not starts:
        raise source.error("expected a line `instance NAME`")
    names = [rows[start].words[1] for start in starts]
    chosen = choose(source, names, settings.instance)
    title, *block = rows[starts[chosen] : [*starts, len(rows)][chosen + 1]]
    block = [row for row in block if not row.words[0].startswith("++") and row.text != "EOF"]
    block = list(dropwhile(lambda row: not all(map(str.isdecimal, row.words)), block))
    if len(block) < 2:
        raise source.error(f"the instance {names[chosen]} has no jobs", title.line)
    instance = read_pairs(source, block[1:], *sizes(source, block[0]))
    return replace(instance, layout="OR-Library collection", name=names[chosen])
