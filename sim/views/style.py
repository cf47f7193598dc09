"""The page that views are laid out on: its width, headings and columns."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Literal

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from sim.views.text import shorten

ACCENT = "cyan"
GOOD = "green"
CAUTION = "yellow"
FAINT = "dim"

_WIDEST = 132  # longer lines are hard to follow
_NARROWEST = 40


@dataclass(frozen=True)
class Page:
    """What a view must know of the stream that shows it."""

    width: int
    colour: bool

    def heading(self, title: str, detail: str = "") -> Text:
        room = max(self.width // 2, self.width - len(detail) - 4)
        line = Text.assemble((shorten(title, room), f"bold {ACCENT}"), " ")
        if detail:
            line.append(f" {detail} ")
        return line.append("─" * (self.width - line.cell_len), FAINT)


@dataclass(frozen=True)
class View:
    """A Rich renderable whose lines are composed once the page is known."""

    compose: Callable[[Page], Iterable[Text]]

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        width = min(options.max_width, _WIDEST)
        colour = console.color_system is not None and not console.no_color
        for paragraph in self.compose(Page(max(width, _NARROWEST), colour)):
            for line in paragraph.wrap(console, width):
                if not colour:  # in colour, a line may end in the blank part of a bar
                    line.rstrip()
                yield line


@dataclass(frozen=True)
class Column:
    header: str
    cells: Sequence[Text | str]
    align: Literal["left", "right"] = "right"

    @property
    def texts(self) -> list[Text]:
        cells = (Text(c) if isinstance(c, str) else c.copy() for c in self.cells)
        return [Text(self.header, "bold"), *cells]

    @property
    def width(self) -> int:
        return max(text.cell_len for text in self.texts)


def span(columns: Sequence[Column], gap: int = 2) -> int:
    """The width of columns side by side."""
    return sum(column.width for column in columns) + gap * (len(columns) - 1)


def tabulate(columns: Sequence[Column], gap: int = 2) -> list[Text]:
    """The header line and the rows. Callers choose columns that fit, so no figure is cut short."""
    padded = []
    for column in columns:
        texts, width = column.texts, column.width
        for text in texts:
            pad = text.pad_right if column.align == "left" else text.pad_left
            pad(width - text.cell_len)
        padded.append(texts)
    return [Text(" " * gap).join(row) for row in zip(*padded, strict=True)]


def faint(words: str) -> Text:
    return Text(words, FAINT)
