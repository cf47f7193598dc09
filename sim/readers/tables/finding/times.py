"""Which columns of a table of steps give the times, and how those relate to the quantity."""

import math
import re

from sim.readers import vocabulary
from sim.readers.tables.contents import determines, filled_down, is_zero
from sim.readers.tables.doubts import Answer
from sim.readers.tables.finding.roles import RoleFinder
from sim.readers.tables.headings import is_one_of, mentions, words_of
from sim.readers.tables.table import InputTable
from sim.readers.units import SECONDS, unit_named
from sim.readers.values import listed, quoted

_ROWS_SAMPLED = 200
_ROUNDING = 0.01
"""By this share a stated total may differ from the sum of its parts."""
_LOT_SIZE_TIER, _VAGUE_QUANTITY_TIER, _VAGUE_COUNT_TIER = 1, 2, 1
"""The tiers of headings such as `Batch size`, `Units` and `Count`."""


def find_times(roles: RoleFinder) -> None:
    """Find the time, or its bounds; or else a rate; or else a start and an end."""
    table = roles.table
    if roles.lacks("min", "max", "time"):
        _find_bounds(roles)
    if "time" in roles.columns:  # Once the user has named the time, no other column is one.
        roles.decided.add("nominal")
        table.excused.update(roles.candidates("nominal"))
    _find_std(roles)
    _find_fixed_and_per_piece(roles)
    for role in "max", "min", "nominal":
        roles.fill(role, lambda _: True)
    alone = len(roles.candidates("time")) == 1 and roles.lacks("min", "nominal")
    roles.fill("time", lambda column: alone or table.has_numbers(column))
    roles.fill("actual", lambda _: True)
    table.excused.update([*roles.candidates("deviation"), *roles.candidates("rate")])
    if roles.lacks("min", "max"):
        roles.fill("deviation")
    if roles.lacks("time", "nominal", "min") and roles.candidates("setup"):
        roles.take("time", roles.headed("run"))
    if roles.lacks("time", "nominal", "min"):
        roles.fill("rate")
    if roles.lacks("time", "nominal", "min", "rate"):
        roles.fill("start")
        roles.fill("end")
    if roles.lacks("time", "nominal", "min", "rate", "start"):
        roles.take("time", filter(table.has_numbers, roles.candidates("labour")))


def _find_bounds(roles: RoleFinder) -> None:
    """Find three headings such as a, m and b, or two that differ only in `min` and `max`."""
    by_words = {words_of(roles.table.title(column)): column for column in roles.free}
    bare = {
        words[0]: column
        for words, column in by_words.items()
        if words and all(map(unit_named, words[1:]))
    }
    for triple in vocabulary.TRIPLES.split(", "):
        if all(word in bare for word in triple.split()):
            for role, word in zip(("min", "nominal", "max"), triple.split(), strict=True):
                roles.take(role, [bare[word]])
            return
    for words, column in by_words.items():
        is_time = {"time", "nominal"} & roles.table.heading_of(column).roles.keys()
        for at in (at for at, word in enumerate(words) if word == "min"):
            greatest = by_words.get((*words[:at], "max", *words[at + 1 :]))
            if greatest is not None and is_time:
                roles.columns |= {"min": column, "max": greatest}


def _find_std(roles: RoleFinder) -> None:
    """Beside a mean, `std` is a deviation. Elsewhere it is a standard time, or German hours."""
    table = roles.table
    times = {*roles.candidates("nominal"), *roles.candidates("time")}
    for column in roles.free:
        words = table.heading_of(column).words
        if "std" in words and table.heading_of(column).unit != "hours":
            others = [c for c in times - {column} if table.has_numbers(c)]
            beside_mean = any(mentions(table.title(c), vocabulary.MEANS) for c in others)
            beside_time = others or not roles.lacks("time", "nominal")
            if beside_mean or (words == ("std",) and beside_time):
                roles.take("deviation", [column])


