"""Make docs/floor.svg: the floor's screen for the machine shop, after a few reports."""

import asyncio
import tempfile
from pathlib import Path

from rich.segment import Segment, Segments

import stableshop
from sim.cli.live_options import LiveOptions
from sim.cli.planning_options import Planning
from sim.export.pictures import to_svg
from sim.floor.app import FloorApp
from sim.floor.clock import ShiftClock
from sim.floor.desk import Desk

ROOT = Path(__file__).parents[2]
WIDTH, HEIGHT = 120, 32
KEYS = "tab s tab s tab s home down 8 1 0 f"


async def capture(desk: Desk) -> str:
    """Press the keys, and return the screen as SVG."""
    app = FloorApp(desk)
    async with app.run_test(size=(WIDTH, HEIGHT)) as pilot:
        await pilot.press(*KEYS.split())
        await pilot.pause()
        # Textual's own screenshot would fetch its font from the web.
        lines = app.screen._compositor.render_strips()
    screen = Segments([segment for line in lines for segment in (*line, Segment.line())])
    return to_svg(screen, "stableshop floor", WIDTH)


def main() -> None:
    """Forecast the shop, open its screen on that baseline, and save the picture."""
    scenario = stableshop.load(ROOT / "scenarios" / "machine-shop" / "shop.yaml")
    with tempfile.TemporaryDirectory() as folder:
        stableshop.make_forecast(scenario).save(folder)
        options = LiveOptions(baseline=Path(folder) / "forecast.json")
        with options.session(scenario, Planning(), confirm=True) as session:
            picture = asyncio.run(capture(Desk(session, ShiftClock(scenario.shop))))
    (ROOT / "docs" / "floor.svg").write_text(picture, encoding="utf-8")


if __name__ == "__main__":
    main()
