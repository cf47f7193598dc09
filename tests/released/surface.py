"""The commands whose output is kept from the release fe46064, and ways to run any version."""

import io
import json
import runpy
import sys
from contextlib import chdir, redirect_stderr, redirect_stdout
from pathlib import Path
from unittest.mock import patch

from sim.cli import main

FILES = Path(__file__).parent / "files" / "fe46064"

COMMANDS = ("run", "plan", "radius", "check", "watch", "control", "study", "example", "schema")
CONTROLLERS = (
    *("static", "radius", "regret", "expected", "proactive", "adaptive", "resolve"),
    *("fifo", "spt", "mwkr", "mopnr"),
)
JOURNALS = {name: name for name in CONTROLLERS} | {"alone": "mine.py:OneAtATime"}
LAWS = ("uniform", "triangular", "pert", "extremes")

PLANS = {
    "exact": "cell.yaml",
    "within": "cell.yaml --tolerance 3%",
    "sampled": "cell.yaml --method sampled",
    "classic": "pair.csv --uncertainty 60% --method scheme-1",
    "open": "pair.csv --uncertainty 60% --shop open",
}
OUTPUTS = {
    "check": "check cell.yaml",
    "check-error-type": "check pair.csv --uncertainty A",
    "radius": "radius cell.yaml",
    "radius-open": "radius pair.csv --uncertainty 60% --shop open",
    "radius-schedule": "radius cell.yaml --schedule exact.plan",
    "run-sampled": "run cell.yaml --plan sampled.plan --controllers static,spt --workers 1",
    "study": "study study.yaml --out studied --workers 1",
    "examples": "example",
    "example": "example workshop",
}
RESULTS = "run cell.yaml --plan exact.plan --decisions --workers 1"
DRAWS = "run cell.yaml --plan exact.plan --controllers spt --workers 1 --json --distribution"

# Inputs that the release read in another way than later versions do.
REREAD = ("merged.xlsx", "escaped.xlsx", "formulas.xlsx", "lookup-error.csv")
FULLER = ("lots.csv", "lists.csv", "named-twice.csv", "hours.csv", "dated.xlsx", "scrap.csv")


def call(folder, command, events=()):
    """The exit status, the output and the complaints of a command that is run in this folder."""
    lines = "".join(json.dumps(event) + "\n" for event in events)
    with (
        chdir(folder),
        patch.object(sys, "stdin", io.TextIOWrapper(io.BytesIO(lines.encode()))),
        redirect_stdout(io.StringIO()) as out,
        redirect_stderr(io.StringIO()) as err,
    ):
        return main(command.split()), out.getvalue(), err.getvalue()


def output(folder, command, events=()):
    status, out, err = call(folder, command, events)
    assert status == 0, err
    return out


def replies(folder, arguments, events=()):
    return list(map(json.loads, output(folder, f"control {arguments}", events).splitlines()))


def drive(folder, arguments, times, events):
    """Resume a journal once for each further event, with operations that take these `times`."""
    journal = Path(folder, arguments.split()[-1])
    for _ in range(events):
        lines = list(map(json.loads, journal.read_text().splitlines()[1:]))
        if lines[-1]["done"]:
            return
        starts = {id_: line["at"] for line in lines for id_ in line["started"]}
        at, first = min((starts[id_] + times[id_], id_) for id_ in lines[-1]["running"])
        replies(folder, arguments, [{"at": at, "completed": [first]}])


def run_program(folder):
    """What the user's program prints."""
    with (
        chdir(folder),
        patch.object(sys, "path", [str(folder), *sys.path]),
        redirect_stdout(io.StringIO()) as out,
    ):
        try:
            runpy.run_path("program.py")
        finally:
            sys.modules.pop("mine", None)
    return json.loads(out.getvalue())


def kind_of_flag(command, flag):
    """A switch lets `--help` through, and an option with a value takes it as that value."""
    with patch("typer.core.TyperCommand.format_help"):  # Laying out the help would be slow.
        if call(FILES, f"{command} {flag} --help")[0] == 0:
            return "switch"
        return "value" if call(FILES, f"{command} {flag} 1 --help")[0] == 0 else None
