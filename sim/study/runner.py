"""Running a study, on local workers or on a cluster.

A *cell* is one shop under one value of each setting. Each is saved as soon as it is finished, so a
study that is run again does only the cells that are not saved yet.
"""

from collections import Counter
from pathlib import Path

from planner.budget import Progress
from sim.execution.parallel import spread
from sim.simulation import plugins
from sim.study.analysis import StudyFindings
from sim.study.design import Study
from sim.study.folder import check_study_folder, write_study
from sim.study.measure import CellSettings
from sim.study.store import Store
from sim.study.table import CellResult


def run_study(
    study: Study,
    folder: Path,
    *,
    effort: float = 1.0,
    least_gain: float | None = None,
    reference_effort: float = 1.0,
    time_limit: float | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Progress | None = None,
) -> StudyFindings:
    """Run each cell that `folder` does not hold yet, and then write the study's tables there.

    Each cell is saved as it ends. A failed cell is not, so it is tried again next time. The
    keywords are those of `run_experiment`, but `time_limit` is for each cell's plan.
    """
    check_study_folder(folder, study)
    measurement = CellSettings(
        radius=study.radius,
        effort=effort,
        least_gain=least_gain,
        reference_effort=reference_effort,
        time_limit=time_limit,
        loaded=_users_controllers(study),
    )
    store = Store(folder, measurement)
    keys = [store.key(cell.scenario) if cell.scenario else None for cell in study.cells]
    scenarios = {k: c.scenario for k, c in zip(keys, study.cells, strict=True) if k and c.scenario}
    results = {key: saved for key in scenarios if (saved := store.load(key))}
    reused = sum(key in results for key in keys)
    left = Counter(key for key in keys if key and key not in results)  # Equal cells run once.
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
    write_study(findings, folder)
    return findings


def _users_controllers(study: Study) -> dict[str, plugins.Choice]:
    """Load the user's controllers, so that their code can travel to workers without the files."""
    names = {
        name for cell in study.cells if cell.scenario for name in cell.scenario.controllers or ()
    }
    resolved = plugins.resolve(sorted(names)) if names else {}
    return {name: choice for name, choice in resolved.items() if not isinstance(choice, str)}
