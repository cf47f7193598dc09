"""The examples in the docs are read as the docs say."""

import re
from pathlib import Path

from sim.readers import read_schedule

DOCS = Path(__file__).parents[3] / "docs"


def examples(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (DOCS / page).read_text("utf-8"), re.DOTALL)


def test_the_scenario_and_its_schedule(read, refusal, save):
    content = examples("scenarios.md", "yaml")[0]
    shop = read(content).shop
    assert shop.lower.tolist() == [60, 27, 10, 22.5]
    schedule = read_schedule(save(examples("formats.md", "yaml")[0]), shop)
    assert schedule.orders(shop)["Drill"] == ["Shaft.1", "Housing.2"]
    error = refusal(content.replace("time", "tme", 1))
    assert examples("scenarios.md", "text")[0].endswith(f"line {error.place}: {error.cause}\n")


def test_the_tables(read):
    long, *_, routes = examples("tables.md", "csv")
    assert read(routes).shop.upper.tolist() == [80, 30, 30, 25]
    scenario = read(long)
    assert scenario.shop.nominal.tolist() == [65, 30, 20]
