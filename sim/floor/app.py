"""The floor's screen in the terminal: its keys, its layout, and its two small dialogs."""

from collections.abc import Callable
from typing import ClassVar

from rich.table import Table
from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widget import Widget
from textual.widgets import Footer, OptionList, Static

from sim.errors import InputError
from sim.floor import drawing
from sim.floor.board import BoardRow
from sim.floor.desk import Desk, Notice, Refusal
from sim.views.style import ACCENT
from sim.views.text import printable

_TIME_CHARACTERS = "0123456789:.+- "
_LONGEST_TIME = 20
_PAGE = 10

_KEYS = (
    ("↑ ↓", "Choose a machine or a person. Tab goes to the next step to start."),
    ("s", "The step that is due here has started."),
    ("o", "Another step has started here: choose it from those that are ready."),
    ("f", "The step that is running here has finished."),
    ("d", "This machine is down, or this person is away."),
    ("u", "It is up again, or the person is back."),
    ("z", "Undo the last report. Press it again for the one before."),
    ("9:30", "Type a time before a key to report for that time, even a little late. "
     "-10 is ten minutes ago."),
    ("Enter", "Say only what time it is, so that the sequence is checked again."),
    ("q", "Quit. Nothing is lost, and the same command resumes."),
)  # fmt: skip
_READING = (
    "START marks a step to start now. A machine that is held could start other work, but the "
    "sequence keeps it for the step that is next. A step is overdue once it has run for longer "
    "than its greatest time. Amounts of work do not count breaks."
)
_DIALOG_CSS = """
{0} {{ align: center middle; }}
{0} > .box, {0} > .box:focus {{
    width: 78; max-width: 100%; height: auto; max-height: 100%;
    border: round $primary; padding: 0 1; background: $surface;
}}
"""


class FloorKeys(ModalScreen[None]):
    """The dialog that explains the keys."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,question_mark", "dismiss")]
    DEFAULT_CSS = _DIALOG_CSS.format("FloorKeys")

    def compose(self) -> ComposeResult:
        table = Table.grid(padding=(0, 2))
        for key, meaning in _KEYS:
            table.add_row(Text(key, f"bold {ACCENT}"), Text(meaning))
        with VerticalScroll(classes="box") as box:
            box.border_title, box.border_subtitle = "Keys", "Esc closes"
            yield Static(table)
            yield Static(Text("\n" + _READING))


class ChooseStep(ModalScreen[int | None]):
    """The dialog that lists the steps which could start. It answers with a place in that list."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape,q", "dismiss")]
    DEFAULT_CSS = _DIALOG_CSS.format("ChooseStep")

    def __init__(self, name: str, choices: list[Text]) -> None:
        super().__init__()
        self._heading, self._choices = Text(f"What has started on {printable(name)}?"), choices

    def compose(self) -> ComposeResult:
        options = OptionList(*self._choices, classes="box")
        options.border_title, options.border_subtitle = self._heading, "Enter chooses, Esc closes"
        options.highlighted = 0
        yield options

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(event.option_index)


class BoardWidget(Widget):
    """The rows of the board. It draws only those in view, so its speed is the same in any shop."""

    def __init__(self, floor: "FloorApp") -> None:
        super().__init__()
        self._floor, self._first = floor, 0

    def render(self) -> Text:
        floor, (width, height) = self._floor, self.size
        board, in_view = floor.desk.board, max(1, height - 1)
        first = min(self._first, floor.selected, max(0, len(board.rows) - in_view))
        self._first = max(first, floor.selected - in_view + 1)
        return Text("\n").join(
            drawing.board_lines(board, floor.selected, self._first, height, width)
        )

    def on_click(self, event: events.Click) -> None:
        if event.y:
            self._floor.action_move(self._first + event.y - 1 - self._floor.selected)


