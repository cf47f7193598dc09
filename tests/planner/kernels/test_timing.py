"""The rule for starts and ends against a clock that ticks, and its faster copies against the rule.

All times here are whole numbers, so the answers must be equal, and not just close.
"""

from datetime import datetime

import numpy as np
import pytest

from planner.kernels.chains import critical_form, new_chains
from planner.kernels.evaluate import evaluate_sequences, new_sheet
from planner.kernels.playback import new_playback, play
from planner.model.graph import graph_of
from planner.model.hours import hours_of
from planner.model.jobs import Job, Operation, Option
from planner.model.machines import Breakdowns, Calendar, Machine
from planner.model.objective import AIMS
from planner.model.schedule import Schedule
from planner.model.shop import Shop

WEEK = 7  # The unit is a day.
SEEDS = range(150)


def shop_with_everything(rng, closes):
    def some(*values):
        return values[rng.integers(len(values))]

    def hours():
        if not closes:
            return {}
        return {
            "shifts": some(None, ((0, 5),), ((1, 3), (4, 7))),
            "closed": some((), ((3, 6),), ((9, 17),)),
            "open": some((), ((5, 8),), ((12, 23),)),
        }

    table = tuple((a, b, some(0, 1, 4)) for a in "ab" for b in "ab" if a != b)
    fragile = Breakdowns((5, 9), (1, 2))
    machines = (
        Machine("M1", changeovers=table, family="a", **hours()),
        Machine("M2", needs=some((), ("fitting",)), changeovers=some((), 2.0), **hours()),
        Machine("Vendor", unlimited=True, **hours()),
    )
    resources = (
        Machine("Ann", skills=("fitting",), breakdowns=fragile, **hours()),
        Machine("Bob", skills=("fitting", "welding"), **hours()),
        Machine("Die", breakdowns=fragile, **hours()),
    )
    operations = []
    for job in "ABC":
        for position in (1, 2, 3):
            names = rng.choice(["M1", "M2", "Vendor"], some(1, 1, 2), replace=False).tolist()
            operations.append(
                Operation.among(
                    job,
                    position,
                    [Option(name, 0, 3, 9, name) for name in names],
                    lag=some(0, 0, 2),
                    family=some("a", "b", None),
                    needs=some((), (), ("fitting",), ("Die",), ("welding", "Die")),
                    release=some(0, 0, 0, 11),
                )
            )
    return Shop(
        tuple(operations),
        some("job", "job", "open"),
        some((), (("A.1", "B.2"),)),
        some(*AIMS),
        tuple(Job(name, some(0, 4), some(5, 20), some(1, 3)) for name in "ABC"),
        machines,
        calendar=Calendar(datetime(2027, 1, 4), "days"),
        resource_list=resources,
    )


def random_sequence(shop, rng):
    order = []
    while len(order) < len(shop):
        done = set(order)
        ready = [i for i in range(len(shop)) if i not in done and done >= {*shop.predecessors[i]}]
        order.append(ready[rng.integers(len(ready))])
    return np.array([rng.choice(shop.modes.of(i)) for i in order])


def ticked(shop, sequence, times, outages):
    """The starts and the ends, found by looking at one day after another."""
    everything = list(shop.all_resource_named.values())

    def works(r, day):
        own = everything[r]
        on_shift = own.shifts is None or any(a <= day % WEEK < b for a, b in own.shifts)
        stopped = any(a <= day < b for a, b in (*own.closed, *outages.get(r, ())))
        return (on_shift or any(a <= day < b for a, b in own.open)) and not stopped

    def work(held, day, amount):
        while not all(works(r, day) for r in held):
            day += 1
        start = day
        while amount:
            amount -= all(works(r, day) for r in held)
            day += 1
        return start, day

    free, family, cleared = {}, {0: "a"}, {}
    starts, ends = np.zeros(len(shop)), np.zeros(len(shop))
    for mode in sequence:
        i, m = shop.modes.operation[mode], shop.modes.machine[mode]
        op, crew = shop.operations[i], shop.modes.resources[mode]
        set_up = 0 if everything[m].unlimited else free.get(m, 0)
        if m in family and (change := everything[m].changeover(family[m], op.family)):
            set_up = work([m], set_up, change)[1]
        waits = [set_up, op.release, shop.job_named[op.job].release, free.get(op.job, 0)]
        waits += [free.get(r, 0) for r in crew] + [cleared[k] for k in shop.predecessors[i]]
        starts[i], ends[i] = work([m, *crew], max(waits), times[shop.modes.slot[mode]])
        free |= dict.fromkeys([m, *crew], ends[i])
        free[op.job] = cleared[i] = ends[i] + op.lag
        family[m] = op.family
    return starts, ends


