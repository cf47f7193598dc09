"""Progress that a table of its own reports, with a row for each begun step of each order."""

from collections.abc import Sequence

from sim.readers.tables.names import step_number
from sim.readers.tables.parts.orders import OrderBook, OrderedJob
from sim.readers.tables.parts.progress import RowProgress
from sim.readers.tables.table import InputTable
from sim.readers.values import quoted, suggestion

Reported = dict[int, tuple[RowProgress, int]]
"""For the index of a job's step, the table and the row that report on it."""


def reported_progress(
    tables: Sequence[RowProgress], orders: OrderBook, steps: InputTable
) -> dict[OrderedJob, Reported]:
    """Match each row to a job's step, by the step's number or else its name."""
    found: dict[OrderedJob, Reported] = {}
    if not tables:
        return found
    jobs = {job.name.casefold(): job for job in orders.jobs}
    for progress in tables:
        table = progress.table
        role = "step" if "step" in table.columns and "step" in steps.columns else "operation"
        role = role if role in table.columns else "step"
        labels = steps.texts(role)
        for row, (name, text) in enumerate(
            zip(table.continued("job"), table.texts(role), strict=True)
        ):
            if name.casefold() in orders.gone:
                continue
            if not (job := jobs.get(name.casefold())):
                advice = suggestion(name, (job.name for job in orders.jobs))
                raise table.error(f"there is no order {quoted(name)}: {advice}", row)
            own = [labels[rows[0]] or str(at) for at, rows in enumerate(job.routing.steps, 1)]
            matches = [at for at, label in enumerate(own) if _is_same(role, label, text)]
            if len(matches) != 1:
                fault = "is several steps" if matches else "is no step"
                raise table.error(
                    f"{quoted(text)} {fault} of {job.name}: {suggestion(text, own)}", row
                )
            if found.setdefault(job, {}).setdefault(matches[0], (progress, row)) != (progress, row):
                raise table.error(f"the step {quoted(text)} of {job.name} is listed twice", row)
    return found


def _is_same(role: str, label: str, text: str) -> bool:
    if role == "step" and step_number(text) is not None:
        return step_number(label) == step_number(text)
    return label.casefold() == text.casefold()
