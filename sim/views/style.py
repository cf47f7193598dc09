"""What all screens share: the colours, the page with its headings, and tables of columns.

A screen is a `View`, whose function is given the `Page` and yields lines of Rich text. So a screen
can choose what fits the terminal, and users' names never pass through Rich's markup.
"""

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
    """The stream that shows a view: its width in cells, and whether it has colours."""

    width: int
    colour: bool

    def heading(self, title: str, detail: str = "") -> Text:
        """A section's first line: its title, a detail beside it, and a rule to the right edge."""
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
    """One column of a table on a screen: its header, and a cell for each row."""

    header: str
    cells: Sequence[Text | str]
    align: Literal["left", "right"] = "right"

    @property
    def texts(self) -> list[Text]:
        """The header and the cells as new Rich texts, which the caller may change."""
        cells = (Text(c) if isinstance(c, str) else c.copy() for c in self.cells)
        return [Text(self.header, "bold"), *cells]

    @property
    def width(self) -> int:
        """The width of the widest cell, the header included."""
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
    """Text in the style of legends and remarks."""
    return Text(words, FAINT)
