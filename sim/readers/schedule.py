"""Reading a user's own schedule: the order of the operations on each machine and resource.

The schedule may be a mapping such as `M1: [J1.1, J2.2]`, a saved plan, or a table with a row for
each operation. A job's name may stand for its operation wherever that is not ambiguous.
"""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.readers import limits
from sim.readers.document import Document, Keys, plain
from sim.readers.file_kinds import is_document
from sim.readers.peers.objects import is_peer_solution, peer_data
from sim.readers.source import Source
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.grid import Grid, frame_grid, text_grid
from sim.readers.tables.workbook import is_workbook, mention_unused_sheets, sheet_grids
from sim.readers.values import listed, parse_name, quoted, suggestion

_HEADINGS = {
    "machine": "machine|resource",
    "crew": "operators?|workers?|person|people|crew|tools?|resources|with",
    "job": "job",
    "operation": "operation|op",
    "start": "start",
    "position": "position|sequence|order|rank",
}
_SCHEDULE_KEYS = ("orders", "job_orders", "resources", "name", "value", "radius", "witness")


def read_schedule(
    given: Any, shop: Shop, *, warn: Callable[[str], object] = warnings.warn
) -> Schedule:
    """Read a schedule for the shop from a dict, a DataFrame, or a file of YAML, JSON or a table.

    Of a saved plan, the first schedule is read. A solution of PyJobShop or job-shop-lib may be
    given as an object or as JSON. Raises InputError.
    """
    given = peer_data(given) or given
    is_frame = hasattr(given, "itertuples")
    if is_frame or isinstance(given, Mapping):
        source = Source("DataFrame" if is_frame else "orders")
    else:
        source = Source.open(given, limit=limits.PLAN_BYTES)
    if is_frame:
        orders = _from_table(frame_grid(source, given, limits.OPERATIONS), shop)
    elif isinstance(given, Mapping):
        orders = _from_document(Document(source, plain(given, source)), shop)
    elif is_workbook(source):
        grids = sheet_grids(source, limits.OPERATIONS)
        grid = max(grids, key=lambda grid: grid.find_header(_role)[1])
        mention_unused_sheets(grids, [grid])
        orders = _from_table(grid, shop)
    elif is_document(source):
        orders = _from_document(Document.read(source), shop)
    else:
        orders = _from_table(text_grid(source, _role, limits.OPERATIONS), shop)
    with source.at(None):
        schedule = Schedule.from_orders(shop, orders.of["machine"], orders.of["job"])
    for warning in source.warnings:
        warn(warning)
    return schedule


class _OrderBuilder:
    """Collects the order of operation ids on each machine or resource, and in each job.

    An entry of a machine's order is an id or a job's name. An entry of a job's order is an id or
    a machine's name. Resources are kept with the machines, as `Schedule.from_orders` takes them.
    """

    def __init__(self, shop: Shop) -> None:
        self.shop = shop
        self.of: dict[str, dict[str, list[str]]] = {"machine": {}, "job": {}}
        self.listed: set[tuple[str, str]] = set()
        self.resources = set(shop.resources)
        # For a machine, what each job's name or id can stand for on it; and the same for a job.
        self.meanings: dict[str, dict[str, dict[str, list[str]]]] = {
            "machine": {name: {} for name in shop.all_resources},
            "job": {name: {} for name in shop.jobs},
        }
        for op in shop.operations:
            for machine in dict.fromkeys(way.machine for way in op.ways):
                for what, name, other in ("machine", machine, op.job), ("job", op.job, machine):
                    self.meanings[what][name].setdefault(other, []).append(op.id)
                    self.meanings[what][name][op.id] = [op.id]
        self.done = {op.id for op in shop.finished}
        self.chosen = {op.id for op in shop.operations if len(op.options) > 1}
        for i, op in enumerate(shop.operations if shop.resources else ()):
            crews = [shop.modes.resources[mode] for mode in shop.modes.of(i)]
            for number in {number for crew in crews for number in crew}:
                meanings = self.meanings["machine"][shop.all_resources[number]]
                meanings.setdefault(op.job, []).append(op.id)
                meanings[op.id] = [op.id]

    def add(self, what: str, name: object, entry: object) -> str:
        """Put an operation next on a machine (or in a job). Raises ValueError with the cause."""
        name = _match(name, self.meanings[what], f"a {what} of the shop")
        meanings = self.meanings[what][name]
        if isinstance(entry, str) and entry in self.done:
            raise ValueError(f"{entry} is done: list only what is running or still to do")
        is_resource = what == "machine" and name in self.resources
        noun = "resource" if is_resource else what
        # An operation is on one machine and in one job, but it may hold several resources.
        scope = f"resource {name}" if is_resource else what
        if not meanings:
            raise ValueError(f"no operation can be on the {noun} {name}")
        entry = _match(entry, meanings, f"on the {noun} {name}")
        unsure = (
            is_resource or self.shop.kind == "open" or not self.chosen.isdisjoint(meanings[entry])
        )
        if len(meanings[entry]) > 1 and unsure:
            raise ValueError(f"{entry} could be {' or '.join(meanings[entry])}: give the id")
        id_ = next((i for i in meanings[entry] if (scope, i) not in self.listed), None)
        if id_ is None and meanings[entry][0] not in self.of[what].get(name, ()):
            raise ValueError(f"{meanings[entry][0]} is in the order of another machine too")
        if id_ is None:
            raise ValueError(f"the order of the {noun} {name} lists {entry} once too often")
        self.listed.add((scope, id_))
        self.of[what].setdefault(name, []).append(id_)
        return id_


