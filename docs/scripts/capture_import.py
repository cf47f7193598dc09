"""Remake import.svg, by pressing keys in the real program."""

import asyncio
import contextlib
from pathlib import Path

from rich.segment import Segment, Segments

from sim.export.pictures import to_svg
from sim.importing.proposal import propose
from sim.importing.screen import ImportScreen

DOCS = Path(__file__).resolve().parents[1]
FILES = ("open-steps.csv", "machines.csv", "crew.csv", "log.csv")
WIDTH, HEIGHT = 110, 34


async def capture() -> str:
    """The machine shop's open steps, with the cursor on the first column that is in doubt."""
    out = Path("new.yaml")
    trial = propose([Path(file) for file in FILES], {"start": "2027-01-04 06:00"}, out)
    app = ImportScreen(trial, out)
    async with app.run_test(size=(WIDTH, HEIGHT)) as pilot:
        await pilot.press("n")
        await pilot.pause()
        # Textual's own screenshot would fetch its font from the web.
        lines = app.screen._compositor.render_strips()
    screen = Segments([segment for line in lines for segment in (*line, Segment.line())])
    return to_svg(screen, "stableshop import", WIDTH)


if __name__ == "__main__":
    with contextlib.chdir(DOCS.parent / "scenarios" / "machine-shop"):
        picture = asyncio.run(capture())
    (DOCS / "import.svg").write_text(picture, encoding="utf-8")
