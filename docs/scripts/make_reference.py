"""Write the pages of docs/reference from the source.

    python docs/scripts/make_reference.py

The Python API comes from the docstrings, the flags from the command line's own definitions, the
scenario's keys from its JSON Schema, and the headings from the readers' vocabulary. A test fails
if a page is out of date.
"""

import ast
import inspect
import json
import re
import textwrap
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise
from pathlib import Path
from typing import Any

from typer.main import get_command

import stableshop
from planner.model.plan import Plan
from sim.cli.app import COMMANDS, COMMANDS_BY_PURPOSE, build_app
from sim.readers.logs.vocabulary import LOG_ROLES
from sim.readers.schema import schema_text
from sim.readers.vocabulary import KINDS, ROLES
from sim.scenario import Scenario

FOLDER = Path(__file__).parents[1] / "reference"
NOTICE = "<!-- docs/scripts/make_reference.py writes this page from the source. -->"
SHARED = 4  # A flag that this many commands take is explained once, and not under each.
INTERNAL_FIELDS = {"origin", "earlier"}  # of plans and scenarios
SECTION_TITLES = {
    "JobEntry": "A job",
    "StepEntry": "A step",
    "OptionEntry": "An option of a step",
    "MachineEntry": "A machine",
    "ResourceEntry": "A resource",
    "BreakdownsEntry": "`breakdowns`",
    "CalendarEntry": "`calendar`",
    "PlanSection": "`plan`",
    "SimulationSection": "`simulation`",
    "ReadSection": "`read`",
    "TableEntry": "A table under `read.tables`",
}


def pages() -> dict[str, str]:
    """The text of each page, by its file name."""
    blocks = {
        "python.md": python_api(),
        "commands.md": commands(),
        "scenario.md": scenario_keys(),
        "headings.md": headings(),
    }
    return {name: "\n\n".join([NOTICE, *filter(None, own)]) + "\n" for name, own in blocks.items()}


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """A Markdown table."""
    names = list(header)
    lines = [names, ["---"] * len(names), *rows]
    cells = ((" ".join(cell.split()).replace("|", "\\|") for cell in line) for line in lines)
    return "\n".join(f"| {' | '.join(line)} |" for line in cells)


def python_api() -> Iterator[str]:
    """Every exported name, and the two classes that `load` and `make_plan` return."""
    yield "# The Python API"
    yield (
        "Every name here, except `Scenario` and `Plan`, is imported from `stableshop`. "
        "[Using Python](../python.md) introduces them with an example."
    )
    exported = [getattr(stableshop, name) for name in stableshop.__all__ if name[0] != "_"]
    yield "## Functions"
    for function in filter(inspect.isfunction, exported):
        yield f"### `{function.__name__}`"
        yield f"```python\n{signature(function.__name__, function)}\n```"
        yield markdown(function.__doc__)
    yield "## Classes"
    for kind in filter(inspect.isclass, exported):
        yield f"### `{kind.__name__}`"
        yield markdown(kind.__doc__)
        yield from (f"{name}\n\n{markdown(text)}" for name, text in members(kind))
    for kind in Scenario, Plan:
        yield f"### `{kind.__name__}`"
        yield markdown(kind.__doc__)


def signature(name: str, function: Any) -> str:
    """How a function is called, without the annotations."""
    full = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in full.parameters.values() if p.name != "self"]
    text = f"{name}{inspect.Signature(bare)}"
    return textwrap.fill(text, 96, subsequent_indent=" " * (len(name) + 1))


def members(kind: type) -> Iterator[tuple[str, str]]:
    """The public fields, properties and methods of a class that have a docstring."""
    body = ast.parse(inspect.getsource(kind)).body[0].body
    for field, after in pairwise(body):
        is_documented = isinstance(field, ast.AnnAssign) and isinstance(after, ast.Expr)
        if is_documented and not field.target.id.startswith("_"):
            yield f"**`{field.target.id}`**", after.value.value
    for name, member in vars(kind).items():
        if name.startswith("_") or not getattr(member, "__doc__", None):
            continue
        if isinstance(member, property | cached_property):
            yield f"**`{name}`**", member.__doc__
        elif inspect.isfunction(member):
            yield f"**`{' '.join(signature(name, member).split())}`**", member.__doc__


def markdown(docstring: str) -> str:
    """A docstring as Markdown. A section such as `Args:` becomes a list."""
    parts = []
    for paragraph in inspect.cleandoc(docstring).split("\n\n"):
        title, _, body = paragraph.partition("\n")
        if paragraph.startswith("    "):
            parts.append(f"```python\n{textwrap.dedent(paragraph)}\n```")
        elif title.endswith(":") and body.startswith("    "):
            parts += [f"*{title.replace('Args', 'Arguments')}*", entries(textwrap.dedent(body))]
        else:
            parts.append(paragraph)
    return "\n\n".join(parts)


