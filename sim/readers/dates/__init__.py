"""Dates and weekly shifts: from text into the shop's times, and back into text.

The shop's dates are on the local wall clock, on which every day has 24 hours.

- `grammar` reads one date. Scenario files, flags and events use its strict mode, `parse_date`.
- `zones` brings dates that carry a time zone onto one wall clock.
- `shifts` reads and writes the working hours of a week.
"""

from sim.readers.dates.grammar import (
    Point,
    is_date,
    parse_clock,
    parse_date,
    parse_days,
    parse_point,
    spell_clock,
    spell_date,
    time_of,
)
from sim.readers.dates.shifts import (
    ALWAYS,
    Shifts,
    is_weekdays,
    parse_shifts,
    parse_weekly_shifts,
    spell_shifts,
    week_spans,
)

__all__ = [
    "ALWAYS",
    "Point",
    "Shifts",
    "is_date",
    "is_weekdays",
    "parse_clock",
    "parse_date",
    "parse_days",
    "parse_point",
    "parse_shifts",
    "parse_weekly_shifts",
    "spell_clock",
    "spell_date",
    "spell_shifts",
    "time_of",
    "week_spans",
]
