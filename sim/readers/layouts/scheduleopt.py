"""The JSON of ScheduleOpt: a record for each option, in jobs or under precedences."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from sim.readers.document import Document
from sim.readers.fields import Number
from sim.readers.instance import Arc, Instance, choose
from sim.readers.layouts.records import OpenRecord, Title, Whole, mention_unused
from sim.readers.layouts.rows import Visit, numbered
from sim.readers.model import Settings

_LAYOUT = "ScheduleOpt JSON"
_DESCRIPTIVE = ("family", "family_long", "year", "format", "variant", "option")


class _Option(OpenRecord):
    operation: Whole
    machine: Number
    duration: Number


class _JobOption(_Option):
    job: Whole


class _Precedence(OpenRecord):
    before: Whole
    after: Whole
    job: Any = None


class _File(OpenRecord):
    instance: Title = None
    jobs: Whole | None = None
    machines: Whole | None = None


class _JobsFile(_File):
    data: list[_JobOption]


class _GraphFile(_File):
    operations: list[_Option]
    precedences: list[_Precedence]


def read_scheduleopt(document: Document, settings: Settings) -> Instance | None:
    """The instance, or None if the document is not in this layout."""
    data = document.data if isinstance(document.data, dict) else {}
    file: _JobsFile | _GraphFile
    if isinstance(data.get("data"), list):
        file = document.validate(_JobsFile)
        instance = _read_jobs(document, file)
    elif isinstance(listed := data.get("operations"), list) and "duration" in str(listed[:1]):
        file = document.validate(_GraphFile)
        instance = _read_graph(document, file)
    else:
        return None
    choose(document.source, [file.instance or ""], settings.instance)
    return replace(instance, name=file.instance)


def _visits(keyed: Iterable[tuple[Any, _Option]]) -> dict[Any, Visit]:
    """One visit for the records that share a key, in the order of the keys."""
    options: dict[Any, list[Visit]] = {}
    for number, (key, record) in enumerate(keyed, 1):
        visit = Visit(record.machine, (record.duration,), f"record {number}")
        options.setdefault(key, []).append(visit)
    return {
        key: options[key][0]._replace(others=tuple(options[key][1:])) for key in sorted(options)
    }


def _read_jobs(document: Document, file: _JobsFile) -> Instance:
    mention_unused(document, [file, *file.data], *_DESCRIPTIVE)
    routes: dict[int, list[Visit]] = {}
    for (job, _), visit in _visits(((r.job, r.operation), r) for r in file.data).items():
        routes.setdefault(job, []).append(visit)
    if file.jobs not in (None, len(routes)):
        raise document.error(f"{file.jobs} are declared, but the data has {len(routes)}", ["jobs"])
    return numbered(document.source, routes.values(), file.machines, _LAYOUT)


def _read_graph(document: Document, file: _GraphFile) -> Instance:
    """Chains of precedences are the jobs. Where chains fork or join, the rest stay precedences."""
    mention_unused(document, [file, *file.operations, *file.precedences], *_DESCRIPTIVE)
    visits = _visits((record.operation, record) for record in file.operations)
    following: dict[int, int] = {}
    heads, rest = dict.fromkeys(visits), []
    for index, arc in enumerate(file.precedences):
        if unknown := {arc.before, arc.after} - visits.keys():
            raise document.error(f"there is no operation {min(unknown)}", ["precedences", index])
        if arc.before not in following and arc.after in heads:
            following[arc.before] = arc.after
            del heads[arc.after]
        elif following.get(arc.before) != arc.after:
            rest.append((arc, document.spot("precedences", index)))
    chains = [[head] for head in heads]
    for chain in chains:
        while chain[-1] in following:
            chain.append(following[chain[-1]])
    ids = {op: f"J{j}.{k}" for j, chain in enumerate(chains, 1) for k, op in enumerate(chain, 1)}
    if circling := visits.keys() - ids.keys():
        cause = f"they form a circuit, through operation {min(circling)}"
        raise document.error(cause, ["precedences"])
    if rest:
        document.source.notes.append("Each branch of an assembly is read as a job of its own.")
    routes = [[visits[op] for op in chain] for chain in chains]
    instance = numbered(document.source, routes, file.machines, _LAYOUT)
    return replace(instance, precedences=[Arc(ids[a.before], ids[a.after], at) for a, at in rest])
