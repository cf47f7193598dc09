"""The exception by which the planner refuses, and the check that every time goes through."""

import math

MAX_TIME = 1e15
"""The longest time accepted, so that sums stay finite in single precision too."""


class ShopError(ValueError):
    """A shop, schedule or request that cannot be accepted. The message gives the cause."""


class StepsError(ShopError):
    """A refusal that knows the `ids` of the operations at fault, so that a reader can find them."""

    def __init__(self, cause: str, *ids: str) -> None:
        super().__init__(cause)
        self.ids = ids


def check_amount(owner: str, what: str, amount: float, *, signed: bool = False) -> None:
    """Refuse a time or a weight that is not finite, is too large or, unless `signed`, negative."""
    if not math.isfinite(amount):
        raise ShopError(f"{owner}: the {what} {amount} is not finite")
    if amount < 0 and not signed:
        raise ShopError(f"{owner}: the {what} {amount:g} is negative")
    if abs(amount) > MAX_TIME:
        raise ShopError(f"{owner}: the {what} {amount:g} is above the limit, {MAX_TIME:g}")
