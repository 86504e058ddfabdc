"""One chunk of Batch/Bulk: the usage entries of all of a third party's authorisations."""

from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

from usage.access import SeriesAccess, readable
from usage.exporting.greenbutton.entries import usage_entries
from usage.formats.greenbutton.resources import can_express
from usage.models import UsageSummary
from usage.reading import ReadBill
from usage.series.periods import ALL_TIME, Period
from usage.sharing.batches import Chunk, Position, read_chunk
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import hull, overlapping, whole_days
from usage.sharing.cursors import Cursor
from usage.sharing.espi.addresses import Addresses
from usage.sharing.espi.bills import shared_bills
from usage.sharing.espi.blocks import whole_blocks
from usage.sharing.espi.documents import ROUTE, Page, write_page
from usage.sharing.espi.naming import naming_for
from usage.sharing.espi.query import Query
from usage.sharing.log import record_reads
from usage.sharing.reach import cursor_snapshot


def pull_bulk(
    caller: ThirdPartyCaller,
    addresses: Addresses,
    *,
    query: Query,
    position: Position,
    now: datetime,
) -> tuple[Page, Position | Cursor]:
    """Read and log a chunk. Returns it, and the next chunk or else the batch's cursor."""
    with cursor_snapshot(caller, now=now) as moment:
        cursor = position.cursor or moment
        position = replace(position, cursor=cursor)
        period = _days_over(caller, query.published, now)
        chunk = read_chunk(caller, period=period, position=position, wanted=can_express, now=now)
        reads = whole_blocks(chunk.reads) if position.since else chunk.reads
        bills = _bills(caller, chunk, position, query.published, now)
        listed = {access.permits[0].tenancy_id for access, _ in reads}
        reads += [(b.access, []) for b in bills if b.access.permits[0].tenancy_id not in listed]
        naming = naming_for(addresses, (access for access, _ in reads))
        entries = query.narrow(usage_entries(reads, bills, naming=naming, now=now))
        page = write_page(entries, skip=query.skip, limit=query.limit)
    given = [(a, overlapping(runs, page.periods[naming.point_url(a)])) for a, runs in reads]
    record_reads(caller, given, route=ROUTE, period=query.published, now=now)
    return page, chunk.next or cursor


def _days_over(caller: ThirdPartyCaller, window: Period, now: datetime) -> Period:
    """A period that holds each point's whole local days that overlap `window`."""
    if not window or window == ALL_TIME:
        return window
    zones = caller.authorised_points(now).values_list("point__time_zone", flat=True).distinct()
    return hull([whole_days(window, ZoneInfo(zone)) for zone in zones])


def _bills(
    caller: ThirdPartyCaller, chunk: Chunk, position: Position, window: Period, now: datetime
) -> list[ReadBill]:
    """A point that is cut across chunks has its bills in the first."""
    accesses: list[SeriesAccess] = [access for access, _ in chunk.reads]
    first = position.tenancy_id + (position.start is not None)
    if since := position.since:
        changed = UsageSummary.objects.filter(changed_by__sequence__gt=since.sequence)
        billed = caller.tenancies(now).filter(pk__gte=first, point__in=changed.values("point"))
        if following := chunk.next:
            billed = billed.filter(pk__lt=following.tenancy_id + (following.start is not None))
        ids = {*billed.values_list("pk", flat=True), *(a.permits[0].tenancy_id for a in accesses)}
        accesses = readable(caller, now=now, tenancy_ids=ids)
    accesses = [access for access in accesses if access.permits[0].tenancy_id >= first]
    return shared_bills(caller, accesses, window=window, since=since, now=now)
