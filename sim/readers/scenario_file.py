"""The jobs and precedences of a scenario file."""

from dataclasses import replace

from planner.model.shop import Shop, ShopError
from sim.errors import InputError
from sim.readers.document import Document
from sim.readers.instance import Instance, Step, build
from sim.readers.model import ScenarioFile
from sim.readers.values import quoted, suggestion


def read_scenario_file(document: Document) -> ScenarioFile:
    if not isinstance(document.data, dict):
        raise document.source.error("a scenario is a mapping with the key 'jobs' or 'instance'", 1)
    file = document.validate(ScenarioFile)
    if file.jobs and file.instance:
        raise document.error("give either 'jobs' or 'instance', not both", ["instance"])
    if not file.jobs and not file.instance:
        raise document.source.error("a scenario needs 'jobs' or 'instance'")
    if file.jobs and file.read.model_fields_set:
        raise document.error("this applies only to a file named by 'instance'", ["read"])
    return file


def read_jobs(document: Document, file: ScenarioFile) -> Instance:
    entries = [(job, i, entry) for job, route in file.jobs.items() for i, entry in enumerate(route)]
    # Lines are costly to find, so a step's place is its index until it turns out to be at fault.
    steps = (
        Step(job, entry.machine, entry.time, index, entry.nominal, entry.actual)
        for index, (job, _, entry) in enumerate(entries)
    )
    try:
        instance = build(document.source, steps, "scenario file")
    except InputError as error:
        job, position, _ = entries[int(error.place or 0)]
        raise document.source.error(error.cause, document.line(["jobs", job, position])) from None
    spellings: dict[str, str] = {}
    for machine in instance.shop.machines:
        if (first := spellings.setdefault(machine.casefold(), machine)) != machine:
            document.source.warn(f"{first!r} and {machine!r} are taken as two different machines")
    return instance


def add_precedences(document: Document, file: ScenarioFile, shop: Shop) -> Shop:
    for index, arc in enumerate(file.precedences):
        for name in arc:
            if name not in shop.index:
                cause = f"{quoted(name)} is not an operation: {suggestion(name, shop.ids)}"
                raise document.error(cause, ["precedences", index])
    try:
        return replace(shop, precedences=tuple(file.precedences))
    except ShopError as error:
        arcs = enumerate(file.precedences)
        index = max((i for i, (a, b) in arcs if f" {a} -> {b}" in str(error)), default=0)
        raise document.source.error(str(error), document.line(["precedences", index])) from None
