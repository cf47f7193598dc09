"""Print each of the package's requirements pinned to its lower bound, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
extras = [project["optional-dependencies"][name] for name in ("cluster", "gym", "plot")]
for requirement in sum(extras, project["dependencies"]):
    found = re.fullmatch(r"([\w.-]+)(?:\[.*\])?>=([\d.]+)(?:,<[\d.]+)?", requirement)
    if not found:
        raise SystemExit(f"pyproject.toml: write {requirement!r} as name>=version")
    print("==".join(found.groups()))
