"""Which wall clock a shop is on, when its dates carry offsets from UTC.

Offsets can differ for two reasons. `+01:00` in January and `+02:00` in July are one place's winter
and summer, and both dates are already on its wall clock. But `+01:00` and `Z` on the same day come
from two systems, and one date must be converted. The rules of real time zones tell the two apart.
"""

from collections import Counter
from collections.abc import Collection
from datetime import datetime, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

_ZONES_WITH_SUMMER_TIME = (
    *("Europe/Berlin", "Europe/London", "Europe/Athens", "Atlantic/Azores", "America/New_York"),
    *("America/Chicago", "America/Denver", "America/Los_Angeles", "America/Anchorage"),
    *("America/Halifax", "America/St_Johns", "America/Havana", "America/Santiago"),
    *("America/Asuncion", "America/Mexico_City", "America/Sao_Paulo", "Australia/Sydney"),
    *("Australia/Adelaide", "Pacific/Auckland", "Asia/Jerusalem", "Asia/Beirut", "Africa/Cairo"),
    "Africa/Casablanca",
)
"""One zone for each pattern of offsets and changes. Trying all six hundred would be slow."""


def local_zone(moments: Collection[datetime]) -> tzinfo:
    """Return the time zone of the shop, given some dates that all have an offset.

    The result does not depend on the order of the dates. If they are not all of one place, those
    in UTC are taken to be a server's. If the rest still differ, the commonest offset is taken.
    """
    local = [moment for moment in moments if moment.utcoffset()]
    if zone := _zone_of_all(moments) or _zone_of_all(local):
        return zone
    counts = Counter(moment.utcoffset() for moment in local)
    return timezone(max(sorted(filter(None, counts)), key=counts.__getitem__))


def _zone_of_all(moments: Collection[datetime]) -> tzinfo | None:
    """Return a zone in which every date has the offset that it is written with, if there is one."""
    if len({moment.utcoffset() for moment in moments}) == 1:
        return next(iter(moments)).tzinfo
    for name in _ZONES_WITH_SUMMER_TIME:
        try:
            zone = ZoneInfo(name)
            if all(moment.astimezone(zone).utcoffset() == moment.utcoffset() for moment in moments):
                return zone
        except (ZoneInfoNotFoundError, OverflowError):
            continue
    return None


def on_wall_clock(moment: datetime, zone: tzinfo) -> datetime:
    """Return what the zone's clocks show at this moment. A date with no offset stays as it is."""
    if moment.tzinfo is None:
        return moment
    try:
        return moment.astimezone(zone).replace(tzinfo=None)
    except OverflowError:  # Systems write 9999-12-31 for "never".
        return moment.replace(tzinfo=None)
