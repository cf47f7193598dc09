"""Which jobs there are: each routing once, or once for each order of its product.

A table of orders can do one of two things. It may call for the routings of products, and then each
of its rows is a job. Or it may be about jobs that have routes of their own, and then it only adds
their due dates and the like.
"""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from sim.readers.instance import check_size
from sim.readers.tables.doubts import Answer
from sim.readers.tables.parts.measures import CellValues
from sim.readers.tables.parts.progress import RowProgress
from sim.readers.tables.parts.routings import Routing
from sim.readers.tables.table import InputTable
from sim.readers.values import counted, listed, parse_name, quoted, suggestion


@dataclass(eq=False)
class OrderedJob:
    """A job that is to be made."""

    name: str
    routing: Routing
    group: str
    """The name of its order, which may have other jobs too."""
    quantity: float | None = None
    """The pieces that its order still calls for."""
    rows: list[tuple[CellValues, int]] = field(default_factory=list)
    """The rows about it in the tables of orders."""
    parent: "OrderedJob | None" = None
    """For a component, the job that it is made for."""
    lot_size: float | None = None


class OrderBook:
    """The open jobs, from the routings and the `tables` of orders.

    `steps` is the progress in the table of steps. `has_reports` says that there is a table of
    progress too.
    """

    def __init__(
        self,
        steps: RowProgress,
        routings: list[Routing],
        tables: Sequence[RowProgress],
        has_reports: bool,
    ) -> None:
        self.steps, self.routings = steps, routings
        self._knows_steps = has_reports or steps.begun
        self.gone: set[str] = set()
        """The names, in lower case, of the orders that are done or cancelled."""
        self.named: dict[str, list[Routing]] = {}
        """The routings that each name of a job, an order or a product means, in lower case."""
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
            cause = f"several tables could hold the orders ({listed(map(quoted, names))})"
            if not all(each.table.grid.sheet for each in ordering):
                raise ordering[1].table.error(f"{cause}: give only one, or join them")
            answers = [
                Answer.ignoring(f"they are on {name!r}", (n for n in names if n != name))
                for name in names
            ]
            ordering[1].table.ask(cause, answers)
        self.shared = bool(ordering)
        """Whether the routings are by product, and are shared by that product's orders."""
        self.jobs = (
            self._ordered(ordering[0])
            if ordering
            else [OrderedJob(r.name, r, r.order) for r in routings]
        )
        for each in tables:
            if each not in ordering:
                self._attach(each)
        if self.gone:
            steps.table.note(f"Left out as done or cancelled: {counted(len(self.gone), 'order')}.")
            tables[0].table.left_out.append(counted(len(self.gone), "done or cancelled order"))
        if not self.jobs:
            raise tables[0].table.error(f"every order is done or cancelled: {tables[0].advice}")

    def _orders_products(self, table: InputTable) -> bool:
        """Tell whether a table's rows call for routings, rather than add to jobs."""
        columns, own = table.columns, self.steps.table.columns
        by_product = own.get("product") == own["job"]
        orders = {routing.order.casefold() for routing in self.routings}
        if "product" not in columns:
            return by_product and "quantity" in columns
        if "job" not in columns:
            return "quantity" in columns
        return by_product or orders.isdisjoint(map(str.casefold, table.distinct(columns["job"])))

    def _ordered(self, progress: RowProgress) -> list[OrderedJob]:
        """Make a job of each open row. An order of several products gives a job for each."""
        table, jobs, size = progress.table, [], 0
        lot_sizes = progress.values.amounts("lot_size")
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
                order = OrderedJob(
                    parse_name(name), routing, id_, quantities[row], lot_size=lot_sizes[row]
                )
            order.rows.append((progress.values, row))
            check_size(table.grid.source, size := size + len(routing.steps), table.place(row))
            jobs.append(order)
        table.note(f"Each of {counted(len(jobs), 'order')} follows the routing of its product.")
        return jobs

    def _routing(self, table: InputTable, row: int, product: str) -> Routing:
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
    def _quantities(progress: RowProgress) -> list[float | None]:
        """Return the pieces that each row still calls for."""
        ordered = progress.values.amounts("quantity")
        if any(progress.made):
            if "quantity" not in progress.table.columns:
                raise progress.table.error(
                    f"pieces are made, but of no quantity: {progress.advice}"
                )
            progress.table.note("Pieces that are made are taken off an order's quantity.")
        return [
            q and max(0.0, q - (made or 0)) for q, made in zip(ordered, progress.made, strict=True)
        ]

    def _is_open(self, progress: RowProgress, row: int, quantity: float | None, name: str) -> bool:
        if progress.statuses[row] in ("done", "cancelled") or (
            quantity == 0 and progress.made[row]
        ):
            self.gone.add(name.casefold())
            return False
        if progress.statuses[row] == "running" and not (self._knows_steps or progress.made[row]):
            cause = f"{quoted(name)} is in progress, but nothing says which of its steps are done"
            advice = "add a table of each order's steps and their status with --orders"
            raise progress.table.error(f"{cause}: {advice}; or else {progress.advice}", row)
        return True

    @staticmethod
    def _refuse_second_quantity(
        job: OrderedJob, progress: RowProgress, quantities: list[float | None], row: int
    ) -> None:
        earlier = [quantities[other] for values, other in job.rows if values is progress.values]
        different = sorted({q for q in (*earlier, quantities[row]) if q is not None})
        if different[1:] and progress.table.since_third_edition(
            previously="a job's first quantity holds"
        ):
            cause = f"{job.name} has the quantities {different[0]:g} and {different[1]:g}"
            advice = "if these are orders for it, name that column with --columns product=HEADING"
            raise progress.table.error(f"{cause}: {advice}", row)

    def _attach(self, progress: RowProgress) -> None:
        """Give each row to the jobs of its order, or of its product, or to those of both."""
        table, quantities, left_out = progress.table, self._quantities(progress), set()
        ids = table.continued("job") if "job" in table.columns else table.texts("product")
        named: dict[str, list[OrderedJob]] = {}
        for job in self.jobs:
            for name in {job.name, job.group, job.routing.name, job.routing.product} - {""}:
                named.setdefault(name.casefold(), []).append(job)
        lot_sizes = progress.values.amounts("lot_size")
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
                self._refuse_second_quantity(job, progress, quantities, row)
                job.rows.append((progress.values, row))
                job.quantity = quantities[row] if job.quantity is None else job.quantity
                job.lot_size = job.lot_size or lot_sizes[row]
        self.jobs = [job for job in self.jobs if job not in left_out]
        self.gone.update(job.name.casefold() for job in left_out)
        lacking = [job.name for job in self.jobs if all(m.table is not table for m, _ in job.rows)]
        if lacking and "job" in table.columns:
            table.warn(f"jobs that have no row here: {listed(map(quoted, lacking), 4)}")
