"""The roles in a table of steps, where what a column holds often decides."""

import math
import re
from collections.abc import Sequence

from sim.readers import vocabulary
from sim.readers.model import ROLES
from sim.readers.tables.finding.roles import Roles
from sim.readers.tables.headings import heading, is_one_of, mentions, roles_of, words_of
from sim.readers.tables.names import step_number
from sim.readers.tables.parts.progress import is_flag
from sim.readers.tables.parts.work import basis_in
from sim.readers.tables.table import Table, ignoring, missing_roles
from sim.readers.units import SECONDS
from sim.readers.values import listed, quoted

_SAMPLED = 200
_FIRST_STEP = 10
"""Steps are counted from 0, 1 or 10; orders from wherever the last one ended."""
_ROUNDING = 0.01
"""By this share a stated total may differ from the sum of its parts."""


def find_roles(table: Table, timed: bool = True) -> None:
    """Unless `timed`, the machines and times are in a route or a matrix."""
    roles = Roles(table, set(ROLES) - {"pool", "shifts", "from", "to"})
    if timed:
        _machine(roles)
    _job(roles)
    if timed:
        _times(roles)
        _step(roles)
    if "job" not in table.columns or (timed and not _complete(table)):
        raise table.error(_missing(roles, timed))
    roles.fill("operation")
    roles.fill("id", lambda column: len(table.distinct(column)) > 1)
    roles.fill("fixed", lambda c: all(is_flag(t) or basis_in(t) for t in table.distinct(c)))
    for role in "base", "setup", "teardown", "lag", "move", "elapsed", "started", "alternative":
        roles.fill(role)
    _amounts(roles)
    roles.terms()
    roles.take("family", filter(table.distinct, _without_numbers(roles, "setup")))
    naming = "job", "product", "operation", "id", *(["step"] * timed)
    own = map(table.columns.get, naming)
    roles.links({text.casefold() for column in own for text in table.distinct(column)})
    if table.columns.keys().isdisjoint(["predecessors", "parent"]):
        table.columns.pop("id", None)
    if timed:
        _whole_or_parts(roles)
    _schedule(roles, timed)
    roles.units()


def _without_numbers(roles: Roles, role: str) -> list[int]:
    return [column for column in roles.candidates(role) if not roles.table.has_numbers(column)]


def _complete(table: Table) -> bool:
    have = set(table.columns)
    return not missing_roles(
        have | {"time"} if "rate" in have or {"start", "end"} <= have else have
    )


def _missing(roles: Roles, timed: bool) -> str:
    table = roles.table
    missing = missing_roles(table.columns) if timed else ["job"]
    counts = [quoted(table.title(column)) for column in roles.candidates("quantity")]
    why = f" ({counts[0]} needs a time per piece)" if counts and "time" in missing else ""
    return (
        f"there is no column for the {' or the '.join(missing)}{why} among "
        f"{listed(quoted(text) for text in table.header.texts if text)}: give a column mapping, "
        f"--columns {','.join(f'{role}=HEADING' for role in missing)}"
    )


def _determines(first: Sequence[str], second: Sequence[str]) -> bool:
    return len(set(first)) == len(set(zip(first, second, strict=True)))


def _filled(texts: list[str]) -> list[str]:
    for row in range(1, len(texts)):
        texts[row] = texts[row] or texts[row - 1]
    return texts


def _machine(roles: Roles) -> None:
    table, candidates = roles.table, roles.candidates("machine")
    for column in candidates if len(candidates) > 1 else ():
        plural = re.search(r"(?i)(machines|maschinen|resources)\b", table.title(column))
        if plural and all(text.isdecimal() for text in table.distinct(column)):
            roles.take("count", [column])
    roles.fill("machine")
    if "machine" not in roles.closed and table.heading("machine").roles.get("machine") == 3:
        advice = "if it is not, give --columns machine=HEADING"
        table.guesses.append(
            f"the column {table.named('machine')} is taken as the machine; {advice}"
        )


def _job(roles: Roles) -> None:
    """An order; else an id that several rows share; else the product; else each task."""
    table, columns = roles.table, roles.columns
    roles.fill("product")
    products = _filled(table.texts("product"))

    def fits(column: int) -> bool:
        counts = "quantity" in roles_of(table.title(column)) and table.has_numbers(column)
        return not counts and not ("product" in columns and _counts_steps(roles, column, products))

    roles.fill("job", fits)
    lot = "job" not in roles.closed and table.heading("job").roles.get("job") == 5
    if lot and "product" in columns and all(map(str.isdecimal, table.distinct(columns["job"]))):
        cause = f"{table.named('job')} could name the job or count its pieces"
        flags = (table.giving(role, columns["job"]) for role in ("job", "quantity"))
        raise table.error(f"{cause}: say which with {' or '.join(flags)}")
    for column in roles.candidates("id") if roles.lacks("job") else ():
        ids = _filled(table.column(column))
        shared = len(set(ids)) < len(ids) and _determines(ids, products)
        if shared and ("product" not in columns or not _determines(products, ids)):
            roles.take("job", [column])
    if "product" in columns:
        roles.take("job", [columns["product"]])
    elif roles.lacks("job") and (linked := roles.candidates("predecessors")):
        named = {
            part.strip() for c in linked for t in table.distinct(c) for part in re.split("[,;]", t)
        }
        tasks = sorted({*roles.candidates("id"), *roles.candidates("operation")})
        tasks = [column for column in tasks if len(table.distinct(column)) == len(table.body)]
        roles.take("job", sorted(tasks, key=lambda c: named.isdisjoint(table.distinct(c))))


