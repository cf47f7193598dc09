"""The screens of `radius`: how far the times may stray before a schedule stops being optimal."""

import math
from collections.abc import Callable, Iterator, Sequence

from rich.text import Text

from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import less
from planner.stability.analysis import Assessment, Optima
from planner.stability.ball import Stability
from sim.simulation.regret import Regret
from sim.views.differences import difference, order_lines, time_name
from sim.views.plan import shop_lines
from sim.views.style import CAUTION, GOOD, Column, Page, View, faint, span, tabulate
from sim.views.text import count, listing, number, points, regret_of

_UNBEATEN = "which no schedule ever beats"
_ROWS = 10
_OPERATIONS_NAMED = 12


def optima_page(
    shop: Shop, name: str, optima: Optima, *, unbounded: bool, everything: bool
) -> View:
    """The screen of the nominal optima, the most stable first. With `everything`, each is in
    full.
    """

    def compose(page: Page) -> Iterator[Text]:
        yield from shop_lines(page, shop, name)
        yield Text()
        title = "Optimal schedules" if optima.proved else "Best schedules found"
        yield page.heading(title, "at the nominal times")
        yield from _found(shop, optima)
        yield from _defined(shop, unbounded)
        if len(optima.schedules) > 1:
            yield Text()
            yield from _table(page, shop, optima.schedules, None if everything else _ROWS)
        for place, stability in enumerate(optima.schedules[: None if everything else 1], 1):
            yield Text()
            yield page.heading(f"S{place}", f"radius {_radius(stability)}")
            yield from _takeover(page, shop, stability)
            yield Text()
            yield from order_lines(page, shop, stability.schedule)
        if len(optima.schedules) > 1 and not everything:
            yield faint("--all gives each schedule with its sequences and its rival.")

    return View(compose)


def assessment_page(shop: Shop, name: str, assessment: Assessment, *, unbounded: bool) -> View:
    """The user's own schedule: whether it is optimal, how stable it is, and its worst case."""
    schedule = assessment.stability.schedule

    def compose(page: Page) -> Iterator[Text]:
        yield from shop_lines(page, shop, name)
        yield Text()
        yield page.heading("Your schedule", "at the nominal times")
        yield _standing(shop, assessment)
        if assessment.optimal is False:
            yield _rival(page, shop, schedule, assessment.optimum.schedule, "Better")
        else:
            yield Text()
            yield page.heading("Stability", f"radius {_radius(assessment.stability)}")
            yield from _defined(shop, unbounded)
            yield from _takeover(page, shop, assessment.stability)
        yield Text()
        yield page.heading("Worst case", "over all times in the intervals")
        yield from _worst_case(page, shop, assessment)

    return View(compose)


def known_shop(shop: Shop, warn: Callable[[str], object]) -> Shop:
    """The shop without its rush jobs, of which radii know nothing. `warn` is told if there are
    any.
    """
    known = shop.known_at(0)
    if later := shop.jobs[len(known.jobs) :]:
        warn(f"jobs that are announced after time 0 are left out: {listing(later)}")
    return known


def _found(shop: Shop, optima: Optima) -> Iterator[Text]:
    objective, value, size = shop.aim.title, number(optima.value), len(optima.schedules)
    if not optima.proved:
        bound = number(optima.lower_bound)
        words = f" the best {objective} found is {value}, and none is below {bound}."
        yield Text.assemble(("Not proved:", f"bold {CAUTION}"), words)
    else:
        many = f"{'exactly' if optima.complete else 'at least'} {count(size, 'schedule')}"
        words = f" the least {objective} is {value}, reached by {many}."
        yield Text.assemble(("Proved:", f"bold {GOOD}"), words)
    if optima.stopped_by in ("time", "work"):
        limit = f"The {optima.stopped_by} limit cut in"
        yield Text(
            f"{limit}: a radius given as a range is known only within those bounds.", CAUTION
        )
    elif not optima.complete:
        yield Text("A more stable one may be left out: raise --max-schedules to see more.", CAUTION)


def _defined(shop: Shop, unbounded: bool) -> Iterator[Text]:
    where = "whatever the intervals" if unbounded else "within the intervals"
    yield faint(f"A schedule stays optimal while no time is off by more than its radius, {where}.")
    if any(each.closed or each.shifts for each in (*shop.machine_list, *shop.resource_list)):
        yield Text("Closed time can put a proof out of reach: then there are only bounds.", CAUTION)
    if not unbounded and shop.times.certain:
        yield Text("These times cannot stray: give --uncertainty or --unbounded.", CAUTION)


def _radius(stability: Stability) -> str:
    least = stability.radius if stability.exact else stability.lower_bound
    return _bounded(least, stability.exact, stability.radius, number).plain