def entries(section: str) -> str:
    """The lines `name: text` of a docstring's section, as a list. Other text stays as it is."""
    found = [re.fullmatch(r"([\w*, ]+): (.*)", e, re.DOTALL) for e in re.split(r"\n(?! )", section)]
    if not all(found):
        return section
    kept = (entry for entry in found if entry[1] not in INTERNAL_FIELDS)
    return "\n".join(f"- `{entry[1]}`: {' '.join(entry[2].split())}" for entry in kept)


def commands() -> Iterator[str]:
    """Every command with its own flags, and then the flags that several commands share."""
    found = get_command(build_app(COMMANDS)).commands
    takers: dict[tuple[str, str, str], list[str]] = defaultdict(list)
    for name, command in found.items():
        for parameter in command.params:
            if not getattr(parameter, "hidden", False):
                takers[describe(command, parameter)].append(name)
    shared = {
        key: names for key, names in takers.items() if len(names) >= SHARED and key[1][1] == "-"
    }
    yield "# Commands and flags"
    yield (
        "This is what `--help` says of each command. `--version` prints the version. "
        "[The command line](../cli.md) explains what all commands have in common."
    )
    for purpose, names in COMMANDS_BY_PURPOSE.items():
        yield f"## {purpose}"
        for name in names:
            yield f"### `{name}`"
            yield inspect.cleandoc(found[name].help)
            own = [key[1:] for key in takers if name in takers[key] and key not in shared]
            yield table(["Argument or flag", "Meaning"], own) if own else ""
            if taken := [key[1].strip("`").split()[0] for key in shared if name in shared[key]]:
                flags = ", ".join(f"`{flag}`" for flag in taken)
                yield f"It also takes these [shared flags](#shared-flags): {flags}."
    yield "## Shared flags"
    for panel in dict.fromkeys(key[0] for key in shared):
        yield f"### {panel}"
        yield table(["Flag", "Meaning"], (key[1:] for key in shared if key[0] == panel))


def describe(command: Any, parameter: Any) -> tuple[str, str, str]:
    """The panel of `--help` that lists a flag or an argument, its usage, and its meaning."""
    if parameter.param_type_name == "argument":
        usage = parameter.metavar or parameter.name.upper()
    else:
        usage = f"{parameter.opts[0]} {parameter.metavar or ''}".strip()
    # Some versions of Typer drop an argument's help on the way to Click, so take the declared one.
    declared = inspect.signature(command.callback).parameters[parameter.name].annotation
    meaning = declared.__metadata__[0].help or ""
    return parameter.rich_help_panel or "General", f"`{usage}`", meaning


def scenario_keys() -> Iterator[str]:
    """A table of keys for each part of a scenario file."""
    schema = json.loads(schema_text())
    parts = schema["$defs"]
    assert parts.keys() == SECTION_TITLES.keys(), "give each part of the schema a title"

    def rows(part: dict[str, Any]) -> Iterator[tuple[str, str]]:
        for key, about in part["properties"].items():
            referred = re.search(r"#/\$defs/(\w+)", json.dumps(about))
            text = about.get("description") or parts[referred[1]]["description"]
            if "enum" in about:
                text += f" It is one of {', '.join(f'`{word}`' for word in about['enum'])}."
            if about.get("default") not in (None, [], {}, False):
                text += f" The default is `{about['default']}`."
            yield f"`{key}`", text

    yield "# The keys of a scenario"
    yield (
        "[Scenario files](../scenarios.md) explains these keys with examples. An editor can check "
        "and complete a file with [the JSON Schema](../scenario.schema.json)."
    )
    yield "## The top level"
    yield table(["Key", "Meaning"], rows(schema))
    for name, title in SECTION_TITLES.items():
        yield f"## {title}"
        yield parts[name]["description"]
        yield table(["Key", "Meaning"], rows(parts[name]))


def headings() -> Iterator[str]:
    """The roles of a table's columns, and the headings that stand for each."""
    yield "# The headings that are understood"
    yield (
        "Each column of a table gets a *role* from its heading. Letter case, accents, punctuation "
        "and a plural's s do not matter. For any other heading, give the role with "
        "[`import`](../import.md) or with `--columns`, as in `--columns machine=Posto`. "
        "[Reading tables](../tables.md) has examples."
    )
    yield "## The roles in each kind of table"
    yield table(
        ["A table of", "May have the roles"],
        ((kind, ", ".join(f"`{role}`" for role in roles)) for kind, roles in KINDS.items()),
    )
    yield "## The headings of each role"
    yield "Where two columns fit one role, the one whose heading is listed first is usually taken."
    yield table(
        ["Role", "The column holds", "Headings"],
        (
            (f"`{name}`", role.meaning, ", ".join(filter(None, (*role.tiers, role.recent))))
            for name, role in ROLES.items()
        ),
    )
    yield "## The headings of a log"
    yield (
        "[A log of past times](../history.md) has roles of its own. The headings under `actual` "
        "give the role `time`, and win over the others."
    )
    yield table(
        ["Role", "Headings"],
        (
            (f"`{name}`", ", ".join(filter(None, (*role.tiers, role.recent))))
            for name, role in LOG_ROLES.items()
        ),
    )


if __name__ == "__main__":
    for name, text in pages().items():
        (FOLDER / name).write_text(text, encoding="utf-8")
