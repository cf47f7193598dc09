"""Placing a quote's new jobs in a sequence, while all other steps stay as they are.

A controller takes in a job where the objective as a whole is best. A quote asks two other things:
where the job ends soonest whatever that costs, and where it ends soonest without harm. A *place*
is an index in the sequence: the new step goes ahead of the later steps of its machine and people.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from planner.kernels.clock import quick_finish
from planner.model.graph import JOB
from planner.numeric import EPS, Flags, Floats, Ints
from sim.forecast.draws import TrialDraws
from sim.forecast.player import Player

_MODES_TRIED = 4  # for each step and place; they are the most promising at the mean times
_MODES_PLACED = 16  # for each step; their places are listed


class _Placement(NamedTuple):
    """One way to put a step into a sequence. They sort by the step's end at the mean times."""

    end: float
    minus_place: int
    """It sorts the later of two places with the same end first, since that one delays less."""
    mode: int

    @property
    def place(self) -> int:
        return -self.minus_place


class Placer:
    """Places new steps. `sequence` has the other steps first, and then the `new` ones."""

    def __init__(self, trial: TrialDraws, sequence: Ints, new: Flags, frozen: Flags) -> None:
        self._trial, self._shop, self._graph = trial, trial.shop, trial.graph
        self._operation, self._new = self._shop.modes.operation, new
        self._mean_times = trial.times.mean(axis=0)
        self._fixed = frozen.copy()
        self._fixed[list(self._shop.running)] = True
        is_new = new[self._operation[sequence]]
        self._steps = sequence[is_new]
        self._others = self._by_start(sequence[~is_new], self._steps)

    def first(self) -> Ints:
        """The new jobs wait for nothing but what is running or frozen, or what they need.

        A step that arrives in three days does not keep its machine idle until then: work that is
        over before it arrives, in every trial draw, stays ahead of it.
        """
        ahead = self._must_stay_ahead()[self._operation[self._others]]
        front, back = self._others[ahead], self._others[~ahead]
        for k in range(len(self._steps)):
            rest = np.append(self._steps[k + 1 :], back)
            options = self._placements(front, self._steps[k], rest, only_last=True)[:_MODES_TRIED]
            i = self._operation[self._steps[k]]
            ends = [
                self._trial.ends(np.r_[front, each.mode, rest])[:, i].mean() for each in options
            ]
            front = np.append(front, options[int(np.argmin(ends))].mode)
        front, steps = np.split(front, [np.count_nonzero(ahead)])
        return self._with_gaps_filled(front, self._by_start(steps, back, front), back)

    def soonest_allowed(self, allowed: Callable[[Ints, float], bool], tries: int) -> Ints:
        """Give each new step in turn the soonest of about so many places that is `allowed`.

        `allowed` is given a whole sequence, in which the later new steps go last, and the share of
        the new work that has been placed. Going last harms nobody, so that is always allowed.
        """
        placed, steps = self._others, self._steps
        work = self._mean_times[self._shop.modes.slot[steps]].cumsum()
        shares = work / work[-1] if work[-1] else np.ones(len(steps))
        for k, share in enumerate(shares.tolist()):
            rest = steps[k + 1 :]
            options = self._placements(placed, steps[k], rest)
            last = next(n for n, each in enumerate(options) if each.place == len(placed))
            chosen = options[last]
            # Harm falls as the place gets later, but not steadily: a gap in a queue is free.
            stride = max(1, -(-last // max(1, tries)))
            for n in range(0, last, stride):
                if allowed(self._with(placed, options[n], rest), share):
                    skipped = options[max(0, n - stride + 1) : n][-tries:]
                    sooner = (p for p in skipped if allowed(self._with(placed, p, rest), share))
                    chosen = next(sooner, options[n])
                    break
            placed = self._by_start(np.insert(placed, chosen.place, chosen.mode), rest)
        return placed

    @staticmethod
    def _with(placed: Ints, option: _Placement, rest: Ints) -> Ints:
        return np.concatenate((placed[: option.place], [option.mode], placed[option.place :], rest))

    def _by_start(self, part: Ints, after: Ints, before: Ints | None = None) -> Ints:
        """Sort a part of a sequence by its starts at the mean times. The schedule stays as is."""
        whole = np.concatenate((part, after) if before is None else (before, part, after))
        starts = Player(self._shop, whole).play(self._mean_times)[1]["start"]
        return part[starts[self._operation[part]].argsort(kind="stable")]

    def _must_stay_ahead(self) -> Flags:
        """What is running or frozen, what a new step needs, and all that those wait for."""
        player = Player(self._shop, np.append(self._others, self._steps))
        ahead = self._fixed.copy()
        for i in player.order[::-1].tolist():
            if self._new[i]:
                ahead[list(self._shop.predecessors[i])] = True
            elif ahead[i]:
                ahead[player.waits_for[i]] = True
        return ahead

    def _with_gaps_filled(self, front: Ints, steps: Ints, back: Ints) -> Ints:
        """Let each new step be passed by as much of the work behind it as delays no new step."""
        latest = self._trial.ends(np.concatenate((front, steps, back)))[:, self._new] * (1 + EPS)

        def delays(count: int) -> bool:
            trial = np.concatenate((front, back[:count], steps, back[count:]))
            return bool((self._trial.ends(trial)[:, self._new] > latest).any())

        while len(steps):
            count = bisect_left(range(1, len(back) + 1), True, key=delays)
            front = np.concatenate((front, back[:count], steps[:1]))
            steps = steps[1:]
            back = self._by_start(back[count:], steps[:0], np.append(front, steps))
        return np.append(front, back)

    def _placements(
        self, placed: Ints, step: int, rest: Ints, only_last: bool = False
    ) -> list[_Placement]:
        """The ways to put a step among those `placed`, soonest first. The `rest` go after all."""
        shop, graph, i = self._shop, self._graph, int(self._operation[step])
        played = Player(shop, np.r_[placed, step, rest]).play(self._mean_times)[1]
        operations, holds = self._operation[placed], graph.holds[placed]
        before = np.isin(operations, shop.predecessors[i]) | (
            holds[:, JOB] == graph.holds[step, JOB]
        )
        arrival = played["cleared"][operations[before]].max(initial=shop.releases[i])
        first = len(placed) if only_last else int(np.flatnonzero(before).max(initial=-1)) + 1
        ends = played["end"][operations]
        found = [
            placement
            for mode in self._promising_modes(i, holds, ends)
            for placement in self._places(mode, holds, ends, operations, first, arrival)
        ]
        return sorted(found)

    def _promising_modes(self, i: int, holds: Ints, ends: Floats) -> list[int]:
        """An operation's modes or, of very many, those whose holders run out of work soonest."""
        graph, modes = self._graph, np.array(self._shop.modes.of(i))
        busy_until = np.zeros(graph.machines + len(graph.jobs) + 1)
        np.maximum.at(busy_until, holds, ends[:, None])
        busy_until[graph.machines :] = 0.0  # The jobs, and the padding, which is the index -1.
        done = (
            busy_until[graph.holds[modes]].max(axis=1)
            + self._mean_times[graph.modes["slot"][modes]]
        )
        return [int(mode) for mode in modes[done.argsort(kind="stable")[:_MODES_PLACED]]]

    def _places(
        self, mode: int, holds: Ints, ends: Floats, operations: Ints, first: int, arrival: float
    ) -> Iterator[_Placement]:
        """A mode's places from `first` on: ahead of each step that shares a holder, and last."""
        graph, own = self._graph, self._graph.holds[mode]
        shares = np.asarray(np.isin(holds, own[own >= 0]).any(axis=1))
        first = max(
            first, int(np.flatnonzero(shares & self._fixed[operations]).max(initial=-1)) + 1
        )
        free = np.maximum.accumulate(np.append(max(0.0, arrival), np.where(shares, ends, 0.0)))
        calendar, slot = int(graph.modes["calendar"][mode]), graph.modes["slot"][mode]
        for place in (*(first + np.flatnonzero(shares[first:])).tolist(), len(holds)):
            end = quick_finish(graph.hours, calendar, free[place], self._mean_times[slot])
            yield _Placement(end, -place, mode)
