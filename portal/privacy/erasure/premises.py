"""A person's time at their points. The points and meters are the utility's, and stay."""

import secrets
from datetime import datetime

from django.db.models import QuerySet

from portal.privacy.erasure.person import Person
from usage.models import ServiceDeliveryPoint, Tenancy
from usage.series.periods import EARLIEST
from usage.storage import deleting


def erase_usage(person: Person, *, now: datetime) -> None:
    for point, periods in person.stays.items():
        for period in periods:
            deleting.delete_readings(point.pk, period)
            deleting.delete_flags(point.pk, period)
            for bill in deleting.bills_in(point.pk, period):
                bill.delete()
        for period in periods:
            deleting.excuse_gap(point.pk, period, now=now)
        _unname(point, person)


def _unname(point: ServiceDeliveryPoint, person: Person) -> None:
    others: QuerySet[Tenancy] = point.tenancies.exclude(agreement__customer=person.customer)
    left_at = max((period.end for period in person.stays[point]), default=EARLIEST)
    is_last = not any(tenancy.period.end > left_at for tenancy in others)
    markers = person.markers.of_at_least(4)
    if is_last or markers.occur_in(point.name):
        point.name = ""
    point.address = markers.removed_from(point.address) if others else ""
    # A later tenant's readings arrive under these IDs, unless --customer made the point's up.
    made_up = point.mrid == f"{person.customer.mrid}-{point.commodity}"
    if made_up or (is_last and markers.occur_in(point.mrid)):
        point.mrid = f"erased-{secrets.token_hex(6)}"
    point.save(update_fields=["mrid", "name", "address"])
    for series in point.series.all():
        if is_last and any(map(markers.occur_in, (series.mrid, series.channel))):
            series.mrid = f"erased-{series.pk}"
            series.channel = series.channel and series.mrid
            series.save(update_fields=["mrid", "channel"])
