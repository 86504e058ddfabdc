"""From what may be read at some points to the episodes there, in a fixed number of queries."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from functools import cached_property

from usage.access import SeriesAccess
from usage.alerts import rules
from usage.alerts.models import Kind
from usage.reading import read_runs
from usage.series.days import SHORTEST_DAY, days_in
from usage.series.flow import Channel, direction_totals
from usage.series.periods import DAY, Period, to_instant
from usage.series.runs import Run
from usage.series.units import Commodity, Direction, Measure
from usage.storage.loading import snapshot

NEWS_FOR = 7 * DAY  # What ended longer ago is history, however lately its readings came.
_LOOK_BACK = NEWS_FOR + (rules.HISTORY_DAYS + 2) * DAY


@dataclass
class Recent:
    """The last few weeks of consumption under one tenancy."""

    period: Period
    series: list[tuple[SeriesAccess, list[Run]]]

    def episodes(self, kind: str) -> list[rules.Episode]:
        found: Iterable[rules.Episode]
        if kind == Kind.HIGH_DAY:
            found = (e for unit, days in self._days.items() for e in rules.high_days(days, unit))
        else:
            found = (e for unit, runs in self._water for e in rules.constant_flows(runs, unit))
        return rules.merged(found)

    def can_judge(self, kind: str) -> bool:
        if kind == Kind.HIGH_DAY:
            return any(len(days) >= rules.FEWEST_DAYS for days in self._days.values())
        return any(run.duration <= rules.COARSEST_FLOW for _, runs in self._water for run in runs)

    @property
    def _water(self) -> list[tuple[Measure, list[Run]]]:
        every = ((access.series.measure, runs) for access, runs in self.series)
        return [(measure, runs) for measure, runs in every if measure.commodity is Commodity.WATER]

    @cached_property
    def _days(self) -> dict[Measure, dict[Period, Decimal]]:
        """What was taken from the network or, where only that is metered, the net."""
        channels: dict[Measure, list[Channel]] = defaultdict(list)
        for access, runs in self.series:
            measure = access.series.measure
            extent = Period(min(run.start for run in runs), max(run.end for run in runs))
            coarse = all(run.duration >= SHORTEST_DAY for run in runs)
            channels[measure].append(Channel(measure.direction, runs, extent, coarse))
        if not channels:
            return {}
        days = list(days_in(self.period, self.series[0][0].series.point.zone))
        taken = [measure for measure in channels if measure.direction is Direction.DELIVERED]
        return {
            one: rules.trusted_days(days, direction_totals(channels[one], one.direction, days))
            for one in taken or channels
        }


def read_recent(accesses: Sequence[SeriesAccess], *, now: datetime) -> dict[int, Recent]:
    """By tenancy ID. One with no readings has an empty answer."""
    period = Period(to_instant(now) - _LOOK_BACK, to_instant(now))
    wanted = [access for access in accesses if is_consumption(access.series.measure)]
    with snapshot():
        loaded = read_runs(wanted, period, once=False)
    found: dict[int, Recent] = defaultdict(lambda: Recent(period, []))
    for access, runs in zip(wanted, loaded, strict=True):
        if access.tenancy and (past := [part for run in runs if (part := run.within(period))]):
            found[access.tenancy.pk].series.append((access, past))
    return found


def is_consumption(measure: Measure) -> bool:
    return measure.direction is not Direction.RECEIVED and rules.least_excess(measure) is not None
