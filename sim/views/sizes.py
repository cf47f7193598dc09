"""The lines on a plan's worst regret: what is proved, what was found, and how it falls with
size.
"""

import math
from collections.abc import Iterator

from rich.text import Text

from planner.model.plan import Plan, Size
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, Page, faint, tabulate
from sim.views.text import count, number, points


def worst_case_lines(page: Page, plan: Plan) -> Iterator[Text]:
    """The plan's worst regret, and what is known of smaller sets if a size was asked for.

    A plain exact plan has no regret, and gets no lines.
    """
    if line := _worst_case(plan):
        yield Text(line)
    if plan.size_at_least is not None:
        yield _smallest(plan)
    if plan.sizes and plan.guarantee != "exact":
        yield _best_of_size(plan.sizes[-1])
    if len(plan.sizes) > 1:
        yield Text()
        yield from _sizes(page, plan.sizes)


def _shown(amount: float, percent: float | None) -> str:
    if percent is None:
        return number(amount)
    return "unbounded" if percent == math.inf else f"{points(percent)}%"


def _both(amount: float, percent: float | None) -> str:
    """A regret in per cent and in units. The two worst cases may arise at different times."""
    if percent is None or percent == math.inf:
        return number(amount)
    return f"{points(percent)}% (in units, {number(amount)})"


def _worst_case(plan: Plan) -> str:
    if plan.guarantee == "exact" or plan.regret_bound is None or plan.regret_found is None:
        return ""
    bound = _both(plan.regret_bound, plan.regret_bound_pct)
    found = _both(plan.regret_found, plan.regret_found_pct)
    if found == bound:
        return f"The plan's worst regret is proved to be {bound}."
    lead = f"The plan's worst regret is proved to be at most {bound}."
    return lead if plan.shop.times.certain else f"{lead} The most found is {found}."


def _smallest(plan: Plan) -> Text:
    if plan.smallest:
        return Text.assemble(("Proved:", f"bold {GOOD}"), " no smaller set has this guarantee.")
    words = f" Any set with this guarantee has at least {plan.size_at_least:,}."
    return Text.assemble(("Not proved smallest.", f"bold {CAUTION}"), words)


def _best_of_size(row: Size) -> Text:
    others = "other schedule" if row.size == 1 else f"set of {count(row.size, 'schedule')}"
    if row.best_of_size:
        return Text.assemble(("Proved:", f"bold {GOOD}"), f" no {others} has a lower worst case.")
    floor = _shown(row.regret_at_least, row.regret_at_least_pct)
    words = f" No {others} can get under {floor}." if floor not in ("0", "0%") else ""
    return Text.assemble(("The best found, not proved best.", f"bold {CAUTION}"), words)


def _sizes(page: Page, rows: tuple[Size, ...]) -> Iterator[Text]:
    found = [r.regret_found if r.regret_found_pct is None else r.regret_found_pct for r in rows]
    cells = min(30, page.width - 38)
    unit = max((regret for regret in found if regret < math.inf), default=0) / cells or 1
    bars = ["━" * math.ceil(min(cells, regret / unit) - 1e-6) for regret in found]
    settled = all(row.best_of_size for row in rows)
    columns = [
        Column("Size", [f"{row.size:,}" for row in rows]),
        Column("At least", [_shown(r.regret_at_least, r.regret_at_least_pct) for r in rows]),
        Column("Found", [_shown(r.regret_found, r.regret_found_pct) for r in rows]),
        Column("At most", [_shown(r.regret_bound, r.regret_bound_pct) for r in rows]),
        Column(
            "",
            [Text(b, ACCENT if r.best_of_size else FAINT) for b, r in zip(bars, rows, strict=True)],
            "left",
        ),
    ]
    if settled:
        columns[1:4] = [Column("Least worst case", columns[3].cells)]
    yield from tabulate(columns)
    if not settled:
        yield faint("The worst case by size: at least for any set, and at most for the one found.")
