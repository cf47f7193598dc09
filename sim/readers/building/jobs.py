"""Building jobs from the facts about them: their dates, weights and details."""

from collections.abc import Collection, Mapping
from datetime import datetime
from typing import Any

from planner.model.errors import check_amount
from planner.model.jobs import Job
from sim.readers.building.facts import NOUNS, agreed, by_owner, spell_time
from sim.readers.dates import time_of
from sim.readers.instance import Fact, Instance
from sim.readers.values import quoted, suggestion

Terms = Mapping[str, Mapping[str, Fact]]
"""The facts about each job, by the job's name and then by the fact's key."""


def job_terms(instance: Instance) -> Terms:
    """Group the instance's facts about jobs. A fact about a job that has no steps is refused."""
    source, said = instance.source, by_owner(instance.jobs)
    names = dict.fromkeys(step.job for step in instance.steps) if said else {}
    for name, facts in said.items():
        if name not in names:
            cause = f"there is no job {quoted(name)}: {suggestion(name, names)}"
            raise source.error(cause, facts[0].place)
    return {name: agreed(source, _with_details_joined(facts)) for name, facts in said.items()}


def _with_details_joined(facts: list[Fact]) -> list[Fact]:
    """Join the details that several tables give of one job. Other facts must agree instead."""
    details = [fact for fact in facts if fact.key == "details"]
    if len(details) < 2:
        return facts
    pairs = tuple(dict.fromkeys(pair for fact in details for pair in fact.value))
    return [*(fact for fact in facts if fact.key != "details"), details[0]._replace(value=pairs)]


def build_job(instance: Instance, name: str, facts: Mapping[str, Fact]) -> Job:
    """Make a job from its facts, with its dates turned into times from time 0."""
    source = instance.source
    values: dict[str, Any] = {key: fact.value for key, fact in facts.items() if key != "family"}
    for key in ("announced", "release", "due", "weight"):
        if key not in facts:
            continue
        with source.at(facts[key].place):
            values[key] = time_of(given := values[key], instance.calendar)
            if isinstance(given, datetime) and key != "due" and values[key] < 0:
                values[key] = 0.0
                source.notes.append("A job that arrived before time 0 is released at time 0.")
            check_amount(name, NOUNS.get(key, key), values[key], signed=key == "due")
    values.setdefault("release", values.get("announced", 0.0))
    with source.at(facts["release"].place if "release" in facts else None):
        return Job(name, **values)


def mention_early_dues(instance: Instance, jobs: Collection[Job], terms: Terms) -> None:
    """Warn if a job is due before it is released."""
    early = [job for job in jobs if job.due is not None and job.due < job.release]
    if early := [job for job in early if not job.cancelled]:
        job = early[0]
        others = f" (and {len(early) - 1:,} more)" if early[1:] else ""
        due, release = (
            spell_time(time or 0.0, instance.calendar) for time in (job.due, job.release)
        )
        is_past = instance.calendar and not job.release
        before = "which has passed" if is_past else f"before its release at {release}"
        instance.source.warn(
            f"{job.name} is due at {due}, {before}{others}: it cannot be on time",
            terms[job.name]["due"].place,
        )
