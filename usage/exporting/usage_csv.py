"""The CSV export, which holds every kind of series."""

from collections.abc import Callable, Iterator
from datetime import datetime

from usage.exporting.selection import Selection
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
        for access, runs in selection.every_series(now=now)
    )
