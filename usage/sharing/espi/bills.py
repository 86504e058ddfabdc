"""The bills that a Green Button feed holds."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db.models import QuerySet

from usage.access import Caller, Permit, SeriesAccess, readable
from usage.models import Source, Tenancy
from usage.reading import ReadBill, read_bills
from usage.series.periods import Period
from usage.sharing.changes import Changes
from usage.sharing.cursors import Cursor
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.scopes import shares_bills


def shared_bills(
    caller: Caller,
    accesses: Sequence[SeriesAccess],
    *,
    window: Period,
    since: Cursor | None,
    now: datetime,
) -> list[ReadBill]:
    """Those that cover part of `window` or were issued in it, if the customer shares bills."""
    drawn_on = {permit.authorisation_id or 0 for access in accesses for permit in access.permits}
    rows = CustomerAuthorisation.objects.filter(pk__in=drawn_on).values_list("pk", "scope")
    sharing = {pk for pk, scope in rows if shares_bills(scope)}
    if not sharing:
        return []
    if sharing != drawn_on:
        tenancy_ids = {access.permits[0].tenancy_id for access in accesses}
        accesses = readable(_Under(caller, sharing), now=now, tenancy_ids=tenancy_ids)
    bills = [read for read in read_bills(accesses) if _in_window(read, window)]
    if not since or not bills:
        return bills
    changes = Changes(since, accesses)
    recent = set(Source.objects.filter(sequence__gt=since.sequence).values_list("pk", flat=True))
    return [read for read in bills if read.source_id in recent or changes.is_new(read.access)]


def _in_window(read: ReadBill, window: Period) -> bool:
    issued = read.bill.issued
    return bool(read.bill.period & window) or (
        issued is not None and window.start <= issued < window.end
    )


@dataclass(frozen=True, slots=True)
class _Under:
    """A caller with only some of its authorisations."""

    caller: Caller
    authorisation_ids: Collection[int]

    def tenancies(self, now: datetime) -> QuerySet[Tenancy]:
        return self.caller.tenancies(now)

    def permits(self, tenancies: QuerySet[Tenancy], now: datetime) -> Iterable[Permit]:
        permits = self.caller.permits(tenancies, now)
        return [permit for permit in permits if permit.authorisation_id in self.authorisation_ids]
