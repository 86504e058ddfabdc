"""Whose a file's points are. An import never takes a point away from a customer."""

from collections import defaultdict
from collections.abc import Sequence

from django.db.models import Max, Min

from usage.formats.errors import Refusal
from usage.formats.records import AgreementRecord
from usage.importing.context import Context
from usage.importing.points import Listings
from usage.importing.spool import Listing
from usage.models import Customer, CustomerAgreement, IntervalBlock, ServiceDeliveryPoint, Tenancy
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period, to_instant
from usage.storage.bulk import Among


def store_tenancies(
    context: Context, listed: Listings, points: Sequence[ServiceDeliveryPoint], new: set[int]
) -> None:
    is_claimed = any(x.point.agreement_ref for each in listed.values() for x in each)
    if not context.customer and not is_claimed:
        return
    held: dict[int, list[Tenancy]] = defaultdict(list)
    earlier = [point.id for point in points if point.id not in new]
    for tenancy in Tenancy.objects.filter(Among("point", earlier)).select_related("agreement"):
        held[tenancy.point_id].append(tenancy)
    if context.customer:
        free = [
            point
            for point in points
            if point.pk in new
            or _may_take(context, context.customer, point, held[point.pk], listed[point.mrid])
        ]
        _put_under(context.customer, free)
        return
    for point in points:
        _follow_file(context, point, held[point.pk], listed[point.mrid])
    Tenancy.objects.bulk_create(t for each in held.values() for t in each if t.pk is None)


def _put_under(customer: Customer, points: list[ServiceDeliveryPoint]) -> None:
    if points:
        agreement, _ = CustomerAgreement.objects.get_or_create(
            customer=customer, mrid=customer.mrid
        )
        Tenancy.objects.bulk_create(Tenancy(agreement=agreement, point=point) for point in points)


def _may_take(
    context: Context,
    customer: Customer,
    point: ServiceDeliveryPoint,
    held: list[Tenancy],
    listings: list[Listing],
) -> bool:
    """Whether --customer gets a point that was here before this file."""
    if held:
        if all(tenancy.agreement.customer_id != customer.pk for tenancy in held):
            raise Refusal(
                f"point {point.mrid} belongs to another customer; if this is a different "
                "meter, give it an ID of its own with --point",
                listings[0].point.line,
            )
        return False
    # Different households' files can use one ID, so readings beyond this file's may be another's.
    stored, own = stored_period(point), context.spool.period(listings)
    if context.options.point or stored is None or (own and own.contains(stored)):
        return True
    context.report.warn(
        f"point {point.mrid} stays unassigned, because it holds other readings too; if they are "
        f"all {customer.mrid}'s, import again with --point {point.mrid}, or assign it in the admin"
    )
    return False


def stored_period(point: ServiceDeliveryPoint) -> Period | None:
    reach = IntervalBlock.objects.filter(series__point=point).aggregate(Min("start"), Max("end"))
    return reach["start__min"] and Period.between(reach["start__min"], reach["end__max"])


def _follow_file(
    context: Context, point: ServiceDeliveryPoint, held: list[Tenancy], listings: list[Listing]
) -> None:
    """Add to `held` the tenancies that the file names and the point lacks."""
    claims = [
        (x, *_stored_agreement(context, ref)) for x in listings if (ref := x.point.agreement_ref)
    ]
    agreement_ids = {agreement_id for _, agreement_id, _ in claims}
    for listing, agreement_id, customer_id in claims:
        stated = listing.point.agreement_period
        own = [t for t in held if t.agreement.customer_id == customer_id]
        own = [t for t in own if t.period & (stated or ALL_TIME)]
        same = [t for t in own if t.agreement_id == agreement_id]
        renewed = [t for t in own if t.agreement_id not in agreement_ids]
        if same or renewed:
            _update((same or renewed)[-1], agreement_id, stated)
            continue
        rivals = [other for other, other_id, _ in claims if other_id != agreement_id]
        period = stated or _period_from_readings(context, listing, rivals, held)
        if not period or any(tenancy.period & period for tenancy in held):
            raise Refusal(
                f"point {point.mrid} belongs to another customer or agreement at that time; "
                "end that tenancy in the admin first",
                listing.point.line,
            )
        agreement = CustomerAgreement(pk=agreement_id, customer_id=customer_id)
        held.append(Tenancy(point=point, agreement=agreement))
        held[-1].period = period


def _stored_agreement(context: Context, ref: str) -> tuple[int, int]:
    agreement_id, customer_id = context.spool.recall(AgreementRecord, ref)
    return agreement_id, customer_id


def _update(tenancy: Tenancy, agreement_id: int, stated: Period | None) -> None:
    # A file can shorten a tenancy but not lengthen it, or an old one would undo a move-out.
    period = tenancy.period & (stated or ALL_TIME)
    if (tenancy.agreement_id, tenancy.period) != (agreement_id, period):
        tenancy.agreement_id, tenancy.period = agreement_id, period
        tenancy.save()


def _period_from_readings(
    context: Context, listing: Listing, rivals: list[Listing], held: list[Tenancy]
) -> Period:
    """OpenADE dates no agreement, so where a point has several, each begins with its readings."""
    if not rivals and not held:
        return ALL_TIME
    now = to_instant(context.now)
    own = context.spool.period([listing]) or Period(now, now + 1)
    others = [tenancy.period for tenancy in held]
    others += [context.spool.period([rival]) or Period(now, now + 1) for rival in rivals]
    if any(other & own for other in others):
        return Period(0, 0)
    start = own.start if any(other.start < own.start for other in others) else EARLIEST
    return Period(start, min((o.start for o in others if o.start >= own.end), default=LATEST))
