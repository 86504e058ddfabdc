"""What consents covered as time went by, for accounts that narrowing must not restate."""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from django.db.models import QuerySet

from usage.access import Permit
from usage.series.days import midnight
from usage.series.periods import EARLIEST, LATEST, Period, to_instant
from usage.sharing.callers import permits_of
from usage.sharing.models import AuthorisedPoint, ConsentChange
from usage.sharing.terms import Terms


def permits_over_time(points: QuerySet[AuthorisedPoint]) -> list[Permit]:
    """For each point, a permit for each stretch of time, with the terms that held during it.

    These reach past what is shared now, so nothing read with them may go to a third party
    unless `narrowed_since` clears it.
    """
    changes = defaultdict(list)
    narrowings = ConsentChange.objects.filter(
        narrows_readings=True, authorisation__in=points.values("authorisation")
    )
    for change in narrowings.order_by("pk"):
        changes[change.authorisation_id].append(change)
    rows = points.values_list("tenancy", "authorisation", "point__time_zone", "removed_at")
    facts = {(tenancy, pk): (ZoneInfo(zone), removed) for tenancy, pk, zone, removed in rows}
    found = []
    for permit in permits_of(points, may_show_account=False):
        pk = permit.authorisation_id or 0
        zone, removed_at = facts[permit.tenancy_id, pk]
        start, end = (
            EARLIEST,
            min(permit.period.end, to_instant(removed_at) if removed_at else LATEST),
        )
        for change in changes[pk]:
            was, until = Terms.from_json(change.before), to_instant(change.changed_at)
            first = midnight(was.history_start, zone) if was.history_start else EARLIEST
            period = Period(start, until) & Period(first, end)
            found.append(
                replace(permit, measures=was.measures, daily_only=was.daily_only, period=period)
            )
            start = until
        found.append(replace(permit, period=permit.period & Period(start, end)))
    return [permit for permit in found if permit.period]


def narrowed_since(moment: datetime) -> QuerySet[ConsentChange]:
    """The changes after which figures worked out from `moment` on may show too much."""
    return ConsentChange.objects.filter(narrows_readings=True, changed_at__gt=moment)
