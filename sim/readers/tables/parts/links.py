"""Predecessors, assemblies and components: what waits for what, within and across jobs.

Each cell that names a predecessor, a parent or a component becomes a `Link`. A link between two
jobs becomes a precedence. Links within a job replace the sequence of its rows. A job of the model
is one chain of steps, so a routing that forks is cut into several chains, each a job of its own.
"""

import re
from collections.abc import Iterator, Sequence
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise, product
from typing import NamedTuple

from sim.readers import limits
from sim.readers.instance import Arc, check_size
from sim.readers.source import Place
from sim.readers.tables.contents import BLANKS
from sim.readers.tables.headings import mentions
from sim.readers.tables.names import step_number
from sim.readers.tables.parts.choices import MachineChoices
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.orders import OrderBook, OrderedJob
from sim.readers.tables.parts.routings import Routing
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted, suggestion

ROLES = ("predecessors", "parent", "component")


class LinkEnd(NamedTuple):
    """One end of a link: a routing or a job, or one of its steps."""

    owner: Routing | OrderedJob
    step: int | None = None
    """The index of the step. None means the whole routing or job."""


class Link(NamedTuple):
    """A statement that `before` must end before `after` starts."""

    before: LinkEnd
    after: LinkEnd
    place: Place
    usage: float = 1.0
    """The number of pieces of `before` that go into one piece of `after`."""


class Branches(NamedTuple):
    """A routing cut into chains of steps. Steps are given by their index in the routing."""

    chains: dict[str, list[int]]
    """The steps of each chain, under what is added to the job's name: "" or " branch 1"."""
    firsts: list[int]
    """The steps that wait for no other."""
    lasts: list[int]
    """The steps that no other waits for."""
    arcs: Sequence[Link] = ()
    """The links between steps that do not follow each other in one chain."""

    def id(self, order: OrderedJob, step: int) -> str:
        """Return the id of an operation, which is its chain's name and its place in the chain."""
        suffix, chain = next(each for each in self.chains.items() if step in each[1])
        return f"{order.name}{suffix}.{chain.index(step) + 1}"


