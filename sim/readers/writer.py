"""Writing a scenario as a YAML file that reads back as the same scenario.

The text is put together by hand, and not by a YAML library, so that each step takes one line and
identical machines are written as a `count`, as a person would write them.
"""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby

from planner.model.jobs import Details, Job, Operation, Option
from planner.model.machines import Machine
from planner.model.shop import Shop, ShopError
from sim.readers.building.machines import pools_of
from sim.readers.dates import parse_shifts, spell_date, spell_shifts, week_spans
from sim.scenario import Scenario

_PLAIN = re.compile(r"(?!(?:y|n|yes|no|on|off|true|false|null)$)[^\W\d]\w*(?:[ .#-]\w+)*", re.I)

Fields = dict[str, str | None]
"""Keys with their values as text. None is left out."""


def scenario_text(scenario: Scenario) -> str:
    """The scenario as YAML. Times are written out, with any uncertainty already in them."""
    return "".join(f"{line}\n" for line in _lines(scenario))


def _lines(scenario: Scenario) -> Iterator[str]:
    shop, writer = scenario.shop, _ShopWriter(scenario.shop, scenario.actuals)
    yield f"name: {yaml_text(scenario.name)}"
    yield f"objective: {shop.objective}"
    yield f"shop: {shop.kind}"
    yield from writer.calendar()
    yield from writer.machines()
    yield from writer.resources()
    yield from writer.jobs()
    if shop.precedences:
        yield "precedences:"
        yield from (f"  - {_list(map(yaml_text, arc))}" for arc in shop.precedences)
    tolerance = f"tolerance: {scenario.tolerance * 100:.15g}%"
    if scenario.absolute_tolerance or not shop.aim.relative:
        tolerance = f"absolute_tolerance: {_number(scenario.absolute_tolerance)}"
    wanted = f"size: {scenario.size}" if scenario.size else tolerance
    yield f"plan: {{method: {scenario.method}, {wanted}{', smallest: true' * scenario.smallest}}}"
    # A belief that only follows the distribution should go on following it when that is edited.
    belief = "" if scenario.belief == scenario.distribution else f", belief: {scenario.belief}"
    yield (
        f"simulation: {{runs: {scenario.runs}, seed: {scenario.seed}, "
        f"distribution: {scenario.distribution}{belief}}}"
    )
    if scenario.controllers:
        yield f"controllers: {_list(map(yaml_text, scenario.controllers))}"


