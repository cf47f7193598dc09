"""Set cover: choosing a few columns of a table of flags, so that each row has a flag in one of
them.

For a plan, the rows are points of the box and the columns are schedules. A flag says that a
schedule is good enough at a point. There is a quick local search, and an exact method on top of
HiGHS.
"""

from collections.abc import Sequence

import numpy as np

from planner.budget import Budget, LimitReached
from planner.numeric import Flags, Ints

_NODES = 500  # of one integer programme
_SURE = 1e-6  # a fractional bound must pass a whole number by this much


def swap_search(
    covers: Flags,
    start: Sequence[int],
    most: int,
    steps: int,
    rng: np.random.Generator,
    budget: Budget,
) -> list[int] | None:
    """Find a cover with at most `most` columns by local search, or return None after `steps`.

    The search begins with the columns `start`. Each step brings in a column for a row that is not
    covered, in place of the column that is least missed. Rows that stay uncovered weigh ever more.
    """
    chosen, weights = list(start), np.ones(len(covers), np.int64)
    for _ in range(steps + most):
        budget.check()
        counts = covers[:, chosen].sum(axis=1)
        if not len(bare := np.flatnonzero(counts == 0)):
            return chosen
        if not len(options := np.flatnonzero(covers[rng.choice(bare)])):
            return None
        table = covers[:, options]
        budget.charge(80 + table.size / 400 + 5 * len(chosen))
        gains = weights[bare] @ table[bare]
        if len(chosen) < most:
            chosen.append(int(options[gains.argmax()]))
            continue
        # The column that came in last stays, or the search would only go back and forth.
        alone = (np.flatnonzero(covers[:, k] & (counts == 1)) for k in chosen[: max(1, most - 1)])
        scores = np.array([gains - weights[rows] @ ~table[rows] for rows in alone])
        leaving, coming = divmod(int(scores.argmax()), len(options))
        del chosen[leaving]
        chosen.append(int(options[coming]))
        weights[bare] += 1
    return None


def maximal(covers: Flags, budget: Budget) -> Ints:
    """The columns that no other column makes needless by having all their flags.

    Of equal columns, the first is kept.
    """
    bits = np.packbits(covers.T, axis=1)
    words = np.ascontiguousarray(np.pad(bits, ((0, 0), (0, -bits.shape[1] % 8)))).view(np.uint64)
    distinct = np.sort(np.unique(words, axis=0, return_index=True)[1])
    kept, lacking = list[int](), np.empty_like(words)
    for k in distinct[np.argsort(-covers.sum(axis=0)[distinct], kind="stable")].tolist():
        if (lacking[: len(kept)] & words[k]).any(axis=1).all():
            lacking[len(kept)] = ~words[k]
            kept.append(k)
    budget.charge(len(words) + len(distinct) * (8 + len(kept) * (5 + words.shape[1]) / 800))
    return np.array(kept, np.int64)


def fewest_possible(covers: Flags, budget: Budget) -> tuple[float, Ints]:
    """A lower bound on the size of a cover, and some rows that alone need that many columns.

    The bound is worked out from the weights that a linear programme gives the rows.
    """
    from scipy.optimize import linprog
    from scipy.sparse import csr_array

    if len(bare := np.flatnonzero(~covers.any(axis=1))):
        return np.inf, bare[:1]
    table = csr_array(covers[:, maximal(covers, budget)].T, dtype=np.float64)
    result = linprog(-np.ones(len(covers)), table, np.ones(table.shape[0]), method="highs-ds")
    budget.charge(3000 + table.nnz * (1 + result.nit / 300))
    if not result.success:
        return 1, np.arange(len(covers))
    weights = np.where(result.x > 1e-9, result.x, 0.0)
    return np.ceil(weights.sum() / (table @ weights).max() - _SURE), np.flatnonzero(weights)


def find_cover(covers: Flags, most: int, fewest: bool, budget: Budget) -> list[int] | Ints:
    """Find a cover with at most `most` columns, or prove that there is none.

    Returns either a list of columns that cover, or an array of rows that so few columns cannot
    cover. With `fewest`, the search goes on for the shortest list. Raises `LimitReached`.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp
    from scipy.sparse import csr_array

    budget.check()
    if most == 1:
        return np.flatnonzero(covers.all(axis=0))[:1].tolist() or np.arange(len(covers))
    needed, rows = fewest_possible(covers, budget)
    if needed > most:
        return rows
    columns = maximal(covers, budget)
    table, ones = csr_array(covers[:, columns], dtype=np.float64), np.ones(len(columns))
    node_work = 300 + table.nnz / 2
    result = milp(
        ones,
        constraints=[LinearConstraint(table, lb=1), LinearConstraint(ones, ub=most)],
        integrality=ones,
        bounds=Bounds(0, 1),
        options={
            "node_limit": int(np.clip(budget.left / node_work, 1, _NODES)),
            "time_limit": max(budget.seconds_left, 1e-3),
            "mip_rel_gap": 0.02 if fewest else 1.0,
        },
    )
    budget.charge(3000 + node_work * (40 + (result.get("mip_node_count") or 0)))
    if result.x is not None:
        return [int(k) for k in columns[result.x > 0.5]]
    if result.status != 2:  # that is, unless it is infeasible
        raise LimitReached("time" if budget.out_of_time else "work")
    return np.arange(len(covers))
