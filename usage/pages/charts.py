"""Bars put into words and figures, for the template and for static/usage/chart.js."""

from dataclasses import dataclass
from typing import Any

from usage.models import ServiceDeliveryPoint
from usage.pages.bars import Bar
from usage.pages.links import usage_url
from usage.pages.spans import Span, View
from usage.series.days import local_date
from usage.series.decimals import format_decimal, to_decimal
from usage.series.periods import Period
from usage.series.resampling import Total, add_up
from usage.series.units import Direction, Measure

_NAMES = {Direction.DELIVERED: "Used", Direction.RECEIVED: "Exported", Direction.NET: "Net"}
# Beside an export, what the meter saw come in is less than what was used.
_TWO_WAY_NAMES = _NAMES | {Direction.DELIVERED: "Imported"}


@dataclass(frozen=True, slots=True)
class Row:
    label: str
    amounts: list[str | None]
    note: str
    url: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Chart:
    unit: str
    totals: list[tuple[str, str]]  # The name and the sum of each column.
    rows: list[Row]
    key: list[tuple[str, str]]  # A CSS class and its meaning.
    reaches: str  # The time that the totals cover, where that goes beyond the span.
    plot: dict[str, Any]


def chart_of(
    bars: list[Bar], *, point: ServiceDeliveryPoint, span: Span, measure: Measure
) -> Chart:
    """`measure` gives the unit; its direction does not matter."""
    drawn = [way for way in Direction if any(way in _drawn(bar) for bar in bars)]
    columns = drawn if len(drawn) == 1 or Direction.NET in drawn else [*drawn, Direction.NET]
    names = _TWO_WAY_NAMES if Direction.RECEIVED in drawn else _NAMES
    rows = [
        Row(
            span.label(bar.period),
            [_figure(bar.totals[way], measure) if way in bar.totals else None for way in columns],
            _note(bar),
            _closer_url(bar, point, span),
        )
        for bar in bars
    ]
    headings = [names[way] for way in columns]
    sums = [add_up([bar.totals[way] for bar in bars if way in bar.totals]) for way in columns]
    covered = Period(bars[0].period.start, bars[-1].period.end)
    return Chart(
        unit=measure.symbol,
        totals=[(n, _figure(total, measure)) for n, total in zip(headings, sums, strict=True)],
        rows=rows,
        key=[(way.value, names[way]) for way in drawn] + _marks(bars),
        reaches="" if span.period.contains(covered) else span.label(covered),
        plot={
            "start": span.period.start,
            "end": span.period.end,
            "unit": measure.symbol,
            "ticks": span.ticks,
            "bars": [_plotted(b, r, headings, measure) for b, r in zip(bars, rows, strict=True)],
        },
    )


def _drawn(bar: Bar) -> dict[Direction, Total]:
    """Export goes below the axis, and net is drawn only where it is all that the meter gave."""
    gross = {way: total for way, total in bar.totals.items() if way is not Direction.NET}
    return {w: -t if w is Direction.RECEIVED else t for w, t in gross.items()} or bar.totals


def _figure(total: Total, measure: Measure) -> str:
    return f"{to_decimal(total.value, total.exponent - measure.symbol_exponent):,f}"


def _note(bar: Bar) -> str:
    if not bar.totals:
        return "No readings"
    notes = {
        "includes estimates": bar.estimated,
        "some readings missing": bar.incomplete,
        "part of the period": bar.partial,
    }
    return "; ".join(note for note, applies in notes.items() if applies).capitalize()


def _marks(bars: list[Bar]) -> list[tuple[str, str]]:
    marks = {
        ("estimated", "Includes estimates"): any(bar.estimated for bar in bars),
        ("missing", "Readings missing"): any(bar.incomplete for bar in bars),
    }
    return [mark for mark, applies in marks.items() if applies]


def _closer_url(bar: Bar, point: ServiceDeliveryPoint, span: Span) -> str:
    if span.view is View.DAY or not bar.totals:
        return ""
    closer = View.MONTH if span.view is View.YEAR else View.DAY
    return usage_url(point, Span(closer, local_date(bar.period.start, span.zone), span.zone))


def _plotted(bar: Bar, row: Row, headings: list[str], measure: Measure) -> dict[str, Any]:
    figures = [
        f"{name} {amount} {measure.symbol}"
        for name, amount in zip(headings, row.amounts, strict=True)
        if amount is not None
    ]
    return {
        "start": bar.period.start,
        "end": bar.period.end,
        "heights": {
            way: format_decimal(total.value, total.exponent - measure.symbol_exponent)
            for way, total in _drawn(bar).items()
        },
        "estimated": bar.estimated,
        "incomplete": bar.incomplete,
        "text": " · ".join(filter(None, [row.label, *figures, row.note])),
        "url": row.url,
    }
