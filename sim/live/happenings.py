"""Reporting an event to the floor, or saying why it cannot have happened."""

from collections.abc import Mapping, Sequence

from controller.floor import Floor
from controller.protocol import Observation
from planner.model.laws import check_law
from planner.model.shop import ShopError
from sim.live.book import Book, Warn
from sim.live.events import BadEvent, Event
from sim.readers.values import listed, quoted, suggestion


def report(
    event: Event,
    before: Observation,
    floor: Floor,
    book: Book,
    offered: Mapping[str, str],
    warn: Warn,
) -> Book:
    """Change the floor, which was last seen as `before`, and give the book as it then stands.

    Within one event, whatever allows a start comes before it, and whatever would prevent it after.
    `offered` has the machine that was last proposed for an operation.
    """
    now = max(event.at, floor.now)
    down, up = (_machines(names, book) for names in (event.down, event.up))
    try:
        _complete(event.completed, before, floor, book, now)
        _switch([m for m in up if m in before.down], floor, now, down=False)
        book = _revise(floor, book.taking_in(event.job, now, warn))
        for i, id_ in zip(operations(event.started, book), event.started, strict=True):
            _start(i, event.machines.get(id_, offered.get(id_)), floor, book, now)
        if event.cancel:
            begun = {floor.shop.ids[i] for i in floor.started}
            book = _revise(floor, book.cancelling(event.cancel, begun, warn))
        _switch(down, floor, now, down=True)
        _switch([m for m in up if m not in before.down], floor, now, down=False)
    except ShopError as error:
        raise BadEvent(str(error), "impossible") from None
    return book


def operations(ids: Sequence[str], book: Book) -> tuple[int, ...]:
    shop = book.shop
    for id_ in ids:
        if id_ in shop.index:
            continue
        if any(op.id == id_ for op in shop.finished):
            raise BadEvent(f"{id_} already ended, before time 0", "duplicate")
        job = id_.rpartition(".")[0]
        if job in book.cancelled or any(job == each.name for each in book.coming):
            state = "was cancelled" if job in book.cancelled else "has not been announced"
            raise BadEvent(f"there is no operation {quoted(id_)}: {job} {state}", "impossible")
        raise BadEvent(f"there is no operation {quoted(id_)}: {suggestion(id_, shop.ids)}")
    return tuple(shop.index[id_] for id_ in ids)


def _machines(names: Sequence[str], book: Book) -> list[int]:
    known = book.shop.machine_named
    for name in names:
        if name not in known:
            alike = [machine.name for machine in known.values() if machine.pool == name]
            advice = f"say which of {listed(alike)}" if alike else suggestion(name, known)
            raise BadEvent(f"there is no machine {quoted(name)}: {advice}")
    return [book.shop.machines.index(name) for name in names]


def _complete(
    ids: Sequence[str], before: Observation, floor: Floor, book: Book, now: float
) -> None:
    for i, id_ in zip(operations(ids, book), ids, strict=True):
        if i in floor.running:
            floor.complete(i, now)
        elif before.is_waiting(i):
            raise BadEvent(f"{id_} cannot have ended: it has not started", "impossible")
        else:
            raise BadEvent(f"{id_} already ended, at {before.ends[i]:.10g}", "duplicate")


def _switch(machines: Sequence[int], floor: Floor, now: float, down: bool) -> None:
    for m in machines:
        try:
            (floor.break_down if down else floor.repair)(m, now)
        except ShopError as error:
            raise BadEvent(str(error), "duplicate") from None


def _start(i: int, machine: str | None, floor: Floor, book: Book, now: float) -> None:
    op = book.shop.operations[i]
    able = [way.machine for way in op.ways]
    if i in floor.started:
        raise BadEvent(f"{op.id} has started already", "duplicate")
    if machine is None and able[1:]:
        raise BadEvent(f"{op.id} was not proposed, so give its machine under 'machines'")
    (m,) = _machines([machine or op.machine], book)
    if m not in book.shop.modes.on[i]:
        raise BadEvent(f"{op.id} cannot be on {machine}: use {listed(able)}", "impossible")
    floor.start(i, m, now)


def _revise(floor: Floor, book: Book) -> Book:
    if book.shop is not floor.shop:
        try:
            check_law(book.shop, book.scenario.belief)
        except ShopError as error:
            raise BadEvent(str(error)) from None
        floor.revise(book.shop)
    return book
