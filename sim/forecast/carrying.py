"""Carrying a baseline's sequence over to today's shop.

A *baseline* is an earlier forecast: for each machine and each person, a queue of steps. Since it
was made, steps have been finished, orders have come and gone, and the floor may have started
something early. The carried sequence puts what is running first, keeps every other known step with
its machine and its people and in its place in their queues, and ends with the new steps.
Nothing is optimised here: that is the work of `sim.forecast.steady`.
"""

import heapq
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Flags, Floats, Ints
from sim.errors import InputError
from sim.forecast.baseline import Baseline, PlannedStep
from sim.forecast.matching import StepIdentity, can_run_on, match_steps, name_today
from sim.readers.values import listed


@dataclass(frozen=True, eq=False, repr=False)
class Carried:
    """A baseline's sequence in today's shop. All but `sequence` have an entry for each step."""

    shop: Shop
    baseline: Baseline
    sequence: Ints
    """Modes of today's shop: first those that are running, and last those of new jobs."""
    matched: Ints
    """The index of the same step in `baseline.steps`, or -1."""
    kept: Flags
    """Which waiting steps are in the baseline, and can still run on the machine that it gives."""
    frozen: Flags
    """Which of the kept steps must stay on their machines, and in their places there."""

    @property
    def new(self) -> Flags:
        """Which steps the baseline does not have."""
        return self.matched < 0

    @property
    def nothing_new(self) -> bool:
        """Whether today's shop is the very one that the baseline was made for."""
        return _is_same_shop(self.baseline, self.shop)

    @cached_property
    def promised(self) -> Floats:
        """For each of the shop's jobs, the date that it was promised, or else infinity."""
        baseline, shop = self.baseline, self.shop
        dates = {name: baseline.time_in(shop, date) for name, date in baseline.promised.items()}
        return np.array([dates.get(name, np.inf) for name in shop.jobs])

    @cached_property
    def schedule(self) -> Schedule:
        """The sequence as a schedule."""
        return Schedule.from_sequence(self.shop, self.sequence, rename=False)

    def known_at_start(self) -> "Carried":
        """The same, without the jobs that are announced later."""
        known = self.shop.known_at(0)
        sequence = self.sequence[self.shop.modes.operation[self.sequence] < len(known)]
        size = len(known)
        matched, kept, frozen = self.matched[:size], self.kept[:size], self.frozen[:size]
        return Carried(known, self.baseline, sequence, matched, kept, frozen)


def carry(baseline: Baseline, shop: Shop, freeze: float = 0.0, *, check: bool = True) -> Carried:
    """Carry a baseline over to a shop, and freeze what it starts within the span `freeze`.

    With `check`, a baseline that is evidently of another shop raises `InputError`.
    """
    matched = match_steps([step.identity for step in baseline.steps], shop)
    if check:
        _check_same_shop(baseline, shop, matched)
    modes = np.array([_fastest_mode(shop, i) for i in range(len(shop))])
    kept, starts = np.zeros(len(shop), bool), np.full(len(shop), np.inf)
    for i in np.flatnonzero(matched >= 0).tolist():
        step = baseline.steps[matched[i]]
        starts[i] = baseline.time_in(shop, step.start)
        if (mode := _same_mode(shop, i, step)) is not None:
            modes[i], kept[i] = mode, True
    running = list(shop.running)
    kept[running], starts[running] = False, -np.inf
    order = _in_planned_order(
        baseline, shop, _neighbours(baseline, shop, matched, kept, modes), starts
    )
    announced = np.array([shop.job_named[op.job].announced for op in shop.operations])
    frozen = kept & (starts < freeze) & (announced == 0) & (freeze > 0)
    return Carried(shop, baseline, modes[order], matched, kept, frozen)


def as_baseline(sequence: Ints, shop: Shop) -> Baseline:
    """A baseline that has only a sequence of modes. Places in the sequence stand in for starts."""
    names, modes, steps = shop.all_resources, shop.modes, []
    queues: dict[str, list[int]] = defaultdict(list)
    job_queues: dict[str, list[int]] = defaultdict(list)
    for place, mode in enumerate(sequence.tolist()):
        op, machine = shop.operations[modes.operation[mode]], names[modes.machine[mode]]
        crew = tuple(names[r] for r in modes.resources[mode])
        steps.append(PlannedStep(StepIdentity.of(op, machine), crew, float(place)))
        job_queues[op.job].append(place)
        for name in (machine, *crew):
            queues[name].append(place)
    return Baseline(
        file="",
        steps=tuple(steps),
        queues=queues,
        job_queues=job_queues,
        p90={},
        promised={},
        calendar=None,
        fingerprint=None,
    )


def transfer(sequence: Ints, source: Shop, target: Shop) -> Ints:
    """The nearest to a sequence of one shop that a similar shop can do. Its new jobs go last."""
    return carry(as_baseline(sequence, source), target, check=False).sequence


def _is_same_shop(baseline: Baseline, shop: Shop) -> bool:
    return baseline.fingerprint == shop.fingerprint and baseline.calendar == shop.calendar


