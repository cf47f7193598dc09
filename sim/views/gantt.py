"""A Gantt chart: a line per machine, bars labelled by job, and marks on the time axis."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby, islice, product
from string import ascii_lowercase, digits

import numpy as np
from rich.cells import cell_len, set_cell_size
from rich.text import Text

from planner.model.machines import Span
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import Floats, Ints, less
from planner.search.evaluate import timetable
from sim.views.axis import Mark, Scale, axis_lines
from sim.views.pauses import CLOSED, PAUSES, Pause, pauses
from sim.views.style import ACCENT, FAINT, Page, faint
from sim.views.text import labels, printable

# Light enough for black labels, and apart from their neighbours on dark and light terminals.
COLOURS = (117, 215, 150, 218, 183, 229, 79, 210, 250, 143, 111, 173)
DUE, RUSH = "▼", ("+", f"bold {ACCENT}")
_LOAD = " ▂▃▅▆"
_MOST_MACHINES = 20
_DUE_ROWS = 2
_MISSED = "bold red"


def schedule_lines(
    page: Page, shop: Shop, schedule: Schedule, times: Floats, marks: Sequence[Mark] = ()
) -> Iterator[Text]:
    """The chart of a schedule that is followed at these times, one for each of `shop.times`."""
    table = timetable(shop, schedule, times)
    changing = np.flatnonzero(~np.isnan(table.changeovers[:, 0]))
    changeovers = [(shop.machines[table.machines[i]], *table.changeovers[i]) for i in changing]
    return gantt_lines(
        page,
        shop,
        table.starts,
        table.ends,
        marks,
        machines=table.machines,
        changeovers=changeovers,
    )


def gantt_lines(
    page: Page,
    shop: Shop,
    starts: Floats,
    ends: Floats,
    marks: Sequence[Mark] = (),
    *,
    machines: Ints | None = None,
    changeovers: Sequence[tuple[str, float, float]] = (),
    outages: Mapping[int, Sequence[Span]] | None = None,
) -> Iterator[Text]:
    """`machines` has each operation's, and is needed where there is a choice. `changeovers` are
    (machine, from, to). Closed time, due dates and rush jobs come from the shop.
    """
    machine_of = shop.machine_of if machines is None else machines
    shown, short = machine_order(shop)[:_MOST_MACHINES], labels(shop.machines, page.width // 6)
    dues = _dues(shop, ends)
    margin = max(*(cell_len(short[shop.machines[m]]) for m in shown), 3 * bool(dues)) + 1
    scale = Scale.of(shop, float(ends.max()) or 1.0, page.width - margin)
    left, right = scale.place(starts), scale.place(ends)
    crowded = bool(len(shop) > scale.cells and np.median(right - left) < 1.5)
    bars, drawn = _Bars(page, shop), set[Pause | None]()
    for m in shown:
        name, own = shop.machines[m], np.flatnonzero(machine_of == m)
        changes = [(begin, end) for on, begin, end in changeovers if on == name and not crowded]
        paused = pauses(shop, m, scale.edges, (outages or {}).get(m, ()), changes)
        drawn.update(paused)
        if crowded:
            row = _load(left[own], right[own], paused)
        else:
            row = bars.row(own, left[own], right[own], paused)
        yield Text.assemble(set_cell_size(short[name], margin), row)
    for place, row in enumerate(bars.due_rows(dues, scale, labelled=not crowded)):
        yield Text.assemble((("" if place else "due").ljust(margin), FAINT), row)
    rushes = [(job.announced, *RUSH) for job in shop.job_list if job.announced]
    for line in axis_lines(shop, scale, [*marks, *rushes]):
        yield Text.assemble(" " * margin, line)
    if len(shop.machines) > len(shown):
        yield faint(f"The first {len(shown)} of {len(shop.machines):,} machines are shown.")
    if crowded:
        yield faint("Operations are too short to label: the height shows how busy a machine is.")
    signs = [pause for pause in PAUSES if pause in drawn]
    if scale.folds and CLOSED in signs:
        signs[0] = CLOSED._replace(meaning="closed (shortened)")
    signs += [Pause(*RUSH, "rush job")] * bool(rushes)
    signs += [Pause("!", _MISSED, "missed")] * any(late for _, _, late in dues)
    yield from _flowed(page, [*(sign.entry for sign in signs), *bars.legend()])


def machine_order(shop: Shop) -> list[int]:
    """Numbered machines by number, and named ones in the order in which work tends to flow."""
    count, modes = len(shop.machines), shop.modes
    if len({name.rstrip(digits) for name in shop.machines}) == 1:
        return list(range(count))
    positions = np.array([op.position for op in shop.operations])[modes.operation]
    total, uses = (np.bincount(modes.machine, weights, count) for weights in (positions, None))
    means = np.where(uses, total / uses.clip(1), np.inf)
    return np.argsort(means, kind="stable").tolist()


def _dues(shop: Shop, ends: Floats) -> list[tuple[int, float, bool]]:
    """Each job that has a due date, with that date and whether it is missed; those first."""
    jobs = zip((shop.job_named[name] for name in shop.jobs), shop.completions(ends), strict=True)
    dues = [
        (j, job.due, less(job.due, completion))
        for j, (job, completion) in enumerate(jobs)
        if job.due is not None and not job.cancelled
    ]
    return sorted(dues, key=lambda due: (not due[2], due[1]))


def _flowed(page: Page, entries: Iterable[Text]) -> Iterator[Text]:
    line = Text()
    for entry in entries:
        if line.cell_len + entry.cell_len > page.width:
            yield line
            line = Text()
        line.append(entry).append("  ")
    if line:
        yield line


class _Bars:
    """Draws bars and due dates, and remembers the jobs whose names did not fit."""

    def __init__(self, page: Page, shop: Shop) -> None:
        self.page, self.shop = page, shop
        self.names = [printable(job) for job in shop.jobs]
        self.keys = job_keys(self.names)
        self.abbreviated: set[int] = set()

    def row(
        self, operations: Ints, left: Floats, right: Floats, paused: list[Pause | None]
    ) -> Text:
        """An operation that pauses is drawn as a bar on either side."""
        owners = np.full(len(paused), -1)
        for i, first, last in zip(operations, left.round(), right.round(), strict=True):
            owners[int(first) : int(last)] = i
        row = Text()
        for what, cells in groupby(p or i for p, i in zip(paused, owners.tolist(), strict=True)):
            width = len(list(cells))
            if isinstance(what, Pause):
                row.append(what.sign * width, what.style)
            else:
                row.append(
                    self._bar(int(self.shop.job_of[what]), width) if what >= 0 else " " * width
                )
        return row

    def due_rows(
        self, dues: list[tuple[int, float, bool]], scale: Scale, labelled: bool
    ) -> list[Text]:
        """A sign at each due date, with the job's key while there is room. Those beyond the chart
        stand at its edge.
        """
        rows = [[(" ", "")] * scale.cells for _ in range(_DUE_ROWS if labelled else 1)]
        for job, due, late in dues:
            column, beyond = scale.column(due), due > scale.horizon
            sign, key = "→" if beyond else DUE, self.keys[job] + "!" * late
            style = _MISSED if late else f"color({COLOURS[job % len(COLOURS)]})"
            choices = [(column, sign + key), (column - len(key), key + sign)] if labelled else []
            for (first, label), row in product([*choices, (column, "!" if late else sign)], rows):
                cells = row[max(0, first) : first + len(label)]
                if cells == [(" ", "")] * len(label):
                    row[first : first + len(label)] = [(letter, style) for letter in label]
                    self.abbreviated |= {job} if len(label) > 1 else set()
                    break
        return [text for row in rows if (text := Text.assemble(*row)).plain.strip()]

    def legend(self) -> Iterator[Text]:
        short = labels(self.shop.jobs, self.page.width // 2 - 6) if self.abbreviated else {}
        for job in sorted(self.abbreviated):
            if self.names[job] not in (self.keys[job], f"J{self.keys[job]}"):
                name = short[self.shop.jobs[job]]
                yield Text.assemble((self.keys[job], self._style(job)), " ", (name, FAINT))

    def _bar(self, job: int, width: int) -> Text:
        room = width if self.page.colour else width - 1
        label = self.names[job]
        if cell_len(label) > (room if self.page.colour else room - 1):
            label = self.keys[job] if len(self.keys[job]) <= room else ""
            self.abbreviated.add(job)
        rest = room - cell_len(label)
        if self.page.colour:
            return Text(" " * (rest // 2) + label + " " * (rest - rest // 2), self._style(job))
        return Text(f"[{label}{'=' * (rest - 1)}]" if rest else f"|{label}")

    def _style(self, job: int) -> str:
        return f"color(16) on color({COLOURS[job % len(COLOURS)]})" if self.page.colour else ""


def job_keys(names: list[str]) -> list[str]:
    """A short label for each job: its number if it is called J1, J2…, its initial, or letters."""
    if all(name[:1] == "J" and name[1:].isascii() and name[1:].isdigit() for name in names):
        return [name[1:] for name in names]
    initials = [name[:1] for name in names]
    if len(set(initials)) == len(names) and all(c.isascii() and c.isalnum() for c in initials):
        return initials
    letters = ("".join(c) for n in range(1, 6) for c in product(ascii_lowercase, repeat=n))
    return list(islice((key for key in letters if key not in names), len(names)))


def _load(left: Floats, right: Floats, paused: list[Pause | None]) -> Text:
    edges = np.arange(len(paused) + 1.0)[:, None]
    busy = np.diff((np.clip(edges, left, right) - left).sum(axis=1))
    heights = ((_LOAD[round(part * (len(_LOAD) - 1))], ACCENT) for part in busy)
    return Text.assemble(*(p[:2] if p else h for p, h in zip(paused, heights, strict=True)))
