import errno
import os
import subprocess
import sys
from types import SimpleNamespace

import pytest

from sim.errors import InputError
from sim.files import DiskError, check_writable, scratch_path, sync, write_atomic


def test_a_write_makes_folders_and_keeps_links_and_permissions(tmp_path):
    target, link = tmp_path / "new" / "file", tmp_path / "link"
    write_atomic(target, "old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomic(link, "né")
    assert link.is_symlink()
    assert (target.read_text("utf-8"), target.stat().st_mode & 0o777) == ("né", 0o640)


@pytest.mark.parametrize(
    ("failure", "raised"),
    [(OSError(28, "No space left"), DiskError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_the_old_file_and_nothing_else(
    tmp_path, monkeypatch, failure, raised
):
    def fail(_):
        raise failure

    write_atomic(tmp_path / "file", "old")
    monkeypatch.setattr(os, "fsync", fail)
    with pytest.raises(raised):
        write_atomic(tmp_path / "file", "new")
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {"file": "old"}


KILLED_WHILE_WRITING = """
import os, sys
from sim import files
if sys.argv[2] == "named":
    vars(os).pop("O_TMPFILE", None)
files.sync = lambda descriptor: os._exit(9)
files.write_atomic(sys.argv[1], "new")
"""


@pytest.mark.parametrize("scratch", ["unnamed", "named"])
def test_what_a_killed_writer_leaves_is_gone_at_once_or_with_the_next_write(tmp_path, scratch):
    (target := tmp_path / "state").write_text("old")
    killed = subprocess.run([sys.executable, "-c", KILLED_WHILE_WRITING, target, scratch])
    assert (killed.returncode, target.read_text()) == (9, "old")
    if scratch == "named":
        assert len(list(tmp_path.iterdir())) == 2
    elif has_unnamed_files(tmp_path):
        assert list(tmp_path.iterdir()) == [target]
    write_atomic(target, "newer")
    assert list(tmp_path.iterdir()) == [target]


def has_unnamed_files(folder):
    try:
        os.close(os.open(folder, os.O_TMPFILE | os.O_WRONLY))
    except (AttributeError, OSError):
        return False
    return True


def test_the_scratch_file_of_a_living_process_is_left_alone(tmp_path):
    (tmp_path / "a").mkdir()
    ours = tmp_path / scratch_path(tmp_path / "a").name
    ours.touch()
    write_atomic(tmp_path / "file", "new")
    assert ours.exists()


def test_checking_leaves_nothing_behind(tmp_path):
    check_writable(tmp_path / "a" / "b")
    check_writable(tmp_path, folder=True)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("name", "folder"),
    [(".", False), ("file", True), ("file/below", False), ("x" * 999, False)],
    ids=range(4),
)
def test_a_path_that_cannot_be_written_is_refused(tmp_path, name, folder):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot"):
        check_writable(tmp_path / name, folder=folder)


@pytest.mark.parametrize(
    ("failure", "calls"),
    [(None, ["full"]), (errno.ENOTSUP, ["full", "plain"]), (errno.EIO, ["full", "raised"])],
)
def test_macos_is_asked_to_empty_the_drives_cache(monkeypatch, failure, calls):
    def full(descriptor, request):
        made.append("full" if (descriptor, request) == (7, 51) else "other")
        if failure:
            raise OSError(failure, os.strerror(failure))

    made = []
    monkeypatch.setitem(sys.modules, "fcntl", SimpleNamespace(fcntl=full, F_FULLFSYNC=51))
    monkeypatch.setattr(os, "fsync", lambda _: made.append("plain"))
    monkeypatch.setattr(sys, "platform", "darwin")
    try:
        sync(7)
    except OSError:
        made.append("raised")
    assert made == calls


def test_a_file_that_is_open_in_excel_is_refused_before_the_work(tmp_path, monkeypatch):
    def locked(*_):
        raise PermissionError(errno.EACCES, "Permission denied")

    (path := tmp_path / "runs.csv").touch()
    with monkeypatch.context() as patch, pytest.raises(InputError, match=r"runs\.csv.*Excel"):
        patch.setattr(os, "open", locked)
        patch.setattr(sys, "platform", "win32")
        check_writable(path)
