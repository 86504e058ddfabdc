"""ISO 8601 durations. Days and months follow the local calendar; hours and less are exact."""

import re
from calendar import monthrange
from datetime import timedelta, tzinfo
from functools import lru_cache
from typing import NamedTuple

from usage.series.periods import EARLIEST, LATEST, to_datetime, to_instant

_DURATION = re.compile(
    r"\+?P(?=.)(?:(N)Y)?(?:(N)M)?(?:(N)W)?(?:(N)D)?"
    r"(?:T(?=.)(?:(N)H)?(?:(N)M)?(?:(N)(?:\.0+)?S)?)?".replace("N", "[0-9]{1,12}")
)
_LONGEST_MONTH = 31 * 86_400


class Duration(NamedTuple):
    seconds: int = 0
    days: int = 0
    months: int = 0

    def after(self, instant: int, zone: tzinfo) -> int:
        return self._moved(instant, zone, 1) + self.seconds

    def before(self, instant: int, zone: tzinfo) -> int:
        return self._moved(instant - self.seconds, zone, -1)

    def _moved(self, instant: int, zone: tzinfo, sign: int) -> int:
        if not (self.days or self.months):
            return instant
        wall = to_datetime(instant, zone)
        year, month = divmod(wall.year * 12 + wall.month - 1 + sign * self.months, 12)
        wall = wall.replace(year, month + 1, min(wall.day, monthrange(year, month + 1)[1]))
        return to_instant(wall + timedelta(days=sign * self.days))


@lru_cache(maxsize=256)
def parse_duration(text: str) -> Duration:
    """Read "PT15M", "P1D" or "P1M". Anything else raises a ValueError fit to show."""
    if not (match := _DURATION.fullmatch(text.strip().upper())):
        raise ValueError(f"{text[:40]!r} is not a duration in whole seconds, such as PT15M or P1D")
    years, months, weeks, days, hours, minutes, seconds = (int(n or 0) for n in match.groups())
    found = Duration(3600 * hours + 60 * minutes + seconds, 7 * weeks + days, 12 * years + months)
    if found.seconds + 86_400 * found.days + _LONGEST_MONTH * found.months > LATEST - EARLIEST:
        raise ValueError(f"the duration {text[:40]!r} is too long")
    return found


def format_seconds(seconds: int) -> str:
    """In the largest exact unit that divides it."""
    for size, letter in ((3600, "H"), (60, "M")):
        if seconds and not seconds % size:
            return f"PT{seconds // size}{letter}"
    return f"PT{seconds}S"
