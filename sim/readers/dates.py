"""Dates and weekly shifts: from text, into the shop's times, and back into text.

Dates are on the local wall clock, on which every day has 24 hours.
"""

import re
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from planner.model.machines import Calendar, Span
from sim.readers.values import Fault, parse_number, plain_digits, quoted, suggestion, tidy

Point = float | datetime
"""A time from time 0, or a date."""

_DAY, _WEEK, _NONE = timedelta(days=1), timedelta(weeks=1), timedelta()
_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS = tuple(name[:3] for name in _DAY_NAMES)
_CLOCK = re.compile(r"([0-9]{1,2}):([0-5][0-9])(?::([0-5][0-9](?:\.[0-9]+)?))?")
_DATE = re.compile(r"([0-9]{4})[-/.]([0-9]{1,2})[-/.]([0-9]{1,2})(?:(?: |T|, )(.+))?")
_LIKE_A_DATE = re.compile(r"[0-9]+[-/.][0-9]+[-/.][0-9]|[0-9]:[0-9]")
_DASH = " ?[-–] ?| to "


class Shifts(NamedTuple):
    """When a machine works: by the `clock`, from Monday 00:00, or in `spans` from time 0."""

    clock: tuple[tuple[timedelta, timedelta], ...] = ()
    spans: tuple[Span, ...] = ()


ALWAYS = Shifts()


def parse_date(value: object) -> datetime:
    """A date with the year first. Without a time of day it is the day's beginning."""
    found = _DATE.fullmatch(plain_digits(tidy(value))) if isinstance(value, str) else None
    if not found:
        raise ValueError(f"expected a date, as in 2027-01-04 06:00, found {quoted(value)}")
    if re.search(r"(Z|UTC|[+-][0-9:]+)$", found[4] or ""):
        raise ValueError(f"{quoted(value)} has a time zone: give the local time without one")
    try:
        day = datetime(int(found[1]), int(found[2]), int(found[3]))
        return day + _parse_clock(found[4] or "0:00")
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{quoted(value)} is not a date: {error}") from None


def parse_point(value: object) -> Point:
    if isinstance(value, str) and _LIKE_A_DATE.search(value):
        return parse_date(value)
    return parse_number(value)


def parse_days(value: object) -> list[date]:
    """A whole day, or those from a first to a last."""
    ends = [parse_date(end) for end in (value if isinstance(value, list) else [value])]
    if not 1 <= len(ends) <= 2 or any(end != _midnight(end) for end in ends):
        raise ValueError("expected a day or [first, last]; part of a day goes under 'closed'")
    if not 0 <= (length := (ends[-1] - ends[0]).days) <= 366:
        raise ValueError("the last day must be within the year after the first")
    return [ends[0].date() + n * _DAY for n in range(length + 1)]


def parse_shifts(value: object) -> Shifts:
    """`always`, the shifts of every day, those of each day of the week, or spans of times."""
    if isinstance(value, str) and tidy(value).casefold() == "always":
        return ALWAYS
    if isinstance(value, list) and value and all(isinstance(span, list) for span in value):
        if any(len(span) != 2 for span in value):
            raise ValueError("a span is [from, to]")
        return Shifts(spans=tuple((parse_number(a), parse_number(b)) for a, b in value))
    clock, seen = list[tuple[timedelta, timedelta]](), set[int]()
    for days, shifts in value.items() if isinstance(value, dict) else [("daily", value)]:
        try:
            numbers, spans = _parse_weekdays(days), _parse_day(shifts)
            if twice := seen.intersection(numbers):
                raise ValueError(f"{_DAYS[min(twice)]} is listed twice: give all its shifts once")
        except ValueError as error:
            raise Fault(str(error), *([days] if isinstance(value, dict) else [])) from None
        seen.update(numbers)
        clock += [(day * _DAY + begin, day * _DAY + end) for day in numbers for begin, end in spans]
    if not clock:
        raise ValueError("with no shift a machine is never open: list some, or write 'always'")
    return Shifts(tuple(clock))


def _parse_weekdays(text: str) -> list[int]:
    """Days from 0 for Monday, as in `mon-wed, sat`. A range may pass the end of the week."""
    days: list[int] = []
    for part in tidy(text).casefold().replace("daily", "mon-sun").split(","):
        for group in re.sub(_DASH, "-", part).split() or [""]:
            first, last = (_weekday(group.split("-", 1)[end]) for end in (0, -1))
            days += [(first + n) % 7 for n in range((last - first) % 7 + 1)]
    return days


def _weekday(word: str) -> int:
    for day, name in enumerate(_DAY_NAMES):
        if len(word) >= 3 and name.startswith(word):
            return day
    raise ValueError(f"{quoted(word)} is not a day of the week: {suggestion(word, _DAYS)}")


