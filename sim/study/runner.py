"""Running the cells that are not yet saved, wherever the workers are."""

import io
from collections import Counter
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from planner.budget import Progress
from sim.execution.parallel import spread
from sim.export.tables import write_csv
from sim.files import check_writable, write_atomic
from sim.simulation import plugins
from sim.study.design import Study
from sim.study.measure import Measurement
from sim.study.store import Store
from sim.study.table import COLUMNS, CellResult, Row, rows_of

TABLE = "results.csv"


@dataclass(frozen=True)
class StudyFindings:
    """A study with a result for each of its cells. `reused` of them came from an earlier start."""

    study: Study
    results: tuple[CellResult, ...]
    reused: int = 0

    @cached_property
    def cells(self) -> list[tuple[Row, CellResult]]:
        return [(c.labels, r) for c, r in zip(self.study.cells, self.results, strict=True)]

    @cached_property
    def rows(self) -> list[Row]:
        return [row for labels, result in self.cells for row in rows_of(labels, result)]

    @property
    def failures(self) -> list[Row]:
        return [row for row in self.rows if row["status"] == "failed"]


def run_study(
    study: Study,
    folder: Path,
    *,
    effort: float = 1.0,
    least_gain: float | None = None,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> StudyFindings:
    """Run each cell that `folder` does not hold yet, saving it as it ends, then write the table.

    A failed cell is not saved, so the next start tries it again.
    """
    check_writable(folder, folder=True)
    check_writable(folder / TABLE)
    measurement = Measurement(
        study.radius, effort, time_limit, _users_controllers(study), least_gain
    )
    store = Store(folder, measurement)
    keys = [store.key(cell.scenario) if cell.scenario else None for cell in study.cells]
    scenarios = {k: c.scenario for k, c in zip(keys, study.cells, strict=True) if k and c.scenario}
    results = {key: saved for key in scenarios if (saved := store.load(key))}
    reused = sum(key in results for key in keys)
    left = Counter(key for key in keys if key and key not in results)  # equal cells run once
    waiting = list(left)

    def report() -> None:
        if progress:
            ended = len(keys) - left.total()
            progress(f"{ended:,} of {len(keys):,} cells", ended / len(keys))

    def done(index: int, result: CellResult) -> None:
        if result.error is None:
            store.save(waiting[index], result)
        results[waiting[index]] = result
        del left[waiting[index]]
        report()

    report()
    if waiting:
        tasks = [scenarios[key] for key in waiting]
        spread(measurement, tasks, workers=workers, cluster=cluster, done=done)
    ordered = (
        results[key] if key else CellResult(error=cell.error)
        for key, cell in zip(keys, study.cells, strict=True)
    )
    findings = StudyFindings(study, tuple(ordered), reused)
    table = io.StringIO()
    write_csv(COLUMNS, (row.values() for row in findings.rows), table)
    write_atomic(folder / TABLE, table.getvalue().encode(errors="backslashreplace"))
    return findings


def _users_controllers(study: Study) -> dict[str, plugins.Choice]:
    """Loaded here, so that their code travels to workers that cannot see the user's files."""
    names = {
        name for cell in study.cells if cell.scenario for name in cell.scenario.controllers or ()
    }
    resolved = plugins.resolve(sorted(names)) if names else {}
    return {name: choice for name, choice in resolved.items() if not isinstance(choice, str)}
