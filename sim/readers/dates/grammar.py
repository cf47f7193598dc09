"""The one grammar of dates and times of day.

Tables and logs may write a date in many ways: `2027-01-04 06:00`, `4.1.2027`, `20270104` or
`Mon, Jan 4, 2027 6:00 AM`. A date such as `4/1/27` has several readings, and `read_date` must be
told the order of day and month. Scenario files, flags and events use the strict mode,
`parse_date`, which takes only a date that begins with its year and has no time zone.
"""

import re
from datetime import date, datetime, timedelta, timezone

from planner.model.machines import Calendar
from sim.readers.values import parse_number, plain_digits, quoted, tidy
from sim.readers.vocabulary import MONTHS, WEEKDAYS

Point = float | datetime
"""A time counted from time 0, or a date."""

Day = tuple[int, int, int]
"""A year, a month and a day, which need not exist."""

DAY = timedelta(days=1)
ORDERS = {"day-first": (2, 1, 0), "month-first": (2, 0, 1), "year-first": (0, 1, 2)}
"""For each way to write a date, where its year, month and day stand."""

_CLOCK = (
    r"(?P<hours>[0-9]{1,2})"
    r"(?::(?P<minutes>[0-9]{2})(?::(?P<seconds>[0-9]{2}(?:[.,][0-9]+)?))?|(?= ?[ap]m))"
    r"(?: ?(?P<half>[ap])\.?m\.?| uhr)?"
)
_ZONE = r"(?: ?(?P<zone>z|utc|gmt|[+-][0-9]{2}(?::?[0-9]{2})?))?"
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_CLOCK_AFTER_DAY = re.compile(rf"(?:T|,? |,? (?:at|um) ){_CLOCK}{_ZONE}$", re.IGNORECASE)
_NUMERIC = re.compile(r"([0-9]{1,4})([-/.]) ?([0-9]{1,2})\2 ?([0-9]{1,4})\.?")
_COMPACT = re.compile(r"((?:19|20)[0-9]{2})(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")
_YEAR_FIRST = re.compile(r"[0-9]{4}[-/.][0-9]{1,2}[-/.][0-9]{1,2}")
_LIKE_A_DATE = re.compile(r"[0-9]+[-/.][0-9]+[-/.][0-9]|[0-9]:[0-9]")
_WORD = re.compile(r"[^\W\d_]+")
_LONGEST = 60


def is_date(cell: str | float) -> bool:
    """Tell whether a cell is meant as a date, valid or not. The number `20270104` is."""
    return bool(day_readings(split_date(cell)[0]))


def split_date(cell: str | float) -> tuple[str, re.Match[str] | None]:
    """Return the text of a date's day, and the match of its time of day if it has one."""
    text = plain_digits(cell[:_LONGEST]) if isinstance(cell, str) else repr(cell).removesuffix(".0")
    clock = _CLOCK_AFTER_DAY.search(text)
    return (text[: clock.start()] if clock else text), clock


def day_readings(text: str) -> dict[str | None, Day]:
    """Return the day that the text means under each of the `ORDERS` that it could be in.

    A text with only one reading, such as `4 Jan 2027`, has it under the key None. A text that is
    no date has no reading.
    """
    if (word := _WORD.match(text)) and weekday_named(word[0]) is not None:
        text = text[word.end() :].lstrip("., ")
    if found := _COMPACT.fullmatch(text):
        return {None: _day(*found.groups())}
    if found := _NUMERIC.fullmatch(text):
        return _numeric_readings(*found.groups())
    text = re.sub("(?<=[0-9])(?:st|nd|rd|th)| of", "", text)
    words, numbers = _WORD.findall(text), re.findall("[0-9]+", text)
    if len(words) != 1 or len(numbers) != 2 or not (month := _month_named(words[0])):
        return {}
    day, year = numbers[::-1] if len(numbers[0]) == 4 else numbers
    return {None: _day(year, str(month), day)} if len(year) in (2, 4) else {}


def _numeric_readings(first: str, mark: str, second: str, third: str) -> dict[str | None, Day]:
    parts = first, second, third
    if len(first) == 4:
        return {None: _day(*parts)} if len(third) < 3 else {}
    if len(first) == 3 or len(third) not in (2, 4):
        return {}
    orders = ["day-first"]
    if mark != ".":  # Nobody puts the month first between dots.
        orders.append("month-first")
    if mark == "-" and len(first) == len(third):  # A short year comes first only between dashes.
        orders.append("year-first")
    return {order: _day(*(parts[at] for at in ORDERS[order])) for order in orders}


def _day(year: str, month: str, day: str) -> Day:
    century = 2000 if len(year) == 2 else 0
    return century + int(year), int(month), int(day)


def _month_named(word: str) -> int | None:
    return _index_of(word, MONTHS, first=1) if len(word) >= 3 else None


def weekday_named(word: str) -> int | None:
    """Return the day, from 0 for Monday, whose English or German name begins with this word."""
    return _index_of(word, WEEKDAYS, first=0) if len(word) >= 2 else None


