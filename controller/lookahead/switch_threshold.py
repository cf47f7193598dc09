"""Whether a better order is worth a switch.

People on a floor will not follow a new order for every small gain. So a switch must gain more than
a threshold, the *least gain*, and more than the sampling error of its estimate.
"""

from collections.abc import Callable

import numpy as np

from controller.lookahead.belief import prior
from controller.lookahead.outlook import Outlook
from controller.protocol import Observation, Setup
from planner.model.graph import JOB, graph_of
from planner.numeric import Floats, Ints

_SHARE = 0.01  # of a usual operation's time: the default least gain
_ERRORS = 1.5  # standard errors, within which a gain may be the luck of the draws
_SAMPLES = 4  # sets of draws, at most, for a gain that is close to the least


def least_gain(setup: Setup) -> float:
    """The threshold for a switch, in units of the objective: the user's, or else a default.

    The default is a share of the median time on the machines and resources that several jobs use.
    So it does not grow with one long operation, or with work that is in nobody's way.
    """
    if setup.least_gain is not None:
        return setup.least_gain
    shop, belief = setup.shop, setup.once(prior)
    graph = graph_of(shop)
    held, jobs = np.delete(graph.holds, JOB, axis=1), graph.holds[:, [JOB]]
    any_user = np.zeros(graph.machines + 1, np.int64)
    any_user[held] = jobs
    contested = held[(held >= 0) & (jobs != any_user[held])]
    times = belief.means[shop.modes.slot[np.isin(held, contested).any(axis=1)]]
    return _SHARE * belief.delay_cost * float(np.median(times[times > 0])) if times.any() else 0.0


def sure_gain(
    outlook: Outlook,
    seen: Observation,
    kept: Ints,
    better: Ints,
    least: float,
    judge: Callable[[Ints], Floats] | None = None,
) -> float:
    """The expected gain of the order `better` over `kept`, or 0 if it is not worth a switch.

    The gain must exceed both `least` and its own sampling error. It is measured on fresh draws,
    since an order looks too good on the draws that it was chosen by. `judge` gives an order's value
    on each draw, and by default that is the plain objective.
    """
    gains, judge = np.empty(0), judge or outlook.draws
    for _ in range(_SAMPLES):
        outlook.look(seen, kept)
        gains = np.append(gains, judge(kept) - judge(better))
        gain, noise = float(gains.mean()), _ERRORS * float(gains.std()) / len(gains) ** 0.5
        if abs(gain - least) >= 2 * noise:
            break
    return gain if gain > max(least, noise, outlook.resolution) else 0.0
