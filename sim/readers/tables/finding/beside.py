"""The tables beside the steps: of orders or jobs, of links, of machines and of changeovers."""

import re
from collections.abc import Collection
from typing import NamedTuple

from sim.readers import vocabulary
from sim.readers.tables.finding.roles import Roles
from sim.readers.tables.headings import mentions, roles_of
from sim.readers.tables.table import Table

_KEYS = ("job", "product")
_TERMS = (
    *("release", "arrival", "due", "weight", "rank", "quantity", "family", "lag", "status"),
    *("done", "made", "ended", "predecessors", "parent"),
)
_OF_MACHINES = ("count", "pool", "setup", "family", "shifts", "status", "release")


class Names(NamedTuple):
    """What the table of steps calls its jobs, products and operations, and its machines."""

    jobs: Collection[str]
    machines: Collection[str]


def kind_of(table: Table, names: Names, wanted: str | None = None) -> str | None:
    """Fills the table's roles, if it is of a known kind. `wanted` is what a flag said it is."""
    finders = {"changeovers": _changeovers, "links": _links, "machines": _machines, "jobs": _jobs}
    for kind, find in finders.items():
        table.columns, table.excused, table.guesses = {}, set(), []
        if (wanted != "jobs" or kind == wanted) and find(table, names, kind == wanted):
            return kind
    return None


def _shared(table: Table, column: int | None, names: Collection[str]) -> int:
    return sum(text.casefold() in names for text in table.distinct(column))


def _changeovers(table: Table, names: Names, wanted: bool) -> bool:
    roles = Roles(table, ("from", "to", "machine", "time", "unit"))
    if not all(role in table.columns or roles.candidates(role) for role in ("from", "to")):
        return False
    for role in "from", "to", "machine":
        roles.fill(role)
    roles.take("time", [*roles.candidates("setup"), *roles.candidates("time")])
    roles.units()
    dated = any(re.search("[0-9][:/.-][0-9]+[:/.-]", text) for text in table.texts("from"))
    return {"from", "to", "time"} <= table.columns.keys() and not dated


def _links(table: Table, names: Names, wanted: bool) -> bool:
    """`job` waits for `component`, which may be bought, or for `predecessors`."""
    roles = Roles(table, ("component", "parent", "predecessors", "usage"))
    if roles.candidates("machine"):
        return False
    roles.fill("component")
    if "component" in table.columns:
        roles.take("usage", [*roles.candidates("usage"), *roles.candidates("quantity")])
        owners = [
            *roles.candidates("parent"),
            *roles.candidates("product"),
            *roles.candidates("job"),
        ]
    else:
        roles.take("predecessors", [*roles.candidates("predecessors"), *roles.candidates("from")])
        owners = [*roles.candidates("parent"), *roles.candidates("to")]
    if "parent" in table.columns:
        owners = [table.columns.pop("parent")]
    roles.take("job", sorted(owners, key=lambda column: -_shared(table, column, names.jobs)))
    if "component" in table.columns and not _shared(table, table.columns["component"], names.jobs):
        return False
    return "job" in table.columns and not roles.lacks("component", "predecessors")


def _machines(table: Table, names: Names, wanted: bool) -> bool:
    roles = Roles(table, ("machine", *_OF_MACHINES, "unit"))
    titled = wanted or "machine" in roles_of(re.sub("(?i) ?list$", "", table.grid.sheet or ""))
    if not titled and any(map(roles.candidates, _KEYS)):
        return False
    keys = [*roles.candidates("machine"), *(roles.candidates("id") if titled else ())]
    keys = [table.columns.pop("machine")] if "machine" in table.columns else keys
    if not keys:
        return False
    key = max(keys, key=lambda column: _shared(table, column, names.machines))
    # Steps that name a work centre may go on any of the machines that are listed under it.
    finer = [c for c in keys if len(table.distinct(c)) > len(table.distinct(key))]
    table.columns |= {"machine": finer[0], "pool": key} if finer else {"machine": key}
    roles.fill("pool", lambda column: bool(_shared(table, column, names.machines)))
    roles.fill("count")
    roles.take("count", filter(table.has_numbers, roles.headed(vocabulary.MACHINE_COUNTS)))
    roles.fill("shifts", lambda column: any(":" in text for text in table.distinct(column)))
    roles.fill("release", lambda c: table.has_numbers(c) and not mentions(table.title(c), "hours"))
    for role in "setup", "family", "status":
        roles.fill(role)
    roles.take("family", filter(table.distinct, roles.candidates("setup")))
    roles.units()
    table.excused.update(keys)
    counts = any(mentions(title, "capacity, kapazität") for title in table.header.texts)
    return titled or counts or not table.columns.keys().isdisjoint(_OF_MACHINES)


def _jobs(table: Table, names: Names, wanted: bool) -> bool:
    title = table.grid.sheet or ""
    roles = Roles(table, (*_KEYS, *_TERMS, "start", "end", "unit"))
    wanted = wanted or mentions(title, vocabulary.ORDER_SHEETS)
    if not wanted and (roles.candidates("machine") or mentions(title, vocabulary.HARMLESS)):
        return False

    def known(column: int) -> bool:
        return bool(_shared(table, column, names.jobs))

    roles.fill("product", known)
    roles.fill("product", ask=False)
    if "product" not in table.columns or not known(table.columns["product"]):
        roles.fill("job", known, ask=False)
    roles.fill("job", lambda c: not mentions(table.title(c), "demand, bom, routing"), ask=False)
    roles.take("job", roles.candidates("id"))
    if not any(known(table.columns[key]) for key in _KEYS if key in table.columns):
        unheaded = [c for c in roles.free if not set(_TERMS) & roles_of(table.title(c)).keys()]
        roles.take("job", filter(known, unheaded[:1]))
        roles.take("product", filter(known, roles.candidates("job")))
    keys = [table.columns[key] for key in _KEYS if key in table.columns]
    if not keys or not (wanted or any(map(known, keys))):
        return False
    roles.fill("quantity")
    roles.fill("lag")
    roles.terms()
    roles.links({*names.jobs, *(text.casefold() for text in table.texts("job"))})
    for role in "progress", "component", "usage":
        table.columns.pop(role, None)
    if wanted or "quantity" in table.columns:
        roles.fill("start", ask=False)
        roles.fill("end", ask=False)
        roles.take_dates_for_terms()
    roles.units()
    return wanted or len(keys) == 2 or not table.columns.keys().isdisjoint(_TERMS)


def find_terms(table: Table) -> bool:
    """Beside a matrix, where a machine may be called D or Finish, only plain headings are terms."""
    roles = Roles(table, _TERMS)
    for role in "release", "arrival", "due", "weight", "quantity", "family":
        roles.fill(role, lambda c: len(table.title(c)) > 2 and bool(table.distinct(c)))
    return not table.columns.keys().isdisjoint(_TERMS)
