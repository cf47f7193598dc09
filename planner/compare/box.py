"""A box of times for one shop, and how two schedules compare inside it.

A box gives each uncertain time an interval. Inside it a schedule's value is the largest of a few
linear functions of the times, called its *forms*. A form is an array with a coefficient for each
time and then a constant. A rival beats a schedule wherever it is below one of the schedule's forms,
and a linear programme finds such a point.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from planner.kernels.chains import Chains, critical_form, new_chains
from planner.kernels.forms import BoxCorners, list_forms
from planner.kernels.simplex import Simplex, largest_gap, new_simplex
from planner.model.graph import Graph, graph_of
from planner.model.schedule import Schedule
from planner.model.shop import Shop
from planner.numeric import NEAR, Floats, rounding
from planner.search.evaluate import evaluate_sequences

_MAX_CELLS = 2_000_000  # entries in one schedule's table of forms
# The most operations for which forms are listed. That takes quadratic time, and for a sum of paths
# each comparison needs a linear programme too.
_MAX_SIZE, _MAX_SUMMED_SIZE = 2500, 400
_MAX_ARC_VISITS = 50_000_000  # likewise: each operation's turn visits all the precedences
_ONE = np.ones(1)
_GRAIN_SHARE = 1e-4  # a tie is at most this share of the least difference in the shop's figures
_SCALE_STEP = 64  # from one scale to the next; so none is coarser than this, times the shop's size


class OutOfReach(Exception):
    """An exact comparison cannot be made, so no claim may rest on it. The message says why."""


class TooManyForms(OutOfReach):
    """A schedule has more forms in the box than can be listed."""

    def __init__(self, cause: str = "the intervals are too wide for a proof at this size") -> None:
        super().__init__(cause)


class ClosedTime(OutOfReach):
    """The shop has closed time, so a schedule's value is not the largest of linear forms."""

    def __init__(self, cause: str = "closed time puts a proof out of reach") -> None:
        super().__init__(cause)


class Unsettled(OutOfReach):
    """Rounding was too large for a linear programme to give a result that can be trusted."""

    def __init__(self, cause: str = "floating point cannot settle a comparison") -> None:
        super().__init__(cause)


@dataclass(frozen=True)
class Gap:
    """Where, and by how much, one of some forms most exceeds a rival schedule.

    Attributes:
        size: By how much.
        form: The index of that form.
        times: Where.
        slope: A linear function that the form's lead nowhere exceeds, and whose maximum is `size`.
            It shows which times matter.
    """

    size: float
    form: int
    times: Floats
    slope: Floats


