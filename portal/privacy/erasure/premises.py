"""A person's time at their points. The points and meters are the utility's, and stay."""

import secrets
from datetime import datetime

from django.db.models import QuerySet

from portal.privacy.erasure.markers import Markers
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
    account = person.customer.mrid
    if _is_named_after(point.mrid, account, markers):
        point.mrid = f"erased-{secrets.token_hex(6)}"
    point.save(update_fields=["mrid", "name", "address"])
    for series in point.series.all():
        if markers.occur_in(f"{series.mrid}\n\n\n\n{series.channel}"):
            series.mrid = f"erased-{series.pk}"
            series.channel = series.channel and series.mrid
            series.save(update_fields=["mrid", "channel"])


def _is_named_after(point_id: str, account: str, markers: Markers) -> bool:
    """An import with --customer names a nameless point after the account, however short."""
    return markers.occur_in(point_id) or point_id.rpartition("-")[0] == account
