"""One controller's half of the screen, laid out for whatever room there is."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Literal

from rich.console import Console
from rich.text import Text

from planner.model.plan import Plan
from planner.model.shop import Shop
from sim.views.axis import Mark
from sim.views.clock import when
from sim.views.geometry import TimeScale
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, faint
from sim.views.text import shorten
from sim.watch import candidates, words
from sim.watch.chart import GrowingChart
from sim.watch.replay import Scene, Side

PaneContent = Literal["overview", "chart", "candidates", "decisions"]
"""What a pane shows: a little of everything, or one part in full."""

SWITCH = ("▲", "#d7a8ff")
SIGNS = {"certified": ("●", f"bold {GOOD}"), "lost": ("×", "bold red"), "void": ("!", CAUTION)}

_CELLS_PER_NAME = 24  # A wider overview names more of a decision's operations.
# The lines around the rows: the axis; and the heading, the error and the table's header.
_AROUND_CHART, _AROUND_CANDIDATES = 2, 3
_LEAST_ROWS, _LEAST_CANDIDATES, _LEAST_DECISIONS = 4, 2, 5
_ROOMY = 30  # With this many lines, blank ones set the parts apart.


@dataclass(frozen=True)
class Viewport:
    """The part of a scene that is in view. It is the same for both controllers."""

    view: PaneContent = "overview"
    scroll: int = 0
    """The number of the first row that is shown."""
    zoom: int = 1
    """How many times the time axis is enlarged."""
    centre: float | None = None
    """The time in the middle of the chart. With None, the chart follows the present."""

    def scale(self, scene: Scene, cells: int) -> TimeScale:
        """The stretch of time that is in view, laid over this many cells."""
        span = scene.horizon / self.zoom
        centre = scene.now + span / 8 if self.centre is None else self.centre
        first = min(max(centre - span / 2, 0), scene.horizon - span)
        return TimeScale.linear(first, first + span, cells)


@dataclass(frozen=True)
class Pane:
    """One controller's half of the screen at one event, for a given width and height."""

    shop: Shop
    """The whole shop, with the rush jobs that the plan does not know."""
    plan: Plan
    scene: Scene
    side: Side
    viewport: Viewport
    console: Console
    width: int
    height: int

    def lines(self) -> list[Text]:
        """The pane's lines, from its title down. There are at most `height` of them."""
        view, room = self.viewport.view, self._room
        if view == "chart":
            body = self._chart()
        elif view == "candidates":
            body = self._candidates(room - _AROUND_CANDIDATES)
        elif view == "decisions":
            body = self._decisions(room)
        else:
            gap = [Text()] if room >= _ROOMY else []
            body = self._chart() + gap
            spare = room - len(body) - _AROUND_CANDIDATES
            body += self._candidates(max(1, min(spare - _LEAST_DECISIONS, spare // 2))) + gap
            body += self._decisions(room - len(body))
        return [self._title(), self._certainty(), *body][: self.height]

    @property
    def most_scroll(self) -> int:
        """How far down the pane's content can be scrolled, in rows."""
        if self.viewport.view == "candidates":
            return max(0, len(self.side.standings) - (self._room - _AROUND_CANDIDATES))
        if self.viewport.view == "decisions":
            return len(self.side.steps) - 1
        return len(self.shop.all_resources) - self._rows_shown

    @property
    def _room(self) -> int:
        """The lines that are left below the title and the line on what is certain."""
        return self.height - 2

    @property
    def _scroll(self) -> int:
        return min(self.viewport.scroll, self.most_scroll)

    @property
    def _chart_room(self) -> int:
        room = self._room - _AROUND_CHART
        if self.viewport.view == "overview":
            others = _AROUND_CANDIDATES + _LEAST_CANDIDATES + _LEAST_DECISIONS
            room = min(max(room - others, _LEAST_ROWS), room // 2)
        return max(1, room)

    @property
    def _rows_shown(self) -> int:
        return min(len(self.shop.all_resources), self._chart_room)

    def _title(self) -> Text:
        total, shown = len(self.shop.all_resources), self._rows_shown
        notes = [] if self.side.projection.stated else ["rest in G1's sequence"]
        if shown < total and self.viewport.view in ("overview", "chart"):
            notes.append(f"↑↓ {self._scroll + 1}–{self._scroll + shown}/{total}")
        name = Text(f" {shorten(self.side.name, self.width // 2)} ", f"bold reverse {ACCENT}")
        return self._ruled(name, ", ".join(notes))

    def _certainty(self) -> Text:
        certificate = self.side.certificate
        if certificate is not None and certificate.at is not None:
            sign, style = SIGNS[certificate.status]
            verdict = words.verdict(self.plan, certificate, self.side.steps)
            return Text(f"{sign} {when(self.shop, certificate.at)} {verdict}", style)
        if not self.plan.certifiable:
            return faint("○ a sampled plan certifies nothing")
        return faint("○ nothing is certain" + ("" if self.side.result else " yet"))

    def _chart(self) -> list[Text]:
        side, now, painter = self.side, self.scene.now, GrowingChart(self.shop, self.width)
        chart = side.projection.chart(self.shop, now)
        scale = self.viewport.scale(self.scene, painter.cells)
        marks: list[Mark] = [(now, "┴", "bold")]
        marks += [(step.at, *SWITCH) for step in side.steps if step.switched]
        if side.certificate and side.certificate.at is not None:
            marks.append((side.certificate.at, *SIGNS[side.certificate.status]))
        rows = range(self._scroll, self._scroll + self._rows_shown)
        thick = 2 * len(self.shop.all_resources) <= self._chart_room
        return [
            *painter.lines(chart, side.projection.times, scale, now, rows, thick),
            *painter.axis(chart, scale, marks),
        ]

    def _candidates(self, rows: int) -> list[Text]:
        standings = self.side.standings
        if self.viewport.view == "candidates":
            shown = list(standings[self._scroll : self._scroll + rows])
        else:
            shown = candidates.foremost(standings, rows)
        return [
            self._heading("Candidates", candidates.tally(self.side)),
            candidates.error_line(self.plan, self.side),
            *candidates.table(self.plan, self.side, shown, self.width),
        ]

    def _decisions(self, rows: int) -> list[Text]:
        lines = islice(self._log(), max(0, rows - 1))
        return [self._heading("Decisions", "latest first"), *lines]

    def _log(self) -> Iterator[Text]:
        """The decisions so far, latest first, each wrapped beside its time."""
        steps = self.side.steps
        skipped = self._scroll if self.viewport.view == "decisions" else 0
        margin = max(5, len(when(self.shop, self.scene.horizon))) + 1
        for k in reversed(range(len(steps) - skipped)):
            time, style = when(self.shop, steps[k].at), "bold" if k == len(steps) - 1 else FAINT
            indent = max(margin, len(time) + 1)
            entry = self._entry(k).wrap(self.console, max(8, self.width - indent))
            for row, line in enumerate(entry):
                yield Text.assemble((("" if row else time).ljust(indent), style), line)

    def _entry(self, k: int) -> Text:
        """The words for decision `k`. The latest one stands out, and so does every switch."""
        shop, steps = self.shop, self.side.steps
        step, latest = steps[k], k == len(steps) - 1
        if latest and self.side.result:
            return Text(words.outcome(shop, self.side.result, self.side.projection.latest), "bold")
        alone = self.viewport.view == "decisions"
        most = len(shop) if alone else self.width // _CELLS_PER_NAME + 2
        action = words.action(shop, steps, k, most)
        entry = Text.assemble((action, "" if latest or alone else FAINT))
        if step.switched:
            return entry.append(f" {SWITCH[0]} {words.reason(step)}", SWITCH[1])
        return entry.append(f" ({words.reason(step)})", ACCENT if latest else FAINT)

    def _heading(self, title: str, detail: str) -> Text:
        return self._ruled(Text(title, f"bold {ACCENT}"), detail)

    def _ruled(self, title: Text, detail: str) -> Text:
        tail = f" {detail}" if detail else ""
        rule = "─" * (self.width - title.cell_len - len(tail) - 1)
        return Text.assemble(title, (f" {rule}{tail}" if rule else tail, FAINT))
