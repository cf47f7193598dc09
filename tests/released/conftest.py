import shutil

import pytest

from tests.released.surface import FILES


@pytest.fixture
def folder(tmp_path):
    """A copy of what the release read and wrote."""
    return shutil.copytree(FILES, tmp_path / "files")
