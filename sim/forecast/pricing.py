"""What a change to a published sequence must gain in order to be worth making.

The published sequence is that of the *baseline*, an earlier forecast. A step's *turn* is its place
in a queue, behind one particular step.

The unit of all prices is the *least gain*. That is the price of changing the next few steps of one
machine, since people have made ready for those. Changes further ahead, and changes of who does a
step, cost a small part of it. That keeps the search from making changes that gain nothing. Missing
a date that the baseline promised has a price too, even for a job that would still be on time.
"""

import numpy as np

from planner.kernels.departure import ANCHORED_MODE, Anchor, departure
from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, graph_of
from planner.numeric import NEAR, Flags, Ints
from sim.forecast.carrying import Carried
from sim.forecast.changes import NEXT_STEPS
from sim.forecast.draws import TrialDraws
from sim.forecast.player import Player

# The prices of single changes, as shares of the least gain.
_OTHER_TURN = 0.01  # A step follows another step on its machine. One move makes up to three such.
_OTHER_MACHINE = 0.01
_OTHER_PERSON = 0.002
_OTHER_TURN_OF_PERSON = 0.001
_FROZEN_PERSON = 0.25  # A frozen step has other people.
_BROKEN_PROMISE = 0.5  # A job misses the date that it was promised.

_USUAL_SLIP = 0.03  # by which a promise is missed, as a share of the time until all is done

_USUAL_GAIN = 0.005  # of the objective's size
_USUAL_MACHINES = 15  # A sum over a larger shop is larger, but one machine's list matters no more.


class Pricing:
    """The cost of a sequence: its mean objective, plus the price of departing from a baseline.

    Attributes:
        anchor: The prices, for the annealing kernel.
        next_steps: Which operations are among the first `NEXT_STEPS` that wait for a machine.
        promise_weight: The price of each unit of time by which a promised date is missed. The
            annealer takes this in place of a price for the miss itself, which has no slope.
    """

    def __init__(self, carried: Carried, trial: TrialDraws, least_gain: float) -> None:
        self.carried, self.trial, self.least_gain = carried, trial, least_gain
        shop, player = carried.shop, Player(carried.shop, carried.sequence)
        graph, operation = graph_of(shop), shop.modes.operation
        planned = graph.holds[player.modes]
        places = _places_in_queues(planned[:, MACHINE], player.order, np.ones(len(shop), bool))
        turns = _places_in_queues(planned[:, MACHINE], player.order, carried.kept)
        has_queue = planned[:, MACHINE] < len(shop.machines)
        self.next_steps: Flags = carried.kept & has_queue & (turns < NEXT_STEPS)

        modes = np.zeros(len(operation), ANCHORED_MODE)
        modes["operation"], modes["place"] = operation, places[operation]
        modes["machine"] = planned[operation, MACHINE]
        place_prices = np.where(carried.frozen, np.inf, self.next_steps * least_gain)
        modes["place_price"] = place_prices[operation]
        differs = graph.holds != planned[operation]
        person_price = np.where(carried.frozen, _FROZEN_PERSON, _OTHER_PERSON)[operation]
        prices = _OTHER_MACHINE * differs[:, MACHINE]
        prices += person_price * differs[:, FIRST_RESOURCE:].any(axis=1)
        modes["price"] = least_gain * prices * carried.kept[operation]

        link_prices = np.full(planned.shape, _OTHER_TURN_OF_PERSON)
        link_prices[:, [MACHINE, JOB]] = _OTHER_TURN
        link_prices *= least_gain * carried.kept[:, None]
        count = graph.machines + len(graph.jobs)
        scratch = np.empty((count, 2), np.int64), np.empty(count)
        holds = np.array(graph.holds, np.int64)
        self.anchor = Anchor(modes, holds, player.previous, link_prices, *scratch)
        usual_slip = _USUAL_SLIP * carried.promised[np.isfinite(carried.promised)].max(initial=0.0)
        self.promise_weight = _BROKEN_PROMISE * least_gain / usual_slip if usual_slip > 0 else 0.0

    def price(self, sequence: Ints) -> float:
        """The price of the sequence's changes. It is infinite if anything frozen has moved."""
        price = departure(self.anchor, sequence.astype(np.uint32))
        if self.promise_weight:
            completions = self.carried.shop.completions(self.trial.ends(sequence))
            misses = np.count_nonzero(completions * (1 - NEAR) > self.carried.promised)
            price += _BROKEN_PROMISE * self.least_gain * int(misses) / len(completions)
        return price

    def changed_machines(self, sequence: Ints) -> Ints:
        """The machines on which the sequence has other next steps than the baseline."""
        modes, anchor = np.sort(sequence), self.anchor
        planned, machines = anchor.modes[modes], anchor.holds[modes, MACHINE]
        order = anchor.modes["operation"][sequence]
        places = _places_in_queues(machines, order, np.ones(len(order), bool))
        displaced = (machines != planned["machine"]) | (places != planned["place"])
        return np.unique(planned["machine"][displaced & self.next_steps])

    def with_discount(self, machines: Ints, share: float) -> Anchor:
        """The anchor in which changing these machines' next steps has a share of its price."""
        modes = self.anchor.modes.copy()
        modes["place_price"][np.isin(modes["machine"], machines)] *= share
        return self.anchor._replace(modes=modes)

    def cost(self, sequence: Ints) -> float:
        """The mean objective on the trial draws, plus the price."""
        return self.trial.mean(sequence) + self.price(sequence)


def usual_least_gain(trial: TrialDraws, sequence: Ints) -> float:
    """The least gain for a user who gives none: about 0.5% of what the sequence achieves.

    An objective with due dates may be near 0 however much is at stake. It then takes its scale
    from the length of the work instead.
    """
    shop = trial.shop
    if not shop.aim.summed:
        return _USUAL_GAIN * float(trial.ends(sequence).max(axis=1).mean())
    share = _USUAL_GAIN * min(1.0, _USUAL_MACHINES / len(shop.machines))
    one_step = float(np.median(shop.nominal) * np.median(shop.criterion.groups["weight"]))
    return max(share * abs(trial.mean(sequence)), one_step / 4)


def _places_in_queues(queue_of: Ints, order: Ints, counted: Flags) -> Ints:
    """For each operation, how many `counted` operations are ahead of it in its queue."""
    places, lengths = np.zeros(len(order), np.int64), dict[int, int]()
    for i, queue in zip(order.tolist(), queue_of[order].tolist(), strict=True):
        places[i] = lengths.get(queue, 0)
        lengths[queue] = places[i] + counted[i]
    return places
