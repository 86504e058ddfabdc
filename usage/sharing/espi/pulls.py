"""Reads with a customer's token. Each is logged before anything is sent."""

from collections.abc import Iterator
from datetime import datetime

from usage.formats.greenbutton.atom import Entry
from usage.series.periods import ALL_TIME
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.changes import hull
from usage.sharing.cursors import Cursor
from usage.sharing.espi.addresses import Addresses
from usage.sharing.espi.customer import customer_entries
from usage.sharing.espi.documents import ACCOUNT_ROUTE, ROUTE, Page, point_of, write_page
from usage.sharing.espi.query import Query
from usage.sharing.espi.subscription import Subscription
from usage.sharing.log import record_reads
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.reach import cursor_snapshot
from usage.storage.loading import snapshot


def pull_subscription(
    caller: ThirdPartyCaller,
    addresses: Addresses,
    *,
    query: Query,
    since: Cursor | None,
    now: datetime,
) -> tuple[Page, Cursor]:
    """The whole grant, or what is new in it."""
    with cursor_snapshot(caller, now=now) as cursor:
        grant = Subscription(caller, addresses, point=None, since=since, now=now)
        page = write_page(grant.entries(query), skip=query.skip, limit=query.limit)
    _log(caller, grant, page, query, now)
    return page, cursor


def pull_collection(
    caller: ThirdPartyCaller,
    addresses: Addresses,
    *,
    up: str | None,
    point: str | None,
    query: Query,
    now: datetime,
) -> Page | None:
    """The entries with that `up` link, or with none all of a point's. None if there is no such."""
    with snapshot():
        grant = Subscription(caller, addresses, point=point, now=now)
        if point is not None and not grant.accesses:
            return None
        entries = (entry for entry in grant.entries(query) if up in (None, entry.up))
        page = write_page(entries, skip=query.skip, limit=query.limit)
        parent, _, kind = (up or "").rpartition("/")
        if kind == "IntervalBlock" and not page.readings and not _find(grant, parent):
            return None
    _log(caller, grant, page, query, now)
    return page


def pull_item(
    caller: ThirdPartyCaller, addresses: Addresses, *, href: str, point: str | None, now: datetime
) -> Entry | None:
    with snapshot():
        grant = Subscription(caller, addresses, point=point, now=now)
        entry = _find(grant, href)
    if entry:
        reads = grant.reads({point_of(entry): entry.count})
        record_reads(caller, reads, route=ROUTE, period=entry.period or ALL_TIME, now=now)
    return entry


def pull_customer(
    caller: ThirdPartyCaller, addresses: Addresses, *, now: datetime
) -> Iterator[Entry]:
    with snapshot():
        authorisation = CustomerAuthorisation.objects.get(pk=caller.authorisation_id or 0)
        entries = customer_entries(authorisation, addresses, now=now)
    record_reads(caller, [], route=ACCOUNT_ROUTE, period=ALL_TIME, now=now)
    return iter(entries)


def _log(
    caller: ThirdPartyCaller, grant: Subscription, page: Page, query: Query, now: datetime
) -> None:
    span = hull([period for periods in page.periods.values() for period in periods])
    reads = grant.reads(page.readings)
    record_reads(caller, reads, route=ROUTE, period=query.published, span=span, now=now)


def _find(grant: Subscription, href: str) -> Entry | None:
    return next((entry for entry in grant.entries(Query()) if entry.href == href), None)
