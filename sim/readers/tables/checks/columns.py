"""Checks of the columns that are left out: could one of them change the answer?"""

import math
from datetime import datetime

from sim.readers import vocabulary
from sim.readers.dates import is_date
from sim.readers.dates.grammar import ORDERS, read_date
from sim.readers.instance import Instance
from sim.readers.tables.contents import could_matter, is_flag, is_neutral, is_zero
from sim.readers.tables.decimals import Decimals
from sim.readers.tables.doubts import DOES_NOT_MATTER, Answer, Doubts
from sim.readers.tables.headings import is_one_of, mentions
from sim.readers.tables.table import InputTable
from sim.readers.values import listed, quoted

_KEYS = {"steps": "machine", "orders": "product", "machines": "machine"}
"""For each kind of table, the role that is empty in a row of totals."""
_ROUNDING_OF_TOTAL = 0.005
"""A total may differ by this share from the sum of its rounded cells."""


def _unexplained(table: InputTable) -> list[int]:
    """Return the unused columns that hold something, and that no finder has excused."""
    return [c for c in table.unused if c not in table.excused and table.distinct(c)]


def weighty_columns(table: InputTable) -> list[int]:
    """Return the unused columns whose headings or dates say that they would change the answer."""

    def matters(column: int) -> bool:
        title, texts = table.title(column), table.distinct(column)
        if could_matter(title, texts):
            return True
        dated = is_date(texts[0]) and not texts[0].isdecimal()
        return dated and "due" not in table.columns and not mentions(title, vocabulary.HARMLESS)

    details = [c for c in table.columns_with("detail") if not _is_chosen_detail(table, c)]
    return list(filter(matters, [*_unexplained(table), *filter(table.distinct, details)]))


def _is_chosen_detail(table: InputTable, column: int) -> bool:
    return table.is_listed(column, table.settings.details)


def doubt_weighty_columns(table: InputTable) -> None:
    """Ask about each unused column that would change the answer, as far as headings tell."""
    weighty, unknown = weighty_columns(table), []
    for column in sorted({*table.unused, *weighty}):
        title, texts = table.title(column), table.distinct(column)
        if all(map(is_zero, texts)) or mentions(title, vocabulary.HARMLESS):
            continue
        previously = f"{quoted(title)} is not used"
        limits = [why for why, words in vocabulary.NOT_MODELLED.items() if mentions(title, words)]
        if limits and not all(text.casefold() in vocabulary.NO.split(", ") for text in texts):
            if column in weighty or table.since_third_edition(previously=previously):
                answer = table.ignoring([column], "a schedule that does not heed it will do")
                table.ask(f"{quoted(title)} cannot be heeded, as {limits[0]}", [answer], [column])
        elif column in weighty or (
            _is_newly_weighty(table, column) and table.since_third_edition(previously=previously)
        ):
            unknown.append(column)
    dated = [c for c in unknown if table.content(c) in ("stamp", "day", "clock", "weekday")]
    for column in dated:
        _ask_for_role(table, column, "could change the answer, but has no known role")
    if rest := [column for column in unknown if column not in dated]:
        ask_about_unused(table, rest, "could change the answer, but no role is known for {}")


def ask_about_unused(table: InputTable, columns: list[int], why: str) -> None:
    """Ask for the roles of some columns in one doubt. In `why`, {} becomes "it" or "them"."""
    if columns[1:]:
        role = Answer("one has a role", template="--columns ROLE=HEADING")
        ignore = table.ignoring(columns, "none affects the schedule")
    else:
        role = Answer("it has a role", template=table.giving("ROLE", columns[0]).flag)
        if "start" in table.columns and table.heading_of(columns[0]).timed:
            role = table.giving("time", columns[0], "it is the step's time")
        elif _could_count_machines(table, columns[0]):
            role = table.giving("count", columns[0], "it counts identical machines")
        ignore = table.ignoring(columns, DOES_NOT_MATTER)
    names = listed(quoted(table.name(column)) for column in columns)
    table.ask(f"{names} {why.format('them' if columns[1:] else 'it')}", [role, ignore], columns)


def _could_count_machines(table: InputTable, column: int) -> bool:
    is_open = table.kind == "machines" and "count" not in table.columns
    is_small = all(text.isdecimal() and len(text) == 1 for text in table.distinct(column))
    is_bare = is_one_of(table.title(column), "capacity, kapazität")
    return is_open and is_small and is_bare


def _is_newly_weighty(table: InputTable, column: int) -> bool:
    if column in table.excused:
        return False
    if table.kind in ("machines", "resources") and mentions(table.title(column), "shift, schicht"):
        return True  # A shift that is only named, as `Morning` is, still limits the hours.
    if table.content(column) != "amount":
        is_need = mentions(table.title(column), "skill, qualification, operator, tool, fixture")
        is_flags = all(map(is_flag, table.distinct(column)))
        return is_need and not is_flags and table.kind in ("steps", "machines")
    texts, heading = table.distinct(column), table.heading_of(column)
    names_something = not heading.roles.keys().isdisjoint(["job", "id"]) or mentions(
        table.title(column), "no, nr, id, number, code"
    )
    # A list that gives nothing but names was most likely meant to give these numbers.
    is_bare_list = table.kind in ("machines", "resources") and len(table.columns) == 1
    if (
        is_bare_list or mentions(table.title(column), vocabulary.ALSO_WEIGHTY)
    ) and not names_something:
        return not is_neutral(texts)
    return _fills_gaps_in_times(table, column)


