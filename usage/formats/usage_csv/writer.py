"""Writes the usage CSV piece by piece, with times at each point's own offset."""

import csv
import io
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from zoneinfo import ZoneInfo

from usage.formats.usage_csv.columns import COLUMNS, protect
from usage.series.decimals import COST_EXPONENT, format_decimal
from usage.series.periods import format_instant, to_datetime
from usage.series.runs import Run
from usage.series.units import Measure


@dataclass(frozen=True, slots=True, kw_only=True)
class Series:
    point_id: str
    channel: str
    measure: Measure
    zone: ZoneInfo
    currency: str
    runs: Iterable[Run]


def write(all_series: Iterable[Series]) -> Iterator[str]:
    yield _cells(*COLUMNS) + "\n"
    for series in all_series:
        for run in series.runs:
            yield "".join(_rows(series, run))


def _rows(series: Series, run: Run) -> Iterator[str]:
    measure, zone = series.measure, series.zone
    head = _cells(
        series.point_id, series.channel, measure.commodity, measure.kind, measure.direction
    )
    symbol, scale = measure.symbol, run.exponent - measure.symbol_exponent
    currency = _cells("", series.currency)
    for start, duration, value, _, quality, cost, _ in run:
        money = "," if cost is None else format_decimal(cost, COST_EXPONENT) + currency
        yield (
            f"{head},{stamp(start, zone)},{stamp(start + duration, zone)},"
            f"{format_decimal(value, scale)},{_cells(symbol, quality)},{money}\n"
        )


@lru_cache(maxsize=1024)
def _cells(*texts: str) -> str:
    line = io.StringIO()
    csv.writer(line).writerow(map(protect, texts))
    return line.getvalue().removesuffix("\r\n")


@lru_cache(maxsize=4096)
def stamp(instant: int, zone: ZoneInfo) -> str:
    text = to_datetime(instant, zone).isoformat()
    # Some zones once had offsets with seconds, which RFC 3339 cannot write.
    return text if text.count(":") == 3 else format_instant(instant)
