"""The table of the plan's candidates, as they stand at one event of a run.

A *candidate* is one of the plan's schedules. Its *radius* is the least error of the times at which
it can beat the first one, G1.

Every figure looks forward from the present state: it is what a candidate's sequence would give if
the shop followed it from now on, after all that has already started. So a candidate that was the
best at the start can be dominated later, once the run has taken another way.
"""

import math
from collections import Counter
from collections.abc import Sequence

from rich.text import Text

from controller.lookahead.standings import Standing
from planner.model.plan import Plan
from planner.numeric import NEAR, less
from sim.views.plan import largest_error
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, span, tabulate
from sim.views.text import number, shorten
from sim.watch.replay import Side

_STATES = {"followed": f"bold {GOOD}", "alive": "", "dominated": FAINT}
_NARROWEST_RULER, _WIDEST_RULER = 5, 48


def tally(side: Side) -> str:
    """How many candidates are still worth following or, after the run, which one was the best."""
    if side.result:
        return f"best from start: {side.result.best_candidate}, {number(side.result.hindsight)}"
    states = Counter(standing.state for standing in side.standings)
    return f"{states['followed'] + states['alive']:,} alive, {states['dominated']:,} dominated"


def error_line(plan: Plan, side: Side) -> Text:
    """The largest error of a time so far, and the last candidate whose radius it exceeds.

    Candidates are sorted by radius, and none after that one can be needed yet.
    """
    reached = sum(less(c.radius, side.error, NEAR) for c in plan.candidates[1:])
    rivals = (
        "–".join(dict.fromkeys(plan.candidates[k].name for k in (1, reached))) if reached else ""
    )
    reach = f"{rivals} may beat G1" if rivals else "below all radii"
    return Text.assemble(
        "Error so far ",
        (number(side.error, 3 if side.error > 0.1 else 1), f"bold {CAUTION}"),
        f": {reach}",
    )


def foremost(standings: Sequence[Standing], rows: int) -> list[Standing]:
    """As many candidates as fit in `rows`: the one followed and the best others, by radius."""
    ranked = sorted(standings, key=lambda s: (list(_STATES).index(s.state), s.estimate))
    kept = {standing.name for standing in ranked[:rows]}
    return [standing for standing in standings if standing.name in kept]


def table(plan: Plan, side: Side, shown: Sequence[Standing], width: int) -> list[Text]:
    """The table's header, and a line for each of the standings that are `shown`."""
    members = {candidate.name: candidate for candidate in plan.candidates}
    rows = [members.get(standing.name) for standing in shown]
    radii = [
        "" if c in (None, plan.candidates[0]) else "≤" * (not c.radius_exact) + number(c.radius, 3)
        for c in rows
    ]

    # Once the run is over, nothing is left in which one candidate could beat another.
    states = ["" if side.result and s.state != "followed" else s.state for s in shown]

    def styled(cells: Sequence[str]) -> list[Text]:
        return [Text(cell, _STATES[s.state]) for cell, s in zip(cells, shown, strict=True)]

    columns = [
        Column("", styled([shorten(s.name, max(6, width // 5)) for s in shown]), "left"),
        Column("State", styled(states), "left"),
        Column("From now" if width < 60 else "If followed from now", styled(_aligned(shown))),
        Column("Radius", styled(radii)),
    ]
    gap = 1 if width < 60 else 2
    cells = min(width - span(columns, gap) - gap, _WIDEST_RULER)
    if cells >= _NARROWEST_RULER:
        reach = max(largest_error(plan.shop), side.error)
        rulers = [_ruler(c.radius, side.error, reach, cells) if c else "" for c in rows]
        end = number(reach, 3)
        columns.append(Column(f"0{end:>{cells - 1}}", rulers, "left"))
    return tabulate(columns, gap)


def _aligned(standings: Sequence[Standing]) -> list[str]:
    """Estimates with as many decimals each, so that they can be compared down the column."""
    texts = [number(standing.estimate) for standing in standings]
    if any("e" in text for text in texts):
        return texts
    largest = max((abs(standing.estimate) for standing in standings), default=0.0)
    needed = max((len(text.partition(".")[2]) for text in texts), default=0)
    decimals = min(needed, max(0, 3 - math.floor(math.log10(largest)))) if largest else 0
    return [f"{standing.estimate:.{decimals}f}" for standing in standings]


def _ruler(radius: float, error: float, reach: float, cells: int) -> Text:
    """A scale of errors up to `reach`, with a bar from the candidate's radius on.

    The bar lights up once the run's `error`, which is marked too, has reached it.
    """

    def cell(size: float) -> int:
        return min(cells - 1, math.ceil((cells - 1) * size / reach)) if reach else 0

    first = cells if radius == math.inf else cell(radius)
    bar = ("━", ACCENT if not radius or less(radius, error, NEAR) else FAINT)
    signs = [("·", FAINT)] * first + [bar] * (cells - first)
    signs[cell(error)] = ("┃", CAUTION)
    return Text.assemble(*signs)
