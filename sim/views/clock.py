"""Instants for people: dates where the shop has a calendar, and else numbers."""

from datetime import datetime, timedelta

from planner.model.shop import Shop


def date_of(shop: Shop, time: float) -> datetime | None:
    """To the nearest second. None without a calendar, and outside the years 1 to 9999."""
    if not shop.calendar:
        return None
    try:
        return (shop.calendar.date(time) + timedelta(seconds=0.5)).replace(microsecond=0)
    except OverflowError:
        return None
