"""Draw the figures of docs/concepts.md.

python docs/scripts/make_concept_figures.py
"""

from pathlib import Path

import matplotlib
import numpy as np
from matplotlib.figure import Figure

import stableshop
from planner.model.plan import Plan
from planner.search.evaluate import evaluate
from sim.export.figures.style import LINE_COLOURS, finish

DOCS = Path(__file__).parents[1]


def draw_makespans(plan: Plan, figure: Figure) -> None:
    """Each candidate's makespan as the shaft's first time moves through its interval."""
    shop, shaft = plan.shop, plan.shop.index["Shaft.1"]
    times = np.tile(shop.nominal, (61, 1))
    times[:, shaft] = np.linspace(shop.lower[shaft], shop.upper[shaft], len(times))
    values, ax = evaluate(shop, plan.schedules, times), figure.subplots()
    ax.plot(times[:, shaft], values.min(axis=0), color="#DDDDDD", linewidth=9, label="the optimum")
    styles = zip(plan.candidates, values, LINE_COLOURS, ("-", "--", ":"), strict=False)
    for candidate, own, colour, dashes in styles:
        jobs = (id_.partition(".")[0] for id_ in candidate.schedule.orders(shop)["Mill"])
        label = f"{candidate.name} mills {', '.join(jobs)}"
        ax.plot(times[:, shaft], own, dashes, color=colour, linewidth=1.8, label=label)
    ax.legend(frameon=False, fontsize=8)
    title = "The best schedule depends on the shaft's time"
    finish(ax, title, "Time of the shaft on the lathe, minutes", "Makespan, minutes")


def main() -> None:
    matplotlib.rcParams["svg.hashsalt"] = "stableshop"  # so that the files change only with cause
    scenario = stableshop.load(DOCS.parent / "scenarios" / "three-parts.yaml")
    plan = stableshop.make_plan(scenario)
    results = stableshop.run(scenario, plan, controllers=["static", "expected"], workers=1)
    heights = {"makespans": 3.2, "radii": 2.2, "regret": 2.8}
    figures = {name: Figure((6.4, each), layout="constrained") for name, each in heights.items()}
    draw_makespans(plan, figures["makespans"])
    stableshop.plot_radii(plan, ax=figures["radii"].subplots())
    stableshop.plot_regret(results, ax=figures["regret"].subplots())
    for name, figure in figures.items():
        figure.savefig(DOCS / "concepts" / f"{name}.svg", metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