def _table(
    page: Page, shop: Shop, schedules: Sequence[Stability], rows: int | None
) -> Iterator[Text]:
    shown, rest = schedules[:rows], schedules[len(schedules[:rows]) :]
    columns = [
        Column("", [Text(f"S{place + 1}", "bold") for place in range(len(shown))], "left"),
        Column("Radius", [_radius(stability) for stability in shown]),
    ]
    room = page.width - span(columns) - 2
    changes = [difference(shop, shown[0].schedule, s.schedule, room) for s in shown[1:]]
    yield from tabulate([*columns, Column("Differs from S1", ["", *changes], "left")])
    if rest:
        most = max(stability.radius for stability in rest)
        if all(stability.exact and stability.radius == most for stability in rest):
            radii = f"with radius {number(most)}" if most < math.inf else _UNBEATEN
        elif most < math.inf:
            radii = f"with radius at most {number(most)}"
        elif all(stability.exact for stability in rest):
            radii = f"some of {_UNBEATEN}"
        else:
            radii = "for some of which no rival was found"
        yield faint(f"and {len(rest):,} more, {radii}")


def _takeover(page: Page, shop: Shop, stability: Stability) -> Iterator[Text]:
    if stability.rival is None or stability.times is None:
        never = stability.exact and stability.radius == math.inf
        yield Text(
            "No schedule is ever better." if never else "No rival was found before the limit."
        )
        return
    if stability.radius == 0:
        yield Text("A rival is level at the nominal times, and takes over as soon as these move:")
    elif stability.exact:
        yield Text("A rival draws level at these times, and takes over beyond them:")
    else:
        yield Text("The nearest rival found is level or ahead at these times:")
    yield from _moves(shop, stability.times, stability.longer, stability.shorter)
    yield _rival(page, shop, stability.schedule, stability.rival)


def _rival(page: Page, shop: Shop, own: Schedule, rival: Schedule, label: str = "Rival") -> Text:
    return Text.assemble((f"{label}: ", "bold"), difference(shop, own, rival, 2 * page.width))


def _moves(
    shop: Shop, times: Sequence[float], longer: Sequence[int], shorter: Sequence[int]
) -> Iterator[Text]:
    def move(i: int) -> str:
        change = "→".join(dict.fromkeys([number(shop.times.nominal[i]), number(times[i])]))
        return f"{time_name(shop, i)} ({change})"

    for label, operations in (("Longer: ", longer), ("Shorter: ", shorter)):
        if operations:
            moves = listing([*map(move, operations)], _OPERATIONS_NAMED)
            yield Text.assemble((label, "bold"), moves)


def _standing(shop: Shop, assessment: Assessment) -> Text:
    optimum = assessment.optimum
    words = f" its {shop.aim.title} is {number(assessment.value)}"
    if assessment.optimal:
        return Text.assemble(("Optimal:", f"bold {GOOD}"), f"{words}, and no schedule does better.")
    if assessment.optimal is None:
        words += f". No better one was found, and none is below {number(optimum.lower_bound)}."
        return Text.assemble(("Not proved:", f"bold {CAUTION}"), words)
    excess = regret_of(Regret.of(shop, assessment.value, optimum.value, optimum.value))
    target = "optimum" if optimum.proved else "best found"
    words += f", {excess} above the {target}, {number(optimum.value)}. So its radius is 0."
    return Text.assemble(("Not optimal:", f"bold {CAUTION}"), words)


def _worst_case(page: Page, shop: Shop, assessment: Assessment) -> Iterator[Text]:
    regret, loss = assessment.regret, assessment.loss
    amount = _bounded(loss.amount, loss.exact, loss.upper_bound, number)
    yield Text.assemble("Greatest loss against the optimum for the same times: ", amount)
    if regret:
        ends = regret.pct, regret.exact, regret.upper_bound_pct
        yield Text.assemble("Greatest regret: ", _bounded(*ends, lambda x: f"{points(x)}%"))
    if not (regret.pct if regret else loss.amount):
        return
    worst, nominal = regret or loss, shop.times.nominal
    yield Text(
        f"That {'regret' if regret else 'loss'} arises at these times, where it gives "
        f"{number(worst.value)} and a rival {number(worst.rival_value)}:"
    )
    longer = [k for k, time in enumerate(worst.times) if less(nominal[k], time)]
    shorter = [k for k, time in enumerate(worst.times) if less(time, nominal[k])]
    yield from _moves(shop, worst.times, longer, shorter)
    yield _rival(page, shop, assessment.stability.schedule, worst.rival)


def _bounded(least: float, exact: bool, most: float, spell: Callable[[float], str]) -> Text:
    if exact:
        return Text(spell(least), "bold")
    if most == math.inf and not least:
        return Text("unknown", f"bold {CAUTION}")
    if most == math.inf:
        return Text(f"at least {spell(least)} (a bound)", f"bold {CAUTION}")
    return Text(f"{spell(least)} to {spell(most)} (bounds)", f"bold {CAUTION}")
