import io
import json
import sys
from pathlib import Path

import pytest

from sim.cli import main


@pytest.fixture(scope="session")
def files():
    return Path(__file__).parent / "files"


@pytest.fixture
def control(files, capsys, monkeypatch):
    """Run the command on events (objects, or raw bytes), and give its lines or its complaint."""

    def run(events, *flags, status=0, shop=files / "cell.yaml"):
        lines = [e if isinstance(e, bytes) else json.dumps(e).encode() for e in events]
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(b"\n".join(lines))))
        ended = main(["control", str(shop), "--controller", "static", *map(str, flags)])
        out, err = capsys.readouterr()
        assert ended == status, err
        if status:
            return " ".join(err.split())
        return [json.loads(line) for line in out.splitlines()]

    return run
