"""The screens of `quote` and `compare`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from rich.text import Text

from sim.forecast.changes import DateChange
from sim.forecast.comparing import PairedDifference, Variant
from sim.forecast.quoting import MOST_CHANCE_LOST, MOST_RISE, Offer
from sim.forecast.views import words
from sim.forecast.views.screen import job_lines, since, table_lines
from sim.forecast.views.times import chance_text, date_text, shift_text, span_text, unit_of
from sim.forecast.views.words import TextTable
from sim.readers.units import SECONDS
from sim.views.style import Page, View, faint
from sim.views.text import count, listing, number, printable

_DELAYS, _MOVED_DATES = 8, 5  # rows that are shown without `--all`
_FEW_LATE = 10  # orders, below which their expected number gets a second decimal
_BOTH_OPEN = (
    "A step works only while both its machine and its people are there. More machine hours help "
    "only if somebody can run them, so overtime needs `open` for the people too."
)


def quote_page(offers: Sequence[Offer], everything: bool = False) -> View:
    """The screen of a quote, from its harmless offer and its soonest."""
    harmless, soonest = offers
    prediction, shop = harmless.prediction, harmless.prediction.shop

    def compose(page: Page) -> Iterator[Text]:
        names = listing([job.name for job in harmless.jobs], 3)
        yield page.heading(f"{prediction.scenario.name}: a quote for {names}", since(prediction))
        safe, best = (date_text(shop, max(job.p90 for job in offer.jobs)) for offer in offers)
        what = names if len(harmless.jobs) == 1 else "all of them"
        verdict = f"You can promise {what} for {safe} without harm to other orders."
        if soonest.prediction is harmless.prediction:
            yield Text(printable(f"{verdict} Going first would make it no sooner."), "bold")
        else:
            cost = f"which delays {count(len(soonest.delayed), 'other order')}"
            yield Text(printable(f"{verdict} At best it is {best}, {cost}."), "bold")
        yield from _offer_lines(page, "Without harm", harmless, everything)
        if soonest.prediction is not harmless.prediction:
            yield from _offer_lines(page, "As soon as possible", soonest, everything)
        yield Text()
        yield faint(_quote_basis(harmless))

    return View(compose)


def _offer_lines(page: Page, title: str, offer: Offer, everything: bool) -> Iterator[Text]:
    prediction, before, delayed = offer.prediction, offer.before, offer.delayed
    scenario, shop = prediction.scenario, prediction.shop
    yield Text()
    yield page.heading(title)
    yield from job_lines(page, prediction, offer.jobs)
    if not delayed:
        yield Text("No other order is delayed.")
        return
    longest = span_text(scenario, max(delay.p90 - delay.p90_before for delay in delayed))
    text = f"It delays {count(len(delayed), 'other order')}, by up to {longest}."
    chances = [(d.on_time_before or 0.0) - (d.on_time_share or 0.0) for d in delayed]
    if len(before.tardiness):
        more = f"{sum(chances):.1f}"
        text += f" Expect {'no' if more == '0.0' else more} more of them to be late."
    yield Text(text)
    if offer.kind == "harmless" and not everything:
        return
    rows = [
        (
            delay.name,
            date_text(shop, delay.p90, full=False),
            shift_text(scenario, delay.p90 - delay.p90_before),
            f"{chance_text(delay.on_time_before)} → {chance_text(delay.on_time_share)}",
        )
        for delay in delayed
    ]
    headings = ("Who pays", "90% by", "Moved", "On time")[: 4 if len(before.tardiness) else 3]
    yield from table_lines(page, TextTable(headings, rows), _DELAYS, everything)


def _quote_basis(harmless: Offer) -> str:
    prediction = harmless.prediction
    promise = (
        "All times are exact."
        if prediction.certain
        else f"A date to promise is met in nine of ten of {prediction.draws:,} fresh draws."
    )
    return (
        f"{promise} In each offer the other orders keep their sequence. Without harm means that "
        f"none loses over {MOST_CHANCE_LOST * 100:g} points of its chance to be on time, and that "
        f"their {prediction.shop.aim.title} rises by at most {MOST_RISE:.0%}. That date is the "
        "soonest that was found."
    )


def comparison_page(variants: Sequence[Variant], everything: bool = False) -> View:
    """The screen of a comparison. The first of the variants is the base."""
    base = variants[0].prediction

    def compose(page: Page) -> Iterator[Text]:
        yield page.heading(f"{variants[0].name}: what if", since(base))
        for title, figure_of, spell in _figures(variants):
            rows = [
                _figure_row(each, figure_of(each), spell, each is variants[0]) for each in variants
            ]
            headings = ("Variant", title, "Change", "95% interval")
            yield from table_lines(page, TextTable(headings[: 3 if base.certain else 4], rows))
            yield Text()
        before = {job.name: job.p90 for job in base.jobs}
        for variant in variants[1:]:
            jobs = [job for job in variant.prediction.jobs if job.name in before]
            changes = [DateChange(job.name, before[job.name], job.p90) for job in jobs]
            yield from _moved_lines(page, variant, changes, everything)
        draws = "" if base.certain else f" meets the same {base.draws:,} draws, and"
        yield faint(
            f"Each variant{draws} starts from the base's sequence, which is searched as long. "
            "The sequences are the best found, and an interval covers the error of the draws only."
        )

    return View(compose)


Spelling = Callable[[float], str]
"""Turns a figure into text."""


def _figures(
    variants: Sequence[Variant],
) -> Iterator[tuple[str, Callable[[Variant], PairedDifference], Spelling]]:
    """The figures to compare: lateness where there are due dates, and else the objective."""
    base = variants[0].prediction
    scenario, aim = base.scenario, base.shop.aim
    unit = unit_of(scenario)
    day = SECONDS["days"] / SECONDS[unit] if unit else None

    def in_days(length: float) -> str:
        return f"{length / (day or 1):,.1f}"

    if len(base.tardiness):
        decimals = 2 if base.late_jobs < _FEW_LATE else 1
        yield "Orders late", lambda variant: variant.late_jobs, f"{{:,.{decimals}f}}".format
        if day and max(variant.time_late.mean for variant in variants) >= 2 * day:
            yield "Days late", lambda variant: variant.time_late, in_days
        else:
            yield "Time late", lambda variant: variant.time_late, partial(span_text, scenario)
    if not (aim.dated and aim.summed):
        spell = partial(span_text, scenario) if not aim.weighted else partial(number, digits=3)
        yield aim.title.capitalize(), lambda variant: variant.objective, spell


def _figure_row(
    variant: Variant, figure: PairedDifference, spell: Spelling, is_base: bool
) -> tuple[str, ...]:
    def signed(value: float) -> str:
        return ("+" if value > 0 else "−" if value < 0 else "") + spell(abs(value))

    mean = signed(figure.mean).removeprefix("+")
    if is_base:
        return variant.name, mean, "", ""
    interval = f"{signed(figure.low)} to {signed(figure.high)}" if figure.low < figure.high else ""
    return variant.name, mean, signed(figure.difference) if figure.difference else "none", interval


def _moved_lines(
    page: Page, variant: Variant, changes: Sequence[DateChange], everything: bool
) -> Iterator[Text]:
    table = words.moved_dates(variant.prediction, changes)
    later = [row for row in table.rows if row[-1].endswith("later")]
    sooner = table.rows[len(later) :][::-1]
    yield page.heading(variant.name)
    if table.rows:
        yield Text(f"Clearly sooner: {count(len(sooner), 'order')}. Clearly later: {len(later):,}.")
    else:
        yield Text("No order's date moves much.")
        shop = variant.prediction.shop
        if (
            shop.has_resources
            and shop.calendar
            and shop.fingerprint != variant.base.shop.fingerprint
        ):
            yield faint(_BOTH_OPEN)
    headings = ("Order", "90% date in the base", "90% date here", "Moved")
    for rows in (sooner, later):
        yield from table_lines(page, TextTable(headings, rows), _MOVED_DATES, everything)
    yield Text()