class Links:
    """Reads the links, and adds to `orders.jobs` the components that are made for the orders.

    `parts` is the table of steps, and `tables` are the others that may hold links.
    """

    def __init__(
        self,
        orders: OrderBook,
        choices: MachineChoices,
        parts: CellValues,
        tables: Sequence[CellValues],
    ) -> None:
        self.orders, self.table = orders, parts.table
        self.inner: dict[Routing, list[Link]] = {}
        self.between: list[tuple[OrderedJob, OrderedJob, Link]] = []
        self._branches: dict[Routing, Branches] = {}
        self._machines = choices.machines
        for routing in orders.routings:
            if links := self._between_stages(routing):
                self.inner[routing] = links
        tables = [m for m in (parts, *tables) if not m.table.columns.keys().isdisjoint(ROLES)]
        if not tables:
            return
        steps = self.table
        self.at = {
            row: LinkEnd(routing, index)
            for routing in orders.routings
            for index, rows in enumerate(routing.steps)
            for row in rows
        }
        self.labels = {role: steps.texts(role) for role in ("id", "step", "operation")}
        self.unique: dict[tuple[str, str], set[LinkEnd]] = {}
        for role, (row, end) in product(("id", "operation"), self.at.items()):
            self.unique.setdefault((role, self.labels[role][row].casefold()), set()).add(end)
        self.jobs = {job.name.casefold(): job for job in orders.jobs}
        links = [link for each in tables for link in self._read(each, each is parts)]
        self._join(list({link[:2]: link for link in links}.values()))

    def _between_stages(self, routing: Routing) -> list[Link]:
        """Where steps with one number run side by side, each waits for all of the number before."""
        stages: dict[float, list[int]] = {}
        for index, (row, *_) in enumerate(routing.steps) if routing.stages else ():
            stages.setdefault(routing.stages[row], []).append(index)
        if len(stages) == len(routing.steps) or not stages:
            return []
        self.inner[routing] = []
        place = self.table.place(routing.rows[0])
        pairs = (pair for two in pairwise(stages.values()) for pair in product(*two))
        return [Link(LinkEnd(routing, a), LinkEnd(routing, b), place) for a, b in pairs]

    def _read(self, values: CellValues, of_steps: bool) -> Iterator[Link]:
        table, usages = values.table, values.amounts("usage")
        key = "job" if "job" in table.columns else "product"
        owners = table.continued(key) if key == "job" else table.texts(key)
        ordered = {row: job for job in self.orders.jobs for m, row in job.rows if m is values}
        for role in filter(table.columns.__contains__, ROLES):
            for row, text in enumerate(table.texts(role)):
                if text.casefold() in BLANKS:
                    continue
                if of_steps:
                    own = [self.at[row]] if row in self.at else []
                elif row in ordered:
                    own = [LinkEnd(ordered[row])]
                else:
                    own = self._ends(table, key, row, owners[row], None, role != "component")
                for end in own:
                    for other in self._ends(table, role, row, text, end, role != "component"):
                        whole = of_steps and role != "predecessors" and other.owner is not end.owner
                        pair = other, LinkEnd(end.owner) if whole else end
                        before, after = pair[::-1] if role == "parent" else pair
                        yield Link(before, after, table.place(row), usages[row] or 1.0)

    def _ends(
        self, table: InputTable, role: str, row: int, text: str, own: LinkEnd | None, strict: bool
    ) -> list[LinkEnd]:
        """Return the jobs or steps that a cell names, as seen from the row's `own` job or step.

        An unknown name is an error if `strict`. Otherwise it is a part that is bought.
        """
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
                    table.remarks[table.columns[role]] = cause
                    raise table.error(cause, row)
                ends += found or []
        return ends

    def _find(self, name: str, own: LinkEnd | None, of_jobs: bool) -> list[LinkEnd] | None:
        """Return what one name means, or None if it is unknown.

        It is tried as a row's id, as a step of the same job, as a job or product, as a job and its
        step (`Frame.2`), as a step's name that occurs once, and as a machine of the same job.
        """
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
                return [LinkEnd(own.owner, step)]
        if own and isinstance(own.owner, Routing):  # A part of the same order comes first.
            routings = [r for r in routings if r.order == own.owner.order] or routings
        if key in self.jobs and (not routings or (own and isinstance(own.owner, OrderedJob))):
            return [LinkEnd(self.jobs[key])]
        if routings or key in self.orders.gone:
            return [LinkEnd(routing) for routing in routings]
        for mark in reversed(list(re.finditer("[ ./:_-]+", name[: 2 * limits.NAME_LENGTH]))):
            for routing in self.orders.named.get(key[: mark.start()], []):
                if (step := self._step(routing, name[mark.end() :], True)) is not None:
                    return [LinkEnd(routing, step)]
        if len(found := self.unique.get(("operation", key), ())) == 1:
            return list(found)
        return self._on_machine(key, own)

    def _on_machine(self, key: str, own: LinkEnd | None) -> list[LinkEnd] | None:
        if own is None or not isinstance(routing := own.owner, Routing):
            return None
        steps = [
            index
            for index, rows in enumerate(routing.steps)
            if index != own.step
            and any(key == m.casefold() for r in rows for m in self._machines[r])
        ]
        return [LinkEnd(routing, steps[0])] if len(steps) == 1 else None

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
        """Sort the links into those within a routing and those between jobs.

        Where orders call for products, each component is made anew for the order that needs it.
        """
        orders, needs = self.orders, dict[Routing | OrderedJob, list[Link]]()
        for link in links:
            if link.before.owner is link.after.owner and isinstance(link.after.owner, Routing):
                self.inner.setdefault(link.after.owner, []).append(link)
            else:
                needs.setdefault(link.after.owner, []).append(link)
        counted = any(link.usage != 1 for link in links) and "quantity" not in self.table.columns
        per_order = orders.shared or (counted and all(job.quantity is None for job in orders.jobs))
        if per_order and not orders.shared:
            parts = {link.before.owner for each in needs.values() for link in each}
            orders.jobs = [job for job in orders.jobs if job.routing not in parts] or orders.jobs
        made: dict[tuple[str, Routing], list[OrderedJob]] = {}
        for job in orders.jobs:
            made.setdefault((job.group if per_order else "", job.routing), []).append(job)
        size = 0
        for job in orders.jobs:  # This goes on to the components that are appended.
            for link in (*needs.get(job.routing, ()), *needs.get(job, ())):
                if isinstance(before := link.before.owner, OrderedJob):
                    found = [before]
                elif (
                    not (found := made.get((job.group if per_order else "", before), []))
                    and per_order
                ):
                    found = [self._component(job, before, link)]
                    check_size(self.table.grid.source, size := size + len(before.steps), link.place)
                self.between += [(each, job, link) for each in found]

    def _component(self, parent: OrderedJob, routing: Routing, link: Link) -> OrderedJob:
        above: OrderedJob | None = parent
        while above:
            if above.routing is routing:
                cause = f"{quoted(routing.name)} is a component of itself"
                raise self.table.grid.source.error(cause, link.place)
            above = above.parent
        quantity = (1.0 if parent.quantity is None else parent.quantity) * link.usage
        name = f"{parent.name} {routing.product or routing.name}"
        self.orders.jobs.append(OrderedJob(name, routing, parent.group, quantity, parent=parent))
        self.table.note("A component is made for each order that needs it, as a job of its own.")
        return self.orders.jobs[-1]

    def branches(self, routing: Routing) -> Branches:
        """Return the routing's chains. Without links inside it, it is one chain."""
        if routing not in self._branches:
            steps = list(range(len(routing.steps)))
            free = self.table.settings.shop == "open"
            plain = Branches(
                {"": steps}, steps if free else steps[:1], steps if free else steps[-1:]
            )
            self._branches[routing] = self._forked(routing) if routing in self.inner else plain
        return self._branches[routing]

    def _forked(self, routing: Routing) -> Branches:
        """Cut a routing whose steps name their predecessors into chains, starting from its end."""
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
                "a job is shown as a job of its own"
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
        """Yield the precedences between operations that the chains do not already give."""
        inner = ((j, j, link) for j in self.orders.jobs for link in self.branches(j.routing).arcs)
        for first, second, link in (*inner, *self.between):
            before, after = self.branches(first.routing), self.branches(second.routing)
            ends = before.lasts if link.before.step is None else [link.before.step]
            starts = after.firsts if link.after.step is None else [link.after.step]
            for end, start in product(ends, starts):
                yield Arc(before.id(first, end), after.id(second, start), link.place)
