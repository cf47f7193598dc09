"""The journal of a real shop: a header, and then each decision, on disk before it is given out.

The file is JSON Lines, and it only grows. Its first line has the settings, a copy of the shop, and
the plan or the *baseline* (a forecast's sequence) that the controller started from. Each later line
is a decision with the event that it answered, or an undo, which strikes out the last decision that
still stands. After a crash the decisions that stand are replayed, which rebuilds the floor and the
controller.
"""

import json
import os
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from io import FileIO
from pathlib import Path
from typing import Any

from planner.model.plan import Plan
from planner.model.shop import Shop
from sim.errors import InputError
from sim.files import check_writable, sync, write_error
from sim.readers.carried import JOURNAL_MARK, carried_shop, carry
from sim.readers.dates import spell_date
from sim.readers.document import Document
from sim.readers.plan_file import plan_to_json, read_plan
from sim.readers.source import Source
from sim.readers.values import quoted
from sim.scenario import Origin

FORMAT = 1

_AFRESH = "to start afresh, name another journal"
# The settings that earlier journals do not state, with the values that they had then.
_UNSTATED = {"absolute_tolerance": 0.0, "confirm": False, "smallest": False, "freeze": 0.0}


class Journal:
    """An open journal. Its file is not changed until something is recorded.

    `torn` says that its last line was left half written. That decision was never given out, and
    so it is dropped.
    """

    def __init__(self, path: Path, file: FileIO) -> None:
        self.path, self._file = path, file
        file.seek(0)
        start = file.read(len(JOURNAL_MARK))
        if not JOURNAL_MARK.startswith(start):
            raise InputError(
                "this is not a journal: name a new file, or one made by `control`", path
            )
        lines = (start + file.readall()).splitlines(keepends=True)
        records = [_record(line) for line in lines]
        self.torn = bool(records) and records[-1] is None
        if self.torn:
            del lines[-1], records[-1]
        if None in records:
            raise InputError("the journal is damaged", path, records.index(None) + 1)
        whole = [record for record in records if record is not None]
        self._header, self._records = whole[0] if whole else None, whole[1:]
        self._first_line = lines[0] if lines else b""
        self._length = sum(map(len, lines))
        self._unended = bool(lines) and not lines[-1].endswith(b"\n")

    @property
    def is_new(self) -> bool:
        """Whether the journal had no header when it was opened."""
        return self._header is None

    @property
    def shortcuts(self) -> bool:
        """Whether it was begun when unused changeovers could be a short cut, as in 0.1."""
        return self._header is not None and self._header.get("shortcuts", True) is not False

    @property
    def baseline(self) -> Any:
        """The sequence that the shop set out to follow, as JSON data. None if there was none."""
        return self._header.get("baseline") if self._header else None

    def plan(self, shop: Shop, settings: Mapping[str, Any]) -> Plan | None:
        """Check that the journal fits a shop and its settings, and return its plan.

        The result is None for a new journal, and for one that follows a baseline.
        """
        if self._header is None:
            return None
        header, source = self._header, Source(str(self.path), self._first_line)
        if header.get("format") != FORMAT:
            found = quoted(header.get("format"))
            raise source.error(f"this version of stableshop reads format {FORMAT}, not {found}", 1)
        basis = header.get("plan", self.baseline)
        if not (isinstance(header.get("settings"), dict) and isinstance(basis, dict)):
            raise source.error("the journal is damaged", 1)
        if header.get("fingerprint", basis.get("fingerprint")) != shop.fingerprint:
            raise source.error(_another_shop(header, shop))
        for name, setting in settings.items():
            if (begun := header["settings"].get(name, _UNSTATED.get(name))) != setting:
                how = f"with the {name.replace('_', ' ')} {quoted(begun)}, not {quoted(setting)}"
                if isinstance(setting, bool):
                    how = f"{'without' if setting else 'with'} --{name}"
                raise source.error(f"the journal was begun {how}. Keep to that or, {_AFRESH}")
        return read_plan(Document(source, basis), shop) if "plan" in header else None

    def decisions(self) -> list[tuple[int, dict[str, Any]]]:
        """Return the decisions that were found and not undone, each after its line's number."""
        standing: list[tuple[int, dict[str, Any]]] = []
        for place, record in enumerate(self._records, 2):
            is_undo = record.get("type") == "undo" and len(standing) > 1
            if record.get("step") != len(standing) - is_undo:
                cause = f"the decision numbered {len(standing)} should stand here"
                raise InputError(f"the journal cannot be replayed: {cause}", self.path, place)
            if is_undo:
                standing.pop()
            else:
                standing.append((place, record))
        return standing

    def begin(
        self,
        shop: Shop,
        plan: Plan | None,
        settings: Mapping[str, Any],
        origin: Origin | None = None,
        baseline: Mapping[str, Any] | None = None,
    ) -> None:
        """Write the header of a new journal. `origin` says which files the shop was read from.

        The plan is kept whole, since making it again would take time and might give another. The
        shop has a fingerprint of its own, since the plan knows of no job that is announced later.
        """
        header = {"journal": "stableshop", "format": FORMAT, "settings": dict(settings)}
        header |= {"shortcuts": False, "fingerprint": shop.fingerprint, "shop": carry(shop, origin)}
        if plan is not None:
            header["plan"] = {key: v for key, v in plan_to_json(plan).items() if key != "shop"}
        if baseline is not None:
            header["baseline"] = baseline
        self.record(header)
        _sync_folder(self.path)

    def record_undo(self, step: int) -> None:
        """Record that the decision with this number, and its event, are taken back."""
        self.record({"type": "undo", "step": step})

    def record(self, content: Mapping[str, Any]) -> None:
        """Add a line, and return only when it is on the disk."""
        line = b"\n" * self._unended + json.dumps(content).encode() + b"\n"
        try:
            self._file.truncate(self._length)
            written = 0
            while written < len(line):
                written += self._file.write(line[written:])
            sync(self._file.fileno())
        except OSError as error:
            raise write_error(self.path, error) from None
        self._length, self._unended = self._length + len(line), False


