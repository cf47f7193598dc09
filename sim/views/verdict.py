"""What the ranking means: whether the leader's margin is real, and where its regret comes from."""

from collections.abc import Iterator

from rich.text import Text

from sim.simulation.results import Experiment
from sim.simulation.statistics import FEWEST_DIFFERENCES, Margin
from sim.views.style import CAUTION, GOOD
from sim.views.text import between, count, listing, points, regret_span, share, shorten

_NAME_WIDTH = 40


def verdict_lines(experiment: Experiment) -> Iterator[Text]:
    if experiment.margins:
        yield _margin(experiment)
    leader = experiment.summary[experiment.leader]
    if leader.mean_regret or leader.plan_regret:
        ends = (
            leader.figure("mean_regret"),
            leader.figure("mean_regret_at_most"),
        )
        lacked, lost = leader.figure("plan_regret"), leader.figure("control_regret")
        lacked_at_most = experiment.hindsight.figure("mean_regret_at_most")
        yield Text(
            f"Of {_name(experiment.leader)}'s "
            f"{regret_span(*ends, experiment.relative)} regret, the plan "
            f"lacked {between(lacked, lacked_at_most)} and control "
            f"{'won back' if lost < -1e-7 else 'lost'} {points(abs(lost))}."
        )
    if leader.certified_after_share is not None:
        after = leader.certified_after_share
        when = f"{share(after)} of the way through" if after else "at the very start"
        yield Text(f"A certificate typically came {when}.")
    void = sum(bool(run.overruns) for run in experiment.runs)
    if void:
        yield Text(
            f"In {count(void, 'run')} a time lay outside its interval: "
            "the plan's guarantee and the certificates are void there.",
            CAUTION,
        )


def _name(controller: str) -> str:
    return shorten(controller, _NAME_WIDTH)


def _margin(experiment: Experiment) -> Text:
    leader, margins = _name(experiment.leader), experiment.margins
    if len(experiment.runs) < FEWEST_DIFFERENCES:
        return Text(f"{count(len(experiment.runs), 'run')} cannot show whether a lead is real.")
    if not any(margin.wins or margin.losses for margin in margins.values()):
        return Text.assemble(("A tie:", "bold"), " the controllers did equally well in every run.")
    level = [name for name, margin in margins.items() if not (margin.wins or margin.losses)]
    real = [name for name, margin in margins.items() if margin.significant]
    close = [name for name in margins if name not in (*level, *real)]
    leaders, ending = leader, "s"
    if level:
        leaders, ending = f"{_names([experiment.leader, *level])}, level in every run,", ""
    if not close:
        words = f" {leaders} beat{ending} {_size(real[0], margins[real[0]])}."
        return Text.assemble(("The lead is real:", f"bold {GOOD}"), words)
    words = f" {leaders} lead{ending} {_size(close[0], margins[close[0]])}, which may be chance."
    if close[1:]:
        words += f" So may the lead over {_names(close[1:])}."
    if real:
        words += f" The lead over {_names(real)} is real."
    return Text.assemble(("No clear winner:", f"bold {CAUTION}"), words)


def _names(controllers: list[str]) -> str:
    return listing([*map(_name, controllers)], 10)


def _size(rival: str, margin: Margin) -> str:
    interval = "too few runs for an interval"
    if margin.interval and not margin.too_few:
        interval = f"paired 95% interval {between(*margin.interval, link=' to ')}"
    return (
        f"{_name(rival)} by {points(margin.mean)} points of regret ({interval}; "
        f"better in {count(margin.wins, 'run')}, worse in {margin.losses:,})"
    )
