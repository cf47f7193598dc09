"""What a role is, and the words that may stand beside the headings of several roles."""

from typing import NamedTuple

TIME_BESIDE = (
    "p, t, pt, time, duration, dur, processing, process, proc, run, runtime, cycle, machining, "
    "dauer, zeit, zeiten, duracion, bearbeitung, bearbeiten, lauf, takt, zyklus, prozess, vgw02"
)
DATE_BESIDE = (
    "date, time, datetime, timestamp, day, at, on, by, datum, termin, zeit, am, job, order"
)
PLANNED_WORDS = "planned, plan, scheduled, expected, basic, geplant, geplanter, geplantes, soll"


class Role(NamedTuple):
    """What a column can be for, and the headings by which such a column is recognised."""

    tiers: tuple[str, ...] = ()
    """Lists of headings, the surest first. Of two columns, that of the earlier tier is taken."""
    beside: str = ""
    """Words that may stand beside any of the headings, as `required` does in `Required machine`."""
    timed: bool = False
    """Whether the heading may also give a unit, or say `per piece`."""
    recent: str = ""
    """A last tier of headings, which versions before the third edition did not know."""
    meaning: str = ""
    """What the column holds, in a sentence for the user."""
