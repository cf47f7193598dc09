"""D-Wave's printed table: sizes in comments, then per job its id and `machine time` pairs."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import dropwhile

from sim.readers.instance import Instance
from sim.readers.layouts.pairs import read_pairs
from sim.readers.layouts.rows import Row, exactly, sizes
from sim.readers.model import Settings
from sim.readers.source import Source

MARK = r"^#\s?num of jobs:\s*(\S+)\s+#\s?num of machines:\s*(\S+)\s+task\s"


def read_dwave(source: Source, rows: Sequence[Row], settings: Settings) -> Instance:
    """Read the table, with the jobs in the order of their ids."""
    declared = re.search(MARK, source.outline, re.IGNORECASE | re.MULTILINE)
    jobs, machines = sizes(source, Row(1, list(declared.groups()) if declared else []))
    body = list(dropwhile(lambda row: not row.numeric, rows))
    exactly(source, body, jobs, "jobs", 1)
    by_id = {row.words[0]: Row(row.line, row.words[1:]) for row in body}
    first = 0 if "0" in by_id else 1
    ids = [str(first + job) for job in range(jobs)]
    if missing := [id_ for id_ in ids if id_ not in by_id]:
        raise source.error(f"there is no row for job {missing[0]}")
    instance = read_pairs(source, [by_id[id_] for id_ in ids], jobs, machines)
    return replace(instance, layout="D-Wave table")
