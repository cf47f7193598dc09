"""The one place where a user's file is opened and decoded.

A `Source` holds a file's bytes. It finds their encoding, collects the notes and warnings that
reading gives rise to, and makes errors that name the file and the place. A `ReadingPass` is shared
by all the files of one input, such as a scenario file and the tables that it points at.
"""

import codecs
import io
import os
import re
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from sim.errors import InputError
from sim.files import StrPath
from sim.readers import limits
from sim.readers.receipt import TableUse
from sim.readers.values import tidy


class Spot(NamedTuple):
    """A place that names its own file, for input that is spread over several files."""

    file: str
    find: Callable[[], int | str | None]
    """Returns the line or the words. That can be slow, so it is called only for a message."""


Place = int | str | Spot | None
"""Where something is in a file: a line's number, words such as a sheet and a row, or a `Spot`."""

EDITION = 3
"""The number of today's way of reading. `sim.readers.editions` explains the earlier ones."""

# UTF-32's mark begins like UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old (.xls) or password-protected workbook: save it as .xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"%PDF": "a PDF: save the table as .xlsx or CSV",
}
_COMMENT = re.compile("//|#(?! ?num of)", re.IGNORECASE)  # D-Wave gives its sizes in comments.
_FENCE = re.compile(r"^```\w*$", re.MULTILINE)


@dataclass
class ReadingPass:
    """One pass over all the files of an input, under one edition."""

    edition: int = EDITION
    files: dict[str, bytes] = field(default_factory=dict)
    """The bytes of each file opened. They are kept for a further pass, as a pipe is read once."""
    changes: set[int] = field(default_factory=set)
    """The editions that changed how something in this input is read."""
    tables: dict[tuple[str, str | None], TableUse] = field(default_factory=dict)
    """How each table was read, by its file and sheet."""

    def report(self, table: TableUse) -> None:
        """Record how a table is read. A later report on the same table replaces an earlier one."""
        self.tables[table.file, table.sheet] = table

    def open(self, path: StrPath, encoding: str | None) -> "Source":
        """Open a file of this input. `encoding` is used if the file turns out not to be Unicode."""
        if (file := os.fspath(path)) not in self.files:
            self.files[file] = Source.open(file).data
        return Source(file, self.files[file], encoding, reading=self)


