"""Figures for print, drawn with Matplotlib, which is the optional extra `plot`.

This module imports no Matplotlib, so that commands can ask whether it is there. The other modules
each draw one kind of figure on axes that they are given. A figure never tells things apart by
colour alone, so it can be read in grey and by readers who are colour-blind.
"""

import io
import warnings
from collections.abc import Callable, Iterable
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from sim.files import write_atomic

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# The formats, with their metadata. Without a date, equal results give equal files.
_FORMATS = {"pdf": {"CreationDate": None}, "png": {}}
_DOTS_PER_INCH = 200

# DejaVu Sans comes with Matplotlib. Whichever of the others are installed supply further scripts.
_FONTS = (
    *("DejaVu Sans", "Noto Sans CJK JP", "Noto Sans CJK SC", "Arial Unicode MS"),
    *("Microsoft YaHei", "Yu Gothic", "Malgun Gothic", "Nirmala UI"),
)


def matplotlib_installed() -> bool:
    """Whether figures can be drawn."""
    return find_spec("matplotlib") is not None


def figure_files(names: Iterable[str]) -> tuple[str, ...]:
    """The files that `save_figure` writes for figures of these names. Without Matplotlib, none."""
    if not matplotlib_installed():
        return ()
    return tuple(f"{name}.{suffix}" for name in names for suffix in _FORMATS)


def save_figure(folder: Path, name: str, draw: Callable[["Figure"], object]) -> None:
    """Let `draw` fill an empty figure, and write it as PDF and PNG, if Matplotlib is installed.

    The figure has Matplotlib's default style whatever the user's settings are, and opens no window.
    """
    if not matplotlib_installed():
        return
    import matplotlib.style
    from matplotlib.figure import Figure
    from matplotlib.font_manager import fontManager

    installed = set(fontManager.get_font_names())
    # Publishers refuse the Type 3 fonts that Matplotlib embeds by default.
    settings = {"font.family": [font for font in _FONTS if font in installed], "pdf.fonttype": 42}
    with matplotlib.style.context(["default", settings]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # Its box is warning enough.
        figure = Figure(layout="constrained")
        draw(figure)
        for suffix, metadata in _FORMATS.items():
            content = io.BytesIO()
            figure.savefig(content, format=suffix, dpi=_DOTS_PER_INCH, metadata=metadata)
            write_atomic(folder / f"{name}.{suffix}", content.getvalue())
            figure.set_layout_engine("none")  # The layout is settled, and costs a whole drawing.


def axes_of(figure: "Figure", rows: float = 10) -> "Axes":
    """The one pair of axes of a new figure, which is sized for this many labelled rows."""
    figure.set_size_inches(7.0, min(9.5, max(2.6, 1.5 + 0.27 * rows)))
    return figure.add_subplot()
