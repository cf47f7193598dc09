"""How screens write a point in time: as a date if the shop has a calendar, else as a number."""

import math
from datetime import datetime, timedelta

from planner.model.shop import Shop
from sim.views.text import amount, number

_HOUR, _DAY, _WEEK = 3600, 86_400, 604_800
_CLOCK_STEPS = (
    *(1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800),
    *(hours * _HOUR for hours in (1, 2, 3, 4, 6, 12, 24, 48, 72)),
)


def date_of(shop: Shop, time: float) -> datetime | None:
    """A time's date to the second, or None without a calendar or outside the years 1 to 9999."""
    if not shop.calendar:
        return None
    try:
        return (shop.calendar.date(time) + timedelta(seconds=0.5)).replace(microsecond=0)
    except OverflowError:
        return None


def when(shop: Shop, time: float, *, full: bool = False) -> str:
    """A point in time as text, such as "11 Jan 14:30", or "510" in a shop without a calendar.

    In the first seven days the weekday stands for the date: "Mon 14:30". With `full` both are
    always given: "Mon 4 Jan 14:30".
    """
    date = date_of(shop, time)
    if not (date and shop.calendar):
        return number(time)
    clock = f"{date:%H:%M:%S}" if shop.calendar.unit == "seconds" else f"{date:%H:%M}"
    start, day = shop.calendar.start, f"{date.day} {date:%b}"
    if not full and 0 <= (date.date() - start.date()).days < 7:
        return f"{date:%a} {clock}"
    year = f" {date.year}" if date.year != start.year else ""
    return f"{date:%a} {day}{year} {clock}" if full else f"{day}{year} {clock}"


def duration(shop: Shop, length: float) -> str:
    """A length of time on the clock, such as "40 min", "3.5 h" or "2.25 days".

    In a shop without a calendar, times have no unit, and it is a plain number.
    """
    if not (shop.calendar and length):
        return amount(length)
    seconds = length * timedelta(**{shop.calendar.unit: 1}).total_seconds()
    for unit, size in ("days", _DAY), ("h", _HOUR), ("min", 60):
        if abs(seconds) >= 2 * size:
            return f"{amount(seconds / size)} {unit}"
    return (
        f"{amount(seconds)} s" if shop.calendar.unit == "seconds" else f"{amount(seconds / 60)} min"
    )


def origin(shop: Shop) -> str:
    """Words that say when time 0 is and what the unit of time is. Empty without a calendar."""
    calendar = shop.calendar
    return f"from {calendar.start:%a %Y-%m-%d %H:%M}, in {calendar.unit}" if calendar else ""


def ticks(shop: Shop, first: float, last: float, least: float) -> list[tuple[float, str]]:
    """The ticks of a time axis and their labels: round times that are at least `least` apart."""
    calendar = shop.calendar
    if not (calendar and date_of(shop, first) and date_of(shop, last + 2 * least)):
        step = _round_step(least)
        places = range(math.ceil(first / step), math.floor(last / step) + 1)
        return [(k * step, f"{k * step:.10g}") for k in places]
    second = timedelta(seconds=1) / timedelta(**{calendar.unit: 1})
    weeks = _WEEK * math.ceil(least / second / _WEEK)
    seconds = next((step for step in _CLOCK_STEPS if step * second >= least), weeks)
    midnight = calendar.time(datetime.combine(calendar.start.date(), datetime.min.time()))
    step = seconds * second
    places = range(math.ceil((first - midnight) / step), math.floor((last - midnight) / step) + 1)
    found: list[tuple[float, str]] = []
    day = None
    for time in (midnight + k * step for k in places):
        date = date_of(shop, time) or calendar.start
        if seconds >= _DAY:
            found.append((time, f"{date.day} {date:%b}"))
        elif date.date() != day:
            found.append((time, when(shop, time)))
        else:
            found.append((time, f"{date:%H:%M:%S}" if seconds < 60 else f"{date:%H:%M}"))
        day = date.date()
    return found


def _round_step(least: float) -> float:
    """The smallest number from `least` up that is 1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least)
