"""Taking new jobs into a schedule, one step at a time or by a dispatching rule."""

from collections.abc import Sequence

import numpy as np

from controller.lookahead.belief import Prior
from controller.lookahead.outlook import Outlook
from controller.lookahead.present import present
from controller.protocol import Observation
from planner.kernels.dispatch import dispatch
from planner.model.shop import Shop
from planner.numeric import Floats, Ints

_PASSED = np.array(
    [-1, 0, 1, 2, 3, 5, 8, 13, 21, 55]
)  # turns that a step may let go by, on arriving
_FEW = 60  # new operations; more are dispatched
_KEPT = 0.6, 0.4, 0.2, 0.1, 0.0  # the shares of the order in hand that may then stay
_PACE = 1.5  # while a step is placed, the job's later ones are taken to need this many times theirs


def take_in(outlook: Outlook, seen: Observation, sequence: Ints, added: Ints) -> Ints:
    """The sequence, with the operations `added` at its end brought to where they belong."""
    if len(added) <= _FEW:
        return _insert(outlook, seen, sequence, added)
    choices = redispatched(outlook.prior, seen, sequence[: -len(added)], _KEPT)
    outlook.look(seen, choices[0])
    return choices[outlook.best_of(choices)[0]]


def _insert(outlook: Outlook, seen: Observation, sequence: Ints, added: Ints) -> Ints:
    """Each new step in turn goes to its best machine and place, and nothing else changes.

    If precedences among the new jobs leave no such place, they stay at the end.
    """
    shop, whole = seen.shop, sequence
    operation, means = shop.modes.operation, outlook.mean_times[shop.modes.slot]
    outlook.look(seen, sequence)
    new = np.isin(operation[sequence], added)
    sequence, steps = sequence[~new], sequence[new]
    jobs = shop.job_of[operation[steps]]
    for job in dict.fromkeys(jobs.tolist()):
        own = steps[jobs == job]
        for k, i in enumerate(operation[own].tolist()):
            ends = outlook.mean_ends(sequence)
            by_end = np.argsort(ends, kind="stable")  # the same schedule, in the order of time
            sequence, ends = sequence[by_end], ends[by_end]
            before = np.isin(operation[sequence], [*shop.predecessors[i], *operation[own[:k]]])
            after = np.isin(operation[sequence], shop.successors[i])
            low, high = np.flatnonzero(before).max(initial=-1) + 1, np.append(after, True).argmax()
            if low > high:
                return whole
            arrival = (ends + shop.lags[operation[sequence]])[before].max(
                initial=max(0.0, shop.releases[i] - seen.now)
            )
            tried = _places(
                shop, i, sequence, ends, arrival + means[own[k]] / 2, (int(low), int(high))
            )
            rows = [_with_job(sequence, ends, means, own[k:], *each) for each in tried]
            mode, place, _ = tried[int(outlook.estimates(np.array(rows), 1).argmin())]
            sequence = np.insert(sequence, place, mode)
    return sequence


def _places(
    shop: Shop, i: int, sequence: Ints, ends: Floats, arrival: float, limits: tuple[int, int]
) -> list[tuple[int, int, float]]:
    """Modes and places to try for an operation, each with about when it would run there."""
    tried = []
    for machine, mode in shop.modes.on[i].items():
        turns = np.append(np.flatnonzero(shop.modes.machine[sequence] == machine), len(sequence))
        first = int(np.searchsorted(ends, arrival))
        chosen = turns[np.clip(np.searchsorted(turns, first) + _PASSED, 0, len(turns) - 1)]
        places = np.clip([first, *chosen[_PASSED != 0], len(sequence)], *limits)
        tried += [
            (mode, p, max(arrival, ends[p - 1] if p else 0.0))
            for p in dict.fromkeys(places.tolist())
        ]
    return tried


def _with_job(
    sequence: Ints, ends: Floats, means: Floats, steps: Ints, mode: int, place: int, start: float
) -> Ints:
    """The sequence with a job's next step in this mode and place, and the rest when they arrive."""
    steps = np.append(mode, steps[1:])
    later = np.searchsorted(ends, start + _PACE * np.cumsum(means[steps[:-1]]))
    return np.insert(sequence, np.append(place, np.maximum(place, later)), steps)


def redispatched(belief: Prior, seen: Observation, sequence: Ints, shares: Sequence[float]) -> Ints:
    """For each share, the sequence with that much of its front kept, and the rest dispatched.

    A rule takes in many jobs at once and leaves no machine idle, which a few moves cannot match.
    """
    graph, started, times = present(seen), seen.modes[list(seen.started)], belief.expected(seen)
    fronts = (np.append(started, sequence[: int(share * len(sequence))]) for share in shares)
    return np.array([dispatch(graph, times, front)[len(started) :] for front in fronts])
