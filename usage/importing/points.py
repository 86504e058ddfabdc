"""Which point a file's readings belong to, and create-or-update for points."""

import hashlib
from collections.abc import Collection, Mapping

from django.db.models import Q

from usage.formats.errors import Refusal
from usage.formats.records import MAX_TEXT, SeriesRecord
from usage.importing.context import Context
from usage.importing.spool import Listing
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.models.customers import SANDBOX_FORMAT
from usage.series.runs import total
from usage.series.units import Commodity
from usage.storage.bulk import Among, insert_missing, instance, instances

Listings = Mapping[str, list[Listing]]

_COLUMNS = ("mrid", "name", "commodity", "time_zone", "address")


def name_points(context: Context) -> None:
    """Apply --point, and find a point for readings that name none."""
    spool = context.spool
    if context.options.point is not None:
        named = spool.point_ids(limit=3)
        if len(named) > 1:
            some = ", ".join(point_id or "(unnamed)" for point_id in named)
            raise Refusal(f"--point names one point, but this file holds several, such as {some}")
        spool.name_point(context.options.point.strip())
        return
    for listing in spool.unnamed_points():
        if context.customer:
            point_id = _only_point(context, context.customer, _commodity([listing]))
        else:
            point_id = _id_from_readings(context, listing)
            context.report.warn(
                f"the file names no point, so its readings are kept under {point_id}; "
                "use --point or --customer to say whose they are"
            )
        spool.name_point(point_id, ref=listing.point.ref)


def _only_point(context: Context, customer: Customer, commodity: Commodity) -> str:
    held = Tenancy.objects.filter(agreement__customer=customer, point__commodity=commodity)
    current = held.filter(Q(end=None) | Q(end__gt=context.now))
    ids = sorted(set((current or held).values_list("point__mrid", flat=True)))
    if len(ids) > 1:
        raise Refusal(
            f"the file names no point, and customer {customer.mrid} has {len(ids)} for "
            f"{commodity}, such as {ids[0]} and {ids[1]}; choose one with --point"
        )
    return ids[0] if ids else f"{customer.mrid[: MAX_TEXT - 20]}-{commodity}"


def _id_from_readings(context: Context, listing: Listing) -> str:
    """The same for the same readings however they were saved, and different for others."""
    refs = [series.ref for series in listing.series]
    summed = total(run for *_, run in context.spool.runs([refs]))
    facts = f"{_commodity([listing])} {context.spool.period([listing])} {summed}"
    if not refs:
        facts += str([(b.period, b.amount) for b in context.spool.bills(listing.point.ref)])
    return f"unnamed-{hashlib.sha256(facts.encode()).hexdigest()[:12]}"


def _stated_commodities(listings: list[Listing]) -> list[Commodity]:
    stated = []
    for listing in listings:
        if listing.point.commodity:
            stated.append(listing.point.commodity)
    for listing in listings:
        for one in listing.series:
            if isinstance(one, SeriesRecord):
                stated.append(one.measure.commodity)
    return stated


def _commodity(listings: list[Listing]) -> Commodity:
    return next(iter(_stated_commodities(listings)), Commodity.ELECTRICITY)


def store_points(context: Context, listed: Listings) -> tuple[list[ServiceDeliveryPoint], set[int]]:
    """Create, lock and update the listed points. Returns them, and the keys of the new ones."""
    found = _locked(listed)
    rows = [_new_point(context, mrid, listed[mrid]) for mrid in listed if mrid not in found]
    ids = insert_missing(ServiceDeliveryPoint, _COLUMNS, rows)
    for row in rows:
        if pk := ids.get(row[0]):
            fields = dict(zip(_COLUMNS, row, strict=True), id=pk, sandbox=False)
            found[row[0]] = instance(ServiceDeliveryPoint, fields)
    if len(ids) < len(rows):  # Another import made them meanwhile.
        found |= _locked(listed.keys() - found.keys())
    locked = [found[mrid] for mrid in listed]
    renamed = []
    for point in locked:
        listings = listed[point.mrid]
        _check_commodity(point, listings)
        if point.sandbox and context.report.format != SANDBOX_FORMAT:
            raise Refusal(f"point {point.mrid} is in a developer's sandbox; name another")
        if context.read_options.time_zone not in (None, point.time_zone):
            context.report.warn(
                f"point {point.mrid} keeps its time zone, {point.time_zone}; "
                "change that in the admin if it is wrong"
            )
        if (name := _name(listings)) not in (None, point.name):
            point.name = name or ""
            renamed.append(point)
    ServiceDeliveryPoint.objects.bulk_update(renamed, ["name"])
    return locked, set(ids.values())


def _locked(mrids: Collection[str]) -> dict[str, ServiceDeliveryPoint]:
    points = ServiceDeliveryPoint.objects.filter(Among("mrid", mrids)).order_by("mrid")
    return {point.mrid: point for point in instances(points.select_for_update(no_key=True))}


def _name(listings: list[Listing]) -> str | None:
    for listing in reversed(listings):
        if listing.point.name is not None:
            return listing.point.name
    return None


def _new_point(context: Context, mrid: str, listings: list[Listing]) -> tuple[str, ...]:
    zone = (
        context.read_options.time_zone
        or next((listing.point.time_zone for listing in listings if listing.point.time_zone), None)
        or context.read_options.default_time_zone
    )
    if zone is None:
        context.report.warn(
            f"no time zone is known for the new point {mrid}, so its days are UTC days; "
            "give --time-zone or set METERPORT_TIME_ZONE"
        )
    return mrid, _name(listings) or "", _commodity(listings), zone or "UTC", ""


def _check_commodity(point: ServiceDeliveryPoint, listings: list[Listing]) -> None:
    for commodity in _stated_commodities(listings):
        if commodity != point.commodity:
            raise Refusal(
                f"point {point.mrid} is for {point.commodity}, but this file gives it {commodity}; "
                "name another point with --point",
                listings[0].point.line,
            )
