"""A terminal screen as text, or as HTML or SVG that needs nothing outside itself."""

import html
import io
import re
from collections.abc import Iterator

from rich.color import blend_rgb
from rich.console import Console, RenderableType
from rich.segment import Segment
from rich.style import Style
from rich.terminal_theme import TerminalTheme

_THEME = TerminalTheme(
    (24, 26, 31),
    (220, 223, 228),
    [
        *((24, 26, 31), (240, 113, 120), (140, 205, 120), (229, 192, 110)),
        *((100, 165, 240), (205, 135, 230), (95, 200, 215), (220, 223, 228)),
    ],
)
_FONTS = "'DejaVu Sans Mono', Menlo, Consolas, 'Liberation Mono', monospace"
_FONT_SIZE, _CELL, _LINE, _BASELINE, _MARGIN = 15, 9, 18, 14, 14  # pixels
_NOT_XML = re.compile("[^\t\n\r -\ud7ff\ue000-\ufffd\U00010000-\U0010ffff]")

_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
</head>
<body style="margin: 2em; color: {theme.foreground_color.hex}; \
background: {theme.background_color.hex}">
<pre style="font: {size}px/{line}px {fonts}">{screen}</pre>
</body>
</html>
"""


def xml_safe(text: str) -> str:
    """The text with U+FFFD for each character that XML cannot hold, such as a control code."""
    return _NOT_XML.sub("\ufffd", text)


def to_text(screen: RenderableType, width: int) -> str:
    """A screen as plain text, `width` columns wide."""
    console = _console(width)
    console.no_color = True
    console.print(screen)
    return console.export_text().rstrip()


def to_html(screen: RenderableType, title: str, width: int) -> str:
    """A screen in colour as a whole web page, `width` columns wide."""
    console = _console(width)
    console.print(screen)
    body = console.export_html(theme=_THEME, code_format="{code}", inline_styles=True)
    page = _PAGE.format(
        title=html.escape(title),
        theme=_THEME,
        size=_FONT_SIZE,
        line=_LINE,
        fonts=_FONTS,
        screen=body,
    )
    return xml_safe(page)


def to_svg(screen: RenderableType, title: str, width: int) -> str:
    """A screen in colour as an SVG picture, `width` columns wide.

    Rich's own export will not do: it fetches its font from the web, and squeezes names that are
    written in wide scripts such as Japanese.
    """
    lines = _console(width).render_lines(screen, pad=False)
    across, down = width * _CELL + 2 * _MARGIN, len(lines) * _LINE + 2 * _MARGIN
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{across}" height="{down}" '
        f'viewBox="0 0 {across} {down}" font-family="{_FONTS}" font-size="{_FONT_SIZE}">',
        f"<title>{html.escape(title)}</title>",
        f'<rect width="100%" height="100%" rx="6" fill="{_THEME.background_color.hex}"/>',
        *("".join(_shapes(line, _MARGIN + row * _LINE)) for row, line in enumerate(lines)),
        "</svg>\n",
    ]
    return xml_safe("\n".join(parts))


def _console(width: int) -> Console:
    """A console that records, with the same colours and size in any terminal and environment."""
    return Console(
        file=io.StringIO(),
        width=width,
        height=25,
        record=True,
        color_system="truecolor",
        no_color=False,
        legacy_windows=False,
        force_jupyter=False,
        markup=False,
        emoji=False,
        highlight=False,
    )


def _shapes(line: list[Segment], top: int) -> Iterator[str]:
    """The SVG elements of one line: each piece's background and text."""
    left = _MARGIN
    for segment in Segment.simplify(line):
        style, length = segment.style or Style(), segment.cell_length * _CELL
        ink, paper = _colours(style)
        if paper != _THEME.background_color.hex:
            yield f'<rect x="{left}" y="{top}" width="{length}" height="{_LINE}" fill="{paper}"/>'
        if segment.text.strip():
            weight = ' font-weight="bold"' if style.bold else ""
            yield (
                f'<text x="{left}" y="{top + _BASELINE}" textLength="{length}" fill="{ink}"'
                f'{weight} xml:space="preserve">{html.escape(segment.text, quote=False)}</text>'
            )
        left += length


def _colours(style: Style) -> tuple[str, str]:
    """The colours of a style's text and background, as hexadecimal codes."""
    ink, paper = _THEME.foreground_color, _THEME.background_color
    if style.color:
        ink = style.color.get_truecolor(_THEME)
    if style.bgcolor:
        paper = style.bgcolor.get_truecolor(_THEME, foreground=False)
    if style.reverse:
        ink, paper = paper, ink
    return (blend_rgb(ink, paper, 0.35) if style.dim else ink).hex, paper.hex
