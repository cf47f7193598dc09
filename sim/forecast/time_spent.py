"""Where each job's time goes, from time 0 until it is complete.

A job is followed step by step through each draw. Before a step it waits for one thing after
another: the lag of a finished step, its release, other jobs that must come first, its machine, and
then its people and tools. Each is charged with the time by which it is later than all before it.
So the parts never overlap, and they add up to the job's completion exactly.

Where people are scarce, a machine's queue is long because the machine stands idle for want of them.
So as much of the wait for a machine as the step's person was busier than the machine is charged to
that person.
"""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from planner.model.graph import FIRST_RESOURCE, JOB, MACHINE, graph_of
from planner.model.shop import Shop
from planner.numeric import EPS, NEAR, Floats, Records
from sim.forecast.player import Player


class TimeSpent(NamedTuple):
    """The mean parts of the time until a job, or one step, is complete. All are elapsed time."""

    release: float
    """Waiting for the job's release or a step's own, as for material."""
    work: float
    """Being worked on, here or at a vendor."""
    lags: float
    """The lags after steps, as for cooling or transport."""
    closed: float
    """Having its turn while the machine or a person is off shift, closed or under repair."""
    waiting: dict[str, float]
    """Queueing, by the name of the machine, resource or job that is waited for, longest first."""

    @property
    def total(self) -> float:
        """The sum of all parts."""
        return self.release + self.work + self.lags + self.closed + sum(self.waiting.values())


class TimeAccounts:
    """Adds up the parts of each step's time over blocks of played draws."""

    def __init__(self, player: Player) -> None:
        self._player, shop = player, player.shop
        self._previous = player.previous
        self._slots = shop.modes.slot[player.modes]
        self._work_done = np.nan_to_num(shop.times.elapsed[self._slots])
        self._lag_ends = _ends_of_past_lags(shop)
        self._links = [(a, b) for a, b in shop.arcs if a != self._previous[b, JOB]]
        self._draws = 0
        self._release, self._work, self._lags, self._closed = np.zeros((4, len(shop)))
        self._queueing = np.zeros(self._previous.shape)
        self._for_links = np.zeros(len(self._links))

    def add(self, times: Floats, played: Records) -> None:
        """Count a block of draws. Both arrays have a row for each draw."""
        shop, previous = self._player.shop, self._previous
        ends, cleared = played["end"], played["cleared"]
        now = np.where(previous[:, JOB] < 0, 0.0, cleared[:, previous[:, JOB]])

        def wait_until(time: Floats) -> Floats:
            waited = np.maximum(time - now, 0.0)
            np.maximum(now, time, out=now)
            return np.asarray(waited.sum(axis=0))

        self._lags += wait_until(self._lag_ends) + len(times) * shop.lags
        self._release += wait_until(shop.releases)
        for k, (before, after) in enumerate(self._links):
            self._for_links[k] += np.maximum(cleared[:, before] - now[:, after], 0.0).sum()
            now[:, after] = np.maximum(now[:, after], cleared[:, before])
        arrival = now.copy()
        for column in (MACHINE, *range(FIRST_RESOURCE, previous.shape[1])):
            free = np.where(previous[:, column] < 0, 0.0, ends[:, previous[:, column]])
            if column == MACHINE:
                free = np.fmax(free, played["changeover_end"])
            self._queueing[:, column] += wait_until(free)
            if column == MACHINE and shop.has_resources:
                self._charge_busier_people(played, arrival, now)
        work = times[:, self._slots] - self._work_done
        paused = ends - now - work
        self._work += work.sum(axis=0)
        self._closed += np.where(paused > EPS * ends, paused, 0.0).sum(axis=0)
        self._draws += len(times)

    def _charge_busier_people(self, played: Records, begins: Floats, ends: Floats) -> None:
        """Of the waits for machines, from `begins` to `ends`, pass on what is due to resources."""
        holds = graph_of(self._player.shop).holds[self._player.modes]
        order, busy = self._player.order, np.zeros((*begins.shape, holds.shape[1]))
        for holder in range(len(self._player.shop.all_resources)):
            places, columns = np.nonzero(holds[order] == holder)
            if len(queue := order[places]):
                spans = played["start"][:, queue], played["end"][:, queue]
                busy[:, queue, columns] = _busy_between(spans, begins[:, queue], ends[:, queue])
        for column in range(FIRST_RESOURCE, holds.shape[1]):
            excess = busy[..., column] - busy[..., MACHINE]
            excess = np.where(excess > NEAR * ends, excess, 0.0)
            busy[..., MACHINE] += excess  # The next resource is charged only beyond this one.
            self._queueing[:, MACHINE] -= excess.sum(axis=0)
            self._queueing[:, column] += excess.sum(axis=0)

    def of_steps(self) -> list[TimeSpent]:
        """The mean parts for each operation, from the completion of the step before it."""
        shop, draws = self._player.shop, self._draws
        waiting: list[dict[str, float]] = [defaultdict(float) for _ in shop.operations]
        for (before, after), time in zip(self._links, self._for_links.tolist(), strict=True):
            waiting[after][shop.operations[before].job] += time / draws
        for i, mode in enumerate(self._player.modes.tolist()):
            held = [(MACHINE, int(shop.modes.machine[mode]))]
            held += enumerate(shop.modes.resources[mode], FIRST_RESOURCE)
            for column, resource in held:
                waiting[i][shop.all_resources[resource]] += self._queueing.item(i, column) / draws
        parts = np.array([self._release, self._work, self._lags, self._closed]).T / draws
        return [
            TimeSpent._make((*row, _longest_first(waits)))
            for row, waits in zip(parts.tolist(), waiting, strict=True)
        ]


