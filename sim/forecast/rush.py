"""Giving jobs that are announced later a place in a fixed sequence, which must not foresee them.

A controller would put such a job among the work that has not begun when the job comes. A fixed
sequence has to serve for all draws, so here the job goes behind whatever *may* have begun by then.
Among the places that are left, it takes the best, just as it would with a controller.
"""

import numpy as np

from controller.lookahead.insertion import DrawJudge, insert_jobs
from controller.revision import carried
from planner.budget import Progress
from planner.model.graph import MACHINE
from planner.model.laws import Law, draw, quantile
from planner.model.shop import Shop
from planner.numeric import Flags, Ints, stream
from sim.forecast.player import Player, graph_without_foresight

_DRAWS = 16  # on which places are compared
_ROUNDS = 2  # in which every new step may move again
_RARE = 0.001  # A lognormal time has no least value, so this quantile stands for it.


def with_later_jobs(shop: Shop, sequence: Ints, belief: Law, seed: int, progress: Progress) -> Ints:
    """Extend a sequence of the jobs that are known at time 0 to the whole shop."""
    known = shop.known_at(0)
    announcements = sorted({job.announced for job in shop.job_list} - {0})
    for k, at in enumerate(announcements):
        progress("taking in the jobs that are announced later", k / len(announcements))
        larger, player = shop.known_at(at), Player(known, sequence)
        begun = np.zeros(len(larger), np.bool_)
        begun[: len(known)] = _may_have_begun(player, belief, at)
        starts = player.play(known.times.nominal)[1]["start"][player.order]
        whole = carried(sequence[starts.argsort(kind="stable")], known, larger)
        times = draw(larger, belief, _DRAWS, stream(seed, "forecast announcements", k))
        judge = DrawJudge(larger, graph_without_foresight(larger), times)
        added = np.arange(len(known), len(larger))
        sequence = insert_jobs(judge, whole, added, stay_ahead=begun, rounds=_ROUNDS)
        known = larger
    return sequence


def _may_have_begun(player: Player, belief: Law, at: float) -> Flags:
    """The operations that can start before a time, or have their machines set up before it."""
    least = player.shop.times.lower
    if belief == "lognormal":
        least = np.minimum(least, quantile(player.shop, belief, np.array([_RARE])))
    played, before = player.play(least)[1], player.previous[:, MACHINE]
    machine_free = np.where(before < 0, 0.0, played["end"][before])
    return np.asarray((played["start"] < at) | ((player.changeovers > 0) & (machine_free < at)))
