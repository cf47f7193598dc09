"""Turning a person's reports into events for the live shop, and answering each in words.

A report is about one row of the board, and is for the present time unless a time was typed. A typed
time may lie before the last event: a start or a finish is then recorded with its true time, and the
shop decides anew from the present.

Where a report implies another that has not been made, the desk asks before it records both. For
example, a step cannot start while the step before it is still shown as running.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

from sim.floor.board import Board, BoardRow
from sim.floor.clock import ShiftClock
from sim.floor.words import sentence, step_label, with_labels
from sim.live.dialogue import take, take_back
from sim.live.events import BadEvent, Event
from sim.live.happenings import Assignment
from sim.live.session import LiveSession
from sim.live.shop import Line
from sim.views.clock import when


class Notice(NamedTuple):
    """Something that the screen tells its user."""

    text: str
    kind: Literal["done", "change", "question", "refused"]


class Refusal(Exception):
    """A report that cannot be recorded. Its text is for the user."""


@dataclass(frozen=True)
class _Question:
    """An event that is recorded only if the user says yes."""

    text: str
    event: Event


class Desk:
    """The reports that can be made. Each leaves its answer in `notices`, and renews `board`."""

    def __init__(self, session: LiveSession, clock: ShiftClock) -> None:
        self.session, self.clock, self._live = session, clock, session.live
        self.notices: list[Notice] = []
        """The answer to the last report, and any change of sequence that came with it."""
        self._question: _Question | None = None
        self.board = Board(self._live, self.now)
        opening = session.opening
        if opening["resumed"]:
            last = when(self.board.shop, self._live.now)
            self.notices.append(Notice(f"Resumed from the journal, which ends at {last}.", "done"))
        self.notices += [Notice(sentence(text), "change") for text in session.keep_state()]
        self._tell_news(opening)
        self.keep_time()

    @property
    def now(self) -> float:
        """The present time."""
        return self.clock.now(self._live.now)

    def keep_time(self) -> bool:
        """Follow the real clock. Return whether the board has changed.

        When a break, a lag or a changeover has ended, or a job is announced, the shop is told the
        time so that it can decide anew.
        """
        live, now, shop = self._live, self.now, self.board.shop
        due = [live.floor.wake_at, *(job.announced for job in live.book.coming[:1])]
        if now > live.now and any(time is not None and time <= now for time in due):
            self._tell_news(self._take(Event(now)))
        elif when(shop, now) == when(shop, self.board.now):
            return False
        self.board = Board(live, now)
        return True

    def start(self, row: BoardRow, typed: str = "", mode: int | None = None) -> None:
        """Report that a row has started what is due, or else the `mode` given."""
        time, name = self._time(typed), self.board.shop.all_resources[row.number]
        mode = row.due if mode is None else mode
        if mode is None and row.running is not None:
            label = step_label(self.board.shop, row.running)
            raise Refusal(f"{name} still has {label}. Press f when that has finished.")
        if mode is None and not row.upcoming:
            raise Refusal(f"Nothing is due on {name}. Press o to choose a step.")
        mode = row.upcoming[0] if mode is None else mode
        board = Board(self._live, max(time, self._live.now))
        label = board.label(mode)
        event = self._starting(mode, time)
        if board.can_start(mode):
            self._check_start(board, mode, time)
            self._record(event)
        elif in_the_way := self._running_in_the_way(board, mode):
            ids = tuple(board.shop.ids[i] for i in in_the_way)
            ended_at = dict.fromkeys(ids, time) if time < event.at else {}
            names = " and ".join(step_label(board.shop, i) for i in in_the_way)
            text = f"{label} cannot start while {names} is running. Has that finished?"
            self._ask(text, replace(event, completed=ids, ended_at=ended_at))
        else:
            raise Refusal(f"{label} cannot start: it waits for {board.waits_for(mode)}.")

    def finish(self, row: BoardRow, typed: str = "") -> None:
        """Report that a row's running step has finished."""
        time, shop, floor = self._time(typed), self.board.shop, self._live.floor
        at = max(time, self._live.now)
        if row.running is not None:
            id_, began = shop.ids[row.running], floor.log.starts[row.running]
            if time < min(at, began):
                label = step_label(shop, row.running)
                raise Refusal(f"{label} only began at {when(shop, began)}: type a later time.")
            self._record(Event(at, (id_,), ended_at={id_: time} if time < at else {}))
        elif row.due is not None and self.board.can_start(row.due):
            self._finish_unstarted(row.due, time)
        else:
            raise Refusal(f"Nothing is running on {shop.all_resources[row.number]}.")

    def switch(self, row: BoardRow, down: bool, typed: str = "") -> None:
        """Report that a machine is down or a person is away, or that either is back."""
        shop, time = self.board.shop, self._time(typed)
        name, is_down = shop.all_resources[row.number], self._live.floor.stations[row.number].down
        if down == (is_down is not None):
            raise Refusal(
                f"{name} is {'out already. Press u when it is back' if down else 'not out'}."
            )
        if time < self._live.now:
            last = when(shop, self._live.now)
            raise Refusal(f"That is before the last report, at {last}. Type a time from then on.")
        self._record(Event(time, down=(name,)) if down else Event(time, up=(name,)))

    def tell_time(self, typed: str = "") -> None:
        """Report only what time it is, so that the shop decides anew."""
        time = self._time(typed)
        if time <= self._live.now:
            last = when(self.board.shop, self._live.now)
            raise Refusal(f"The last report was at {last}. Type a later time, and press Enter.")
        self._record(Event(time))

    def undo(self) -> None:
        """Take the last report back. With the real clock, the ticks since then go with it."""
        live, self._question = self._live, None
        events = [event for event, _ in live.history[1:]]
        reports = [k for k, e in enumerate(events) if e.completed or e.news or not self.clock.wall]
        if not reports:
            raise Refusal("There is nothing to take back.")
        for _ in events[reports[-1] :]:
            take_back(live, self.session.journal)
        self.notices = [Notice(f"Taken back: {self._in_words(events[reports[-1]])}", "done")]
        self.notices += [Notice(sentence(text), "change") for text in self.session.keep_state()]
        self.board = Board(live, self.now)

    @property
    def is_asking(self) -> bool:
        """Whether a question is waiting for its answer."""
        return self._question is not None

    def answer(self, yes: bool) -> None:
        """Answer the open question, if there is one."""
        question, self._question = self._question, None
        if question and yes:
            self._record(replace(question.event, at=max(question.event.at, self._live.now)))
        elif question:
            self.notices = [Notice("Nothing was recorded.", "done")]

    def _time(self, typed: str) -> float:
        self._question = None
        try:
            return self.clock.read(typed, self.now) if typed.strip() else self.now
        except ValueError as error:
            raise Refusal(str(error)) from None

    def _starting(self, mode: int, time: float) -> Event:
        shop, at = self.board.shop, max(time, self._live.now)
        id_, (machine, crew) = shop.ids[self.board.operation_of(mode)], Assignment.of(shop, mode)
        return Event(
            at,
            started=(id_,),
            machines={id_: machine},
            resources={id_: list(crew)} if crew else {},
            started_at={id_: time} if time < at else {},
        )

    def _check_start(self, board: Board, mode: int, time: float) -> None:
        earliest = board.floor.earliest_start(board.operation_of(mode), mode)
        if time < earliest:
            raise Refusal(
                f"{board.label(mode)} cannot have started before {when(board.shop, earliest)}, "
                "by what has been reported."
            )

    def _running_in_the_way(self, board: Board, mode: int) -> list[int]:
        """The running steps whose ends would let a mode start. Empty if they are not enough."""
        floor, operation = board.floor.copy(), board.operation_of(mode)
        shop, job = board.shop, board.shop.operations[operation].job
        needed = (shop.modes.machine[mode], *shop.modes.resources[mode])
        in_use_by = {floor.stations[r].operation for r in needed}
        before = {*shop.predecessors[operation], *shop.steps[job], *in_use_by}
        running = [i for i in floor.running if i in before]
        for i in running:
            floor.complete(i, board.now)
        is_free = floor.unavailable().isdisjoint(needed)
        return running if is_free and floor.queues.has_come(operation, board.now) else []

    def _finish_unstarted(self, mode: int, time: float) -> None:
        """Ask whether a step that nobody reported as started has been done."""
        shop, operation = self.board.shop, self.board.operation_of(mode)
        earliest = self.board.floor.earliest_start(operation, mode)
        began = max(earliest, time - shop.times.stated[1, shop.modes.slot[mode]].item())
        self._check_start(self.board, mode, time)
        id_, at = shop.ids[operation], max(time, self._live.now)
        event = replace(self._starting(mode, time), completed=(id_,), started_at={id_: began})
        self._ask(
            f"{self.board.label(mode)} was never reported as started. "
            f"Record it as done from {when(shop, began)} to {when(shop, time)}?",
            replace(event, ended_at={id_: time} if time < at else {}),
        )

    def _ask(self, text: str, event: Event) -> None:
        self._question = _Question(text, event)
        self.notices = [Notice(f"{text} Press y or n.", "question")]

    def _record(self, event: Event) -> None:
        line = self._take(event)
        self.board = Board(self._live, self.now)
        self.notices = [Notice(self._in_words(event, self._times_taken(event)), "done")]
        self._tell_news(line)

    def _take(self, event: Event) -> Line:
        try:
            line = take(self._live, event, self.session.journal)
        except BadEvent as error:
            cause = with_labels(self.board.shop, str(error))
            raise Refusal(sentence(f"Not recorded: {cause}")) from None
        return line | {"warnings": [*line["warnings"], *self.session.keep_state()]}

    def _tell_news(self, line: Line) -> None:
        """Add a notice for a change of sequence, a new job and each warning of a decision."""
        shop = self._live.floor.shop
        news = [f"New order: {job}" for job in line["announced"]]
        if line["switched"]:
            news.append(f"{when(shop, line['at'])}, change of sequence: {line['reason']}")
        # The board itself shows a step that is overdue, and makes no use of guarantees.
        skipped = ("outside its interval", "certificates are void", "the scenario announces")
        news += (text for text in line["warnings"] if not any(part in text for part in skipped))
        self.notices += [Notice(sentence(with_labels(shop, text)), "change") for text in news]
        if line["done"]:
            self.notices.append(Notice("All the work is done.", "done"))

    def _times_taken(self, event: Event) -> dict[str, str]:
        shop, times = self.board.shop, self._live.floor.log.times
        return {
            id_: f", after {self.board.length(times[shop.index[id_]])} of work"
            for id_ in event.completed
        }

    def _in_words(self, event: Event, remarks: dict[str, str] | None = None) -> str:
        """An event as one or more sentences."""
        shop, remarks = self.board.shop, remarks or {}

        def at(times: Mapping[str, float], name: str) -> str:
            return when(shop, times.get(name, event.at))

        said = [f"{id_} started at {at(event.started_at, id_)}" for id_ in event.started]
        ended = [
            f"{id_} finished at {at(event.ended_at, id_)}{remarks.get(id_, '')}"
            for id_ in event.completed
        ]
        said = [*said, *ended] if set(event.started) & set(event.completed) else [*ended, *said]
        said += (
            f"{name} {'went down' if name in shop.machines else 'left'} at {at({}, name)}"
            for name in event.down
        )
        said += (f"{name} was back at {at({}, name)}" for name in event.up)
        said += (f"{name} is new" for name in event.job)
        said += (f"{name} is cancelled" for name in event.cancel)
        return with_labels(shop, " ".join(map(sentence, said or [f"It is {at({}, '')}"])))