def _match(value: object, known: dict[str, Any], where: str) -> str:
    """The known name that a value spells, in any letter case."""
    if value in ("", None):
        raise ValueError(f"a name is missing: use {listed(known)}")
    name = parse_name(value)
    alike = [name] if name in known else [k for k in known if k.casefold() == name.casefold()]
    if len(alike) != 1:
        raise ValueError(f"{quoted(name)} is not {where}: {suggestion(name, known)}")
    return alike[0]


def _from_document(document: Document, shop: Shop) -> _OrderBuilder:
    if is_peer_solution(document.data):
        from sim.readers.peers.solutions import peer_orders

        document = Document(Source(document.source.file), peer_orders(document, shop))
    data = document.data
    keys: Keys = []
    if isinstance(data, dict) and isinstance(data.get("schedules"), list) and data["schedules"]:
        if len(data["schedules"]) > 1:
            document.source.warn(
                f"only the first of its {len(data['schedules'])} schedules is used"
            )
        data, keys = data["schedules"][0], ["schedules", 0]
    if not isinstance(data, dict):
        raise document.error("expected each machine's order, as in `M1: [J1.1, J2.2]`", keys)
    orders = _OrderBuilder(shop)
    if "orders" not in data:
        _add_orders(document, orders, "machine", data, keys)
        return orders
    for key in data:
        if key not in _SCHEDULE_KEYS and not keys:
            document.source.warn(f"the key {quoted(key)} is not used", document.line([key]))
    _add_orders(document, orders, "machine", data["orders"], [*keys, "orders"])
    if shop.kind == "open" and not data.get("job_orders"):
        raise document.error("an open shop also needs 'job_orders', the order in each job", keys)
    _add_orders(document, orders, "job", data.get("job_orders") or {}, [*keys, "job_orders"])
    return orders


def _add_orders(
    document: Document, orders: _OrderBuilder, what: str, data: Any, keys: Keys
) -> None:
    if not isinstance(data, dict):
        raise document.error(f"expected a mapping from each {what} to its order", keys)
    for name, entries in data.items():
        for index, entry in enumerate(_entries(entries, orders.shop)):
            try:
                orders.add(what, name, entry)
            except ValueError as error:
                line = document.line([*keys, name, index])
                raise document.source.error(str(error), line) from None


def _entries(order: object, shop: Shop) -> Sequence[object]:
    """A list, or text parted by commas, arrows or (if no name holds one) spaces."""
    if not isinstance(order, str):
        return order if isinstance(order, list) else [] if order is None else [order]
    spaced = any(" " in name for name in (*shop.jobs, *shop.machines))
    parts = re.split(r"-?>|[→,;]" + ("" if spaced else "| "), order)
    return [part for part in parts if part.strip()]


def _role(heading: str) -> str | None:
    word = re.sub(r"[\W_]+(id|time|no)$", "", heading[:40].casefold())
    return next((role for role, words in _HEADINGS.items() if re.fullmatch(words, word)), None)


def _columns(grid: Grid, header: int) -> dict[str, list[int]]:
    headings = grid.records[header].texts if grid.records else []
    found = {role: [i for i, h in enumerate(headings) if _role(h) == role] for role in _HEADINGS}
    entries = found["job"] + found["operation"]
    if len(found["machine"]) != 1 or not entries or len(found["start"] + found["position"]) > 1:
        raise grid.error(
            "expected each machine's order, as in `M1: [J1.1, J2.2]`, or a table with one "
            "column each for the machine, the job or operation and, if need be, the start"
        )
    return found


def _from_table(grid: Grid, shop: Shop) -> _OrderBuilder:
    """A row per operation, in the order of the rows or of a column of starts or positions."""
    index, _ = grid.find_header(_role)
    found, body = _columns(grid, index), grid.below(index)
    machine, ranks = found["machine"][0], found["start"] + found["position"]
    with_ids = [i for i in found["operation"] if body[0].text(i) in shop.index]
    entry = (with_ids + found["job"] + found["operation"])[0]
    crew = found["crew"] if shop.resources else []
    grid.vet(grid.records[index], body, {machine, entry, *ranks, *crew})
    grid.mention_unused(grid.records[index], body, [machine, entry, *found["job"], *ranks, *crew])
    decimals = Decimals(grid, ((record, record.cell(i)) for record in body for i in ranks), None)
    ranked = []
    for record in body:
        with grid.source.at(grid.place(record), "the start or position"):
            ranked.append(([decimals.number(record.cell(i)) for i in ranks], record))
    if crew and found["position"]:
        raise grid.error("a position on a machine does not order a person's work: give the starts")
    orders = _OrderBuilder(shop)
    for _, record in sorted(ranked):
        with grid.source.at(grid.place(record)):
            id_ = orders.add("machine", record.text(machine), record.text(entry))
            for cell in filter(None, map(record.text, crew)):
                for name in [cell] if cell in orders.resources else re.split("[,;+]", cell):
                    orders.add("machine", name, id_)
            if shop.kind == "open" and found["start"]:
                orders.add("job", shop.operations[shop.index[id_]].job, id_)
    return orders
