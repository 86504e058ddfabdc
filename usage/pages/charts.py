"""Bars put into words and figures, for the template and for static/usage/chart.js."""

from dataclasses import dataclass
from typing import Any

from usage.pages.bars import Bar
from usage.pages.figures import exact, money, rounded
from usage.pages.links import Link
from usage.pages.spans import Span, View
from usage.series.days import LONGEST_DAY, local_date
from usage.series.decimals import COST_EXPONENT, format_decimal
from usage.series.periods import Period
from usage.series.resampling import Total, add_up
from usage.series.units import Direction, Measure

NAMES = {Direction.DELIVERED: "Used", Direction.RECEIVED: "Exported", Direction.NET: "Net"}
# Beside an export, what the meter saw come in is less than what was used.
TWO_WAY_NAMES = NAMES | {Direction.DELIVERED: "Imported"}
_COST_NAMES = dict.fromkeys(Direction, "Cost") | {Direction.RECEIVED: "Export value"}


@dataclass(frozen=True, slots=True)
class Row:
    label: str
    amounts: list[str | None]
    note: str
    url: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Column:
    name: str
    unit: str
    amounts: list[str | None]  # For each bar.
    total: str
    headline: str  # The total, rounded.
    note: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Chart:
    unit: str
    columns: list[Column]
    rows: list[Row]
    key: list[tuple[str, str]]  # A CSS class and its meaning.
    reaches: str  # The time that the totals cover, where that goes beyond the span.
    has_cost: bool
    plot: dict[str, Any]

    @property
    def totals(self) -> list[tuple[str, str]]:
        return [(column.name, column.total) for column in self.columns]


def chart_of(
    bars: list[Bar],
    *,
    span: Span,
    measure: Measure,
    currency: str | None,
    link: Link,
    draw_cost: bool = False,
) -> Chart:
    """`measure` gives the unit; its direction does not matter. With no `currency`, no costs."""
    ways = [way for way in Direction if any(way in drawn(bar) for bar in bars)]
    summed = ways if len(ways) == 1 or Direction.NET in ways else [*ways, Direction.NET]
    names = TWO_WAY_NAMES if Direction.RECEIVED in ways else NAMES
    columns = [_quantities(bars, way, names[way], measure) for way in summed]
    costs = {} if currency is None else _costs(bars, ways, currency)
    columns += costs.values()
    rows = [
        Row(span.label(bar.period), amounts, _note(bar), _closer_url(bar, span, link))
        for bar, *amounts in zip(bars, *(column.amounts for column in columns), strict=True)
    ]
    draw_cost = draw_cost and bool(costs)
    shown = {way: _COST_NAMES[way] for way in costs} if draw_cost else {w: names[w] for w in ways}
    unit = (currency or "cost") if draw_cost else measure.symbol
    covered = Period(bars[0].period.start, bars[-1].period.end)
    return Chart(
        unit=unit,
        columns=columns,
        rows=rows,
        key=[(way.value, name) for way, name in shown.items()] + _marks(bars),
        reaches="" if span.period.contains(covered) else span.label(covered),
        has_cost=bool(costs),
        plot={
            "start": span.period.start,
            "end": span.period.end,
            "unit": unit,
            "ticks": span.ticks,
            "bars": [
                _plotted(bar, row, columns, None if draw_cost else measure)
                for bar, row in zip(bars, rows, strict=True)
            ],
        },
    )


def drawn(bar: Bar) -> dict[Direction, Total]:
    """Export goes below the axis, and net is drawn only where it is all that the meter gave."""
    gross = {way: total for way, total in bar.totals.items() if way is not Direction.NET}
    return {w: -t if w is Direction.RECEIVED else t for w, t in gross.items()} or bar.totals


def _quantities(bars: list[Bar], way: Direction, name: str, measure: Measure) -> Column:
    each = [bar.totals.get(way) for bar in bars]
    whole = add_up([total for total in each if total])
    return Column(
        name=name,
        unit=measure.symbol,
        amounts=[exact(total, measure) if total else None for total in each],
        total=exact(whole, measure),
        headline=rounded(whole, measure),
    )


def _costs(bars: list[Bar], ways: list[Direction], currency: str) -> dict[Direction, Column]:
    columns = {}
    for way in ways:
        each = [bar.totals[way].cost if way in drawn(bar) else None for bar in bars]
        if known := [cost for cost in each if cost is not None]:
            is_part = len(known) < sum(way in drawn(bar) for bar in bars)
            columns[way] = Column(
                name=_COST_NAMES[way],
                unit=currency,
                amounts=[None if c is None else money(c, currency, exactly=True) for c in each],
                total=money(sum(known), currency, exactly=True),
                headline=money(sum(known), currency),
                note="Known for only part of this time" if is_part else "",
            )
    return columns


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


def _closer_url(bar: Bar, span: Span, link: Link) -> str:
    is_bill = span.view is not View.YEAR and bar.period.duration > LONGEST_DAY
    if span.view is View.DAY or is_bill or not bar.totals:
        return ""
    closer = View.MONTH if span.view is View.YEAR else View.DAY
    return link(Span(closer, local_date(bar.period.start, span.zone), span.zone))


def _plotted(bar: Bar, row: Row, columns: list[Column], measure: Measure | None) -> dict[str, Any]:
    """With no `measure`, the heights are costs."""
    figures = [
        f"{column.name} {amount} {column.unit}".strip()
        for column, amount in zip(columns, row.amounts, strict=True)
        if amount is not None
    ]
    heights = {}
    for way, total in drawn(bar).items():
        if measure:
            heights[way] = format_decimal(total.value, total.exponent - measure.symbol_exponent)
        elif total.cost is not None:
            cost = -abs(total.cost) if way is Direction.RECEIVED else total.cost
            heights[way] = format_decimal(cost, COST_EXPONENT)
    return {
        "start": bar.period.start,
        "end": bar.period.end,
        "heights": heights,
        "estimated": bar.estimated,
        "incomplete": bar.incomplete,
        "text": " · ".join(filter(None, [row.label, *figures, row.note])),
        "url": row.url,
    }
