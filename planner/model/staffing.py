"""Who can do an operation: from what it needs to the sets of resources that meet those needs.

Each entry of `needs` takes one resource. Suppose that an operation needs `sawing` and `Die7`, and
that Ann and Bob can saw. Then it has two *crews*: Ann with Die7, and Bob with Die7. A crew is left
out if its members and the machine are never open together.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import combinations, product

from planner.model.errors import ShopError, StepsError
from planner.model.jobs import Operation, Option
from planner.model.machines import Machine, natural_order
from planner.model.shifts import time_open_together

Crew = tuple[str, ...]
"""The names of the resources that one operation holds besides its machine, in natural order."""

MOST_CREWS = 5000
"""The most crews that one operation may choose among on one machine."""


class Staffing:
    """Finds the crews of operations, given the shop's machines and resources."""

    def __init__(
        self, machines: Iterable[Machine], resources: Iterable[Machine], week: float = math.inf
    ) -> None:
        self._machines = {machine.name: machine for machine in machines}
        in_order = sorted(resources, key=lambda resource: natural_order(resource.name))
        self._resources = {resource.name: resource for resource in in_order}
        self._week = week
        self._skills = {skill for resource in in_order for skill in resource.skills}
        self.able: dict[str, list[str]] = defaultdict(list)
        """For each name, pool and skill, the resources that meet a need for it."""
        for resource in in_order:
            for need in {resource.name, resource.pool or resource.name, *resource.skills}:
                self.able[need].append(resource.name)
        self._crews: dict[tuple[str, ...], list[Crew]] = {}

    def needs(self, operation: Operation, option: Option) -> tuple[str, ...]:
        """All that an operation needs under one option, the needs of the machine first.

        A skill may bear the name of a machine or of its pool. That machine then needs the skill.
        """
        machine = self._machine(option.machine)
        names = machine.name, machine.pool or machine.name
        skill = next((name for name in names if name in self._skills), None)
        implied = () if skill is None or skill in machine.needs else (skill,)
        return *implied, *machine.needs, *operation.needs, *option.needs

    def choices(self, operation: Operation) -> list[tuple[int, Crew]]:
        """Each way to do the operation, as the index of one of its `ways` and a crew.

        A running operation keeps only the crews that include all that it is `holding`.
        """
        found: dict[tuple[str, Crew], int] = {}
        faults = []
        for number, option in enumerate(operation.ways):
            needs = self.needs(operation, option)
            crews = self._crews_for(operation, option.machine, needs)
            if not crews:
                faults.append(self._why_no_crew(option.machine, needs))
            for crew in crews:
                if found.setdefault((option.machine, crew), number) != number:
                    cause = f"two options let {' and '.join(crew)} do it on {option.machine}"
                    raise StepsError(f"{operation.id}: {cause}, so give each once", operation.id)
        if not found:
            raise StepsError(f"{operation.id}: {faults[0]}", operation.id)
        choices = [(number, crew) for (_, crew), number in found.items()]
        if not operation.holding:
            return choices
        if kept := [choice for choice in choices if set(operation.holding) <= set(choice[1])]:
            return kept
        needed = ", ".join(self.needs(operation, operation.ways[0])) or "nothing but its machine"
        cause = f"it cannot be running with {', '.join(operation.holding)}, since it needs {needed}"
        raise StepsError(f"{operation.id}: {cause}", operation.id)

    def staff_running(self, operations: Sequence[Operation]) -> list[Operation]:
        """The operations, with a whole crew as the `holding` of each one that is running.

        Where the input does not say who is on a step, this takes the first resources that fit,
        such that none is on two steps. It raises `StepsError` if that cannot be done.
        """
        running = [op for op in operations if op.elapsed is not None]
        crews = {op.id: [crew for _, crew in self.choices(op)] for op in running}
        chosen = _disjoint_crews(crews)
        if chosen is None:
            ids = [name for name, its_crews in crews.items() if any(its_crews)]
            cause = f"the running steps {', '.join(ids)} need more people or tools than there are"
            raise StepsError(cause, *ids)
        return [replace(op, holding=chosen[op.id]) if op.id in chosen else op for op in operations]

    def _machine(self, name: str) -> Machine:
        return self._machines.get(name) or self._machines.setdefault(name, Machine(name))

    def _crews_for(self, operation: Operation, machine: str, needs: tuple[str, ...]) -> list[Crew]:
        if (known := self._crews.get((machine, *needs))) is not None:
            return known
        for need in needs:
            if need not in self.able:
                raise StepsError(f"{operation.id}: {self._why_unmet(need)}", operation.id)
        counts = Counter(needs)
        if math.prod(math.comb(len(self.able[need]), k) for need, k in counts.items()) > MOST_CREWS:
            raise StepsError(
                f"{operation.id}: its needs can be met in more than {MOST_CREWS:,} ways; "
                "divide the people into smaller teams, each with a skill of its own",
                operation.id,
            )
        crews = [crew for crew in self._all_crews(needs) if self._open_together(machine, crew)]
        self._crews[machine, *needs] = crews
        return crews

    def _all_crews(self, needs: tuple[str, ...]) -> list[Crew]:
        """Every set of different resources that meets the needs, whatever their shifts."""
        picks = [combinations(self.able[need], count) for need, count in Counter(needs).items()]
        sets = ({name for pick in picked for name in pick} for picked in product(*picks))
        crews = (tuple(sorted(s, key=natural_order)) for s in sets if len(s) == len(needs))
        return list(dict.fromkeys(crews))

    def _open_together(self, machine: str, crew: Crew) -> bool:
        members = [self._machine(machine), *(self._resources[name] for name in crew)]
        on_shifts = [member for member in members if member.shifts]
        return len(on_shifts) < 2 or time_open_together(on_shifts, self._week) > 0

    def _why_unmet(self, need: str) -> str:
        if need in self._machines or any(m.pool == need for m in self._machines.values()):
            return f"it needs {need}, which is a machine: list what is needed under `resources`"
        known = f" (there are {', '.join(sorted(self.able)[:12])})" if self.able else ""
        return f"it needs {need}, but no resource has that name or skill{known}"

    def _why_no_crew(self, machine: str, needs: tuple[str, ...]) -> str:
        if crews := self._all_crews(needs):
            others = ", and neither are the others that could do it" if len(crews) > 1 else ""
            return f"{machine} and {' and '.join(crews[0])} are never open together{others}"
        return f"it needs {', '.join(needs)} at once, and there are not enough resources for that"


