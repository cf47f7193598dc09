"""Dispatch lists: what each machine and each person does, step by step, in the floor's terms.

The workbook and the page show the same lists. A cell is kept as a value with its meaning, so that
a spreadsheet gets real dates and durations, and the page gets text.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

from sim.forecast.prediction import LATE, MEDIAN, Prediction
from sim.forecast.views.times import Direction
from sim.forecast.views.words import step_label


class Instant(NamedTuple):
    """A point in the shop's time, and the way in which to round it."""

    time: float
    direction: Direction = math.ceil


class Work(NamedTuple):
    """An amount of work, in the shop's unit."""

    length: float


class Chance(NamedTuple):
    """A share of the draws."""

    share: float


ListCell = str | float | Instant | Work | Chance | None
ListRow = dict[str, ListCell]


def dispatch_list(prediction: Prediction, name: str) -> list[ListRow]:
    """The rows for one machine or resource, first to last."""
    shop, (start, prepare), rows = prediction.shop, prediction.first_moves, []
    slots = prediction.schedule.slot_of(shop)
    for position, i in enumerate(prediction.queues[name], 1):
        op, job = shop.operations[i], shop.job_named[shop.operations[i].job]
        now = "start" if i in start else "set up" if i in prepare else None
        others = [
            k
            for k in prediction.player.waits_for[i]
            if name not in (prediction.machine_of[k], *prediction.resources_of[k])
        ]
        changeover = float(prediction.player.changeovers[i])
        row: ListRow = {
            "Machine": prediction.machine_of[i],
            "Position": position,
            "Job": op.job,
            "Step": op.about.number,
            "Description": op.about.name,
            "Part": op.about.part,
            "Quantity": op.about.quantity,
            "With": ", ".join(r for r in prediction.resources_of[i] if r != name) or None,
            "Now": "running" if op.elapsed is not None else now,
            "Change": _change(prediction, i),
            "Family": op.family,
            "Changeover": Work(changeover) if changeover else None,
            "Nominal time": Work(shop.times.stated.item(1, slots[i])),
            "Start (median)": None if op.elapsed else Instant(prediction.starts[MEDIAN, i]),
            "End (median)": Instant(prediction.ends[MEDIAN, i]),
            "End (90% by)": Instant(prediction.ends[LATE, i]),
            "Job due": None if job.due is None else Instant(job.due, math.floor),
            "After": ", ".join(step_label(shop.operations[k]) for k in others) or None,
            "Critical": Chance(float(prediction.critical[i])),
            "Operation": op.id,
        }
        rows.append(with_details(row, (*job.details, *op.about.details)))
    return rows


def with_details(row: ListRow, details: Sequence[tuple[str, str]]) -> ListRow:
    """Add the user's own columns to a row. One that has the heading of ours is marked."""
    own = set(row)
    return row | {f"{key} (yours)" if key in own else key: text for key, text in details}


def used_headings(rows: Sequence[ListRow]) -> list[str]:
    """The headings of the columns that are not wholly empty."""
    filled = {key for row in rows for key, cell in row.items() if cell is not None}
    return [key for key in dict.fromkeys(key for row in rows for key in row) if key in filled]


def _change(prediction: Prediction, i: int) -> str | None:
    if not (changes := prediction.changes):
        return None
    if prediction.shop.operations[i].job in changes.new:
        return "new"
    return "moved" if i in changes.moved else "frozen" if i in changes.frozen else None
