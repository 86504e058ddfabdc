"""Short ways to set up customers, points and readings."""

import io
from datetime import UTC, datetime

from django.contrib.auth import get_user_model

from usage.access import Operator, whole_points
from usage.formats.records import PointRecord, Readings, SeriesRecord
from usage.importing.importer import import_file, import_records
from usage.importing.options import ImportOptions
from usage.models import Customer, CustomerAgreement, ServiceDeliveryPoint, Tenancy
from usage.reading import read_runs
from usage.series.periods import to_instant
from usage.series.runs import Run
from usage.series.units import Measure

NOW = datetime(2026, 6, 1, tzinfo=UTC)
PASSWORD = "a password for tests"
DELIVERED = Measure.from_key("electricity-energy-delivered-Wh")
RECEIVED = Measure.from_key("electricity-energy-received-Wh")


def at(text):
    """An aware datetime from ISO 8601 text, which is UTC unless it says otherwise."""
    moment = datetime.fromisoformat(text)
    return moment if moment.tzinfo else moment.replace(tzinfo=UTC)


def instant(text):
    return to_instant(at(text))


def run(start, duration, values, **columns):
    return Run(instant(start), duration, list(values), **columns)


def make_user(email="login@example.com", **fields):
    return get_user_model().objects.create_user(email, PASSWORD, **fields)


def make_customer(mrid="c1", *, user=None, name=""):
    customer = Customer.objects.create(mrid=mrid, name=name)
    if user:
        customer.users.add(user)
    return customer


def make_point(mrid="p1", *, commodity="electricity", time_zone="UTC", **fields):
    return ServiceDeliveryPoint.objects.create(
        mrid=mrid, commodity=commodity, time_zone=time_zone, **fields
    )


def move_in(customer, point, start=None, end=None):
    agreement, _ = CustomerAgreement.objects.get_or_create(
        customer=customer, mrid=f"agreement-{customer.mrid}"
    )
    return Tenancy.objects.create(
        agreement=agreement, point=point, start=start and at(start), end=end and at(end)
    )


def store(point, *runs, measure=DELIVERED, channel="", currency=None, name="test", now=NOW):
    """Import runs for a point, and return the report."""
    records = [
        PointRecord(ref="p", id=point.mrid),
        SeriesRecord(ref="s", point_ref="p", measure=measure, channel=channel, currency=currency),
        *(Readings("s", one) for one in runs),
    ]
    report = import_records(records, name=name, format="test", now=now)
    assert report.refusal is None, report.refusal
    return report


def import_bytes(data, *, name="test", now=NOW, **options):
    stream = io.BytesIO(data.encode() if isinstance(data, str) else data)
    return import_file(stream, name=name, options=ImportOptions(**options), now=now)


def stored(point=None):
    """Every stored reading of one point or of all, as a list for each series that has any."""
    points = ServiceDeliveryPoint.objects.filter(**({"pk": point.pk} if point else {}))
    accesses = whole_points(Operator(), points)
    return {
        access.series: [reading for one in runs for reading in one]
        for access, runs in zip(accesses, read_runs(accesses, once=False), strict=True)
        if runs
    }
