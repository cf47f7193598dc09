"""The short cuts for plans with many candidates, and for very large shops."""

import numpy as np
import pytest

from controller import Setup
from controller.certificates.members import Members
from controller.floor import Floor
from controller.lookahead import candidates as module
from controller.lookahead.candidates import candidates
from controller.lookahead.pace import Pace
from controller.lookahead.remainder import Remainder
from planner.model.generate import classical_shop
from planner.model.laws import draw
from planner.model.schedule import Schedule
from tests import oracle
from tests.controller.support import follow_sequence, setup_with
from tests.planner.kernels.test_timing import random_sequence, shop_with_everything


def random_schedules(shop, rng, count=40):
    sequences = (random_sequence(shop, rng) for _ in range(count))
    return [Schedule.from_sequence(shop, sequence, rename=False) for sequence in sequences]


@pytest.mark.parametrize("seed", range(6))
def test_the_digests_tell_apart_exactly_the_continuations_that_differ(seed):
    rng = np.random.default_rng(seed)
    shop = shop_with_everything(rng, closes=False) if seed % 2 else classical_shop(3, 3, 0.3, seed)
    plan = candidates(Setup(shop=shop, schedules=tuple(random_schedules(shop, rng))))
    assert len(plan) >= module._MANY
    counts = []
    for seen, _ in follow_sequence(shop, plan.orders[0], shop.times.nominal).detail[:-1]:
        rest = Remainder(seen)
        wanted = rest.distinct(rest.continued(plan.orders))
        assert plan.distinct(seen).tolist() == wanted
        assert plan.distinct(seen, 7).tolist() == [k for k in wanted if k < 7]
        counts.append(len(wanted))
    assert counts[-1] < counts[0]


@pytest.mark.parametrize("objective", ["makespan", "total_completion"])
def test_the_table_of_forms_gives_each_members_value(objective):
    shop, rng = classical_shop(3, 3, 0.4, 1, objective), np.random.default_rng(0)
    schedules = random_schedules(shop, rng)
    members, points = Members(setup_with(shop, *schedules).plan), draw(shop, "extremes", 30, rng)
    assert members._tabled is not None
    wanted = np.array([oracle.value(shop, schedule, points) for schedule in schedules])
    assert members.values(points) == pytest.approx(wanted, rel=1e-12)


def test_only_a_very_large_shop_lets_events_pass_and_more_effort_lets_fewer():
    def looks(jobs, effort):
        shop = classical_shop(jobs, 10, 0.1)
        pace, seen = Pace(Setup(shop=shop, effort=effort)), Floor(shop).observe(0.0)
        return sum(pace.is_due(seen) for _ in range(60))

    assert looks(60, 0.01) == 60
    assert 0 < looks(300, 1.0) < looks(300, 2.0) < 60
