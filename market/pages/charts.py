"""What market/_chart.html draws. Every label is made here, so the browser's zone never matters."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal
from zoneinfo import ZoneInfo

from usage.series.labels import ending_label
from usage.series.periods import Period, to_datetime


@dataclass(frozen=True, slots=True)
class Line:
    """A value in human units, or None, for each interval. Bars of one interval stand abreast."""

    name: str
    values: Sequence[Decimal | None]
    style: Literal["bars", "steps"] = "bars"


def interval_chart(
    *, title: str, unit: str, intervals: Sequence[Period], zone: ZoneInfo, lines: Sequence[Line]
) -> dict[str, Any]:
    """Up to four lines in one unit. The page should have a table of the same figures."""
    return {
        "title": title,
        "unit": unit,
        "ticks": [f"{to_datetime(each.start, zone):%H:%M}" for each in intervals],  # At the edges.
        "labels": [f"Ending {ending_label(each.start, each.duration, zone)}" for each in intervals],
        "lines": [
            {
                "name": line.name,
                "style": line.style,
                "values": [None if value is None else f"{value:f}" for value in line.values],
            }
            for line in lines
        ],
    }
