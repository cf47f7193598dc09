"""The Typer application: the list of commands, and how the arguments reach one of them.

Each command is the function `command` in the module of its name. Only the module that is needed
is imported, so that the program starts quickly.
"""

import dataclasses
import functools
import inspect
import keyword
import sys
from collections.abc import Callable, Sequence
from difflib import get_close_matches
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, get_type_hints

import typer
from typer.core import TyperCommand, TyperGroup

from sim.errors import InputError
from sim.version import VERSION

COMMANDS_BY_PURPOSE = {
    "Compare controllers in a simulated shop": ("run", "watch", "study"),
    "Find schedules, and how stable they are": ("plan", "radius"),
    "Plan a week, and run a real shop": ("forecast", "quote", "compare", "floor", "control"),
    "Get your data in": ("import", "check", "fit", "example", "schema"),
}
"""The commands, under the headings by which `--help` groups them."""

COMMANDS = tuple(name for names in COMMANDS_BY_PURPOSE.values() for name in names)

_ABOUT = """Plan and control a shop in which each processing time is known only as an interval.

To try it, save a small example with `stableshop example workshop > workshop.yaml`, and then run
`stableshop workshop.yaml`. A file without a command is short for `stableshop run FILE`.

`stableshop COMMAND --help` explains a command and its flags.
"""


class _PlainCommand(TyperCommand):
    def get_help_option(self, ctx: Any) -> Any:
        return _without_type(super().get_help_option(ctx))


class _PlainGroup(TyperGroup):
    def get_help_option(self, ctx: Any) -> Any:
        return _without_type(super().get_help_option(ctx))


def _without_type(option: Any) -> Any:
    """Typer would list `--help` as taking a <bool>."""
    option.metavar = ""
    return option


def dispatch(arguments: Sequence[str] | None) -> None:
    """Run the command that the arguments name, or `run` if they name none."""
    words = list(sys.argv[1:] if arguments is None else arguments) or ["--help"]
    if words[0] not in (*COMMANDS, "--help", "-h", "--version"):
        _refuse_misspelt_command(words[0])
        words.insert(0, "run")
    app = build_app(words[:1] if words[0] in COMMANDS else COMMANDS)
    try:
        app(words, prog_name="stableshop")
    except SystemExit as stop:
        if stop.code:
            raise


def build_app(commands: Sequence[str]) -> typer.Typer:
    """The application, with only these commands."""
    app = typer.Typer(
        cls=_PlainGroup,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode="markdown",
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback(help=_ABOUT)(_options)
    for purpose, names in COMMANDS_BY_PURPOSE.items():
        for name in filter(commands.__contains__, names):
            module = import_module(f"sim.cli.{name}{'_' if keyword.iskeyword(name) else ''}")
            app.command(name, cls=_PlainCommand, rich_help_panel=purpose)(_flatten(module.command))
    return app


def _refuse_misspelt_command(word: str) -> None:
    meant = get_close_matches(word, COMMANDS, 1, 0.7)
    if meant and word.isalpha() and not Path(word).exists():
        raise InputError(f"{word!r} is neither a file nor a command: did you mean {meant[0]!r}?")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"stableshop {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", metavar="", callback=_print_version, help="Print the version."),
    ] = False,
) -> None:
    """The flags that may stand in place of a command."""


def _flatten(command: Callable[..., None]) -> Callable[..., None]:
    """Let a command take a dataclass of shared flags as one parameter.

    Typer is shown each field of the dataclass as a parameter of its own.
    """
    own = _parameters(command)
    groups: dict[str, Any] = {
        p.name: p.annotation for p in own if dataclasses.is_dataclass(p.annotation)
    }
    members = {name: _parameters(group) for name, group in groups.items()}

    @functools.wraps(command)
    def flat(**values: Any) -> None:
        built = {
            name: group(**{p.name: values.pop(p.name) for p in members[name]})
            for name, group in groups.items()
        }
        command(**built, **values)

    parameters = [member for p in own for member in members.get(p.name, [p])]
    flat.__dict__["__signature__"] = inspect.Signature(parameters)
    flat.__annotations__ = {p.name: p.annotation for p in parameters}
    return flat


def _parameters(function: Any) -> list[inspect.Parameter]:
    hints = get_type_hints(function, include_extras=True)
    return [
        p.replace(kind=inspect.Parameter.KEYWORD_ONLY, annotation=hints[p.name])
        for p in inspect.signature(function).parameters.values()
    ]
