"""The peers' objects as plain data, and telling that data from ours.

PyJobShop writes a model as JSON, but not a solution. Our form for a solution is a mapping with the
model under `data`, and the solution's tasks under `tasks`.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from sim.errors import InputError


def peer_data(given: Any) -> Mapping[str, Any] | None:
    """The JSON data of a peer's model or solution, or None if this is neither.

    It may be given as the peer's object, or as that data already.
    """
    if isinstance(given, Mapping):
        is_matrices = "duration_matrix" in given and "machines_matrix" in given
        return given if is_matrices or is_pyjobshop(given) or is_peer_solution(given) else None
    classes = {(kind.__module__.partition(".")[0], kind.__name__) for kind in type(given).__mro__}
    if ("pyjobshop", "Model") in classes:
        return peer_data(given.data())
    if ("pyjobshop", "ProblemData") in classes:
        return dict(json.loads(given.to_json(indent=None, default=_plain_number)))
    if ("pyjobshop", "Result") in classes:
        return peer_data(given.best)
    if ("pyjobshop", "Solution") in classes:
        if not given.tasks:
            raise InputError("PyJobShop's solution is empty: the solver found no schedule")
        # A solution has no public way to its model, which says what its numbers stand for.
        return {"data": peer_data(given._data), "tasks": [asdict(task) for task in given.tasks]}
    if ("job_shop_lib", "JobShopInstance") in classes:
        return _instance_data(given)
    if ("job_shop_lib", "Schedule") in classes:
        queues = [[each.operation for each in queue] for queue in given.schedule]
        return {
            "instance": _instance_data(given.instance),
            "job_sequences": [[op.job_id for op in queue] for queue in queues],
            # Without these, two steps of a job that can both use a machine cannot be told apart.
            "positions": [[op.position_in_job for op in queue] for queue in queues],
        }
    return None


def is_pyjobshop(data: object) -> bool:
    """Whether this is the data of a PyJobShop model."""
    return isinstance(data, Mapping) and "tasks" in data and "modes" in data


def is_peer_solution(data: object) -> bool:
    """Whether this is the data of a PyJobShop solution, or of a job-shop-lib schedule."""
    if not isinstance(data, Mapping):
        return False
    is_schedule = "job_sequences" in data and isinstance(data.get("instance"), Mapping)
    return is_schedule or ("tasks" in data and is_pyjobshop(data.get("data")))


def _plain_number(value: Any) -> Any:
    """Models are often built from NumPy's numbers and arrays, which JSON does not know."""
    return value.tolist()


def _instance_data(instance: Any) -> dict[str, Any]:
    """The data of a job-shop-lib instance. Of its metadata only our own keys are of any use."""
    for job, steps in enumerate(instance.jobs):
        for position, op in enumerate(steps):
            where = f"job-shop-lib: operation {position} of job {job}"
            if op.deadline is not None:
                raise InputError(f"{where} has a deadline, which stableshop cannot enforce")
            if op.due_date not in (None, steps[-1].due_date):
                raise InputError(f"{where} has its own due_date, but only a whole job can be due")
    data = dict(instance.to_dict())
    kept = ("machine_names", "release_dates_matrix", "due_dates_matrix", "deadlines_matrix")
    data["metadata"] = {key: instance.metadata[key] for key in kept if key in instance.metadata}
    return data
