"""A span as a grid of days across and hours down. Floats here only choose shades."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta

from django.utils.dateformat import format as format_date

from usage.pages.figures import exact, rounded
from usage.pages.links import Link
from usage.pages.spans import Span, View
from usage.series.demand import Slot
from usage.series.periods import to_datetime
from usage.series.qualities import is_estimate
from usage.series.resampling import Total
from usage.series.units import Measure

_SHADES = 6
_CLOCKS = {23: "23 hours: the clocks went forward", 25: "25 hours: the clocks went back"}
# Each is drawn from a cell's top left corner.
_SHAPES = {
    "cell": "h1v1h-1z",
    "estimated": "m.15 .85l.7-.7",
    "missing": "m.3 .3l.4 .4m0-.4l-.4 .4",
    "export": "m.35 .5h.3",
}


@dataclass(frozen=True, slots=True)
class Day:
    label: str
    url: str
    cells: list[str]
    note: str


@dataclass(frozen=True, slots=True, kw_only=True)
class HeatMap:
    unit: str
    days: list[Day]
    hours: list[str]
    ticks: list[str]  # Labels for equal stretches of the days.
    shades: list[tuple[str, str]]  # A CSS class and an SVG path.
    marks: dict[str, str]
    most: str
    most_exported: str


def heat_map(slots: Sequence[Slot], *, span: Span, measure: Measure, link: Link) -> HeatMap | None:
    """An hour that comes twice is shaded by its mean; one that the clocks skip is left blank."""
    known = [total for _, total in slots if total]
    if not known:
        return None
    cells: dict[tuple[date, int], list[Total | None]] = defaultdict(list)
    for hour, total in slots:
        local = to_datetime(hour.start, span.zone)
        cells[local.date(), local.hour].append(total)
    high, low = (extreme(known, key=lambda total: total.quantity) for extreme in (max, min))
    dates = [span.first + timedelta(n) for n in range((span.next.first - span.first).days)]
    shades: dict[str, list[str]] = defaultdict(list)
    marks: dict[str, list[str]] = defaultdict(list)
    for (day, clock), totals in cells.items():
        corner = f"M{(day - span.first).days} {clock}"
        shade = _shade([total for total in totals if total], high, low)
        if shade:
            shades[shade].append(corner + _SHAPES["cell"])
        for mark in _marks(totals, shade):
            marks[mark].append(corner + _SHAPES[mark])
    return HeatMap(
        unit=measure.symbol,
        days=[_day(Span(View.DAY, day, span.zone), cells, measure, link) for day in dates],
        hours=[f"{hour:02}:00" for hour in range(24)],
        ticks=[label for _, label in span.ticks],
        shades=[(name, "".join(parts)) for name, parts in sorted(shades.items())],
        marks={name: "".join(parts) for name, parts in marks.items()},
        most=rounded(high, measure) if high.value > 0 else "",
        most_exported=rounded(-low, measure) if low.value < 0 else "",
    )


def _shade(totals: list[Total], high: Total, low: Total) -> str:
    if not totals:
        return ""
    mean = sum(float(total.quantity) for total in totals) / len(totals)
    side, end = ("out", low) if mean < 0 else ("in", high)
    # By the square root, so that one evening's peak does not flatten all the rest.
    share = (mean / float(end.quantity)) ** 0.5 if mean else 0
    return f"{side} shade-{min(int(share * _SHADES), _SHADES - 1)}"


def _marks(totals: list[Total | None], shade: str) -> list[str]:
    marks = {
        "missing": not all(total and total.complete for total in totals),
        "estimated": any(total and is_estimate(total.quality) for total in totals),
        "export": shade.startswith("out"),
    }
    return [mark for mark, applies in marks.items() if applies]


def _day(
    span: Span, cells: dict[tuple[date, int], list[Total | None]], measure: Measure, link: Link
) -> Day:
    hours = [cells.get((span.day, hour), []) for hour in range(24)]
    return Day(
        format_date(span.day, "D j M"),
        link(span) if any(map(any, hours)) else "",
        [", then ".join(_words(total, measure) for total in own) or "\N{EN DASH}" for own in hours],
        _CLOCKS.get(span.period.duration // 3600, ""),
    )


def _words(total: Total | None, measure: Measure) -> str:
    if not total:
        return "missing"
    notes = " (estimated)" * is_estimate(total.quality) + " (part)" * (not total.complete)
    return exact(total, measure) + notes
