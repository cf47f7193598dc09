"""An `Instance` from a shop's tables, each of which has by now one row for each thing in it."""

from collections.abc import Iterator, Mapping, Sequence

from sim.readers.instance import UNLIMITED, Fact, Instance, Step
from sim.readers.source import Source
from sim.readers.tables.checks import rows as row_checks
from sim.readers.tables.checks.dues import warn_if_all_late
from sim.readers.tables.names import natural
from sim.readers.tables.parts import timescale
from sim.readers.tables.parts.changeovers import changeover_facts
from sim.readers.tables.parts.choices import read_choices
from sim.readers.tables.parts.details import RowDetails
from sim.readers.tables.parts.first_rows import with_order_fields
from sim.readers.tables.parts.links import Branches, Links
from sim.readers.tables.parts.machines import MachineLists, counted_in_steps
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.orders import OrderBook, OrderedJob
from sim.readers.tables.parts.progress import RowProgress
from sim.readers.tables.parts.repeats import settle_repeats
from sim.readers.tables.parts.reported import reported_progress
from sim.readers.tables.parts.routings import Routing, read_routings
from sim.readers.tables.parts.staffing import TableStaffing, listed_resources
from sim.readers.tables.parts.steps import StepMaker, StepSources
from sim.readers.tables.parts.terms import JobTerms
from sim.readers.tables.parts.vendors import Vendors
from sim.readers.tables.table import InputTable
from sim.readers.values import counted, quoted


def build_instance(
    source: Source, table: InputTable, beside: Sequence[InputTable], layout: str, was_long: bool
) -> Instance:
    """Make the instance, with its jobs sorted by name.

    `table` has a row per operation, and `was_long` says that the file itself had. `beside` are the
    other tables, and `layout` is the file's shape in words.
    """
    table, components = _only_steps(with_order_fields(table), was_long)
    if was_long and not any(each.kind == "orders" for each in beside):
        row_checks.doubt_products_as_jobs(table)
    lists = [each for each in beside if each.kind == "machines"]
    people = listed_resources(beside)
    listed = [name for each in lists for name in each.distinct(each.columns["machine"])]
    choices = read_choices(table, listed, people)
    own, others = (
        CellValues(choices.table),
        [CellValues(each) for each in beside if each.kind != "steps"],
    )

    def of_kind(kind: str) -> list[CellValues]:
        return [each for each in others if each.table.kind == kind]

    unit = timescale.settle_unit([own, *others], table.flags)
    for values in own, *others:
        values.unit = unit
    timescale.settle_dates([own, *others])
    progress = RowProgress(own)
    of_orders, reports = (list(map(RowProgress, of_kind(kind))) for kind in ("orders", "progress"))
    begun = any(each.begun for each in (progress, *of_orders, *reports))
    calendar = timescale.find_calendar([own, *others], unit, table.flags, begun)

    routings = read_routings(choices, own, was_long)
    settle_repeats(routings, choices, own, people)
    routings = _without_cancelled(routings, progress)
    orders = OrderBook(progress, routings, of_orders, has_reports=bool(reports))
    links = Links(
        orders, choices, own, [*map(CellValues, components), *of_kind("orders"), *of_kind("links")]
    )

    named = [
        m for each in routings for rows in each.steps for r in rows for m in choices.machines[r]
    ]
    machines = MachineLists(dict.fromkeys(named), of_kind("machines"))
    staffing = TableStaffing(of_kind("resources"), machines, choices.table)
    vendors = Vendors(choices, own, machines, calendar)
    details = RowDetails(choices.table, orders)
    reported = reported_progress(reports, orders, choices.table)
    sources = StepSources(choices, machines, staffing, vendors, details, reported, calendar)
    maker = StepMaker(orders, sources)
    steps, of_jobs = _jobs(orders, links, maker, JobTerms(own, orders.shared, calendar), details)
    for each in progress, *reports:
        each.warn_of_running_steps()
    if (progress.is_given or reports) and all(step.ended is not None for step in steps):
        raise table.error(f"every step is done: {(reports or [progress])[0].advice}")

    used = _used_machines(steps, machines)
    of_machines = [*counted_in_steps(choices, own, used), *machines.facts(used, maker.families)]
    of_machines += vendors.facts(used, list(of_machines))
    unlimited = {f.owner for f in of_machines if f.key == "count" and f.value == UNLIMITED}
    in_house = [name for name in used if unlimited.isdisjoint(machines.expanded(name))]
    of_machines += changeover_facts(of_kind("changeovers"), machines, in_house, maker.families)
    of_resources, needs = staffing.facts(in_house)
    instance = Instance(
        source,
        steps,
        layout,
        jobs=of_jobs,
        machines=[*of_machines, *needs],
        precedences=list(links.arcs()),
        calendar=calendar,
        unit=unit,
        whole_names=source.reading.edition > 1,
        resources=of_resources,
    )
    warn_if_all_late(instance)
    return instance


