"""How far one value lies above an optimum, which may be known only within bounds."""

from typing import NamedTuple

from planner.model.shop import Shop


class Regret(NamedTuple):
    """In units of the objective, and in percent; the fields are the keys of the JSON.

    Unless the optimum is proved, the truth lies between each figure and its `at_most` twin. There
    is no percentage under an objective that counts from due dates, or of an optimum of 0 or less.
    """

    regret: float
    regret_at_most: float
    regret_pct: float | None
    regret_at_most_pct: float | None

    @classmethod
    def of(cls, shop: Shop, value: float, optimum: float, lower_bound: float) -> "Regret":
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
