"""The check that some job can be on time. If none can, the due dates are likely misread."""

from collections import defaultdict

from sim.readers.dates import time_of
from sim.readers.instance import Instance
from sim.readers.values import quoted


def warn_if_all_late(instance: Instance) -> None:
    """Warn if every job with a due date would be late even in an empty shop that never closes."""
    said = {
        key: {f.owner: time_of(f.value, instance.calendar) for f in instance.jobs if f.key == key}
        for key in ("release", "due")
    }
    if not said["due"]:
        return
    work: dict[str, float] = defaultdict(float)
    for step in instance.steps:
        if step.ended is None and step.job in said["due"]:
            shortest = min(way.time[0] for way in step.ways)
            work[step.job] += max(0.0, shortest - (step.elapsed or 0.0))
    ends = {job: max(0.0, said["release"].get(job, 0.0)) + time for job, time in work.items()}
    if ends and all(end > said["due"][job] for job, end in ends.items()):
        job = next(iter(ends))
        unit = f" {instance.unit}" if instance.unit else ""
        instance.source.warn(
            f"no job can be on time: {quoted(job)}, for one, is due at {said['due'][job]:g}{unit} "
            f"and cannot end before {ends[job]:g}. If the due dates have another unit, give it as "
            "in --units HEADING=days; if they are dates, check --start and --due-time"
        )
