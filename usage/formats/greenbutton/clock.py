"""For a feed that writes the meter's wall clock as if it were UTC."""

from zoneinfo import ZoneInfo

from usage.series.days import SHORTEST_DAY
from usage.series.periods import DAY, to_datetime, to_instant
from usage.series.runs import Reading


class WallClock:
    """Places one block's readings, using their order where the clocks repeat an hour."""

    def __init__(self, zone: ZoneInfo) -> None:
        self._zone = zone
        self._repeated: set[int] = set()
        self._last_plain: int | None = None

    def place(self, reading: Reading) -> Reading | None:
        """The reading at its true time, or None for a zero that pads the hour the clocks skip."""
        start, second = self._instants(reading.start)
        if start > second and not reading.value and reading.duration < SHORTEST_DAY:
            return None
        if start < second:
            newest_first = self._last_plain is not None and self._last_plain > reading.start
            if (reading.start in self._repeated) != newest_first:
                start = second
            self._repeated.add(reading.start)
        else:
            self._last_plain = reading.start
        if reading.duration < SHORTEST_DAY:
            return reading._replace(start=start)
        # A day that the feed already gives as 23 or 25 hours has its true length.
        whole_days = reading.duration % DAY == 0
        duration = self._instants(reading.end)[0] - start if whole_days else reading.duration
        return reading._replace(start=start, duration=duration)

    def _instants(self, wall: int) -> tuple[int, int]:
        shown = to_datetime(wall).replace(tzinfo=self._zone)
        return to_instant(shown), to_instant(shown.replace(fold=1))