def _counts_steps(roles: Roles, column: int, products: list[str]) -> bool:
    """Whether `Order` is the order of each product's steps."""
    table, texts = roles.table, roles.table.column(column)
    if "step" not in roles_of(table.title(column)) or not roles.lacks("step"):
        return False
    others = [c for c in roles.candidates("step") if c != column and _numbered(table, c)]
    if others:
        return False
    numbers: dict[str, list[float]] = {}
    for product, text in zip(products, texts, strict=True):
        if not text[:1].isdecimal() or (number := step_number(text)) is None:
            return False
        numbers.setdefault(product.casefold(), []).append(number)
    firsts = {min(own) for own in numbers.values()}
    if len(firsts) > 1 or min(firsts, default=0) > _FIRST_STEP or len(numbers) == len(texts):
        return False
    if any(len(set(own)) < len(own) for own in numbers.values()):
        return False
    cause = f"{quoted(table.title(column))} is taken as the step's number"
    table.guesses.append(f"{cause}; if it names the job, give {table.giving('job', column)}")
    return True


def _numbered(table: Table, column: int) -> bool:
    job = table.columns.get("job")
    rows = table.body[:_SAMPLED]
    return any(step_number(row.text(column), row.text(job)) is not None for row in rows)


def _step(roles: Roles) -> None:
    """Numbers that are the same in all rows of a job are an order's, or its line's."""
    table, jobs = roles.table, _filled(roles.table.texts("job"))
    numbered = [column for column in roles.candidates("step") if _numbered(table, column)]
    varying = [column for column in numbered if not _determines(jobs, table.column(column))]
    plain = [
        c for c in numbered if roles_of(table.title(c))["step"] < 2 or len(set(jobs)) == len(jobs)
    ]
    roles.fill("step", (varying or plain).__contains__)
    for column in roles.headed("priority, priorität") if roles.lacks("step") else ():
        texts = table.column(column)
        if table.has_numbers(column) and not _determines(jobs, _filled(list(texts))):
            roles.take("step", [column])


def _times(roles: Roles) -> None:
    table, columns = roles.table, roles.columns
    if roles.lacks("min", "max", "time"):
        _bounds(roles)
    if "time" in columns:  # Once the user has named the time, no other column is taken for it.
        roles.closed.add("nominal")
        table.excused.update(roles.candidates("nominal"))
    means = {*roles.candidates("nominal"), *roles.candidates("time")}
    for column in roles.free:
        words = heading(table.title(column)).words
        if "std" in words and table.heading_of(column).unit != "hours":
            beside = [c for c in means - {column} if table.has_numbers(c)]
            averaged = any(mentions(table.title(c), vocabulary.MEANS) for c in beside)
            if averaged or (words == ("std",) and (beside or not roles.lacks("time", "nominal"))):
                roles.take("deviation", [column])
    _fixed_and_per_piece(roles)
    roles.fill("max", lambda _: True)
    roles.fill("min", lambda _: True)
    roles.fill("nominal", lambda _: True)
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
    for role in ("start", "end") if roles.lacks("time", "nominal", "min", "rate") else ():
        roles.fill(role)


def _bounds(roles: Roles) -> None:
    """Three headings such as a, m, b; or two that differ only in `min` and `max`."""
    titled = {words_of(roles.table.title(column)): column for column in roles.free}
    bare = {key[0]: c for key, c in titled.items() if key and _UNITS.issuperset(key[1:])}
    for triple in vocabulary.TRIPLES.split(", "):
        if all(word in bare for word in triple.split()):
            for role, word in zip(("min", "nominal", "max"), triple.split(), strict=True):
                roles.take(role, [bare[word]])
            return
    for words, column in titled.items():
        own = roles_of(roles.table.title(column))
        for at in (at for at, word in enumerate(words) if word == "min"):
            twin = titled.get((*words[:at], "max", *words[at + 1 :]))
            if twin is not None and {"time", "nominal"} & own.keys():
                roles.columns |= {"min": column, "max": twin}


_UNITS = {name for names in vocabulary.UNITS.values() for name in names.split(", ")}