def _only_steps(table: InputTable, was_long: bool) -> tuple[InputTable, list[InputTable]]:
    """Return the table without the rows that are no steps, and perhaps a table of components.

    A bill of materials may go on for rows that have no operation, or may repeat an operation for
    each of its components. Those rows still say what goes into what.
    """
    own = [table.columns[r] for r in ("machine", "time", "nominal", "min") if r in table.columns]
    has_components = any("component" in table.heading_of(c).roles for c in range(table.width))
    steps = table
    if has_components and not all(any(map(record.text, own)) for record in table.body):
        table = _with_job_in_each_row(table)
        steps = table.with_rows([r for r in table.body if any(map(r.text, own))] or table.body)
    if was_long:
        row_checks.doubt_hidden_step_numbers(steps)
        if repeats := row_checks.repeated_rows(steps, row_checks.doubt_hidden_orders(steps)):
            steps = steps.with_rows([r for row, r in enumerate(steps.body) if row not in repeats])
    if len(steps.body) == len(table.body) or "component" not in table.columns:
        return steps, []
    components = _with_job_in_each_row(table)
    kept = ("job", "component", "usage")
    components.columns = {role: c for role, c in components.columns.items() if role in kept}
    del steps.columns["component"]
    return steps, [components]


def _with_job_in_each_row(table: InputTable) -> InputTable:
    rows = zip(table.body, ([job] for job in table.continued("job")), strict=True)
    named = table.with_columns({"job": table.title(table.columns["job"])}, rows)
    if table.columns.get("product") == table.columns["job"]:
        named.columns["product"] = named.columns["job"]
    return named


def _without_cancelled(routings: list[Routing], progress: RowProgress) -> list[Routing]:
    statuses, table = progress.statuses, progress.table
    if "cancelled" not in statuses:
        return routings
    table.note(f"Left out as cancelled: {counted(statuses.count('cancelled'), 'row')}.")
    table.left_out.append(counted(statuses.count("cancelled"), "cancelled row"))
    for routing in routings:
        steps = ([row for row in rows if statuses[row] != "cancelled"] for rows in routing.steps)
        routing.steps = [rows for rows in steps if rows]
    if not any(routing.steps for routing in routings):
        raise table.error(f"every step is cancelled: {progress.advice}")
    return [routing for routing in routings if routing.steps]


def _jobs(
    orders: OrderBook, links: Links, maker: StepMaker, terms: JobTerms, details: RowDetails
) -> tuple[list[Step], list[Fact]]:
    """Return the steps of all jobs, and the facts about the jobs."""
    routes: dict[str, list[Step]] = {}
    facts: list[Fact] = []
    for job in orders.jobs:
        said, branches = terms.of(job), links.branches(job.routing)
        if "family" in said:
            said["family"] = said["family"]._replace(value=maker.spelt_family(said["family"].value))
        said |= {fact.key: fact for fact in details.of_job(job)}
        steps = terms.with_step_releases(job, maker.of(job), said)
        for suffix, chain in branches.chains.items():
            name = job.name + suffix
            route = [steps[at]._replace(job=name) if suffix else steps[at] for at in chain]
            if routes.setdefault(name, route) is not route:
                source = orders.steps.table.grid.source
                raise source.error(f"two jobs are called {quoted(name)}", route[0].place)
        facts += _facts_of_branches(job, said, branches)
    return [step for name in sorted(routes, key=natural) for step in routes[name]], facts


def _facts_of_branches(
    job: OrderedJob, said: Mapping[str, Fact], branches: Branches
) -> Iterator[Fact]:
    """A branch that leads into another has no due date or weight of its own."""
    for suffix, chain in branches.chains.items():
        for key, fact in said.items():
            if key not in ("due", "weight") or chain[-1] in branches.lasts:
                yield fact._replace(owner=job.name + suffix)


def _used_machines(steps: Sequence[Step], machines: MachineLists) -> list[str]:
    """Return the names that the steps use, and the work centres that were split up."""
    used = dict.fromkeys(name for step in steps for name in step.machines)
    pools = [pool for pool, members in machines.members.items() if used.keys() & members]
    return list(dict.fromkeys([*used, *pools]))
