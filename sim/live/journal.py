"""The journal: a header, and then each decision, on disk before it is given out."""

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
from sim.files import check_writable, sync
from sim.readers.document import Document
from sim.readers.editions import JOURNAL_MARK
from sim.readers.plan_file import plan_to_json, read_plan
from sim.readers.source import Source
from sim.readers.values import quoted

FORMAT = 1

_AFRESH = "to start afresh, name another journal"
# By the journals that predate them.
_UNSTATED = {"absolute_tolerance": 0.0, "confirm": False, "smallest": False}


class Journal:
    """An open journal. Its file is not changed until something is recorded.

    `decisions` are those found in it, from its second line on. `torn` says that a last line was
    left half written: its decision was never given out, and it is dropped.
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
        self._header, self.decisions = whole[0] if whole else None, whole[1:]
        self._first_line = lines[0] if lines else b""
        self._length = sum(map(len, lines))
        self._unended = bool(lines) and not lines[-1].endswith(b"\n")

    def plan(self, shop: Shop, settings: Mapping[str, Any]) -> Plan | None:
        """The plan in use, or None for a new journal. Another shop or setting is refused."""
        if self._header is None:
            return None
        header, source = self._header, Source(str(self.path), self._first_line)
        if header.get("format") != FORMAT:
            found = quoted(header.get("format"))
            raise source.error(f"this version of stableshop reads format {FORMAT}, not {found}", 1)
        if not all(isinstance(header.get(part), dict) for part in ("settings", "plan")):
            raise source.error("the journal is damaged", 1)
        if header.get("fingerprint", header["plan"].get("fingerprint")) != shop.fingerprint:
            raise source.error(
                "the journal is of another shop: the jobs, times, precedences or objective differ. "
                f"Give the input and the flags that it was begun with or, {_AFRESH}"
            )
        for name, setting in settings.items():
            if (begun := header["settings"].get(name, _UNSTATED.get(name))) != setting:
                how = f"with the {name.replace('_', ' ')} {quoted(begun)}, not {quoted(setting)}"
                if isinstance(setting, bool):
                    how = f"{'without' if setting else 'with'} --{name}"
                raise source.error(f"the journal was begun {how}. Keep to that or, {_AFRESH}")
        return read_plan(Document(source, header["plan"]), shop)

    def begin(self, shop: Shop, plan: Plan, settings: Mapping[str, Any]) -> None:
        """The plan is kept whole: making it again would take time, and might give another.

        The shop has a fingerprint of its own, as the plan knows of no job that is announced later.
        """
        header = {"journal": "stableshop", "format": FORMAT, "settings": dict(settings)}
        self.record(header | {"fingerprint": shop.fingerprint, "plan": plan_to_json(plan)})
        _sync_folder(self.path)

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
            raise OSError(error.errno, error.strerror, str(self.path)) from None
        self._length, self._unended = self._length + len(line), False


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
