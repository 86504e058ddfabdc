"""The day, week, month or year that a page shows, on its point's own calendar."""

from dataclasses import dataclass
from datetime import date, timedelta
from enum import StrEnum
from itertools import pairwise
from zoneinfo import ZoneInfo

from django.utils.dateformat import format as format_date

from usage.series.days import LONGEST_DAY, local_date, midnight
from usage.series.periods import HOUR, Period, to_datetime

QUARTER_HOUR = HOUR // 4


class View(StrEnum):
    DAY = "day"
    WEEK = "week"
    MONTH = "month"
    YEAR = "year"


_TITLES = {View.DAY: "D j F Y", View.MONTH: "F Y", View.YEAR: "Y"}
_TICKS = {View.DAY: "H:i", View.WEEK: "D j", View.MONTH: "j", View.YEAR: "M"}


@dataclass(frozen=True, slots=True)
class Span:
    view: View
    day: date  # Any day in it.
    zone: ZoneInfo

    @property
    def first(self) -> date:
        match self.view:
            case View.DAY:
                return self.day
            case View.WEEK:
                return self.day - timedelta(days=self.day.weekday())
            case View.MONTH:
                return self.day.replace(day=1)
            case View.YEAR:
                return self.day.replace(month=1, day=1)

    @property
    def next(self) -> "Span":
        longest = {View.DAY: 1, View.WEEK: 7, View.MONTH: 31, View.YEAR: 366}[self.view]
        later = Span(self.view, self.first + timedelta(days=longest), self.zone)
        return Span(self.view, later.first, self.zone)

    @property
    def previous(self) -> "Span":
        return Span(self.view, self.first - timedelta(days=1), self.zone)

    @property
    def period(self) -> Period:
        return Period(midnight(self.first, self.zone), midnight(self.next.first, self.zone))

    @property
    def title(self) -> str:
        if self.view is View.WEEK:
            last = self.first + timedelta(days=6)
            return f"{format_date(self.first, 'j M')} to {format_date(last, 'j M Y')}"
        return format_date(self.first, _TITLES[self.view])

    @property
    def edges(self) -> list[int]:
        """Where its bars begin and end: quarter hours, days or months."""
        period = self.period
        if self.view is View.DAY:
            return [*range(period.start, period.end, QUARTER_HOUR), period.end]
        if self.view is View.YEAR:
            days = [self.first.replace(month=month) for month in range(1, 13)]
        else:
            days = [self.first + timedelta(n) for n in range((self.next.first - self.first).days)]
        return sorted({*(midnight(day, self.zone) for day in days), period.end})

    @property
    def longest_summed(self) -> int:
        """A reading that lasts longer than this gets a bar of its own, and is never cut up."""
        return QUARTER_HOUR if self.view is View.DAY else LONGEST_DAY

    @property
    def ticks(self) -> list[tuple[int, str]]:
        """Places on the time axis, with their labels."""
        edges = self.edges
        if self.view is View.DAY:
            return [(at, self._format(at, _TICKS[self.view])) for at in edges[:-1:4]]
        return [
            ((start + end) // 2, self._format(start, _TICKS[self.view]))
            for start, end in pairwise(edges)
        ]

    def day_at(self, instant: int) -> "Span":
        return Span(View.DAY, local_date(instant, self.zone), self.zone)

    def label(self, period: Period) -> str:
        """The name of one bar's period."""
        start, end = to_datetime(period.start, self.zone), to_datetime(period.end, self.zone)
        first = start.date()
        if Period(midnight(first, self.zone), midnight(end.date(), self.zone)) != period:
            if self.view is View.DAY and self.period.contains(period):
                # When the clocks go back, the same times come twice.
                clock = "H:i" if self.period.duration == 24 * HOUR else "H:i T"
                return f"{self._format(period.start, clock)} to {self._format(period.end, clock)}"
            return " to ".join(self._format(at, "j M Y, H:i") for at in (period.start, period.end))
        if period == Span(View.DAY, first, self.zone).period:
            return format_date(first, "D j M")
        if period == Span(View.MONTH, first, self.zone).period:
            return format_date(first, "F Y")
        last = end.date() - timedelta(days=1)
        return f"{format_date(first, 'j M Y')} to {format_date(last, 'j M Y')}"

    def _format(self, instant: int, pattern: str) -> str:
        moment = to_datetime(instant, self.zone)
        # Django's "T" is blank for a time that comes twice, which is just where it is needed.
        zone = f" {moment.tzname()}" if pattern.endswith(" T") else ""
        return format_date(moment, pattern.removesuffix(" T")) + zone
