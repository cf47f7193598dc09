"""How a command ends: 0 done, 2 bad input or usage, 130 interrupted, 1 anything else."""

import _thread
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from sim.errors import InputError


def exit_status(command: Callable[[], None]) -> int:
    """Run a command. Only a fault of this program's own ends in a traceback."""
    _prepare_streams()
    with _interrupts() as interrupted:
        try:
            command()
            sys.stdout.flush()
        except BaseException as error:
            # Ctrl-C in compiled code can surface as another exception.
            if interrupted.is_set() or isinstance(error, KeyboardInterrupt):
                print("Interrupted.", file=sys.stderr)
                return 130
            return _report(error)
    return 0


def _prepare_streams() -> None:
    """No character, and no stream that was closed before the start, may make printing fail."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _report(error: BaseException) -> int:
    if isinstance(error, SystemExit):
        return error.code if isinstance(error.code, int) else int(error.code is not None)
    if isinstance(error, BrokenPipeError):
        _drop_output()
        return 1

    from planner.model.shop import ShopError
    from sim.cli.terminal import complain

    if isinstance(error, InputError | ShopError):
        complain(str(error))
        return 2
    if isinstance(error, OSError | MemoryError):
        complain(str(error) or "out of memory")
        _drop_output()
        return 1
    raise error


def _drop_output() -> None:
    """Keep Python from failing again when it flushes an output that has gone."""
    try:
        sys.stdout.flush()
    except OSError:
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


@contextmanager
def _interrupts() -> Iterator[threading.Event]:
    """Note Ctrl-C, and repeat it if it lands where Python ignores it, as in Numba's callbacks."""
    interrupted = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield interrupted
        return

    def on_signal(*_: object) -> None:
        interrupted.set()
        raise KeyboardInterrupt

    def on_ignored(ignored: Any) -> None:
        if isinstance(ignored.exc_value, KeyboardInterrupt):
            again = threading.Timer(0.05, _thread.interrupt_main)
            again.daemon = True
            again.start()
        elif not interrupted.is_set():
            hook(ignored)

    handler = signal.signal(signal.SIGINT, on_signal)
    hook, sys.unraisablehook = sys.unraisablehook, on_ignored
    try:
        yield interrupted
    finally:
        signal.signal(signal.SIGINT, handler)
        sys.unraisablehook = hook
