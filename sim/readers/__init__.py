"""Everything that reads a user's files. Bad input raises `sim.errors.InputError`.

`loading` shows the way from a file to a `Scenario`. `recognise` picks the reader: one of `layouts`
for a benchmark file, `tables` for a spreadsheet, or `scenario_file`. Each reader returns an
`Instance`, which `building` checks and turns into a `Shop`.
"""

from sim.readers.loading import dict_readings, file_readings, frame_readings, from_frame, load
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
