"""Whether a better order is worth a switch: people on a floor will not follow every small gain."""

from collections.abc import Callable

import numpy as np

from controller.lookahead.belief import prior
from controller.lookahead.outlook import Outlook
from controller.protocol import Observation, Setup
from planner.numeric import Floats, Ints

_SHARE = 0.01  # of a usual operation's time: the default least gain
_ERRORS = 1.5  # standard errors, within which a gain may be the luck of the draws
_LOOKS = 4  # sets of draws, at most, for a gain that is close to the least


def least_gain(setup: Setup) -> float:
    """The default goes by the median time among the operations that can be in each other's way.

    So it does not grow with one long operation, or with work on machines of its own.
    """
    if setup.least_gain is not None:
        return setup.least_gain
    shop, belief = setup.shop, setup.once(prior)
    modes, jobs = shop.modes, shop.job_of[shop.modes.operation]
    any_user = np.zeros(len(shop.machines), np.int64)
    any_user[modes.machine] = jobs
    shared = np.isin(modes.machine, modes.machine[jobs != any_user[modes.machine]])
    times = belief.quantiles.mean(axis=1)[modes.slot[shared]]
    return _SHARE * belief.leverage * float(np.median(times[times > 0])) if times.any() else 0.0


def sure_gain(
    outlook: Outlook,
    seen: Observation,
    kept: Ints,
    better: Ints,
    least: float,
    judge: Callable[[Ints], Floats] | None = None,
) -> float:
    """What `better` gains on `kept`; or 0 if that is within the noise, or no more than `least`.

    The draws are fresh, since an order looks too good on those that it was chosen by. `judge`
    gives an order's value on each, if that is not its plain objective.
    """
    gains, judge = np.empty(0), judge or outlook.draws
    for _ in range(_LOOKS):
        outlook.look(seen, kept)
        gains = np.append(gains, judge(kept) - judge(better))
        gain, noise = float(gains.mean()), _ERRORS * float(gains.std()) / len(gains) ** 0.5
        if abs(gain - least) >= 2 * noise:
            break
    return gain if gain > max(least, noise, outlook.resolution) else 0.0