def _fills_gaps_in_times(table: InputTable, column: int) -> bool:
    """Tell whether a column has numbers just where steps have no time, as a vendor's days have."""
    if table.kind != "steps" or "time" not in table.columns:
        return False
    timeless = [is_zero(text) for text in table.texts("time")]
    if not any(timeless) or all(timeless):
        return False
    cells = zip(timeless, table.column(column), strict=True)
    return all(no_time or is_zero(text) for no_time, text in cells)


def _ask_for_role(table: InputTable, column: int, why: str) -> None:
    """Offer the roles that suit the column's cells, and that no other column has."""
    content, kind = table.content(column), table.kind or "steps"
    suggested = {
        "step_release": "work cannot start before it",
        "due": "it is the due date",
        "ended": "it says when a step was finished",
        "closed_from": "a downtime begins then",
        "closed_to": "a downtime ends then",
    }
    if content == "clock":
        suggested = {"shift_start": "a shift begins then", "shift_end": "a shift ends then"} | {
            role: suggested[role] for role in ("closed_from", "closed_to")
        }
    elif content == "weekday":
        suggested = {"weekdays": "these are the working days", "shifts": "these are the shifts"}
    elif content not in ("stamp", "day"):
        suggested = {}
    answers = [
        table.giving(role, column, meaning)
        for role, meaning in suggested.items()
        if role in vocabulary.KINDS[kind] and role not in table.columns
    ]
    if not answers:
        answers = [Answer("it has a role", template=table.giving("ROLE", column).flag)]
    answers.append(table.ignoring([column], DOES_NOT_MATTER))
    table.ask(f"{quoted(table.name(column))} {why}", answers, [column])


def doubt_dates_and_clocks(table: InputTable, instance: Instance) -> None:
    """Ask about unused dates, times of day and weekdays, if they could hold work back."""
    asked = {name for doubt in table.doubts.found for name in doubt.headings}
    for column in _unexplained(table):
        content, title = table.content(column), table.title(column)
        if table.name(column) in asked or mentions(title, vocabulary.HARMLESS):
            continue
        if content in ("stamp", "day"):
            is_harmless = mentions(title, vocabulary.HARMLESS_DATES)
            holds_back, noun = (
                not is_harmless and _could_hold_back(table, column, instance),
                "dates",
            )
        else:
            holds_back = _is_timetable(table, column, instance)
            noun = "times of day" if content == "clock" else "weekdays"
        if holds_back and table.since_third_edition(previously=f"{quoted(title)} is not used"):
            _ask_for_role(table, column, f"is not used, but its {noun} could hold work back")


def _is_timetable(table: InputTable, column: int, instance: Instance) -> bool:
    """Tell whether a column has times of day, or days on which work is done."""
    content, texts = table.content(column), table.distinct(column)
    if content != "weekday":
        return content == "clock" and not all(map(is_zero, texts))
    # In a shop without dates, a lone `Friday` beside a step is only a remark.
    is_remark = table.kind in ("steps", "orders") and all(map(str.isalpha, texts)) and not texts[1:]
    return instance.calendar is not None or not is_remark


def _could_hold_back(table: InputTable, column: int, instance: Instance) -> bool:
    """Tell whether some date is after time 0 and its row's release, or may start a step's lag."""
    if instance.calendar is None:
        return not table.distinct(column)[0].isdecimal()  # A number such as 20270104 may be an id.
    if table.kind == "steps" and any(
        step.lag and step.ended == -math.inf for step in instance.steps
    ):
        return True
    pairs = set(zip(table.column(column), table.continued("release"), strict=True))
    return any(
        latest > max([instance.calendar.start, *_readings(release)])
        for text, release in pairs
        for latest in sorted(_readings(text))[-1:]
    )


def _readings(text: str) -> list[datetime]:
    """Return every date that a cell could mean, whichever of day and month comes first."""
    found = []
    for order in ORDERS if text else ():
        try:
            found.append(read_date(text, order).replace(tzinfo=None))
        except ValueError:
            continue
    return found


def drop_unlabelled_total(table: InputTable) -> None:
    """Leave out a last row that names no machine or product, and has the sums of its columns."""
    key = table.columns.get(_KEYS.get(table.kind or "", ""))
    if key is None or len(table.body) < 3 or table.body[-1].text(key):
        return
    *rows, last = table.body
    filled = [column for column, cell in enumerate(last.cells) if cell != ""]
    sums = [column for column in filled if _is_sum(table, column)]
    labels = [column for column in filled if not last.text(column)[0].isdecimal()]
    if sums and len(labels) < 2 and len(sums) + len(labels) == len(filled):
        table.warn("the row of totals is not used", len(rows))
        table.left_out.append("a row of totals")
        table.keep_rows(rows)


def _is_sum(table: InputTable, column: int) -> bool:
    cells = [(record, record.cell(column)) for record in table.body if record.cell(column) != ""]
    quiet = table.grid.silenced()
    decimals = Decimals(quiet, cells, table.settings.decimal, Doubts())
    try:
        *parts, total = (decimals.number(cell) for _, cell in cells)
    except ValueError:
        return False
    return bool(parts) and math.isclose(math.fsum(parts), total, rel_tol=_ROUNDING_OF_TOTAL)
