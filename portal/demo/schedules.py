"""A made-up plan for the demo customer: its like days, from a week ago to the day after next."""

from datetime import datetime, timedelta

from market.models import Party, ScheduleVersion
from market.schedules.proposing import propose
from market.schedules.versions import save_schedule
from portal.demo.trading import HISTORY_DAYS
from portal.demo.utility import CUSTOMER_ID, ZONE
from usage.series.days import day_period
from usage.series.periods import HOUR, to_datetime

DAYS_AHEAD = 2


def plan_days(*, now: datetime) -> None:
    """A day that any version touches is left alone."""
    party = Party.objects.get(customer__mrid=CUSTOMER_ID)
    for offset in range(-HISTORY_DAYS, DAYS_AHEAD + 1):
        day = now.astimezone(ZONE).date() + timedelta(days=offset)
        period = day_period(day, ZONE)
        touching = party.schedule_versions.filter(
            start__lt=to_datetime(period.end), end__gt=to_datetime(period.start)
        )
        if not touching.exists() and (runs := propose(party, day, duration=HOUR, now=now)):
            origin = ScheduleVersion.Origin.PROPOSED
            save_schedule(party, runs, period=period, origin=origin, sender="demo", now=now)