def _find_fixed_and_per_piece(roles: RoleFinder) -> None:
    """Beside a time per piece, a second time is either the whole time or its fixed part."""
    table = roles.table
    times = [c for r in ("time", "nominal") for c in roles.candidates(r) if table.has_numbers(c)]
    pieces = [column for column in times if table.heading_of(column).per == "piece"]
    if len(times) != 2 or len(pieces) != 1 or not roles.lacks("time") or roles.candidates("min"):
        return
    piece = pieces[0]
    other = times[1] if times[0] == piece else times[0]
    per, counts = table.heading_of(other).per, roles.candidates("quantity")
    setups = [column for column in roles.candidates("setup") if table.has_numbers(column)]
    setups += table.columns_with("setup")
    table.excused.update(times)
    roles.decided.add("nominal")
    if counts and (per == "total" or _adds_up(table, other, piece, min(counts), setups)):
        roles.columns["time"] = other
        roles.decided |= {"setup", "quantity"}
        table.excused.update([*setups, *counts])
        return
    roles.columns["time"] = piece
    if per == "total" or table.column(other) == table.column(piece):
        return
    if setups or (counts and per != "lot"):
        _ask_which_time(table, piece, other, can_be_setup=not setups)
        return
    roles.columns["setup"] = other
    cause = f"{quoted(table.title(other))} is added once to the time of the pieces"
    table.guess(other, f"{cause}; if it is the whole time, give {table.giving('time', other).flag}")


def _ask_which_time(table: InputTable, piece: int, other: int, can_be_setup: bool) -> None:
    of_piece, of_other = table.name(piece), table.name(other)
    only = Answer.ignoring("", [of_other]).roles
    answers = [
        Answer(f"only {quoted(of_piece)} counts", roles={of_piece: "time", **only}),
        Answer(
            f"{quoted(of_other)} is the time for all pieces",
            roles={of_other: "time", **Answer.ignoring("", [of_piece]).roles},
            options={"per": "lot"},
        ),
    ]
    if can_be_setup:
        roles = {of_piece: "time", of_other: "setup"}
        answers.append(Answer(f"{quoted(of_other)} is added once", roles=roles))
    rivals = listed(quoted(table.title(column)) for column in sorted([piece, other]))
    table.ask(f"several columns could be the time ({rivals})", answers, [piece, other])


def _adds_up(table: InputTable, total: int, piece: int, count: int, setups: list[int]) -> bool:
    """Tell whether the column `total` is the time per piece times the count, plus the setups."""

    def seconds(text: str, column: int) -> float:
        unit = table.heading_of(column).unit or table.heading_of(total).unit or "seconds"
        return float(text.replace(",", ".") or 0) * SECONDS[unit]

    try:
        return all(
            math.isclose(
                seconds(row.text(total), total),
                seconds(row.text(piece), piece) * float(row.text(count).replace(",", "."))
                + sum(seconds(row.text(column), column) for column in setups),
                rel_tol=_ROUNDING,
            )
            for row in table.body[:_ROWS_SAMPLED]
        )
    except ValueError:
        return False


def find_labour(roles: RoleFinder) -> None:
    """Take the operator's time if some step has no other, as work at a bench has in SAP."""
    table = roles.table
    if "time" not in table.columns or not roles.candidates("labour"):
        return
    idle = [row for row, text in enumerate(table.texts("time")) if is_zero(text)]

    def fits(column: int) -> bool:
        timed = table.heading_of(column).timed or table.heading_of(column).words == ("vgw03",)
        return timed and any(not is_zero(table.body[row].text(column)) for row in idle)

    roles.fill("labour", fits)


def find_amounts(roles: RoleFinder) -> None:
    """Find the numbers of machines and of pieces.

    A vague heading such as `Count` counts machines if its cells go with the machines, and pieces
    if they go with the jobs.
    """
    table = roles.table

    def fill(role: str, vague_tier: int, own: str, other: str) -> None:
        def fits(column: int) -> bool:
            if table.heading_of(column).roles[role] < vague_tier:
                return table.has_numbers(column)
            texts = filled_down(table.column(column))
            goes = [determines(filled_down(table.texts(key)), texts) for key in (own, other)]
            return table.has_numbers(column) and goes == [True, False]

        roles.fill(role, fits)

    fill("count", _VAGUE_COUNT_TIER, "machine", "job")
    rivals = list(roles.candidates("quantity"))
    fill("quantity", _VAGUE_QUANTITY_TIER, "job", "machine")
    find_lot_size(roles, rivals)
    if roles.lacks("quantity") and table.heading("time").per == "piece":
        for column in [*roles.candidates("quantity"), *roles.headed("batch, lot, los")]:
            if table.has_numbers(column):
                answers = table.giving("quantity", column, "it is"), table.ignoring([column], "not")
                cause = f"{quoted(table.title(column))} could be the number of pieces"
                table.ask(cause, answers, [column])
                table.excused.add(column)


