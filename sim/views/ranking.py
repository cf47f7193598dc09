"""The controllers ranked by regret, and what that regret is measured against."""

import math
from collections.abc import Callable, Iterator

import numpy as np
from rich.text import Text

from controller.registry import DESCRIPTIONS, RULES
from planner.numeric import Floats
from sim.simulation.results import Experiment, runs_are_alike
from sim.simulation.scores import Score, Summary
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, Page, faint, span, tabulate
from sim.views.text import amount, between, count, labels, listing, number, points, share

_LEVELS = " ▁▂▃▄▅▆▇"  # no full block, which would merge with the row above
_FEWEST_BINS = 5  # a coarse histogram is better than a second table

Rows = dict[str | None, Score]
"""By controller, best first. None is the best candidate in hindsight."""


def ranking_lines(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    scenario = experiment.scenario
    about = f"{count(len(experiment.runs), 'run')}, {scenario.distribution} times"
    if scenario.belief != scenario.distribution:
        about += f" believed {scenario.belief}"
    about += f", seed {scenario.seed}" if details else "; --details says more"
    yield page.heading("Controllers", about)
    yield from _tables(page, experiment, details)
    yield _regret_defined(experiment)
    yield from _foresight(experiment)
    if runs_are_alike(scenario):
        yield Text("With exact times all runs are alike: try --uncertainty 10%.", CAUTION)
    if details:
        yield faint(" ".join(_legend(experiment)))
        yield from _glossary(page, experiment)


def regret_style(experiment: Experiment) -> Callable[[float], str]:
    """How to write regrets: to fixed places, unless the objective's unit is far from their size."""
    largest = max(summary.mean_regret_at_most for summary in experiment.summary.values())
    return points if experiment.relative or 0.1 <= largest < 1e9 else amount


def regret_range(experiment: Experiment, score: Score, name: str) -> str:
    """From the figure against the best values found to that against the lower bounds."""
    return between(score.figure(name), score.figure(f"{name}_at_most"), regret_style(experiment))


def _legend(experiment: Experiment) -> Iterator[str]:
    if experiment.varies:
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
    shop, runs = experiment.scenario.shop, experiment.runs
    unknown = ["times"] * (not shop.times.certain or any(run.overruns for run in runs))
    unknown += ["breakdowns"] * shop.can_break
    unknown += ["rush jobs"] * (len(experiment.plan.shop) < len(shop))
    unproved = sum(not run.optimum_proved for run in runs)
    line = Text(f"Regret is how far a run ended above its {'proved ' * (not unproved)}optimum")
    line.append(f", had the {listing(unknown)} been known." if unknown else ".")
    if experiment.unavoidable:
        least = regret_range(experiment, experiment.unavoidable, "mean_regret")
        least += "%" * experiment.relative
        line.append(f" About {least} is unavoidable: the best policy, optimal, lost that much.")
    elif unknown and any(summary.mean_regret for summary in experiment.summary.values()):
        line.append(" So some of it may be unavoidable.")
    if not unproved:
        return line
    gap = amount(float(np.mean([run.optimum - run.lower_bound for run in runs])))
    if experiment.relative:
        gaps = [100 * (1 - run.lower_bound / run.optimum) for run in runs if run.optimum]
        gap = f"{points(float(np.mean(gaps)))}%"
    which = " in any run" if unproved == len(runs) else f" in {unproved:,} of the runs"
    return Text.assemble(
        line,
        f" The optimum is not proved{which * experiment.varies}, so each range spans the ",
        ("best value found", "bold"),
        f" and a proved bound, {gap} lower{' on average' * experiment.varies}.",
    )


def _foresight(experiment: Experiment) -> Iterator[Text]:
    """A comparison with the rules is not on equal terms where releases are known ahead."""
    jobs, names = experiment.scenario.shop.job_list, experiment.summary
    planners = [name for name in names if name in DESCRIPTIONS and name not in RULES]
    rules = names.keys() & RULES
    if planners and rules and any(job.release > job.announced for job in jobs):
        first = "adaptive" if "adaptive" in planners else planners[0]
        others = ", like all that plan," * (len(planners) > 1)
        yield Text(f"{first}{others} knows the coming arrivals; the rules do not.")


def _tables(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    """One table if the page is wide enough. Else the columns on deciding go in a second one, or
    are left to the `details`.
    """
    rows: Rows = {**experiment.summary} | ({None: experiment.hindsight} if details else {})
    names, values = _names(page, experiment, rows), _values(experiment, rows)
    regret, conduct = _regret(experiment, rows, details), _conduct(experiment, rows, details)
    narrowest = span([_histograms(experiment, rows, _FEWEST_BINS)]) if experiment.varies else -2
    layouts = [(2, conduct, narrowest), (1, conduct, narrowest), (2, conduct[:1], 8), (1, [], 8)]
    if not details:
        layouts[2:2] = [(2, conduct, -2), (1, conduct, -1)]
    for gap, beside, bins in layouts:
        room = page.width - span([names, values, *regret, *beside], gap) - gap
        if room >= bins:
            break
    fits = experiment.varies and room >= bins > 0
    histogram = [_histograms(experiment, rows, min(room, 20))] if fits else []
    if experiment.varies:
        title = (" Regret, % " if experiment.relative else " Regret ").center(
            span(regret, gap), "─"
        )
        objective = experiment.plan.shop.aim.heading
        yield faint(objective.rjust(span([names, values], gap)) + " " * gap + title)
    yield from tabulate([names, values, *regret, *histogram, *beside], gap)
    if details and len(beside) < len(conduct):
        yield Text()
        yield from tabulate([names, *conduct[len(beside) :]])[: None if not beside else -1]


def _names(page: Page, experiment: Experiment, rows: Rows) -> Column:
    short = labels(experiment.controllers, max(12, page.width // 6))
    names = [
        Text("hindsight", f"italic {FAINT}") if name is None else Text(short[name]) for name in rows
    ]
    if experiment.margins:
        names[0].stylize(f"bold {GOOD}")
    return Column("", names, "left")


def _values(experiment: Experiment, rows: Rows) -> Column:
    """The means, all to the same decimal place."""
    header = "mean" if experiment.varies else experiment.plan.shop.aim.heading
    means = [score.mean for score in rows.values()]
    largest = max(map(abs, means))
    if not 1e-2 <= largest < 1e9:
        return Column(header, [number(mean) for mean in means])
    decimals = max(0, 3 - math.floor(math.log10(largest)))
    return Column(header, [f"{mean:.{decimals}f}" for mean in means])


def _regret(experiment: Experiment, rows: Rows, details: bool) -> list[Column]:
    def cells(name: str, style: str = "") -> list[Text]:
        return [Text(regret_range(experiment, score, name), style) for score in rows.values()]

    def avoidable(score: Score) -> str:
        show = regret_style(experiment)
        return show(score.figure("avoidable_regret")) if isinstance(score, Summary) else ""

    if not experiment.varies:
        return [Column("Regret" + ", %" * experiment.relative, cells("mean_regret", "bold"))]
    return [
        Column("mean", cells("mean_regret", "bold")),
        Column("95%", [faint(_interval(experiment, score)) for score in rows.values()]),
        *([Column("p95", cells("p95_regret"))] if details else []),
        Column("worst", cells("worst_regret")),
        *(
            [Column("avoidable", [*map(avoidable, rows.values())])]
            if experiment.unavoidable
            else []
        ),
    ]


def _interval(experiment: Experiment, score: Score) -> str:
    """For the true mean regret, wherever between their bounds the optima lie."""
    least, most = score.figure("mean_regret_95"), score.figure("mean_regret_at_most_95")
    if score.too_few_runs or not (least and most):
        return "too few runs"
    return between(least[0], max(least[1], most[1]), regret_style(experiment))


def _conduct(experiment: Experiment, rows: Rows, details: bool) -> list[Column]:
    def column(header: str, cell: Callable[[Summary], str]) -> Column:
        return Column(header, [cell(s) if isinstance(s, Summary) else "" for s in rows.values()])

    matched = [between(s.optimal_share_at_least, s.optimal_share, share) for s in rows.values()]
    columns = [Column("Optimal", matched)] if experiment.varies else []
    if details and experiment.plan.guarantee != "sampled":
        columns.append(column("Certified", lambda s: share(s.certified_share or 0)))
    columns.append(column("Switches", lambda s: points(s.mean_switches)))
    return columns + ([column("ms", lambda s: points(s.median_decision_ms))] if details else [])


def _histograms(experiment: Experiment, rows: Rows, bins: int) -> Column:
    """Each row's regrets on one scale, from none to the worst of all."""
    series = [experiment.regrets(name) for name in rows]
    worst = max(float(regrets.max()) for regrets in series) or 1.0
    end = number(worst, 2) + "%" * experiment.relative
    cells = [Text(_histogram(regrets, worst, bins), ACCENT) for regrets in series]
    return Column("0 " + end.rjust(bins - 2), cells, "left")


def _histogram(regrets: Floats, worst: float, bins: int) -> str:
    """Heights go by the square root of each bin's share, so that the tail can be seen."""
    counts, _ = np.histogram(regrets, bins, (0, worst))
    heights = np.ceil((len(_LEVELS) - 1) * np.sqrt(counts / len(regrets))).astype(int)
    return "".join(_LEVELS[height] for height in heights)
