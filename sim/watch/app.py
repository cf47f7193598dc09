"""The Textual application of `watch`: what its keys do, and the thread that does its work.

A key changes the position that is wanted. The scene for that position is computed in another
thread, since playing a new run can take seconds, and the screen is redrawn when it is ready.
"""

import asyncio
import math
import sys
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any, get_args

import numpy as np
from textual import work
from textual.app import App, ComposeResult
from textual.containers import Horizontal
from textual.events import Resize
from textual.widgets import Footer

from sim.errors import InputError
from sim.views.text import printable, shorten
from sim.watch import keys
from sim.watch.chart import GrowingChart
from sim.watch.dialogs import ChooseController, ChooseRun, Keys
from sim.watch.pane import PaneContent, Viewport
from sim.watch.replay import Position, Replay, RunResult, Scene
from sim.watch.widgets import Half, Legend, Status
from sim.watch.words import regret

_SPEEDS = 0.5, 64  # events per second
_BEYOND_END = sys.maxsize  # an event that stands for the last
_PATIENCE = 0.2  # Work that takes more seconds than this is announced.
_LABEL_CELLS, _WIDEST_BAR = 3, 64
_FOOTER_CELLS = 96  # In fewer cells, the keys are listed without gaps.


class Watch(App[None]):
    """Shows a `Replay`, beginning with `scene`. Each `action_` method is bound to a key."""

    ENABLE_COMMAND_PALETTE = False
    CSS = """
    Status, Legend { height: 1; padding: 0 1; }
    Status { background: $panel; }
    Footer.-compact { padding: 0 1; }
    Horizontal { height: 1fr; }
    Half { width: 1fr; height: 100%; padding: 0 1; }
    """
    BINDINGS = keys.BINDINGS

    def __init__(self, replay: Replay, scene: Scene) -> None:
        super().__init__()
        self.replay, self.scene = replay, scene
        self.viewport = Viewport()
        self.playing, self.speed, self.busy = False, 2.0, ""
        self.remarks: dict[int, str] = {}  # why a run was opened, by its index
        # The position that is wanted runs ahead of `scene` while the next scene is worked out.
        self._wanted = scene.position
        self._until: float | None = None  # If set, go to the last event by this time instead.
        self._behind = self._searching = False
        # One thread, because controllers and their caches are not made to be shared.
        self._thread = ThreadPoolExecutor(1)
        self._footer = Footer()
        self._halves = Half(self, 0), Half(self, 1)
        self._status, self._legend = Status(self), Legend(self)

    def compose(self) -> ComposeResult:
        yield self._status
        yield Horizontal(*self._halves)
        yield self._legend
        yield self._footer

    def on_mount(self) -> None:
        self._clock = self.set_interval(1 / self.speed, self._tick)
        self._look(zoom=self._zoom_for(_LABEL_CELLS, self.size.width // 2 - 2))

    def on_resize(self, event: Resize) -> None:
        self._footer.compact = event.size.width < _FOOTER_CELLS

    def on_unmount(self) -> None:
        self._thread.shutdown(wait=False, cancel_futures=True)

    def action_interrupt(self) -> None:
        """End as any command does after Ctrl-C."""
        self.exit(return_code=130)

    def action_keys(self) -> None:
        """Show the help."""
        self.push_screen(
            Keys(keys.MEANINGS, GrowingChart(self.replay.scenario.shop, self.size.width).jobs())
        )

    def action_play(self) -> None:
        """Play or pause. At the end of the run, play it again from the start."""
        if not self.playing and self._at_end:
            self._step_to(0)
        self.playing = not self.playing
        self._redraw()

    def action_speed(self, factor: float) -> None:
        self.speed = float(np.clip(self.speed * factor, *_SPEEDS))
        self._clock.stop()
        self._clock = self.set_interval(1 / self.speed, self._tick)
        self._redraw()

    def action_step(self, by: int) -> None:
        self._step_to(self._wanted.event + by)

    def action_jump(self, to_end: bool) -> None:
        self._step_to(_BEYOND_END if to_end else 0)

    def action_notable(self, forward: bool) -> None:
        """Go to the next or the previous switch, certificate, breakdown or rush job."""
        here, notable = self._wanted.event, self.scene.notable
        if forward:
            self._step_to(min((e for e in notable if e > here), default=_BEYOND_END))
        else:
            self._step_to(max((e for e in notable if e < here), default=0))

    def action_other_run(self, by: int) -> None:
        self._open_run((self._wanted.run + by) % self.replay.runs)

    def action_choose_run(self) -> None:
        self.push_screen(ChooseRun(self.replay.runs), self._open_run)

    def action_choose(self, side: int) -> None:
        """Ask for another controller for the left (0) or the right (1) half, and keep the time."""

        def chosen(name: str | None) -> None:
            if name is not None:
                names = (*self._wanted.names[:side], name, *self._wanted.names[side + 1 :])
                self._go(self._wanted._replace(names=names), self.scene.now)

        title = f"The {('left', 'right')[side]} controller"
        choices = list(self.replay.choices)
        self.push_screen(ChooseController(title, choices, self._wanted.names[side]), chosen)

    @work(group="search", exclusive=True)
    async def action_worst(self, side: int) -> None:
        """Search for the run in which one side's controller has the most regret, and open it.

        Esc ends the search with the worst run so far. Any other move cancels it.
        """
        names, runs = self._wanted.names, self.replay.runs
        name = names[side]
        results: list[RunResult] = []
        self.playing, self._searching = False, True
        try:
            while self._searching and len(results) < runs:
                self.busy = (
                    f"Trying {shorten(name, 12)} on run {len(results) + 1} of {runs}; Esc stops"
                )
                self._status.redraw()
                results.append(await self._compute(self.replay.result, name, len(results), names))
        except InputError as error:
            return self._failed(error)
        among = f"all {runs}" if len(results) == runs else f"the first {len(results)}"
        run = int(np.argmax([result.regret.span()[0] for result in results]))
        worst = f"The worst run of {shorten(name, 20)} in {among}: {regret(results[run])}."
        self.remarks = {run: worst}
        self._open_run(run)

    def action_stop_search(self) -> None:
        self._searching = False

    def action_zoom(self, factor: float) -> None:
        most = self._zoom_for(_WIDEST_BAR, self._halves[0].size.width)
        self._look(zoom=int(np.clip(self.viewport.zoom * factor, 1, max(4, most))))

    def action_pan(self, by: int) -> None:
        """Move along the time axis by quarters of the chart's width."""
        scale = self.viewport.scale(self.scene, 1)
        self._look(centre=scale.first + (scale.last - scale.first) * (1 / 2 + by / 4))

    def action_scroll(self, by: int) -> None:
        most = max(half.pane.most_scroll for half in self._halves)
        self._look(scroll=int(np.clip(min(self.viewport.scroll, most) + by, 0, most)))

    def action_view(self) -> None:
        """Go on to the next kind of content: overview, chart, candidates, decisions."""
        views = get_args(PaneContent)
        self._look(view=views[(views.index(self.viewport.view) + 1) % len(views)], scroll=0)

    @property
    def _at_end(self) -> bool:
        return self.scene.position.event == self.scene.events - 1

    def _zoom_for(self, cells: int, width: int) -> int:
        """The least zoom at which a typical operation is this many cells wide."""
        times = self.replay.scenario.shop.nominal
        typical = np.median(times[times > 0]) if times.any() else self.scene.horizon
        needed = (
            cells
            * self.scene.horizon
            / typical
            / GrowingChart(self.replay.scenario.shop, width).cells
        )
        return int(2 ** min(max(0, math.ceil(math.log2(needed))), 20))

    def _tick(self) -> None:
        if self.playing and not self._behind:
            if self._at_end:
                self.playing = False
                self._redraw()
            else:
                self._go(self._wanted._replace(event=self._wanted.event + 1))

    def _step_to(self, event: int) -> None:
        self.playing = False
        self._go(self._wanted._replace(event=max(0, event)))

    def _open_run(self, run: int | None) -> None:
        """Open a run at its start or, if the last one was left at its end, at its end too."""
        if run is not None:
            self._go(Position(run, self._wanted.names, _BEYOND_END if self._at_end else 0))

    def _go(self, position: Position, until: float | None = None) -> None:
        self.workers.cancel_group(self, "search")
        self._wanted, self._until = position, until
        if not self._behind:
            self._behind = True
            self._catch_up()

    @work
    async def _catch_up(self) -> None:
        """Compute scenes until the one shown is the one wanted.

        A key that is held down outruns the work. The positions that it passes are skipped.
        """
        asked = None
        try:
            while asked is not self._wanted:
                asked = self._wanted
                pending = self._compute(self.replay.scene, asked, self._until)
                if not (await asyncio.wait([pending], timeout=_PATIENCE))[0]:
                    self.busy = f"Working on run {asked.run + 1}…"
                    self._status.redraw()
                self.scene, self.busy = await pending, ""
                self._look(centre=None)
        except InputError as error:
            self._failed(error)
        self._wanted, self._behind = self.scene.position, False

    def _compute(self, function: Callable[..., Any], *arguments: Any) -> asyncio.Future[Any]:
        return asyncio.wrap_future(self._thread.submit(function, *arguments))

    def _failed(self, error: InputError) -> None:
        """Show an error and carry on: a user's controller may fail on one run but not another."""
        self.busy, self.playing = "", False
        self.notify(printable(str(error)), severity="error", timeout=15, markup=False)
        self._redraw()

    def _look(self, **changes: Any) -> None:
        self.viewport = replace(self.viewport, **changes)
        self._redraw()

    def _redraw(self) -> None:
        for part in (self._status, *self._halves, self._legend):
            part.redraw()
