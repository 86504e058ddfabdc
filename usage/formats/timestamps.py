"""ISO 8601 time stamps, with an offset or in local time. Faults raise a ValueError fit to show."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from usage.formats.options import ReadOptions
from usage.series.days import find_zone
from usage.series.periods import to_datetime, to_instant

_END_OF_DAY = re.compile(r"(?<=[T ])24(?=:00(?::00(?:\.0+)?)?(?:[Z+-]|$))")
_HALF_SECOND = timedelta(milliseconds=500)


@lru_cache(maxsize=4096)
def parse_stamp(text: str) -> int | datetime:
    """An instant to the nearest second, or a naive datetime where `text` has no offset."""
    stamp, next_day = text.strip().upper(), 0
    if "24:00" in stamp:
        stamp, next_day = _END_OF_DAY.subn("00", stamp)
    try:
        moment = datetime.fromisoformat(stamp)
        if next_day or moment.microsecond:
            moment = (moment + timedelta(days=next_day) + _HALF_SECOND).replace(microsecond=0)
    except (ValueError, OverflowError):
        raise ValueError(
            f"{text[:40]!r} is not a time stamp such as 2026-03-01T05:00:00Z"
        ) from None
    return to_instant(moment) if moment.tzinfo else moment


def zone_for(options: ReadOptions, stated: str | None = None) -> ZoneInfo | None:
    """The zone of a file's local times, where the file itself has `stated` one or none."""
    name = options.time_zone or stated or options.default_time_zone
    return find_zone(name) if name else None


class Timeline:
    """Places the intervals of one series, using their order where the clocks repeat an hour."""

    def __init__(self, zone: ZoneInfo | None) -> None:
        self._zone = zone
        self._last: tuple[int, int] | None = None

    def place(self, start_text: str, end_text: str) -> tuple[int, int]:
        start, end = parse_stamp(start_text), parse_stamp(end_text)
        if isinstance(start, int) and isinstance(end, int):
            self._last = start, end
        else:
            self._last = self._place_local(start, end)
        return self._last

    def _place_local(self, start: int | datetime, end: int | datetime) -> tuple[int, int]:
        starts, ends = self._instants(start), self._instants(end)
        options = [(first, last) for first in starts for last in ends]
        if isinstance(start, datetime) and isinstance(end, datetime):
            self._check_exists(start, starts[0], ends[0])
            if len(starts) > 1 and end - start <= timedelta(seconds=starts[1] - starts[0]):
                # The first pass through the hour may end at "02:00", as the second does.
                options.append((starts[0], starts[0] + (end - start) // timedelta(seconds=1)))
        forward = [(first, last) for first, last in options if first < last]
        return min(forward, key=self._rank, default=options[0])

    def _rank(self, interval: tuple[int, int]) -> tuple[int, int, int]:
        """Nearest to the reading before, in a file of either order; then shortest and earliest."""
        start, end = interval
        distance = min(abs(start - self._last[1]), abs(end - self._last[0])) if self._last else 0
        return distance, end - start, start

    def _instants(self, stamp: int | datetime) -> list[int]:
        if isinstance(stamp, int):
            return [stamp]
        if self._zone is None:
            raise ValueError(
                f"the time {stamp.isoformat()} has no UTC offset; name its zone with --time-zone"
            )
        first, second = (to_instant(stamp.replace(tzinfo=self._zone, fold=n)) for n in (0, 1))
        return [first, second] if first < second else [first]

    def _check_exists(self, wall: datetime, start: int, end: int) -> None:
        """The moment at which the clocks jump has two names, but the times between have none."""
        before, after = (wall.replace(tzinfo=self._zone, fold=n) for n in (0, 1))
        if to_instant(after) >= start or self._zone is None:
            return
        if end <= start or to_datetime(start - 1, self._zone).utcoffset() != before.utcoffset():
            raise ValueError(
                f"the clocks in {self._zone} skip {wall.isoformat()}; check --time-zone"
            )