class FloorApp(App[None]):
    """The screen. `failure` is set if it had to close because of an error."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    #status { height: 1; padding: 0 1; background: $panel; }
    BoardWidget { height: 1fr; }
    #details { height: auto; min-height: 3; max-height: 5; padding: 0 1; border-top: solid $panel; }
    #notices { height: auto; min-height: 1; max-height: 6; padding: 0 1; }
    """
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("s", "start", "Started"),
        Binding("f", "finish", "Finished"),
        Binding("o", "other", "Other"),
        Binding("d", "switch(True)", "Down"),
        Binding("u", "switch(False)", "Up"),
        Binding("z,ctrl+z", "undo", "Undo", key_display="z"),
        Binding("question_mark", "keys", "Keys", key_display="?"),
        Binding("q", "quit", "Quit"),
        Binding("enter", "tell_time", show=False),
        Binding("y", "answer(True)", show=False),
        Binding("n,escape", "answer(False)", show=False),
        Binding("down", "move(1)", show=False),
        Binding("up", "move(-1)", show=False),
        Binding("pagedown", f"move({_PAGE})", show=False),
        Binding("pageup", f"move({-_PAGE})", show=False),
        Binding("end", "move(1000000)", show=False),
        Binding("home", "move(-1000000)", show=False),
        Binding("ctrl+c", "interrupt", show=False, priority=True),
    ]

    def __init__(self, desk: Desk) -> None:
        super().__init__()
        self.desk, self.selected, self.typed = desk, 0, ""
        self.failure: InputError | None = None
        self._status, self._board = Static(id="status"), BoardWidget(self)
        self._details, self._notices = Static(id="details"), Static(id="notices")

    @property
    def row(self) -> BoardRow:
        """The row that the keys act on."""
        return self.desk.board.rows[self.selected]

    def compose(self) -> ComposeResult:
        yield from (self._status, self._board, self._details, self._notices, Footer())

    def on_mount(self) -> None:
        self.set_interval(1, self._keep_time)
        self._draw()

    def on_resize(self, event: events.Resize) -> None:
        self._draw(event.size.width)

    def on_key(self, event: events.Key) -> None:
        """Digits and signs make up a time, which the next report then uses."""
        if len(self.screen_stack) > 1:
            return
        if event.key == "backspace":
            self.typed = self.typed[:-1]
        elif event.character and event.character in _TIME_CHARACTERS:
            self.typed = (self.typed + event.character).lstrip()[:_LONGEST_TIME]
        else:
            return
        self.desk.answer(False)
        self._draw()

    def action_move(self, rows: int) -> None:
        self.selected = min(max(0, self.selected + rows), len(self.desk.board.rows) - 1)
        self.desk.answer(False)
        self._draw()

    def action_focus_next(self) -> None:
        """Tab goes to the next step to start.

        Textual binds Tab to this action. A binding of our own would need priority, and would then
        overtake the keys that were typed before it, so that those would act on the wrong row.
        """
        rows, machines = self.desk.board.rows, len(self.desk.board.shop.machines)
        due = [k for k, row in enumerate(rows) if row.activity == "START" and row.number < machines]
        if due and len(self.screen_stack) == 1:
            self.action_move(next((k for k in due if k > self.selected), due[0]) - self.selected)

    def action_start(self) -> None:
        self._report(lambda: self.desk.start(self.row, self.typed))

    def action_finish(self) -> None:
        self._report(lambda: self.desk.finish(self.row, self.typed))

    def action_switch(self, down: bool) -> None:
        self._report(lambda: self.desk.switch(self.row, down, self.typed))

    def action_tell_time(self) -> None:
        self._report(lambda: self.desk.tell_time(self.typed))

    def action_undo(self) -> None:
        self._report(self.desk.undo)

    def action_answer(self, yes: bool) -> None:
        self._report(lambda: self.desk.answer(yes))

    def action_other(self) -> None:
        board, row = self.desk.board, self.row
        modes, name = board.startable(row.number), board.shop.all_resources[row.number]
        if not modes:
            self.desk.notices = [Notice(f"No step could start on {name} now.", "refused")]
            self._draw()
            return

        def chosen(place: int | None) -> None:
            if place is not None:
                self._report(lambda: self.desk.start(row, self.typed, modes[place]))

        choices = [drawing.choice(board, mode, row.number) for mode in modes]
        self.push_screen(ChooseStep(name, choices), chosen)

    def action_keys(self) -> None:
        self.push_screen(FloorKeys())

    def action_interrupt(self) -> None:
        self.exit(return_code=130)

    def _keep_time(self) -> None:
        # While a dialog or a question is open, the board must stay as its user has read it.
        if len(self.screen_stack) == 1 and not self.desk.is_asking and self.desk.clock.wall:
            self._report(self.desk.keep_time, uses_time=False)

    def _report(self, act: Callable[[], object], uses_time: bool = True) -> None:
        """Do something at the desk, and show the outcome with the same machine selected."""
        number = self.row.number
        within = self.selected - self._first_row_of(number)
        try:
            if act() is False:
                return
        except Refusal as refusal:
            self.desk.notices = [Notice(str(refusal), "refused")]
        except InputError as error:  # The controller has failed, or the journal cannot be written.
            self.failure = error
            self.exit()
            return
        own = sum(row.number == number for row in self.desk.board.rows)
        self.selected = self._first_row_of(number) + min(within, own - 1)
        self.typed = "" if uses_time else self.typed
        self._draw()

    def _first_row_of(self, number: int) -> int:
        return next(k for k, row in enumerate(self.desk.board.rows) if row.number == number)

    def _draw(self, width: int | None = None) -> None:
        desk, width = self.desk, width or self.size.width
        name = desk.board.scenario.name
        self._status.update(drawing.status_line(desk.board, name, not desk.clock.wall, width - 2))
        self._details.update(drawing.details(desk.board, self.row))
        self._notices.update(drawing.notice_lines(desk.notices, self.typed))
        self._board.refresh()
