"""The small screens that open over the main one."""

from collections.abc import Iterable, Sequence
from typing import ClassVar, TypeVar

from rich.table import Table
from rich.text import Text
from textual.app import ComposeResult
from textual.binding import BindingType
from textual.containers import VerticalScroll
from textual.screen import ModalScreen
from textual.widgets import Input, OptionList, Static

from controller.registry import DESCRIPTIONS
from sim.views.style import ACCENT, FAINT
from sim.views.text import printable

Answer = TypeVar("Answer")

_READING = (
    "What has yet to run is drawn as if everything took its longest time. A bar is dark for as "
    "long as the operation must take, and shaded for as long as it may take.\n\n"
    "A candidate's figure is the mean objective if the shop follows its sequence from now on, "
    "after all that has already started. It is dominated once another is proved no worse from now "
    "on, even if it was the best at the start. Its radius is the least error of the times at "
    "which it can beat G1, and ┃ marks the largest error seen so far."
)


class Dialog(ModalScreen[Answer | None]):
    """A box in the middle of the screen. Closing it with Esc gives the answer None."""

    BINDINGS: ClassVar[list[BindingType]] = [("escape,q,question_mark", "dismiss")]
    DEFAULT_CSS = """
    Dialog { align: center middle; }
    Dialog > .box, Dialog > .box:focus {
        width: 78; max-width: 100%; height: auto; max-height: 100%;
        border: round $primary; padding: 0 1; background: $surface;
    }
    """


class Keys(Dialog[None]):
    """The help, which lists the keys, says how to read the screen, and names the jobs."""

    def __init__(self, keys: Iterable[tuple[str, str]], jobs: Sequence[Text]) -> None:
        super().__init__()
        self._keys, self._jobs = keys, jobs

    def compose(self) -> ComposeResult:
        table = Table.grid(padding=(0, 2))
        for key, meaning in self._keys:
            table.add_row(Text(key, f"bold {ACCENT}"), Text(meaning))
        with VerticalScroll(classes="box") as box:
            box.border_title, box.border_subtitle = "Keys", "Esc closes"
            yield Static(table)
            yield Static(Text("\n" + _READING))
            if self._jobs:
                yield Static(Text.assemble("\n", Text("  ").join(self._jobs)))


class ChooseController(Dialog[str]):
    """A list of the controllers, which answers with the name of the one that is chosen."""

    def __init__(self, title: str, names: Sequence[str], current: str) -> None:
        super().__init__()
        self._heading, self._names, self._current = title, names, current

    def compose(self) -> ComposeResult:
        options = OptionList(*map(_described, self._names), classes="box")
        options.border_title, options.border_subtitle = self._heading, "Enter chooses, Esc closes"
        options.highlighted = self._names.index(self._current)
        yield options

    def on_option_list_option_selected(self, event: OptionList.OptionSelected) -> None:
        self.dismiss(self._names[event.option_index])


class ChooseRun(Dialog[int]):
    """A field for a run's number, which answers with that run's index, from 0."""

    def __init__(self, runs: int) -> None:
        super().__init__()
        self._runs = runs

    def compose(self) -> ComposeResult:
        field = Input(restrict="[0-9]*", max_length=9, classes="box")
        field.border_title = f"Go to a run, from 1 to {self._runs}"
        field.border_subtitle = "Enter goes, Esc closes"
        yield field

    def on_input_submitted(self, event: Input.Submitted) -> None:
        if 1 <= int(event.value or 0) <= self._runs:
            self.dismiss(int(event.value) - 1)
        else:
            event.input.border_subtitle = f"There is no run {event.value or 0}"
            event.input.clear()


def _described(name: str) -> Text:
    return Text.assemble(f"{printable(name):<10} ", (DESCRIPTIONS.get(name, "your own"), FAINT))