def find_lot_size(roles: RoleFinder, rivals: list[int]) -> None:
    """Tell the size of a lot from the number of pieces, where `rivals` were candidates for that."""
    table = roles.table
    roles.fill("lot_size")
    if "quantity" not in table.columns or not roles.lacks("lot_size"):
        return
    quantity = table.columns["quantity"]
    others = [c for c in rivals if c in roles.free and table.has_numbers(c)]
    others = [c for c in others if table.column(c) != table.column(quantity)]

    def is_lot_size(column: int) -> bool:
        sized = table.heading_of(column).roles.get("quantity") == _LOT_SIZE_TIER
        return sized and not mentions(table.title(column), "demand, bedarf, order size")

    if is_lot_size(quantity) and others and "quantity" not in roles.decided:
        _ask_about_lots(table, others[0], quantity)
    elif sizes := list(filter(is_lot_size, others)):
        per = table.unit_given("time").per or table.settings.per or table.heading("time").per
        if per == "load":
            roles.take("lot_size", sizes)
        elif per == "lot" and not table.settings.per and _exceeds(table, quantity, sizes[0]):
            _ask_about_loads(table, sizes[0])


def _exceeds(table: InputTable, first: int, second: int) -> bool:
    pairs = set(zip(table.column(first), table.column(second), strict=True))
    return any(a.isdecimal() and b.isdecimal() and float(a) > float(b) > 0 for a, b in pairs)


def _ask_about_lots(table: InputTable, amount: int, size: int) -> None:
    pieces, lot = table.name(amount), table.name(size)
    if not table.since_third_edition(previously=f"{quoted(lot)} is the number of pieces"):
        return
    answers = [
        table.giving("quantity", amount, f"{quoted(pieces)} are made as one lot"),
        Answer(
            f"they are made in lots of {quoted(lot)}, each with its own setup",
            roles={pieces: "quantity", lot: "lot_size"},
        ),
        table.giving("quantity", size, f"only {quoted(lot)} pieces are made"),
    ]
    cause = f"both {quoted(pieces)} and {quoted(lot)} could be the number of pieces"
    table.ask(cause, answers, [amount, size])


def _ask_about_loads(table: InputTable, size: int) -> None:
    if table.since_third_edition(previously=f"{quoted(table.title(size))} is not used"):
        answers = [
            Answer.option("each started batch takes the whole time", per="load"),
            Answer.option("the time is for all the pieces", per="lot"),
        ]
        cause = f"some quantities are larger than {quoted(table.title(size))}"
        table.ask(cause, answers, [size])


def drop_parts_of_totals(roles: RoleFinder) -> None:
    """A total, or the time from a start to an end, already has the setup and teardown in it."""
    table, columns = roles.table, roles.columns
    total = any(table.heading(role).per == "total" for role in ("time", "nominal"))
    for role in ("setup", "teardown") if total or "start" in columns else ():
        if role in columns and role not in roles.decided:
            table.excused.add(columns.pop(role))


def take_actual_as_elapsed(roles: RoleFinder) -> None:
    """Beside a status, an actual time that no waiting step has is the time worked so far."""
    table, columns = roles.table, roles.columns
    if {"actual", "status"} <= columns.keys() and "actual" not in roles.decided:
        cells = zip(table.texts("actual"), table.texts("status"), strict=True)
        waiting = [time for time, status in cells if is_one_of(status, vocabulary.STATUSES["open"])]
        if not any(re.search("[1-9]", time) for time in waiting) and roles.lacks("elapsed"):
            columns["elapsed"] = columns.pop("actual")
