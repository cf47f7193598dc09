"""What time it is on the floor, and reading a time that somebody has typed.

The *real* clock is the computer's. With the *typed* clock, time stands at the last event until a
later time is typed. That suits practice, and shops whose times are plain numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta

from planner.model.shop import MAX_TIME, Shop
from sim.errors import InputError
from sim.readers.dates import parse_clock, parse_date
from sim.readers.dates.grammar import midnight
from sim.views.clock import when

_DAY = timedelta(days=1)


@dataclass(frozen=True)
class ShiftClock:
    """The clock of one shop."""

    shop: Shop
    wall: Callable[[], datetime] | None = None
    """Gives the present date and time. None for the typed clock."""

    @classmethod
    def for_shop(cls, shop: Shop, kind: str | None = None) -> "ShiftClock":
        """Return the clock of a kind, `real` or `typed`, or by default the one that suits."""
        if kind == "real" and not shop.calendar:
            raise InputError("--clock real needs a shop with a calendar, to say when time 0 is")
        # A screen may be opened shortly before the shift. Until it begins, the time is time 0.
        has_begun = shop.calendar is not None and datetime.now() > shop.calendar.start - _DAY
        return cls(shop, datetime.now if kind == "real" or (has_begun and not kind) else None)

    def now(self, last_event: float) -> float:
        """Return the present time, which is never before the last event."""
        if self.wall is None or self.shop.calendar is None:
            return last_event
        return max(last_event, self.shop.calendar.time(self.wall().replace(microsecond=0)))

    def read(self, text: str, now: float) -> float:
        """Return the time that was typed, or raise ValueError with words for the user.

        With a calendar, `9:30` and `930` mean that time of day on the day that is nearest to now,
        and a whole date may be given too. `-10` is ten minutes ago, and `+10` in ten minutes.
        Without a calendar, a time is a number, and `-10` and `+10` are in the shop's own unit.
        """
        calendar, text = self.shop.calendar, text.strip()
        try:
            time = self._parse(text, now)
        except (ValueError, OverflowError):
            examples = "9:30, -10 or 2027-01-04 9:30" if calendar else "45, +10 or -10"
            raise ValueError(f"{text} is not a time. Type one such as {examples}.") from None
        if time < 0:
            raise ValueError(f"That is before the shop's start, {when(self.shop, 0.0, full=True)}.")
        if time > MAX_TIME or (self.wall and time > now):
            raise ValueError(f"{when(self.shop, time)} has not come yet.")
        return time

    def _parse(self, text: str, now: float) -> float:
        calendar = self.shop.calendar
        if text[0] in "+-":
            return now + float(text) * (calendar.week / (7 * 24 * 60) if calendar else 1)
        if calendar is None:
            return float(text)
        if "-" in text:
            return calendar.time(parse_date(text))
        if text.isdecimal():
            text = f"{text[:-2]}:{text[-2:]}" if len(text) > 2 else f"{text}:00"
        present = calendar.date(now)
        today = midnight(present) + parse_clock(text.replace(".", ":"))
        days = (today - _DAY, today, today + _DAY)
        return calendar.time(min(days, key=lambda moment: abs(moment - present)))
