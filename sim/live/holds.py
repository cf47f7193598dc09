"""Explaining why a ready operation is left waiting while its machine stands idle.

A controller that follows a sequence holds a machine for the operation that is next on it. So the
explanation names that operation, and what it in turn is waiting for.
"""

from collections.abc import Callable, Sequence

from controller.course import intended
from controller.floor import Floor
from controller.floor.obstacles import obstacle
from controller.orders import mode_lists
from controller.protocol import Decision, Observation


def intended_modes(seen: Observation, decision: Decision) -> list[int]:
    """Return the modes of the operations that still wait after a decision, in the intended order.

    The list is empty if the controller states no sequence that it keeps to.
    """
    sequence = None if seen.done else intended(seen, decision)
    if sequence is None:
        return []
    return list(sequence[len(seen.started) + len(decision.start) :].tolist())


def explain_holds(floor: Floor, decision: Decision, ahead: Sequence[int]) -> dict[str, str]:
    """Return a reason for each operation that a decision holds, by its id.

    `floor` has the decision carried out, and `ahead` is from `intended_modes`.
    """
    return {floor.shop.ids[i]: _explain(floor, i, decision, ahead) for i in decision.held}


def waits_for(floor: Floor, mode: int, when: Callable[[float], str] = "{:.10g}".format) -> str:
    """Return a clause on what keeps an operation from starting in a mode, if anything does."""
    operation, unavailable = int(floor.shop.modes.operation[mode]), floor.unavailable()
    is_free = unavailable.isdisjoint(mode_lists(floor.shop).needs[mode])
    if is_free and floor.queues.has_come(operation, floor.now):
        return ""
    return obstacle(floor, operation, [mode], unavailable, when=when)


def first_rival(floor: Floor, mode: int, ahead: Sequence[int]) -> tuple[int, str] | None:
    """Return the first mode before this one in a sequence that shares something with it.

    The second result is the name of what they share: a machine, a resource or the job.
    """
    shop, lists, operation_of = floor.shop, mode_lists(floor.shop), floor.shop.modes.operation
    job = lists.job[operation_of[mode]]
    for other in ahead[: ahead.index(mode)]:
        if shared := [r for r in lists.occupies[mode] if r in lists.occupies[other]]:
            return other, shop.all_resources[shared[0]]
        if shop.kind == "open" and lists.job[operation_of[other]] == job:
            return other, f"the job {shop.jobs[job]}"
    return None


def _explain(floor: Floor, operation: int, decision: Decision, ahead: Sequence[int]) -> str:
    shop, own_modes = floor.shop, mode_lists(floor.shop).of[operation]
    mode = next((mode for mode in ahead if mode in own_modes), None)
    if mode is not None and (rival := first_rival(floor, mode, ahead)):
        kept = f"{rival[1]} is kept for {shop.ids[shop.modes.operation[rival[0]]]}"
        return ", ".join(filter(None, [kept, waits_for(floor, rival[0])]))
    if mode is not None and (clause := waits_for(floor, mode)):
        return f"the sequence has another place for {shop.ids[operation]}, {clause}"
    return str(decision.reason or "the controller chose not to start it")
