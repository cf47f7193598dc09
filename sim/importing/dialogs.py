"""The two dialogs of `import`'s screen: choosing from a list, and typing a value."""

from collections.abc import Callable, Sequence
from typing import ClassVar

from rich.cells import cell_len
from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import Binding, BindingType
from textual.containers import Vertical
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static
from textual.widgets.option_list import Option

from sim.views.text import printable

_CSS = """
#dialog { width: 100%; max-width: 110; height: auto; max-height: 92%; border: round $accent;
          background: $surface; padding: 0 1; }
#dialog OptionList { height: auto; max-height: 14; border: none; }
#dialog Input { border: none; height: 1; margin: 1 0; }
#hint { color: $text-muted; }
"""


class PickDialog(ModalScreen[str | None]):
    """A list of values, each with its meaning. Typing narrows the list, and Enter takes a value.

    The dialog is dismissed with the value, or with None after Escape.
    """

    DEFAULT_CSS = "PickDialog { align: center middle; }" + _CSS
    BINDINGS: ClassVar[list[BindingType]] = [
        Binding("escape", "dismiss(None)"),
        Binding("down", "move(1)"),
        Binding("up", "move(-1)"),
    ]

    def __init__(
        self, question: str, values: Sequence[tuple[str, str]], current: str | None = None
    ) -> None:
        super().__init__()
        self._question, self._values, self._current = question, values, current
        self._shown = list(values)

    def compose(self) -> ComposeResult:
        """The question, a line to type in, and the list."""
        with Vertical(id="dialog"):
            yield Static(Text(printable(self._question), "bold"))
            yield Input(placeholder="Type to narrow the list")
            yield OptionList()
            yield Static("↑↓ move   Enter choose   Esc go back", id="hint")

    def on_mount(self) -> None:
        """Show the whole list, with the present value marked."""
        self.query_one(OptionList).can_focus = False
        self._show("")

    def on_input_changed(self, event: Input.Changed) -> None:
        """Narrow the list to what was typed."""
        self._show(event.value.strip().casefold())

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Take the marked value."""
        if (marked := self.query_one(OptionList).highlighted) is not None and self._shown:
            self.dismiss(self._shown[marked][0])

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        """Take the value that was clicked."""
        self.dismiss(self._shown[event.option_index][0])

    def action_move(self, by: int) -> None:
        """Move the mark up or down."""
        options = self.query_one(OptionList)
        if self._shown:
            options.highlighted = ((options.highlighted or 0) + by) % len(self._shown)

    def _show(self, typed: str) -> None:
        def rank(pair: tuple[str, str]) -> tuple[bool, bool]:
            return pair[0].casefold() != typed, not pair[0].casefold().startswith(typed)

        fitting = (pair for pair in self._values if typed in " ".join(pair).casefold())
        self._shown = sorted(fitting, key=rank)
        width = min(32, max((cell_len(value) for value, _ in self._values), default=0) + 2)
        options = self.query_one(OptionList).clear_options()
        options.add_options(_option(value, meaning, width) for value, meaning in self._shown)
        values = [value for value, _ in self._shown]
        is_current = not typed and self._current in values
        if values:
            options.highlighted = values.index(self._current or "") if is_current else 0


def _option(value: str, meaning: str, width: int) -> Option:
    row = Table.grid()
    row.add_column(width=width)
    row.add_row(Text(printable(value), "bold"), Text(printable(meaning)))
    return Option(row)


class TypeDialog(ModalScreen[str | None]):
    """A line to type a value in. It is dismissed with the text, or with None after Escape.

    `check` raises ValueError for a text that will not do. The dialog then shows why, and stays.
    """

    DEFAULT_CSS = "TypeDialog { align: center middle; }" + _CSS
    BINDINGS: ClassVar[list[BindingType]] = [Binding("escape", "dismiss(None)")]

    def __init__(self, question: str, current: str, check: Callable[[str], object]) -> None:
        super().__init__()
        self._question, self._current, self._check = question, current, check

    def compose(self) -> ComposeResult:
        """The question, the line to type in, and a line for a complaint."""
        with Vertical(id="dialog"):
            yield Static(Text(printable(self._question), "bold"))
            yield Input(self._current)
            yield Static("Enter accept   Esc go back   An empty line sets nothing", id="hint")

    def on_input_submitted(self, event: Input.Submitted) -> None:
        """Accept the text, or say what is wrong with it."""
        text = event.value.strip()
        try:
            if text:
                self._check(text)
        except ValueError as error:
            self.query_one("#hint", Static).update(Text(printable(str(error)), "bold red"))
        else:
            self.dismiss(text)
