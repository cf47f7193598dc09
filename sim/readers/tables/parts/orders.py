"""The jobs: each routing once, or once for each order of its product."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from sim.readers.instance import check_size
from sim.readers.tables.parts.measures import Measures
from sim.readers.tables.parts.progress import Progress
from sim.readers.tables.parts.routings import Routing
from sim.readers.tables.table import Table, ignoring
from sim.readers.values import counted, listed, parse_name, quoted, suggestion


@dataclass(eq=False)
class Order:
    """A job. `rows` are those about it in tables of jobs; `group` is its order's own name.

    A component that is made for another order has that as its `parent`.
    """

    name: str
    routing: Routing
    group: str
    quantity: float | None = None
    rows: list[tuple[Measures, int]] = field(default_factory=list)
    parent: "Order | None" = None


class Orders:
    """`shared` says that routings are by product. `gone` has what is done or cancelled, by name."""

    def __init__(
        self, steps: Progress, routings: list[Routing], tables: Sequence[Progress]
    ) -> None:
        self.steps, self.routings, self.gone = steps, routings, set[str]()
        self.named: dict[str, list[Routing]] = {}
        for routing in routings:
            for name in {
                routing.name.casefold(),
                routing.order.casefold(),
                routing.product.casefold(),
            }:
                self.named.setdefault(name, []).append(routing)
        self.named.pop("", None)
        ordering = [each for each in tables if self._orders_products(each.table)]
        ordering = [each for each in ordering if "job" in each.table.columns] or ordering
        if ordering[1:]:
            names = [each.table.grid.sheet or each.table.grid.source.file for each in ordering]
            flag = ignoring(names[:1], steps.table.settings)
            cause = f"several tables could hold the orders ({listed(map(quoted, names))})"
            raise ordering[1].table.error(f"{cause}: leave out a sheet, as with {flag}")
        self.shared = bool(ordering)
        self.jobs = (
            self._ordered(ordering[0])
            if ordering
            else [Order(r.name, r, r.order) for r in routings]
        )
        for each in tables:
            if each not in ordering:
                self._attach(each)
        if self.gone:
            steps.table.note(f"Left out as done or cancelled: {counted(len(self.gone), 'order')}.")
        if not self.jobs:
            raise tables[0].table.error(f"every order is done or cancelled: {tables[0].advice}")

    def _orders_products(self, table: Table) -> bool:
        """Whether its rows call for routings, and are not about jobs that have their own."""
        columns, own = table.columns, self.steps.table.columns
        by_product = own.get("product") == own["job"]
        orders = {routing.order.casefold() for routing in self.routings}
        if "product" not in columns:
            return by_product and "quantity" in columns
        if "job" not in columns:
            return "quantity" in columns
        return by_product or orders.isdisjoint(map(str.casefold, table.distinct(columns["job"])))

    def _ordered(self, progress: Progress) -> list[Order]:
        table, jobs, size = progress.table, [], 0
        products = table.texts("product" if "product" in table.columns else "job")
        ids = table.continued("job") if "job" in table.columns else products
        quantities = self._quantities(progress)
        lines = Counter(
            id_.casefold() for id_, _ in set(zip(ids, map(str.casefold, products), strict=True))
        )
        seen = Counter[str]()
        for row, (id_, product) in enumerate(zip(ids, products, strict=True)):
            if not self._is_open(progress, row, quantities[row], id_):
                continue
            if "quantity" in table.columns and quantities[row] is None:
                raise table.error("the quantity is missing", row)
            name = f"{id_} {product}" if lines[id_.casefold()] > 1 else id_
            seen[name.casefold()] += 1
            if (count := seen[name.casefold()]) > 1:
                if ids is not products:
                    table.warn(f"{quoted(name)} is listed again, and is taken as another job", row)
                name = f"{name} ({count})"
            routing = self._routing(table, row, product)
            with table.grid.source.at(table.place(row), "the order"):
                order = Order(parse_name(name), routing, id_, quantities[row])
            order.rows.append((progress.measures, row))
            check_size(table.grid.source, size := size + len(routing.steps), table.place(row))
            jobs.append(order)
        table.note(f"Each of {counted(len(jobs), 'order')} follows the routing of its product.")
        return jobs

    def _routing(self, table: Table, row: int, product: str) -> Routing:
        if not product:
            raise table.error("the product is missing", row)
        if not (found := self.named.get(product.casefold())):
            advice = suggestion(product, (r.product or r.name for r in self.routings))
            raise table.error(f"there is no routing for {quoted(product)}: {advice}", row)
        if found[1:]:
            names = listed(quoted(routing.name) for routing in found)
            raise table.error(f"{quoted(product)} has several routings ({names}): keep one", row)
        return found[0]

    @staticmethod
    def _quantities(progress: Progress) -> list[float | None]:
        """What is still to be made."""
        ordered = progress.measures.amounts("quantity")
        if any(progress.made):
            if "quantity" not in progress.table.columns:
                raise progress.table.error(
                    f"pieces are made, but of no quantity: {progress.advice}"
                )
            progress.table.note("Pieces that are made are taken off an order's quantity.")
        return [
            q and max(0.0, q - (made or 0)) for q, made in zip(ordered, progress.made, strict=True)
        ]

    def _is_open(self, progress: Progress, row: int, quantity: float | None, name: str) -> bool:
        if progress.kinds[row] in ("done", "cancelled") or (quantity == 0 and progress.made[row]):
            self.gone.add(name.casefold())
            return False
        if progress.kinds[row] == "running" and not (self.steps.begun or progress.made[row]):
            cause = f"{quoted(name)} is in progress, but nothing says which of its steps are done"
            raise progress.table.error(f"{cause}: {progress.advice}", row)
        return True

    def _attach(self, progress: Progress) -> None:
        """A row is about the jobs of its order or of its product, or those of both."""
        table, quantities, left_out = progress.table, self._quantities(progress), set()
        ids = table.continued("job") if "job" in table.columns else table.texts("product")
        named: dict[str, list[Order]] = {}
        for job in self.jobs:
            for name in {job.name, job.group, job.routing.name, job.routing.product} - {""}:
                named.setdefault(name.casefold(), []).append(job)
        for row, (id_, product) in enumerate(zip(ids, table.texts("product"), strict=True)):
            found = named.get(id_.casefold(), [])
            found = [
                j for j in found if j.routing.product.casefold() == product.casefold()
            ] or found
            if not self._is_open(progress, row, quantities[row], id_):
                left_out.update(found)
                continue
            if (
                not found
                and "job" in table.columns
                and id_.casefold() not in {*self.gone, *self.named}
            ):
                advice = suggestion(id_, (job.name for job in self.jobs))
                raise table.error(f"there is no job {quoted(id_)}: {advice}", row)
            for job in found:
                job.rows.append((progress.measures, row))
                job.quantity = quantities[row] if job.quantity is None else job.quantity
        self.jobs = [job for job in self.jobs if job not in left_out]
        self.gone.update(job.name.casefold() for job in left_out)
        lacking = [job.name for job in self.jobs if all(m.table is not table for m, _ in job.rows)]
        if lacking and "job" in table.columns:
            table.warn(f"jobs that have no row here: {listed(map(quoted, lacking), 4)}")
