"""Writing files so that a failure or an interrupt never leaves half of one."""

import errno
import os
import secrets
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from sim.errors import InputError

StrPath = str | os.PathLike[str]


def check_writable(path: StrPath, *, folder: bool = False) -> None:
    """Refuse a file (or a folder) that could not be written. Nothing is left behind."""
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
            os.close(os.open(target, os.O_WRONLY))  # Fails on Windows if Excel has it open.
        folders = (target, *target.parents) if folder else target.parents
        probe = _scratch(next(parent for parent in folders if parent.exists()))
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise refusal(path, error) from None


def write_atomic(path: StrPath, content: str | bytes) -> None:
    """Replace the file whole or not at all, making its folder if need be. Text is UTF-8."""
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(path)), data)
    except OSError as error:
        raise refusal(path, error) from None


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


def _replace(target: Path, data: bytes) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    scratch = _scratch(target.parent)
    try:
        with scratch.open("xb") as file:
            file.write(data)
            file.flush()
            sync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _is_stream(path: StrPath) -> bool:
    """A pipe or a device is written to, never replaced."""
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _scratch(folder: Path) -> Path:
    return folder / f".{secrets.token_hex(8)}.part"


def refusal(path: StrPath, error: OSError) -> InputError:
    cause = (error.strerror or str(error)).lower()
    if isinstance(error, PermissionError) and sys.platform == "win32":
        cause += "; if it is open in another program, such as Excel, close it"
    return InputError(f"cannot be written: {cause}", path)
