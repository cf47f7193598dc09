"""Decisions, certificates and results in words, for the screen and for plain text."""

from collections.abc import Iterator, Sequence

from controller.certificates.status import Certificate
from planner.model.plan import Plan
from planner.model.shop import Shop
from sim.simulation.shop import Step
from sim.views.text import count, listing, number, printable, regret_of
from sim.watch.replay import Replay, Result


def action(shop: Shop, step: Step, most: int) -> str:
    """What ended, and what was started and held, naming at most `most` of each."""
    parts = [
        words.format(listing([printable(shop.ids[i]) for i in operations], most))
        for words, operations in (
            ("{} ended", step.completed),
            ("start {}", step.started),
            ("hold {}", step.held),
        )
        if operations
    ]
    return "; ".join(parts)


def reason(step: Step) -> str:
    """The controller's own reason or, if it gave none, the candidate that it acted on."""
    following, given = printable(step.following or ""), printable(step.reason)
    if step.switched:
        lead = f"switched to {following}" if following else "changed the order"
    elif not (step.started or step.held or given):
        lead = "nothing can start"
    elif following:
        lead = f"following {following}"
    else:
        lead = "" if given else "no reason given" if step.held else "ready, and free to start"
    return ": ".join(filter(None, (lead, given)))


def verdict(plan: Plan, certificate: Certificate) -> str:
    """What became certain."""
    goal = "optimal" if plan.guarantee == "exact" else f"within {100 * plan.tolerance:g}%"
    if certificate.status == "void":
        return "void: a time left its interval"
    if certificate.status == "lost":
        return f"lost: it {'cannot' if certificate.early else 'did not'} end {goal}"
    return f"certified {goal}" if certificate.early else f"known to be {goal} at the end"


def regret(result: Result) -> str:
    return f"regret {regret_of(result.regret)}"


def outcome(shop: Shop, result: Result) -> str:
    target = "optimum" if result.proved else "best found"
    return (
        f"{shop.aim.title.split()[0]} {number(result.value)}, "
        f"{target} {number(result.optimum)}, {regret(result)}"
    )


def transcript(replay: Replay, run: int, names: Sequence[str]) -> Iterator[str]:
    """Every decision of one run, a line each, for one controller after another."""
    plan, shop = replay.plan, replay.plan.shop
    yield (
        f"{printable(replay.scenario.name)}: run {run + 1} of {replay.runs}; "
        f"{plan.guarantee} plan of {count(len(plan.candidates), 'candidate')}"
    )
    for name in names:
        played = replay.played(name, run)
        times = [number(step.at) for step in played.trace.steps]
        width = max(map(len, times))
        yield ""
        yield f"{printable(name)}: {outcome(shop, replay.result(name, run, names))}"
        for k, (time, step) in enumerate(zip(times, played.trace.steps, strict=True)):
            why = reason(step) if k < len(times) - 1 else "all done"
            is_news = step.remaining not in (None, k and played.trace.steps[k - 1].remaining)
            left = f"; {step.remaining:,} considered" if is_news else ""
            yield f"  {time:>{width}}  {action(shop, step, len(shop))} ({why}{left})"
            if k == played.certificate.step:
                yield f"  {time:>{width}}  {verdict(plan, played.certificate)}"
