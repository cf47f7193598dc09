"""The people and tools that steps need, and who is on each step that is running at time 0.

The model wants to know exactly which resources a running step holds. A file may say so with
`with`, in whole or in part, or not at all. What it leaves open is filled in here with resources
that are free, and the user is told.
"""

import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from planner.model.errors import StepsError
from planner.model.jobs import Job, Operation
from planner.model.machines import Machine
from planner.model.resources import OPERATOR, needing_an_operator
from planner.model.staffing import MOST_CREWS, Crew, Staffing
from sim.readers import limits
from sim.readers.building.operations import BuiltStep
from sim.readers.dates import ALWAYS
from sim.readers.instance import Fact, Instance
from sim.readers.values import counted, listed, quoted, suggestion

_Choices = dict[Crew, int]
"""The crews that a running step may have, each with the index of the option that it belongs to."""


def operator_facts(instance: Instance, count: int) -> list[Fact]:
    """The facts for `--operators`: so many identical people, who are there whenever needed."""
    names = {fact.owner for fact in (*instance.machines, *instance.resources)}
    if OPERATOR in names or any(OPERATOR in step.machines for step in instance.steps):
        cause = f"--operators adds people called {OPERATOR}, but the shop has that name already"
        raise instance.source.error(cause)
    return [
        Fact(f"{OPERATOR}#{number}", key, value)
        for number in range(1, count + 1)
        for key, value in (("pool", OPERATOR), ("shifts", ALWAYS))
    ]


def needing_operators(instance: Instance, machines: Mapping[str, Machine]) -> dict[str, Machine]:
    """The machines, of which each now needs an operator. So do jobs that are added later."""
    if any(machine.unlimited for machine in machines.values()):
        instance.source.notes.append("Work at a vendor takes none of the operators.")
    return {name: needing_an_operator(machine) for name, machine in machines.items()}


def check_needs(instance: Instance, machines: Iterable[Machine], able: Iterable[str]) -> None:
    """Refuse, at its own line, a need that is not among the names and skills in `able`."""
    known = dict.fromkeys(able)
    needs = [(fact.value, fact.place) for fact in instance.machines if fact.key == "needs"]
    for step in instance.steps:
        if step.ended is None and (step.needs or step.options):
            needs += [(step.needs, step.place), *((way.needs, way.place) for way in step.options)]
    for names, place in needs:
        for need in names:
            if need in known:
                continue
            if any(need in (machine.name, machine.pool) for machine in machines):
                advice = "it is a machine, and a step holds only one machine"
            else:
                advice = suggestion(need, known) if known else "list who has it under `resources`"
            cause = f"nobody meets the need {quoted(need)}: no resource has that name or skill"
            raise instance.source.error(f"{cause}; {advice}", place)


def check_choices(instance: Instance, steps: Iterable[BuiltStep], staffing: Staffing) -> None:
    """Refuse a shop with too many ways to staff its steps, before those ways are listed."""
    total = 0
    for op, step, _ in steps:
        for option in op.ways:
            needs = Counter(staffing.needs(op, option))
            crews = math.prod(math.comb(len(staffing.able[n]), k) for n, k in needs.items())
            total += min(crews, MOST_CREWS)  # The model has its own words for more than that.
        if total > limits.OPTIONS:
            cause = "the steps have more choices of machines and people than the limit"
            raise instance.source.error(f"{cause}, {limits.OPTIONS:,}", step.place)


def staff_running(
    instance: Instance,
    steps: Sequence[BuiltStep],
    staffing: Staffing,
    resources: Mapping[str, Machine],
    jobs: Mapping[str, Job],
) -> list[BuiltStep]:
    """The steps, with a whole crew for each one that is running.

    An export calls a step running from its first booking to its last, though its operator may be
    at another machine or at home. So where an export has more running steps than people, the most
    urgent steps go on, and the others wait on their machines with the work that is left.
    """
    running = {each.operation.id: each for each in steps if each.operation.elapsed is not None}
    choices = {
        id_: _choices(instance, each.operation, staffing, resources)
        for id_, each in running.items()
    }

    def urgency(id_: str) -> tuple[bool, float]:
        job = jobs.get(running[id_].step.job)
        due = math.inf if job is None or job.due is None else job.due
        return not running[id_].step.holding, due

    crews: dict[str, Crew] = {}
    waiting = [
        id_ for id_ in sorted(running, key=urgency) if not _place(id_, choices, crews, set())
    ]
    if waiting and (not instance.is_export or any(running[id_].step.holding for id_ in waiting)):
        crews, waiting = _exact_crews(running, choices, waiting[0], crews, staffing), []
    for id_, crew in crews.items():
        if len(choices[id_]) > 1:
            instance.source.notes.append(f"{id_} is taken to be running with {' and '.join(crew)}.")
        running[id_] = _with_crew(running[id_], crew, choices[id_][crew])
    if waiting:
        instance.source.warn(
            f"{counted(len(running), 'step')} are running, but there are people and tools for only "
            f"{len(crews):,}; the others wait, with the work that is left: {listed(waiting)}"
        )
        running |= {id_: _interrupted(running[id_]) for id_ in waiting}
    return [running.get(each.operation.id, each) for each in steps]


