"""Files of nothing but numbers, whose layout has to be told from their shape.

Such a file begins with the numbers of jobs and machines. If the rows after that fit only one
layout, it is used. If they fit several that give different shops, the user must give `--layout`.
"""

from collections.abc import Sequence
from dataclasses import replace
from statistics import mode

from sim.errors import InputError
from sim.readers.building.shop import build_shop
from sim.readers.instance import Instance, check_size
from sim.readers.layouts import matrices
from sim.readers.layouts.flexible import alternatives, has_changeovers, read_flexible
from sim.readers.layouts.pairs import read_pairs
from sim.readers.layouts.rows import Row, sizes
from sim.readers.layouts.workers import fits_workers, read_workers
from sim.readers.model import Settings
from sim.readers.source import Source

_READERS = {
    "pairs": read_pairs,
    "flexible": read_flexible,
    "times-machines": matrices.read_times_machines,
    "machines-times": matrices.read_machines_times,
    "job-rows": matrices.read_job_rows,
    "machine-rows": matrices.read_machine_rows,
}


def read_bare(source: Source, rows: Sequence[Row], settings: Settings) -> Instance:
    """Read `jobs machines` and the rows after it, in the one layout that makes sense of them."""
    header, *body = rows
    jobs, machines = sizes(source, header)
    if not body:
        raise source.error("the numbers of jobs and machines are all there is", header.line)
    if settings.layout == "workers" or (not settings.layout and _has_workers(source, header, body)):
        return read_workers(source, header, body)
    if min(len(body[0].words), len(body)) >= min(jobs, machines) and not alternatives(body[0]):
        # No other layout takes more than four numbers for an operation.
        check_size(source, sum(len(row.words) for row in body) // 4)
    if settings.layout:
        return _READERS[settings.layout](source, body, jobs, machines)
    if len(header.words) == 3 and all(map(alternatives, body)):
        return read_flexible(source, body, jobs, machines)  # The third is machines per operation.
    if has_changeovers(body, jobs):
        return read_flexible(source, body, jobs, machines)
    if _is_matrix(body, jobs, machines):
        layout = _orientation(source, body, jobs, machines, settings)
        return _READERS[layout](source, body, jobs, machines)
    return _only_reading(source, body, jobs, machines)


def _has_workers(source: Source, header: Row, body: Sequence[Row]) -> bool:
    """Whether the rows are those of the layout `workers`, even if a few of them have faults."""
    if len(header.words) != 3 or not header.words[2].isdecimal():
        return False
    fitting = sum(map(fits_workers, body))
    if not all(map(alternatives, body)):
        return 2 * fitting > len(body)
    if fitting == len(body):
        source.warn("read as --layout flexible, but the numbers would also fit --layout workers")
    return False


def _is_matrix(body: Sequence[Row], jobs: int, machines: int) -> bool:
    """Whether the rows are a matrix of times alone, with a row for each job or each machine."""
    if (len(body), mode(len(row.words) for row in body)) not in (
        (jobs, machines),
        (machines, jobs),
    ):
        return False
    # Half of a 10×5 file of pairs has the shape of a 5×10 matrix, and so has a sparse shop.
    for first in (0, 1):
        if all(_is_route(row, first, machines) for row in body):
            return False
    return not all(map(alternatives, body))


def _is_route(row: Row, first: int, machines: int) -> bool:
    """Whether a row could be pairs of a machine and a time, with machines numbered from `first`."""
    visited = row.words[::2]
    return (
        len(row.words) % 2 == 0
        and len(set(visited)) == len(visited) > 1
        and all(w.isdecimal() and len(w) < 7 and 0 <= int(w) - first < machines for w in visited)
    )


def _orientation(
    source: Source, body: Sequence[Row], jobs: int, machines: int, settings: Settings
) -> str:
    """Taillard's flow shops have a row per machine, and open shops have a row per job."""
    if len(body) != jobs:
        return "machine-rows"
    if settings.shop is None:
        raise source.error(
            f"a bare {jobs}×{machines} matrix of times could be a flow shop or an open shop: "
            "say which with --shop flow or --shop open"
        )
    if jobs != machines:
        return "job-rows"
    if settings.shop == "open":
        source.notes.append("The matrix is square; --layout machine-rows would transpose it.")
        return "job-rows"
    source.warn(
        "the matrix is square, and its rows are taken as machines, as in Taillard's flow shops; "
        "settle it with --layout machine-rows or --layout job-rows"
    )
    return "machine-rows"


def _plausible(body: Sequence[Row], jobs: int, machines: int) -> list[str]:
    """The layouts worth trying. If none works, the first one's fault is reported."""
    if all(map(alternatives, body)):
        return ["flexible", "pairs"]
    width = mode(len(row.words) for row in body)
    if width == machines and len(body) > jobs:
        return ["times-machines", "machines-times", "pairs"]
    if width != 2 * machines and 2 * sum(bool(alternatives(row)) for row in body) >= len(body):
        return ["flexible", "pairs"]
    return ["pairs"]


def _only_reading(source: Source, body: Sequence[Row], jobs: int, machines: int) -> Instance:
    """Try each plausible layout, and read the rows in the one that works, if only one does."""
    layouts = _plausible(body, jobs, machines)
    shops, faults = {}, []
    for layout in layouts if layouts[1:] else []:
        trial = replace(source, notes=[], warnings=[])
        try:
            shops[layout] = build_shop(_READERS[layout](trial, body, jobs, machines)).shop
        except InputError as fault:
            faults.append(fault)
    if faults and not shops:
        raise faults[0]
    # A flexible shop with a fault in it must not be taken for pairs on that account.
    flexible = all(map(alternatives, body)) and len(body) == jobs
    rivals = [name for name in layouts if name in shops or (name == "flexible" and flexible)]
    if len(rivals) > len(shops) or len(set(shops.values())) > 1:
        flags = " or ".join(f"--layout {name}" for name in rivals)
        raise source.error(f"the numbers fit more than one layout: say which with {flags}")
    return _READERS[(rivals or layouts)[0]](source, body, jobs, machines)
