"""A made-up plan for the demo customer, who expects each hour to go as it did a week before."""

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
from usage.series.runs import Reading, pack

DAYS_AHEAD = 2
_WEEK = 7 * DAY


def plan_days(*, now: datetime) -> None:
    """A day that any version touches is left alone."""
    party, today = Party.objects.get(customer__mrid=CUSTOMER_ID), now.astimezone(ZONE).date()
    days = [day_period(today + timedelta(n), ZONE) for n in range(-HISTORY_DAYS, DAYS_AHEAD + 1)]
    covered = [version.period for version in party.schedule_versions.only("party", "start", "end")]
    meters = by_meter(readable(PartyCaller(party), now=now))
    flow = delivery(meters, Period(days[0].start - _WEEK, days[-1].end - _WEEK))
    for day in days:
        if any(period & day for period in covered):
            continue
        hours = intervals(Period(day.start - _WEEK, day.end - _WEEK), HOUR)
        runs = pack(
            Reading(hour.start + _WEEK, HOUR, total.value, total.exponent)
            for hour, total in zip(hours, totals(flow, hours), strict=True)
            if total and total.complete
        )
        origin = ScheduleVersion.Origin.TYPED
        save_schedule(party, runs, period=day, origin=origin, sender="demo", now=now)
