"""The controllers ranked by regret, with the best candidate in hindsight for reference."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from rich.text import Text

from controller.registry import DESCRIPTIONS
from planner.numeric import Floats
from sim.simulation.results import Experiment
from sim.simulation.scores import Score, Summary
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, Page, faint, span, tabulate
from sim.views.text import between, count, labels, number, points, share

_LEVELS = " ▁▂▃▄▅▆▇"  # no full block, which would merge with the row above
_FEWEST_BINS = 5  # a coarse histogram is better than a second table


def ranking_lines(page: Page, experiment: Experiment) -> Iterator[Text]:
    scenario, runs = experiment.scenario, len(experiment.runs)
    detail = f"{count(runs, 'run')}, {scenario.distribution} times"
    if scenario.belief != scenario.distribution:
        detail += f" believed {scenario.belief}"
    yield page.heading("Controllers", f"{detail}, seed {scenario.seed}")
    yield _regret_defined(experiment)
    shop = experiment.plan.shop
    if scenario.distribution != "recorded" and (shop.lower == shop.upper).all():
        yield Text("With exact times all runs are alike: try --uncertainty 10%.", CAUTION)
    yield Text()
    yield from _tables(page, experiment)
    yield faint(" ".join(_legend(experiment)))
    yield from _glossary(page, experiment)


def _legend(experiment: Experiment) -> Iterator[str]:
    if len(experiment.runs) > 1:
        yield "95%: an interval for the mean. p95: 95% of runs did no worse."
    if experiment.plan.guarantee != "sampled":
        quality = "optimal" if experiment.plan.guarantee == "exact" else "within the tolerance"
        yield f"Certified: proved {quality} before the run ended."
    yield "Switches: changes of order per run. ms: median time per decision."


def _glossary(page: Page, experiment: Experiment) -> list[Text]:
    """What each row does, in two columns if they fit."""
    meanings = {name: DESCRIPTIONS[name] for name in experiment.summary if name in DESCRIPTIONS}
    meanings["hindsight"] = "picks the best candidate after the run"
    indent = max(map(len, meanings)) + 1
    lines = [Text.assemble(name.ljust(indent), faint(words)) for name, words in meanings.items()]
    half = (len(lines) + 1) // 2
    halves = [Column("", [*part, Text()][:half], "left") for part in (lines[:half], lines[half:])]
    return tabulate(halves)[1:] if span(halves) <= page.width else lines


def _regret_defined(experiment: Experiment) -> Text:
    runs = experiment.runs
    unproved = [run for run in runs if not run.optimum_proved]
    if not unproved:
        return Text("Regret is how far a run ended above its optimum, had all times been known.")
    gaps = [100 * (1 - run.lower_bound / run.optimum) for run in runs if run.optimum]
    which = "any run" if len(unproved) == len(runs) else f"{len(unproved):,} of the runs"
    return Text.assemble(
        "Regret is how far a run ended above its optimum, had all times been known. That is not "
        f"proved in {which}, so each range spans the ",
        ("best value found", "bold"),
        f" and the proved bound, which is {points(float(np.mean(gaps)))}% lower on average.",
    )


def _tables(page: Page, experiment: Experiment) -> Iterator[Text]:
    """One table if the page is wide enough, else the columns on deciding go in a second."""
    names, values = _names(page, experiment), _values(experiment)
    regret, conduct = _regret(experiment), _conduct(experiment)
    narrowest = span([_histograms(experiment, _FEWEST_BINS)])
    layouts = [(2, conduct, 8), (1, conduct, narrowest), (2, conduct[:1], 8), (1, [], 8)]
    for gap, beside, bins in layouts:
        room = page.width - span([names, values, *regret, *beside], gap) - gap
        if room >= bins:
            break
    histogram = (
        [_histograms(experiment, min(room, 20))] if room >= bins and experiment.runs[1:] else []
    )
    title = (" Regret, % " if experiment.relative else " Regret ").center(span(regret, gap), "─")
    objective = experiment.plan.shop.aim.heading
    yield faint(objective.rjust(span([names, values], gap)) + " " * gap + title)
    yield from tabulate([names, values, *regret, *histogram, *beside], gap)
    if len(beside) < len(conduct):
        yield Text()
        yield from tabulate([names, *conduct[len(beside) :]])[: None if not beside else -1]


def _scores(experiment: Experiment) -> list[Score]:
    return [*experiment.summary.values(), experiment.hindsight]


def _names(page: Page, experiment: Experiment) -> Column:
    short = labels(experiment.controllers, max(12, page.width // 6))
    names = [Text(short[name]) for name in experiment.summary]
    if len(names) > 1:
        names[0].stylize(f"bold {GOOD}")
    return Column("", [*names, Text("hindsight", f"italic {FAINT}")], "left")


def _values(experiment: Experiment) -> Column:
    """The means, all to the same decimal place."""
    means = [score.mean for score in _scores(experiment)]
    if not 1e-2 <= max(means) < 1e9:
        return Column("mean", [number(mean) for mean in means])
    decimals = max(0, 3 - math.floor(math.log10(max(means))))
    return Column("mean", [f"{mean:.{decimals}f}" for mean in means])


def _regret(experiment: Experiment) -> list[Column]:
    scores = _scores(experiment)
    means = [Text(_range(s, "mean_regret"), "bold") for s in scores]
    if len(experiment.runs) == 1:
        return [Column("this run's", means)]
    return [
        Column("mean", means),
        Column("95%", [faint(_interval(s)) for s in scores]),
        Column("p95", [_range(s, "p95_regret") for s in scores]),
        Column("worst", [_range(s, "worst_regret") for s in scores]),
    ]


def _range(score: Score, name: str) -> str:
    return between(score.figure(name), score.figure(f"{name}_at_most"))


def _interval(score: Score) -> str:
    """For the true mean regret, wherever between their bounds the optima lie."""
    least, most = score.figure("mean_regret_95"), score.figure("mean_regret_at_most_95")
    if score.too_few_runs or not (least and most):
        return "too few runs"
    return between(least[0], max(least[1], most[1]))


def _conduct(experiment: Experiment) -> list[Column]:
    def column(header: str, cell: Callable[[Summary], str]) -> Column:
        return Column(header, [*map(cell, experiment.summary.values()), ""])

    scores = _scores(experiment)
    matched = [between(s.optimal_share_at_least, s.optimal_share, share) for s in scores]
    columns = [Column("Optimal", matched)]
    if experiment.plan.guarantee != "sampled":
        columns.append(column("Certified", lambda s: share(s.certified_share or 0)))
    return [
        *columns,
        column("Switches", lambda s: points(s.mean_switches)),
        column("ms", lambda s: points(s.median_decision_ms)),
    ]


def _histograms(experiment: Experiment, bins: int) -> Column:
    """Each row's regrets on one scale, from none to the worst of all."""
    series = [experiment.regrets(name) for name in (*experiment.summary, None)]
    worst = max(float(regrets.max()) for regrets in series) or 1.0
    end = number(worst, 2) + "%" * experiment.relative
    cells = [Text(_histogram(regrets, worst, bins), ACCENT) for regrets in series]
    return Column("0" + end.rjust(bins - 1), cells, "left")


def _histogram(regrets: Floats, worst: float, bins: int) -> str:
    """Heights go by the square root of each bin's share, so that the tail can be seen."""
    counts, _ = np.histogram(regrets, bins, (0, worst))
    heights = np.ceil((len(_LEVELS) - 1) * np.sqrt(counts / len(regrets))).astype(int)
    return "".join(_LEVELS[height] for height in heights)
