"""How hard a supply is drawn on: hour by hour, at its peak, and when all is quiet."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import lcm
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.series.decimals import divide_half_even
from usage.series.flow import Channel, direction_totals, net_flow
from usage.series.layers import finest
from usage.series.periods import HOUR, Period, to_datetime
from usage.series.qualities import is_estimate
from usage.series.resampling import Total, add_up, intervals
from usage.series.units import Direction

SHORTEST_STEP = HOUR // 4  # Demand is commonly billed by the quarter hour.
NIGHT_ENDS = 5  # O'clock. Until then, solar panels seldom hide any load.

Slot = tuple[Period, Total | None]


class Rate(NamedTuple):
    """So much an hour, such as watts for watt-hours, over `period`."""

    hourly: Total
    period: Period


@dataclass(frozen=True, slots=True)
class Profile:
    """Those of a supply's readings that fit into hours."""

    channels: list[Channel]
    period: Period  # What was asked for, moved to where readings begin, and cut to their extent.
    extent: Period
    step: int  # The shortest time, of at least a quarter hour, into which all of them fit.

    @classmethod
    def of(cls, channels: Sequence[Channel], period: Period) -> "Profile | None":
        fine = [
            replace(c, runs=finest([r for r in c.runs if r.duration and not HOUR % r.duration]))
            for c in channels
            if not c.only_totals
        ]
        if not (runs := [run for channel in fine for run in channel.runs]):
            return None
        step = lcm(SHORTEST_STEP, *{run.duration for run in runs})
        longest = max(runs, key=lambda run: run.duration)
        late = (longest.start - period.start) % longest.duration  # As UTC's hours are in India.
        extent = Period(min(c.extent.start for c in fine), max(c.extent.end for c in fine))
        hours = intervals(Period(period.start + late, period.end + late), HOUR)
        if not (hours := [hour for hour in hours if hour & extent]):
            return None
        return cls(fine, Period(hours[0].start, hours[-1].end), extent, step)

    def net_hours(self) -> list[Slot]:
        """An hour in which the readings begin or end is left out: it is not a gap."""
        hours = [hour for hour in intervals(self.period, HOUR) if self.extent.contains(hour)]
        return list(zip(hours, net_flow(self.channels, hours), strict=True))

    def peak(self) -> Rate | None:
        """The first of the highest measured steps."""
        measured = [(period, total) for period, total in self._drawn(self.step) if total]
        if not measured:
            return None
        period, total = max(measured, key=lambda slot: slot[1].quantity)
        hourly = Total(total.value * (HOUR // self.step), total.exponent, complete=True)
        return Rate(hourly, period) if total.value > 0 else None

    def always_on(self, zone: ZoneInfo) -> tuple[Total, int] | None:
        """The median of each fully measured night's quietest hour, and the number of nights."""
        nights = defaultdict(list)
        for hour, total in self._drawn(HOUR):
            if (local := to_datetime(hour.start, zone)).hour < NIGHT_ENDS:
                nights[local.date()].append(total)
        quietest = [
            min(filter(None, hours), key=lambda total: total.quantity)
            for hours in nights.values()
            if all(hours) and len(hours) >= NIGHT_ENDS - 1  # The clocks may skip an hour.
        ]
        if not quietest:
            return None
        quietest.sort(key=lambda total: total.quantity)
        count = len(quietest)
        middle = add_up([quietest[(count - 1) // 2], quietest[count // 2]])
        median = Total(divide_half_even(middle.value * 10, 2), middle.exponent - 1, complete=True)
        return (median, count) if median.value >= 0 else None

    def _drawn(self, step: int) -> list[Slot]:
        """What came in during each step, or None unless all of it was measured."""
        has_gross = any(c.direction is Direction.DELIVERED and c.runs for c in self.channels)
        steps = intervals(self.period, step)
        way = Direction.DELIVERED if has_gross else Direction.NET
        return [
            (one, total if total and total.complete and not is_estimate(total.quality) else None)
            for one, total in zip(steps, direction_totals(self.channels, way, steps), strict=True)
        ]
