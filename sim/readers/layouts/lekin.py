"""LEKIN's pair of files: the jobs in NAME.job, and the work centres in NAME.mch."""

import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from sim.readers.instance import Fact, Instance, Step, check_size
from sim.readers.model import Settings
from sim.readers.source import Place, Source, Spot
from sim.readers.values import parse_name, parse_number, quoted, tidy

_KEYS = {
    "job": ("release", "due", "weight", "oper"),
    "workcenter": ("release", "status", "setup", "batch"),
    "machine": ("release", "status", "speed", "batch"),
}
_DECORATION = ("rgb", "comment", "comments", "shop", "ordinary", "flexible", "single", "parallel")


@dataclass
class _Block:
    """A job, a work centre or a machine, with the key, value and place of each line under it."""

    kind: str
    name: str
    place: Place
    lines: list[tuple[str, str, Place]] = field(default_factory=list)


def read_lekin(source: Source, settings: Settings) -> Instance:
    """Read both files, given either. The other is beside it, or is named by `--machines`."""
    blocks = list(_blocks(source))
    kinds = {block.kind for block in blocks}
    if not {"job", "workcenter"} <= kinds:
        suffix = ".mch" if "job" in kinds else ".job"
        beside = (Path(source.file).with_suffix(each) for each in (suffix, suffix.upper()))
        given = settings.machines if isinstance(settings.machines, str | os.PathLike) else None
        if path := given or next(filter(os.path.isfile, beside), None):
            other = source.reading.open(path, settings.encoding)
            blocks += _blocks(other)
            source.absorb(other)
            source.notes.append(f"Read with {Path(path).name}.")
        elif suffix == ".mch":
            source.warn(
                "there is no .mch file beside this, so each work centre is one machine with no "
                "changeovers; --machines FILE names one"
            )
    changes = any(key == "setup" for block in blocks for key, _, _ in block.lines)
    steps, terms = list[Step](), list[Fact]()
    for block in (block for block in blocks if block.kind == "job"):
        before = len(steps)
        for key, value, place in block.lines:
            with source.at(place, block.name):
                if key == "oper":
                    steps.append(_step(block.name, value, place, changes))
                else:
                    terms.append(Fact(block.name, key, _number(value), place))
        check_size(source, len(steps), block.place)
        if len(steps) == before:
            raise source.error(f"the job {quoted(block.name)} has no operations", block.place)
    if not steps:
        raise source.error("these are LEKIN's work centres: their .job file must be beside them")
    centres = {block.name for block in blocks if block.kind == "workcenter"}
    for step in steps if centres else ():
        if step.machine not in centres:
            raise source.error(f"there is no work centre {quoted(step.machine)}", step.place)
    machines = list(_machines(source, blocks))
    return Instance(source, steps, "LEKIN", jobs=terms, machines=machines)


def _blocks(source: Source) -> Iterator[_Block]:
    block, seen = None, set()
    for number, line in enumerate(source.text.split("\n"), 1):
        key, _, value = (part.strip() for part in tidy(line).partition(":"))
        key, place = key.casefold(), Spot(source.file, partial(int, number))
        if key in _KEYS:
            with source.at(place):
                block = _Block(key, parse_name(value), place)
            if (key, block.name) in seen:
                raise source.error(f"the {key} {quoted(block.name)} is listed twice", place)
            seen.add((key, block.name))
            yield block
        elif block and key in _KEYS[block.kind]:
            block.lines += [(key, value, place)] * bool(value)
        elif key and key not in _DECORATION and not key.startswith(("#", "//")):
            raise source.error(f"{quoted(tidy(line))} is not a line of LEKIN's here", place)


def _number(text: str) -> float:
    return parse_number(text.replace(",", "."))


def _step(job: str, text: str, place: Place, with_family: bool) -> Step:
    """The letter after the time is the family, which matters only where there are changeovers."""
    centre, *rest = (part.strip() for part in text.split(";"))
    if len(rest) not in (1, 2):
        raise ValueError(
            f"expected a work centre, a time and a status, as W1;5;A, not {quoted(text)}"
        )
    family = rest[1] or None if rest[1:] and with_family else None
    return Step(job, parse_name(centre), (_number(rest[0]),), place, family=family)


def _machines(source: Source, blocks: list[_Block]) -> Iterator[Fact]:
    centres: list[list[_Block]] = []
    for block in blocks:
        if block.kind == "workcenter":
            centres.append([block])
        elif block.kind == "machine" and centres:
            centres[-1].append(block)
    for centre, *members in centres:
        for member in members or [centre]:
            if member.name != centre.name:
                yield Fact(member.name, "pool", centre.name, member.place)
            said = {key: (value, place) for key, value, place in (*centre.lines, *member.lines)}
            setups = [(value, place) for key, value, place in centre.lines if key == "setup"]
            for value, place in setups:
                with source.at(place, centre.name):
                    for pair in value.split():
                        yield Fact(member.name, "changeover", _changeover(pair), place)
            if "status" in said and setups:
                yield Fact(member.name, "family", *said["status"])
            for key, (value, place) in said.items():
                with source.at(place, member.name):
                    if key == "release" and _number(value):
                        yield Fact(member.name, "closed", (0.0, _number(value)), place)
                    if key == "batch" and _number(value) != 1:
                        raise ValueError(f"a batch of {value} is not read: a machine takes one job")
                    if key == "speed" and _number(value) != 1:
                        raise ValueError("a speed is not read: give `options` in a scenario file")


def _changeover(text: str) -> tuple[str, str, float]:
    if len(parts := text.split(";")) != 3:
        raise ValueError(f"expected a changeover, as A;B;1, not {quoted(text)}")
    return parts[0], parts[1], _number(parts[2])
