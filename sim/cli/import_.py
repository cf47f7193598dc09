"""`import`: confirm how some tables are read, and write a scenario that keeps that reading."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from sim.cli.input_options import InputOptions, given_flags
from sim.cli.options import flag, option
from sim.cli.terminal import note, show, warn
from sim.errors import InputError
from sim.files import check_writable

if TYPE_CHECKING:
    from sim.importing.trial import Trial


@dataclass(frozen=True)
class TableOptions(InputOptions):
    """The first table, and the flags that say how to read all of them."""

    path: Annotated[Path, typer.Argument(metavar="FILE", help="A table: a CSV file or a workbook.")]


def command(
    source: TableOptions,
    more: Annotated[
        list[Path] | None,
        typer.Argument(
            metavar="FILE",
            help="Further tables, in any order: orders, progress, machines, downtime, crew, a log.",
            show_default=False,
        ),
    ] = None,
    out: Annotated[
        Path, option(None, "FILE", "The scenario file to write (default: shop.yaml).")
    ] = Path("shop.yaml"),
    yes: Annotated[
        bool, flag("--yes", "Show no screen: write the proposal, with its doubts in comments.")
    ] = False,
) -> None:
    """Confirm how your tables are read, and keep that reading as a scenario file.

    A screen shows each column with the role that is proposed for it, and the shop that results.
    The scenario points at the tables, so that tomorrow's export is read in the same way.
    """
    from sim.importing.proposal import propose
    from sim.importing.writing import save

    if out.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("--out writes a scenario file: end its name in .yaml", out)
    check_writable(out)
    flags, replaces = given_flags(source), out.is_file()
    trial: Trial | None = propose([flags.pop("path"), *(more or ())], flags, out)
    if trial and not yes and sys.stdin.isatty() and sys.stdout.isatty():
        from sim.importing.screen import ImportScreen

        screen = ImportScreen(trial, out)
        trial = screen.run()
        if screen.return_code:
            raise typer.Exit(screen.return_code)
    if trial is None:
        note("Nothing was written.")
        return
    told = save(trial, out)
    _report(trial, out)
    for message in told:
        note(message)
    if replaces and not trial.scenario:
        note(f"Choices in the earlier {out} were kept. For a fresh proposal, delete it first.")


def _report(trial: "Trial", out: Path) -> None:
    """Print the reading that was saved, and warn of all that is still in doubt."""
    from sim.importing.report import doubts_left, report

    show(report(trial))
    for message in (*trial.warnings, *doubts_left(trial)):
        warn(message)
    if trial.scenario and trial.scenario.receipt:
        note(trial.scenario.receipt)
    if not trial.scenario:
        warn(
            f"{out} gives no shop until this is settled. Edit it where it says IN DOUBT, or import "
            "again in a terminal and without --yes."
        )
