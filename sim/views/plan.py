"""The screen of a plan: the shop, what the plan guarantees, and its candidates in order of
radius.
"""

import math
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, Context
from itertools import pairwise

import numpy as np
from rich.text import Text

from planner.model.plan import Candidate, Coverage, Plan
from planner.model.shop import Shop
from sim.views.clock import origin
from sim.views.differences import difference, reassigned, swapped_pairs
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, Page, faint, span, tabulate
from sim.views.text import between, count, number, printable, regret_span

_COUNTS = {
    "lambda": "λ = {:,} feasible schedules",
    "lambda_prime": "λ′ = {:,} within the bound",
    "lambda_star": "λ* = {:,} after the pairwise tests",
    "lambda_T": "λ^T = {:,} in the plan",
}
_BELIEFS = {
    "uniform": "each time is uniform in its interval",
    "triangular": "each time has a triangular distribution",
    "pert": "each time has a PERT distribution",
    "extremes": "each time is at one end of its interval",
    "lognormal": "each time has a lognormal distribution",
}
_GROUPS = 3  # rows, into which the candidates that are not shown singly are gathered


def shop_lines(page: Page, shop: Shop, name: str, later: int = 0) -> Iterator[Text]:
    """The heading and the description of a shop as it is known at time 0.

    `later` is the number of jobs that are announced after that.
    """
    yield page.heading(name)
    yield shop_words(shop)
    yield from unforeseen_lines(shop, later)


def unforeseen_lines(shop: Shop, later: int) -> Iterator[Text]:
    """A warning that breakdowns, and the `later` rush jobs, are outside the proofs; or nothing."""
    if parts := ["breakdowns"] * shop.can_break + [count(later, "rush job")] * bool(later):
        yield Text(f"These figures and proofs leave out {' and '.join(parts)}.", CAUTION)


def shop_size(shop: Shop) -> str:
    """The size of a shop in words, such as "4 jobs, 4 machines, 16 operations"."""
    sizes = [count(len(shop.jobs), "job"), count(len(shop.machines), "machine")]
    if shop.resources:
        sizes.append(count(len(shop.resources), "person or tool", "people and tools"))
    return ", ".join([*sizes, count(len(shop), "operation")])


def shop_words(shop: Shop) -> Text:
    """A paragraph on the kind and size of a shop, its uncertainty and its objective."""
    has_options = shop.flexible and any(len(machines) > 1 for machines in shop.modes.on)
    kind = "flexible " * has_options + shop.family
    clock = f" Time counts {origin(shop)}." if shop.calendar else ""
    return Text(
        f"{'An' if kind == 'open' else 'A'} {kind} shop: {shop_size(shop)}. {_uncertainty(shop)}"
        f"{clock} The aim is to {shop.aim.purpose} ({shop.aim.title})."
    )


def plan_lines(page: Page, plan: Plan, rows: int | None, brief: bool = False) -> Iterator[Text]:
    """A plan's guarantee and its table of candidates.

    If there are many more candidates than `rows`, the later ones are summed up in groups. `brief`
    is for the dashboard: it leaves out the legend, and what the dashboard has said already.
    """
    kind = f"within {tolerance_of(plan)}" if plan.guarantee == "within" else plan.guarantee
    yield page.heading("Plan", f"{count(len(plan.candidates), 'candidate')}, {kind}")
    if plan.guarantee == "sampled" and not brief and (likely := likely_sentence(plan)):
        yield Text(likely, "bold")
    claim = Text() if brief and plan.guarantee != "sampled" else _guarantee(plan)
    if claim.append(_stability(plan) if claim else _stability(plan).lstrip()):
        yield claim
    if plan.guarantee != "sampled" and not brief and (likely := likely_sentence(plan)):
        yield Text(likely)
    yield from _method(plan, brief)
    if len(plan.candidates) > 1:
        yield from [] if brief else [Text()]
        yield from _candidates(page, plan, rows)
    if len(plan.candidates) > 1 and not brief:
        among = "" if plan.guarantee == "exact" else ", among these candidates only"
        yield faint(
            "Radius: how far some time must stray from nominal before the candidate can beat G1"
            f"{among}."
            + ("" if all(c.radius_exact for c in plan.candidates) else " ≤ marks an upper bound.")
        )


