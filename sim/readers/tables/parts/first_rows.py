"""Fields of an order that an export writes on the order's first row only.

Odoo and ERPNext list an order's steps below it, and leave the order's own columns empty on every
row but the first. An empty cell there means "as above". In a step's own column it means nothing.
"""

from sim.readers import vocabulary
from sim.readers.tables.headings import is_one_of, is_step_field, mentions
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted

_ALWAYS_OF_ORDER = ("base", "lot_size", "order_status")
_OF_ORDER_OR_STEP = ("status", "done", "made")
_OF_STEP = ("machine", "step", "operation", "time", "nominal", "min")


def with_order_fields(table: InputTable) -> InputTable:
    """Return the table with each field of an order copied to all the order's rows."""
    roles = [role for role in (*_ALWAYS_OF_ORDER, *_OF_ORDER_OR_STEP) if role in table.columns]
    if not roles:
        return table
    firsts = _first_rows(table)
    columns = [table.columns[role] for role in roles if _is_of_order(table, role, firsts)]
    previously = "an order's fields on its first row hold for that row only"
    if not columns or not table.since_third_edition(previously=previously):
        return table
    body = []
    for record, first in zip(table.body, firsts, strict=True):
        cells = [*record.cells, *[""] * (table.width - len(record.cells))]
        for column in columns:
            cells[column] = table.body[first].cell(column)
        body.append(record._replace(cells=cells))
    for column in columns:
        table.note(
            f"{quoted(table.title(column))} on an order's first row holds for all its steps."
        )
    return table.with_rows(body)


def _first_rows(table: InputTable) -> list[int]:
    """Return, for each row, the first row of the block of its job and product."""
    keys = list(zip(table.continued("job"), table.continued("product"), strict=True))
    firsts: list[int] = []
    for row, key in enumerate(keys):
        firsts.append(firsts[-1] if row and key == keys[row - 1] else row)
    return firsts


def _is_of_order(table: InputTable, role: str, firsts: list[int]) -> bool:
    """Tell whether a column is filled on first rows only, and speaks of the whole order."""
    texts, column = table.texts(role), table.columns[role]
    later_rows = [row for row, first in enumerate(firsts) if row != first]
    if any(texts[row] for row in later_rows) or not any(texts[firsts[row]] for row in later_rows):
        return False
    if is_step_field(table.title(column)):
        return False
    if role in _ALWAYS_OF_ORDER:
        # Where every row names its job, one step alone may well have a base or a load.
        return role == "order_status" or _stands_with_order(table, column)
    if _stands_with_order(table, column):
        return True
    of_whole = f"{vocabulary.STATUSES['cancelled']}, {vocabulary.STATUSES['open']}"
    return "" in table.texts("job") and any(is_one_of(t, of_whole) for t in table.distinct(column))


def _stands_with_order(table: InputTable, column: int) -> bool:
    """Tell whether the heading, or the column's place left of the step's columns, marks it so."""
    if mentions(table.title(column), "order, job, bom, auftrag, auftragsstatus"):
        return True
    if any(map(is_step_field, table.header.texts)):
        return True
    first_of_step = min(table.columns[role] for role in _OF_STEP if role in table.columns)
    return "" in table.texts("job") and column < first_of_step
