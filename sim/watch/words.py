"""Decisions, certificates and results in words, for the screen and for plain text."""

from collections.abc import Iterator, Sequence

from controller.certificates.status import Certificate
from planner.model.plan import Plan
from planner.model.shop import Shop
from planner.numeric import Floats, less
from sim.simulation.shop import DecisionRecord
from sim.views.clock import duration, origin, when
from sim.views.plan import tolerance_of
from sim.views.text import count, listing, number, printable, regret_of
from sim.watch.replay import Replay, RunResult


def action(shop: Shop, steps: Sequence[DecisionRecord], k: int, most: int) -> str:
    """What happened at a step, and what was decided, naming at most `most` of each kind."""
    step, was_down = steps[k], steps[k - 1].down if k else ()
    on = dict(zip(step.started + step.prepared, step.machines, strict=True))
    crews = dict(zip(step.started, step.resources, strict=False))
    ids, names = shop.ids, shop.all_resources
    went_down = [number for number in step.down if number not in was_down]
    came_back = [number for number in was_down if number not in step.down]
    machine_count = len(shop.machines)

    def placed(i: int) -> str:
        words = f"{ids[i]} on {names[on[i]]}" if len(shop.modes.on[i]) > 1 else ids[i]
        crew = " + ".join(names[number] for number in crews.get(i, ()))
        return f"{words} with {crew}" if crew else words

    kinds = {
        "{} ended": [ids[i] for i in step.completed],
        "{} down": [names[number] for number in went_down if number < machine_count],
        "{} absent": [names[number] for number in went_down if number >= machine_count],
        "{} repaired": [names[number] for number in came_back if number < machine_count],
        "{} back": [names[number] for number in came_back if number >= machine_count],
        "{} announced": list(step.announced),
        "start {}": [placed(i) for i in step.started],
        "set up {}": [f"{names[on[i]]} for {ids[i]}" for i in step.prepared],
        "hold {}": [ids[i] for i in step.held],
    }
    parts = [words.format(listing(which, most)) for words, which in kinds.items() if which]
    return printable("; ".join(parts)) or "wait"


def reason(step: DecisionRecord) -> str:
    """The controller's own reason or, if it gave none, the candidate that it acted on."""
    following, given = printable(step.following or ""), printable(step.reason)
    if step.switched:
        lead = f"switched to {following}" if following else "changed the sequence"
    elif not (step.started or step.prepared or step.held or given):
        lead = "nothing can start"
    elif following:
        lead = f"following {following}"
    else:
        lead = "" if given else "no reason given" if step.held else "ready, and free to start"
    return ": ".join(filter(None, (lead, given)))


def verdict(plan: Plan, certificate: Certificate, steps: Sequence[DecisionRecord]) -> str:
    """What a certificate says, in a few words."""
    goal = f"within {tolerance_of(plan)}" if plan.guarantee == "within" else "optimal"
    if certificate.status == "void":
        step = steps[certificate.step or 0]
        if step.down and step.down[0] < len(plan.shop.machines):
            return "void: a machine broke down"
        if step.down:
            return "void: a person or tool dropped out"
        return "void: a rush job came" if step.announced else "void: a time left its interval"
    if certificate.status == "lost":
        return f"lost: it {'cannot' if certificate.early else 'did not'} end {goal}"
    return f"certified {goal}" if certificate.early else f"known to be {goal} at the end"


def regret(result: RunResult) -> str:
    """A finished run's regret, such as "regret 5.60%"."""
    return f"regret {regret_of(result.regret)}"


def outcome(shop: Shop, result: RunResult, ends: Floats) -> str:
    """A finished run's value, optimum and regret, and the jobs that these `ends` make late."""
    late = [
        f"{printable(name)} by {duration(shop, end - job.due)}"
        for name, end in zip(shop.jobs, shop.completions(ends).tolist(), strict=True)
        if (job := shop.job_named[name]).due is not None and less(job.due, end)
    ]
    target = "optimum" if result.proved else "best found"
    return (
        f"{shop.aim.heading.lower()} {number(result.value)}, "
        f"{target} {number(result.optimum)}, {regret(result)}"
    ) + (f"; late: {listing(late)}" if late else "")


def transcript(replay: Replay, run: int, names: Sequence[str]) -> Iterator[str]:
    """The lines of `watch --plain`: every decision of one run, for each controller in turn."""
    plan, shop = replay.plan, replay.scenario.shop
    yield (
        f"{printable(replay.scenario.name)}: run {run + 1} of {replay.runs}; "
        f"{plan.guarantee} plan of {count(len(plan.candidates), 'candidate')}"
        + (f"; {origin(shop)}" if shop.calendar else "")
    )
    for name in names:
        played = replay.played(name, run)
        times = [when(shop, step.at) for step in played.trace.steps]
        width = max(map(len, times))
        yield ""
        result = outcome(shop, replay.result(name, run, names), played.trace.ends)
        yield f"{printable(name)}: {result}"
        for k, (time, step) in enumerate(zip(times, played.trace.steps, strict=True)):
            why = reason(step) if k < len(times) - 1 else "all done"
            is_news = step.remaining not in (None, k and played.trace.steps[k - 1].remaining)
            left = f"; {step.remaining:,} considered" if is_news else ""
            done = action(shop, played.trace.steps, k, len(shop))
            yield f"  {time:>{width}}  {done} ({why}{left})"
            if k == played.certificate.step:
                yield f"  {time:>{width}}  {verdict(plan, played.certificate, played.trace.steps)}"
