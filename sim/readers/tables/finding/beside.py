"""The tables beside the steps, each of which is of one *kind*, such as orders or machines."""

import re
from collections.abc import Callable, Collection
from typing import NamedTuple

from sim.readers import vocabulary
from sim.readers.tables.contents import is_flag, is_neutral
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.finding.steps import find_needs
from sim.readers.tables.finding.times import find_lot_size
from sim.readers.tables.finding.working_hours import excuse_length_of_span, find_hours
from sim.readers.tables.headings import is_letters, is_one_of, mentions, roles_of
from sim.readers.tables.parts.progress import ROLES as PROGRESS_ROLES
from sim.readers.tables.table import InputTable

_KEYS = ("job", "product")
_TERMS = (
    *("release", "arrival", "due", "weight", "rank", "quantity", "family", "lag", "status"),
    *("done", "made", "ended", "predecessors", "parent", "step_release"),
)
_ROUTINGS = "bom, routing, bill of material, arbeitsplan, stückliste"
_HOURS = ("shifts", "shift_start", "weekdays", "closed_from", "open_from")
_OF_MACHINES = (
    *("count", "pool", "setup", "family", "status", "release", "efficiency", "vendor"),
    *("operator", "skill", "tool", *_HOURS),
)


class KnownNames(NamedTuple):
    """The names that the table of steps uses, in lower case."""

    jobs: Collection[str]
    """Those of its jobs, products and operations."""
    machines: Collection[str]


def find_kind(table: InputTable, names: KnownNames, wanted: str | None = None) -> bool:
    """Give the table a kind and its columns roles, and tell whether that was possible.

    `wanted` is the kind that the user has given, by a flag such as `--orders` or in the table's
    entry. A flag allows related kinds too: the file of `--machines` may hold changeovers.
    """
    is_confirmed = bool(table.entry and table.entry.holds)
    for kind in [wanted] if wanted and is_confirmed else _KINDS_FOR[wanted]:
        table.forget_roles()
        if roles := _FINDERS[kind](table, names, kind == wanted):
            roles.finish(kind)
            return True
    table.forget_roles()
    return False


def _shared(table: InputTable, column: int | None, names: Collection[str]) -> int:
    return sum(text.casefold() in names for text in table.distinct(column))