def case(seed, closes=True):
    rng = np.random.default_rng(seed)
    shop = shop_with_everything(rng, closes and seed % 3 > 0)
    draws = rng.choice([0.0, 1, 2, 3, 9], (3, len(shop.times)))
    return shop, random_sequence(shop, rng), draws


def played(graph, sequence, times, outages=None):
    table = np.full((2 if outages else 0, graph.machines, 2), np.inf)
    for r, spans in (outages or {}).items():
        table[:, r] = spans
    playback = new_playback(graph)
    return play(graph, sequence, times, table, playback), playback.operations


def test_the_rule_agrees_with_a_ticking_clock():
    for seed in SEEDS:
        shop, sequence, draws = case(seed)
        outages = {0: [(2, 4), (10, 11)], 3: [(3, 6), (8, 15)], 5: [(0, 1), (14, 16)]}
        outages = outages if seed % 2 else {}
        starts, ends = ticked(shop, sequence, draws[0], outages)
        value, operations = played(graph_of(shop), sequence, draws[0], outages)
        assert operations["start"].tolist() == starts.tolist(), seed
        assert operations["end"].tolist() == ends.tolist(), seed
        assert value == shop.value(ends), seed
        as_closed_time = graph_of(shop)._replace(hours=hours_of(shop, outages))
        assert played(as_closed_time, sequence, draws[0])[0] == value, seed


def test_the_faster_copies_agree_with_the_rule():
    for seed in SEEDS:
        shop, sequence, draws = case(seed)
        graph, values = graph_of(shop), np.empty((1, len(draws)))
        sheet, chains = new_sheet(graph, len(draws), keep_ends=True), new_chains(graph, sequence)
        evaluate_sequences(graph, sequence[None], draws.T.copy(), sheet, values)
        for d, times in enumerate(draws):
            value, operations = played(graph, sequence, times)
            form = np.empty(graph.slots + 1)
            assert critical_form(chains, times, form) == values[0, d] == value, seed
            assert chains.nodes["end"][:-1].tolist() == operations["end"].tolist(), seed
            assert sheet.ends[:, d].tolist() == operations["end"].tolist(), seed
            assert graph.closes or form @ [*times, 1] == value, seed


def test_an_operation_is_critical_exactly_when_its_delay_costs():
    for seed in SEEDS[:40]:
        shop, sequence, draws = case(seed, closes=False)
        graph, times = graph_of(shop), draws[0]
        value, operations = played(graph, sequence, times)
        for mode in sequence:
            longer = times.copy()
            longer[shop.modes.slot[mode]] += 0.25
            costs = played(graph, sequence, longer)[0] > value
            assert operations["critical"][shop.modes.operation[mode]] == costs, seed


@pytest.mark.parametrize("rename", [True, False])
def test_a_schedule_keeps_its_value_through_its_orders(rename):
    for seed in SEEDS[:60]:
        shop, sequence, draws = case(seed)
        schedule = Schedule.from_sequence(shop, sequence, rename=rename)
        job_orders = schedule.job_orders(shop) if shop.kind == "open" else None
        assert Schedule.from_orders(shop, schedule.orders(shop), job_orders) == schedule, seed
        values = [played(graph_of(shop), each, draws[0])[0] for each in (sequence, schedule.array)]
        assert values[0] == values[1], seed
