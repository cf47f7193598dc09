"""The page's pictures, as SVG: each job's range of dates, and a Gantt chart with its spread."""

import html
import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from rich.cells import cell_len
from rich.color import Color

from planner.kernels.clock import finish
from planner.model.graph import graph_of
from planner.model.machines import Span
from planner.model.shop import Shop
from sim.forecast.prediction import JobForecast, Prediction
from sim.views.clock import ticks, when
from sim.views.gantt import COLOURS
from sim.views.text import number, share, shorten

OFTEN = 0.5
"""An operation that is critical at least this often is outlined."""

# In pixels:
_RANGE, _MARGIN, _LETTER, _TICKS_APART = 400, 8, 7, 80
_LEAST_WIDTH, _MOST_WIDTH, _USUAL_BAR = 1040, 20_000, 30
_AXIS, _ROW, _BAR = 24, 46, 22
_LANES = 3  # the whiskers under neighbouring bars take turns, as they often overlap
_MOST_WEEKS = 60  # of shifts that are drawn


@dataclass(frozen=True)
class _Scale:
    horizon: float
    width: float

    def __call__(self, time: float) -> float:
        part = min(1.0, max(0.0, time / self.horizon))
        return round(_MARGIN + part * (self.width - 2 * _MARGIN), 1)

    def box(self, kind: str, begin: float, end: float, top: float, height: float) -> str:
        """The start of a `rect`, which the caller closes."""
        width = max(1.0, round(self(end) - self(begin), 1))
        return f'<rect class="{kind}" x="{self(begin)}" y="{top}" width="{width}" height="{height}"'

    def axis(self, shop: Shop, bottom: float) -> Iterator[str]:
        for time, label in ticks(shop, 0.0, self.horizon, self.horizon * _TICKS_APART / self.width):
            yield f'<path class="grid" d="M{self(time)} 4V{bottom}"/>'
            if self(time) + 4 + _LETTER * len(label) <= self.width:
                yield f'<text class="tick" x="{self(time) + 4}" y="14">{label}</text>'


def ranges(prediction: Prediction) -> tuple[str, dict[str, str]]:
    """An axis, and each job's picture on it."""
    last = max((max(job.p90, job.latest or 0.0) for job in prediction.jobs), default=0.0)
    scale = _Scale(last or 1.0, _RANGE)
    axis = _svg(_RANGE, 18, scale.axis(prediction.shop, 18))
    return axis, {job.name: _svg(_RANGE, 18, _range(job, scale)) for job in prediction.jobs}


def _range(job: JobForecast, scale: _Scale) -> Iterator[str]:
    if job.earliest is not None and job.latest is not None:
        left, right = scale(job.earliest), scale(job.latest)
        yield f'<path class="window" d="M{left} 5v8m0-4H{right}m0-4v8"/>'
    yield scale.box("band", job.p10, job.p90, 4, 10) + "/>"
    yield f'<path class="median" d="M{scale(job.p50)} 2v14"/>'
    if job.due is not None and job.due <= scale.horizon:
        yield f'<path class="due" d="M{scale(job.due)} 7l-5-7h10z"/>'


def gantt(prediction: Prediction) -> tuple[str, str]:
    """The machines' names, and the chart, which may be wider than the window."""
    shop, horizon = prediction.shop, float(prediction.ends.max()) or 1.0
    usual = float(np.median(shop.nominal)) or horizon
    scale = _Scale(horizon, min(_MOST_WIDTH, max(_LEAST_WIDTH, _USUAL_BAR * horizon / usual)))
    used = [m for m, queue in enumerate(prediction.queues) if queue]
    tops, height = {m: _AXIS + k * _ROW for k, m in enumerate(used)}, _AXIS + len(used) * _ROW
    names = {m: shorten(shop.machines[m], 24) for m in used}
    labels = (
        f'<text class="name" y="{tops[m] + 19}">{html.escape(names[m])}'
        f"<title>{html.escape(shop.machines[m])}</title></text>"
        for m in used
    )
    shapes = [*scale.axis(shop, height)]
    for m in used:
        shapes += _row(prediction, m, scale, tops[m])
    margin = _MARGIN + 8 * max(map(cell_len, names.values()))
    return _svg(margin, height, labels), _svg(scale.width, height, iter(shapes))


def _row(prediction: Prediction, m: int, scale: _Scale, top: float) -> Iterator[str]:
    """Medians keep the machine's order, so the bars cannot overlap."""
    shop, free, labels = prediction.shop, 0.0, list[str]()
    for place, i in enumerate(prediction.queues[m]):
        op, start, (early, end, late) = shop.operations[i], *_times(prediction, i)
        colour = Color.from_ansi(COLOURS[shop.job_of[i] % len(COLOURS)]).get_truecolor().hex
        if change := prediction.changeovers[i]:
            hours, free = graph_of(shop).hours, max(free, shop.job_named[op.job].announced)
            begin, done = (min(start, finish(hours, m, free, work)) for work in (0.0, change))
            about = f"<title>Changeover for {html.escape(op.id)}: {number(change)}</title>"
            yield scale.box("change", begin, done, top + 9, _BAR - 10) + f">{about}</rect>"
        kind = "bar critical" if prediction.critical[i] >= OFTEN else "bar"
        yield f'<g fill="{colour}"><title>{html.escape(_about(prediction, i))}</title>'
        yield scale.box(kind, start, end, top + 4, _BAR) + "/>"
        if early < late:
            yield scale.box("spread", early, late, top + _BAR + 7 + 5 * (place % _LANES), 3) + "/>"
        yield "</g>"
        letters = int((scale(end) - scale(start) - 4) / _LETTER)
        if letters >= min(4, cell_len(op.job)):
            label = op.id if cell_len(op.id) <= letters else shorten(op.job, letters)
            place_ = f'x="{scale(start) + 3}" y="{top + 19}"'
            labels.append(f'<text class="label" {place_}>{html.escape(label)}</text>')
        free = end
    for begin, end in _closed(shop, m, scale.horizon):
        yield scale.box("closed", begin, end, top, _BAR + 6) + "/>"
    yield from labels


def _times(prediction: Prediction, i: int) -> tuple[float, list[float]]:
    return float(prediction.starts[1, i]), prediction.ends[:, i].tolist()


def _about(prediction: Prediction, i: int) -> str:
    shop, (start, ends) = prediction.shop, _times(prediction, i)
    begins, early, end, late = (when(shop, time, full=True) for time in (start, *ends))
    return (
        f"{shop.ids[i]} on {shop.operations[i].machine}\nMedian: {begins} to {end}\n"
        f"Ends from {early} (10%) to {late} (90%)\nCritical: {share(prediction.critical[i])}"
    )


def _closed(shop: Shop, m: int, horizon: float) -> list[Span]:
    hours = graph_of(shop).hours
    if not len(hours.closed):
        return []
    spans, steady = hours.closed[m].tolist(), hours.cycle[m, 0]
    if steady < horizon:
        week = [(max(a, steady), min(b, steady + hours.week)) for a, b in spans]
        weeks = math.ceil((horizon - steady) / hours.week)
        shifts = [k * hours.week for k in range(weeks if weeks <= _MOST_WEEKS else 0)]
        spans = [(a, min(b, steady)) for a, b in spans]
        spans += [(a + shift, b + shift) for shift in shifts for a, b in week]
    return [(a, b) for a, b in spans if a < min(b, horizon)]


def _svg(width: float, height: float, shapes: Iterator[str]) -> str:
    return f'<svg width="{width:.0f}" height="{height:.0f}">{"".join(shapes)}</svg>'
