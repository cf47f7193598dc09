"""A user's controller, written against the release. It uses each name that was documented."""

import numpy as np

from controller import Controller, Decision, Observation, Setup, dispatch, follow


def last_order(setup: Setup):
    candidate = setup.plan.candidates[-1]
    return candidate.name, candidate.schedule.order


class LastCandidate(Controller):
    def __init__(self, setup: Setup):
        assert (setup.belief, setup.seed) == ("triangular", 7) and setup.effort > 0
        shop = setup.shop
        for i, op in enumerate(shop.operations):
            assert (op.id, op.job) == (shop.ids[i], shop.jobs[shop.job_of[i]])
            assert op.machine == shop.machines[shop.machine_of[i]]
            assert (op.lower, op.upper) == (shop.lower[i], shop.upper[i])
            assert op.nominal == shop.nominal[i]
        self.name, self.order = setup.once(last_order)
        self.ended = set()

    def decide(self, seen: Observation) -> Decision:
        self.ended.update(seen.completed)
        ended, (lower, upper) = sorted(self.ended), seen.box
        assert set(seen.started) == self.ended | set(seen.running)
        assert (seen.waiting == np.isnan(seen.starts)).all()
        assert seen.waiting[list(seen.ready)].all()
        assert (lower[ended] == seen.times[ended]).all() and (upper[ended] == lower[ended]).all()
        assert (seen.starts[ended] <= seen.now).all() and (lower >= seen.shop.lower).all()
        assert not seen.done and not seen.overruns
        decision = Decision(
            start=follow(seen, self.order),
            reason="the last candidate",
            following=self.name,
            remaining=1,
            switched=False,
            order=self.order,
        )
        assert decision.held == ()
        return decision


class OneAtATime:
    """Does what no built-in controller would."""

    def decide(self, seen):
        return Decision(() if seen.running else dispatch(seen, seen.ready[::-1])[:1], "alone")