class _ShopWriter:
    """Yields the lines of a shop's sections. The most common shifts go under `calendar`."""

    def __init__(self, shop: Shop, actuals: Sequence[Sequence[float]]) -> None:
        self.shop = shop
        self.actuals = dict(zip(shop.times.ids, zip(*actuals, strict=True), strict=False))
        past = {way.machine: Machine(way.machine) for op in shop.finished for way in op.ways}
        self.named = past | shop.machine_named
        self.pools = pools_of(self.named.values())
        worked = Counter(
            self._shifts(machine) for machine in (*self.named.values(), *shop.resource_list)
        )
        self.usual_shifts = worked.most_common(1)[0][0]

    def calendar(self) -> Iterator[str]:
        if calendar := self.shop.calendar:
            yield "calendar:"
            shifts = None if self.usual_shifts == "always" else self.usual_shifts
            fields = {"start": spell_date(calendar.start), "unit": calendar.unit, "shifts": shifts}
            yield from _block(fields, "  ")

    def machines(self) -> Iterator[str]:
        # A machine that has nothing to say need not be listed, if a step or a count names it.
        operations = (*self.shop.operations, *self.shop.finished)
        implied = {way.machine for op in operations for way in op.options or (op,)}
        implied.difference_update(machine.pool for machine in self.named.values())
        yield from self._section("machines", self.named, implied)

    def resources(self) -> Iterator[str]:
        named = {name: self.shop.all_resource_named[name] for name in self.shop.resources}
        yield from self._section("resources", named, set())

    def _section(self, key: str, named: Mapping[str, Machine], implied: set[str]) -> Iterator[str]:
        entries = {name: self._machine(machine) for name, machine in named.items()}
        counted: dict[str, Fields] = {}
        for pool, members in pools_of(named.values()).items():
            if not _is_counted(pool, members, named):
                continue
            first, *others = (entries[member] for member in members)
            common = {k: v for k, v in first.items() if all(other[k] == v for other in others)}
            counted[pool] = {"count": None} | common | {"count": str(len(members)), "pool": None}
            for member in members:
                entries[member] |= dict.fromkeys(common)
            implied = implied.union(members)
        entries = counted | {
            name: fields
            for name, fields in entries.items()
            if any(fields.values()) or name not in implied
        }
        if entries:
            yield f"{key}:"
        for name, fields in entries.items():
            yield f"  {yaml_text(name)}:" + ("" if any(fields.values()) else " {}")
            yield from _block(fields, "    ")

    def _machine(self, machine: Machine) -> Fields:
        shifts, breakdowns = self._shifts(machine), machine.breakdowns
        gaps = breakdowns and {"between": breakdowns.between, "repair": breakdowns.repair}
        return {
            "count": "unlimited" if machine.unlimited else None,
            "pool": _optional_name(machine.pool),
            "skills": _names(machine.skills),
            "needs": _names(machine.needs),
            "shifts": None if shifts == self.usual_shifts else shifts,
            "closed": self._spans(machine.closed),
            "open": self._spans(machine.open),
            "breakdowns": _flow({k: _numbers(v) for k, v in gaps.items()}) if gaps else None,
            "changeovers": _changeovers(machine),
            "family": _optional_name(machine.family),
            "down": "true" if machine.down else None,
        }

    def _spans(self, spans: Sequence[tuple[float, float]]) -> str | None:
        return _list(_list(map(self._point, span)) for span in spans) if spans else None

    def _shifts(self, machine: Machine) -> str:
        """The shifts by the clock or, where microseconds cannot spell them, as spans of times."""
        if machine.shifts is None or not (calendar := self.shop.calendar):
            return "always"
        with suppress(ValueError):
            week = spell_shifts(machine.shifts, calendar)
            again = Machine("", shifts=week_spans(parse_shifts(week), calendar)).shifts or ()
            if _rounded(*sum(again, ())) == _rounded(*sum(machine.shifts, ())):
                return _flow({days: _list(shifts) for days, shifts in week.items()})
        return _list(map(_numbers, machine.shifts))

    def _point(self, time: float) -> str:
        """A date, if there is a calendar and one that spells this time."""
        if calendar := self.shop.calendar:
            with suppress(OverflowError):
                if _rounded(calendar.time(date := calendar.date(time))) == _rounded(time):
                    return spell_date(date)
        return _number(time)

    def jobs(self) -> Iterator[str]:
        routes: dict[str, list[Operation]] = {name: [] for name in self.shop.job_named}
        for op in sorted((*self.shop.finished, *self.shop.operations), key=lambda op: op.position):
            routes[op.job].append(op)
        yield "jobs:"
        for name, route in routes.items():
            if [op.position for op in route] != list(range(1, len(route) + 1)):
                raise ShopError(f"the job {name} cannot be written: one of its steps is missing")
            family = route[0].family if len({op.family for op in route}) == 1 else None
            fields = self._terms(self.shop.job_named[name]) | {"family": _optional_name(family)}
            terms = list(_block(fields, "    "))
            yield f"  {yaml_text(name)}:"
            yield from [*terms, "    steps:"] if terms else []
            indent = "      " if terms else "    "
            yield from (f"{indent}- {_flow(self._step(op, family))}" for op in route)

    def _terms(self, job: Job) -> Fields:
        return {
            "announced": self._point(job.announced) if job.announced else None,
            "release": self._point(job.release) if job.release != job.announced else None,
            "due": None if job.due is None else self._point(job.due),
            "weight": None if job.weight == 1 else _number(job.weight),
            "cancelled": "true" if job.cancelled else None,
            "details": _details(job.details),
        }

    def _step(self, op: Operation, family: str | None) -> Fields:
        groups = [list(group) for _, group in groupby(op.ways, lambda way: (way.label, way.needs))]
        fields = self._way(op, groups[0])
        if groups[1:] or groups[0][0].label or groups[0][0].needs:
            uses = Counter(option.machine for option in op.ways)
            fields = {"options": _list(self._option(op, group, uses) for group in groups)}
        about = op.about
        return fields | {
            "needs": _names(op.needs),
            "release": self._point(op.release) if op.release else None,
            "lag": _number(op.lag) if op.lag else None,
            "family": None if family else _optional_name(op.family),
            "elapsed": None if op.elapsed is None else _number(op.elapsed),
            "with": _names(op.holding),
            "done": "true" if op.ended == -math.inf else None,
            "ended": None if op.ended in (None, -math.inf) else self._point(op.ended or 0.0),
            "number": _optional_name(about.number or None),
            "name": _optional_name(about.name or None),
            "part": _optional_name(about.part or None),
            "quantity": None if about.quantity is None else _number(about.quantity),
            "details": _details(about.details),
        }

    def _option(self, op: Operation, group: Sequence[Option], uses: Mapping[str, int]) -> str:
        """One entry of `options`. Its label is left out if the reader would give the same one."""
        label, needs = group[0].label, group[0].needs
        first, *others = common_names([option.machine for option in group], self.pools)
        is_shared = any(uses[option.machine] > 1 for option in group)
        is_usual = not others and label == "+".join([first, *(needs if is_shared else ())])
        named = {"needs": _names(needs), "label": None if is_usual else _optional_name(label)}
        return _flow(self._way(op, group) | named)

    def _way(self, op: Operation, options: Sequence[Option]) -> Fields:
        """The machines and the time of options that share one time."""
        names = list(map(yaml_text, common_names([o.machine for o in options], self.pools)))
        lower, nominal, upper = options[0].lower, options[0].nominal, options[0].upper
        actual = self.actuals.get(op.time_id(options[0]))
        return {
            "machine": _list(names) if names[1:] else names[0],
            "time": _number(lower) if lower == upper else _numbers([lower, upper]),
            "nominal": None if nominal == (lower + upper) / 2 else _number(nominal),
            "actual": _numbers(actual) if actual else None,
        }


