"""What the ranking means: what to use, what that gains, what is proved, and what regret is left."""

from collections.abc import Iterator

from rich.text import Text

from controller.registry import DESCRIPTIONS
from sim.simulation.results import Experiment
from sim.simulation.statistics import FEWEST_DIFFERENCES, Margin
from sim.views.plan import quality
from sim.views.ranking import regret_range, regret_style
from sim.views.style import CAUTION, GOOD
from sim.views.text import (
    amount,
    between,
    count,
    listing,
    number,
    points,
    printable,
    share,
    shorten,
)

_NAME_WIDTH = 40


def answer_lines(experiment: Experiment) -> Iterator[Text]:
    """The few lines that the dashboard opens with."""
    leader = experiment.leader
    advice = f"Use {_name(leader)}" if experiment.margins else f"Under {_name(leader)}"
    does = f": it {DESCRIPTIONS[leader]}." if leader in DESCRIPTIONS else "."
    if experiment.margins:
        yield Text.assemble((advice, f"bold {GOOD}"), does)
    mean = experiment.summary[leader].mean
    value = f"{'mean ' * experiment.varies}{experiment.plan.shop.aim.title} is {number(mean)}"
    if experiment.margins:
        yield Text(f"Its {value}{_gain(experiment)}")
    else:
        yield Text.assemble((advice, "bold"), f" the {value}.")
    yield _proof(experiment)
    if experiment.unavoidable and experiment.best_online is not None:
        exact = number(experiment.best_online)
        least = f" in the long run optimal's mean is {exact}, and no controller's is less."
        yield Text.assemble(("Proved:", f"bold {GOOD}"), least)


def finding_lines(experiment: Experiment) -> Iterator[Text]:
    """The leader's margins in full, the plan's part in its regret, and when certificates came."""
    leader, show = experiment.summary[experiment.leader], regret_style(experiment)
    parts = [_margin(experiment)] if experiment.margins and not experiment.deterministic else []
    if leader.plan_regret:
        unit, rest = "%" * experiment.relative, leader.figure("control_regret")
        lacked = regret_range(experiment, experiment.hindsight, "mean_regret")
        words = f"Even picked in hindsight, the plan's best has a regret of {lacked}{unit}"
        better = f", and {_name(experiment.leader)} does {show(-rest)} better" if rest < 0 else ""
        parts.append(Text(f"{words}{better}."))
    if leader.certified_after_share is not None:
        after = leader.certified_after_share
        when = f"{share(after)} of the way through" if after else "at the very start"
        parts.append(Text(f"A certificate typically came {when}."))
    if parts:
        yield Text(" ").join(parts)


def _gain(experiment: Experiment) -> str:
    """Against `static`, which is what a shop does without control; else against the runner-up."""
    level, real, close = _standings(experiment)
    behind = [name for name in experiment.margins if name not in level]
    if not behind:
        return ". A tie: the controllers did equally well in every run."
    base = "static" if "static" in behind else behind[0]
    theirs = experiment.summary[base].mean
    gain = theirs - experiment.summary[experiment.leader].mean
    size = amount(gain)
    if experiment.relative and theirs > 0:
        size += f" ({points(100 * gain / theirs)}%)"
    words = f": {size} better than" if gain > 0 else ", with less regret than"
    words += f" {_name(base)}"
    if not experiment.deterministic:
        words += ", a real lead" if base in real else ", which may be chance"
    rivals = [name for name in close if name != base]
    words += f". {_names(level)} did just as well" if level else ""
    return words + (f". {_names(rivals)} may be as good." if rivals else ".")


def _proof(experiment: Experiment) -> Text:
    plan, shop = experiment.plan, experiment.scenario.shop
    if plan.guarantee == "sampled":
        return Text.assemble(("No plan is proved. ", f"bold {CAUTION}"), printable(plan.remark))
    size = len(plan.candidates)
    subject = "the schedule G1" if size == 1 else f"one of {size:,} schedules"
    scope = "" if shop.times.certain else " for all times in the intervals,"
    line = Text.assemble(("Proved:", f"bold {GOOD}"), f"{scope} {subject} is {quality(plan)}.")
    runs = experiment.runs
    if void := sum(run.outcomes[experiment.leader].certificate.status == "void" for run in runs):
        causes = ["a breakdown"] * shop.can_break + ["a rush job"] * (len(plan.shop) < len(shop))
        causes += ["a time outside its interval"] * any(run.overruns for run in runs)
        where = "every run" if void == len(runs) else count(void, "run")
        line.append(f"\nIn {where}, {' or '.join(causes)} made that void.", CAUTION)
    return line


def _name(controller: str) -> str:
    return shorten(controller, _NAME_WIDTH)


def _standings(experiment: Experiment) -> tuple[list[str], list[str], list[str]]:
    """Those level with the leader in every run, those surely behind it, and the rest."""
    margins = experiment.margins
    level = [name for name, margin in margins.items() if not (margin.wins or margin.losses)]
    behind = [name for name in margins if name not in level]
    real = [name for name in behind if experiment.deterministic or margins[name].significant]
    return level, real, [name for name in behind if name not in real]


def _margin(experiment: Experiment) -> Text:
    if len(experiment.runs) < FEWEST_DIFFERENCES:
        return Text(f"{count(len(experiment.runs), 'run')} cannot show whether a lead is real.")
    level, real, close = _standings(experiment)
    if not (real or close):
        return Text("No run told the controllers apart.")
    leaders, ending = _name(experiment.leader), "s"
    if level:
        leaders, ending = f"{_names([experiment.leader, *level])}, level in every run,", ""
    rival = (close or real)[0]
    size = f"{_name(rival)} by {_size(experiment, experiment.margins[rival])}"
    if not close:
        words = f" {leaders} beat{ending} {size}."
        return Text.assemble(("The lead is real:", f"bold {GOOD}"), words)
    words = f" {leaders} lead{ending} {size}, which may be chance."
    if close[1:]:
        words += f" So may the lead over {_names(close[1:])}."
    if real:
        words += f" The lead over {_names(real)} is real."
    return Text.assemble(("No clear winner:", f"bold {CAUTION}"), words)


def _names(controllers: list[str]) -> str:
    return listing([*map(_name, controllers)], 10)


def _size(experiment: Experiment, margin: Margin) -> str:
    interval, show = "too few runs for an interval", regret_style(experiment)
    if margin.interval and not margin.too_few:
        interval = f"paired 95% interval {between(*margin.interval, show, ' to ')}"
    return (
        f"{show(margin.mean)}{' points of regret' * experiment.relative} ({interval}; "
        f"better in {count(margin.wins, 'run')}, worse in {margin.losses:,})"
    )