def _disjoint_crews(crews: dict[str, list[Crew]]) -> dict[str, Crew] | None:
    """One crew for each operation such that no two share a resource, or None if there is none.

    The first free crew of each operation nearly always does. Otherwise HiGHS solves the set
    packing problem.
    """
    chosen: dict[str, Crew] = {}
    taken: set[str] = set()
    for name in sorted(crews, key=lambda name: len(crews[name])):
        free = next((crew for crew in crews[name] if taken.isdisjoint(crew)), None)
        if free is None:
            return _packed_crews(crews)
        chosen[name] = free
        taken.update(free)
    return chosen


def _packed_crews(crews: dict[str, list[Crew]]) -> dict[str, Crew] | None:
    from scipy.optimize import LinearConstraint, milp

    columns = [(name, crew) for name, its_crews in crews.items() for crew in its_crews]
    resources = sorted({resource for _, crew in columns for resource in crew})
    one_each = [[name == owner for owner, _ in columns] for name in crews]
    at_most_once = [[resource in crew for _, crew in columns] for resource in resources]
    result = milp(
        [0.0] * len(columns),
        integrality=[1] * len(columns),
        constraints=[LinearConstraint(one_each, 1, 1), LinearConstraint(at_most_once, 0, 1)],
    )
    if result.x is None:
        return None
    return dict(column for column, used in zip(columns, result.x, strict=True) if used > 0.5)


def check_roles(machines: Iterable[Machine], resources: Sequence[Machine]) -> None:
    """Refuse a name that is both a machine's and a resource's, and keys of the wrong role."""
    names: set[str] = set()
    for machine in machines:
        names.update((machine.name, machine.pool or machine.name))
        if machine.skills:
            raise ShopError(f"{machine.name}: only a resource has `skills`; a machine has `needs`")
    listed: set[str] = set()
    for resource in resources:
        if resource.name in names or resource.pool in names:
            raise ShopError(f"{resource.pool or resource.name} is both a machine and a resource")
        if resource.name in listed:
            raise ShopError(f"the resource {resource.name} is listed twice")
        listed.add(resource.name)
        if resource.changeovers or resource.family or resource.needs:
            raise ShopError(f"{resource.name}: only a machine has changeovers, a family or `needs`")
        if resource.unlimited:
            raise ShopError(f"{resource.name}: an unlimited resource limits nothing; leave it out")
