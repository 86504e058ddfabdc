"""A party's day, interval by interval: position, delivery, and what the difference costs."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum
from fractions import Fraction
from typing import Any

from market.models import Party, Resource, SettlementTerms
from market.settlement.amounts import rounded
from market.settlement.deliveries import Delivery, deliveries
from market.settlement.meters import spells_of
from market.settlement.positions import Position, positions
from market.settlement.prices import prices
from market.settlement.terms import intervals_of, terms_of
from usage.series.days import day_period
from usage.series.periods import Period

FIGURES = ("position", "cost", "delivery", "imbalance", "price", "value")


class Pending(StrEnum):
    READINGS = "missing readings"
    PRICE = "no price"
    CURRENCY = "a trade in another currency"


@dataclass(frozen=True, slots=True, kw_only=True)
class Line:
    """Quantities are in the resource's unit, such as Wh. The party pays positive amounts."""

    period: Period
    position: Decimal  # Bought less sold.
    cost: Decimal  # Of those trades, in the currency.
    delivery: Decimal | None  # Taken less given.
    imbalance: Decimal | None  # Delivery less position.
    price: Decimal | None  # For each of the resource's unit, so for a Wh and not a kWh.
    value: Decimal | None  # Of the imbalance.
    estimated: bool
    pending: Pending | None

    def stored(self) -> dict[str, Any]:
        figures = {name: getattr(self, name) for name in FIGURES}
        return {
            "period": [self.period.start, self.period.end],
            **{name: None if one is None else f"{one:f}" for name, one in figures.items()},
            "estimated": self.estimated,
            "pending": self.pending and self.pending.value,
        }

    @classmethod
    def from_stored(cls, row: dict[str, Any]) -> "Line":
        return cls(
            period=Period(*row["period"]),
            **{name: row[name] and Decimal(row[name]) for name in FIGURES},
            estimated=row["estimated"],
            pending=row["pending"] and Pending(row["pending"]),
        )


@dataclass(frozen=True, slots=True)
class Day:
    """A day as it stands now."""

    lines: list[Line]
    meters: list[int]  # The measurement points that touch it.

    @property
    def is_empty(self) -> bool:
        return not self.meters and not any(
            line.position or line.cost or line.pending is Pending.CURRENCY for line in self.lines
        )


def day_lines(
    party: Party, day: date, *, now: datetime, resource: Resource | None = None
) -> list[Line]:
    """Each interval of a local day, in the zone of `terms_of(resource)`. The default is energy."""
    return work_out(party, terms_of(resource), [day], now=now)[day].lines


def work_out(
    party: Party, terms: SettlementTerms, days: Sequence[date], *, now: datetime
) -> dict[date, Day]:
    """Days given in order, in as many queries as one day takes."""
    if not days:
        return {}
    periods = [day_period(day, terms.zone) for day in days]
    spells = spells_of(party, terms.resource, Period(periods[0].start, periods[-1].end))
    delivered = deliveries(spells, terms, periods, now=now)
    intervals = list(delivered)
    columns = zip(
        intervals, positions(party, terms, intervals), prices(terms, intervals), strict=True
    )
    lines = {at: _line(at, position, delivered[at], price) for at, position, price in columns}
    return {
        day: Day(
            [lines[interval] for interval in intervals_of(terms, day)],
            sorted({spell.pk for spell in spells if spell.permit.period & period}),
        )
        for day, period in zip(days, periods, strict=True)
    }


def _line(period: Period, position: Position, delivery: Delivery, price: Fraction | None) -> Line:
    imbalance = delivery.quantity - position.quantity
    pending, value = None, None
    if delivery.missing:
        pending = Pending.READINGS
    elif position.in_other_currency:
        pending = Pending.CURRENCY
    elif price is None and imbalance:
        pending = Pending.PRICE
    else:
        value = rounded(imbalance * (price or 0))
    return Line(
        period=period,
        position=rounded(position.quantity),
        cost=rounded(position.cost),
        delivery=None if delivery.missing else rounded(delivery.quantity),
        imbalance=None if delivery.missing else rounded(imbalance),
        price=None if price is None else rounded(price),
        value=value,
        estimated=delivery.estimated and not delivery.missing,
        pending=pending,
    )
