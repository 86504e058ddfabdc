"""Short ways to make and store bills."""

from decimal import Decimal

from tests.factories import NOW, instant
from usage.formats.bills import Bill, Measurement
from usage.formats.records import BillRecord, PointRecord
from usage.importing.importer import import_records
from usage.models import UsageSummary
from usage.series.periods import Period


def bill(start, end, wh=1000, **fields):
    period = Period(instant(start), instant(end))
    usual = {"issued": period.end, "amount": 1_234_000, "currency": "USD"}
    return Bill(period=period, consumption=Measurement(Decimal(wh), "Wh"), **usual | fields)


def store_bills(point, *bills, now=NOW):
    records = [PointRecord(ref="p", id=point.mrid)]
    records += [BillRecord(point_ref="p", bill=one) for one in bills]
    report = import_records(records, name="bills", format="test", now=now)
    assert report.refusal is None, report.refusal
    return report


def stored_bills():
    rows = UsageSummary.objects.filter(replaced_by=None).order_by("point__mrid", "start")
    return [row.bill for row in rows]
