"""One typical run of the leading controller: its chart, and what happened in it."""

import math
from collections.abc import Iterator

from rich.text import Text

from controller.certificates.status import Certificate
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import NEAR
from sim.simulation.results import Experiment, Outcome, Run
from sim.simulation.shop import Step
from sim.views.clock import when
from sim.views.gantt import gantt_lines
from sim.views.geometry import GanttChart, lay_out
from sim.views.style import CAUTION, GOOD, Page, faint
from sim.views.text import count, number, printable, regret_span, shorten

_SWITCH = ("▲", "bold magenta")
_SIGNS = {"certified": ("●", GOOD), "lost": ("×", "red"), "void": ("!", CAUTION)}
_SWITCHES_LISTED = 8  # in detail; else only the first


def run_lines(page: Page, experiment: Experiment, details: bool) -> Iterator[Text]:
    shop, index = experiment.scenario.shop, _typical_run(experiment)
    run = experiment.runs[index]
    outcome = run.outcomes[experiment.leader]
    regret = run.regret(shop, outcome.value).span(experiment.relative)
    yield page.heading(
        f"Run {index + 1}",
        f"{shorten(experiment.leader, 16)}: {shop.aim.heading.lower()} {number(outcome.value)}, "
        f"{'optimum' if run.optimum_proved else 'best found'} {number(run.optimum)}, "
        f"regret {regret_span(*regret, experiment.relative)}",
    )
    switches = [(step.at, *_SWITCH, _switch(step)) for step in outcome.switches]
    certificate, known = outcome.certificate, []
    if certificate.at is not None and experiment.plan.guarantee != "sampled":
        words = _certificate(experiment.plan, certificate, _upset(experiment, run, certificate.at))
        known = [(certificate.at, *_SIGNS[certificate.status], words)]
    chart = outcome_chart(shop, run, outcome)
    yield from gantt_lines(page, chart, [event[:3] for event in (*known, *switches)])
    listed = switches[: _SWITCHES_LISTED if details else 1]
    later = count(len(switches) - len(listed), "later switch", "later switches")
    for event in sorted(listed + known, key=lambda event: event[0]):
        at, sign, style, words = event
        line = Text.assemble((sign, style), f" at {when(shop, at)}: {words}")
        more = faint(f" and {later}" if listed != switches and event is listed[-1] else "")
        if not details:
            line.truncate(page.width - more.cell_len, overflow="ellipsis")
        yield line + more


def outcome_chart(shop: Shop, run: Run, outcome: Outcome) -> GanttChart:
    """The Gantt chart of one run under one controller."""
    number_of = {name: m for m, name in enumerate(shop.machines)}
    return lay_out(
        shop,
        outcome.starts,
        outcome.ends,
        machines=outcome.machines,
        changeovers=[(number_of[c.machine], c.begin, c.end) for c in outcome.changeovers],
        outages=run.outages,
    )


def _typical_run(experiment: Experiment) -> int:
    """The leader's median run, among those in which it switched if there are any."""
    leader, runs = experiment.leader, experiment.runs
    if not experiment.varies:
        return 0
    switched = [k for k, run in enumerate(runs) if run.outcomes[leader].switches]
    ranked = sorted(switched or range(len(runs)), key=experiment.regrets(leader).__getitem__)
    return ranked[len(ranked) // 2]


def _switch(step: Step) -> str:
    if step.reason:
        return f"switched ({shorten(step.reason, 150)})"
    return f"switched to {printable(step.following)}" if step.following else "switched"


def _upset(experiment: Experiment, run: Run, at: float) -> str:
    """What took the run beyond the plan's proof at this time."""
    shop = experiment.scenario.shop
    for m, spans in run.outages.items():
        if spans and math.isclose(spans[0][0], at, rel_tol=NEAR):
            return f"{printable(shop.machines[m])} broke down"
    for job in shop.job_list:
        if job.announced and math.isclose(job.announced, at, rel_tol=NEAR):
            return f"{printable(job.name)} was announced"
    return "a time left its interval"


def _certificate(plan: Plan, certificate: Certificate, upset: str) -> str:
    goal = "optimal" if plan.guarantee == "exact" else "within the tolerance"
    if certificate.status == "void":
        return f"{upset}, so nothing is guaranteed"
    if certificate.status == "lost":
        return f"the run could no longer end {goal}"
    if certificate.early:
        return f"certified {goal}, whatever the remaining times"
    return f"known to be {goal} only once it had ended"
