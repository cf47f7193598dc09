"""What the two faster copies of the timing rule gain.

    python -m benchmarks.timing

`planner.kernels.timing` says when an operation starts and ends. The local searches' chains and
the evaluation of many draws each repeat that rule in another form. This times all three on the same
schedule and the same draws, inside compiled loops, and checks that their values are equal.
"""

import time
from collections.abc import Callable
from functools import partial

import numpy as np

from planner.kernels import timing
from planner.kernels.chains import Chains, new_chains, time_chains
from planner.kernels.jit import kernel
from planner.model.generate import classical_shop
from planner.model.graph import Graph, graph_of
from planner.model.laws import draw
from planner.numeric import Floats, Ints, stream
from planner.search.evaluate import evaluate_sequences
from planner.search.solve import solve


@kernel
def by_the_rule(
    graph: Graph, timeline: timing.Timeline, sequence: Ints, draws: Floats, values: Floats
) -> None:
    """Fill `values` by appending one operation after another to a timeline."""
    for d in range(len(draws)):
        timing.reset(timeline)
        for number in sequence:
            ready = timing.ready_time(graph, timeline, number)
            end = timing.work_end(graph, number, ready, draws[d, graph.modes[number].slot], None)
            timing.append(graph, timeline, number, end)
        values[d] = timing.objective(graph, timeline)


@kernel
def by_chains(chains: Chains, draws: Floats, values: Floats) -> None:
    """Fill `values` as a local search would."""
    for d in range(len(draws)):
        values[d] = time_chains(chains, draws[d], 0)


def seconds(call: Callable[[], object]) -> float:
    """The least processor time of 50 calls, after one that may have to compile."""
    call()
    taken = []
    for _ in range(50):
        began = time.process_time()
        call()
        taken.append(time.process_time() - began)
    return min(taken)


def main() -> None:
    for jobs, machines in (10, 10), (30, 20):
        shop = classical_shop(jobs, machines, 0.2)
        graph, sequence = graph_of(shop), solve(shop, work=1e4).schedule.array
        draws, values = draw(shop, "uniform", 1024, stream(0, "timing")), np.empty((2, 1024))
        timeline, chains = timing.new_timeline(graph), new_chains(graph, sequence)
        rule = seconds(partial(by_the_rule, graph, timeline, sequence, draws, values[0]))
        chained = seconds(partial(by_chains, chains, draws, values[1]))
        # A search values many schedules on the same draws, so they are turned round only once.
        evaluate = partial(evaluate_sequences, graph, np.tile(sequence, (16, 1)), draws)
        together = seconds(evaluate) / 16
        assert values[0].tolist() == values[1].tolist() == evaluate()[0].tolist()
        print(
            f"{jobs}×{machines}: against the rule, chains are {rule / chained:.1f} times as fast, "
            f"and many draws at once {rule / together:.1f} times"
        )


if __name__ == "__main__":
    main()
