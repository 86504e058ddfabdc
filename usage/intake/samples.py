"""A few readings for a preview, so that staff can see how a file was understood."""

from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from usage.models import IntervalBlock, MeterReading
from usage.series.days import find_zone
from usage.series.decimals import format_decimal
from usage.series.periods import to_datetime, to_instant
from usage.storage.packing import COLUMNS, unpack

_SERIES = 4
_READINGS = 5


def first_readings(report: dict[str, Any]) -> list[dict[str, Any]]:
    """Call it inside the dry run's transaction, where the file's readings are stored."""
    return [row for one in report["series"][:_SERIES] for row in islice(_rows(one), _READINGS)]


def _rows(listed: dict[str, Any]) -> Iterator[dict[str, Any]]:
    start, end = (datetime.fromisoformat(listed[edge]) for edge in ("start", "end"))
    zone = find_zone(listed["time_zone"])
    alike = MeterReading.objects.filter(
        point__mrid=listed["point"],
        **{name: listed[name] for name in ("channel", "commodity", "kind", "direction")},
    )
    for series in (one for one in alike if one.measure.symbol == listed["unit"]):
        blocks = IntervalBlock.objects.filter(series=series, end__gte=start, start__lte=end)
        for row in blocks.order_by("end").values_list(*COLUMNS)[: _READINGS + 2]:
            for reading in unpack(row):
                if to_instant(start) <= reading.start and reading.end <= to_instant(end):
                    exponent = reading.exponent - series.measure.symbol_exponent
                    yield {
                        "point": listed["point"],
                        "series": f"{series.kind} {series.direction} {series.channel}".strip(),
                        "start": f"{to_datetime(reading.start, zone):%Y-%m-%d %H:%M %Z}",
                        "end": f"{to_datetime(reading.end, zone):%Y-%m-%d %H:%M %Z}",
                        "value": format_decimal(reading.value, exponent),
                        "unit": listed["unit"],
                        "quality": reading.quality,
                    }