def _fixed_and_per_piece(roles: Roles) -> None:
    """Beside a time per piece, another time is the whole of it or else its fixed part."""
    table = roles.table
    times = [c for r in ("time", "nominal") for c in roles.candidates(r) if table.has_numbers(c)]
    pieces = [column for column in times if heading(table.title(column)).per == "piece"]
    if len(times) != 2 or len(pieces) != 1 or not roles.lacks("time") or roles.candidates("min"):
        return
    piece, other = pieces[0], times[times[0] == pieces[0]]
    per, counts = heading(table.title(other)).per, roles.candidates("quantity")
    setups = [column for column in roles.candidates("setup") if table.has_numbers(column)]
    setups += [table.columns["setup"]] if "setup" in table.columns else []
    table.excused.update(times)
    roles.closed.add("nominal")
    if counts and (per == "total" or _adds_up(table, other, piece, min(counts), setups)):
        roles.columns["time"] = other
        roles.closed |= {"setup", "quantity"}
        table.excused.update([*setups, *counts])
        return
    roles.columns["time"] = piece
    if per == "total" or table.column(other) == table.column(piece):
        return
    if setups or (counts and per != "lot"):
        rivals = listed(quoted(table.title(column)) for column in sorted(times))
        advice = f"choose with --columns time=HEADING, or add {table.giving('setup', other)}"
        raise table.error(f"several columns could be the time ({rivals}): {advice}")
    roles.columns["setup"] = other
    cause = f"{quoted(table.title(other))} is added once to the time of the pieces"
    table.guesses.append(f"{cause}; if it is the whole time, give {table.giving('time', other)}")


def _adds_up(table: Table, total: int, piece: int, count: int, setups: list[int]) -> bool:
    def seconds(text: str, column: int) -> float:
        unit = heading(table.title(column)).unit or heading(table.title(total)).unit or "seconds"
        return float(text.replace(",", ".") or 0) * SECONDS[unit]

    try:
        return all(
            math.isclose(
                seconds(row.text(total), total),
                seconds(row.text(piece), piece) * float(row.text(count).replace(",", "."))
                + sum(seconds(row.text(column), column) for column in setups),
                rel_tol=_ROUNDING,
            )
            for row in table.body[:_SAMPLED]
        )
    except ValueError:
        return False


def _amounts(roles: Roles) -> None:
    """A vague heading counts machines if it goes with them, and pieces if it goes with the jobs."""
    table = roles.table

    def fits(role: str, vague: int, own: str, other: str) -> None:
        def test(column: int) -> bool:
            if roles_of(table.title(column))[role] < vague:
                return table.has_numbers(column)
            texts = _filled(table.column(column))
            goes = [_determines(_filled(table.texts(key)), texts) for key in (own, other)]
            return table.has_numbers(column) and goes == [True, False]

        roles.fill(role, test)

    fits("count", 1, "machine", "job")
    fits("quantity", 2, "job", "machine")
    if roles.lacks("quantity") and table.heading("time").per == "piece":
        for column in [*roles.candidates("quantity"), *roles.headed("batch, lot, los")]:
            if table.has_numbers(column):
                title = table.title(column)
                flags = table.giving("quantity", column), ignoring([title], table.settings)
                cause = f"{quoted(title)} could be the number of pieces"
                raise table.error(f"{cause}: give {' or '.join(flags)}")


def _whole_or_parts(roles: Roles) -> None:
    """A total, or the time from a start to an end, has the setup in it."""
    table, columns = roles.table, roles.columns
    total = any(table.heading(role).per == "total" for role in ("time", "nominal"))
    for role in ("setup", "teardown") if total or "start" in columns else ():
        if role in columns and role not in roles.closed:
            table.excused.add(columns.pop(role))
    # Beside a status, the actual time is what has been worked so far.
    if {"actual", "status"} <= columns.keys() and "actual" not in roles.closed:
        cells = zip(table.texts("actual"), table.texts("status"), strict=True)
        waiting = [time for time, status in cells if is_one_of(status, vocabulary.STATUSES["open"])]
        if not any(re.search("[1-9]", time) for time in waiting) and roles.lacks("elapsed"):
            columns["elapsed"] = columns.pop("actual")


def _schedule(roles: Roles, timed: bool) -> None:
    """Beside times, each step's start and end are an old schedule, and a job's are its terms."""
    table = roles.table
    if timed and table.columns.keys().isdisjoint(["time", "nominal", "min", "rate"]):
        return
    jobs = _filled(table.texts("job"))
    table.excused.update([*roles.candidates("start"), *roles.candidates("end")])
    if not timed or len(set(jobs)) < len(jobs) or not roles.candidates("end"):
        for role in "start", "end":
            roles.fill(
                role,
                lambda c: table.has_numbers(c) and _determines(jobs, _filled(table.column(c))),
                ask=False,
            )
    roles.take_dates_for_terms()