def _index_of(word: str, spellings: tuple[str, ...], first: int) -> int | None:
    for index, names in enumerate(spellings, first):
        if any(name.startswith(word.casefold()) for name in names.split(", ")):
            return index
    return None


def read_date(cell: str | float, order: str | None = None) -> datetime:
    """Read a date in any spelling, with its time zone if it has one, or raise ValueError.

    `order` is one of `ORDERS`, and is used only for a date that could be read in several ways. A
    date without a time of day is that day's beginning.
    """
    text, clock = split_date(cell)
    readings = day_readings(text)
    if not readings:
        raise ValueError(f"expected a date, as in 2027-01-04 06:00, found {quoted(cell)}")
    if not (day := readings.get(None) or readings.get(order)):
        raise ValueError(f"{quoted(cell)} is not a date that is written {order}")
    try:
        if clock is None:
            return datetime(*day)
        return datetime(*day, tzinfo=_zone(clock["zone"])) + _time_of_day(clock)
    except (ValueError, OverflowError) as error:
        raise ValueError(f"{quoted(cell)} is not a date: {error}") from None


def _time_of_day(clock: re.Match[str]) -> timedelta:
    hours, minutes = int(clock["hours"]), int(clock["minutes"] or 0)
    seconds = float((clock["seconds"] or "0").replace(",", "."))
    if hours > (12 if clock["half"] else 24) or max(minutes, seconds) >= 60:
        raise ValueError("there is no such time of day")
    if clock["half"]:
        hours = hours % 12 + (12 if clock["half"] in "pP" else 0)
    return timedelta(hours=hours, minutes=minutes, seconds=seconds)


def _zone(text: str | None) -> timezone | None:
    if not text:
        return None
    digits = re.sub("[^0-9]", "", text).ljust(4, "0")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:]))
    return timezone(-offset if text[0] == "-" else offset)


def parse_date(value: object) -> datetime:
    """Read a date in the strict mode: with the year first, and without a time zone."""
    text = tidy(value) if isinstance(value, str) else ""
    day, clock = split_date(text)
    if len(text) > _LONGEST or not _YEAR_FIRST.fullmatch(day):
        raise ValueError(f"expected a date, as in 2027-01-04 06:00, found {quoted(value)}")
    if clock and clock["zone"]:
        raise ValueError(f"{quoted(value)} has a time zone: give the local time without one")
    moment = read_date(re.sub("[/.]", "-", day) + (clock[0] if clock else ""))
    if clock and _time_of_day(clock) > DAY:
        raise ValueError(f"{quoted(value)} is not a date: there is no such time of day")
    return moment


def parse_clock(value: object) -> timedelta:
    """Read a time of day, such as `16:00` or `4 pm`, as the time since midnight."""
    if found := _CLOCK_ALONE.fullmatch(plain_digits(tidy(str(value)))):
        try:
            if (time := _time_of_day(found)) <= DAY:
                return time
        except ValueError:
            pass
    raise ValueError(f"expected a time of day from 00:00 to 24:00, found {quoted(value)}")


def parse_point(value: object) -> Point:
    """Read a number, or a date in the strict mode."""
    if isinstance(value, str) and _LIKE_A_DATE.search(value):
        return parse_date(value)
    return parse_number(value)


def parse_days(value: object) -> list[date]:
    """Read one whole day, or a list of a first and a last day, and return all the days."""
    ends = [parse_date(end) for end in (value if isinstance(value, list) else [value])]
    if not 1 <= len(ends) <= 2 or any(end != midnight(end) for end in ends):
        raise ValueError("expected a day or [first, last]; part of a day goes under 'closed'")
    if not 0 <= (length := (ends[-1] - ends[0]).days) <= 366:
        raise ValueError("the last day must be within the year after the first")
    return [ends[0].date() + n * DAY for n in range(length + 1)]


def time_of(point: Point, calendar: Calendar | None) -> float:
    """Return a point as a time counted from time 0. A date needs a calendar for that."""
    if not isinstance(point, datetime):
        return point
    if calendar is None:
        raise ValueError(f"the date {spell_date(point)} needs a `calendar`, to say when time 0 is")
    return calendar.time(point)


def midnight(moment: datetime) -> datetime:
    """Return the beginning of the moment's day."""
    return moment.replace(hour=0, minute=0, second=0, microsecond=0)


def spell_date(moment: datetime) -> str:
    """Write a date as `2027-01-04 06:00`, with seconds only if it has some."""
    return f"{moment.date().isoformat()} {spell_clock(moment - midnight(moment))}"


def spell_clock(time: timedelta) -> str:
    """Write a time since midnight as `06:00`, with seconds only if it has some."""
    minutes, rest = divmod(time, timedelta(minutes=1))
    seconds = f":{rest.total_seconds():09.6f}".rstrip("0").rstrip(".") if rest else ""
    return f"{minutes // 60:02}:{minutes % 60:02}{seconds}"
