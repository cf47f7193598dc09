"""Workbooks that keep operations on one sheet and their resources on another, as frePPLe does.

A frePPLe model is a supply chain, of which plain routings are only a small part. Those are read.
A workbook that uses more is refused, since a part of it would give wrong dates.
"""

from collections.abc import Callable, Iterator, Sequence

from sim.readers.instance import check_size
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.finding.steps import find_roles
from sim.readers.tables.grid import Cell, Record
from sim.readers.tables.headings import is_one_of, roles_of, words_of
from sim.readers.tables.table import InputTable, TableLayout
from sim.readers.values import listed, quoted

_ASSIGNMENTS = "operation resource, operationresource, load"
_PLAIN_TYPES = "fixed time, time per, routing"
_OTHER_SHEETS = (
    "operation material, operationmaterial, flow, suboperation, sub operation, calendar bucket, "
    "calendarbucket, operation dependency, operation dependencies, resource skill, resourceskill, "
    "setup rule, setuprule, manufacturing order, item supplier, itemsupplier, item distribution, "
    "buffer, forecast"
)


def refuse_unless_simple(tables: Sequence[InputTable]) -> None:
    """Refuse a frePPLe workbook that holds more than plain routings, and say what to do."""

    def called(names: str) -> list[InputTable]:
        return [table for table in tables if is_one_of(table.grid.sheet or "", names)]

    if not (called("operation") and called(_ASSIGNMENTS)):
        return
    operations = called("operation")[0]
    typed = [c for c in range(operations.width) if words_of(operations.title(c)) == ("type",)]
    kinds = [kind for column in typed for kind in operations.distinct(column)]
    parts = [f"{kind!r} operations" for kind in kinds if not is_one_of(kind, _PLAIN_TYPES)]
    parts += [f"the sheet {table.grid.sheet!r}" for table in called(_OTHER_SHEETS)]
    if parts and operations.since_third_edition(
        previously="only a frePPLe model's operations are used"
    ):
        raise operations.grid.source.error(
            f"this is a frePPLe model with {listed(parts, 6)}, which cannot be read here. Plan it "
            "in frePPLe, and make one table of its manufacturing orders with a row per operation: "
            "the order, the step, the resource, the duration and the due date"
        )


def join_with_resources(
    table: InputTable,
    everything: Sequence[InputTable],
    named_roles: Callable[[InputTable], set[str]],
) -> TableLayout | None:
    """Join a table of operations and times with another that gives each one's resources.

    `named_roles` gives the roles that a table's headings may stand for.
    """
    roles = named_roles(table)
    if "machine" in roles or "time" not in roles or roles.isdisjoint(["id", "operation"]):
        return None
    for other in everything:
        theirs = named_roles(other)
        if not {"operation", "machine"} <= theirs or "time" in theirs:
            continue
        of_other = RoleFinder(other, ("operation", "machine"))
        of_other.fill("operation")
        of_other.fill("machine")
        own = RoleFinder(table, ["operation"])
        own.fill("operation")
        own.take("operation", own.candidates("id"))
        if "operation" in table.columns and len(other.columns) == 2:
            other.excused.update(of_other.candidates("weight"))
            other.kind = "steps"
            joined = _joined(table, other)
            find_roles(joined)
            return TableLayout("long", joined, beside=[other])
    return None


def _joined(table: InputTable, resources: InputTable) -> InputTable:
    """Return a row for each operation and resource. An operation that owns others is a routing."""
    usable: dict[str, list[str]] = {}
    for name, machine in zip(resources.texts("operation"), resources.texts("machine"), strict=True):
        usable.setdefault(name.casefold(), []).append(machine)
    titles = table.header.texts
    owner = next((c for c, title in enumerate(titles) if words_of(title) == ("owner",)), None)
    item = next((c for c, title in enumerate(titles) if "product" in roles_of(title)), None)
    named = dict(zip(map(str.casefold, table.texts("operation")), table.body, strict=True))
    owners = set(map(str.casefold, table.distinct(owner)))

    def rows() -> Iterator[tuple[Record, list[Cell]]]:
        for count, record in enumerate(table.body):
            name = record.text(table.columns["operation"])
            routing = named.get(record.text(owner).casefold(), record)
            more = [record.text(owner) or name, routing.text(item) or record.text(item)]
            for machine in usable.get(name.casefold(), [] if name.casefold() in owners else [""]):
                check_size(table.grid.source, count)
                yield record, [machine, *([] if owner is None else more)]

    added = {"machine": "resource"} | (
        {} if owner is None else {"job": "routing", "product": "item"}
    )
    joined = table.with_columns(added, rows())
    if owner is not None:
        joined.spread = [column for column in (owner, item) if column is not None]
    _explain_several(resources, usable)
    return joined


def _explain_several(resources: InputTable, usable: dict[str, list[str]]) -> None:
    several = [name for name, machines in usable.items() if machines[1:]]
    if several and not resources.settings.repeated_steps:
        resources.guess(
            resources.columns["machine"],
            f"the resources of an operation such as {quoted(several[0])} are taken as a choice; "
            "if it needs them all at once, give --repeated-steps both",
        )