def _check_same_shop(baseline: Baseline, shop: Shop, matched: Ints) -> None:
    machines = list(dict.fromkeys(step.identity.machine for step in baseline.steps))
    still_here = {name for name in machines if name_today(name, shop.machine_named)}
    if not still_here:
        raise baseline.refusal(f"none of its machines ({listed(machines, 4)}) is in this one")
    jobs = list(dict.fromkeys(step.identity.job for step in baseline.steps))
    if shop.job_named.keys().isdisjoint(jobs):
        raise baseline.refusal(f"none of its jobs ({listed(jobs, 4)}) is in this one")
    pairs = [
        (shop.operations[i], baseline.steps[k].identity.machine)
        for i, k in enumerate(matched.tolist())
        if k >= 0 and baseline.steps[k].identity.machine in still_here
    ]
    misfits = [(op, machine) for op, machine in pairs if not can_run_on(op, machine)]
    if len(misfits) > max(1, len(pairs) / 2):
        op, machine = misfits[0]
        raise baseline.refusal(
            f"{len(misfits):,} of {len(pairs):,} steps cannot run where it has them, "
            f"such as {op.id} on {machine}"
        )
    if baseline.fingerprint and bool(baseline.calendar) != bool(shop.calendar):
        dated, undated = ("it", "this shop") if baseline.calendar else ("this shop", "it")
        raise baseline.refusal(f"{dated} has dates and {undated} has none, so no times match")
    if baseline.calendar and shop.calendar and baseline.calendar.start > shop.calendar.start:
        made, now = (f"{each.start:%Y-%m-%d %H:%M}" for each in (baseline.calendar, shop.calendar))
        raise InputError(
            f"this baseline was made for {made}, which is later than the shop's time 0, {now}: "
            "give today's date with --start, or as the scenario's `start`",
            baseline.file,
        )


def _fastest_mode(shop: Shop, i: int) -> int:
    return shop.modes.on[i][shop.by_speed[i][0]]


def _same_mode(shop: Shop, i: int, step: PlannedStep) -> int | None:
    """The mode on the planned machine that has most of the planned people, if there is one."""
    names, modes = shop.all_resources, shop.modes
    machine = name_today(step.identity.machine, shop.machine_named)
    crew = {name_today(name, shop.all_resource_named) for name in step.resources}
    return max(
        (mode for mode in modes.of(i) if names[modes.machine[mode]] == machine),
        key=lambda mode: sum(names[r] in crew for r in modes.resources[mode]),
        default=None,
    )


def _neighbours(
    baseline: Baseline, shop: Shop, matched: Ints, kept: Flags, modes: Ints
) -> list[tuple[int, int, bool]]:
    """Each pair of steps that are neighbours in a queue, and whether the queue is a machine's."""
    today = {int(matched[i]): i for i in np.flatnonzero(kept).tolist()}
    neighbours = []
    for old_name, queue in baseline.queues.items():
        name = name_today(old_name, shop.all_resource_named)
        if name is None or shop.all_resource_named[name].unlimited:
            continue
        steps, is_machine = [today[k] for k in queue if k in today], name in shop.machine_named
        if not is_machine:
            resource = shop.all_resources.index(name)
            steps = [i for i in steps if resource in shop.modes.resources[modes[i]]]
        neighbours += [(a, b, is_machine) for a, b in pairwise(steps)]
    for queue in baseline.job_queues.values():
        neighbours += [(a, b, False) for a, b in pairwise(today[k] for k in queue if k in today)]
    return neighbours


def _in_planned_order(
    baseline: Baseline, shop: Shop, neighbours: list[tuple[int, int, bool]], starts: Floats
) -> list[int]:
    """List the operations by their planned starts, but each after all that it must follow.

    The shop's own precedences always hold. They may have changed so that the baseline's queues
    contradict them. Then the earliest step that the precedences allow jumps its queue: a person's
    queue if that is enough, and else a machine's.
    """
    keys = _sorting_keys(shop, starts).tolist()
    unmet = list(map(len, shop.predecessors))
    on_machine, elsewhere = [0] * len(shop), [0] * len(shop)
    followers: dict[int, list[tuple[int, list[int]]]] = defaultdict(list)
    for before, after, is_machine in neighbours:
        counts = on_machine if is_machine else elsewhere
        counts[after] += 1
        followers[before].append((after, counts))

    def entry(i: int) -> tuple[int, int, float, int]:
        return on_machine[i], elsewhere[i], keys[i], i

    heap = sorted(entry(i) for i in range(len(shop)) if not unmet[i])
    order: dict[int, None] = {}
    while heap:
        *_, i = heapq.heappop(heap)
        if i in order:
            continue
        if on_machine[i] and _is_same_shop(baseline, shop):
            cause = f"its `orders` form a circuit, so that {shop.ids[i]} could never start"
            raise InputError(f"this baseline is damaged: {cause}", baseline.file, "orders")
        order[i] = None
        for after, counts in (*followers[i], *((k, unmet) for k in shop.successors[i])):
            counts[after] -= 1
            if not unmet[after]:
                heapq.heappush(heap, entry(after))
    return list(order)


def _sorting_keys(shop: Shop, starts: Floats) -> Floats:
    """The keys by which steps are listed, which are their planned `starts`.

    A new step has an infinite start, and so goes last. But if a known step must wait for it, it
    gets the start of that step, so as not to hold that one back.
    """
    keys = starts.copy()
    for i in np.argsort(starts, kind="stable")[: np.count_nonzero(starts < np.inf)].tolist():
        waited_for = list(shop.predecessors[i])
        while waited_for:
            if keys[before := waited_for.pop()] == np.inf:
                keys[before] = starts[i]
                waited_for += shop.predecessors[before]
    return keys
