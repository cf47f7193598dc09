"""The dashboard's conclusions in sentences: which controller to use, and what is proved.

The *leader* is the controller with the least mean regret, and its *margin* over another one is the
mean of their differences, run by run. A margin is called *real* if a paired test shows that it is
more than chance. The plan's *candidates* are its schedules, and G1 is the first of them.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.text import Text

from controller.registry import DESCRIPTIONS
from sim.simulation.results import Experiment
from sim.simulation.statistics import FEWEST_DIFFERENCES, Margin
from sim.views.plan import likely_sentence, quality
from sim.views.ranking import regret_is_vague, regret_range, regret_style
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
_MOST_NAMES = 10


class _Rivals(NamedTuple):
    """The controllers other than the leader, best first, by how they compare with it."""

    level: list[str]
    """Those that ended with the leader's value in every run."""
    beaten: list[str]
    """Those that are behind by more than chance."""
    close: list[str]
    """Those that are behind, but perhaps only by chance."""

    @classmethod
    def of(cls, experiment: Experiment) -> "_Rivals":
        rivals = cls([], [], [])
        for name, margin in experiment.margins.items():
            if not (margin.wins or margin.losses):
                rivals.level.append(name)
            elif experiment.deterministic or margin.significant:
                rivals.beaten.append(name)
            else:
                rivals.close.append(name)
        return rivals


def answer_lines(experiment: Experiment, details: bool) -> Iterator[Text]:
    """The few lines that the dashboard opens with."""
    leader, title = experiment.leader, experiment.plan.shop.aim.title
    mean = number(experiment.summary[leader].mean)
    value = f"mean {title} is {mean}" if experiment.varies else f"{title} is {mean}"
    if experiment.margins:
        does = f": it {DESCRIPTIONS[leader]}." if leader in DESCRIPTIONS else "."
        yield Text.assemble((f"Use {_name(leader)}", f"bold {GOOD}"), does)
        yield Text(f"Its {value}{_gain(experiment)}")
    else:
        yield Text.assemble((f"Under {_name(leader)}", "bold"), f" the {value}.")
    likely = (
        "" if details else likely_sentence(experiment.plan)
    )  # The details have it further down.
    claims = [_proof(experiment), *([Text(likely)] if likely else [])]
    yield from claims if experiment.plan.certifiable else reversed(claims)
    # The controller `optimal` is solved exactly, but only for times that follow its belief.
    optimal_met_its_belief = experiment.unavoidable is not None
    if optimal_met_its_belief and experiment.best_online is not None:
        least = (
            f" no controller can expect a mean below {number(experiment.best_online)}, "
            'which is what the controller "optimal" reaches over very many runs.'
        )
        yield Text.assemble(("Proved:", f"bold {GOOD}"), least)


def finding_lines(experiment: Experiment) -> Iterator[Text]:
    """The paragraph of `--details` on the leader's margin, the plan's part, and certificates."""
    leader, show = experiment.summary[experiment.leader], regret_style(experiment)
    parts = [_margin(experiment)] if experiment.margins and not experiment.deterministic else []
    if leader.plan_regret:
        unit = "%" if experiment.relative else ""
        plan_regret = regret_range(experiment, experiment.hindsight, "mean_regret")
        words = "Even picked in hindsight, the plan's best schedule has a regret of "
        words += plan_regret + unit
        if (rest := leader.figure("control_regret")) < 0:
            words += f", and {_name(experiment.leader)} does {show(-rest)} better"
        parts.append(Text(f"{words}."))
    if leader.certified_after_share is not None:
        after = leader.certified_after_share
        when = f"{share(after)} of the way through a run" if after else "at the very start"
        parts.append(Text(f"A certificate typically came {when}."))
    if parts:
        yield Text(" ").join(parts)


