"""The screens of the commands `run` and `plan`, put together from their sections."""

from collections.abc import Iterable, Iterator

from rich.text import Text

from planner.model.plan import Plan
from sim.simulation.results import Experiment
from sim.views.clock import origin
from sim.views.differences import order_lines
from sim.views.gantt import schedule_lines
from sim.views.lateness import lateness_lines
from sim.views.one_run import run_lines
from sim.views.plan import plan_lines, shop_lines, shop_size, shop_words, unforeseen_lines
from sim.views.ranking import ranking_lines
from sim.views.ranks import ranks_lines
from sim.views.sizes import worst_case_lines
from sim.views.style import Page, View, faint
from sim.views.verdict import answer_lines, finding_lines

_ORDERS_LISTED = 400  # A shop with more operations has its sequences listed only on request.


def dashboard(experiment: Experiment, *, details: bool = False) -> View:
    """The screen of `run`: the answer, the controllers, the due dates, the plan, and one run.

    It fits a terminal for a small shop. `details` adds every figure, with its legend.
    """
    shop, plan = experiment.scenario.shop, experiment.plan

    def compose(page: Page) -> Iterator[Text]:
        about = origin(shop) or shop_size(shop)
        yield page.heading(experiment.scenario.name, "" if details else about)
        yield from answer_lines(experiment, details)
        sections: list[Iterable[Text]] = [
            [shop_words(shop)] if details else [],
            ranking_lines(page, experiment, details),
            finding_lines(experiment) if details else [],
            lateness_lines(page, experiment, rows=40 if details else 5),
            [
                *plan_lines(page, plan, rows=16 if details else 4, brief=not details),
                *(worst_case_lines(page, plan) if details else ()),
                *ranks_lines(page, plan, brief=not details),
                *unforeseen_lines(shop, len(shop.jobs) - len(plan.shop.jobs)),
            ],
            run_lines(page, experiment, details),
        ]
        for section in map(list, sections):
            yield from (Text(), *section) if section else ()

    return View(compose)


def plan_page(plan: Plan, name: str, *, everything: bool = False, later: int = 0) -> View:
    """The screen of `plan`: the plan, and the chart and the sequences of its first schedule.

    With `everything`, every candidate is listed with its sequences. `later` counts the jobs
    that are announced after time 0, which no plan knows.
    """
    shop, first = plan.shop, plan.candidates[0]

    def compose(page: Page) -> Iterator[Text]:
        yield from shop_lines(page, shop, name, later)
        yield Text()
        yield from plan_lines(page, plan, rows=None if everything else 16)
        yield from worst_case_lines(page, plan)
        yield from ranks_lines(page, plan)
        yield Text()
        yield page.heading(first.name, "at the nominal times")
        yield from schedule_lines(page, shop, first.schedule, shop.times.nominal)
        for candidate in plan.candidates[: None if everything else len(shop) <= _ORDERS_LISTED]:
            yield Text()
            yield page.heading(candidate.name, "sequences, first to last")
            yield from order_lines(page, shop, candidate.schedule)
        if not everything and (len(plan.candidates) > 1 or len(shop) > _ORDERS_LISTED):
            yield faint("--all lists every candidate with its sequences.")

    return View(compose)
