"""The dashboard's table of controllers, and the sentences that say how to read it.

Usually the table shows each controller's *regret*, which is how far its runs ended above their
optima. But where those optima are known only within wide bounds, or were not sought, regret says
little. The table then leads with how far each controller is behind the best one, the *leader*,
which needs no optimum.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from rich.text import Text

from controller.registry import DESCRIPTIONS, RULES
from planner.numeric import Floats
from sim.simulation.results import Experiment, runs_are_alike
from sim.simulation.scores import Score, Summary
from sim.simulation.statistics import Margin
from sim.views.style import ACCENT, CAUTION, FAINT, GOOD, Column, Page, faint, span, tabulate
from sim.views.text import amount, between, count, labels, listing, number, points, share

_LEVELS = " ▁▂▃▄▅▆▇"  # There is no full block, which would merge with the row above.
_FEWEST_BINS, _ENOUGH_BINS, _MOST_BINS = 5, 8, 20  # of a histogram
_WIDE_RANGE = 0.01  # A range of regret counts as wide only from this share of the mean value on.

Rows = dict[str | None, Score]
"""The table's scores by controller, best first. None is the best candidate in hindsight."""


class _ColumnGroup(NamedTuple):
    """Neighbouring columns under one title."""

    title: str
    columns: list[Column]


