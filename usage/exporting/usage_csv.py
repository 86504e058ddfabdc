"""The CSV export, which holds every kind of series."""

from collections.abc import Callable, Iterable, Iterator
from datetime import datetime

from usage.access import SeriesAccess
from usage.exporting.selection import Selection
from usage.formats.usage_csv import writer
from usage.series.runs import Run


def export(selection: Selection, *, now: datetime, warn: Callable[[str], None]) -> Iterator[str]:
    return writer.write(table_series(*read) for read in selection.every_series(now=now))


def table_series(access: SeriesAccess, runs: Iterable[Run]) -> writer.Series:
    series = access.series
    return writer.Series(
        point_id=series.point.mrid,
        channel=series.channel,
        measure=series.measure,
        zone=series.point.zone,
        currency=series.currency,
        runs=runs,
    )