def _parse_day(value: object) -> list[tuple[timedelta, timedelta]]:
    """One day's shifts. One that ends before it begins ends on the next day."""
    if value is None:
        raise ValueError("the shifts are missing: write [] for none, and quote a list of days")
    spans = []
    for shift in value if isinstance(value, list) else str(value).split(","):
        ends = re.split(_DASH, plain_digits(tidy(str(shift))))
        if len(ends) != 2:
            raise ValueError(f"expected a shift, as in 06:00-14:00, found {quoted(shift)}")
        begin, end = _parse_clock(ends[0]) % _DAY, _parse_clock(ends[1])
        if begin == end:
            advice = "a whole day is 00:00-24:00"
            raise ValueError(f"{quoted(shift)} has no length, so it is never open: {advice}")
        spans.append((begin, end if begin < end else end + _DAY))
    return spans


def _parse_clock(text: str) -> timedelta:
    if found := _CLOCK.fullmatch(text):
        time = timedelta(hours=int(found[1]), minutes=int(found[2]), seconds=float(found[3] or 0))
        if time <= _DAY:
            return time
    raise ValueError(f"expected a time of day from 00:00 to 24:00, found {quoted(text)}")


def time_of(point: Point, calendar: Calendar | None) -> float:
    if not isinstance(point, datetime):
        return point
    if calendar is None:
        raise ValueError(f"the date {spell_date(point)} needs a `calendar`, to say when time 0 is")
    return calendar.time(point)


def week_spans(shifts: Shifts, calendar: Calendar | None) -> tuple[Span, ...] | None:
    """The shifts as spans of the week that begins at time 0, or None for always."""
    if shifts == ALWAYS:
        return None
    if calendar is None:
        raise ValueError("shifts need a `calendar`, to say when time 0 is")
    if any(not 0 <= time <= calendar.week for span in shifts.spans for time in span):
        raise ValueError(f"shifts given as times must lie in the first week, to {calendar.week:g}")
    spans, unit = list(shifts.spans), timedelta(**{calendar.unit: 1})
    for begin, end in shifts.clock:
        first = (begin - _into_week(calendar.start)) % _WEEK
        last = first + end - begin
        spans.append((first / unit, min(last, _WEEK) / unit))
        if last > _WEEK:
            spans.append((0.0, (last - _WEEK) / unit))
    return tuple(spans)


def spell_date(moment: datetime) -> str:
    """To the minute, or as finely as it takes."""
    return f"{moment.date().isoformat()} {_spell_clock(moment - _midnight(moment))}"


def spell_shifts(spans: Sequence[Span], calendar: Calendar) -> dict[str, list[str]]:
    """The inverse of `week_spans`, as in {"mon-fri": ["06:00-14:00"]}, to the microsecond."""
    week: list[list[str]] = [[] for _ in _DAYS]
    for begin, length in sorted(_on_the_clock(spans, calendar)):
        end = (begin + length) % _DAY or _DAY
        week[begin.days].append(f"{_spell_clock(begin % _DAY)}-{_spell_clock(end)}")
    spelt = {}
    for shifts, group in groupby(zip(week, _DAYS, strict=True), lambda pair: pair[0]):
        first, *others = (day for _, day in group)
        if shifts:
            spelt["-".join([first, *others[-1:]])] = shifts
    return spelt


def _on_the_clock(spans: Sequence[Span], calendar: Calendar) -> Iterator[tuple[timedelta, ...]]:
    """Each shift's beginning, from Monday, and its length. Long ones are cut at midnight."""
    unit, offset = timedelta(**{calendar.unit: 1}), _into_week(calendar.start)
    shifts = [(begin * unit, end * unit) for begin, end in spans]
    if shifts == [(_NONE, _WEEK)]:
        offset = _NONE
    elif shifts[0][0] == _NONE and shifts[-1][1] == _WEEK:  # Time 0 falls within this shift.
        shifts = [*shifts[1:-1], (shifts[-1][0], _WEEK + shifts[0][1])]
    for begin, end in ((begin + offset, end + offset) for begin, end in shifts):
        long = end - begin >= _DAY
        while begin < end:
            until = min(end, (begin.days + 1) * _DAY) if long else end
            yield begin % _WEEK, until - begin
            begin = until


def _spell_clock(time: timedelta) -> str:
    minutes, rest = divmod(time, timedelta(minutes=1))
    seconds = f":{rest.total_seconds():09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{minutes // 60:02}:{minutes % 60:02}{seconds}"


def _midnight(moment: datetime) -> datetime:
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def _into_week(moment: datetime) -> timedelta:
    return moment.weekday() * _DAY + (moment - _midnight(moment))
