"""How a command ends: its last message, and its exit status.

The status is 0 if the command is done, 2 for bad input or usage, 130 after Ctrl-C, and 1 for
anything else, such as a full disk.
"""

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
    """Run a command and return its status. Only a fault in this program gives a traceback."""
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
    """Make sure that printing fails neither on a character nor on a stream that is closed."""
    for name in ("stdout", "stderr"):
        stream = getattr(sys, name)
        if stream is None:
            setattr(sys, name, open(os.devnull, "w", encoding="utf-8"))  # noqa: SIM115
        elif hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")


def _report(error: BaseException) -> int:
    """Tell the user why a command failed and return its status, or raise the error again."""
    if isinstance(error, SystemExit):
        return error.code if isinstance(error.code, int) else int(error.code is not None)
    if isinstance(error, BrokenPipeError):
        _drop_output()
        return 1

    from planner.model.shop import ShopError
    from sim.cli.terminal import complain
    from sim.files import DiskError

    if isinstance(error, InputError | ShopError):
        complain(str(error))
        return 1 if isinstance(error, DiskError) else 2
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
