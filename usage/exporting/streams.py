"""The WS-Calendar Streams export: one stream for each run of every kind of series."""

from collections.abc import Callable, Iterator
from datetime import datetime

from usage.access import SeriesAccess
from usage.exporting.selection import Selection
from usage.formats.streams import writer
from usage.series.runs import Run


def export(selection: Selection, *, now: datetime, warn: Callable[[str], None]) -> Iterator[str]:
    return writer.write(
        _stream(access, run) for access, runs in selection.every_series(now=now) for run in runs
    )


def _stream(access: SeriesAccess, run: Run) -> writer.Outgoing:
    series = access.series
    measure, point = series.measure, series.point
    header = {
        "point": point.mrid,
        "channel": series.channel,
        "commodity": measure.commodity,
        "kind": measure.kind,
        "direction": measure.direction,
        "unit": measure.symbol,
        "timeZone": point.time_zone,
    }
    if series.currency:
        header["currency"] = series.currency
    name = "/".join(filter(None, [point.mrid, series.channel, measure.key]))
    return writer.of_run(run, kind="usage", id=name, header=header, scale=measure.symbol_exponent)
