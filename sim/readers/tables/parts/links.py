"""Predecessors, assemblies and components: what waits for what, within and across jobs."""

import re
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product
from typing import NamedTuple

from sim.readers import limits
from sim.readers.instance import Arc, check_size
from sim.readers.source import Place
from sim.readers.tables.headings import mentions
from sim.readers.tables.names import step_number
from sim.readers.tables.parts.measures import Measures
from sim.readers.tables.parts.orders import Order, Orders
from sim.readers.tables.parts.routings import Routing
from sim.readers.tables.table import BLANKS, Table
from sim.readers.values import quoted, suggestion

ROLES = ("predecessors", "parent", "component")


class End(NamedTuple):
    """A step of a routing or an order, by its index; or with None, the whole of it."""

    owner: Routing | Order
    step: int | None = None


class Link(NamedTuple):
    """`usage` is the number of pieces of `before` in one of `after`."""

    before: End
    after: End
    place: Place
    usage: float = 1.0


class Branches(NamedTuple):
    """A job is a chain, so a routing that forks is several: each one's steps, by its suffix."""

    chains: dict[str, list[int]]
    firsts: list[int]
    lasts: list[int]
    arcs: Sequence[Link] = ()

    def id(self, order: Order, step: int) -> str:
        suffix, chain = next(each for each in self.chains.items() if step in each[1])
        return f"{order.name}{suffix}.{chain.index(step) + 1}"


