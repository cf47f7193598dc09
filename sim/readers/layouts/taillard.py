"""Taillard's labelled files: sizes, `Times` and, unless the shop is a flow shop, `Machines`."""

import re
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from sim.readers.instance import Instance, choose
from sim.readers.layouts.matrices import read_job_rows, read_machine_rows, zip_matrices
from sim.readers.layouts.rows import Row, exactly, numbered, sizes
from sim.readers.model import Settings
from sim.readers.source import Source
from sim.readers.values import quoted

MARK = r"^(?:nb|number)[\W_]{1,3}(?:of\W{1,3})?jobs\W{1,9}(?:nb|number)"


def read_taillard(source: Source, rows: Sequence[Row], settings: Settings) -> Instance:
    """Read the instance that `--instance` chooses, since such a file often holds ten."""
    starts = [i for i, row in enumerate(rows) if re.match(MARK, row.text, re.IGNORECASE)]
    if not starts:
        raise source.error("expected the labels of the sizes on one line")
    if starts[0]:
        source.warn(f"{quoted(rows[0].text)} is not used", rows[0].line)
    chosen = choose(source, [str(n + 1) for n in range(len(starts))], settings.instance)
    label, *block = rows[starts[chosen] : [*starts, len(rows)][chosen + 1]]
    if not block:
        raise source.error("expected the numbers of jobs and of machines next", label.line)
    jobs, machines = sizes(source, block[0])
    if machines > 1 and jobs > 1 and len(block[-1].words) == 1 and block[-1].numeric:
        source.notes.append(f"The lone {block.pop().text} at the end is taken to be a bound.")
    parts = _parts(source, block)
    if "machines" in parts:
        instance = _with_routes(source, parts, jobs, machines, block[-1].line)
        if settings.shop is None and not label.text.casefold().startswith("nb of jobs"):
            source.warn("read as a job shop; Taillard's open shops look alike and need --shop open")
    elif "machine seed" in label.text.casefold():
        raise source.error("expected the label 'Machines' and its rows next", block[-1].line)
    else:
        if settings.shop is None and "initial seed" not in label.text.casefold():
            source.warn("there is no matrix of machines, so this is read as a flow shop")
        read = read_job_rows if settings.layout == "job-rows" else read_machine_rows
        instance = replace(
            read(source, parts["times"], jobs, machines), layout="Taillard flow shop"
        )
    name = f"{Path(source.file).stem} {chosen + 1}" if len(starts) > 1 else None
    return replace(instance, name=name)


def _parts(source: Source, block: Sequence[Row]) -> dict[str, list[Row]]:
    """The rows under the label `times`, and those under `machines` if it is there."""
    parts: dict[str, list[Row]] = {}
    current = None
    for row in block[1:]:
        label = re.fullmatch(r"(?:processing )?(times|machines) ?:?", row.text.casefold())
        if label and label[1] not in parts:
            current = parts[label[1]] = []
        elif current is None:
            raise source.error(f"expected the label 'Times', found {quoted(row.text)}", row.line)
        else:
            current.append(row)
    if not parts.get("times"):
        raise source.error("the times are missing", block[-1].line)
    return parts


def _with_routes(
    source: Source, parts: dict[str, list[Row]], jobs: int, machines: int, end: int
) -> Instance:
    for what, rows in parts.items():
        exactly(source, rows, jobs, what, end)
    routes = zip_matrices(source, parts["times"], parts["machines"], machines)
    return numbered(source, routes, machines, "Taillard times and machines", first=1)
