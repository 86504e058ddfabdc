"""Market time, which names an interval by its ending."""

from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.series.periods import HOUR, to_datetime


class Label(NamedTuple):
    text: str
    repeated: bool  # The second time round, after the clocks went back.

    def __str__(self) -> str:
        return f"{self.text} (repeated)" if self.repeated else self.text


def ending_label(start: int, duration: int, zone: ZoneInfo) -> Label:
    """01:00 to 24:00 for hours, and 03:30 for 3:15 to 3:30.

    The ending is read off the clock that was in force during the interval's last second. So where
    clocks change at 2 a.m., spring has no 03:00 and autumn has 02:00 twice.
    """
    last = to_datetime(start + duration - 1, zone)
    hours, rest = divmod(last.hour * HOUR + last.minute * 60 + last.second + 1, HOUR)
    minutes, odd = divmod(rest, 60)
    return Label(f"{hours:02}:{minutes:02}" + (f":{odd:02}" if odd else ""), bool(last.fold))