def _gain(experiment: Experiment) -> str:
    """The end of the sentence on the leader's value, which says what the leader gains.

    The gain is over `static`, which is what a shop does without control, or else the runner-up.
    """
    rivals = _Rivals.of(experiment)
    behind = [name for name in experiment.margins if name not in rivals.level]
    if not behind:
        return ". A tie: the controllers did equally well in every run."
    base = "static" if "static" in behind else behind[0]
    theirs = experiment.summary[base].mean
    gain = theirs - experiment.summary[experiment.leader].mean
    size = amount(gain)
    if experiment.plan.shop.aim.relative and theirs > 0:
        size += f" ({points(100 * gain / theirs)}%)"
    words = f": {size} better than" if gain > 0 else ", with less regret than"
    words += f" {_name(base)}"
    if not experiment.deterministic:
        words += ", a real lead" if base in rivals.beaten else ", which may be chance"
    if rivals.level:
        words += f". {_names(rivals.level)} did just as well"
    if close := [name for name in rivals.close if name != base]:
        words += f". {_names(close)} may be as good"
    return words + "."


def _proof(experiment: Experiment) -> Text:
    """What is proved of the plan, and in how many runs something happened that it leaves out."""
    plan, shop, runs = experiment.plan, experiment.scenario.shop, experiment.runs
    if not plan.certifiable:
        return Text.assemble(
            ("No plan is proved for all times. ", f"bold {CAUTION}"), printable(plan.remark)
        )
    size = len(plan.candidates)
    subject = "the schedule G1" if size == 1 else f"one of {size:,} schedules"
    claim = f"{subject} is {quality(plan)}"
    if plan.guarantee == "sampled":
        # Such a plan is certifiable only if it has `ranks`: for a shop of one or two machines,
        # these say which jobs can go before which others, whatever the times.
        claim = "the pairs of jobs that the plan settles can keep their sequence at no loss"
    scope = "" if shop.times.certain else " for all times in the intervals,"
    line = Text.assemble(("Proved:", f"bold {GOOD}"), f"{scope} {claim}.")
    if void := sum(run.outcomes[experiment.leader].certificate.status == "void" for run in runs):
        causes = {
            "a breakdown": shop.can_break,
            "a rush job": len(plan.shop) < len(shop),
            "a time outside its interval": any(run.overruns for run in runs),
        }
        cause = " or ".join(words for words, possible in causes.items() if possible)
        where = "every run" if void == len(runs) else count(void, "run")
        line.append(f"\nIn {where}, {cause} made that void.", CAUTION)
    return line


def _margin(experiment: Experiment) -> Text:
    """Whether the leader's lead over its nearest rival is more than chance, with the figures."""
    if len(experiment.runs) < FEWEST_DIFFERENCES:
        return Text(f"{count(len(experiment.runs), 'run')} cannot show whether a lead is real.")
    level, beaten, close = _Rivals.of(experiment)
    if not (beaten or close):
        return Text("No run told the controllers apart.")
    leaders, ending = _name(experiment.leader), "s"
    if level:
        leaders, ending = f"{_names([experiment.leader, *level])}, level in every run,", ""
    rival = (close or beaten)[0]
    size = f"{_name(rival)} by {_size(experiment, rival)}"
    if not close:
        words = f" {leaders} beat{ending} {size}."
        return Text.assemble(("The lead is real:", f"bold {GOOD}"), words)
    words = f" {leaders} lead{ending} {size}, which may be chance."
    if close[1:]:
        words += f" So may the lead over {_names(close[1:])}."
    if beaten:
        words += f" The lead over {_names(beaten)} is real."
    return Text.assemble(("No clear winner:", f"bold {CAUTION}"), words)


def _size(experiment: Experiment, rival: str) -> str:
    """The size of the lead over a rival, in the unit that the table leads with."""
    margin: Margin = experiment.margins[rival]
    show, unit = (
        regret_style(experiment),
        " percentage points of regret" if experiment.relative else "",
    )
    if regret_is_vague(experiment):
        margin, show, unit = experiment.absolute_margins[rival], amount, ""
    interval = "too few runs for an interval"
    if margin.interval and not margin.too_few:
        interval = f"paired 95% interval {between(*margin.interval, show, ' to ')}"
    tally = f"better in {count(margin.wins, 'run')}, worse in {margin.losses:,}"
    return f"{show(margin.mean)}{unit} ({interval}; {tally})"


def _name(controller: str) -> str:
    return shorten(controller, _NAME_WIDTH)


def _names(controllers: Sequence[str]) -> str:
    return listing([_name(controller) for controller in controllers], _MOST_NAMES)