def _changeovers(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    roles = RoleFinder(table, vocabulary.KINDS["changeovers"])
    if not all(role in table.columns or roles.candidates(role) for role in ("from", "to")):
        # Any two headings such as `From colour` and `To colour` will do, beside a setup time.
        by_words = {table.heading_of(column).words: column for column in roles.free}
        rests = [w[1:] for w in by_words if w[:1] == ("from",) and ("to", *w[1:]) in by_words]
        if not (rests and roles.candidates("setup")):
            return None
        if not table.since_third_edition(previously="these changeovers are not used"):
            return None
        for role in "from", "to":
            roles.take(role, [by_words[(role, *rests[0])]])
    for role in "from", "to", "machine":
        roles.fill(role)
    times = [*roles.candidates("setup"), *roles.candidates("time")]
    if times[1:] and mentions(table.title(times[0]), "id, no, nr, number, code"):
        is_id = table.since_third_edition(previously="a changeover's id is its time")
        times = times[1:] if is_id else times
    roles.take("time", times)
    roles.units()
    dated = any(re.search("[0-9][:/.-][0-9]+[:/.-]", text) for text in table.texts("from"))
    return roles if {"from", "to", "time"} <= table.columns.keys() and not dated else None


def _links(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    """A row says that its `job` waits for a `component`, or for `predecessors`."""
    roles = RoleFinder(table, ["component", "parent", "predecessors", "usage", *["job"] * wanted])
    spans = (table.content(column) in ("stamp", "day") for column in roles.candidates("from"))
    if roles.candidates("machine") or any(spans):
        return None
    roles.fill("component")
    if "component" in table.columns:
        roles.take("usage", [*roles.candidates("usage"), *roles.candidates("quantity")])
        owners = [c for role in ("parent", "product", "job") for c in roles.candidates(role)]
    else:
        roles.take("predecessors", [*roles.candidates("predecessors"), *roles.candidates("from")])
        owners = [*roles.candidates("parent"), *roles.candidates("to")]
    if "parent" in table.columns:
        owners = [table.columns.pop("parent")]
    roles.take("job", sorted(owners, key=lambda column: -_shared(table, column, names.jobs)))
    all_bought = not _shared(table, table.columns.get("component"), names.jobs)
    if "component" in table.columns and all_bought and not wanted:
        return None
    linked = "job" in table.columns and not roles.lacks("component", "predecessors")
    return roles if linked else None


def _machines(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    roles = RoleFinder(table, vocabulary.KINDS["machines"])
    titled = wanted or "machine" in roles_of(re.sub("(?i) ?list$", "", table.grid.sheet or ""))
    if not titled and any(map(roles.candidates, _KEYS)):
        return None
    keys = [*roles.candidates("machine"), *(roles.candidates("id") if titled else ())]
    if "machine" in table.columns:
        keys = [table.columns.pop("machine")]
    if not keys and wanted:
        keys = [c for c in roles.free if _shared(table, c, names.machines)][:1]
    if not keys:
        return None
    key = max(keys, key=lambda column: _shared(table, column, names.machines))
    # Steps that name a work centre may go on any of the machines that are listed under it.
    finer = [c for c in keys if len(table.distinct(c)) > len(table.distinct(key))]
    table.columns |= {"machine": finer[0], "pool": key} if finer else {"machine": key}
    roles.fill("pool", lambda column: bool(_shared(table, column, names.machines)))
    _find_partial_pool(roles, keys, names)
    _find_count(roles)
    find_hours(roles)
    excuse_length_of_span(roles)
    roles.fill("release", lambda c: table.has_numbers(c) and not mentions(table.title(c), "hours"))
    for role in "setup", "family", "status":
        roles.fill(role)
    roles.take("family", filter(table.distinct, roles.candidates("setup")))
    roles.fill("efficiency", lambda c: table.has_numbers(c) and not is_neutral(table.distinct(c)))
    _find_vendor(roles)
    find_needs(roles)
    roles.units()
    _find_unheaded_pool(roles, names)
    table.excused.update(keys)
    has_capacity = any(mentions(title, "capacity, kapazität") for title in table.header.texts)
    says_something = has_capacity or not table.columns.keys().isdisjoint(_OF_MACHINES)
    return roles if titled or says_something else None


def _find_partial_pool(roles: RoleFinder, keys: list[int], names: KnownNames) -> None:
    """Find the work centres of a list whose steps name some work centres and some machines."""
    table = roles.table
    machines = {name.casefold() for name in table.distinct(table.columns["machine"])}
    only_pools = {name for name in names.machines if name not in machines}
    pools = [c for c in keys if c in roles.free and _shared(table, c, only_pools)]
    if (
        pools
        and roles.lacks("pool")
        and table.since_third_edition(previously="a work centre is a machine")
    ):
        roles.take("pool", pools)


def _find_unheaded_pool(roles: RoleFinder, names: KnownNames) -> None:
    """If the steps name no listed machine, a column that they do name has the work centres."""
    table = roles.table
    if roles.lacks("pool") and not _shared(table, table.columns["machine"], names.machines):
        in_words = (column for column in roles.free if table.content(column) == "text")
        pools = [column for column in in_words if _shared(table, column, names.machines)]
        if pools and table.since_third_edition(previously="a work centre is a machine"):
            roles.take("pool", pools)


def _find_count(roles: RoleFinder) -> None:
    table = roles.table

    def counts(column: int) -> bool:
        texts = table.distinct(column)
        if table.has_numbers(column):
            return True
        is_unlimited = any(is_one_of(text, vocabulary.UNLIMITED) for text in texts)
        return is_unlimited and table.since_third_edition(
            previously="an unlimited machine is one machine"
        )

    roles.fill("count", counts)
    roles.take("count", filter(counts, roles.headed(vocabulary.MACHINE_COUNTS)))


def _find_vendor(roles: RoleFinder) -> None:
    """Find a flag headed `Vendor`, or a column such as `Type` in which some cells say so."""
    table = roles.table
    roles.fill("vendor", lambda c: all(map(is_flag, table.distinct(c) or ["?"])))
    for column in roles.headed("type, kind, category, typ, art") if roles.lacks("vendor") else ():
        says_so = any(is_one_of(text, vocabulary.VENDORS) for text in table.distinct(column))
        if says_so and table.since_third_edition(previously="a vendor works on one job at a time"):
            roles.take("vendor", [column])


def _resources(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    """A row is about a person or a tool: its count, its skills, or when it is there."""
    roles = RoleFinder(table, vocabulary.KINDS["resources"])
    titled = wanted or mentions(table.grid.sheet or "", vocabulary.RESOURCE_SHEETS)
    if not wanted and any(map(roles.candidates, _KEYS)):
        return None
    mapped = [table.settings.columns.get(role, "") for role in ("operator", "tool")]
    keys = [column for column in roles.free if table.name(column) in mapped]
    keys += [*roles.candidates("operator"), *roles.candidates("tool")]
    if titled:
        keys += [*roles.headed("resource, ressource, post, role, team"), *roles.candidates("id")]
    keys = [column for column in keys if table.distinct(column)]
    keys = keys or (roles.free[:1] if wanted else [])
    # Where a person has both a number and a name, the name is of more use on a dispatch list.
    roles.take("resource", sorted(keys, key=table.has_numbers))
    if "resource" not in table.columns:
        return None
    machines = [c for c in roles.candidates("machine") if _shared(table, c, names.machines)]
    if not titled and machines and machines[0] < table.columns["resource"]:
        return None  # This is a list of machines that says who can run each.
    roles.add_all("skill")
    for column in roles.free:
        marks_machine = table.title(column).casefold() in names.machines
        if marks_machine or (column in roles.candidates("machine") and table.distinct(column)):
            roles.add("skill", column)
    _find_count(roles)
    find_hours(roles)
    table.excused.update(keys)
    says_something = not table.columns.keys().isdisjoint(["skill", "count", *_HOURS])
    if not (wanted or says_something):
        return None
    return (
        roles
        if table.since_third_edition(previously="tables of people and tools are not used")
        else None
    )


def _progress(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    """A row says how far one step of one order has come."""
    if not wanted and mentions(table.grid.sheet or "", "log, history, past, archive"):
        return None
    roles = RoleFinder(table, vocabulary.KINDS["progress"])
    roles.fill("job", ask=False)
    roles.fill("step", table.has_numbers, ask=False)
    roles.fill("operation")
    roles.progress()
    for role in "elapsed", "started", "on":
        roles.fill(role)
    roles.take("on", filter(table.distinct, roles.candidates("machine")))
    roles.units()
    has_keys = "job" in table.columns and not roles.lacks("step", "operation")
    if not has_keys or table.columns.keys().isdisjoint(PROGRESS_ROLES):
        return None
    numbers_lines = is_one_of(table.title(table.columns.get("step")), "pos, position, order, idx")
    if not wanted and (numbers_lines or any(map(roles.candidates, ("due", "release", "weight")))):
        return None  # These are orders, perhaps with several lines each.
    return (
        roles if table.since_third_edition(previously="a table of progress is not used") else None
    )


def _orders(table: InputTable, names: KnownNames, wanted: bool) -> RoleFinder | None:
    title = table.grid.sheet or ""
    roles = RoleFinder(table, vocabulary.KINDS["orders"])
    wanted = wanted or mentions(title, vocabulary.ORDER_SHEETS)
    if not wanted and (roles.candidates("machine") or mentions(title, vocabulary.HARMLESS)):
        return None

    def is_known(column: int) -> bool:
        return bool(_shared(table, column, names.jobs))

    roles.fill("product", is_known)
    _find_routing_of_order(roles, is_known)
    roles.fill("product", ask=False)
    if "product" not in table.columns or not is_known(table.columns["product"]):
        roles.fill("job", is_known, ask=False)
    roles.fill("job", lambda c: not mentions(table.title(c), "demand, bom, routing"), ask=False)
    roles.take("job", roles.candidates("id"))
    if not any(is_known(table.columns[key]) for key in _KEYS if key in table.columns):
        others = [c for c in roles.free if table.heading_of(c).roles.keys().isdisjoint(_TERMS)]
        roles.take("job", filter(is_known, others[:1]))
        roles.take("product", filter(is_known, roles.candidates("job")))
        if wanted and not any(is_known(table.columns[k]) for k in _KEYS if k in table.columns):
            # Whatever its heading, a column that names the routings is the product.
            roles.take("product", (c for c in others if c in roles.free and is_known(c)))
    keys = [table.columns[key] for key in _KEYS if key in table.columns]
    if not keys or not (wanted or any(map(is_known, keys))):
        return None
    rivals = list(roles.candidates("quantity"))
    roles.fill("quantity")
    find_lot_size(roles, rivals)
    roles.fill("lag")
    roles.progress_and_terms()
    roles.links({*names.jobs, *(text.casefold() for text in table.texts("job"))})
    for role in "progress", "component", "usage":
        table.columns.pop(role, None)
    if wanted or "quantity" in table.columns:
        roles.fill("start", ask=False)
        roles.fill("end", ask=False)
        roles.take_dates_for_terms()
    roles.units()
    says_something = len(keys) == 2 or not table.columns.keys().isdisjoint(_TERMS)
    return roles if wanted or says_something else None


def _find_routing_of_order(roles: RoleFinder, is_known: Callable[[int], bool]) -> None:
    """An order may name its routing or its bill of materials, in place of its product."""
    table, candidates = roles.table, roles.candidates("job")
    routings = [c for c in candidates if mentions(table.title(c), _ROUTINGS) and is_known(c)]
    has_order = any(not mentions(table.title(column), _ROUTINGS) for column in candidates)
    is_open = roles.lacks("product") and roles.candidates("product")
    if routings and has_order and is_open:
        previously = "orders that name one routing are one job"
        roles.take("product", routings if table.since_third_edition(previously=previously) else ())


_FINDERS: dict[str, Callable[[InputTable, KnownNames, bool], RoleFinder | None]] = {
    "changeovers": _changeovers,
    "links": _links,
    "resources": _resources,
    "progress": _progress,
    "machines": _machines,
    "orders": _orders,
}
_KINDS_FOR: dict[str | None, tuple[str, ...]] = {
    None: tuple(_FINDERS),
    "orders": ("progress", "orders"),
    "machines": ("changeovers", "links", "machines", "orders"),
    "resources": ("resources",),
}
"""For each flag that can name a table, the kinds to try, in this order."""


def find_terms(table: InputTable) -> bool:
    """Find the jobs' terms beside a matrix, and tell whether there are any.

    A machine may be called D or R there, so only headings of three letters or more count.
    """
    roles = RoleFinder(table, _TERMS)
    for role in "release", "arrival", "due", "weight", "quantity", "family":
        roles.fill(role, lambda c: not is_letters(table.title(c)) and bool(table.distinct(c)))
    return not table.columns.keys().isdisjoint(_TERMS)