class Box:
    """An interval for each of a shop's times, with the tolerances for comparing values inside it.

    Attributes:
        shop, graph: The shop, and its graph or one that stands in for it, as for a run under way.
        lower, upper: The ends of the intervals. Each array ends with a 1, to match the constant at
            the end of every form.
        eps: Two values that differ by no more than this are equal. It has to exceed the rounding of
            the largest values in the box, and may then hide what matters among small ones. So a
            claim about the whole box is checked on each of its `scales`.
        noise: The accuracy to which linear programmes are solved.
    """

    def __init__(
        self, shop: Shop, lower: Floats, upper: Floats, graph: Graph | None = None
    ) -> None:
        self.shop, self.graph = shop, graph or graph_of(shop)
        self.lower, self.upper = np.concatenate((lower, _ONE)), np.concatenate((upper, _ONE))
        self._constants, weights = self.graph.constants, self.graph.groups["weight"].tolist()
        # `least` is a rough lower bound on the makespan, which sets the size of a tie. If all times
        # may be 0, the shortest upper time serves: any point is a scaled copy of one that large.
        shortest = (
            np.minimum.reduceat(lower[shop.modes.slot], shop.modes.first[:-1])
            if shop.flexible
            else lower
        )
        least = max(shortest.max(), shortest.sum() / self.graph.machines) or upper.min(
            where=upper > 0, initial=upper.max()
        )
        self._grain = shop.grain * min(weights)
        self._tie = float(
            min(NEAR * min(weights) * (least or shop.grain), _GRAIN_SHARE * self._grain)
        )
        self._rounding, horizon = rounding(len(shop)), float(upper.sum() + self._constants)
        self._rounding_scale, most = 0.0, sum(weights) * horizon
        if shop.aim.dated or shop.finished:
            self._rounding_scale = shop.criterion.rounding_scale(horizon)
            most += shop.criterion.constant
        self.eps = self.tolerance(most)
        self.noise = max(self.eps / 1000, self._rounding * most / 8)

    @classmethod
    def of(cls, shop: Shop) -> Box:
        """The shop's own box (T)."""
        return cls(shop, shop.times.lower, shop.times.upper)

    def tolerance(self, value: float) -> float:
        """How far another value at the same point of the box may be from this one, and equal it."""
        return max(self._tie, self._rounding * (abs(value) + self._rounding_scale))

    def below(self, value: float, other: float) -> bool:
        """Whether, at one point of the box, a value is strictly better than another."""
        return bool(other == math.inf or value < other - self.tolerance(other))

    @property
    def resolves(self) -> bool:
        """Whether the least difference in the shop's figures still shows among the largest."""
        return bool(self.eps <= self._grain / 8)

    @cached_property
    def _finer(self) -> tuple[Box, ...]:
        lower, upper = self.lower[:-1], self.upper[:-1]
        cap = max(upper.max() / _SCALE_STEP, lower.max(), self._constants)
        if self.eps <= self._tie or cap > upper.max() / 4:
            return ()
        return self._part(lower, np.minimum(upper, cap)).scales

    @property
    def scales(self) -> tuple[Box, ...]:
        """Nested boxes, the smallest first and this box last, in which claims are to be checked.

        Suppose that one time may be anything up to 10^12, and the others are near 10. The rounding
        of values near 10^12 would hide real differences at the points where that time is small. So
        each smaller box cuts the longest times shorter, and has a finer `eps`. Every point lies in
        a box whose `eps` suits the values there. A box without such huge times is its own only
        scale.
        """
        return (*self._finer, self)

    def within(self, radius: float) -> Box:
        """The part of this box in which no time is further than `radius` from the nominal."""
        nominal = self.shop.times.nominal
        lower = np.maximum(self.lower[:-1], nominal - radius)
        return self._part(lower, np.minimum(self.upper[:-1], nominal + radius))

    def _part(self, lower: Floats, upper: Floats) -> Box:
        part = Box(self.shop, lower, upper, self.graph)
        part.simplex = self.simplex
        return part

    @cached_property
    def simplex(self) -> Simplex:
        """The working space for linear programmes, which the parts of a box share."""
        return new_simplex(self.graph.slots)

    def chains(self, schedule: Schedule) -> Chains:
        """The schedule in the shape that the kernels time."""
        return new_chains(self.graph, schedule.array)

    def critical_form(self, chains: Chains, times: Floats) -> Floats:
        """The form that gives the schedule's value at these times."""
        form = np.empty(len(self.lower))
        critical_form(chains, np.array(times), form)
        return form

    def constant(self, value: float) -> Floats:
        """The form that has this value everywhere."""
        return np.append(np.zeros(len(self.lower) - 1), value)

    @property
    def bounds(self) -> BoxCorners:
        """The box as the exact searches take it.

        The margin is twice the tolerance, so that what they find clears it in spite of rounding.
        """
        return BoxCorners(self.lower, self.upper, 2 * self.eps)

    def forms(
        self, schedule: Schedule | Chains, *, least: float = -math.inf, limit: int = _MAX_CELLS
    ) -> Floats:
        """Forms whose maximum is the schedule's value, wherever in the box that is above `least`.

        Raises `TooManyForms` if there are more than `limit`, and `ClosedTime` in a shop that
        closes.
        """
        chains = self.chains(schedule) if isinstance(schedule, Schedule) else schedule
        graph, forms = chains.graph, None
        if graph.closes:
            raise ClosedTime
        if np.array_equal(self.lower, self.upper):
            return self.critical_form(chains, self.lower)[None]
        small = graph.size <= (_MAX_SIZE if graph.single else _MAX_SUMMED_SIZE)
        if small and graph.size * len(graph.before) <= _MAX_ARC_VISITS:
            limit = min(limit, _MAX_CELLS // len(self.lower))
            forms = list_forms(chains, self.lower, self.upper, least, self.eps, limit)
        if forms is None:
            raise TooManyForms
        if graph.single and len(forms) > 1:
            # A path that is not critical at its own corner is critical nowhere.
            sequence = chains.nodes["mode"][chains.order].astype(np.int64)
            longest = evaluate_sequences(graph, sequence[None], self.bounds.corners(forms))[0]
            forms = forms[forms @ self.upper >= longest - self.eps]
        return forms

    def largest_gap(
        self, forms: Floats, rival: Chains, *, least: float = -math.inf, enough: float = math.inf
    ) -> Gap | None:
        """Where one of the forms most exceeds the rival; None if none does by more than `least`.

        Any gap above `enough` will do. Raises `Unsettled`.
        """
        simplex, lower, upper = self.simplex, self.lower, self.upper
        size, form = largest_gap(rival, simplex, forms, lower, upper, least, enough, self.noise)
        if math.isnan(size):
            raise Unsettled
        if form < 0:
            return None
        return Gap(size, form, simplex.value[: self.graph.slots].copy(), simplex.combined.copy())

    def win(self, forms: Floats, rival: Chains) -> Gap | None:
        """Where the rival is strictly below one of the forms; None if it nowhere is."""
        for scale in reversed(self.scales):
            if gap := scale.largest_gap(forms, rival, least=scale.eps):
                return gap
        return None

    def radius(self, forms: Floats, rival: Chains, ceiling: float = math.inf) -> float:
        """How far the times must be from nominal for the rival to get strictly below one of the
        forms.

        The distance is the largest error of any one time. Returns `ceiling` if that is less.
        """
        while ceiling > 0:
            gap = self.within(ceiling).win(forms, rival)
            if gap is None:
                break
            closer = self._first_tie(forms[gap.form][None], rival)
            if closer >= ceiling:
                break
            ceiling = closer
        return ceiling

    def _first_tie(self, form: Floats, rival: Chains) -> float:
        """The least radius at which the rival draws level with one form.

        The form's lead is concave and piecewise linear in the radius, so Newton's method from 0
        finds it.
        """
        nominal, radius = np.append(self.shop.times.nominal, 1.0), 0.0
        while True:
            ball = self.within(radius)
            gap = ball.largest_gap(form, rival)
            assert gap is not None
            room = np.where(gap.slope > 0, self.upper - nominal, nominal - self.lower)
            growth = np.abs(gap.slope)[room > radius].sum()
            if gap.size >= -2 * ball.noise or growth == 0:
                return radius
            radius -= float(gap.size / growth)