def likely_sentence(plan: Plan) -> str:
    """The plan's likely regret in one sentence, or nothing if that would add nothing to its
    proofs.
    """
    amount, percent = plan.likely_regret, plan.likely_regret_pct
    if amount is None or plan.belief is None:
        return ""
    if plan.guarantee != "sampled" and amount == plan.regret_bound:
        return ""
    if not amount:
        near = "optimal"
    elif percent is None or percent == math.inf:
        near = f"within {_rounded_up(amount, 3)} of the least {plan.shop.aim.title}"
    else:
        near = f"within {_rounded_up(percent, 2)}% of the optimum"
    size = len(plan.candidates)
    subject = "G1" if size == 1 else f"the best of these {size:,} schedules, chosen in hindsight,"
    return (
        f"With 95% confidence, {subject} is {near} in at least 95% of cases, under the "
        f"belief that {_BELIEFS[plan.belief]}."
    )


def quality(plan: Plan) -> str:
    """What a proved plan's best member is: "optimal", or "within 2% of optimal"."""
    return "optimal" if plan.guarantee == "exact" else f"within {tolerance_of(plan)} of optimal"


def largest_error(shop: Shop) -> float:
    """The furthest that any time can be from its nominal value."""
    times = shop.times
    return float(np.maximum(times.upper - times.nominal, times.nominal - times.lower).max())


def _uncertainty(shop: Shop) -> str:
    stated = shop.times.stated.T.tolist()
    intervals = [(lower, nominal, upper) for lower, nominal, upper in stated if lower < upper]
    if not intervals:
        return "All times are exact."
    which = "Times" if len(intervals) == len(stated) else f"{len(intervals):,} of the times"
    errors = {
        f"{100 * abs(end / nominal - 1):.4g}%" if nominal else ""
        for lower, nominal, upper in intervals
        for end in (lower, upper)
    }
    common = errors.pop() if len(errors) == 1 else ""
    return f"{which} can stray from nominal by up to {common or number(largest_error(shop))}."


def tolerance_of(plan: Plan) -> str:
    """A plan's tolerance as text, to four figures. It is rounded up, so that the claim stays
    true.
    """
    size = plan.absolute_tolerance or 100 * plan.tolerance
    return _rounded_up(size, 4) + ("" if plan.absolute_tolerance else "%")


def _rounded_up(size: float, figures: int) -> str:
    return f"{float(Context(figures, ROUND_CEILING).create_decimal(f'{size:.12g}')):g}"


def _guarantee(plan: Plan) -> Text:
    size = len(plan.candidates)
    subject = "the one schedule, G1," if size == 1 else f"one of these {size:,} schedules"
    if plan.guarantee == "sampled":
        measured = _coverage(plan, plan.coverage, subject) if plan.coverage else ""
        return Text.assemble(
            ("Not proved", f"bold {CAUTION}"),
            " for all times." * (not plan.shop.times.certain) or ".",
            measured,
        )
    words = f" whatever the times turn out to be, {subject} is {quality(plan)}"
    if size > 1:
        words += ", and none can be dropped" if plan.minimal else "; fewer may be enough"
    return Text.assemble(("Proved:", f"bold {GOOD}"), words + ".")


def _coverage(plan: Plan, coverage: Coverage, subject: str) -> str:
    def percent(fraction: float) -> str:
        return f"{100 * fraction:.4g}%"

    def missed(name: str) -> str:
        unit = "" if coverage.mean_regret_pct is None else "_pct"
        least, most = (getattr(coverage, f"{name}{end}{unit}") for end in ("", "_at_most"))
        return regret_span(least, least if most is None else most, bool(unit), " to ")

    mean, worst = missed("mean_regret"), missed("worst_regret")
    least, most = coverage.estimate_at_least, coverage.estimate_at_most
    verb = f"came within {tolerance_of(plan)} of" if plan.allowance else "reached"
    lead = f" On {count(coverage.draws, 'fresh draw')} of the times, {subject} {verb}"
    if least is None or most is None:
        if coverage.against != "optimum":
            return (
                f"{lead} the best value found in {percent(coverage.estimate)}, and missed it by "
                f"{mean} on average and {worst} at worst. The true coverage may be as low as 0%: "
                "plan again to have it bounded."
            )
        least = most = coverage.estimate
    elif plan.shop.times.certain:
        return f" The best schedule of the plan is {worst} above the optimum."
    confident = math.floor(1000 * coverage.lower_95) / 10
    words = (
        f"{lead} the optimum in {between(least, most, percent, ' to ')} (at least {confident:g}%, "
        "with 95% confidence)."
    )
    if worst not in ("0", "0%"):
        words += f" The best of the plan missed it by {mean} on average and {worst} at worst."
    if coverage.against != "optimum":
        words += " Each range spans the best value found and the proved lower bound."
    return words


