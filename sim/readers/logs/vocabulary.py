"""The headings and words of a log. Most are those of a shop's tables, in another role."""

from sim.readers.tables.headings import Vocabulary
from sim.readers.vocabulary import DATE_BESIDE, PLANNED_WORDS, ROLES, TIME_BESIDE, Role

PLANNED = f"{PLANNED_WORDS}, standard, std, estimated, target, vorgabe, geplante"
"""What marks a column as the plan, and not the record of what happened."""
ALSO_PLANNED = "est, estd, budget, budgeted, quoted, allowed, allocated, earned, theoretical, ideal"
"""More such words, which versions before the third edition of reading did not know."""
STANDARD = "standard, std"
"""A "standard time" is planned if a recorded time stands beside it. Alone, it is all there is."""

MADE = f"{ROLES['made'].tiers[0]}, yield, booked, reported"
"""What marks a quantity as the pieces of one booking, and not those of the whole order."""
COUNTS = "quantity, qty, pieces, pcs, lot size, batch size, menge, stückzahl, anzahl"
"""Words for a number of pieces."""
NO_WORK = "queue, wait, waiting, idle, variance, difference, delta, deviation, efficiency, warte"
"""A column of times with such a word is neither work nor a plan for it, and changes nothing."""
CASE = "case"
"""Process mining calls an order a case. There, an activity that comes twice is done twice."""

EVENTS = {
    "start": "start, started, begin, begun, clock in, on, beginn, gestartet, begonnen, anmeldung",
    "resume": "resume, resumed, continue, continued, restart, fortsetzung, fortgesetzt",
    "suspend": "suspend, suspended, pause, paused, interrupt, interrupted, unterbrechung",
    "complete": "complete, completed, end, ended, finish, finished, stop, stopped, done, "
    "clock out, off, ende, fertig, beendet, abmeldung",
}
"""The cells of a log that has one row for a step's start and another for its end."""

_RECORDED = "actual, real, recorded, confirmed, ist, tatsächliche, tatsächlicher, tatsächliches"
_MADE_QUANTITY = ", ".join(
    f"{made} {word}"
    for made in ROLES["made"].tiers[0].split(", ")
    for word in ("quantity", "qty", "piece", "menge")
)
_BESIDE_DURATION = f"{TIME_BESIDE}, operation, total, work"
_BESIDE_STAMP = f"{DATE_BESIDE}, {_RECORDED}, ts, utc, uhr, operation"

LOG_ROLES = {
    "job": Role((*ROLES["job"].tiers[:4], "case, caseid, case concept, lot, batch, los, charge")),
    "product": ROLES["product"],
    "step": Role(ROLES["step"].tiers[:2], ROLES["step"].beside),
    "operation": Role((*ROLES["operation"].tiers, "concept, kind, type, event"), "type"),
    "machine": ROLES["machine"],
    "planned": Role(
        (f"{ROLES['nominal'].tiers[1]}, nominal, target",), _BESIDE_DURATION, True, ALSO_PLANNED
    ),
    "actual": Role(
        (f"{_RECORDED}, taken, elapsed, worked, spent, measured, observed, logged",),
        _BESIDE_DURATION,
        True,
        "act, booked, clocked",
    ),
    "time": Role((*ROLES["time"].tiers, "span, activity, working, arbeit"), TIME_BESIDE, True),
    "setup": Role(
        ROLES["setup"].tiers[:1],
        f"{TIME_BESIDE}, {_RECORDED}, {PLANNED}",
        True,
        "est setup, act setup",
    ),
    "quantity": Role(
        (f"{_MADE_QUANTITY}, produced, good, yield", *ROLES["quantity"].tiers[:2], "units, anzahl"),
        f"{ROLES['quantity'].beside}, {ROLES['made'].beside}, {_RECORDED}",
    ),
    "start": Role(
        (ROLES["started"].tiers[0], "start, begin, began, beginn, anfang, clock in", "from, von"),
        _BESIDE_STAMP,
        True,
    ),
    "end": Role(
        (
            ROLES["ended"].tiers[0],
            "end, finish, finished, stop, complete, completed, completion, ende, clock out",
            "to, bis",
        ),
        _BESIDE_STAMP,
        True,
    ),
    "date": Role(
        ("date, datum, day, tag, timestamp, datetime, time, when", "posting, buchung, created"),
        f"{DATE_BESIDE}, work, shift, production, {_RECORDED}",
    ),
    "unit": ROLES["unit"],
}
"""The headings of each role. `actual` is a surer heading for the role `time`."""

LOG = Vocabulary(LOG_ROLES, any_order=True)
