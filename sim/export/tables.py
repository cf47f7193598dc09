"""Plans and experiments as tidy tables: the source of both the CSV files and the DataFrames."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, TextIO

from planner.model.plan import Plan
from planner.search.evaluate import completions
from sim.simulation.results import Experiment

Table = tuple[Sequence[str], Iterable[Sequence[Any]]]
"""The names of the columns, and rows that are made as they are read. None is an empty cell."""


def summary(experiment: Experiment) -> Table:
    """A row per controller, best first."""
    columns = (
        "controller runs proved_share mean mean_regret_pct mean_regret_low_pct "
        "mean_regret_high_pct p95_regret_pct worst_regret_pct optimal_share certified_share "
        "certified_after_share plan_regret_pct control_regret_pct mean_switches p_value "
        "median_decision_ms too_few_runs mean_regret_at_most_pct mean_regret_at_most_high_pct "
        "p95_regret_at_most_pct worst_regret_at_most_pct optimal_share_at_least"
    )
    runs = experiment.runs
    proved_share = sum(run.optimum_proved for run in runs) / len(runs)

    def rows() -> Iterator[list[Any]]:
        for name, score in experiment.summary.items():
            margin = experiment.margins.get(name)
            figures = score.flat() | {
                "controller": name,
                "runs": len(runs),
                "proved_share": proved_share,
                "p_value": margin.p_value if margin else None,
            }
            yield [figures[column] for column in columns.split()]

    return columns.split(), rows()


def runs(experiment: Experiment) -> Table:
    """A row per run and controller."""
    columns = (
        "run controller value regret_pct optimum optimum_proved lower_bound best_candidate "
        "best_candidate_value overruns switches certificate certificate_at certificate_early "
        "regret_at_most_pct"
    )
    return columns.split(), (
        (
            *(number, name, outcome.value, run.regret_pct(outcome.value)),
            *(run.optimum, run.optimum_proved, run.lower_bound, run.best_candidate, run.hindsight),
            *(len(run.overruns), len(outcome.switches)),
            *(outcome.certificate.status, outcome.certificate.at, outcome.certificate.early),
            run.regret_at_most_pct(outcome.value),
        )
        for number, run in enumerate(experiment.runs, 1)
        for name, outcome in run.outcomes.items()
    )


def traces(experiment: Experiment) -> Table:
    """A row per run, controller and operation."""
    columns = "run controller operation job machine start end actual lower nominal upper"
    operations = experiment.plan.shop.operations
    return columns.split(), (
        (
            *(number, name, op.id, op.job, op.machine),
            *(start, start + actual, actual, op.lower, op.nominal, op.upper),
        )
        for number, run in enumerate(experiment.runs, 1)
        for name, outcome in run.outcomes.items()
        for op, start, actual in zip(
            operations, outcome.starts.tolist(), run.actual.tolist(), strict=True
        )
    )


def decisions(experiment: Experiment) -> Table:
    """A row per decision if all were kept, and else per switch."""
    columns = "run controller at completed started held following remaining switched reason"
    ids = experiment.plan.shop.ids

    def cell(operations: tuple[int, ...]) -> str:
        return " | ".join(ids[i] for i in operations)

    return columns.split(), (
        (
            *(number, name, step.at, cell(step.completed), cell(step.started), cell(step.held)),
            *(step.following, step.remaining, step.switched, step.reason),
        )
        for number, run in enumerate(experiment.runs, 1)
        for name, outcome in run.outcomes.items()
        for step in outcome.steps or outcome.switches
    )


def candidates(plan: Plan) -> Table:
    """A row per candidate, in nested order."""
    rows = ((c.name, c.value, c.radius, c.radius_exact) for c in plan.candidates)
    return ("candidate", "value", "radius", "radius_exact"), rows


def schedules(plan: Plan) -> Table:
    """A row per candidate and operation, in each machine's order, timed at the nominal times."""
    shop = plan.shop

    def rows() -> Iterator[tuple[Any, ...]]:
        for candidate in plan.candidates:
            ends = completions(shop, candidate.schedule, shop.nominal).tolist()
            for machine, order in candidate.schedule.orders(shop).items():
                for position, id_ in enumerate(order, 1):
                    op, end = shop.operations[shop.index[id_]], ends[shop.index[id_]]
                    yield candidate.name, machine, position, id_, op.job, end - op.nominal, end

    return ("candidate", "machine", "position", "operation", "job", "start", "end"), rows()


def write_csv(columns: Sequence[str], rows: Iterable[Iterable[Any]], stream: TextIO) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(stream)
    writer.writerow(columns)
    for row in rows:
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])


def _inert(text: str) -> str:
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