def _stability(plan: Plan) -> str:
    first, *others = plan.candidates
    if not others:
        return f" G1's nominal {plan.shop.aim.title} is {number(first.value)}."
    if plan.guarantee != "exact" or not all(c.radius_exact for c in others):
        return ""
    if plan.stability_radius == 0:
        return " G1 is optimal at the nominal times, but the least error can change that."
    if plan.stability_radius == math.inf:
        return " G1 is always optimal."
    return f" G1 stays optimal while no time is off by more than {number(plan.stability_radius)}."


def _method(plan: Plan, brief: bool) -> Iterator[Text]:
    if plan.stopped_by == "time":
        yield Text("The time limit cut in: this is the best plan found until then.", CAUTION)
    named = "" if plan.method in ("exact", "sampled") else f"Method {plan.method}. "
    if (words := named + plan.remark) and not (brief and plan.guarantee == "sampled"):
        yield faint(printable(words))
    counts = [
        words.format(plan.counts[key]) for key, words in _COUNTS.items() if key in plan.counts
    ]
    if counts:
        yield Text(f"Counts: {'; '.join(counts)}.")


def _candidates(page: Page, plan: Plan, rows: int | None) -> Iterator[Text]:
    groups = _grouped(plan.candidates, rows)
    reach, cells = largest_error(plan.shop), max(10, page.width // 5 - 2)
    end = number(reach)
    columns = [
        Column("", [Text(_names(group), "bold") for group in groups], "left"),
        Column("Nominal", [_range([c.value for c in group]) for group in groups]),
        Column("Radius", ["", *(_radii(group) for group in groups[1:])]),
        Column(
            f"0 {'error':^{cells - 3 - len(end)}} {end}",
            [_ball(group, reach, cells) for group in groups],
            "left",
        ),
    ]
    room = page.width - span(columns) - 2
    if room >= 22:
        changes = [_changes(plan, group, room) for group in groups[1:]]
        first = faint("best at nominal times" if plan.guarantee == "exact" else "the first choice")
        columns.append(Column("Differs from G1", [first, *changes], "left"))
    yield from tabulate(columns)


def _grouped(candidates: Sequence[Candidate], rows: int | None) -> list[Sequence[Candidate]]:
    """The first candidates singly, and the rest in a few runs of equal length."""
    if rows is None or len(candidates) < rows + _GROUPS:
        return [[candidate] for candidate in candidates]
    single = rows - _GROUPS
    cuts = [*range(single), *np.linspace(single, len(candidates), _GROUPS + 1).astype(int)]
    return [candidates[a:b] for a, b in pairwise(cuts)]


def _names(group: Sequence[Candidate]) -> str:
    return printable("–".join(dict.fromkeys([group[0].name, group[-1].name])))


def _range(values: Sequence[float], digits: int = 4) -> str:
    return "–".join(dict.fromkeys(number(v, digits) for v in (min(values), max(values))))


def _radii(group: Sequence[Candidate]) -> str:
    radii, digits = [c.radius for c in group], 4 if len(group) == 1 else 2
    if all(c.radius_exact for c in group):
        return _range(radii, digits)
    return "unknown" if max(radii) == math.inf else "≤" + _range(radii, digits)


def _ball(group: Sequence[Candidate], reach: float, cells: int) -> Text:
    """A bar over the errors at which a group can beat G1: thin where some can, thick where all
    can.
    """

    def cell(radius: float) -> int:
        if radius == math.inf or not reach:
            return cells
        return min(cells - 1, math.ceil(cells * radius / reach - 1e-6))

    first, last = cell(min(c.radius for c in group)), cell(max(c.radius for c in group))
    return Text.assemble(
        ("·" * first, FAINT), ("─" * (last - first) + "━" * (cells - last), ACCENT)
    )


def _changes(plan: Plan, group: Sequence[Candidate], width: int) -> str:
    base = plan.candidates[0].schedule
    if len(group) == 1:
        return difference(plan.shop, base, group[0].schedule, width)
    pairs = [swapped_pairs(plan.shop, base, c.schedule) for c in group]
    moves = [len(reassigned(plan.shop, base, c.schedule)) for c in group]
    sizes = (moves, "move"), (pairs, "swap")
    return ", ".join(f"{_range(n)} {noun}{'s' * (max(n) > 1)}" for n, noun in sizes if max(n))
