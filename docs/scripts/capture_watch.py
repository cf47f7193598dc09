"""Remake watch.svg by pressing keys in the program: `python docs/scripts/capture_watch.py`."""

import asyncio
from pathlib import Path

from rich.segment import Segment, Segments

import stableshop
from sim.export.pictures import to_svg
from sim.watch.app import Watch
from sim.watch.replay import Position, Replay

DOCS = Path(__file__).parents[1]
WIDTH, HEIGHT = 124, 38


async def capture() -> str:
    """The second run, one event after the certificate that follows the first switch."""
    scenario = stableshop.load(DOCS.parent / "scenarios" / "workshop.yaml")
    replay = Replay(scenario, stableshop.make_plan(scenario), {})
    app = Watch(replay, replay.scene(Position(0, ("adaptive", "static"))))
    async with app.run_test(size=(WIDTH, HEIGHT)) as pilot:
        for key in ("n", "s", "s", "right"):
            await pilot.press(key)
            await app.workers.wait_for_complete()
        await pilot.pause()
        # Textual's own screenshot would fetch its font from the web.
        lines = app.screen._compositor.render_strips()
    screen = Segments([segment for line in lines for segment in (*line, Segment.line())])
    return to_svg(screen, "stableshop watch", WIDTH)


if __name__ == "__main__":
    (DOCS / "watch.svg").write_text(asyncio.run(capture()), encoding="utf-8")
