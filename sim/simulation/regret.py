"""Regret: how far a value lies above an optimum, which may be known only within bounds."""

from typing import NamedTuple

from planner.model.shop import Shop


class Regret(NamedTuple):
    """The range in which one value's regret lies. The fields are also the keys of the JSON.

    Attributes:
        regret: How far the value is above the best one found, in units of the objective.
        regret_at_most: How far it is above the proved lower bound. If the optimum is proved, this
            equals `regret`.
        regret_pct, regret_at_most_pct: The same in per cent. They are None for an objective that
            counts from due dates, and where the optimum may be 0 or less.
    """

    regret: float
    regret_at_most: float
    regret_pct: float | None
    regret_at_most_pct: float | None

    @classmethod
    def of(cls, shop: Shop, value: float, optimum: float, lower_bound: float) -> "Regret":
        """The regret of `value`, where `optimum` is the best value found and `lower_bound` is
        proved.
        """
        bound = lower_bound if shop.better(lower_bound, optimum) else optimum
        least, most = (value - r if shop.better(r, value) else 0.0 for r in (optimum, bound))
        if not shop.aim.relative or (most and bound <= 0):
            return cls(least, most, None, None)
        least_pct = least and 100 * (value / optimum - 1)
        return cls(least, most, least_pct, most and 100 * (value / bound - 1))

    def span(self, relative: bool = True) -> tuple[float, float]:
        """The least and the most that it can be: in percent if `relative`, and if there is one."""
        if not relative or self.regret_pct is None or self.regret_at_most_pct is None:
            return self.regret, self.regret_at_most
        return self.regret_pct, self.regret_at_most_pct
