"""The JSON of job-shop-lib: matrices of durations, machines and dates, alone or by name."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from sim.readers.document import Document
from sim.readers.fields import Number, Times
from sim.readers.instance import Fact, Instance, choose
from sim.readers.layouts.records import OpenRecord, Title, mention_unused
from sim.readers.layouts.rows import Visit, numbered
from sim.readers.model import Settings

_Matrix = list[
    list[Annotated[Number | None, BeforeValidator(lambda v: None if v == "null" else v)]]
]


class _Matrices(OpenRecord):
    name: Title = None
    metadata: Any = None
    duration_matrix: list[list[Number]]
    machines_matrix: list[list[Times]]


class _Dates(OpenRecord):
    """Each has an entry for every operation."""

    release_dates_matrix: _Matrix | None = None
    due_dates_matrix: _Matrix | None = None
    deadlines_matrix: _Matrix | None = None


def _has_matrices(data: object) -> bool:
    return isinstance(data, dict) and ("duration_matrix" in data or "machines_matrix" in data)


def read_job_shop_lib(document: Document, settings: Settings) -> Instance | None:
    """The instance, or None if the document is not in this layout."""
    data = document.data if isinstance(document.data, dict) else {}
    if _has_matrices(data):
        choose(document.source, [str(data.get("name"))], settings.instance)
        return _read(document, [])
    if any(map(_has_matrices, data.values())):
        return _read(document, [list(data)[choose(document.source, list(data), settings.instance)]])
    return None


def _read(document: Document, keys: list[str]) -> Instance:
    file, source = document.validate(_Matrices, keys), document.source
    mention_unused(document, [file], *_Dates.model_fields)
    if list(map(len, file.duration_matrix)) != list(map(len, file.machines_matrix)):
        raise document.error("the matrices of durations and of machines differ in shape", keys)
    routes: list[list[Visit]] = [[] for _ in file.duration_matrix]
    for job, times in enumerate(file.duration_matrix):
        for step, (machines, time) in enumerate(zip(file.machines_matrix[job], times, strict=True)):
            if not machines:
                cause = "the choice of machines is empty"
                raise document.error(cause, [*keys, "machines_matrix", job, step])
            first, *others = (Visit(machine, (time,), f"job {job + 1}") for machine in machines)
            routes[job].append(first._replace(others=tuple(others)))
    instance = numbered(source, routes, None, "job-shop-lib JSON", one_time=True)
    # Earlier versions of the library kept dates in the metadata.
    for holder, at in (file.model_extra, keys), (file.metadata, [*keys, "metadata"]):
        dated = isinstance(holder, dict) and any(map(holder.get, _Dates.model_fields))
        if dated and source.since(2, "the release and due dates are not used"):
            dates = document.validate(_Dates, at)
            facts = list(_terms(document, dates, file.duration_matrix, at))
            return replace(_with_step_releases(instance, dates), name=file.name, jobs=facts)
    return replace(instance, name=file.name)


def _with_step_releases(instance: Instance, dates: _Dates) -> Instance:
    """Give each step its own release date, where that is later than its job's."""
    rows = dates.release_dates_matrix or ()
    later = [own if own and own > (row[0] or 0) else None for row in rows for own in row]
    if not any(later) or not instance.source.since(3, "later steps' release dates are not used"):
        return instance
    if len(later) != len(instance.steps):
        raise instance.source.error("with release dates, no operation may be marked absent by -1")
    steps = [step._replace(release=own) for step, own in zip(instance.steps, later, strict=True)]
    return replace(instance, steps=steps)


def _terms(
    document: Document, dates: _Dates, durations: list[list[float]], at: list[str]
) -> Iterator[Fact]:
    """The dates of each job: it is released with its first step, and due with its last."""
    source, blank = document.source, [[None] * len(row) for row in durations]
    releases, dues, deadlines = (getattr(dates, key) or blank for key in _Dates.model_fields)
    if any(list(map(len, rows)) != list(map(len, blank)) for rows in (releases, dues, deadlines)):
        raise document.error("the matrices of durations and of dates differ in shape", at)
    for index in range(len(durations)):
        job, place, release = f"J{index + 1}", f"job {index + 1}", releases[index][0] or 0.0
        yield Fact(job, "release", release, place)
        ends = [date for date in (dues[index][-1], deadlines[index][-1]) if date is not None]
        if ends:
            yield Fact(job, "due", ends[0], place)
        if deadlines[index][-1] is not None:
            source.warn("deadlines are not enforced: one is read as a due date, if there is none")
        if set(dues[index] + deadlines[index]) - {None, *ends}:
            source.warn("a job is due with its last step: the dates of other steps are not used")
