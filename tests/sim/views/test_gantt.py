import numpy as np

from planner.model.shop import Shop
from sim.views.gantt import gantt_lines
from sim.views.style import Page

PLAIN = Page(44, False)


def chart(shop, starts, marks=()):
    starts = np.array(starts, float)
    lines = gantt_lines(PLAIN, shop, starts, starts + shop.nominal, marks)
    return [line.plain.rstrip() for line in lines]


def test_bars_and_marks_stand_at_their_times():
    shop = Shop.from_routes({"Axle": [("Saw", 10), ("Jig", 30)], "Bracket": [("Saw", 4)]})
    assert chart(shop, [0, 10, 20], [(15, "▲", "")]) == [
        "Saw [Axle====]          [B=]",
        "Jig           [Axle========================]",
        "    ┬─────────┬────▲────┬─────────┬────────┬",
        "    0         10        20        30      40",
        "B Bracket",
    ]


def test_a_crowded_chart_shows_load():
    shop = Shop.from_routes({f"J{j}": [("Saw", 1)] for j in range(200)})
    lines = chart(shop, [*range(100), *range(300, 400)])
    assert lines[0] == "Saw " + "▆" * 10 + " " * 20 + "▆" * 10
