"""What a `null` in a variant removes from the tables that its base points at.

    extends: shop.yaml
    machines: {L3: null}

If the base's scenario file lists L3, the merge has already removed that entry. Otherwise L3 is
looked for here, in the instance that was read from the base's tables, and taken out of it.
"""

from collections.abc import Sequence
from dataclasses import replace

from sim.readers.document import Document, Keys
from sim.readers.entries import JobEntry, MachineEntry
from sim.readers.extending import MergedDocument
from sim.readers.instance import Fact, Instance, Step
from sim.readers.values import quoted, suggestion, tidy


def without_removed(document: MergedDocument, instance: Instance, *, is_linked: bool) -> Instance:
    """The instance without the jobs, machines, resources and facts that the document removes."""
    for keys in document.removals:
        section, name = str(keys[0]), tidy(str(keys[1]))
        if keys[2:]:
            instance = _without_fact(document, instance, keys)
            continue
        known = _names(instance, section) if is_linked else list(document.data.get(section) or ())
        if name not in known:
            advice = f": {suggestion(name, known)}" if known else ""
            cause = f"the base lists no {section[:-1]} {quoted(name)} to remove{advice}"
            raise document.error(cause, keys)
        facts = [fact for fact in getattr(instance, section) if fact.owner != name]
        instance = _with_facts(instance, section, facts)
        if section == "jobs":
            instance = _without_job(instance, name)
        elif section == "machines":
            steps = [_without_machine(document, step, keys) for step in instance.steps]
            instance = replace(instance, steps=steps)
    return instance


def _names(instance: Instance, section: str) -> list[str]:
    names = [fact.owner for fact in getattr(instance, section)]
    if section == "jobs":
        names += [step.job for step in instance.steps]
    elif section == "machines":
        names += [name for step in instance.steps for name in step.machines]
    return list(dict.fromkeys(names))


def _with_facts(instance: Instance, section: str, facts: Sequence[Fact]) -> Instance:
    if section == "jobs":
        return replace(instance, jobs=facts)
    if section == "machines":
        return replace(instance, machines=facts)
    return replace(instance, resources=facts)


def _without_fact(document: Document, instance: Instance, keys: Keys) -> Instance:
    """Remove one fact, as `machines: {L3: {closed: null}}` does."""
    section, name, key = str(keys[0]), tidy(str(keys[1])), str(keys[2])
    known = (
        [*JobEntry.model_fields] if section == "jobs" else [*MachineEntry.model_fields, "skills"]
    )
    if key not in known:
        raise document.error(f"unknown key {quoted(key)}: {suggestion(key, known)}", keys)
    gone = (key, "changeover") if key == "changeovers" else (key,)
    facts = [f for f in getattr(instance, section) if f.owner != name or f.key not in gone]
    return _with_facts(instance, section, facts)


def _without_job(instance: Instance, job: str) -> Instance:
    arcs = [
        arc
        for arc in instance.precedences
        if job not in (arc.before.rpartition(".")[0], arc.after.rpartition(".")[0])
    ]
    steps = [step for step in instance.steps if step.job != job]
    return replace(instance, steps=steps, precedences=arcs)


def _without_machine(document: Document, step: Step, keys: Keys) -> Step:
    """The step without one machine among its choices. A finished step is history, and stays."""
    machine = tidy(str(keys[1]))
    if step.ended is not None or machine not in (*step.machines, step.on):
        return step
    ways = (w._replace(machines=tuple(m for m in w.machines if m != machine)) for w in step.ways)
    options = tuple(way for way in ways if way.machines)
    if step.on == machine or not options:
        why = "is running on it" if step.elapsed is not None else "can be done on no other machine"
        cause = f"{machine} cannot be removed, since a step of {step.job} {why}"
        raise document.error(f"{cause}: take it out of use for a time with `closed`", keys)
    return step._replace(options=options)
