"""The parts of the screen that draw the scene. Names reach them as Rich text, never as markup."""

from typing import Protocol

from rich.text import Text
from textual.strip import Strip
from textual.widget import Widget

from sim.views.clock import when
from sim.views.gantt import DUE
from sim.views.pauses import CHANGEOVER, CLOSED, REPAIR
from sim.views.style import ACCENT, CAUTION, FAINT
from sim.views.text import shorten
from sim.watch.chart import GrowingChart, bar_legend
from sim.watch.pane import SIGNS, SWITCH, Pane, Viewport
from sim.watch.replay import Replay, Scene


class Stage(Protocol):
    """What the widgets need of the application."""

    replay: Replay
    scene: Scene
    viewport: Viewport
    playing: bool
    speed: float
    busy: str
    remarks: dict[int, str]

    def action_scroll(self, by: int) -> None: ...


class Lines(Widget):
    """A widget of lines that are composed for each scene and size, and cut off at its edge."""

    ALLOW_SELECT = False

    def __init__(self, watch: Stage) -> None:
        super().__init__()
        self._watch = watch
        self._lines: list[Text] | None = None

    def lines(self) -> list[Text]:
        """Compose the widget's lines for the present scene."""
        raise NotImplementedError

    def redraw(self) -> None:
        """Forget the lines, so that they are composed anew when next shown."""
        self._lines = None
        self.refresh()

    def on_resize(self) -> None:
        self.redraw()

    def render_line(self, y: int) -> Strip:
        if self._lines is None:
            self._lines = self.lines()
        line = self._lines[y].copy() if y < len(self._lines) else Text()
        line.truncate(self.size.width, overflow="ellipsis", pad=True)
        return Strip(Text.assemble(line).render(self.app.console)).apply_style(self.rich_style)


class Status(Lines):
    """The top line: the run, the event and the time, or else what is being worked out."""

    def lines(self) -> list[Text]:
        watch, scene = self._watch, self._watch.scene
        state = Text.assemble(
            ("run ", FAINT),
            f"{scene.position.run + 1}/{watch.replay.runs}  ",
            ("event ", FAINT),
            f"{scene.position.event + 1}/{scene.events}  ",
            ("time ", FAINT),
            f"{when(watch.replay.scenario.shop, scene.now)}  ",
            (f"playing, {watch.speed:g}/s" if watch.playing else "paused", ACCENT),
        )
        if watch.viewport.zoom > 1:
            state.append("  zoom ", FAINT).append(f"×{watch.viewport.zoom}")
        if watch.busy:
            state = Text(watch.busy, CAUTION)
        room = max(1, self.size.width - state.cell_len - 2)
        name = Text(shorten(watch.replay.scenario.name, room), "bold")
        name.pad_right(room - name.cell_len + 2)
        return [Text.assemble(name, state)]


class Half(Lines):
    """The left (0) or the right (1) half of the screen, which shows one controller's pane."""

    def __init__(self, watch: Stage, side: int) -> None:
        super().__init__(watch)
        self._side = side

    @property
    def pane(self) -> Pane:
        """The pane for the present scene and size."""
        watch = self._watch
        shown = watch.scene, watch.scene.sides[self._side], watch.viewport
        return Pane(
            watch.replay.scenario.shop, watch.replay.plan, *shown, self.app.console, *self.size
        )

    def lines(self) -> list[Text]:
        return self.pane.lines()

    def on_mouse_scroll_down(self) -> None:
        self._watch.action_scroll(1)

    def on_mouse_scroll_up(self) -> None:
        self._watch.action_scroll(-1)


class Legend(Lines):
    """The bottom line: as much of the chart's legend as fits, or else why this run is shown."""

    def lines(self) -> list[Text]:
        if remark := self._watch.remarks.get(self._watch.scene.position.run):
            return [Text(remark, CAUTION)]
        shop = self._watch.replay.scenario.shop
        jobs = GrowingChart(shop, self.size.width).jobs()
        used = {
            CLOSED: any(each.closed or each.shifts for each in shop.all_resource_named.values()),
            REPAIR: shop.can_break,
            CHANGEOVER: shop.has_changeovers,
            DUE: any(job.due is not None for job in shop.job_list),
        }
        signs = {"switch": SWITCH, "certified": SIGNS["certified"], "lost": SIGNS["lost"]}
        bars = Text("  ").join([bar_legend(), *(sign.entry for sign in used if used[sign])])
        marks = [Text.assemble(sign, f" {word}") for word, sign in signs.items()]
        for entries in ([bars, *marks, *jobs], [bars, *jobs], [bars, *marks], [bars]):
            line = Text("  ").join(entries)
            if line.cell_len <= self.size.width:
                break
        return [line]
