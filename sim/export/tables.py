"""Plans and experiments as tidy tables, from which both CSV files and DataFrames are made.

A tidy table has a row for each observation and a column for each variable. docs/output/run.md
describes the columns. Some are there only for shops that need them: dates for a shop with a
calendar, and `resources` for a shop with people or tools.
"""

import csv
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, TextIO

from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.search.evaluate import timetable
from sim.export.report import regret_to_json
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.scores import Lateness
from sim.simulation.statistics import Margin
from sim.views.clock import date_of

Rows = Iterable[Sequence[Any]]
Table = tuple[Sequence[str], Rows]
"""The names of the columns, and rows that are made as they are read. None is an empty cell."""


def summary(experiment: Experiment) -> Table:
    """A row for each controller, best first."""
    columns = (
        "controller runs proved_share mean mean_regret_pct mean_regret_low_pct "
        "mean_regret_high_pct p95_regret_pct worst_regret_pct optimal_share certified_share "
        "certified_after_share plan_regret_pct control_regret_pct mean_switches p_value "
        "median_decision_ms too_few_runs mean_regret_at_most_pct mean_regret_at_most_high_pct "
        "p95_regret_at_most_pct worst_regret_at_most_pct optimal_share_at_least "
        "mean_regret mean_regret_low mean_regret_high p95_regret worst_regret plan_regret "
        "control_regret mean_regret_at_most mean_regret_at_most_high p95_regret_at_most "
        "worst_regret_at_most unavoidable_regret unavoidable_regret_pct avoidable_regret "
        "avoidable_regret_pct margin margin_low margin_high margin_pct margin_low_pct "
        "margin_high_pct"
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
                **_margin_cells(experiment.absolute_margins.get(name), ""),
                **_margin_cells(margin if experiment.relative else None, "_pct"),
            }
            yield [figures[column] for column in columns.split()]

    return columns.split(), rows()


def _margin_cells(margin: Margin | None, unit: str) -> dict[str, float | None]:
    low, high = (margin and margin.interval) or (None, None)
    cells = {"margin": margin.mean if margin else None, "margin_low": low, "margin_high": high}
    return {name + unit: cell for name, cell in cells.items()}


def runs(experiment: Experiment) -> Table:
    """A row for each run and controller."""
    columns = (
        "run controller value regret_pct optimum optimum_proved lower_bound best_candidate "
        "best_candidate_value overruns switches certificate certificate_at certificate_early "
        "regret_at_most_pct regret regret_at_most breakdowns"
    )
    shop = experiment.scenario.shop

    def row(run: Run, outcome: Outcome) -> tuple[Any, ...]:
        regret, certificate = regret_to_json(run.regret(shop, outcome.value)), outcome.certificate
        return (
            *(outcome.value, regret["regret_pct"]),
            *(run.optimum, run.optimum_proved, run.lower_bound, run.best_candidate, run.hindsight),
            *(len(run.overruns), len(outcome.switches)),
            *(certificate.status, certificate.at, certificate.early),
            *(regret["regret_at_most_pct"], regret["regret"], regret["regret_at_most"]),
            sum(map(len, run.outages.values())),
        )

    rows = _by_run(experiment, lambda run, outcome: [row(run, outcome)])
    return with_dates(shop, columns.split(), rows, "certificate_at")


def traces(experiment: Experiment) -> Table:
    """A row for each run, controller and operation. The times are those of the option taken."""
    columns = "run controller operation job machine start end actual lower nominal upper time_id"
    shop = experiment.scenario.shop
    slots, stated = shop.modes.slot.tolist(), shop.times.stated.T.tolist()

    def rows(run: Run, outcome: Outcome) -> Iterator[tuple[Any, ...]]:
        actual, starts, ends = run.actual.tolist(), outcome.starts.tolist(), outcome.ends.tolist()
        for i, (m, mode) in enumerate(zip(outcome.machines, outcome.modes.tolist(), strict=True)):
            slot = slots[mode]
            yield (
                *(shop.ids[i], shop.operations[i].job, shop.machines[m], starts[i], ends[i]),
                *(actual[slot], *stated[slot], shop.times.ids[slot]),
                *([_crew(shop, shop.modes.resources[mode])] if shop.has_resources else []),
            )

    return with_dates(
        shop, _with_resources(shop, columns), _by_run(experiment, rows), "start", "end"
    )


