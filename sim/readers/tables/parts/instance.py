"""A shop from its tables, each of which has by now a row for each thing that it tells of."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from sim.readers.instance import Fact, Instance, Step
from sim.readers.source import Source
from sim.readers.tables.names import natural
from sim.readers.tables.parts.choices import read_choices
from sim.readers.tables.parts.links import Branches, Links
from sim.readers.tables.parts.machines import Machines
from sim.readers.tables.parts.measures import Measures, find_calendar, settle
from sim.readers.tables.parts.orders import Order, Orders
from sim.readers.tables.parts.progress import Progress
from sim.readers.tables.parts.routings import Routing, read_routings
from sim.readers.tables.parts.steps import Steps
from sim.readers.tables.parts.terms import Terms
from sim.readers.tables.table import Table
from sim.readers.values import counted, quoted


def build_instance(
    source: Source, table: Table, beside: Mapping[str, Sequence[Table]], layout: str, long: bool
) -> Instance:
    """Its jobs are sorted by name. `beside` has the other tables, by kind."""
    table, components = _without_components(table)
    names = [name for each in beside["machines"] for name in each.distinct(each.columns["machine"])]
    choices = read_choices(table, names)
    own = Measures(choices.table)
    others = {kind: list(map(Measures, tables)) for kind, tables in beside.items()}
    everything = [own, *(each for tables in others.values() for each in tables)]
    unit = settle(everything, table.settings)
    progress, about = Progress(own), list(map(Progress, others["jobs"]))
    calendar = find_calendar(
        everything, unit, table.settings, any(p.begun for p in (progress, *about))
    )
    routings = _without_cancelled(read_routings(choices, own, long), progress)
    orders = Orders(progress, routings, about)
    links = Links(orders, own, [*map(Measures, components), *others["jobs"], *others["links"]])
    maker, terms = Steps(choices, orders, calendar), Terms(own, orders.shared, calendar)
    routes: dict[str, list[Step]] = {}
    facts: list[Fact] = []
    for order in orders.jobs:
        said, branches = terms.of(order), links.branches(order.routing)
        if "family" in said:
            said["family"] = said["family"]._replace(value=maker.spelt(said["family"].value))
        for name, route in _routes(order, maker.of(order), branches):
            if routes.setdefault(name, route) is not route:
                raise source.error(f"two jobs are called {quoted(name)}", route[0].place)
        facts += _facts(order, said, branches)
    steps = [step for name in sorted(routes, key=natural) for step in routes[name]]
    if progress.told and all(step.ended is not None for step in steps):
        raise table.error(f"every step is done: {progress.advice}")
    machines = Machines(steps, maker.families)
    of_machines = list(machines.counted(choices, own))
    of_machines += [fact for each in others["machines"] for fact in machines.listed(each)]
    of_machines += machines.changeovers(others["changeovers"])
    instance = Instance(
        source, steps, layout, None, facts, of_machines, list(links.arcs()), calendar
    )
    return replace(instance, unit=unit, whole_names=source.reading.edition > 1)


def _without_components(table: Table) -> tuple[Table, list[Table]]:
    """A bill of materials may go on for rows that have no operation. They become a table apart."""
    if not any("component" in table.heading_of(c).roles for c in range(len(table.header.cells))):
        return table, []
    jobs = table.continued("job")
    named = table.lengthened(
        {"job": table.title(table.columns["job"])},
        zip(table.body, ([j] for j in jobs), strict=True),
    )
    if table.columns.get("product") == table.columns["job"]:
        named.columns["product"] = named.columns["job"]
    own = [named.columns[r] for r in ("machine", "time", "nominal", "min") if r in named.columns]
    steps = named.with_rows([record for record in named.body if any(map(record.text, own))])
    if not steps.body or len(steps.body) == len(table.body):
        return table, []
    named.columns = {r: c for r, c in named.columns.items() if r in ("job", "component", "usage")}
    steps.columns.pop("component", None)
    return steps, [named]


def _without_cancelled(routings: list[Routing], progress: Progress) -> list[Routing]:
    kinds, table = progress.kinds, progress.table
    if "cancelled" not in kinds:
        return routings
    table.note(f"Left out as cancelled: {counted(kinds.count('cancelled'), 'row')}.")
    for routing in routings:
        steps = ([row for row in rows if kinds[row] != "cancelled"] for rows in routing.steps)
        routing.steps = [rows for rows in steps if rows]
    if not any(routing.steps for routing in routings):
        raise table.error(f"every step is cancelled: {progress.advice}")
    return [routing for routing in routings if routing.steps]


def _routes(
    order: Order, steps: list[Step], branches: Branches
) -> Iterator[tuple[str, list[Step]]]:
    for suffix, chain in branches.chains.items():
        name = order.name + suffix
        yield name, [steps[at]._replace(job=name) if suffix else steps[at] for at in chain]


def _facts(order: Order, said: Mapping[str, Fact], branches: Branches) -> Iterator[Fact]:
    """A branch that leads into another is not due itself."""
    for suffix, chain in branches.chains.items():
        for key, fact in said.items():
            if key in ("release", "family") or chain[-1] in branches.lasts:
                yield fact._replace(owner=order.name + suffix)
