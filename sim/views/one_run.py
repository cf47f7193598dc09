"""The dashboard's last section: the Gantt chart of one typical run, and what happened in it.

Two kinds of event are marked on the chart. A *switch* is a change of the sequence that the
controller means to follow. The *certificate* is the instant at which the run's result became
certain: that it would end optimal, that it could not, or that the plan's proof no longer held.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from rich.text import Text

from controller.certificates.status import Certificate
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.shop import DecisionRecord
from sim.views.clock import when
from sim.views.gantt import gantt_lines
from sim.views.geometry import GanttChart, lay_out
from sim.views.style import CAUTION, GOOD, Page, faint
from sim.views.text import count, number, printable, regret_span, shorten

_SWITCH = ("▲", "bold magenta")
_SIGNS = {"certified": ("●", GOOD), "lost": ("×", "red"), "void": ("!", CAUTION)}
_SWITCHES_LISTED = 8  # with `--details`. Without it, only the first switch is listed.


class _MarkedEvent(NamedTuple):
    """Something that is marked on the chart's axis, and explained in a line below the chart."""

    at: float
    sign: str
    style: str
    words: str


def run_lines(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    """The section on the leader's typical run."""
    shop, index = experiment.scenario.shop, typical_run(experiment, experiment.leader)
    run = experiment.runs[index]
    outcome = run.outcomes[experiment.leader]
    result = f"{shop.aim.heading.lower()} {number(outcome.value)}"
    if run.optimum is not None and (regret := run.regret(shop, outcome.value)):
        result += f", {'optimum' if run.optimum_proved else 'best found'} {number(run.optimum)}"
        result += f", regret {regret_span(*regret.span(experiment.relative), experiment.relative)}"
    yield page.heading(f"Run {index + 1}", f"{shorten(experiment.leader, 16)}: {result}")
    switches = [_MarkedEvent(step.at, *_SWITCH, _switch(step)) for step in outcome.switches]
    certificate, certain = outcome.certificate, []
    if certificate.at is not None and experiment.plan.certifiable:
        words = _certificate(
            experiment.plan, certificate, _cause_of_void(shop, run, certificate.at)
        )
        certain = [_MarkedEvent(certificate.at, *_SIGNS[certificate.status], words)]
    marks = [(event.at, event.sign, event.style) for event in (*certain, *switches)]
    yield from gantt_lines(page, outcome_chart(shop, run, outcome), marks)
    listed = switches[: _SWITCHES_LISTED if details else 1]
    later = count(len(switches) - len(listed), "later switch", "later switches")
    for event in sorted(listed + certain, key=lambda event: event.at):
        line = Text.assemble(
            (event.sign, event.style), f" at {when(shop, event.at)}: {event.words}"
        )
        more = faint(f" and {later}" if listed != switches and event is listed[-1] else "")
        if not details:
            line.truncate(page.width - more.cell_len, overflow="ellipsis")
        yield line + more


def outcome_chart(
    shop: Shop, run: Run, outcome: Outcome, spread: tuple[Floats, Floats] | None = None
) -> GanttChart:
    """The Gantt chart of one run under one controller. `spread` is as for `lay_out`."""
    number_of = {name: m for m, name in enumerate(shop.machines)}
    return lay_out(
        shop,
        outcome.starts,
        outcome.ends,
        machines=outcome.machines,
        resources=outcome.resources(shop),
        spread=spread,
        changeovers=[(number_of[c.machine], c.begin, c.end) for c in outcome.changeovers],
        outages=run.outages,
    )


def typical_run(experiment: Experiment, controller: str) -> int:
    """The index of a controller's median run, among those in which it switched if there are any."""
    if not experiment.varies:
        return 0
    runs, losses = experiment.runs, experiment.losses(controller).tolist()
    switched = [k for k, run in enumerate(runs) if run.outcomes[controller].switches]
    ranked = sorted(switched or range(len(runs)), key=lambda k: losses[k])
    return ranked[len(ranked) // 2]


def _switch(step: DecisionRecord) -> str:
    if step.reason:
        return f"switched ({shorten(step.reason, 150)})"
    return f"switched to {printable(step.following)}" if step.following else "switched"


def _cause_of_void(shop: Shop, run: Run, at: float) -> str:
    """What happened at this time that the plan's proof does not cover."""
    for number_, spans in run.outages.items():
        if spans and math.isclose(spans[0][0], at, rel_tol=NEAR):
            event = "broke down" if number_ < len(shop.machines) else "became unavailable"
            return f"{printable(shop.all_resources[number_])} {event}"
    for job in shop.job_list:
        if job.announced and math.isclose(job.announced, at, rel_tol=NEAR):
            return f"{printable(job.name)} was announced"
    return "a time left its interval"


def _certificate(plan: Plan, certificate: Certificate, cause_of_void: str) -> str:
    goal = "within the tolerance" if plan.guarantee == "within" else "optimal"
    if certificate.status == "void":
        return f"{cause_of_void}, so nothing is guaranteed"
    if certificate.status == "lost":
        return f"the run could no longer end {goal}"
    if certificate.early:
        return f"certified {goal}, whatever the remaining times"
    return f"known to be {goal} only once it had ended"
