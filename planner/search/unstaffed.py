"""The shop as it would be if its operations needed no people.

Every schedule of the real shop is one of that shop too, and no worse there. So its optimum is a
lower bound, which is exact wherever there are people enough. It is also far easier to prove, since
without a choice of people the faster exact search applies.
"""

import numpy as np

from planner.kernels.exact import can_learn
from planner.model.graph import FIRST_RESOURCE, Graph, without_pools
from planner.numeric import Floats, Ints


def without_resources(graph: Graph, times: Floats) -> tuple[Graph, Ints] | None:
    """The graph without resources, and the quickest mode of each operation, which it keeps.

    Each operation has a slot of its own there. Returns None unless the only choice of modes is who
    does the work, and the faster exact search suits what is left.
    """
    modes, firsts = graph.modes, graph.first[:-1]
    if not (graph.has_resources and graph.flexible):
        return None
    if (modes["machine"] != modes["machine"][firsts][modes["operation"]]).any():
        return None
    kept = np.lexsort((times[modes["slot"]], modes["operation"]))[firsts]
    own = modes[kept]
    own["slot"], own["release"] = (
        np.arange(graph.size),
        np.minimum.reduceat(modes["release"], firsts),
    )
    relaxed = graph._replace(
        modes=own,
        first=np.arange(graph.size + 1),
        slots=graph.size,
        holds=graph.holds[kept, :FIRST_RESOURCE].copy(),
    )
    return (without_pools(relaxed), kept) if can_learn(relaxed) else None
