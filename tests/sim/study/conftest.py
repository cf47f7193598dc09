import json

import pytest

from sim.cli import main

PAIRS = "2 2\n0 4 1 3\n0 2 1 5\n"


@pytest.fixture
def write(tmp_path):
    """Writes a study, beside the instance files a.txt and b.txt."""
    (tmp_path / "a.txt").write_text(PAIRS)
    (tmp_path / "b.txt").write_text("3 2\n0 4 1 3\n1 2 0 5\n0 3 1 4\n")

    def write(text):
        (tmp_path / "study.yaml").write_text(text)
        return tmp_path / "study.yaml"

    return write


@pytest.fixture
def study(capsys):
    """Runs `study --json`, and gives the object, the exit status and standard error."""

    def run(path, *flags):
        scale = [] if {"--workers", "--cluster"} & set(flags) else ["--workers", "1"]
        status = main(["study", str(path), "--json", *scale, *map(str, flags)])
        out, err = capsys.readouterr()
        return json.loads(out) if out else None, status, err

    return run