@dataclass
class Source:
    """A file's bytes, with the notes and warnings that have come up while reading them."""

    file: str
    """The path as the user gave it, or a word such as "DataFrame" for input that is no file."""
    data: bytes = b""
    encoding: str | None = None
    """The code page that the user named, if any."""
    notes: list[str] = field(default_factory=list)
    """Sentences that say how the file was understood. `check` shows them."""
    warnings: list[str] = field(default_factory=list)
    """Messages about what was not used or looks wrong. Every command shows them."""
    reading: ReadingPass = field(default_factory=ReadingPass)
    _left_out: set[str] = field(default_factory=set)

    @classmethod
    def open(cls, path: StrPath, limit: int = limits.FILE_BYTES) -> "Source":
        """Read a file of at most `limit` bytes."""
        source = cls(os.fspath(path))
        try:
            with open(path, "rb") as file:
                source.data = file.read(limit + 1)
        except FileNotFoundError:
            raise source.error("no such file") from None
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or str(error)
            raise source.error(f"cannot be read: {cause.lower()}") from None
        if len(source.data) > limit:
            raise source.error(f"the file is larger than the limit, {limit // limits.MEGABYTE} MB")
        return source

    def error(self, cause: str, place: Place = None) -> InputError:
        """Return an error that names this file and the place in it."""
        if isinstance(place, Spot):
            return InputError(cause, place.file, place.find())
        return InputError(cause, self.file, place)

    def warn(self, cause: str, place: Place = None) -> None:
        """Keep a warning that names this file and the place in it."""
        self.warnings.append(str(self.error(cause, place)))

    def since(self, edition: int, before: str, place: Place = None) -> bool:
        """Return whether to follow a rule of reading that came in with `edition`.

        It is true, except while the input is read again for a plan or a journal that an earlier
        version saved. Then the user is warned, once, with `before`, which says what happens in
        place of the rule. Call this only where the rule changes the shop, since each call makes
        the input a candidate for being read again.
        """
        self.reading.changes.add(edition)
        if self.reading.edition < edition and before not in self._left_out:
            self._left_out.add(before)
            self.warn(f"in the earlier reading, {before}", place)
        return self.reading.edition >= edition

    def absorb(self, other: "Source") -> None:
        """Add the notes and warnings of another file to those of this one."""
        # A note that the other file has itself taken over names its own file already.
        named = tuple(f"{Path(file).name}: " for file in self.reading.files)
        prefix = f"{Path(other.file).name}: "
        self.notes += [note if note.startswith(named) else prefix + note for note in other.notes]
        self.warnings += other.warnings

    @contextmanager
    def at(self, place: Place, subject: str = "") -> Iterator[None]:
        """Turn any ValueError, from a parser or the shop, into an error at this place."""
        try:
            yield
        except InputError:
            raise
        except ValueError as error:
            raise self.error(f"{subject}: {error}" if subject else str(error), place) from None

    @contextmanager
    def unpacking(self, what: str) -> Iterator[None]:
        """Report any failure of a library that reads a binary format as a damaged file."""
        try:
            yield
        except InputError:
            raise
        except Exception as error:  # zipfile, NumPy and openpyxl raise nearly every kind.
            raise self.error(f"the {what} is damaged ({str(error)[:120]!r})") from None

    @cached_property
    def members(self) -> tuple[str, ...]:
        """The files inside, if this is a zip archive, as workbooks and .npz files are."""
        if not self.data.startswith(b"PK\x03\x04"):
            return ()
        with self.unpacking("archive"), zipfile.ZipFile(io.BytesIO(self.data)) as archive:
            entries = archive.infolist()
        # zipfile stops at an entry's declared size, so the declaration can be trusted.
        if sum(entry.file_size for entry in entries) > limits.UNPACKED_BYTES:
            limit = limits.UNPACKED_BYTES // limits.MEGABYTE
            raise self.error(f"the file unpacks to more than the limit, {limit} MB")
        return tuple(entry.filename for entry in entries)

    @cached_property
    def text(self) -> str:
        """The decoded text, with `\\n` for every kind of line end."""
        text = self.decoded().lstrip("\ufeff").rstrip("\x1a")
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
        text = _FENCE.sub("", text) if text.startswith("```") else text
        if control := re.search("[\x00-\x08\x0e-\x1f]", text):
            line = text.count("\n", 0, control.start()) + 1
            raise self.error(f"this is not text: it holds the character {control[0]!r}", line)
        if not text.strip():
            raise self.error("the file is empty")
        return text

    @cached_property
    def outline(self) -> str:
        """The first lines that are not blank, tidied: enough to tell what kind of file this is."""
        lines = (tidy(line[0][:2000]) for line in re.finditer(r"\S.*", self.text))
        content = (line for line in lines if line and not _COMMENT.match(line))
        return "\n".join(islice(content, 2000))

    @property
    def ends_mid_line(self) -> bool:
        """Whether the last line has no line break, as when a file has been cut short."""
        return not self.text.rstrip(" \t").endswith("\n")

    @cached_property
    def codec(self) -> str:
        """The text's encoding: by its byte order mark, by its bytes, or as the user named it."""
        for start, what in _OTHER_FORMATS.items():
            if self.data.startswith(start):
                raise self.error(f"the file is {what}")
        if (encoding := self._marked_encoding() or self._unmarked_encoding()) != "utf-8":
            self.notes.append(f"The text is encoded as {encoding}.")
        return encoding

    def decoded(self) -> str:
        """Return the text just as it is in the file. Most readers want `text` instead."""
        try:
            return self.data.decode(self.codec)
        except UnicodeError as error:
            line = self.data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            flag = "" if self._marked_encoding() else ", or name a code page with --encoding"
            cause = f"a byte here is not {self.codec} text: mend the line{flag}"
            raise self.error(cause, line) from None

    def _marked_encoding(self) -> str | None:
        return next((name for mark, name in _MARKS if self.data.startswith(mark)), None)

    def _unmarked_encoding(self) -> str:
        """Valid UTF-8 wins over a named encoding, which may be meant for another input file."""
        start = self.data[:400]
        if start.count(0) > len(start) // 4:
            return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
        try:
            self.data.decode()
        except UnicodeDecodeError as error:
            if self.encoding:
                return self.encoding
            lenient = self.data.decode(errors="replace")
            if len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * lenient.count("\ufffd"):
                return "utf-8"  # Mostly valid, so a code page would garble the rest.
            around = self.data[max(0, error.start - 12) : error.start + 12]
            word = re.findall(rb"\w*[\x80-\xff][\w\x80-\xff]*", around)[0]
            self.warn(
                f"not UTF-8, so read as Windows-1252; if {word.decode('cp1252', 'replace')!r} "
                "looks wrong, name the code page, as in --encoding cp1251",
                self.data.count(b"\n", 0, error.start) + 1,
            )
            return "cp1252"
        return "utf-8"
