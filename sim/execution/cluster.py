"""Tasks on a Dask cluster. Inputs travel with the tasks, so workers need no shared disk."""

import logging
import pickle
import platform
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib import metadata
from typing import Any

from sim.errors import InputError

CONNECT_SECONDS = 10
WORKER_SECONDS = 60


def run_on_cluster(
    function: Callable[[Any], Any],
    tasks: Sequence[Any],
    address: str,
    finish: Callable[[int, Any], None],
) -> None:
    """Call `finish(index, function(task))` as each task ends. A lost worker's tasks are redone."""
    with connect(address) as client:
        import cloudpickle
        from distributed import KilledWorker, as_completed

        try:
            payload = cloudpickle.dumps(function)
        except (pickle.PicklingError, TypeError) as error:
            raise InputError(f"this work cannot be sent to a cluster: {error}") from None
        # As the result of a task, unlike scattered data, this outlives the worker that holds it.
        packed = client.submit(bytes, payload, pure=False)
        ours = _versions()
        futures = {
            client.submit(_call, packed, cloudpickle.dumps(task), ours, pure=False): index
            for index, task in enumerate(tasks)
        }
        finished = as_completed(list(futures), loop=client.loop)  # type: ignore[no-untyped-call]
        for future in finished:
            try:
                result = future.result()
            except (KilledWorker, CancelledError) as error:
                raise ConnectionError(f"the cluster at {address} gave up: {error}") from None
            finish(futures.pop(future), result)
            future.release()


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A client of the scheduler at `address`, once that has workers, all fit for the work."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError(
            "a cluster needs Dask: install stableshop with its 'cluster' extra "
            "(in a clone: pip install '.[cluster]')"
        ) from None
    logging.getLogger("distributed.client").setLevel(logging.CRITICAL)
    try:
        client = Client(  # type: ignore[no-untyped-call]
            address, timeout=CONNECT_SECONDS, set_as_default=False
        )
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    with client:
        try:
            client.wait_for_workers(1, timeout=WORKER_SECONDS)
        except TimeoutError:
            raise InputError(
                f"the scheduler at {address} has had no worker for {WORKER_SECONDS} s: "
                f"start one with 'dask worker {address}'"
            ) from None
        _check_workers(client)
        yield client


def _check_workers(client: Any) -> None:
    """Refuse workers that lack stableshop, or that have another version of it or of Python.

    The workers are asked only through functions of the standard library, which any Python has.
    """
    pythons = client.run(platform.python_version, on_error="return")
    for worker, release in client.run(metadata.version, "stableshop", on_error="return").items():
        if isinstance(release, metadata.PackageNotFoundError):
            raise InputError(f"the worker at {worker} lacks stableshop: install it there")
        python = pythons.get(worker)
        if isinstance(python, str) and isinstance(release, str):  # or it has just come or gone
            _compare(f"the worker at {worker}", (python, release), _versions())


def _versions() -> tuple[str, str]:
    return platform.python_version(), metadata.version("stableshop")


def _compare(worker: str, theirs: tuple[str, str], ours: tuple[str, str]) -> None:
    (python, release), (our_python, our_release) = theirs, ours
    if python.split(".")[:2] != our_python.split(".")[:2]:
        raise InputError(
            f"{worker} has Python {python}, not {our_python}: "
            "code sent from one minor version crashes another"
        )
    if release != our_release:
        raise InputError(
            f"{worker} has stableshop {release}, not {our_release}: its results could differ"
        )


def _call(function: bytes, task: bytes, expected: tuple[str, str]) -> Any:
    """On a worker, unpack a function and a task, and apply the one to the other."""
    _compare("a worker", _versions(), expected)  # it may have joined after the work began
    # Each task unpacks its own copy, so that a worker's threads share no scratch space.
    try:
        work, argument = pickle.loads(function), pickle.loads(task)
    except ImportError as error:
        raise InputError(f"a worker lacks what a controller imports: {error}") from None
    return work(argument)
