"""The CSV export, which holds every kind of series."""

from collections.abc import Callable, Iterator
from datetime import datetime

from usage.access import Operator, SeriesAccess, readable, whole_points
from usage.exporting.selection import Selection, in_batches
from usage.formats.usage_csv import writer


def export(selection: Selection, *, now: datetime, warn: Callable[[str], None]) -> Iterator[str]:
    return writer.write(
        writer.Series(
            point_id=access.series.point.mrid,
            channel=access.series.channel,
            measure=access.series.measure,
            zone=access.series.point.zone,
            currency=access.series.currency,
            runs=runs,
        )
        for accesses in _accesses(selection, now)
        for access, runs in selection.read(accesses)
    )


def _accesses(selection: Selection, now: datetime) -> Iterator[list[SeriesAccess]]:
    if selection.customer is None:
        points = selection.points()
        for batch in in_batches(points.order_by("pk")):
            yield whole_points(Operator(), points.filter(pk__in=[point.pk for point in batch]))
    else:
        for tenancies in in_batches(selection.tenancies().order_by("pk")):
            yield readable(Operator(), now=now, tenancy_ids=[tenancy.pk for tenancy in tenancies])
