"""The meters that a file names, and the swaps that it implies."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from usage.importing.context import Context
from usage.importing.points import Listings
from usage.importing.spool import Listing
from usage.importing.tenancies import stored_period
from usage.models import MeterAsset, MeterInstallation, ServiceDeliveryPoint
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period, to_instant


def store_meters(
    context: Context, listed: Listings, points: Sequence[ServiceDeliveryPoint]
) -> None:
    ids = sorted({m for each in listed.values() for x in each for m in x.point.meter_ids})
    if not ids:
        return
    MeterAsset.objects.bulk_create([MeterAsset(mrid=mrid) for mrid in ids], ignore_conflicts=True)
    meters = MeterAsset.objects.in_bulk(ids, field_name="mrid")
    fitted: dict[int, list[MeterInstallation]] = defaultdict(list)
    for installation in MeterInstallation.objects.filter(point__in=points):
        fitted[installation.point_id].append(installation)
    for point in points:
        here = fitted[point.pk]
        for listing, alongside in _in_order(context, listed[point.mrid]):
            named = {meters[mrid].pk for mrid in listing.point.meter_ids}
            if arrivals := sorted(named - {one.meter_id for one in here}):
                staying = {meters[mrid].pk for mrid in alongside}
                others = [one for one in here if one.meter_id not in staying]
                period = _make_room(context, point, listing, others) if others else ALL_TIME
                for meter_id in arrivals:
                    here.append(MeterInstallation(point=point, meter_id=meter_id))
                    here[-1].period = period
    MeterInstallation.objects.bulk_create(
        one for here in fitted.values() for one in here if one.pk is None
    )


def _in_order(context: Context, listings: list[Listing]) -> Iterator[tuple[Listing, set[str]]]:
    """Each listing, oldest first, with the meters that have readings for the same time."""
    if len({listing.point.meter_ids for listing in listings}) == 1:
        yield listings[0], set(listings[0].point.meter_ids)
        return
    dated = [(context.spool.period([x]) or Period(LATEST, LATEST), x) for x in listings]
    for period, listing in sorted(dated, key=lambda each: each[0]):
        together = [other for own, other in dated if other is listing or own & period]
        yield listing, {mrid for other in together for mrid in other.point.meter_ids}


def _make_room(
    context: Context, point: ServiceDeliveryPoint, listing: Listing, others: list[MeterInstallation]
) -> Period:
    """When a newly named meter was in place, judged by its readings. The others give way."""
    now = to_instant(context.now)
    own = context.spool.period([listing]) or Period(now, now + 1)
    stored = stored_period(point)
    if stored and own.end <= stored.start:
        period = Period(EARLIEST, own.end)  # An older file, come late.
    else:
        later = (one.period.start for one in others if one.period.start > own.start)
        period = Period(own.start, min(later, default=LATEST))
    for other in others:
        left = other.period.without([period])
        if left and left[0] != other.period:
            other.period = left[0]
            other.save()
    return period
