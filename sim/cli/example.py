"""`example`: the bundled scenarios and tables."""

import sys
from difflib import get_close_matches
from importlib.resources import files
from typing import Annotated

import typer
from rich.console import Group
from rich.table import Table

from sim.cli.options import Json
from sim.cli.terminal import print_json, show
from sim.errors import InputError


def command(
    name: Annotated[str | None, typer.Argument(help="The scenario or table to print.")] = None,
    as_json: Json = False,
) -> None:
    """List the bundled scenarios, or print one."""
    scenarios, tables = _bundled(".yaml"), _bundled(".csv")
    if name is None:
        _list(scenarios, list(tables), as_json)
        return
    name, texts = name.removesuffix(".yaml"), scenarios | tables
    if name not in texts:
        near = get_close_matches(name, texts, 1)
        advice = f"did you mean {near[0]!r}?" if near else f"choose from {', '.join(texts)}"
        raise InputError(f"there is no example {name!r}: {advice}")
    if as_json:
        about = _about(texts[name]) if name in scenarios else None
        print_json({"format": 1, "name": name, "about": about, "text": texts[name]})
    else:
        sys.stdout.write(texts[name])


def _bundled(suffix: str) -> dict[str, str]:
    entries = sorted(files("scenarios").iterdir(), key=lambda entry: entry.name)
    return {
        entry.name.removesuffix(".yaml"): entry.read_text("utf-8")
        for entry in entries
        if entry.name.endswith(suffix)
    }


def _about(text: str) -> str:
    """A scenario's first line is a comment that says what it shows."""
    return text.partition("\n")[0].lstrip("# ")


def _list(texts: dict[str, str], tables: list[str], as_json: bool) -> None:
    if as_json:
        examples = [{"name": name, "about": _about(text)} for name, text in texts.items()]
        print_json({"format": 1, "examples": examples, "tables": tables})
        return
    table = Table.grid(padding=(0, 2))
    table.add_column(style="bold", no_wrap=True)
    for name, text in texts.items():
        table.add_row(name, _about(text))
    advice = "Save one with: stableshop example workshop > workshop.yaml"
    show(Group(table, f"\nTables: {', '.join(tables)}", advice))
