"""A made-up plan for the demo customer, who expects each hour to go as in an earlier week."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from market.models import Party, ScheduleVersion
from market.parties.callers import PartyCaller
from market.schedules.actuals import by_meter, delivery
from market.schedules.versions import save_schedule
from portal.demo.trading import HISTORY_DAYS
from portal.demo.utility import CUSTOMER_ID, ZONE
from usage.access import readable
from usage.series.days import day_period
from usage.series.periods import DAY, HOUR, Period
from usage.series.resampling import intervals, totals
from usage.series.runs import Reading, Run, pack

DAYS_AHEAD = 2
_WEEK = 7 * DAY


def plan_days(*, now: datetime) -> None:
    """A day that any version touches is left alone."""
    party, today = Party.objects.get(customer__mrid=CUSTOMER_ID), now.astimezone(ZONE).date()
    days = [day_period(today + timedelta(n), ZONE) for n in range(-HISTORY_DAYS, DAYS_AHEAD + 1)]
    covered = [version.period for version in party.schedule_versions.only("party", "start", "end")]
    meters = by_meter(readable(PartyCaller(party), now=now))
    flow = delivery(meters, Period(days[0].start - 2 * _WEEK, days[-1].end - _WEEK))
    for day in days:
        if any(period & day for period in covered):
            continue
        runs = pack(_hours(flow, day))
        origin = ScheduleVersion.Origin.TYPED
        save_schedule(party, runs, period=day, origin=origin, sender="demo", now=now)


def _hours(flow: list[Run], day: Period) -> Iterator[Reading]:
    """From a week before or, where the meter has a gap, two."""
    weeks = (Period(day.start - n * _WEEK, day.end - n * _WEEK) for n in (1, 2))
    columns = [totals(flow, intervals(earlier, HOUR)) for earlier in weeks]
    for hour, *likes in zip(intervals(day, HOUR), *columns, strict=True):
        if total := next((like for like in likes if like and like.complete), None):
            yield Reading(hour.start, HOUR, total.value, total.exponent)
