"""Wheatley's .npz files: `affectations[job, step]` and `durations[job, step, 4]`."""

import io
import math
import zipfile

import numpy as np
from numpy.lib import format as npy

from planner.numeric import Floats
from sim.readers.instance import Instance, check_size
from sim.readers.layouts.rows import Visit, numbered
from sim.readers.source import Source
from sim.readers.values import listed

_ARRAYS = ("affectations", "durations")


def read_wheatley(source: Source) -> Instance:
    """Read the archive. A duration is one time, or the actual, lower, upper and likeliest time."""
    machines, times = (_array(source, name) for name in _ARRAYS)
    if others := [repr(m) for m in source.members if m.removesuffix(".npy") not in _ARRAYS]:
        source.warn(f"arrays not used: {listed(others)}")
    shapes = machines.shape, (*machines.shape, 1), (*machines.shape, 4)
    if machines.ndim != 2 or not machines.size or times.shape not in shapes:
        raise source.error(
            "expected affectations[job, step] and durations[job, step] = (actual, lower, upper, "
            f"mode), but their shapes are {machines.shape} and {times.shape}"
        )
    rows = zip(machines.tolist(), times.reshape(*machines.shape, -1).tolist(), strict=True)
    routes = [map(_visit, *row) for row in rows]
    return numbered(source, routes, None, "Wheatley .npz")


def _visit(machine: float, times: list[float]) -> Visit:
    if len(times) == 1:
        return Visit(machine, (times[0],))
    actual, lower, upper, mode = times
    return Visit(machine, (lower, upper), nominal=mode, actual=(actual,))


def _array(source: Source, name: str) -> Floats:
    if f"{name}.npy" not in source.members:
        raise source.error(f"the archive has no array {name!r}, as Wheatley's files do")
    with (
        source.unpacking("archive"),
        zipfile.ZipFile(io.BytesIO(source.data)) as archive,
        archive.open(f"{name}.npy") as file,
    ):
        # NumPy allocates whatever the header asks for, so the header is checked first.
        old = npy.read_magic(file) == (1, 0)
        shape, _, dtype = (npy.read_array_header_1_0 if old else npy.read_array_header_2_0)(file)
        if dtype.kind not in "iuf":
            raise source.error(f"{name!r} is not an array of numbers; pickles are never loaded")
        check_size(source, math.prod(max(1, size) for size in shape) // (4 if shape[2:] else 1))
        file.seek(0)
        return npy.read_array(file, allow_pickle=False).astype(np.float64)
