"""A month's small chart, in percentages of its width and height. Floats here only place shapes."""

from collections.abc import Sequence
from dataclasses import dataclass

from usage.pages.bars import Bar
from usage.pages.charts import drawn
from usage.series.periods import Period


@dataclass(frozen=True, slots=True)
class Shape:
    kind: str
    x: str
    y: str
    width: str
    height: str


@dataclass(frozen=True, slots=True)
class Spark:
    axis: str
    shapes: list[Shape]
    gaps: list[str]  # Where a day has no readings.
    is_marked: bool


def spark_of(bars: Sequence[Bar], month: Period) -> Spark:
    heights = [{way: float(total.quantity) for way, total in drawn(bar).items()} for bar in bars]
    every = [0, *(height for own in heights for height in own.values())]
    top, reach = max(every), (max(every) - min(every)) or 1
    top = top if any(every) else reach
    shapes, gaps = [], []
    for bar, own in zip(bars, heights, strict=True):
        shown = bar.period & month
        left, width = (shown.start - month.start) / month.duration, shown.duration / month.duration
        if not own:
            gaps.append(_percent(left + width / 2))
        doubt = " doubtful" * (bar.estimated or bar.incomplete)
        for way, height in own.items():
            box = (
                left + width * 0.12,
                (top - max(height, 0)) / reach,
                width * 0.76,
                abs(height) / reach,
            )
            shapes.append(Shape(way + doubt, *map(_percent, box)))
    is_marked = any(bar.estimated or bar.incomplete for bar in bars)
    return Spark(_percent(top / reach), shapes, gaps, is_marked)


def _percent(share: float) -> str:
    return f"{share:.2%}"