def decisions(experiment: Experiment) -> Table:
    """A row for each decision if all were kept, and otherwise for each switch."""
    columns = (
        "run controller at completed started held following remaining switched reason "
        "prepare machines wake_at down announced"
    )
    shop = experiment.scenario.shop

    def cell(names: Sequence[str], indices: tuple[int, ...]) -> str:
        return " | ".join(names[i] for i in indices)

    def rows(_: Run, outcome: Outcome) -> Iterator[tuple[Any, ...]]:
        for step in outcome.steps or outcome.switches:
            crews = " | ".join(_crew(shop, crew) for crew in step.resources)
            yield (
                step.at,
                *(cell(shop.ids, which) for which in (step.completed, step.started, step.held)),
                *(step.following, step.remaining, step.switched, step.reason),
                *(cell(shop.ids, step.prepared), cell(shop.machines, step.machines), step.wake_at),
                *(cell(shop.all_resources, step.down), " | ".join(step.announced)),
                *([crews] if shop.has_resources else []),
            )

    return with_dates(shop, _with_resources(shop, columns), _by_run(experiment, rows), "at")


def lateness(experiment: Experiment) -> Table:
    """A row for each controller and each job that has a due date."""
    rows = ((name, *job) for name in experiment.summary for job in experiment.lateness(name))
    return with_dates(experiment.scenario.shop, ["controller", *Lateness._fields], rows, "due")


def candidates(plan: Plan) -> Table:
    """A row for each of a plan's candidates: G1 first, and then by rising radius."""
    rows = ((c.name, c.value, c.radius, c.radius_exact) for c in plan.candidates)
    return ("candidate", "value", "radius", "radius_exact"), rows


def schedules(plan: Plan) -> Table:
    """A row for each candidate and operation, in each machine's sequence, at the nominal times."""
    shop, columns = plan.shop, "candidate machine position operation job start end"
    more = ["changeover_start", "changeover_end"] if shop.has_changeovers else []

    def rows() -> Iterator[tuple[Any, ...]]:
        for candidate in plan.candidates:
            table = timetable(shop, candidate.schedule, shop.times.nominal)
            starts, ends = table.starts.tolist(), table.ends.tolist()
            changes = table.changeovers[:, : len(more)].tolist()
            orders, held = candidate.schedule.orders(shop), candidate.schedule.resources_of(shop)
            for machine in shop.machines:
                for position, id_ in enumerate(orders.get(machine, ()), 1):
                    i = shop.index[id_]
                    yield (
                        *(candidate.name, machine, position, id_, shop.operations[i].job),
                        *(starts[i], ends[i], *(None if math.isnan(t) else t for t in changes[i])),
                        *([_crew(shop, held[i])] if shop.has_resources else []),
                    )

    return with_dates(
        shop, _with_resources(shop, " ".join([columns, *more])), rows(), "start", "end"
    )


def _with_resources(shop: Shop, columns: str) -> list[str]:
    return columns.split() + (["resources"] if shop.has_resources else [])


def _crew(shop: Shop, resources: Sequence[int]) -> str:
    """The cell for the resources of one operation, such as "Fitter#1 + Die7"."""
    return " + ".join(shop.all_resources[number] for number in resources)


def _by_run(experiment: Experiment, rows: Callable[[Run, Outcome], Rows]) -> Rows:
    """The `rows` of every outcome, each with the run's number and the controller in front."""
    for run, repeats in groupby(enumerate(experiment.runs, 1), lambda pair: pair[1]):
        own = [(name, *row) for name, outcome in run.outcomes.items() for row in rows(run, outcome)]
        yield from ((number, *row) for number, _ in repeats for row in own)


def with_dates(shop: Shop, columns: list[str], rows: Rows, *instants: str) -> Table:
    """A table in which, if the shop has a calendar, the columns `instants` are also dates.

    The dates go in new columns at the end: `start` gives `start_date`.
    """
    if not shop.calendar:
        return columns, rows
    places = [columns.index(column) for column in instants]
    return [*columns, *(f"{column}_date" for column in instants)], (
        (*row, *(None if row[k] is None else date_of(shop, row[k]) for k in places)) for row in rows
    )


def write_csv(columns: Sequence[str], rows: Iterable[Iterable[Any]], stream: TextIO) -> None:
    """Write a table. Text that a spreadsheet would run as a formula gets a leading apostrophe."""
    writer = csv.writer(stream)
    writer.writerow(columns)
    for row in rows:
        writer.writerow([_inert(cell) if isinstance(cell, str) else cell for cell in row])


def _inert(text: str) -> str:
    """Text in a form that no spreadsheet takes for a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
