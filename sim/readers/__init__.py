"""Everything that reads a user's files. Bad input raises `sim.errors.InputError`.

`loading` shows the way from a file to a `Scenario`. `recognise` picks the reader: one of `layouts`
for a benchmark file, `tables` for a spreadsheet, or `scenario_file`. Each reader returns an
`Instance`, which `building` checks and turns into a `Shop`.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sim.readers.loading import dict_readings, file_readings, frame_readings, from_frame, load

if TYPE_CHECKING:
    from sim.readers.new_job import read_job
    from sim.readers.schedule import read_schedule

__all__ = [
    "dict_readings",
    "file_readings",
    "frame_readings",
    "from_frame",
    "load",
    "read_job",
    "read_schedule",
]

_IMPORTED_LATE = {"read_job": "new_job", "read_schedule": "schedule"}


def __getattr__(name: str) -> Any:
    """Import the readers that few commands need only when they are asked for."""
    if name not in _IMPORTED_LATE:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_IMPORTED_LATE[name]}"), name)
