"""Applying one function to many tasks: in this process, in several, or on a Dask cluster.

A new process needs a second or two before it can work, which a short job never repays. So this
process starts on the tasks at once. A thread watches how fast they go, and starts more processes
only while enough work is left. Each process is sent the function once, and then takes tasks from a
common queue. A process that cannot start is done without, and one whose parent dies ends itself.
"""

import logging
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from typing import Any, TypeVar

from sim.errors import InputError

Task = TypeVar("Task")
Result = TypeVar("Result")

START_SECONDS = 1.5
"""About what a new process takes to import the package and load its kernels."""


def cores() -> int:
    """How many cores this process may run on."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def spread(
    function: Callable[[Task], Result],
    tasks: Sequence[Task],
    *,
    workers: int | None = None,
    cluster: str | None = None,
    done: Callable[[int, Result], None] | None = None,
    eager: bool = False,
) -> list[Result]:
    """Apply `function` to each task, and return the results in the order of the tasks.

    The function, the tasks and the results must all survive cloudpickle.

    This process is one of the `workers` (by default, one per core). Others join it only once
    enough work is left to repay their start; with `eager`, new processes do all of it.
    `done(index, result)` is called as each task ends, one call at a time, from any thread.
    """
    if workers is not None and workers < 1:
        raise InputError(f"the number of workers must be at least 1, not {workers}")
    results: dict[int, Result] = {}

    def finish(index: int, result: Result) -> None:
        results[index] = result
        if done:
            done(index, result)

    if cluster:
        from sim.execution.cluster import run_on_cluster

        run_on_cluster(function, tasks, cluster, finish)
    elif workers == 1 and not eager:
        for index, task in enumerate(tasks):
            finish(index, function(task))
    else:
        _WorkerPool(function, tasks, finish).run(workers, eager)
    return [results[index] for index in range(len(tasks))]


class _WorkerPool:
    """This process and further ones, which take tasks from one queue. A thread feeds each."""

    def __init__(
        self,
        function: Callable[[Any], Any],
        tasks: Sequence[Any],
        finish: Callable[[int, Any], None],
    ) -> None:
        self.function = function
        self.finish = finish
        self.total = len(tasks)
        self.waiting = deque(enumerate(tasks))
        self.finished = 0
        self.failure: BaseException | None = None
        self.processes: list[Any] = []
        self.lock = threading.Lock()
        self.over = threading.Event()

    def run(self, workers: int | None, eager: bool) -> None:
        """Return once every task is finished, or raise the first failure."""
        if not self.total:
            return
        threading.Thread(target=self._start_workers, args=(workers, eager), daemon=True).start()
        try:
            if not eager:
                self._work(self.function)
            while not self.over.wait(0.1):  # a wait without end is deaf to Ctrl-C on Windows
                pass
        finally:
            with self.lock:
                self.over.set()
            for process in self.processes:
                process.shutdown(kill_workers=True)
        if self.failure:
            raise self.failure

    def _work(self, call: Callable[[Any], Any]) -> None:
        """Give `call` one task after another, until none is left or the work is stopped."""
        while True:
            with self.lock:
                if self.over.is_set() or not self.waiting:
                    return
                index, task = self.waiting.popleft()
            result = call(task)
            with self.lock:
                if self.over.is_set():
                    return
                self.finish(index, result)
                self.finished += 1
                if self.finished == self.total:
                    self.over.set()

    def _start_workers(self, workers: int | None, eager: bool) -> None:
        """Start as many processes as the work that is left would repay, as that becomes known."""
        began, before, started_workers = time.monotonic(), 0, 0
        while not self.over.wait(0 if eager and not started_workers else START_SECONDS / 3):
            left = len(self.waiting)
            if self.finished and not before:  # The first task also loads the kernels.
                began, before = time.monotonic(), self.finished
            # Assume that the tasks go on at the pace so far. Each new process must have work for
            # twice as long as it takes to start.
            seconds_left = (time.monotonic() - began) / (self.finished - before + 1) * left
            wanted = left if eager else min(left, int(seconds_left / (2 * START_SECONDS)))
            if wanted > started_workers:
                from joblib import cpu_count  # slow to import, but knows a container's quota

                for _ in range(
                    started_workers, min(wanted, (workers or cpu_count()) - (not eager))
                ):
                    threading.Thread(target=self._feed, args=(eager,), daemon=True).start()
                    started_workers += 1

    def _feed(self, eager: bool) -> None:
        """Start one process, send it the function, and keep it supplied with tasks."""
        from joblib.externals.loky import ProcessPoolExecutor

        try:
            with self.lock:
                if self.over.is_set():
                    return
                process = ProcessPoolExecutor(1, env=_ONE_THREAD)
                self.processes.append(process)
                _block_interrupts()
                started = process.submit(_install, self.function, os.getpid())
            refusal = started.exception()
            if refusal and not eager and not self.over.is_set():
                cause = str(refusal.__cause__ or refusal).strip("\"'\n").splitlines()[-1]
                logging.getLogger(__name__).warning("Carrying on without a worker: %s", cause)
                return
            started.result()
            self._work(lambda task: process.submit(_call_installed, task).result())
        except BaseException as error:
            with self.lock:
                if not self.over.is_set():
                    died = isinstance(error, BrokenExecutor)
                    self.failure = ChildProcessError(_DIED) if died else error
                    self.over.set()


_DIED = "a worker process died, perhaps for lack of memory: try fewer --workers"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MKL_NUM_THREADS": "1"}
_installed: list[Callable[[Any], Any]] = []


def _block_interrupts() -> None:
    """Make the processes that this thread starts ignore Ctrl-C, which their parent handles."""
    if hasattr(signal, "pthread_sigmask"):
        from multiprocessing import resource_tracker

        resource_tracker.ensure_running()  # starting it later would lift the block
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})


def _install(function: Callable[[Any], Any], parent: int) -> None:
    """In a new worker, keep the function that its tasks will be given to."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    _installed.append(function)


def _end_with(parent: int) -> None:
    """End this worker when its parent ends. A parent that is killed cannot stop its workers."""
    import psutil  # on Windows, `os.getppid` goes on naming a parent that has died

    with suppress(psutil.NoSuchProcess):
        process = psutil.Process(parent)
        while process.is_running() and process.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.5)
    os._exit(1)


def _call_installed(task: Any) -> Any:
    return _installed[0](task)
