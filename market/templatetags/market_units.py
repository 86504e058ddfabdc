"""`{{ trade.price|price:market }}` and its like. Select `product__resource` with the market."""

from datetime import datetime
from decimal import Decimal

from django import template
from django.utils.dateformat import format as format_date

from market import units
from market.models import Market
from usage.series.labels import ending_label
from usage.series.periods import to_instant

register = template.Library()
register.filter(units.price_unit)
register.filter(units.quantity_unit)

_NOTHING = "\N{EN DASH}"


@register.filter
def price(value: int | None, market: Market) -> str:
    return _NOTHING if value is None else units.show_price(market, value)


@register.filter
def quantity(value: int | None, market: Market) -> str:
    return _NOTHING if value is None else units.show_quantity(market, value)


@register.filter
def price_number(value: int | None, market: Market) -> str:
    """For a column whose heading has the unit."""
    return _NOTHING if value is None else f"{units.human_price(market, value):,f}"


@register.filter
def quantity_number(value: int | None, market: Market) -> str:
    return _NOTHING if value is None else f"{units.human_quantity(market, value):,f}"


@register.filter
def money(value: int | Decimal | None, market: Market) -> str:
    """An integer is a price times a quantity. A Decimal is in the currency already."""
    if value is None:
        return _NOTHING
    amount = value if isinstance(value, Decimal) else units.money(market, value)
    return units.show_money(amount, market.currency)


@register.filter
def market_time(moment: datetime, market: Market) -> str:
    local = moment.astimezone(market.zone)
    return f"{format_date(local, 'D j M, H:i')} {local.tzname()}"


@register.filter
def interval_ending(start: datetime, market: Market) -> str:
    """The instrument that begins at `start`, by its day and ending: "Fri 18 Dec, 24:00"."""
    label = ending_label(to_instant(start), market.product.duration, market.zone)
    return f"{format_date(start.astimezone(market.zone).date(), 'D j M')}, {label}"
