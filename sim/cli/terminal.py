"""What commands print: results on standard output, all else on standard error."""

import os
import sys
from collections.abc import Mapping
from typing import Any

from rich.console import Console, RenderableType
from rich.text import Text

from sim.jsonio import write_json
from sim.views.text import Encodable, printable


def console(*, stderr: bool = False) -> Console:
    """A Rich console that prints a string as it is, and never reads it as markup."""
    stream = sys.stderr if stderr else sys.stdout
    return Console(file=stream, markup=False, emoji=False, highlight=False)


def has_terminal() -> bool:
    """Whether a person can be shown a full screen, and can press keys."""
    streams = (sys.stdin, sys.stdout, sys.stderr)
    return all(s is not None and s.isatty() for s in streams) and os.environ.get("TERM") != "dumb"


def show(renderable: RenderableType) -> None:
    """Print a result."""
    console().print(Encodable(renderable))


def warn(message: str) -> None:
    """Print a warning on standard error."""
    _say("Warning: ", "yellow", message)


def complain(message: str) -> None:
    """Print an error on standard error."""
    _say("Error: ", "bold red", message)


def note(message: str) -> None:
    """Print a remark on standard error, such as where the results were written."""
    _say("", "", message)


def _say(label: str, style: str, message: str) -> None:
    text = Text.assemble((label, style), "\n".join(map(printable, message.split("\n"))))
    console(stderr=True).print(text, soft_wrap=True)


def print_json(content: Mapping[str, Any]) -> None:
    """Print a result as JSON."""
    write_json(content, sys.stdout)
