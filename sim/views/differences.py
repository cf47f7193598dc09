"""A schedule in words: its sequence on each machine, or how that differs from another
schedule's.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from rich.cells import cell_len
from rich.text import Text

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from sim.views.style import Page, faint
from sim.views.text import count, labels, shorten

NAME_WIDTH = 18
_PLACES_NAMED = 6  # machines, beyond which a difference only counts them
_IDLE_LISTED = 8  # idle machines and resources, beyond which a list only counts them


def operation_name(shop: Shop, operation: int, width: int = NAME_WIDTH) -> str:
    """An operation's id, with its job's name shortened to `width`."""
    op = shop.operations[operation]
    return f"{labels(shop.jobs, width)[op.job]}.{op.position}"


def time_name(shop: Shop, slot: int) -> str:
    """The id of one of `shop.times`, shortened."""
    operation = int(shop.times.operation[slot])
    machine = shop.times.ids[slot].removeprefix(shop.ids[operation])
    return operation_name(shop, operation) + shorten(machine, NAME_WIDTH)


def order_lines(page: Page, shop: Shop, schedule: Schedule) -> Iterator[Text]:
    """The whole sequence of each machine and resource and, in an open shop, of each job."""
    orders = _orders(shop, schedule)
    idle = sum(not order for _, order in orders)
    if idle > _IDLE_LISTED:
        orders = [(name, order) for name, order in orders if order]
    short = labels(tuple(dict(orders)), page.width // 3)
    names = [short[name] for name, _ in orders]
    indent = max(map(cell_len, names)) + 2
    for name, (_, order) in zip(names, orders, strict=True):
        line = Text.assemble((name, "bold"), " " * (indent - cell_len(name)))
        for word in (operation_name(shop, i, page.width // 2) for i in order):
            if line.cell_len > indent and line.cell_len + cell_len(word) > page.width:
                yield line
                line = Text(" " * indent)
            line.append(word + "  ")
        yield line
    if idle > _IDLE_LISTED:
        yield faint(f"The other {idle:,} have nothing to do.")


def reassigned(shop: Shop, base: Schedule, other: Schedule) -> list[int]:
    """The operations that go to another machine, or to other people or tools."""
    return np.flatnonzero(np.not_equal(base.modes, other.modes)).tolist()


def swapped_pairs(shop: Shop, base: Schedule, other: Schedule) -> int:
    """How many pairs of operations share something in both schedules, and run the other way."""
    place, total = np.argsort(other.order), 0
    pairs: set[tuple[int, int]] = set()  # With resources, one pair can be in several sequences.
    for _, before, after in _shared_orders(shop, base, other):
        if before == after:
            continue
        swapped = np.triu(place[before][:, None] > place[before])
        if shop.has_resources:
            pairs.update((before[i], before[j]) for i, j in np.argwhere(swapped).tolist())
        else:
            total += int(swapped.sum())
    return total + len(pairs)


def difference(shop: Shop, base: Schedule, other: Schedule, width: int) -> str:
    """What `other` does differently, in as much detail as `width` allows."""
    moves = _moves(shop, base, other)
    places: dict[str, list[str]] = {}
    for place, change in _changes(shop, base, other):
        places.setdefault(change, []).append(place)
    changes = [f"{operation_name(shop, i)} to {machine}" for i, machine in moves.items()]
    changes += [f"{', '.join(names)}: {change}" for change, names in places.items()]
    everywhere = [*dict.fromkeys([*moves.values(), *(n for ns in places.values() for n in ns)])]
    sizes = (len(moves), "move"), (swapped_pairs(shop, base, other), "swap")
    total = ", ".join(count(size, noun) for size, noun in sizes if size) or "0 swaps"
    only_machines = shop.kind != "open" and not shop.has_resources
    spread = f"on {count(len(everywhere), 'machine')}" if only_machines else "in all"
    wordings = ["; ".join(changes)]
    # Naming fewer than half of the changes would make different schedules look alike.
    for shown in range(min(len(changes) - 1, width), (len(changes) - 1) // 2, -1):
        wordings.append(f"{'; '.join(changes[:shown])}; +{len(changes) - shown} more")
    if len(everywhere) <= _PLACES_NAMED:
        wordings.append(f"{total} on {', '.join(everywhere)}")
    wordings.append(f"{total} {spread}")
    return next((words for words in wordings if cell_len(words) <= width), total)


def _moves(shop: Shop, base: Schedule, other: Schedule) -> dict[int, str]:
    """For each reassigned operation, what it holds in `other` and did not hold in `base`."""
    names, modes, moves = labels(shop.all_resources, NAME_WIDTH), shop.modes, {}
    for i in reassigned(shop, base, other):
        before, after = (
            (modes.machine[mode], *modes.resources[mode])
            for mode in (base.modes[i], other.modes[i])
        )
        new = [r for r in after if r not in before] or after
        moves[i] = "+".join(names[shop.all_resources[r]] for r in new)
    return moves


def _changes(shop: Shop, base: Schedule, other: Schedule) -> Iterator[tuple[str, str]]:
    """For each sequence that differs: whose it is, and the new order of the part that changed."""
    short = {
        "job": labels(shop.jobs, NAME_WIDTH),
        "machine": labels(shop.all_resources, NAME_WIDTH),
    }
    machine_of = other.machine_of(shop).tolist()
    owners = {
        "job": [op.job for op in shop.operations],
        "machine": [shop.machines[m] for m in machine_of],
    }
    for number, (name, before, after) in enumerate(_shared_orders(shop, base, other)):
        moved = [k for k, (a, b) in enumerate(zip(before, after, strict=True)) if a != b]
        if not moved:
            continue
        # On a machine an operation goes by its job's name, and within a job by its machine's.
        place, key = ("machine", "job") if number < len(shop.all_resources) else ("job", "machine")
        label = {i: short[key][owners[key][i]] for i in after}
        uses = Counter(label.values())
        names = [
            label[i] if uses[label[i]] == 1 else operation_name(shop, i)
            for i in after[moved[0] : moved[-1] + 1]
        ]
        between = " before " if len(names) == 2 else ", "
        yield short[place][name], between.join(names)


def _shared_orders(
    shop: Shop, base: Schedule, other: Schedule
) -> Iterator[tuple[str, list[int], list[int]]]:
    """For each machine, resource or job, the two orders of the operations that it has in both.

    Those of an unlimited machine are empty, since nothing queues there.
    """
    vendors = {machine.name for machine in shop.machine_list if machine.unlimited}
    pairs = zip(_orders(shop, base), _orders(shop, other), strict=True)
    for number, ((name, before), (_, after)) in enumerate(pairs):
        is_vendor = number < len(shop.machines) and name in vendors
        both = set() if is_vendor else set(before).intersection(after)
        yield name, [i for i in before if i in both], [i for i in after if i in both]


def _orders(shop: Shop, schedule: Schedule) -> list[tuple[str, list[int]]]:
    orders = [*schedule.orders(shop).items()]
    if shop.kind == "open":
        orders += schedule.job_orders(shop).items()
    return [(name, [shop.index[id_] for id_ in ids]) for name, ids in orders]
