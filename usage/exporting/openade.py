"""The OpenADE export: each tenancy with its readings, and then the readings that are nobody's."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from itertools import chain, groupby

from usage.access import Operator, SeriesAccess, readable, whole_points
from usage.exporting.descriptions import Meters, describe_reading_type, describe_supplier
from usage.exporting.selection import Selection, in_batches
from usage.formats.openade import listings, writer
from usage.models import MeterReading, ServiceDeliveryPoint, ServiceSupplier, Tenancy
from usage.series.periods import ALL_TIME, Period
from usage.series.runs import Run
from usage.series.units import Commodity


def export(selection: Selection, *, now: datetime, warn: Callable[[str], None]) -> Iterator[str]:
    every = MeterReading.objects.filter(point__in=selection.points()).iterator()
    if left_out := sum(not listings.can_express(series.measure) for series in every):
        warn(
            f"left out {left_out} series: OpenADE holds only electric energy in kWh and kVArh; "
            "--format csv holds them all"
        )
    return writer.write(_listings(selection, now), extended=True)


def _listings(selection: Selection, now: datetime) -> Iterator[listings.Listing]:
    for supplier in [*ServiceSupplier.objects.order_by("pk"), None]:
        tenancies = (
            selection.tenancies()
            .filter(agreement__customer__supplier=supplier, point__commodity=Commodity.ELECTRICITY)
            .select_related("point", "agreement__customer")
            .order_by("agreement__customer", "agreement", "pk")
        )
        for batch in in_batches(tenancies):
            yield from _held(selection, supplier, batch, now)
        if selection.customer is None:
            # They go under the supplier of their reading type, where that type's ID has meaning.
            points = selection.points().filter(
                commodity=Commodity.ELECTRICITY, series__reading_type__supplier=supplier
            )
            for some in in_batches(points.distinct().order_by("pk")):
                yield from _unassigned(selection, supplier, some, now)


def _held(
    selection: Selection, supplier: ServiceSupplier | None, tenancies: list[Tenancy], now: datetime
) -> Iterator[listings.Listing]:
    meters = Meters({tenancy.point_id for tenancy in tenancies})
    accesses = readable(Operator(), now=now, tenancy_ids=[tenancy.pk for tenancy in tenancies])
    series = defaultdict(list)
    for access, runs in selection.read(expressible(accesses)):
        series[access.tenancy].append(describe_series(access, runs))
    for tenancy in tenancies:
        yield listings.Listing(
            supplier=describe_supplier(supplier),
            customer=listings.Customer(id=tenancy.agreement.customer.mrid),
            agreement=listings.Agreement(id=tenancy.agreement.mrid),
            point_id=tenancy.point.mrid,
            name=tenancy.point.name,
            meter_ids=meters.during(tenancy.point_id, [tenancy.period]),
            series=series[tenancy],
            time_zone=tenancy.point.time_zone,
            tenancy=tenancy.period,
        )


def _unassigned(
    selection: Selection,
    supplier: ServiceSupplier | None,
    points: list[ServiceDeliveryPoint],
    now: datetime,
) -> Iterator[listings.Listing]:
    point_ids = [point.pk for point in points]
    meters, held = Meters(point_ids), _held_periods(point_ids, now)
    accesses = [
        access
        for access in whole_points(Operator(), selection.points().filter(pk__in=point_ids))
        if access.series.reading_type.supplier_id == (supplier.pk if supplier else None)
        and ALL_TIME not in held[access.series.point_id]
    ]
    found = selection.read(expressible(accesses))
    for point, own in groupby(found, lambda pair: pair[0].series.point):
        series = []
        for access, runs in own:
            loose = _inside_none(runs, held[point.pk])
            if first := next(loose, None):
                series.append(describe_series(access, chain([first], loose)))
        if series:
            yield listings.Listing(
                supplier=describe_supplier(supplier),
                customer=listings.NO_CUSTOMER,
                agreement=listings.NO_AGREEMENT,
                point_id=point.mrid,
                name=point.name,
                meter_ids=meters.during(point.pk, ALL_TIME.without(held[point.pk])),
                series=series,
                time_zone=point.time_zone,
            )


def _held_periods(point_ids: list[int], now: datetime) -> dict[int, set[Period]]:
    """For each point, the periods whose readings are listed under a tenancy."""
    tenancy_ids = list(Tenancy.objects.filter(point__in=point_ids).values_list("pk", flat=True))
    held: dict[int, set[Period]] = defaultdict(set)
    for access in readable(Operator(), now=now, tenancy_ids=tenancy_ids):
        held[access.series.point_id].update(window.period for window in access.windows)
    return held


def _inside_none(runs: Iterable[Run], periods: set[Period]) -> Iterator[Run]:
    """The readings that lie wholly inside none of `periods`, such as one across a move-out."""
    for run in runs:
        taken = [part.period for period in periods if (part := run.within(period))]
        yield from filter(None, map(run.within, run.period.without(taken)))


def expressible(accesses: Iterable[SeriesAccess]) -> list[SeriesAccess]:
    return [access for access in accesses if listings.can_express(access.series.measure)]


def describe_series(access: SeriesAccess, runs: Iterable[Run]) -> listings.Series:
    reading_type = describe_reading_type(access.series.reading_type)
    return listings.Series(id=access.series.mrid, reading_type=reading_type, runs=runs)
