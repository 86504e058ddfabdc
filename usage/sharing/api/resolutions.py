"""Sums of readings over the intervals that a caller asks for, on the point's own calendar."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from zoneinfo import ZoneInfo

from usage.series.days import days_in, local_date, midnight
from usage.series.periods import DAY, HOUR, Period
from usage.series.qualities import quality_of
from usage.series.resampling import totals
from usage.series.runs import Reading, Run, pack

INCOMPLETE = "incomplete"

_DURATION = re.compile(r"PT(?:(\d{1,6})H)?(?:(\d{1,6})M)?(?:(\d{1,6})S)?", re.ASCII)
_CALENDAR = {"HOUR": "PT1H", "P1D": "DAY", "P1W": "WEEK", "P7D": "WEEK", "P1M": "MONTH"}
_CALENDAR |= {"P1Y": "YEAR"}
_MOST_DAYS = {"DAY": 1, "WEEK": 7, "MONTH": 31, "YEAR": 366}


@dataclass(frozen=True, slots=True)
class Resolution:
    """A local day, week, month or year, or a day cut into parts of `seconds`."""

    unit: str = "DAY"
    seconds: int | None = None

    @property
    def longest(self) -> int:
        return self.seconds or _MOST_DAYS[self.unit] * DAY + HOUR

    def intervals(self, period: Period, zone: ZoneInfo) -> Iterator[Period]:
        """Those of each local day that `period` touches. A longer one comes once for each day."""
        for day in days_in(period, zone):
            if self.seconds:
                starts = range(day.start, day.end, self.seconds)
                yield from (Period(start, start + self.seconds) & day for start in starts)
            else:
                yield self._around(day, zone)

    def _around(self, day: Period, zone: ZoneInfo) -> Period:
        on = local_date(day.start, zone)
        if self.unit == "DAY":
            return day
        if self.unit == "WEEK":
            first = on - timedelta(days=on.weekday())
            following = first + timedelta(days=7)
        else:
            first = on.replace(day=1, month=1 if self.unit == "YEAR" else on.month)
            following = (first + timedelta(days=_MOST_DAYS[self.unit])).replace(day=1)
        return Period(midnight(first, zone), midnight(following, zone))


def parse_resolution(text: str) -> Resolution:
    name = _CALENDAR.get(text.upper(), text.upper())
    if name in _MOST_DAYS:
        return Resolution(name)
    if match := _DURATION.fullmatch(name):
        hours, minutes, seconds = (int(part or 0) for part in match.groups())
        length = HOUR * hours + 60 * minutes + seconds
        if length >= 60 and DAY % length == 0:
            return Resolution(seconds=length if length < DAY else None)
    raise ValueError(
        f"{text[:40]!r} is not day, week, month, year, or a duration of a minute or more that "
        "divides a day, such as PT15M or PT1H"
    )


def resample(
    runs: Sequence[Run], resolution: Resolution, *, zone: ZoneInfo, partial: bool
) -> list[Run]:
    """A sum that lacks readings is left out or, with `partial`, marked as incomplete."""
    fitting = [run for run in runs if 0 < run.duration <= resolution.longest]
    buckets = sorted({each for run in fitting for each in resolution.intervals(run.period, zone)})
    return pack(
        Reading(
            bucket.start,
            bucket.duration,
            total.value,
            total.exponent,
            total.quality if total.complete else quality_of([total.quality, INCOMPLETE]),
            total.cost,
        )
        for bucket, total in zip(buckets, totals(fitting, buckets), strict=True)
        if total and (total.complete or partial)
    )
