"""Writing files so that a failure, an interrupt or a kill never leaves half of one.

A file is written aside, as a *scratch* file in the same folder, and then renamed over its target.
On Linux the scratch file has no name until it is complete, so a process that is killed while it
writes leaves nothing behind. Elsewhere a scratch file's name says which process made it, and the
next command that writes to the folder removes those whose process has ended.
"""

import errno
import os
import platform
import re
import secrets
import shutil
import sys
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import BinaryIO

from sim.errors import InputError

StrPath = str | os.PathLike[str]

# A folder may be shared with other computers, whose process ids mean nothing here.
_THIS_COMPUTER = f"{zlib.crc32(platform.node().encode(errors='replace')):08x}"
_SCRATCH_NAME = re.compile(rf"\.stableshop-{_THIS_COMPUTER}-(\d{{1,9}})-[0-9a-f]{{8}}\.part")
_DISK_FAULTS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)


class DiskError(InputError):
    """A file could not be written because the disk is full or faulty.

    Python callers catch it as an `InputError`, like any file that cannot be written. A command ends
    with status 1 and not 2, since nothing is wrong with what the user typed.
    """


def check_writable(path: StrPath, *, folder: bool = False) -> None:
    """Refuse a file, or a `folder`, that could not be written. Nothing is left behind."""
    try:
        target = Path(os.path.realpath(path))
        if target.exists() and target.is_dir() != folder:
            found, wanted = ("file", "folder") if folder else ("folder", "file")
            raise InputError(f"cannot write a {wanted} here: it is a {found}", path)
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError("cannot be written: permission denied", path)
        if _is_stream(path):
            return
        if target.is_file():
            os.close(os.open(target, os.O_WRONLY))  # This fails on Windows if Excel has it open.
        folders = (target, *target.parents) if folder else target.parents
        probe = scratch_path(next(parent for parent in folders if parent.exists()))
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise write_error(path, error) from None


def write_atomic(path: StrPath, content: str | bytes) -> None:
    """Replace the file whole or not at all, making its folder if need be. Text is UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise write_error(path, error) from None


def sync(descriptor: int) -> None:
    """Return once the file is on the disk. On macOS, `fsync` leaves it in the drive's cache."""
    if sys.platform == "darwin":
        import fcntl

        try:
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)
            return
        except OSError as error:
            if error.errno not in (errno.ENOTSUP, errno.ENOTTY, errno.EINVAL):
                raise  # Those three say that the file system has nothing better than `fsync`.
    os.fsync(descriptor)


def scratch_path(folder: Path) -> Path:
    """An unused name in `folder`, for a scratch file or a scratch folder of this process."""
    _remove_abandoned_scratch(folder)
    return folder / f".stableshop-{_THIS_COMPUTER}-{os.getpid()}-{secrets.token_hex(4)}.part"


def write_error(path: StrPath, error: OSError) -> InputError:
    """The error to raise if the system refuses to write the user's file `path`."""
    cause = (error.strerror or str(error)).lower()
    if isinstance(error, PermissionError) and sys.platform == "win32":
        cause += "; if it is open in another program, such as Excel, close it"
    kind = DiskError if error.errno in _DISK_FAULTS else InputError
    return kind(f"cannot be written: {cause}", path)


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = scratch_path(target.parent)
    try:
        if not _write_unnamed(scratch, data):
            with scratch.open("xb") as file:
                _write_to_disk(file, data)
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _write_unnamed(scratch: Path, data: bytes) -> bool:
    """Write a file that gets the name `scratch` only once it is whole, if the system can."""
    if not hasattr(os, "O_TMPFILE"):
        return False
    try:
        descriptor = os.open(scratch.parent, os.O_TMPFILE | os.O_WRONLY, 0o666)
    except OSError:
        return False
    with open(descriptor, "wb") as file:
        _write_to_disk(file, data)
        try:
            # Python follows the link in /proc only if it is given a folder's descriptor. For an
            # absolute path, the system ignores which one that is.
            os.link(f"/proc/self/fd/{descriptor}", scratch, src_dir_fd=descriptor)
        except OSError:
            return False
    return True


def _write_to_disk(file: BinaryIO, data: bytes) -> None:
    file.write(data)
    file.flush()
    sync(file.fileno())


@cache  # Once is enough, and a study writes thousands of files to one folder.
def _remove_abandoned_scratch(folder: Path) -> None:
    """Remove what processes of this computer left in a folder when they were killed."""
    with suppress(OSError):
        for name in os.listdir(folder):
            if not (match := _SCRATCH_NAME.fullmatch(name)):
                continue
            import psutil

            if psutil.pid_exists(int(match[1])):
                continue
            if (folder / name).is_dir():
                shutil.rmtree(folder / name)
            else:
                (folder / name).unlink()


def _is_stream(path: StrPath) -> bool:
    """Whether the path is a pipe or a device, which must be written to and never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
