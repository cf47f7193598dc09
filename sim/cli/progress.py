"""The live view on standard error while a command works."""

import os
import sys
import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, redirect_stdout
from typing import Any

from numba.core import event
from rich.live import Live
from rich.progress_bar import ProgressBar
from rich.spinner import Spinner
from rich.table import Table
from rich.text import Text

from planner.budget import Progress
from planner.kernels import jit
from sim.cli.rehearsal import rehearsal
from sim.cli.terminal import console
from sim.execution.parallel import cores
from sim.views.text import Encodable, printable

COMPILING = "Compiling the numeric kernels. They are kept, so later runs start at once."
COMPILING_AGAIN = (
    "Compiling the numeric kernels. They cannot be kept: "
    "set NUMBA_CACHE_DIR to a writable folder, and later runs start at once."
)
LOG_SECONDS = 10
"""Where nobody watches, as in a log file, a line is written this often."""


@contextmanager
def working(workers: int | None = None) -> Iterator[Progress]:
    """Show progress, and keep standard output clear for the result that follows.

    If kernels turn out to need compiling, a second core helps, should `workers` allow one.
    """
    with output_diverted(), ExitStack() as stack:

        def on_compile() -> None:
            notice = _compiling_notice()
            status.screen.print(notice, style="dim", soft_wrap=True)
            if notice == COMPILING and (workers or cores()) > 1:
                stack.enter_context(rehearsal())

        status = _Status()
        if jit.MISSING_PART:  # The notice says the same, without a file name and a line number.
            warnings.simplefilter("ignore", jit.OrdinaryCompilerWarning)
        stack.enter_context(event.install_listener("numba:compile", _FirstCompile(on_compile)))
        if status.screen.is_interactive:
            stack.enter_context(Live(Encodable(status), console=status.screen, transient=True))
        yield status.update


def _compiling_notice() -> str:
    if jit.MISSING_PART:
        return jit.ORDINARY_COMPILER
    from planner.kernels.cache import writable_folder

    return COMPILING if writable_folder() else COMPILING_AGAIN


class _FirstCompile(event.Listener):
    """Numba reports only the kernels that it did not find in its cache."""

    def __init__(self, react: Callable[[], None]) -> None:
        self._pending = [react]

    def on_start(self, _: Any) -> None:
        if self._pending:
            self._pending.pop()()

    def on_end(self, _: Any) -> None:
        pass


class _Status:
    def __init__(self) -> None:
        self.screen = console(stderr=True)
        self.began = self.logged = time.monotonic()
        self.doing = "Starting"
        self.share: float | None = None
        self.spinner = Spinner("line" if self.screen.options.ascii_only else "dots", style="cyan")

    def update(self, doing: str, share: float | None) -> None:
        self.doing, self.share = printable(doing[:1].upper() + doing[1:]), share
        if not self.screen.is_interactive and time.monotonic() - self.logged > LOG_SECONDS:
            self.logged = time.monotonic()
            part = "" if share is None else f", {share:.0%}"
            line = f"{self.doing}{part} ({self.logged - self.began:.0f} s)"
            self.screen.print(line, soft_wrap=True)

    def __rich__(self) -> Table:
        cells: list[Any] = [self.spinner, Text(self.doing)]
        if self.share is not None:
            cells += [ProgressBar(1, self.share, width=20), f"{self.share:.0%}"]
        row = Table.grid(padding=(0, 1))
        row.add_row(*cells, Text(f"{time.monotonic() - self.began:.0f} s", "dim"))
        return row


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send to standard error what users' controllers, C libraries and workers print."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