def _choices(
    instance: Instance, op: Operation, staffing: Staffing, resources: Mapping[str, Machine]
) -> _Choices:
    """The crews that fit what a running step says that it holds. Those at work come first."""
    names = {*resources, *filter(None, (resource.pool for resource in resources.values()))}
    for name in op.holding:
        if name not in names:
            advice = f": {suggestion(name, sorted(names))}" if names else ""
            raise StepsError(f"{op.id}: there is no resource {quoted(name)}{advice}", op.id)
    # `with` may name a count, which stands for any one of its members.
    pools = [name for name in op.holding if name not in resources]
    single = replace(op, holding=tuple(name for name in op.holding if name in resources))
    choices = {
        crew: option
        for option, crew in staffing.choices(single)
        if all(sum(resources[r].pool == pool for r in crew) >= pools.count(pool) for pool in pools)
    }
    if not choices:
        raise StepsError(f"{op.id}: it does not need {' and '.join(op.holding)}", op.id)
    if len({op.ways[option].label for option in choices.values()}) > 1 and not instance.is_export:
        cause = "is running, and its time depends on who does it: say who that is under `with`"
        raise StepsError(f"{op.id} {cause}", op.id)
    in_order = sorted(choices, key=lambda crew: sum(_is_away(resources[name]) for name in crew))
    return {crew: choices[crew] for crew in in_order}


def _is_away(resource: Machine) -> bool:
    """Whether a resource is absent, or off its shift, at time 0."""

    def covers(spans: Iterable[tuple[float, float]]) -> bool:
        return any(begin <= 0 < end for begin, end in spans)

    on_shift = resource.shifts is None or covers((*resource.shifts, *resource.open))
    return resource.down or covers(resource.closed) or not on_shift


def _place(
    id_: str, choices: Mapping[str, _Choices], crews: dict[str, Crew], tried: set[str]
) -> bool:
    """Give a step a crew in `crews`, if need be by moving other steps to other crews.

    This is the search for an augmenting path in a bipartite matching. It is exact if each step
    needs one resource. `tried` holds the steps that the search has already tried to move.
    """
    tried.add(id_)
    holder = {name: other for other, crew in crews.items() for name in crew}
    in_the_way = {crew: {holder[n] for n in crew if n in holder} for crew in choices[id_]}
    for crew, others in sorted(in_the_way.items(), key=lambda pair: len(pair[1])):
        if len(others) > 1 or not tried.isdisjoint(others):
            continue
        moved = {other: crews.pop(other) for other in others}
        crews[id_] = crew
        if all(_place(other, choices, crews, tried) for other in moved):
            return True
        del crews[id_]
        crews.update(moved)
    return False


def _exact_crews(
    running: Mapping[str, BuiltStep],
    choices: Mapping[str, _Choices],
    stuck: str,
    crews: Mapping[str, Crew],
    staffing: Staffing,
) -> dict[str, Crew]:
    """Crews for all running steps by the model's exact search, or an error at the step `stuck`."""
    settled = {id_: next(iter(own)) if len(own) == 1 else () for id_, own in choices.items()}
    operations = [
        replace(op, holding=settled[id_] or tuple(n for n in op.holding if [n] == staffing.able[n]))
        for id_, (op, _, _) in running.items()
    ]
    try:
        found = {op.id: op.holding for op in staffing.staff_running(operations)}
        if all(crew in choices[id_] for id_, crew in found.items()):
            return found
    except StepsError:
        pass
    wanted = {name for crew in choices[stuck] for name in crew}
    busy = [(name, id_) for id_, crew in crews.items() for name in crew if name in wanted]
    if settled[stuck]:
        cause = f"{stuck} and {busy[0][1]} cannot both be running with {busy[0][0]}"
    else:
        others = listed(f"{name} is on {id_}" for name, id_ in busy)
        cause = f"{stuck} is running, but nobody is free for it: {others}"
    raise StepsError(cause, stuck)


def _with_crew(built: BuiltStep, crew: Crew, option: int) -> BuiltStep:
    """A running step with its crew, and only the option that the crew belongs to."""
    op, times = built.operation, built.times
    if len(op.options) > 1:
        labels = list(dict.fromkeys(way.label for way in op.options))
        times = (times[labels.index(op.options[option].label)],)
        op = op.with_options([op.options[option]])
    return BuiltStep(replace(op, holding=crew), built.step, times)


def _interrupted(built: BuiltStep) -> BuiltStep:
    """A running step as one that has not started, and takes only the time that is left."""
    op = built.operation

    def left(time: float) -> float:
        return max(0.0, time - (op.elapsed or 0.0))

    options = [
        replace(way, lower=left(way.lower), nominal=left(way.nominal), upper=left(way.upper))
        for way in op.ways
    ]
    times = tuple(each._replace(actual=tuple(map(left, each.actual))) for each in built.times)
    return BuiltStep(replace(op.with_options(options), elapsed=None), built.step, times)
