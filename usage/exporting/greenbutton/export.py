"""The Green Button export, a point at a time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import datetime
from urllib.parse import quote

from django.conf import settings

from usage.access import Operator, SeriesAccess, readable, whole_points
from usage.exporting.greenbutton.entries import usage_entries
from usage.exporting.greenbutton.naming import Naming
from usage.exporting.selection import Selection, in_batches
from usage.formats.greenbutton import atom
from usage.models import ServiceDeliveryPoint
from usage.reading import read_bills
from usage.series.periods import to_instant
from usage.series.runs import Run


def export(selection: Selection, *, now: datetime, warn: Callable[[str], None]) -> Iterator[str]:
    naming = Naming(
        base_url=settings.METERPORT_URL,
        point_id=lambda access: quote(access.series.point.mrid, safe=""),
        series_id=lambda access: access.series.mrid,
        point_title=lambda access: access.series.point.name,
        extended=True,
    )
    href = naming.url("Batch/Export")
    return atom.feed(
        _entries(selection, naming, now, warn),
        id=naming.atom_id(href),
        title="Green Button export",
        href=href,
        updated=to_instant(now),
    )


@dataclass(frozen=True, slots=True)
class _Runs:
    """Fetched anew each time that they are gone through, and so never all in memory."""

    selection: Selection
    access: SeriesAccess

    def __iter__(self) -> Iterator[Run]:
        return next(self.selection.read([self.access]))[1]


def _entries(
    selection: Selection, naming: Naming, now: datetime, warn: Callable[[str], None]
) -> Iterator[atom.Entry]:
    seen: set[str] = set()
    for points in in_batches(selection.points().order_by("pk")):
        for point in points:
            accesses, period = _accesses(selection, point, now), selection.period(point.zone)
            bills = [b for b in read_bills(accesses, period) if b.bill.period.start >= period.start]
            reads = [(access, _Runs(selection, access)) for access in accesses]
            yield from usage_entries(reads, bills, naming=naming, now=now, seen=seen, warn=warn)


def _accesses(
    selection: Selection, point: ServiceDeliveryPoint, now: datetime
) -> list[SeriesAccess]:
    if selection.customer is None:
        return whole_points(Operator(), selection.points().filter(pk=point.pk))
    held = selection.tenancies().filter(point=point).values_list("pk", flat=True)
    return readable(Operator(), now=now, tenancy_ids=list(held))
