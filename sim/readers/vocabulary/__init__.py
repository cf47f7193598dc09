"""The words that tables use, in English and German. They are all data, and all here.

`roles` has the headings of each role, and `words` has the rest. Besides everyday headings, they
hold the labels and field names in exports of Odoo, ERPNext and SAP.

Phrases are separated by commas. Letter case, accents, punctuation and a plural's `s` do not
matter. `sim.readers.tables.headings` compares a heading with the phrases.
"""

from sim.readers.vocabulary.roles import (
    DATE_BESIDE,
    DETAILS,
    KINDS,
    PLANNED_WORDS,
    ROLES,
    TIME_BESIDE,
    Role,
)
from sim.readers.vocabulary.words import (
    ALSO_WEIGHTY,
    BLANKS,
    CHANGEOVER_SHEETS,
    CONTAINERS,
    DOWNTIME,
    ENDINGS,
    EVERYONE,
    FILLERS,
    HARMLESS,
    LOADS,
    LOTS,
    MACHINE_COUNTS,
    MACHINE_STATUSES,
    MEANS,
    MONTHS,
    NO,
    NO_TIMES,
    NO_UNITS_ALONE,
    NOT_MODELLED,
    ORDER_SHEETS,
    OVERTIME,
    PEOPLE_AND_TOOLS,
    PER_PIECE,
    PIECES,
    PRIORITIES,
    PROCESSES,
    RESOURCE_SHEETS,
    STATUSES,
    SUMS,
    TIME_WORDS,
    TRIPLES,
    UNITS,
    UNLIMITED,
    VENDORS,
    WEEKDAYS,
    WEIGHTY,
    WEIGHTY_SHEETS,
    WEIGHTY_TEXT,
    WHOLE,
    YES,
)

__all__ = [
    "ALSO_WEIGHTY",
    "BLANKS",
    "CHANGEOVER_SHEETS",
    "CONTAINERS",
    "DATE_BESIDE",
    "DETAILS",
    "DOWNTIME",
    "ENDINGS",
    "EVERYONE",
    "FILLERS",
    "HARMLESS",
    "KINDS",
    "LOADS",
    "LOTS",
    "MACHINE_COUNTS",
    "MACHINE_STATUSES",
    "MEANS",
    "MONTHS",
    "NO",
    "NOT_MODELLED",
    "NO_TIMES",
    "NO_UNITS_ALONE",
    "ORDER_SHEETS",
    "OVERTIME",
    "PEOPLE_AND_TOOLS",
    "PER_PIECE",
    "PIECES",
    "PLANNED_WORDS",
    "PRIORITIES",
    "PROCESSES",
    "RESOURCE_SHEETS",
    "ROLES",
    "STATUSES",
    "SUMS",
    "TIME_BESIDE",
    "TIME_WORDS",
    "TRIPLES",
    "UNITS",
    "UNLIMITED",
    "VENDORS",
    "WEEKDAYS",
    "WEIGHTY",
    "WEIGHTY_SHEETS",
    "WEIGHTY_TEXT",
    "WHOLE",
    "YES",
    "Role",
]

PLANNED = f"{PLANNED_WORDS}, standard, std, estimated, target, vorgabe, geplante"
"""In a log, what marks a column as the plan and not the record."""
_RECORDED = "actual, real, recorded, confirmed, ist, tatsächliche, tatsächlicher, tatsächliches"
_MADE = ", ".join(
    f"{made} {word}"
    for made in ROLES["made"].tiers[0].split(", ")
    for word in ("quantity", "qty", "piece", "menge")
)
LENGTHS = "p, t, pt, time, times, duration, durations, dur, runtime, processing, span, dauer, zeit"
"""In a log, a heading of durations has one of these words, or a unit."""
LOG_ROLES = {
    "product": ROLES["product"],
    "operation": Role((*ROLES["operation"].tiers, "concept, kind, type, event"), "type"),
    "machine": ROLES["machine"],
    "planned": Role(
        (f"{ROLES['nominal'].tiers[1]}, nominal, target",),
        f"{TIME_BESIDE}, operation, total, work",
        True,
    ),
    "actual": Role(
        (f"{_RECORDED}, taken, elapsed, worked, spent, measured, observed, logged",),
        f"{TIME_BESIDE}, operation, total, work",
        True,
    ),
    "time": Role((*ROLES["time"].tiers, "span, activity, working, arbeit"), TIME_BESIDE, True),
    "setup": Role(ROLES["setup"].tiers[:1], f"{TIME_BESIDE}, {_RECORDED}, {PLANNED}", True),
    "quantity": Role(
        (f"{_MADE}, produced, good, yield", *ROLES["quantity"].tiers[:2], "units, anzahl"),
        f"{ROLES['quantity'].beside}, {ROLES['made'].beside}, {_RECORDED}",
    ),
    "start": Role(
        (ROLES["started"].tiers[0], "start, begin, began, beginn, anfang, clock in", "from, von"),
        f"{DATE_BESIDE}, {_RECORDED}, ts, utc, uhr, operation",
        True,
    ),
    "end": Role(
        (
            ROLES["ended"].tiers[0],
            "end, finish, finished, stop, complete, completed, completion, ende, clock out",
            "to, bis",
        ),
        f"{DATE_BESIDE}, {_RECORDED}, ts, utc, uhr, operation",
        True,
    ),
    "date": Role(
        ("date, datum, day, tag, timestamp, datetime, time, when", "posting, buchung, created"),
        f"{DATE_BESIDE}, work, shift, production, {_RECORDED}",
    ),
    "unit": ROLES["unit"],
}
"""The columns of a log of past times."""
