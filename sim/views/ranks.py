"""What a plan's ranks settle, and what they leave open, in a shop of one or two machines."""

from collections.abc import Iterator

import numpy as np
from rich.text import Text

from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import Ints
from planner.sorting.ranks import Ranks
from sim.views.style import CAUTION, GOOD, Page, faint
from sim.views.text import count, printable, shorten

_MOST_BARS = 30  # A machine with more operations gets a line of words in place of a chart.
_MOST_GROUPS = 12  # in that line
_MOST_NAMED = 4  # A larger group is only counted.
_LONGEST_NAME = 20


def ranks_lines(page: Page, plan: Plan, brief: bool = False) -> Iterator[Text]:
    """The share of pairs that is settled and, unless `brief`, each machine's order."""
    if plan.ranks is None:
        return
    shop = plan.shop
    ranks = Ranks(*np.array([plan.ranks[id_] for id_ in shop.ids], np.int64).T)
    machines = _machines_to_show(shop)
    pairs = sum(len(own) * (len(own) - 1) // 2 for own in machines.values())
    still_open = sum(map(ranks.open_pairs, machines.values()))
    if not pairs:
        return
    if not brief:
        yield Text()
        yield page.heading("Ranks", "what is settled, and what is open")
    words = f" all {count(pairs, 'pair')} of jobs can keep one order"
    if still_open:
        words = f" {pairs - still_open:,} of the {count(pairs, 'pair')} of jobs can keep one order"
    words += " whatever the times turn out to be."
    if still_open:
        words += f" The other {still_open:,} {'is' if still_open == 1 else 'are'} open."
    yield Text.assemble(("Proved:", f"bold {GOOD}"), words)
    if brief or not still_open:
        return
    for name, own in machines.items():
        groups = ranks.groups(own)
        if len(own) <= _MOST_BARS:
            yield Text(printable(name), "bold")
            yield from _bars(page, shop, ranks, groups)
        else:
            yield Text.assemble((f"{printable(name)}: ", "bold"), _in_words(shop, groups))
    if any(len(own) <= _MOST_BARS for own in machines.values()):
        yield faint("A job goes before every job whose bar lies wholly to the right of its own.")
    yield faint("The controller dominance decides the open pairs as the times become known.")


def _machines_to_show(shop: Shop) -> dict[str, Ints]:
    """One operation of each job on each machine. A flow shop has one order for both machines."""
    machines = {}
    for m in np.unique(shop.machine_of).tolist():
        own = np.flatnonzero(shop.machine_of == m)
        machines[shop.machines[m]] = own[np.unique(shop.job_of[own], return_index=True)[1]]
    if shop.family == "flow":
        first, second = (op.machine for op in shop.operations[:2])
        return {f"{first}, and then {second}": machines[first]}
    return machines


def _bars(page: Page, shop: Shop, ranks: Ranks, groups: list[Ints]) -> Iterator[Text]:
    """A bar for each job, over its range of ranks. Each rank that occurs gets whole columns."""
    operations = np.concatenate(groups)
    names = [shorten(printable(shop.operations[i].job), _LONGEST_NAME) for i in operations]
    margin = max(Text(name).cell_len for name in names) + 3
    ends = np.unique([ranks.low[operations], ranks.high[operations]])
    if len(ends) > page.width - margin:
        yield Text(_in_words(shop, groups))
        return
    scale = min(3, (page.width - margin) // len(ends))
    settled = {int(group[0]) for group in groups if len(group) == 1}
    for i, name in zip(operations.tolist(), names, strict=True):
        low, high = np.searchsorted(ends, [ranks.low[i], ranks.high[i]]).tolist()
        line = Text(f"  {name}")
        line.pad_right(margin - line.cell_len + low * scale)
        yield line.append("█" * ((high - low + 1) * scale), GOOD if i in settled else CAUTION)


def _in_words(shop: Shop, groups: list[Ints]) -> str:
    """The groups in order, as in "J3, then 14 jobs in a partly open order, then J7"."""

    def words(group: Ints) -> str:
        if len(group) > _MOST_NAMED:
            return f"{len(group):,} jobs in a partly open order"
        names = [printable(shop.operations[i].job) for i in group]
        return names[0] if len(names) == 1 else f"({', '.join(names)}: open)"

    if len(groups) <= _MOST_GROUPS:
        return ", then ".join(map(words, groups)) + "."
    shown = _MOST_GROUPS // 2
    between = f"{count(sum(map(len, groups[shown:-shown])), 'more job')}"
    return (
        ", then ".join([*map(words, groups[:shown]), between, *map(words, groups[-shown:])]) + "."
    )
