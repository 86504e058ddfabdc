"""Instants and half-open periods. An instant is a whole number of Unix seconds."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, tzinfo

HOUR = 3600
DAY = 24 * HOUR

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_SECOND = timedelta(seconds=1)


def to_instant(moment: datetime) -> int:
    """The instant of an aware datetime, rounded down to the second."""
    return (moment - _EPOCH) // _SECOND


def to_datetime(instant: int, zone: tzinfo = UTC) -> datetime:
    return (_EPOCH + timedelta(seconds=instant)).astimezone(zone)


def format_instant(instant: int) -> str:
    """RFC 3339 in UTC, such as 2026-03-01T05:00:00Z."""
    return to_datetime(instant).isoformat()[:19] + "Z"


# Every reading lies between these two, so they also stand for "no start" and "no end".
EARLIEST = to_instant(datetime(1900, 1, 1, tzinfo=UTC))
LATEST = to_instant(datetime(2200, 1, 1, tzinfo=UTC))


@dataclass(frozen=True, slots=True, order=True)
class Period:
    """From `start` up to, but not including, `end`."""

    start: int = EARLIEST
    end: int = LATEST

    @classmethod
    def between(cls, start: datetime | None, end: datetime | None) -> "Period":
        """The period between two aware datetimes, where None leaves that side open."""
        first = EARLIEST if start is None else to_instant(start)
        last = LATEST if end is None else to_instant(end)
        return cls(min(max(first, EARLIEST), LATEST), min(max(last, EARLIEST), LATEST))

    def __bool__(self) -> bool:
        return self.start < self.end

    def __and__(self, other: "Period") -> "Period":
        """What both cover. It is empty, and so false, where they do not overlap."""
        start = max(self.start, other.start)
        return Period(start, max(start, min(self.end, other.end)))

    def __str__(self) -> str:
        return f"{format_instant(self.start)} to {format_instant(self.end)}"

    @property
    def duration(self) -> int:
        return self.end - self.start

    def contains(self, other: "Period") -> bool:
        return self.start <= other.start and other.end <= self.end

    def widened(self, seconds: int) -> "Period":
        return Period(max(self.start - seconds, EARLIEST), min(self.end + seconds, LATEST))

    def without(self, others: Iterable["Period"]) -> list["Period"]:
        """The parts of this period that none of `others` covers, in order."""
        left = []
        cursor = self.start
        for other in union(other & self for other in others):
            if other.start > cursor:
                left.append(Period(cursor, other.start))
            cursor = other.end
        if cursor < self.end:
            left.append(Period(cursor, self.end))
        return left


ALL_TIME = Period()


def union(periods: Iterable[Period]) -> list[Period]:
    """The fewest periods that cover the same time, in order."""
    joined: list[Period] = []
    for period in sorted(filter(None, periods)):
        if joined and period.start <= joined[-1].end:
            joined[-1] = Period(joined[-1].start, max(joined[-1].end, period.end))
        else:
            joined.append(period)
    return joined
