"""A plan for a day, from what the party's meters did on recent like days."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

from market.models import Party
from market.parties.callers import PartyCaller
from market.schedules.actuals import by_meter, delivery
from market.schedules.versions import market_zone
from usage.access import readable
from usage.series.days import day_period, days_in, local_date, midnight
from usage.series.estimates import REACH_DAYS, Estimator
from usage.series.levels import spread
from usage.series.periods import Period, to_datetime, to_instant
from usage.series.resampling import intervals
from usage.series.runs import Reading, Run, pack


def propose(party: Party, day: date, *, duration: int, now: datetime) -> list[Run]:
    """Net energy in whole Wh for each interval of a market day that like days can tell.

    Each meter with recent readings is estimated by itself. Nothing is saved.
    """
    zone = market_zone(party)
    last = min(day, local_date(to_instant(now), zone))
    past = Period(midnight(last - timedelta(days=REACH_DAYS), zone), midnight(last, zone))
    meters = by_meter(readable(PartyCaller(party), now=now))
    histories = filter(None, (delivery([meter], past) for meter in meters))
    estimators = [_estimator(history, past, duration, zone) for history in histories]
    # A day that is further off is planned like the same weekday in the coming week.
    sooner = timedelta(weeks=(day - last).days // 7)
    readings = []
    for interval in intervals(day_period(day, zone), duration):
        like = to_instant(to_datetime(interval.start, zone) - sooner)
        found = [each for one in estimators for each in one.fill(Period(like, like + duration))]
        if found and len(found) == len(estimators):
            readings.append(Reading(interval.start, duration, sum(each.value for each in found)))
    return pack(readings)


def _estimator(history: Sequence[Run], past: Period, duration: int, zone: ZoneInfo) -> Estimator:
    buckets = [bucket for day in days_in(past, zone) for bucket in intervals(day, duration)]
    runs = pack(
        Reading(bucket.start, duration, round(total.quantity), quality=total.quality)
        for bucket, total in zip(buckets, spread(history, buckets), strict=True)
        if total and total.complete
    )
    return Estimator(runs, duration=duration, exponent=0, zone=zone)
