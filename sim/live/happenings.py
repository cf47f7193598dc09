"""Recording a reported event on the floor, or saying why it cannot have happened."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from controller.floor import Floor
from controller.orders import mode_lists
from planner.model.laws import check_law
from planner.model.shop import Shop, ShopError
from sim.live.book import Book
from sim.live.events import BadEvent, Event
from sim.readers.values import listed, quoted, suggestion


class Assignment(NamedTuple):
    """A mode by its names, which stay valid when the shop's jobs change."""

    machine: str
    resources: tuple[str, ...]

    @classmethod
    def of(cls, shop: Shop, mode: int) -> "Assignment":
        """Return the names of a mode's machine and resources."""
        machine, *resources = (shop.all_resources[r] for r in mode_lists(shop).needs[mode])
        return cls(machine, tuple(resources))


@dataclass
class ReportedEvent:
    """One event of a real shop, as a source of events for `Stepper.step`.

    Reporting it replaces `book` by the order book as it then stands, and `event` by the same event
    with operations' ids in place of jobs' names. A refused event may leave the floor half changed,
    so report it to a copy.
    """

    event: Event
    book: Book
    offered: Mapping[str, Assignment]
    """What was last proposed for each operation."""
    warnings: list[str] = field(default_factory=list)

    def report_next(self, floor: Floor) -> float:
        """Record the event on the floor, and return its time.

        Within one event, whatever allows a start comes before it, and whatever would prevent a
        start comes after it.
        """
        try:
            return self._report(floor, max(self.event.at, floor.now))
        except ShopError as error:
            raise BadEvent(str(error), "impossible") from None

    def _report(self, floor: Floor, now: float) -> float:
        given, warn = self.event, self.warnings.append
        down, up = (_numbers(names, floor.shop) for names in (given.down, given.up))
        were_down = [r for r in up if floor.stations[r].down is not None]
        # An operation that is listed as both started and completed ends after its start.
        ended = {
            name: self._complete(name, floor, now)
            for name in given.completed
            if name not in given.started or _running_step(name, floor)
        }
        _switch(were_down, floor, now, down=False)
        self._revise(floor, self.book.taking_in(given.job, now, warn))
        begun = {name: self._start(name, floor, now) for name in given.started}
        for name in given.completed:
            if name not in ended:
                ended[name] = self._complete(name, floor, now)
        if given.cancel:
            kept = {floor.shop.ids[i] for i in floor.started}
            self._revise(floor, self.book.cancelling(given.cancel, kept, warn))
        _switch(down, floor, now, down=True)
        _switch([r for r in up if r not in were_down], floor, now, down=False)
        self.event = replace(
            given,
            completed=tuple(ended.values()),
            ended_at=_renamed(given.ended_at, ended),
            started=tuple(begun.values()),
            machines=_renamed(given.machines, begun),
            resources=_renamed(given.resources, begun),
            started_at=_renamed(given.started_at, begun),
        )
        return now

    def _complete(self, name: str, floor: Floor, now: float) -> str:
        """Record the end of an operation, or of a job's running step. Return the step's id."""
        id_, log = _step_to_end(name, floor, now), floor.log
        (i,) = operations([id_], self.book)
        if not log.has_started(i):
            raise BadEvent(f"{id_} cannot have ended: it has not started", "impossible")
        if i not in floor.work:
            raise BadEvent(f"{id_} already ended, at {log.ends[i]:.10g}", "duplicate")
        ended = self.event.ended_at.get(name)
        if ended is not None and ended < min(now, log.starts[i]):
            cause = f"{id_} cannot have ended at {ended:.10g}: it began at {log.starts[i]:.10g}"
            raise BadEvent(cause, "impossible")
        floor.complete(i, now, ended)
        return id_

    def _start(self, name: str, floor: Floor, now: float) -> str:
        """Record the start of an operation, or of a job's next step. Return the step's id."""
        id_ = self._step_to_begin(name, floor)
        (i,) = operations([id_], self.book)
        if floor.log.has_started(i):
            raise BadEvent(f"{id_} has started already", "duplicate")
        floor.advance(now)
        floor.start(i, self._mode(name, i, floor), now, self.event.started_at.get(name))
        return id_

    def _step_to_begin(self, name: str, floor: Floor) -> str:
        shop = floor.shop
        if name in shop.index or name not in shop.steps:
            return name
        if running := _running_step(name, floor):
            raise BadEvent(f"{running} has started already", "duplicate")
        left = [shop.ids[i] for i in shop.steps[name] if not floor.log.has_started(i)]
        if not left:
            raise BadEvent(f"all the steps of {name} have ended", "duplicate")
        if shop.kind == "open" and left[1:]:
            raise BadEvent(f"the steps of {name} may go in any order: say which of {listed(left)}")
        return left[0]

    def _mode(self, name: str, operation: int, floor: Floor) -> int:
        """The mode that the event names. What it leaves open is as proposed, or else free."""
        shop, lists = floor.shop, mode_lists(floor.shop)
        id_, offered = shop.ids[operation], self.offered.get(shop.ids[operation])
        able = [shop.machines[m] for m in shop.modes.on[operation]]
        machine = self.event.machines.get(name, offered.machine if offered else None)
        if machine is None and able[1:]:
            raise BadEvent(f"{id_} was not proposed, so give its machine under 'machines'")
        (number,) = _numbers([machine or able[0]], shop)
        modes = [mode for mode in lists.of[operation] if lists.machine[mode] == number]
        if not modes:
            raise BadEvent(f"{id_} cannot be on {machine}: use {listed(able)}", "impossible")
        names = self.event.resources.get(name, [])
        crew = set(_numbers(names, shop))
        fitting = [mode for mode in modes if crew.issubset(shop.modes.resources[mode])]
        if not fitting:
            crews = (" and ".join(Assignment.of(shop, mode).resources) for mode in modes)
            needs = " or ".join(each or "no resource" for each in crews)
            cause = f"{id_} cannot be done with {listed(names)}: it takes {needs}"
            raise BadEvent(cause, "impossible")
        unavailable = floor.unavailable()
        free = [mode for mode in fitting if unavailable.isdisjoint(lists.needs[mode])]
        as_proposed = [mode for mode in free if Assignment.of(shop, mode) == offered]
        return (as_proposed or free or fitting)[0]

    def _revise(self, floor: Floor, book: Book) -> None:
        if book.shop is not floor.shop:
            try:
                check_law(book.shop, book.scenario.belief)
            except ShopError as error:
                raise BadEvent(str(error)) from None
            floor.revise(book.shop)
        self.book = book


