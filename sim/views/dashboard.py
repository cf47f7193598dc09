"""The screens of `run` and `plan`."""

from collections.abc import Iterator

from rich.text import Text

from controller.certificates.status import Certificate
from planner.model.plan import Plan
from planner.search.evaluate import completions
from sim.simulation.results import Experiment
from sim.simulation.shop import Step
from sim.views.differences import order_lines
from sim.views.gantt import Mark, gantt_lines
from sim.views.plan import plan_lines, shop_lines
from sim.views.ranking import ranking_lines
from sim.views.style import CAUTION, GOOD, Page, View, faint
from sim.views.text import count, number, printable, regret_of, shorten
from sim.views.verdict import verdict_lines

_SWITCH = ("▲", "bold magenta")
_SIGNS = {"certified": ("●", GOOD), "lost": ("×", "red"), "void": ("!", CAUTION)}
_SWITCHES_LISTED = 3
_ORDERS_LISTED = 400  # operations


def dashboard(experiment: Experiment) -> View:
    """The shop, its plan, the controllers ranked, and one run."""

    def compose(page: Page) -> Iterator[Text]:
        yield from shop_lines(page, experiment.plan.shop, experiment.scenario.name)
        yield Text()
        yield from plan_lines(page, experiment.plan, rows=8)
        yield Text()
        yield from ranking_lines(page, experiment)
        yield Text()
        verdict = list(verdict_lines(experiment))
        if verdict:
            yield Text(" ").join(verdict)
            yield Text()
        yield from _run_lines(page, experiment)

    return View(compose)


def plan_page(plan: Plan, name: str, *, everything: bool = False) -> View:
    """The plan and its first schedule. With `everything`, all candidates and all their orders."""
    shop, first = plan.shop, plan.candidates[0]

    def compose(page: Page) -> Iterator[Text]:
        yield from shop_lines(page, shop, name)
        yield Text()
        yield from plan_lines(page, plan, rows=None if everything else 16)
        yield Text()
        yield page.heading(first.name, "at the nominal times")
        ends = completions(shop, first.schedule, shop.nominal)
        yield from gantt_lines(page, shop, (ends - shop.nominal).clip(0), ends)
        for candidate in plan.candidates[: None if everything else len(shop) <= _ORDERS_LISTED]:
            yield Text()
            yield page.heading(candidate.name, "orders, first to last")
            yield from order_lines(page, shop, candidate.schedule)
        if not everything and (len(plan.candidates) > 1 or len(shop) > _ORDERS_LISTED):
            yield faint("--all lists every candidate with its orders.")

    return View(compose)


def _typical_run(experiment: Experiment) -> int:
    """The leader's median run, among those in which it switched if there are any."""
    leader, runs = experiment.leader, experiment.runs
    switched = [k for k, run in enumerate(runs) if run.outcomes[leader].switches]
    ranked = sorted(switched or range(len(runs)), key=experiment.regrets(leader).__getitem__)
    return ranked[len(ranked) // 2]


def _run_lines(page: Page, experiment: Experiment) -> Iterator[Text]:
    plan, index = experiment.plan, _typical_run(experiment)
    run = experiment.runs[index]
    outcome = run.outcomes[experiment.leader]
    target = "optimum" if run.optimum_proved else "best found"
    yield page.heading(
        f"Run {index + 1}",
        f"{shorten(experiment.leader, 16)}: {plan.shop.aim.title.split()[0]} "
        f"{number(outcome.value)}, {target} {number(run.optimum)}, "
        f"regret {regret_of(run.regret(experiment.scenario.shop, outcome.value))}",
    )
    events = [(step.at, *_SWITCH, _switch(step)) for step in outcome.switches]
    certificate = outcome.certificate
    known = []
    if certificate.at is not None and certificate.status in _SIGNS:
        known = [(certificate.at, *_SIGNS[certificate.status], _certificate(plan, certificate))]
    marks: list[Mark] = [event[:3] for event in (*known, *events)]
    yield from gantt_lines(page, experiment.scenario.shop, outcome.starts, outcome.ends, marks)
    for at, sign, style, words in sorted(events[:_SWITCHES_LISTED] + known, key=lambda e: e[0]):
        yield Text.assemble((sign, style), f" at {number(at)}: {words}")
    if len(events) > _SWITCHES_LISTED:
        later = count(len(events) - _SWITCHES_LISTED, "later switch", "later switches")
        yield Text.assemble(_SWITCH, " ", faint(f"and {later}"))


def _switch(step: Step) -> str:
    if step.reason:
        return f"switched ({shorten(step.reason, 150)})"
    return f"switched to {printable(step.following)}" if step.following else "switched"


def _certificate(plan: Plan, certificate: Certificate) -> str:
    goal = "optimal" if plan.guarantee == "exact" else "within the tolerance"
    if certificate.status == "void":
        return "a time left its interval, so nothing is guaranteed"
    if certificate.status == "lost":
        return f"the run could no longer end {goal}"
    if certificate.early:
        return f"certified {goal}, whatever the remaining times"
    return f"known to be {goal} only once it had ended"
