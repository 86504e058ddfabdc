"""A file's bills into their points."""

from collections.abc import Sequence

from usage.editing.bills import save_bills
from usage.importing.context import Context
from usage.importing.points import Listings
from usage.importing.reading_types import plain_reading_type
from usage.importing.readings import warn_of_flags
from usage.importing.series import add_series
from usage.models import MeterReading, ServiceDeliveryPoint, Source
from usage.series.units import BASE_UNITS, Commodity, Direction, Kind, Measure

_USUAL_UNITS = {Commodity.ELECTRICITY: "Wh", Commodity.GAS: "therm", Commodity.WATER: "gal"}


def store_bills(
    context: Context, listed: Listings, points: Sequence[ServiceDeliveryPoint], *, source: Source
) -> None:
    for point in points if context.spool.has_bills else ():
        refs = (listing.point.ref for listing in listed[point.mrid])
        if not (bills := [bill for ref in refs for bill in context.spool.bills(ref)]):
            continue
        units = (bill.consumption.unit for bill in bills if bill.consumption)
        _ensure_usage_series(context, point, next(units, None))
        flags = source.flags.filter(series__point=point)
        earlier = list(flags.values_list("pk", flat=True))
        saved = save_bills({point.pk: bills}, source=source)
        context.report.count("bills", saved.total, new=saved.new, changed=saved.changed)
        if saved.total < len(bills):
            context.report.warn(
                f"point {point.mrid}: {len(bills) - saved.total} bill(s) repeat a billing period; "
                "the last in the file is kept"
            )
        warn_of_flags(context, flags.exclude(pk__in=earlier))


def _ensure_usage_series(context: Context, point: ServiceDeliveryPoint, unit: str | None) -> None:
    """Bills are shared with a point's usage, so it needs such a series even with no readings."""
    known = list(MeterReading.objects.filter(point=point))
    if not any(s.kind in (Kind.ENERGY, Kind.VOLUME) and s.direction != "received" for s in known):
        commodity = Commodity(point.commodity)
        unit = unit or _USUAL_UNITS[commodity]
        measure = Measure(commodity, BASE_UNITS[unit], Direction.DELIVERED, unit)
        add_series(context, point, known, "", plain_reading_type(context, measure)).save()
