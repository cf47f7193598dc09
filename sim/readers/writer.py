"""Writing a scenario as the file that reads back as the same one."""

import json
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby

from planner.model.jobs import Job, Operation, Option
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
    yield f"name: {_name(scenario.name)}"
    yield f"objective: {shop.objective}"
    yield f"shop: {shop.kind}"
    yield from writer.calendar()
    yield from writer.machines()
    yield from writer.jobs()
    if shop.precedences:
        yield "precedences:"
        yield from (f"  - {_list(map(_name, arc))}" for arc in shop.precedences)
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
        yield f"controllers: {_list(map(_name, scenario.controllers))}"


class _ShopWriter:
    def __init__(self, shop: Shop, actuals: Sequence[Sequence[float]]) -> None:
        self.shop = shop
        self.actuals = dict(zip(shop.times.ids, zip(*actuals, strict=True), strict=False))
        past = {way.machine: Machine(way.machine) for op in shop.finished for way in op.ways}
        self.named = past | shop.machine_named
        self.pools = pools_of(self.named.values())
        worked = Counter(self._shifts(machine) for machine in self.named.values())
        self.usual_shifts = worked.most_common(1)[0][0]

    def calendar(self) -> Iterator[str]:
        if calendar := self.shop.calendar:
            yield "calendar:"
            shifts = None if self.usual_shifts == "always" else self.usual_shifts
            fields = {"start": spell_date(calendar.start), "unit": calendar.unit, "shifts": shifts}
            yield from _block(fields, "  ")

    def machines(self) -> Iterator[str]:
        entries = {name: self._machine(machine) for name, machine in self.named.items()}
        counted: dict[str, Fields] = {}
        for pool, members in filter(self._is_counted, self.pools.items()):
            first, *others = (entries[member] for member in members)
            common = {k: v for k, v in first.items() if all(other[k] == v for other in others)}
            counted[pool] = {"count": str(len(members))} | common | {"pool": None}
            for member in members:
                entries[member] |= dict.fromkeys(common)
        operations = (*self.shop.operations, *self.shop.finished)
        implied = {way.machine for op in operations for way in op.options or (op,)}
        implied.update(member for members in self.pools.values() for member in members)
        implied.difference_update(machine.pool for machine in self.named.values())
        entries = counted | {
            name: fields
            for name, fields in entries.items()
            if any(fields.values()) or name not in implied
        }
        if entries:
            yield "machines:"
        for name, fields in entries.items():
            yield f"  {_name(name)}:" + ("" if any(fields.values()) else " {}")
            yield from _block(fields, "    ")

    def _is_counted(self, item: tuple[str, Sequence[str]]) -> bool:
        """Whether a `count` would give the pool these members, and no other name is like theirs."""
        pool, members = item
        alike = [name for name in self.named if name.rpartition("#")[0] == pool]
        numbered = [f"{pool}#{number + 1}" for number in range(len(members))]
        return len(members) > 1 and list(members) == alike == numbered

    def _machine(self, machine: Machine) -> Fields:
        shifts, breakdowns = self._shifts(machine), machine.breakdowns
        closed = [_list(map(self._point, span)) for span in machine.closed]
        gaps = breakdowns and {"between": breakdowns.between, "repair": breakdowns.repair}
        return {
            "pool": _optional_name(machine.pool),
            "shifts": None if shifts == self.usual_shifts else shifts,
            "closed": _list(closed) if closed else None,
            "breakdowns": _flow({k: _numbers(v) for k, v in gaps.items()}) if gaps else None,
            "changeovers": _changeovers(machine),
            "family": _optional_name(machine.family),
            "down": "true" if machine.down else None,
        }

    def _shifts(self, machine: Machine) -> str:
        """By the clock or, where microseconds cannot spell them, as times."""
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
            yield f"  {_name(name)}:"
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
        }

    def _step(self, op: Operation, family: str | None) -> Fields:
        groups = [list(group) for _, group in groupby(op.ways, lambda option: option.label)]
        fields = self._way(op, groups[0])
        if groups[1:] or groups[0][0].label:
            options = []
            for group in groups:
                way, label = self._way(op, group), group[0].label
                named = way["machine"] == _name(label)
                options.append(_flow(way | {"label": None if named else _optional_name(label)}))
            fields = {"options": _list(options)}
        return fields | {
            "lag": _number(op.lag) if op.lag else None,
            "family": None if family else _optional_name(op.family),
            "elapsed": None if op.elapsed is None else _number(op.elapsed),
            "done": "true" if op.ended == -math.inf else None,
            "ended": None if op.ended in (None, -math.inf) else self._point(op.ended or 0.0),
        }

    def _way(self, op: Operation, options: Sequence[Option]) -> Fields:
        """Options that share a time."""
        names = list(map(_name, common_names([o.machine for o in options], self.pools)))
        lower, nominal, upper = options[0].lower, options[0].nominal, options[0].upper
        actual = self.actuals.get(op.time_id(options[0]))
        return {
            "machine": _list(names) if names[1:] else names[0],
            "time": _number(lower) if lower == upper else _numbers([lower, upper]),
            "nominal": None if nominal == (lower + upper) / 2 else _number(nominal),
            "actual": _numbers(actual) if actual else None,
        }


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
        rows.setdefault(_name(before), {})[_name(after)] = _number(time)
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


def _name(name: str) -> str:
    """Quoted wherever another YAML reader might see something other than text."""
    return name if _PLAIN.fullmatch(name) else json.dumps(name, ensure_ascii=False)


def _optional_name(name: str | None) -> str | None:
    """A space keeps a name that spells an empty value from being read as one."""
    return None if name is None else _name(name + " " * (name in ("null", "~")))


def _number(value: float) -> str:
    return repr(float(value)).removesuffix(".0")


def _numbers(values: Iterable[float]) -> str:
    return _list(map(_number, values))