def _is_counted(pool: str, members: Sequence[str], names: Iterable[str]) -> bool:
    """Whether a `count` would give the pool these members, and no other name is like theirs."""
    alike = [name for name in names if name.rpartition("#")[0] == pool]
    numbered = [f"{pool}#{number + 1}" for number in range(len(members))]
    return len(members) > 1 and list(members) == alike == numbered


def common_names(machines: Sequence[str], pools: Mapping[str, Sequence[str]]) -> list[str]:
    """The machines, with the common name for identical ones that are all there, in order."""
    names = list(machines)
    for pool, members in pools.items():
        at = names.index(members[0]) if members[0] in names else len(names)
        if names[at : at + len(members)] == list(members):
            names[at : at + len(members)] = [pool]
    return names


def _changeovers(machine: Machine) -> str | None:
    if not isinstance(machine.changeovers, tuple):
        return _number(machine.changeovers)
    rows: dict[str, Fields] = {}
    for before, after, time in machine.changeovers:
        rows.setdefault(yaml_text(before), {})[yaml_text(after)] = _number(time)
    return _flow({before: _flow(row) for before, row in rows.items()}) if rows else None


def _rounded(*times: float) -> list[str]:
    """As finely as a fingerprint tells times apart."""
    return [f"{time + 0.0:.12g}" for time in times]


def _block(fields: Mapping[str, str | None], indent: str) -> Iterator[str]:
    return (f"{indent}{key}: {value}" for key, value in fields.items() if value is not None)


def _flow(fields: Mapping[str, str | None]) -> str:
    return f"{{{', '.join(_block(fields, ''))}}}"


def _list(items: Iterable[str]) -> str:
    return f"[{', '.join(items)}]"


def yaml_text(name: str) -> str:
    """A name, in quotes wherever another YAML reader might see something other than text."""
    return name if _PLAIN.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def _names(names: Sequence[str]) -> str | None:
    return (
        _list(map(yaml_text, names))
        if len(names) > 1
        else _optional_name(names[0] if names else None)
    )


def _details(details: Details) -> str | None:
    return (
        _flow({yaml_text(heading): yaml_text(text) for heading, text in details})
        if details
        else None
    )


def _optional_name(name: str | None) -> str | None:
    """A space keeps a name that spells an empty value from being read as one."""
    return None if name is None else yaml_text(name + " " * (name in ("null", "~")))


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _numbers(values: Iterable[float]) -> str:
    return _list(map(_number, values))
