"""Made-up monthly bills, worked out from the stored readings."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import Decimal

from portal.demo.utility import SITES, ZONE, Site
from usage.formats.bills import Bill, LineItem, Measurement
from usage.formats.records import BillRecord, PointRecord, Record
from usage.importing.importer import import_records
from usage.models import IntervalBlock, UsageSummary
from usage.series.days import midnight
from usage.series.periods import DAY, Period, to_instant

CURRENCY = "USD"
PRICES = {"Wh": 16, "therm": 130_000, "gal": 900}  # In 1/100,000 of a dollar.
_STANDING_CHARGE = 1_200_000
_CENT = 1000
_USAGE, _FEE = 3, 4  # Kinds of line item.


def issue_bills(*, now: datetime) -> None:
    """Add a bill for each whole month that has none."""
    if records := [record for site in SITES for record in _records(site, to_instant(now))]:
        report = import_records(records, name="Made-up demo bills", format="demo", now=now)
        if report.refusal:
            raise report.refusal


def _records(site: Site, now: int) -> Iterator[Record]:
    measure = site.channels[0].measure
    blocks = IntervalBlock.objects.filter(
        series__point__mrid=site.id, series__direction=measure.direction, series__unit=measure.unit
    )
    used: dict[date, Decimal] = defaultdict(Decimal)
    for start, total in blocks.values_list("start", "total"):
        used[start.astimezone(ZONE).date().replace(day=1)] += total
    billed = [row.period for row in UsageSummary.objects.filter(point__mrid=site.id)]
    for month in sorted(used)[1:]:  # The first has only some of its days.
        following = (month + timedelta(days=31)).replace(day=1)
        period = Period(midnight(month, ZONE), midnight(following, ZONE))
        if period.end + DAY <= now and not any(period & other for other in billed):
            yield PointRecord(ref=site.id, id=site.id)
            bill = _bill(period, Measurement(used[month], measure.unit))
            yield BillRecord(point_ref=site.id, bill=bill)


def _bill(period: Period, used: Measurement) -> Bill:
    charge = round(used.quantity * PRICES[used.unit] / _CENT) * _CENT
    return Bill(
        period=period,
        issued=period.end + DAY,
        consumption=used,
        amount=charge + _STANDING_CHARGE,
        additional=charge + _STANDING_CHARGE,
        currency=CURRENCY,
        tariff="Flat rate (made up)",
        items=(
            LineItem(note="Usage", kind=_USAGE, amount=charge, measurement=used),
            LineItem(note="Standing charge", kind=_FEE, amount=_STANDING_CHARGE),
        ),
    )