def operations(ids: Sequence[str], book: Book) -> tuple[int, ...]:
    """Return the indices of operations, or raise `BadEvent` with the reason why one is unknown."""
    shop = book.shop
    for id_ in ids:
        if id_ in shop.index:
            continue
        if any(id_ in (op.id, op.job) for op in shop.finished):
            raise BadEvent(f"{id_} already ended, before time 0", "duplicate")
        coming = {job.name for job in book.coming}
        for job in (id_.rpartition(".")[0], id_):
            if job in book.cancelled or job in coming:
                state = "was cancelled" if job in book.cancelled else "has not been announced"
                raise BadEvent(f"there is no operation {quoted(id_)}: {job} {state}", "impossible")
        raise BadEvent(f"there is no operation {quoted(id_)}: {suggestion(id_, shop.ids)}")
    return tuple(shop.index[id_] for id_ in ids)


def _running_step(name: str, floor: Floor) -> str | None:
    """The id of the running operation that has this id, or is a step of the job of this name."""
    shop = floor.shop
    steps = [shop.index[name]] if name in shop.index else shop.steps.get(name, ())
    return next((shop.ids[i] for i in steps if i in floor.work), None)


def _step_to_end(name: str, floor: Floor, now: float) -> str:
    """The id that a name in `completed` stands for."""
    shop, ends = floor.shop, floor.log.ends
    if name in shop.index or name not in shop.steps:
        return name
    # An event that is sent twice must not also end the step that was started in answer to it.
    if just_ended := [i for i in shop.steps[name] if ends[i] == now]:
        return shop.ids[just_ended[-1]]
    if running := _running_step(name, floor):
        return running
    if all(map(floor.log.has_started, shop.steps[name])):
        raise BadEvent(f"all the steps of {name} have ended", "duplicate")
    raise BadEvent(f"no step of {name} is running", "impossible")


def _renamed(given: Mapping[str, Any], ids: Mapping[str, str]) -> dict[str, Any]:
    return {ids[name]: value for name, value in given.items()}


def _numbers(names: Sequence[str], shop: Shop) -> list[int]:
    """The numbers of machines and resources in `shop.all_resources`."""
    known = shop.all_resource_named
    for name in names:
        if name not in known:
            alike = [each.name for each in known.values() if each.pool == name]
            advice = f"say which of {listed(alike)}" if alike else suggestion(name, known)
            kind = "machine or resource" if shop.resources else "machine"
            raise BadEvent(f"there is no {kind} {quoted(name)}: {advice}")
    return [shop.all_resources.index(name) for name in names]


def _switch(numbers: Sequence[int], floor: Floor, now: float, down: bool) -> None:
    for number in numbers:
        try:
            (floor.break_down if down else floor.repair)(number, now)
        except ShopError as error:
            raise BadEvent(str(error), "duplicate") from None
