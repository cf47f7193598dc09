"""Checks of a table's rows: is each a step of its own, and is each job one job?"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby

from sim.readers.tables.contents import determines, filled_down
from sim.readers.tables.doubts import Answer
from sim.readers.tables.table import InputTable
from sim.readers.values import counted, listed, quoted

_OF_COMPONENTS = ("component", "usage", "id")
_FIRST_STEP = 10
_ORDER_CODE = re.compile(r"[^\W\d_]+[-/ #]?[0-9][\w/-]*|[0-9]{4,}[\w/-]*")
"""What an order is usually called: `T101`, `WO-17` or `70012`."""


def doubt_hidden_orders(table: InputTable) -> int | None:
    """Ask if an unused column tells apart several orders that are being read as one job.

    The sign is that a job's route is repeated, once for each value of that column. Return the
    column, so that the other checks can read on as if it named the job.
    """
    if "job" in table.settings.columns or not table.unused:
        return None
    jobs, machines = table.continued("job"), table.texts("machine")
    if len(set(zip(jobs, machines, strict=True))) == len(jobs):
        return None
    for column in table.unused:
        names = filled_down(table.column(column))
        if "" in names or table.content(column) not in ("text", "amount"):
            continue
        repeats = _repeats_route(jobs, names, machines)
        if repeats and table.since_third_edition(
            previously=f"{quoted(table.title(column))} is not used"
        ):
            answers = [
                table.giving("job", column, "each is an order of its own"),
                table.giving("job", table.columns["job"], "they all belong to one job"),
            ]
            cause = (
                f"the route of {quoted(repeats)} is repeated for each "
                f"{quoted(table.name(column))}, which is not used"
            )
            table.ask(cause, answers, [column])
            return column
    return None


def doubt_products_as_jobs(table: InputTable) -> None:
    """Ask if products stand in for the jobs, while an unused column seems to name the orders.

    The signs are that the table has due dates or progress, which a plain routing has not, and that
    the column has one code for each product.
    """
    product = table.columns.get("product")
    if product != table.columns["job"] or "job" in table.settings.columns:
        return
    if table.columns.keys().isdisjoint(["due", "release", "status", "done", "made"]):
        return
    products = table.continued("job")
    for column in table.unused if len(set(products)) > 1 else ():
        codes = filled_down(table.column(column))
        if column in table.excused or not all(map(_ORDER_CODE.fullmatch, set(codes))):
            continue
        is_one_each = determines(codes, products) and determines(products, codes)
        name = quoted(table.name(column))
        if is_one_each and table.since_third_edition(previously=f"{name} is not used"):
            answers = [
                table.giving("job", column, f"{name} names the orders"),
                table.ignoring([column], "the products' names will do"),
            ]
            cause = f"no column is known to name the job, so each {table.named('job')} is one order"
            table.ask(cause, answers, [column])
            return


def _repeats_route(jobs: list[str], names: list[str], machines: list[str]) -> str | None:
    """Return a job whose rows fall, by `names`, into blocks that all have the same route."""
    blocks = [list(rows) for _, rows in groupby(range(len(names)), names.__getitem__)]
    if len(blocks) != len(set(names)) or len(blocks) == len(names) or not determines(names, jobs):
        return None
    routes: dict[str, list[tuple[str, ...]]] = {}
    for rows in blocks:
        route = tuple(machine for machine, _ in groupby(machines[row] for row in rows))
        routes.setdefault(jobs[rows[0]], []).append(route)
    several = {job: own for job, own in routes.items() if own[1:]}
    if several and all(len(set(own)) == 1 for own in several.values()):
        return next(iter(several))
    return None


def doubt_hidden_step_numbers(table: InputTable) -> None:
    """Ask if an unused column seems to number each job's steps, in another order than the rows'."""
    if not table.columns.keys().isdisjoint(["step", "start", "predecessors"]):
        return
    candidates = [c for c in table.unused if all(map(_is_small_whole, table.distinct(c)))]
    for column in candidates if "step" not in table.settings.columns else ():
        numbers: dict[str, list[int]] = {}
        for job, text in zip(table.continued("job"), table.column(column), strict=True):
            numbers.setdefault(job, []).append(int(text) if _is_small_whole(text) else -1)
        routes = [own for own in numbers.values() if own[1:]]
        if not all(map(_counts_up, routes)) or all(own == sorted(own) for own in routes):
            continue
        if routes[1:] and determines(table.column(column), table.texts("machine")):
            continue  # It may as well number the machines.
        if table.since_third_edition(previously=f"{quoted(table.name(column))} is not used"):
            answers = [
                table.giving("step", column, "it numbers the steps"),
                table.ignoring([column], "the rows are in the right order"),
            ]
            cause = f"{quoted(table.name(column))} is not used, but could give the steps' order"
            table.ask(cause, answers, [column])


def _is_small_whole(text: str) -> bool:
    """Tell whether a cell could number a step, which takes four digits at most, as in `0010`."""
    return text.isdecimal() and len(text) <= 4


def _counts_up(numbers: list[int]) -> bool:
    """Tell whether the numbers, once sorted, are 0, 1, 2… or 1, 2, 3… or 10, 20, 30…"""
    ordered, count = sorted(numbers), len(numbers)
    return any(ordered == [*range(a, a + count * by, by)] for a, by in ((0, 1), (1, 1), (10, 10)))


def repeated_rows(table: InputTable, order_column: int | None) -> set[int]:
    """Return the rows that only repeat an earlier step, as for each component that it uses.

    Such rows agree in every column that is used, and differ in one that is left out. Unless
    `--repeated-rows` says what they are, they are a doubt.
    """
    said = table.settings.repeated_rows
    compared = [role for role in table.columns if role not in _OF_COMPONENTS]
    kept = {table.columns[role] for role in compared} | {*table.units.values()}
    kept |= {column for column, role in table.further.items() if role != "detail"}
    left_out = [c for c in range(table.width) if c not in kept and c != order_column]
    if said == "each" or not (left_out or said):
        return set()
    jobs = (
        table.continued("job") if order_column is None else filled_down(table.column(order_column))
    )
    if len(set(zip(jobs, table.texts("machine"), table.texts("step"), strict=True))) == len(jobs):
        return set()
    columns = [
        *map(table.continued, compared),
        *map(table.column, kept - {*table.columns.values()}),
    ]
    repeats = _find_repeats(jobs, list(zip(jobs, *columns, strict=True)), "step" in table.columns)
    if said == "one":
        if repeats:
            table.left_out.append(counted(len(repeats), "repeated row"))
            table.note(f"Left out as repeats of a step: {counted(len(repeats), 'row')}.")
        return set(repeats)

    def differs(column: int, row: int) -> bool:
        return table.body[row].text(column) != table.body[repeats[row]].text(column)

    differing = [column for column in left_out if any(differs(column, row) for row in repeats)]
    is_rare = 4 * len(repeats) < len(jobs) and "step" not in table.columns
    if not differing or (is_rare and any(_numbers_rows(jobs, table.column(c)) for c in differing)):
        return set()
    if not table.since_third_edition(
        previously="rows that differ only in an unused column are each a step"
    ):
        return set()
    row = next(row for row in repeats if differs(differing[0], row))
    names = listed((quoted(table.name(column)) for column in differing), 4)
    answers = [
        Answer.option("such rows are one step, listed again for each", repeated_rows="one"),
        Answer.option("each row is more work", repeated_rows="each"),
    ]
    cause = f"this row differs from an earlier one only in {names}, which the schedule does not use"
    table.ask(cause, answers, differing, row)
    return set(repeats)


def _find_repeats(jobs: Sequence[str], keys: Sequence[object], numbered: bool) -> dict[int, int]:
    """Map each row that repeats a step to the first row of that step.

    Without step numbers a job may well come back to a machine for the same time. So a row is then
    a repeat only if it follows its like at once, or if every step of its job is repeated.
    """
    first: dict[object, int] = {}
    counts, last_key = Counter(keys), dict[str, object]()
    partly_single = {job for job, key in zip(jobs, keys, strict=True) if counts[key] == 1}
    repeats = {}
    for row, (job, key) in enumerate(zip(jobs, keys, strict=True)):
        is_repeat = numbered or last_key.get(job) == key or job not in partly_single
        if first.setdefault(key, row) != row and is_repeat:
            repeats[row] = first[key]
        last_key[job] = key
    return repeats


def _numbers_rows(jobs: Sequence[str], texts: Sequence[str]) -> bool:
    """Tell whether a column counts up within each job from a low number, as step numbers do."""
    last: dict[str, int] = {}
    for job, text in zip(jobs, texts, strict=True):
        if not text.isdecimal() or len(text) > 9:
            return False
        rises = int(text) > last[job] if job in last else int(text) <= _FIRST_STEP
        if not rises:
            return False
        last[job] = int(text)
    return True