class Links:
    """Reads the links, and adds to `orders.jobs` the components that are made for them."""

    def __init__(self, orders: Orders, parts: Measures, tables: Sequence[Measures]) -> None:
        self.orders, self.table = orders, parts.table
        self.inner: dict[Routing, list[Link]] = {}
        self.between: list[tuple[Order, Order, Link]] = []
        self._branches: dict[Routing, Branches] = {}
        tables = [m for m in (parts, *tables) if not m.table.columns.keys().isdisjoint(ROLES)]
        if not tables:
            return
        steps = self.table
        self.at = {
            row: End(routing, index)
            for routing in orders.routings
            for index, rows in enumerate(routing.steps)
            for row in rows
        }
        self.labels = {role: steps.texts(role) for role in ("id", "step", "operation")}
        self.unique: dict[tuple[str, str], set[End]] = {}
        for role, (row, end) in product(("id", "operation"), self.at.items()):
            self.unique.setdefault((role, self.labels[role][row].casefold()), set()).add(end)
        self.jobs = {job.name.casefold(): job for job in orders.jobs}
        links = [link for each in tables for link in self._read(each, each is parts)]
        self._join(list({link[:2]: link for link in links}.values()))

    def _read(self, measures: Measures, of_steps: bool) -> Iterator[Link]:
        table, usages = measures.table, measures.amounts("usage")
        key = "job" if "job" in table.columns else "product"
        owners = table.continued(key) if key == "job" else table.texts(key)
        ordered = {row: job for job in self.orders.jobs for m, row in job.rows if m is measures}
        for role in filter(table.columns.__contains__, ROLES):
            for row, text in enumerate(table.texts(role)):
                if text.casefold() in BLANKS:
                    continue
                if of_steps:
                    own = [self.at[row]] if row in self.at else []
                elif row in ordered:
                    own = [End(ordered[row])]
                else:
                    own = self._ends(table, key, row, owners[row], None, role != "component")
                for end in own:
                    for other in self._ends(table, role, row, text, end, role != "component"):
                        whole = of_steps and role != "predecessors" and other.owner is not end.owner
                        pair = other, End(end.owner) if whole else end
                        before, after = pair[::-1] if role == "parent" else pair
                        yield Link(before, after, table.place(row), usages[row] or 1.0)

    def _ends(
        self, table: Table, role: str, row: int, text: str, own: End | None, strict: bool
    ) -> list[End]:
        """What a cell names. Unless `strict`, what is not made here is bought, and is no end."""
        of_jobs = mentions(table.title(table.columns[role]), "job, order, auftrag")
        if (whole := self._find(text, own, of_jobs)) is not None:
            return whole
        ends = []
        for part in re.split(r"[;,|+&]| and | und ", text.strip("[](){}")):
            part = re.sub(r"(?<=\d)(FS|EA)$", "", part.strip("'\" "))
            for name in [part] if self._find(part, own, of_jobs) is not None else part.split():
                if (found := self._find(name, own, of_jobs)) is None and strict and name != "0":
                    advice = suggestion(part, (job.name for job in self.orders.jobs))
                    cause = f"{quoted(part)} is no job and no step: {advice}"
                    raise table.error(f"{cause}; {table.without(role)} leaves the column out", row)
                ends += found or []
        return ends

    def _find(self, name: str, own: End | None, of_jobs: bool) -> list[End] | None:
        key = name.casefold()
        if not key:
            return []
        if len(found := self.unique.get(("id", key), ())) == 1:
            return list(found)
        routings = self.orders.named.get(key, [])
        if own and own.step is not None and isinstance(own.owner, Routing) and not of_jobs:
            step = self._step(own.owner, name)
            if step not in (None, own.step):
                if routings:
                    self.table.warn(
                        f"a predecessor such as {quoted(name)} is read as a step of its own job"
                    )
                return [End(own.owner, step)]
        if own and isinstance(own.owner, Routing):  # A part of the same order comes first.
            routings = [r for r in routings if r.order == own.owner.order] or routings
        if key in self.jobs and (not routings or (own and isinstance(own.owner, Order))):
            return [End(self.jobs[key])]
        if routings or key in self.orders.gone:
            return [End(routing) for routing in routings]
        for mark in reversed(list(re.finditer("[ ./:_-]+", name[: 2 * limits.NAME_LENGTH]))):
            for routing in self.orders.named.get(key[: mark.start()], []):
                if (step := self._step(routing, name[mark.end() :], True)) is not None:
                    return [End(routing, step)]
        return list(found) if len(found := self.unique.get(("operation", key), ())) == 1 else None

    def _step(self, routing: Routing, name: str, by_position: bool = False) -> int | None:
        number = step_number(name, routing.name)
        for index, (row, *_) in enumerate(routing.steps):
            numbered = step_number(self.labels["step"][row], routing.name)
            if (number is not None and number == numbered) or (
                name.casefold() == self.labels["operation"][row].casefold()
            ):
                return index
        fits = by_position and number in range(1, len(routing.steps) + 1)
        return int(number) - 1 if fits and number else None

    def _join(self, links: list[Link]) -> None:
        orders, needs = self.orders, dict[Routing | Order, list[Link]]()
        for link in links:
            if link.before.owner is link.after.owner and isinstance(link.after.owner, Routing):
                self.inner.setdefault(link.after.owner, []).append(link)
            else:
                needs.setdefault(link.after.owner, []).append(link)
        counted = any(link.usage != 1 for link in links) and "quantity" not in self.table.columns
        explode = orders.shared or (counted and all(job.quantity is None for job in orders.jobs))
        if explode and not orders.shared:
            parts = {link.before.owner for each in needs.values() for link in each}
            orders.jobs = [job for job in orders.jobs if job.routing not in parts] or orders.jobs
        made: dict[tuple[str, Routing], list[Order]] = {}
        for job in orders.jobs:
            made.setdefault((job.group if explode else "", job.routing), []).append(job)
        size = 0
        for job in orders.jobs:  # This goes on to the components that are appended.
            for link in (*needs.get(job.routing, ()), *needs.get(job, ())):
                if isinstance(before := link.before.owner, Order):
                    found = [before]
                elif (
                    not (found := made.get((job.group if explode else "", before), [])) and explode
                ):
                    found = [self._component(job, before, link)]
                    check_size(self.table.grid.source, size := size + len(before.steps), link.place)
                self.between += [(each, job, link) for each in found]

    def _component(self, parent: Order, routing: Routing, link: Link) -> Order:
        above: Order | None = parent
        while above:
            if above.routing is routing:
                cause = f"{quoted(routing.name)} is a component of itself"
                raise self.table.grid.source.error(cause, link.place)
            above = above.parent
        quantity = (1.0 if parent.quantity is None else parent.quantity) * link.usage
        name = f"{parent.name} {routing.product or routing.name}"
        self.orders.jobs.append(Order(name, routing, parent.group, quantity, parent=parent))
        self.table.note("A component is made for each order that needs it, as a job of its own.")
        return self.orders.jobs[-1]

    def branches(self, routing: Routing) -> Branches:
        if routing not in self._branches:
            steps = list(range(len(routing.steps)))
            free = self.table.settings.shop == "open"
            plain = Branches(
                {"": steps}, steps if free else steps[:1], steps if free else steps[-1:]
            )
            self._branches[routing] = self._forked(routing) if routing in self.inner else plain
        return self._branches[routing]

    def _forked(self, routing: Routing) -> Branches:
        """Where steps name their predecessors, those alone give the order."""
        links, count = self.inner[routing], len(routing.steps)
        before: dict[int, list[int]] = {step: [] for step in range(count)}
        for link in links:
            if link.before.step is None or link.after.step is None:
                raise self.table.grid.source.error(f"{routing.name} waits for itself", link.place)
            before[link.after.step].append(link.before.step)
        try:
            order = list(TopologicalSorter(before).static_order())
        except CycleError:
            cause = f"the steps of {routing.name} wait for each other in a cycle"
            raise self.table.grid.source.error(cause, links[-1].place) from None
        chains, left = dict[str, list[int]](), set(order)
        for last in reversed(order):
            chain = [last] if last in left else []
            while chain and (earlier := left.intersection(before[chain[0]])):
                chain.insert(0, max(earlier, key=order.index))
            if chain:
                left.difference_update(chain)
                chains[f" branch {len(chains)}" if chains else ""] = chain
        if len(chains) > 1:
            self.table.warn(
                "steps that do not wait for each other may run at once, so each further branch of "
                f"a job is a job of its own; for one route, give {self.table.without(*ROLES)}"
            )
        implied = {pair for chain in chains.values() for pair in pairwise(chain)}
        implied = set() if self.table.settings.shop == "open" else implied
        needed = {step for steps in before.values() for step in steps}
        return Branches(
            chains,
            [step for step in order if not before[step]],
            [step for step in order if step not in needed],
            [link for link in links if (link.before.step, link.after.step) not in implied],
        )

    def arcs(self) -> Iterator[Arc]:
        inner = ((j, j, link) for j in self.orders.jobs for link in self.branches(j.routing).arcs)
        for first, second, link in (*inner, *self.between):
            before, after = self.branches(first.routing), self.branches(second.routing)
            ends = before.lasts if link.before.step is None else [link.before.step]
            starts = after.firsts if link.after.step is None else [link.after.step]
            for end, start in product(ends, starts):
                yield Arc(before.id(first, end), after.id(second, start), link.place)
