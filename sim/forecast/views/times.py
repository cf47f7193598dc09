"""Dates, lengths of time and chances, as a planner reads them.

Rounding never makes a claim stronger: a date to promise is rounded up, a proved window outwards,
and a chance down.
"""

import math
from collections.abc import Callable
from datetime import timedelta

from planner.model.machines import Unit
from planner.model.shop import Shop
from planner.numeric import NEAR
from sim.readers.units import SECONDS
from sim.scenario import Scenario
from sim.views.clock import date_of, when
from sim.views.text import number, share

Direction = Callable[[float], int]
"""A way to round, such as `math.ceil`."""

_FIGURES = 4  # those that `number` shows


def rounded(shop: Shop, time: float, direction: Direction) -> float:
    """Round an instant to what is shown of it: the minute, the second or four figures."""
    if (calendar := shop.calendar) and date_of(shop, time):
        shown = timedelta(seconds=1 if calendar.unit == "seconds" else 60)
        step = shown / timedelta(**{calendar.unit: 1})
        zero = calendar.time(calendar.start.replace(second=0, microsecond=0))
    elif time:
        step, zero = 10.0 ** (math.floor(math.log10(abs(time))) + 1 - _FIGURES), 0.0
        step = step if abs(time) >= 1e10 else min(1.0, step)
    else:
        return time
    steps = (time - zero) / step
    exact = abs(steps - round(steps)) <= NEAR * max(1.0, abs(steps))
    return zero + step * (round(steps) if exact else direction(steps))


def date_text(
    shop: Shop, time: float | None, direction: Direction = math.ceil, full: bool = True
) -> str:
    """An instant as a date, or as a number without a calendar. None is shown as a dash."""
    return "–" if time is None else when(shop, rounded(shop, time, direction), full=full)


def unit_of(scenario: Scenario) -> Unit | None:
    """The unit of the shop's times, if its calendar or its table names one."""
    calendar = scenario.shop.calendar
    return calendar.unit if calendar else scenario.origin.unit


def work_text(scenario: Scenario, length: float) -> str:
    """An amount of work, as in `31 h 05 min`. It is a plain number if times have no unit."""
    unit = unit_of(scenario)
    if unit is None:
        return number(length, 3)
    seconds = length * SECONDS[unit]
    if 0 < seconds < 59.5:
        return f"{number(seconds, 2)} s"
    hours, minutes = divmod(round(seconds / 60), 60)
    if not hours:
        return f"{minutes} min"
    return f"{hours:,} h {minutes:02} min" if minutes else f"{hours:,} h"


def span_text(scenario: Scenario, length: float) -> str:
    """A stretch of the calendar, as in `2.5 days`. Less than a day is given in hours."""
    unit = unit_of(scenario)
    days = length * SECONDS[unit] / SECONDS["days"] if unit else 0.0
    if days < 1:
        return work_text(scenario, length)
    figure = f"{days:,.1f}".removesuffix(".0") if days < 100 else f"{days:,.0f}"
    return "1 day" if figure == "1" else f"{figure} days"


def shift_text(scenario: Scenario, shift: float) -> str:
    """How far a date has moved, as in `2.5 days later`."""
    return f"{span_text(scenario, abs(shift))} {'later' if shift > 0 else 'sooner'}"


def chance_text(fraction: float | None) -> str:
    """A chance, rounded down, so that an order at risk never shows one that would be enough."""
    if fraction is None:
        return "–"
    return share(math.floor(fraction * 100 + NEAR) / 100 if 0.01 < fraction < 0.99 else fraction)
