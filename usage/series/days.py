"""Local days, which last 23 or 25 hours when the clocks change."""

from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo, available_timezones

from usage.series.periods import HOUR, Period, to_datetime, to_instant

# A reading this long or longer is a daily or bill total; a shorter one is interval data.
SHORTEST_DAY = 23 * HOUR
LONGEST_DAY = 25 * HOUR


@cache
def _zone_names() -> dict[str, str]:
    # "localtime" is whatever the server is set to, which must never matter.
    return {name.lower(): name for name in available_timezones() - {"localtime", "Factory"}}


def find_zone(name: str) -> ZoneInfo:
    """The IANA zone of that name in any letter case, or a ValueError fit to show."""
    try:
        return ZoneInfo(_zone_names()[name.strip().lower()])
    except KeyError:
        raise ValueError(
            f"{name!r} is not a time zone; give an IANA name such as America/Chicago"
        ) from None


def local_date(instant: int, zone: ZoneInfo) -> date:
    return to_datetime(instant, zone).date()


def midnight(day: date, zone: ZoneInfo) -> int:
    """The first instant of a local day, also where the clocks skip or repeat 00:00."""
    return to_instant(datetime.combine(day, time.min, zone))


@lru_cache(maxsize=8192)
def day_period(day: date, zone: ZoneInfo) -> Period:
    return Period(midnight(day, zone), midnight(day + timedelta(days=1), zone))


@lru_cache(maxsize=4096)
def day_of(instant: int, zone: ZoneInfo) -> Period:
    """The local day that holds an instant."""
    day = local_date(instant, zone)
    period = day_period(day, zone)
    # Clocks that go back across midnight show yesterday's date after today has begun.
    return period if instant < period.end else day_period(day + timedelta(days=1), zone)


def days_in(period: Period, zone: ZoneInfo) -> Iterator[Period]:
    """Each local day that overlaps `period`, whole."""
    cursor = period.start
    while cursor < period.end:
        day = day_of(cursor, zone)
        yield day
        cursor = day.end
