"""Everything that reads a user's file. Bad input raises `sim.errors.InputError`."""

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
