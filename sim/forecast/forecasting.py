"""Making a forecast: choosing a sequence, afresh or from a baseline, and playing it out."""

from dataclasses import dataclass, field, replace
from math import inf

from planner.budget import Progress
from planner.model.shop import Shop
from sim.forecast.baseline import Baseline
from sim.forecast.carrying import carry
from sim.forecast.changes import changes_from
from sim.forecast.draws import CommonDraws
from sim.forecast.prediction import Prediction, play_out
from sim.forecast.sequencing import choose_sequence
from sim.forecast.steady import keep_steady
from sim.scenario import Scenario
from sim.simulation.outages import Outages


def _say_nothing(doing: str, share: float | None) -> None:
    """The progress report for a caller that wants none."""


@dataclass(frozen=True)
class ForecastOptions:
    """How to choose the sequence of a forecast, a quote or a comparison."""

    effort: float = 1.0
    """The work of the searches, as a multiple of the usual."""
    threads: int = 1
    baseline: Baseline | None = None
    """An earlier forecast to keep to."""
    freeze: float = 0.0
    """What the baseline starts before this time keeps its machine and its turn."""
    least_gain: float | None = None
    """What a change to the baseline must gain, in units of the objective. None is the usual."""
    progress: Progress = field(default=_say_nothing, repr=False)


def predict(scenario: Scenario, options: ForecastOptions | None = None) -> Prediction:
    """Choose a sequence under the scenario's belief, and play it on draws of its distribution."""
    options, shop = options or ForecastOptions(), scenario.shop
    effort, progress = options.effort, options.progress
    check_repairs(shop)
    draws = CommonDraws(shop, scenario.seed)
    if options.baseline is None:
        belief, seed = scenario.belief, scenario.seed
        sequence = choose_sequence(shop, belief, seed, effort, options.threads, progress)
        return play_out(scenario, sequence, draws, progress)
    carried = carry(options.baseline, shop, options.freeze)
    sequence, least_gain = carried.sequence, options.least_gain
    # With nothing new, only the luck of another search could make a change. A user who names a
    # least gain asks for that search.
    if least_gain is not None or not carried.nothing_new:
        sequence, least_gain = keep_steady(scenario, carried, draws, least_gain, effort, progress)
    prediction = play_out(scenario, sequence, draws, progress)
    p90 = {job.name: job.p90 for job in prediction.jobs}
    promised = dict(zip(shop.jobs, carried.promised.tolist(), strict=True))
    jobs = tuple(
        job._replace(promised=promised[job.name]) if job.p50 <= promised[job.name] < inf else job
        for job in prediction.jobs
    )
    changes = changes_from(carried, prediction.schedule, p90, least_gain)
    return replace(prediction, jobs=jobs, changes=changes)


def check_repairs(shop: Shop) -> None:
    """Refuse a shop in which something is down, and nothing says for how long."""
    outages = Outages(shop, 0, 0)
    for resource in outages.machines:
        next(outages.of(resource))
