"""What an export covers, and its readings a slice at a time so that memory stays flat."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from itertools import islice
from typing import TypeVar
from zoneinfo import ZoneInfo

from django.db.models import Model, QuerySet

from usage.access import Operator, SeriesAccess, readable, whole_points
from usage.exporting.slices import Slices
from usage.models import Customer, ServiceDeliveryPoint, Tenancy
from usage.reading import extents
from usage.series.days import midnight
from usage.series.periods import ALL_TIME, EARLIEST, LATEST, Period
from usage.series.runs import Run

M = TypeVar("M", bound=Model)

_ROWS_AT_ONCE = 200


class BadSelection(ValueError):
    """The options name nothing that can be exported. The message is fit to show."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    """The utility's IDs, and the times between which readings start. A date is a local midnight."""

    customer: str | None = None
    point: str | None = None
    start: int | date | None = None
    end: int | date | None = None

    def check(self) -> None:
        for noun, model, mrid in (
            ("customer", Customer, self.customer),
            ("point", ServiceDeliveryPoint, self.point),
        ):
            if mrid is not None and not (_storable(mrid) and model.objects.filter(mrid=mrid)):
                raise BadSelection(f"there is no {noun} with the ID {mrid!r}")
        if self.customer and self.point and not self.tenancies().exists():
            raise BadSelection(f"point {self.point!r} has never belonged to {self.customer!r}")
        zones = self.points().values_list("time_zone", flat=True).distinct() or ["UTC"]
        if not any(self.period(ZoneInfo(zone)) for zone in zones):
            raise BadSelection("--end must come after --start, between the years 1900 and 2200")

    def tenancies(self) -> QuerySet[Tenancy]:
        found = Tenancy.objects.filter(point__sandbox=False)
        if self.customer is not None:
            found = found.filter(agreement__customer__mrid=self.customer)
        return found if self.point is None else found.filter(point__mrid=self.point)

    def points(self) -> QuerySet[ServiceDeliveryPoint]:
        found = ServiceDeliveryPoint.objects.real()
        if self.customer is not None:
            return found.filter(pk__in=self.tenancies().values("point"))
        return found if self.point is None else found.filter(mrid=self.point)

    def period(self, zone: ZoneInfo) -> Period:
        start, end = _instant(self.start, zone, EARLIEST), _instant(self.end, zone, LATEST)
        return ALL_TIME & Period(start, end)

    def read(
        self, accesses: Sequence[SeriesAccess]
    ) -> Iterator[tuple[SeriesAccess, Iterator[Run]]]:
        """Each access with every layer of its readings, which are fetched as they are used."""
        for access, extent in zip(accesses, extents(accesses), strict=True):
            yield access, iter(Slices(access, extent, self.period(access.series.point.zone)))

    def every_series(self, *, now: datetime) -> Iterator[tuple[SeriesAccess, Iterator[Run]]]:
        for accesses in self._accesses(now):
            yield from self.read(accesses)

    def _accesses(self, now: datetime) -> Iterator[list[SeriesAccess]]:
        if self.customer is None:
            points = self.points()
            for batch in in_batches(points.order_by("pk")):
                yield whole_points(Operator(), points.filter(pk__in=[point.pk for point in batch]))
        else:
            for tenancies in in_batches(self.tenancies().order_by("pk")):
                yield readable(Operator(), now=now, tenancy_ids=[one.pk for one in tenancies])


def in_batches(rows: QuerySet[M]) -> Iterator[list[M]]:
    stream = rows.iterator(chunk_size=_ROWS_AT_ONCE)
    while batch := list(islice(stream, _ROWS_AT_ONCE)):
        yield batch


def _instant(bound: int | date | None, zone: ZoneInfo, default: int) -> int:
    if bound is None:
        return default
    return midnight(bound, zone) if isinstance(bound, date) else bound


def _storable(text: str) -> bool:
    return "\0" not in text and text == text.encode(errors="replace").decode()
