"""Remake the pictures of figures.md: `python docs/scripts/capture_figures.py`."""

import tempfile
from pathlib import Path

import stableshop
from sim.study.design import read_study
from sim.study.runner import run_study

DOCS = Path(__file__).parents[1]
SCENARIOS = DOCS.parent / "scenarios"
STUDY = """
instances: [{generate: classical, size: 3x3, count: 10}]
uncertainty: [5%, 10%, 20%, 30%, 50%]
controllers: [static, expected, mwkr]
runs: 30
"""


def main() -> None:
    """Draw one figure of each kind."""
    results = stableshop.run(stableshop.load(SCENARIOS / "workshop.yaml"))
    forecast = stableshop.make_forecast(stableshop.load(SCENARIOS / "week.yaml"))
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "study.yaml").write_text(STUDY, encoding="utf-8")
        run_study(read_study(Path(folder, "study.yaml")), Path(folder))
        curves = stableshop.plot_study(folder)
    figures = {
        "gantt": stableshop.plot_gantt(results.plan),
        "regret": stableshop.plot_regret(results),
        "radii": stableshop.plot_radii(results.plan),
        "dates": stableshop.plot_forecast(forecast),
        "curves": curves,
    }
    (DOCS / "figures").mkdir(exist_ok=True)
    for name, ax in figures.items():
        ax.figure.savefig(DOCS / "figures" / f"{name}.png", dpi=110)


if __name__ == "__main__":
    main()
