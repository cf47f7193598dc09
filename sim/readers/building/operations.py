"""Building operations from steps: their options, their times and their state at time 0.

A step may name a pool, a list of machines, or several ways with a time each. All of those become
an `Option` for each single machine. A step that is running keeps only the machine that it is on.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import datetime
from typing import Any, NamedTuple

from planner.model.errors import MAX_TIME
from planner.model.jobs import Operation, Option, StepDetails
from planner.model.machines import Machine
from sim.errors import InputError
from sim.readers import limits
from sim.readers.building.jobs import Terms
from sim.readers.building.machines import pools_of
from sim.readers.dates import time_of
from sim.readers.instance import Instance, Step, Way
from sim.readers.values import listed, quoted

_NOTHING_SAID = StepDetails()


class BuiltStep(NamedTuple):
    """An operation, with what the file said of it."""

    operation: Operation
    step: Step
    times: tuple[Step | Way, ...]
    """What gave each of the operation's times, in the order in which `Shop.times` has them."""


def check_actual(time: float) -> float:
    """Return a recorded time, or raise ValueError if no operation can have taken it."""
    if not 0 <= time <= MAX_TIME:
        fault = "negative" if time < 0 else f"above the limit, {MAX_TIME:g}"
        raise ValueError(f"the actual time {time:g} is {fault}")
    return time


def build_operations(
    instance: Instance, machines: Mapping[str, Machine], terms: Terms
) -> Iterator[BuiltStep]:
    """Make an operation of each of the instance's steps, in their order."""
    builder, positions = _OperationBuilder(instance, machines), defaultdict[str, int](int)
    families = {job: facts["family"].value for job, facts in terms.items() if "family" in facts}
    for step in instance.steps:
        positions[step.job] += 1
        try:  # This is `source.at`, spelt out because it runs for every step.
            fields = _other_fields(instance, step, families.get(step.job))
            built = builder.build(step, positions[step.job], fields)
            for given in built.times:
                for time in given.actual:
                    check_actual(time)
        except InputError:
            raise
        except ValueError as error:
            raise instance.source.error(str(error), step.place) from None
        yield built


def _other_fields(instance: Instance, step: Step, family: str | None) -> dict[str, Any]:
    """The fields of a step's operation other than its machines and times."""
    fields: dict[str, Any] = {
        "lag": step.lag,
        "family": step.family or family,
        "elapsed": step.elapsed,
    }
    if step.needs or step.holding:
        fields |= {"needs": step.needs, "holding": step.holding}
    about = step.number, step.name, step.product, step.quantity, step.details
    if about != _NOTHING_SAID:
        fields["about"] = StepDetails(*about)
    if step.ended is not None:
        fields["ended"] = time_of(step.ended, instance.calendar)
    if step.release is not None:
        release = time_of(step.release, instance.calendar)
        # A date that has passed holds nothing back, but a negative number is a slip.
        fields["release"] = max(0.0, release) if isinstance(step.release, datetime) else release
    return fields


def _interval(given: Step | Way) -> tuple[float, float, float]:
    """The lower, nominal and upper time."""
    lower, upper = given.time[0], given.time[-1]
    return lower, (lower + upper) / 2 if given.nominal is None else given.nominal, upper


