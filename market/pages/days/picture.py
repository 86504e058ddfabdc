"""A day's schedule beside its settlement lines, in the units that people read."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from market import units
from market.models import Market, Party
from market.pages.addresses import MarketDay
from market.pages.charts import Line, interval_chart
from market.schedules.versions import planned
from market.settlement.lines import work_out
from market.settlement.terms import terms_of
from usage.series.labels import ending_label
from usage.series.periods import to_instant

_LINES = {"schedule": "Planned", "position": "Bought less sold", "delivery": "Metered"}


@dataclass(frozen=True, slots=True, kw_only=True)
class Row:
    """A figure that is not known is None."""

    ending: str
    schedule: Decimal | None
    position: Decimal | None
    delivery: Decimal | None
    imbalance: Decimal | None
    value: Decimal | None  # In the currency.
    estimated: bool = False
    pending: str = ""  # Why it has no value.


@dataclass(frozen=True, slots=True, kw_only=True)
class Picture:
    rows: list[Row]
    total: Row  # Of what is known.
    cost: Decimal  # Of the trades.
    pending: int
    number_format: str  # For floatformat, so that a column's points line up.
    has_meters: bool
    chart: dict[str, Any]

    @property
    def is_blank(self) -> bool:
        unknown = self.total.schedule is None and self.total.delivery is None
        return unknown and not any(row.position for row in self.rows)


def day_picture(party: Party, day: MarketDay, *, now: datetime) -> Picture:
    """In settlement's intervals, over all markets for the resource that `day.market` trades."""
    market, terms = day.market, terms_of(day.market.product.resource)
    worked = work_out(party, terms, [day.date], now=now)[day.date]
    intervals = [line.period for line in worked.lines]
    plans = planned(party, intervals) if terms.resource.unit == "Wh" else [None] * len(intervals)
    rows = [
        Row(
            ending=str(ending_label(line.period.start, line.period.duration, terms.zone)),
            schedule=_shown(market, plan.quantity if plan else None),
            position=_shown(market, line.position),
            delivery=_shown(market, line.delivery),
            imbalance=_shown(market, line.imbalance),
            value=line.value,
            estimated=line.estimated,
            pending=_why(line.pending, over=line.period.end <= to_instant(now)),
        )
        for line, plan in zip(worked.lines, plans, strict=True)
    ]
    lines = [
        Line(name, [getattr(row, key) for row in rows], "steps" if key == "schedule" else "bars")
        for key, name in _LINES.items()
    ]
    title, unit = "What was planned, traded and metered", units.quantity_unit(market)
    chart = interval_chart(
        title=title, unit=unit, intervals=intervals, zone=terms.zone, lines=lines
    )
    sums = {key: _sum(getattr(row, key) for row in rows) for key in (*_LINES, "imbalance", "value")}
    return Picture(
        rows=rows,
        total=Row(ending="Total", **sums),
        cost=sum((line.cost for line in worked.lines), Decimal()),
        pending=sum(bool(row.pending) for row in rows),
        number_format=f"{_places(rows)}g",
        has_meters=bool(worked.meters),
        chart=chart,
    )


def _places(rows: list[Row]) -> int:
    """The fewest decimal places, up to three, that show every quantity."""
    figures = [getattr(row, key) for row in rows for key in _LINES]
    return next((n for n in range(3) if all(each == round(each, n) for each in figures if each)), 3)


def _shown(market: Market, amount: Decimal | None) -> Decimal | None:
    """Of an amount in the resource's unit."""
    if amount is None:
        return None
    each = units.human_quantity(market, 1).scaleb(-market.product.quantity_scale)
    return (amount * each).normalize()


def _why(pending: str | None, *, over: bool) -> str:
    if pending is None:
        return ""
    return str(pending) if over else "not over yet"


def _sum(figures: Iterable[Decimal | None]) -> Any:
    known = [figure for figure in figures if figure is not None]
    return sum(known, Decimal()).normalize() if known else None
