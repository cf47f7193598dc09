"""What a command shows on standard error while it works.

On a terminal that is one line with a spinner, which says what is being done and how far along it
is. Elsewhere, as in a log file, such a line is written every few seconds. A first run also says
that it is compiling, and counts the kernels as they are done.
"""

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

_USUAL_KERNELS = 16  # A first run compiles about this many. The shop decides which, as it goes.


@contextmanager
def working(workers: int | None = None) -> Iterator[Progress]:
    """Show progress, and keep standard output clear for the result that follows.

    Yields the function to report progress to. If kernels turn out to need compiling, a second
    process helps with that, unless `workers` is 1.
    """
    with output_diverted(), ExitStack() as stack:

        def on_first_compile() -> None:
            notice = _compiling_notice()
            status.screen.print(notice, style="dim", soft_wrap=True)
            if notice == COMPILING and (workers or cores()) > 1:
                stack.enter_context(rehearsal())

        status = _StatusLine()
        if jit.MISSING_PART:  # The notice says the same, without a file name and a line number.
            warnings.simplefilter("ignore", jit.OrdinaryCompilerWarning)
        counter = _KernelCounter(status, on_first_compile)
        stack.enter_context(event.install_listener("numba:compile", counter))
        if status.screen.is_interactive:
            stack.enter_context(Live(Encodable(status), console=status.screen, transient=True))
        yield status.update


def _compiling_notice() -> str:
    if jit.MISSING_PART:
        return jit.ORDINARY_COMPILER
    from planner.kernels.cache import writable_folder

    return COMPILING if writable_folder() else COMPILING_AGAIN


class _StatusLine:
    """What is being done, and the share of it that is finished if that is known."""

    def __init__(self) -> None:
        self.screen = console(stderr=True)
        self.doing = "Starting"
        self.share: float | None = None
        self._began = self._logged = time.monotonic()
        self._spinner = Spinner("line" if self.screen.options.ascii_only else "dots", style="cyan")

    def update(self, doing: str, share: float | None) -> None:
        self.doing, self.share = printable(doing[:1].upper() + doing[1:]), share
        if not self.screen.is_interactive and time.monotonic() - self._logged > LOG_SECONDS:
            self._logged = time.monotonic()
            part = "" if share is None else f", {share:.0%}"
            line = f"{self.doing}{part} ({self._logged - self._began:.0f} s)"
            self.screen.print(line, soft_wrap=True)

    def __rich__(self) -> Table:
        cells: list[Any] = [self._spinner, Text(self.doing)]
        if self.share is not None:
            cells += [ProgressBar(1, self.share, width=20), f"{self.share:.0%}"]
        row = Table.grid(padding=(0, 1))
        row.add_row(*cells, Text(f"{time.monotonic() - self._began:.0f} s", "dim"))
        return row


class _KernelCounter(event.Listener):
    """Counts the kernels on the status line. Numba reports only those that it has to compile."""

    def __init__(self, status: _StatusLine, on_first: Callable[[], None]) -> None:
        self._status, self._on_first = status, on_first
        self._count = 0
        self._depth = 0  # A kernel's parts are compiled within it, and do not count.
        self._interrupted = status.doing, status.share

    def on_start(self, _: Any) -> None:
        self._depth += 1
        if self._depth > 1:
            self._status.update(self._status.doing, None)  # A log gets its line on time.
            return
        if self._count == 0:
            self._on_first()
        self._count += 1
        self._interrupted = self._status.doing, self._status.share
        usual = f" of about {_USUAL_KERNELS}" if self._count <= _USUAL_KERNELS else ""
        self._status.update(f"Compiling kernel {self._count}{usual}", None)

    def on_end(self, _: Any) -> None:
        self._depth -= 1
        if self._depth == 0:
            self._status.doing, self._status.share = self._interrupted


@contextmanager
def output_diverted() -> Iterator[None]:
    """Send to standard error whatever users' controllers, C libraries and workers print."""
    sys.stdout.flush()
    kept = os.dup(1)
    os.dup2(2, 1)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