class _OperationBuilder:
    """Builds the operations of one shop, and keeps track of the machines that are in use."""

    def __init__(self, instance: Instance, machines: Mapping[str, Machine]) -> None:
        self.source, self.machines, self.is_export = instance.source, machines, instance.is_export
        self.pools = pools_of(machines.values())
        running = [step for step in instance.steps if step.elapsed is not None]
        self.busy = {s.on or s.machines[0] for s in running if s.on or len(s.machines) == 1}
        self.first_choices = {step.machines[0] for step in running if not step.on}
        self.option_count = 0

    def build(self, step: Step, position: int, fields: dict[str, Any]) -> BuiltStep:
        if not step.options and step.on is None and step.machine not in self.pools:
            operation = Operation(step.job, position, step.machine, *_interval(step), **fields)
            return BuiltStep(operation, step, (step,))
        ways = self._options(step, position)
        options = self._where_begun(step, Operation.among(step.job, position, list(ways)))
        times = {option.label: ways[option] for option in options}
        operation = Operation.among(step.job, position, options, **fields)
        return BuiltStep(operation, step, tuple(times.values()))

    def _options(self, step: Step, position: int) -> dict[Option, Way]:
        """An option for each single machine of each way, with the way that it came from."""
        id_ = f"{step.job}.{position}"
        ways: dict[Option, Way] = {}
        seen = set()
        shared = self._shared_machines(step)
        for way in step.ways:
            with self.source.at(way.place or step.place):
                if not way.machines:
                    raise ValueError(f"{id_}: the choice of machines is empty")
                interval = _interval(way)
                Operation(step.job, position, "", *interval)  # Refuses a faulty time at its line.
                for name in way.machines:
                    members = self.pools.get(name, (name,))
                    label = name if way.label is None else way.label
                    if way.label is None and not shared.isdisjoint(members):
                        label = "+".join([name, *way.needs])
                    for machine in members:
                        if (key := (machine, *sorted(way.needs))) in seen:
                            raise ValueError(f"{id_}: the machine {name} is listed twice")
                        seen.add(key)
                        ways[Option(machine, *interval, label, way.needs)] = way
        self.option_count += len(ways)
        if self.option_count > limits.OPTIONS:
            raise ValueError(f"the steps have more options than the limit, {limits.OPTIONS:,}")
        return ways

    def _shared_machines(self, step: Step) -> set[str]:
        """The machines that are in several of a step's ways, whose times are named by needs too."""
        if not any(way.needs for way in step.options):
            return set()
        uses = Counter(m for name in step.machines for m in self.pools.get(name, (name,)))
        return {machine for machine, count in uses.items() if count > 1}

    def _where_begun(self, step: Step, whole: Operation) -> list[Option]:
        """The options that are left, given the machine on which the step has begun, if it has."""
        options = list(whole.ways)
        if step.on is not None:
            if step.elapsed is None and step.ended is None:
                raise ValueError(f"{whole.id}: `on` is for a running step, so give `elapsed` too")
            meant = self.pools.get(step.on, (step.on,))
            if not (options := [option for option in options if option.machine in meant]):
                can = listed(dict.fromkeys(option.machine for option in whole.ways))
                raise ValueError(f"{whole.id} cannot be on {quoted(step.on)}: use {can}")
        machines = [self.machines[name] for name in dict.fromkeys(o.machine for o in options)]
        if step.elapsed is None or len(machines) == 1 or not self._any_will_do(machines, options):
            return options
        chosen = self._idle_machine(whole.id, machines)
        return [option for option in options if option.machine == chosen]

    def _any_will_do(self, machines: list[Machine], options: list[Option]) -> bool:
        """Whether a running step may be put on any of these machines without asking the user."""
        times = {frozenset(o.label for o in options if o.machine == m.name) for m in machines}
        pools = {machine.pool for machine in machines}
        if len(times) > 1 or len(pools) > 1 or None in pools:
            return False
        return self.is_export or _alike(machines)

    def _idle_machine(self, id_: str, machines: list[Machine]) -> str:
        idle = [machine for machine in machines if machine.name not in self.busy]
        if not idle:
            raise ValueError(f"{id_} is running, but every {machines[0].pool} runs another step")
        # A machine that another running step lists first is taken only if no other is idle.
        chosen = min(idle, key=lambda each: (each.down, each.name in self.first_choices)).name
        self.busy.add(chosen)
        if _alike(machines):
            self.source.notes.append(f"{id_} is taken to be running on {chosen}.")
        else:
            advice = "a column with the role `on` can say which machine it is"
            self.source.warn(f"{id_} is taken to be running on {chosen}: {advice}")
        return chosen


def _alike(machines: list[Machine]) -> bool:
    """Whether these machines differ in nothing but their names."""
    return len({replace(machine, name="") for machine in machines}) == 1
