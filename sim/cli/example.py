"""`example`: list the bundled scenarios and tables, print one, or copy a set of files."""

import sys
from difflib import get_close_matches
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer
from rich.console import Group
from rich.table import Table
from rich.text import Text

from sim.cli.options import Json, option
from sim.cli.terminal import print_json, show
from sim.errors import InputError
from sim.files import write_atomic

_FOLDERS = {"machine-shop": "A made-up machine shop with 90 orders, as a planner would export it."}
"""The examples that consist of several files."""


def command(
    name: Annotated[str | None, typer.Argument(help="The scenario or table to print.")] = None,
    out: Annotated[
        Path | None, option(None, "DIR", "Copy an example of several files into this folder.")
    ] = None,
    as_json: Json = False,
) -> None:
    """List the bundled examples, print one, or copy its files."""
    if name in _FOLDERS or out is not None:
        _copy(name, out, as_json)
        return
    scenarios, tables = _bundled(".yaml"), _bundled(".csv")
    if name is None:
        _list(scenarios, list(tables), as_json)
        return
    name, texts = name.removesuffix(".yaml"), scenarios | tables
    if name not in texts:
        near = get_close_matches(name, [*texts, *_FOLDERS], 1)
        advice = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(texts)}"
        raise InputError(f"there is no example {name!r}: {advice}")
    if as_json:
        about = _about(texts[name]) if name in scenarios else None
        print_json({"format": 1, "name": name, "about": about, "text": texts[name]})
    else:
        sys.stdout.write(texts[name])


def _copy(name: str | None, out: Path | None, as_json: bool) -> None:
    """Copy the files of an example into a folder, in which none of them may exist yet."""
    if name is None or name not in _FOLDERS:
        advice = "To save another example, send the output to a file with >"
        raise InputError(f"--out is for the example {' or '.join(_FOLDERS)}. {advice}")
    if out is None:
        raise InputError(f"{name} has several files: give a folder for them, as in --out {name}")
    texts = _bundled("", name)
    if existing := next((out / file for file in texts if (out / file).exists()), None):
        raise InputError("this file is there already: give --out a new folder", existing)
    for file, text in texts.items():
        write_atomic(out / file, text)
    if as_json:
        print_json({"format": 1, "name": name, "about": _FOLDERS[name], "files": list(texts)})
    else:
        show(Text(f"Wrote {', '.join(texts)} into {out}."))


def _bundled(suffix: str, folder: str = "") -> dict[str, str]:
    """The text of each bundled file that has this suffix, by the name that a user asks for."""
    home = files("scenarios") / folder if folder else files("scenarios")
    entries = sorted(home.iterdir(), key=lambda entry: entry.name)
    return {
        entry.name if folder else entry.name.removesuffix(".yaml"): entry.read_text("utf-8")
        for entry in entries
        if entry.name.endswith(suffix) and entry.is_file()
    }


def _about(text: str) -> str:
    """A scenario's first line is a comment that says what it shows."""
    return text.partition("\n")[0].lstrip("# ")


def _list(texts: dict[str, str], tables: list[str], as_json: bool) -> None:
    if as_json:
        examples = [{"name": name, "about": _about(text)} for name, text in texts.items()]
        print_json({"format": 1, "examples": examples, "tables": tables, "folders": [*_FOLDERS]})
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, text in texts.items():
        table.add_row(name, _about(text))
    advice = "Save one with: stableshop example workshop > workshop.yaml"
    folders = [
        f"{about} Copy it with: stableshop example {name} --out DIR"
        for name, about in _FOLDERS.items()
    ]
    show(Group(table, f"\nTables: {', '.join(tables)}", advice, "", *folders))