def ranking_lines(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    """The section "Controllers". With `details` it has every column, and a legend."""
    scenario = experiment.scenario
    about = f"{count(len(experiment.runs), 'run')}, {scenario.distribution} times"
    if scenario.belief != scenario.distribution:
        about += f" believed {scenario.belief}"
    about += f", seed {scenario.seed}" if details else "; --details says more"
    yield page.heading("Controllers", about)
    yield from _tables(page, experiment, details)
    if _shows_differences(experiment):
        yield Text(
            f"Behind: how much higher the {scenario.shop.aim.title} was than under the first "
            f"controller, in the same {'runs' if experiment.varies else 'run'}."
        )
    if experiment.has_regrets:
        yield _regret_defined(experiment)
    else:
        yield Text("No optimum was sought (--reference-effort 0), so there are no regrets.")
    yield from _foresight(experiment)
    if runs_are_alike(scenario):
        yield Text("With exact times all runs are alike: try --uncertainty 10%.", CAUTION)
    if details:
        yield faint(" ".join(_legend(experiment)))
        yield from _glossary(page, experiment)


def regret_is_vague(experiment: Experiment) -> bool:
    """Whether regret says little: there is none, or the leader's range is wide.

    A range is wide if its upper end is over twice its lower one, unless even that is a trifle.
    """
    leader = experiment.summary[experiment.leader]
    if leader.mean_regret is None or leader.mean_regret_at_most is None:
        return True
    width = leader.mean_regret_at_most - leader.mean_regret
    return width > max(leader.mean_regret, _WIDE_RANGE * abs(leader.mean))


def regret_style(experiment: Experiment) -> Callable[[float], str]:
    """The function that writes this experiment's regrets.

    They have fixed decimal places, unless they are very small or very large numbers.
    """
    largest = max(summary.mean_regret_at_most or 0.0 for summary in experiment.summary.values())
    return points if experiment.relative or 0.1 <= largest < 1e9 else amount


def regret_range(experiment: Experiment, score: Score, name: str) -> str:
    """A figure of regret as a range: from against the best values found to against the bounds."""
    return between(score.figure(name), score.figure(f"{name}_at_most"), regret_style(experiment))


def _shows_differences(experiment: Experiment) -> bool:
    return bool(experiment.margins) and regret_is_vague(experiment)


def _legend(experiment: Experiment) -> Iterator[str]:
    if experiment.varies:
        yield "95%: a confidence interval for the mean."
    if experiment.varies and not regret_is_vague(experiment):
        yield "p95: the regret that 95% of the runs did not exceed."
    if experiment.varies and experiment.has_regrets:
        yield "Optimal: the share of the runs that reached their optimum."
    if experiment.plan.certifiable:
        quality = "within the tolerance" if experiment.plan.guarantee == "within" else "optimal"
        yield f"Certified: the share that was proved {quality} before the run had ended."
    yield "Switches: changes of sequence in a run. ms: the median time of a decision."


def _glossary(page: Page, experiment: Experiment) -> list[Text]:
    """What each row's controller does, in two columns if they fit."""
    meanings = {name: DESCRIPTIONS[name] for name in experiment.summary if name in DESCRIPTIONS}
    meanings["hindsight"] = "picks the best candidate after the run"
    indent = max(map(len, meanings)) + 1
    lines = [Text.assemble(name.ljust(indent), faint(words)) for name, words in meanings.items()]
    half = (len(lines) + 1) // 2
    halves = [Column("", [*part, Text()][:half], "left") for part in (lines[:half], lines[half:])]
    return tabulate(halves)[1:] if span(halves) <= page.width else lines


def _regret_defined(experiment: Experiment) -> Text:
    """What regret is in this shop, how much of it is unavoidable, and why it may be a range."""
    shop, runs = experiment.scenario.shop, experiment.runs
    unknowns = {
        "times": not shop.times.certain or any(run.overruns for run in runs),
        "breakdowns": shop.can_break,
        "rush jobs": len(experiment.plan.shop) < len(shop),
    }
    unknown = [name for name, applies in unknowns.items() if applies]
    unproved = sum(not run.optimum_proved for run in runs)
    line = Text(f"Regret is how far a run ended above its {'' if unproved else 'proved '}optimum")
    line.append(f", had the {listing(unknown)} been known." if unknown else ".")
    if experiment.unavoidable:
        least = regret_range(experiment, experiment.unavoidable, "mean_regret")
        least += "%" if experiment.relative else ""
        line.append(
            f" About {least} is unavoidable: even the best possible controller lost that much."
        )
    elif unknown and any(summary.mean_regret for summary in experiment.summary.values()):
        line.append(" So some of it may be unavoidable.")
    return line + _ranges_explained(experiment, unproved) if unproved else line


def _ranges_explained(experiment: Experiment, unproved: int) -> Text:
    runs = experiment.runs
    optima, bounds = np.array([(run.optimum, run.lower_bound) for run in runs], float).T
    gap = amount(float(np.mean(optima - bounds)))
    if experiment.relative:
        nonzero = optima != 0
        gap = f"{points(100 * float(np.mean(1 - bounds[nonzero] / optima[nonzero])))}%"
    which, average = "", ""
    if experiment.varies:
        which = " in any run" if unproved == len(runs) else f" in {unproved:,} of the runs"
        average = " on average"
    line = Text.assemble(
        f" The optimum is not proved{which}, so each range spans the ",
        ("best value found", "bold"),
        f" and a proved bound, {gap} lower{average}.",
    )
    if regret_is_vague(experiment):
        more = max(1.0, 10 * experiment.reference_effort)
        line.append(f" For narrower ranges, try --reference-effort {more:g}.")
    return line


def _foresight(experiment: Experiment) -> Iterator[Text]:
    """A caution that dispatching rules are at a disadvantage where releases are known ahead."""
    jobs, names = experiment.scenario.shop.job_list, experiment.summary
    planners = [name for name in names if name in DESCRIPTIONS and name not in RULES]
    rules = names.keys() & RULES
    if planners and rules and any(job.release > job.announced for job in jobs):
        first = "adaptive" if "adaptive" in planners else planners[0]
        others = ", like every controller that plans ahead," if len(planners) > 1 else ""
        yield Text(f"{first}{others} knows the coming arrivals; the rules do not.")


def _tables(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    """The table. Columns that do not fit are left out or, with `details`, go in a second table."""
    rows: Rows = {**experiment.summary} | ({None: experiment.hindsight} if details else {})
    names, values = _names(page, experiment, rows), _values(experiment, rows)
    groups = _groups(experiment, rows, details)
    main = [names, values, *(column for group in groups for column in group.columns)]
    extras = _extra_columns(experiment, rows, details)
    narrowest = None
    if experiment.varies and not regret_is_vague(experiment):
        narrowest = _histograms(experiment, rows, _FEWEST_BINS).width
    gap, beside, bins = _fit(page, main, extras, narrowest, details)
    if experiment.varies:
        objective = experiment.plan.shop.aim.heading.rjust(span([names, values], gap))
        titles = (f" {group.title} ".center(span(group.columns, gap), "─") for group in groups)
        yield faint((" " * gap).join([objective, *titles]))
    histogram = [_histograms(experiment, rows, bins)] if bins else []
    yield from tabulate([*main, *histogram, *extras[:beside]], gap)
    if details and beside < len(extras):
        yield Text()
        # The row for hindsight, which is the last, has an entry only under "Optimal".
        lines = tabulate([names, *extras[beside:]])
        yield from lines if extras[beside].cells[-1] else lines[:-1]


def _fit(
    page: Page, main: list[Column], extras: list[Column], narrowest: int | None, details: bool
) -> tuple[int, int, int]:
    """Choose the gap between columns, how many of `extras` to show, and the histogram's bins.

    `narrowest` is the least width of the histogram, or None if there is to be none.
    """
    every = len(extras)
    # Each layout is a gap, a number of extra columns, and the least width of the histogram.
    layouts = [(2, every, narrowest), (1, every, narrowest)]  # They are tried in this order.
    if not details:
        layouts += [(2, every, None), (1, every, None)]
    roomy = None if narrowest is None else max(narrowest, _ENOUGH_BINS)
    layouts += [(2, 1, roomy), (1, 0, roomy)]
    for gap, beside, least in layouts:
        room = page.width - span([*main, *extras[:beside]], gap)
        if least is None and room >= 0:
            return gap, beside, 0
        if least is not None and room - gap >= least:
            return gap, beside, min(room - gap, _MOST_BINS)
    return 1, 0, 0


def _names(page: Page, experiment: Experiment, rows: Rows) -> Column:
    short = labels(experiment.controllers, max(12, page.width // 6))
    names = [
        Text("hindsight", f"italic {FAINT}") if name is None else Text(short[name]) for name in rows
    ]
    if experiment.margins:
        names[0].stylize(f"bold {GOOD}")
    return Column("", names, "left")


def _value_style(rows: Rows) -> Callable[[float], str]:
    """The function that writes the mean values, all to the same decimal place."""
    largest = max(abs(score.mean) for score in rows.values())
    if not 1e-2 <= largest < 1e9:
        return number
    decimals = max(0, 3 - math.floor(math.log10(largest)))
    return lambda value: f"{value:.{decimals}f}"


def _values(experiment: Experiment, rows: Rows) -> Column:
    header = "mean" if experiment.varies else experiment.plan.shop.aim.heading
    return Column(header, [_value_style(rows)(score.mean) for score in rows.values()])


def _groups(experiment: Experiment, rows: Rows, details: bool) -> list[_ColumnGroup]:
    groups = [_differences(experiment, rows)] if _shows_differences(experiment) else []
    if experiment.has_regrets:
        groups.append(_regret(experiment, rows, details))
    return groups


def _differences(experiment: Experiment, rows: Rows) -> _ColumnGroup:
    """How far each controller is behind the leader, in units of the objective."""
    margins = [experiment.absolute_margins.get(name) if name else None for name in rows]

    def column(header: str, cell: Callable[[Margin], str], style: str = "") -> Column:
        return Column(header, [Text(cell(margin) if margin else "", style) for margin in margins])

    def interval(margin: Margin) -> str:
        if not (margin.wins or margin.losses):
            return "no difference"
        if margin.too_few or not margin.interval:
            return "too few runs"
        return between(*margin.interval, amount, " to ")

    header = "mean" if experiment.varies else "Behind"
    columns = [column(header, lambda margin: amount(margin.mean), "bold")]
    if experiment.varies:
        columns.append(column("95%", interval, FAINT))
        columns.append(column("worse in", lambda m: share(m.wins / len(experiment.runs))))
    return _ColumnGroup("Behind", columns)


def _regret(experiment: Experiment, rows: Rows, details: bool) -> _ColumnGroup:
    title = "Regret, %" if experiment.relative else "Regret"

    def column(header: str, name: str, style: str = "") -> Column:
        ranges = (regret_range(experiment, score, name) for score in rows.values())
        return Column(header, [Text(words, style) for words in ranges])

    def avoidable(score: Score) -> str:
        show = regret_style(experiment)
        return show(score.figure("avoidable_regret")) if isinstance(score, Summary) else ""

    if not experiment.varies:
        return _ColumnGroup(title, [column(title, "mean_regret", "bold")])
    if _shows_differences(experiment):
        return _ColumnGroup(title, [column("mean".rjust(len(title) + 2), "mean_regret")])
    columns = [
        column("mean", "mean_regret", "bold"),
        Column("95%", [faint(_interval(experiment, score)) for score in rows.values()]),
    ]
    if details:
        columns.append(column("p95", "p95_regret"))
    columns.append(column("worst", "worst_regret"))
    if experiment.unavoidable:
        columns.append(Column("avoidable", [avoidable(score) for score in rows.values()]))
    return _ColumnGroup(title, columns)


def _interval(experiment: Experiment, score: Score) -> str:
    """An interval for the true mean regret, wherever between their bounds the optima lie."""
    least, most = score.figure("mean_regret_95"), score.figure("mean_regret_at_most_95")
    if score.too_few_runs or not (least and most):
        return "too few runs"
    return between(least[0], max(least[1], most[1]), regret_style(experiment))


def _extra_columns(experiment: Experiment, rows: Rows, details: bool) -> list[Column]:
    """The columns that are shown if there is room, such as "Switches". The first matters most."""

    def column(header: str, cell: Callable[[Summary], str]) -> Column:
        return Column(header, [cell(s) if isinstance(s, Summary) else "" for s in rows.values()])

    def optimal(score: Score) -> str:
        return between(score.optimal_share_at_least or 0.0, score.optimal_share or 0.0, share)

    columns = []
    if (
        experiment.varies
        and experiment.has_regrets
        and (details or not regret_is_vague(experiment))
    ):
        columns.append(Column("Optimal", [optimal(score) for score in rows.values()]))
    if details and experiment.plan.certifiable:
        columns.append(column("Certified", lambda s: share(s.certified_share or 0)))
    columns.append(column("Switches", lambda s: points(s.mean_switches)))
    if details:
        columns.append(column("ms", lambda s: points(s.median_decision_ms)))
    return columns


def _histograms(experiment: Experiment, rows: Rows, bins: int) -> Column:
    """A histogram of each row's regrets, all on one scale from 0 to the worst regret."""
    series = [experiment.regrets(name) for name in rows]
    worst = max(float(regrets.max()) for regrets in series) or 1.0
    end = number(worst, 2) + ("%" if experiment.relative else "")
    cells = [Text(_histogram(regrets, worst, bins), ACCENT) for regrets in series]
    return Column("0 " + end.rjust(bins - 2), cells, "left")


def _histogram(regrets: Floats, worst: float, bins: int) -> str:
    """One line of bars. Heights go by the square root of a bin's share, so that the tail shows."""
    counts, _ = np.histogram(regrets, bins, (0, worst))
    heights = np.ceil((len(_LEVELS) - 1) * np.sqrt(counts / len(regrets))).astype(int)
    return "".join(_LEVELS[height] for height in heights)