def added_up(steps: list[TimeSpent]) -> TimeSpent:
    """A job's parts, from those of its steps."""
    waiting: dict[str, float] = defaultdict(float)
    for step in steps:
        for name, time in step.waiting.items():
            waiting[name] += time
    return TimeSpent(
        release=sum(step.release for step in steps),
        work=sum(step.work for step in steps),
        lags=sum(step.lags for step in steps),
        closed=sum(step.closed for step in steps),
        waiting=_longest_first(waiting),
    )


def _busy_between(spans: tuple[Floats, Floats], begins: Floats, ends: Floats) -> Floats:
    """How much of each interval one holder is occupied, given the `spans` of its steps in turn.

    All arrays have a row for each draw. The draws are laid end to end on one axis of time, so that
    one interpolation serves them all.
    """
    starts, finishes = np.maximum(spans[0], 0.0), spans[1]
    offsets = np.arange(len(starts))[:, None] * float(finishes.max())
    edges = np.stack([starts + offsets, finishes + offsets], axis=-1).ravel()
    lengths = np.stack([np.zeros_like(starts), finishes - starts], axis=-1).ravel()
    before, after = (
        np.interp(times + offsets, edges, lengths.cumsum()) for times in (begins, ends)
    )
    return np.asarray(np.clip(after - before, 0.0, ends - begins))


def _longest_first(waits: dict[str, float]) -> dict[str, float]:
    """The waits by their lengths, without those that are 0 but for rounding."""
    least = EPS * sum(waits.values())
    return {n: waits[n] for n in sorted(waits, key=lambda n: -waits[n]) if waits[n] > least}


def _ends_of_past_lags(shop: Shop) -> Floats:
    """For each operation, when the lags of the finished steps before it are over."""
    if not any(op.lag for op in shop.finished):
        return np.zeros(len(shop))
    without_releases = replace(
        shop,
        operations=tuple(replace(op, release=0.0) for op in shop.operations),
        job_list=tuple(replace(job, release=0.0, announced=0.0) for job in shop.job_list),
    )
    return without_releases.releases