def _another_shop(header: Mapping[str, Any], shop: Shop) -> str:
    """Say that a journal does not fit a shop, and what to do about it."""
    advice = "Give the input and the flags that it was begun with"
    cause = "the jobs, times, precedences or objective differ"
    with suppress(ValueError):
        calendar = carried_shop(header.get("shop")).calendar
        if calendar and not (shop.calendar and shop.calendar.start == calendar.start):
            start = spell_date(calendar.start)
            cause = f"its shop starts at {start}, and this one does not"
            advice += f' (for a table, --start "{start}")'
        advice += ", or give the journal itself as the input"
    return f"the journal is of another shop: {cause}. {advice}. Or, {_AFRESH}"


@contextmanager
def open_journal(path: Path) -> Iterator[Journal]:
    """Open or make a journal, for this process alone."""
    check_writable(path)
    if path.exists() and not path.is_file():
        raise InputError("a journal must be an ordinary file", path)
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileIO(path, "a+") as file:
        _lock(path, file)
        yield Journal(path, file)


def _record(line: bytes) -> dict[str, Any] | None:
    try:
        content = json.loads(line)
    except (ValueError, RecursionError):
        return None
    return content if isinstance(content, dict) else None


def _lock(path: Path, file: FileIO) -> None:
    """The system lifts the lock when the process ends, however it ends."""
    try:
        if sys.platform == "win32":
            import msvcrt

            file.seek(0)
            msvcrt.locking(file.fileno(), msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        raise InputError("another process is using this journal", path) from None


def _sync_folder(path: Path) -> None:
    """A new file's name is durable only once its folder is. Not every system can do this."""
    with suppress(OSError):
        folder = os.open(path.resolve().parent, os.O_RDONLY)
        try:
            sync(folder)
        finally:
            os.close(folder)
