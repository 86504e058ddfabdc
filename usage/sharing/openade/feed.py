"""One chunk of a third party's OpenADE batch, under the IDs that it alone sees."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime

from usage.access import SeriesAccess
from usage.exporting.descriptions import Meters, describe_reading_type, describe_supplier
from usage.formats.openade import listings, writer
from usage.models import Tenancy
from usage.series.periods import Period
from usage.series.runs import Run
from usage.sharing.batches import Position, read_chunk
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import Cursor
from usage.sharing.log import record_reads
from usage.sharing.models import CustomerAuthorisation, ThirdParty
from usage.sharing.opaque import opaque_id, point_id
from usage.sharing.reach import cursor_snapshot

Reads = list[tuple[SeriesAccess, list[Run]]]


def pull(
    caller: ThirdPartyCaller, *, period: Period, position: Position, now: datetime
) -> tuple[Iterator[str], Position | Cursor]:
    """Read and log a chunk.

    Returns its document, which needs no database, and the next chunk or else the batch's cursor.
    """
    with cursor_snapshot(caller, now=now) as moment:
        cursor = position.cursor or moment
        position = replace(position, cursor=cursor)
        chunk = read_chunk(
            caller, period=period, position=position, wanted=listings.can_express, now=now
        )
        found = _listings(caller.third_party, chunk.reads)
    record_reads(caller, chunk.reads, route="OpenADE", period=period, now=now)
    return writer.write(found), chunk.next or cursor


def _listings(third_party: ThirdParty, reads: Reads) -> list[listings.Listing]:
    by_tenancy: dict[Tenancy, Reads] = defaultdict(list)
    for access, runs in reads:
        if access.tenancy:
            by_tenancy[access.tenancy].append((access, runs))
    meters = Meters({tenancy.point_id for tenancy in by_tenancy})
    agreements = _agreements(third_party, by_tenancy)
    return [
        _listing(third_party, t, by_tenancy[t], agreements[t.agreement_id], meters)
        for t in sorted(by_tenancy, key=_place_in_document)
    ]


def _place_in_document(tenancy: Tenancy) -> tuple[int, ...]:
    customer = tenancy.agreement.customer
    return customer.supplier_id or 0, customer.pk, tenancy.agreement_id, tenancy.pk


def _agreements(
    third_party: ThirdParty, by_tenancy: dict[Tenancy, Reads]
) -> dict[int, listings.Agreement]:
    drawn_on: dict[int, set[int]] = defaultdict(set)
    for tenancy, reads in by_tenancy.items():
        ids = (permit.authorisation_id for access, _ in reads for permit in access.permits)
        drawn_on[tenancy.agreement_id].update(filter(None, ids))
    rows = CustomerAuthorisation.objects.filter(pk__in=set().union(*drawn_on.values()))
    validity = {
        pk: Period.between(start, end)
        for pk, start, end in rows.values_list("pk", "granted_at", "expires_at")
    }
    return {
        pk: listings.Agreement(
            id=opaque_id(third_party, "agreement", pk),
            authorisations=tuple(sorted(validity[one] for one in authorisation_ids)),
        )
        for pk, authorisation_ids in drawn_on.items()
    }


def _listing(
    third_party: ThirdParty,
    tenancy: Tenancy,
    reads: Reads,
    agreement: listings.Agreement,
    meters: Meters,
) -> listings.Listing:
    customer = tenancy.agreement.customer
    # Not narrowed by the request's window, which could then find the minute of a meter swap.
    shared = [window.period for access, _ in reads for window in access.windows]
    return listings.Listing(
        supplier=describe_supplier(customer.supplier),
        customer=listings.Customer(id=opaque_id(third_party, "customer", customer.pk)),
        agreement=agreement,
        point_id=point_id(third_party, tenancy),
        name=tenancy.point.name if any(access.shows_account for access, _ in reads) else "",
        meter_ids=tuple(
            opaque_id(third_party, "meter", customer.pk, mrid)
            for mrid in meters.during(tenancy.point_id, shared)
        ),
        series=[
            listings.Series(
                id=opaque_id(third_party, "series", customer.pk, access.series.pk),
                reading_type=describe_reading_type(access.series.reading_type),
                runs=runs,
            )
            for access, runs in reads
        ],
    )
