"""An IANA zone as LocalTimeParameters, which hold one year's offsets and rules."""

from calendar import monthrange
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.formats.greenbutton.zones import NO_DST
from usage.series.periods import DAY, to_datetime, to_instant

_YEARS_COMPARED = 12  # Enough for a rule to fall on every day that it can.
_ON_THE_DAY, _ON_OR_AFTER, _FIRST, _LAST = 0, 1, 2, 7


class LocalTime(NamedTuple):
    tz_offset: int
    dst_offset: int = 0
    start_rule: str = NO_DST
    end_rule: str = NO_DST


@lru_cache(maxsize=256)
def local_time(zone: ZoneInfo, year: int) -> LocalTime:
    """The lower offset is standard time, also where the zone calls winter its saving."""
    changes = _changes(zone, year)
    if set(changes) != {True, False}:
        return LocalTime(_offset(zone, to_instant(datetime(year, 12, 31, tzinfo=UTC))))
    standard, summer = _offset(zone, changes[False]), _offset(zone, changes[True])
    return LocalTime(standard, summer - standard, _rule(zone, year, True), _rule(zone, year, False))


def _offset(zone: ZoneInfo, instant: int) -> int:
    return to_instant(to_datetime(instant, zone).replace(tzinfo=UTC)) - instant


@lru_cache(maxsize=256)
def _changes(zone: ZoneInfo, year: int) -> dict[bool, int]:
    """When the clocks go forward (True) and back (False)."""
    found = {}
    first, last = (to_instant(datetime(y, 1, 1, tzinfo=UTC)) for y in (year, year + 1))
    for low in range(first, last, 7 * DAY):
        high, before = min(low + 7 * DAY, last), _offset(zone, low)
        if (after := _offset(zone, high)) != before:
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if _offset(zone, middle) == before else (low, middle)
            found[after > before] = high
    return found


def _rule(zone: ZoneInfo, year: int, forward: bool) -> str:
    """The change by the wall clock just before it, in the form that holds for the most years."""
    instants = (_changes(zone, year + n).get(forward) for n in range(_YEARS_COMPARED))
    walls = [to_datetime(at + _offset(zone, at - 1)) for at in instants if at is not None]
    wall, others = walls[0], [_forms(each) for each in walls]
    operator, day, weekday = max(others[0], key=lambda form: sum(form in o for o in others))
    bits = wall.month << 28 | operator << 25 | day << 20 | weekday << 17 | wall.hour << 12
    return f"{bits | wall.minute * 60 + wall.second:08X}"


def _forms(wall: datetime) -> list[tuple[int, int, int]]:
    """Each operator, day of the month and weekday that names this day, the plainest first."""
    weekday, is_last = wall.isoweekday(), wall.day + 7 > monthrange(wall.year, wall.month)[1]
    return [
        *[(_LAST, 0, weekday)] * is_last,
        (_FIRST + (wall.day - 1) // 7, 0, weekday),
        *((_ON_OR_AFTER, day, weekday) for day in range(max(wall.day - 6, 1), wall.day + 1)),
        (_ON_THE_DAY, wall.day, 0),
    ]
