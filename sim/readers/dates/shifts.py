"""The working hours of a week: from text, into spans of the shop's times, and back into text."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import groupby
from typing import NamedTuple

from planner.model.machines import Calendar, Span
from sim.readers.dates.grammar import DAY, midnight, parse_clock, spell_clock, weekday_named
from sim.readers.values import Fault, parse_number, plain_digits, quoted, suggestion, tidy

ClockSpan = tuple[timedelta, timedelta]

_WEEK, _NO_TIME = timedelta(weeks=1), timedelta()
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_DASH = " ?[-–] ?| to | bis "


class Shifts(NamedTuple):
    """When a machine or a person works in each week. With no spans at all, that is always."""

    clock: tuple[ClockSpan, ...] = ()
    """Spans that are counted from Monday at 00:00."""
    spans: tuple[Span, ...] = ()
    """Spans in the shop's own times, within the week that begins at time 0."""


ALWAYS = Shifts()


def parse_shifts(value: object) -> Shifts:
    """Read shifts as a scenario file gives them, or raise ValueError.

    The value is `always`, the shifts of every day (`06:00-14:00`), a mapping from days to their
    shifts (`{"mon-fri": ["06:00-14:00"]}`), or a list of spans of times (`[[0, 480]]`).
    """
    if isinstance(value, str) and tidy(value).casefold() == "always":
        return ALWAYS
    if isinstance(value, list) and value and all(isinstance(span, list) for span in value):
        if any(len(span) != 2 for span in value):
            raise ValueError("a span is [from, to]")
        return Shifts(spans=tuple((parse_number(a), parse_number(b)) for a, b in value))
    clock, seen = list[ClockSpan](), set[int]()
    for days, shifts in value.items() if isinstance(value, dict) else [("daily", value)]:
        try:
            numbers, spans = parse_weekdays(days), _parse_day(shifts)
            if twice := seen.intersection(numbers):
                raise ValueError(f"{_DAYS[min(twice)]} is listed twice: give all its shifts once")
        except ValueError as error:
            raise Fault(str(error), *([days] if isinstance(value, dict) else [])) from None
        seen.update(numbers)
        clock += [(day * DAY + begin, day * DAY + end) for day in numbers for begin, end in spans]
    if not clock:
        raise ValueError("with no shift a machine is never open: list some, or write 'always'")
    return Shifts(tuple(clock))


def parse_weekly_shifts(text: str) -> Shifts:
    """Read shifts from one cell, as in `Mon-Fri 06:00-14:00, 14:30-22:00; Sat 06:00-12:00`."""
    parts = [re.fullmatch(r"\s*(\D*?):? ?(\d.*)", part) for part in text.split(";")]
    if not all(parts):
        return parse_shifts(text)
    return parse_shifts({found[1] or "daily": found[2] for found in parts if found})


def parse_weekdays(text: str) -> list[int]:
    """Read days such as `mon-wed, sat` as numbers from 0 for Monday. `fri-mon` has the weekend."""
    days: list[int] = []
    for part in re.split("[,;/]", tidy(text).casefold().replace("daily", "mon-sun")):
        for group in re.sub(_DASH, "-", part).split() or [""]:
            first, last = (_weekday(group.split("-", 1)[end]) for end in (0, -1))
            days += [(first + n) % 7 for n in range((last - first) % 7 + 1)]
    return days


def is_weekdays(text: str) -> bool:
    """Tell whether the text names days of the week."""
    words = re.findall(r"[^\W\d_]+", re.sub(_DASH, "-", text[:100]))
    return bool(words) and all(weekday_named(word) is not None for word in words)


def _weekday(word: str) -> int:
    if (day := weekday_named(word.removesuffix("."))) is None:
        raise ValueError(f"{quoted(word)} is not a day of the week: {suggestion(word, _DAYS)}")
    return day


def _parse_day(value: object) -> list[ClockSpan]:
    """Read one day's shifts. A shift that ends before it begins ends on the next day."""
    if value is None:
        raise ValueError("the shifts are missing: write [] for none, and quote a list of days")
    spans = []
    for shift in value if isinstance(value, list) else str(value).split(","):
        ends = re.split(_DASH, plain_digits(tidy(str(shift))))
        if len(ends) != 2:
            raise ValueError(f"expected a shift, as in 06:00-14:00, found {quoted(shift)}")
        begin, end = parse_clock(ends[0]) % DAY, parse_clock(ends[1])
        if begin == end:
            advice = "a whole day is 00:00-24:00"
            raise ValueError(f"{quoted(shift)} has no length, so it is never open: {advice}")
        spans.append((begin, end if begin < end else end + DAY))
    return spans


def week_spans(shifts: Shifts, calendar: Calendar | None) -> tuple[Span, ...] | None:
    """Return the shifts as spans of the week that begins at time 0, or None for always."""
    if shifts == ALWAYS:
        return None
    if calendar is None:
        raise ValueError("shifts need a `calendar`, to say when time 0 is")
    if any(not 0 <= time <= calendar.week for span in shifts.spans for time in span):
        raise ValueError(f"shifts given as times must lie in the first week, to {calendar.week:g}")
    spans, unit = list(shifts.spans), timedelta(**{calendar.unit: 1})
    for begin, end in shifts.clock:
        first = (begin - _since_monday(calendar.start)) % _WEEK
        last = first + end - begin
        spans.append((first / unit, min(last, _WEEK) / unit))
        if last > _WEEK:
            spans.append((0.0, (last - _WEEK) / unit))
    return tuple(spans)


def spell_shifts(spans: Sequence[Span], calendar: Calendar) -> dict[str, list[str]]:
    """Write the result of `week_spans` as a scenario does: {"mon-fri": ["06:00-14:00"]}."""
    week: list[list[str]] = [[] for _ in _DAYS]
    for begin, length in sorted(_on_the_clock(spans, calendar)):
        end = (begin + length) % DAY or DAY
        week[begin.days].append(f"{spell_clock(begin % DAY)}-{spell_clock(end)}")
    spelt = {}
    for shifts, group in groupby(zip(week, _DAYS, strict=True), lambda pair: pair[0]):
        first, *others = (day for _, day in group)
        if shifts:
            spelt["-".join([first, *others[-1:]])] = shifts
    return spelt


def _on_the_clock(spans: Sequence[Span], calendar: Calendar) -> Iterator[ClockSpan]:
    """Yield each shift's beginning, counted from Monday, and its length.

    A shift of a day or more is cut at each midnight, since text cannot express it.
    """
    unit, offset = timedelta(**{calendar.unit: 1}), _since_monday(calendar.start)
    shifts = [(begin * unit, end * unit) for begin, end in spans]
    if shifts == [(_NO_TIME, _WEEK)]:
        offset = _NO_TIME
    elif shifts[0][0] == _NO_TIME and shifts[-1][1] == _WEEK:  # Time 0 falls within this shift.
        shifts = [*shifts[1:-1], (shifts[-1][0], _WEEK + shifts[0][1])]
    for begin, end in ((begin + offset, end + offset) for begin, end in shifts):
        is_long = end - begin >= DAY
        while begin < end:
            until = min(end, (begin.days + 1) * DAY) if is_long else end
            yield begin % _WEEK, until - begin
            begin = until


def _since_monday(moment: datetime) -> timedelta:
    return moment.weekday() * DAY + (moment - midnight(moment))
