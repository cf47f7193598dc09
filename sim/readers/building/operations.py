"""Operations, from steps: their options, their times and their state at time 0."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from planner.model.errors import MAX_TIME
from planner.model.jobs import Operation, Option
from planner.model.machines import Machine
from sim.readers import limits
from sim.readers.building.jobs import Terms
from sim.readers.building.machines import pools_of
from sim.readers.dates import time_of
from sim.readers.instance import Instance, Step, Way
from sim.readers.values import listed, quoted


class Made(NamedTuple):
    """An operation, its step, and what gave each of its times, in the order of `Shop.times`."""

    operation: Operation
    step: Step
    times: tuple[Step | Way, ...]


def check_actual(time: float) -> float:
    if not 0 <= time <= MAX_TIME:
        fault = "negative" if time < 0 else f"above the limit, {MAX_TIME:g}"
        raise ValueError(f"the actual time {time:g} is {fault}")
    return time


def build_operations(
    instance: Instance, machines: Mapping[str, Machine], terms: Terms
) -> Iterator[Made]:
    chooser, positions = _Chooser(instance, machines), Counter[str]()
    families = {job: facts["family"].value for job, facts in terms.items() if "family" in facts}
    for step in instance.steps:
        positions[step.job] += 1
        with instance.source.at(step.place):
            more = {
                "lag": step.lag,
                "family": step.family or families.get(step.job),
                "elapsed": step.elapsed,
                "ended": None if step.ended is None else time_of(step.ended, instance.calendar),
            }
            made = chooser.make(step, positions[step.job], more)
            for given in made.times:
                for time in given.actual:
                    check_actual(time)
        yield made


def _interval(given: Step | Way) -> tuple[float, float, float]:
    lower, upper = given.time[0], given.time[-1]
    return lower, (lower + upper) / 2 if given.nominal is None else given.nominal, upper


class _Chooser:
    """Spells out each step's machines, and keeps only the one that it has begun on."""

    def __init__(self, instance: Instance, machines: Mapping[str, Machine]) -> None:
        self.source, self.machines = instance.source, machines
        self.pools = pools_of(machines.values())
        running = (step for step in instance.steps if step.elapsed is not None)
        self.busy = {step.on or step.machines[0] for step in running}
        self.options = 0

    def make(self, step: Step, position: int, more: dict) -> Made:
        if not step.options and step.on is None and step.machine not in self.pools:
            operation = Operation(step.job, position, step.machine, *_interval(step), **more)
            return Made(operation, step, (step,))
        ways = self._options(step, position)
        whole = Operation.among(step.job, position, list(ways))
        options = self._narrowed(step, whole)
        times = {option.label: ways[option] for option in options}
        operation = Operation.among(step.job, position, options, **more)
        return Made(operation, step, tuple(times.values()))

    def _options(self, step: Step, position: int) -> dict[Option, Way]:
        ways: dict[Option, Way] = {}
        seen = set()
        for way in step.ways:
            with self.source.at(way.place or step.place):
                if not way.machines:
                    raise ValueError(f"{step.job}.{position}: the choice of machines is empty")
                Operation(step.job, position, "", *(interval := _interval(way)))
                for name in way.machines:
                    label = name if way.label is None else way.label
                    for machine in self.pools.get(name, (name,)):
                        if machine in seen:
                            cause = f"the machine {name} is listed twice"
                            raise ValueError(f"{step.job}.{position}: {cause}")
                        seen.add(machine)
                        ways[Option(machine, *interval, label)] = way
        self.options += len(ways)
        if self.options > limits.OPTIONS:
            raise ValueError(f"the steps have more options than the limit, {limits.OPTIONS:,}")
        return ways

    def _narrowed(self, step: Step, whole: Operation) -> list[Option]:
        options = list(whole.ways)
        if step.on is not None:
            if step.elapsed is None and step.ended is None:
                raise ValueError(f"{whole.id}: `on` is for a running step, so give `elapsed` too")
            meant = self.pools.get(step.on, (step.on,))
            if not (options := [option for option in options if option.machine in meant]):
                can = listed(option.machine for option in whole.ways)
                raise ValueError(f"{whole.id} cannot be on {quoted(step.on)}: use {can}")
        if step.elapsed is None or len(options) == 1:
            return options
        first, *others = {replace(self.machines[option.machine], name="") for option in options}
        if others or first.pool is None or len({option.label for option in options}) > 1:
            return options
        # Which of several machines that are alike in everything makes no difference.
        free = next((option for option in options if option.machine not in self.busy), None)
        if free is None:
            raise ValueError(f"{whole.id} is running, but every {first.pool} runs another step")
        self.busy.add(free.machine)
        self.source.notes.append(f"{whole.id} is taken to be running on {free.machine}.")
        return [free]
