"""The market's refusals, which speak in its integers, put in a customer's units."""

from datetime import datetime
from decimal import Decimal

from market import units
from market.models import Market, Party
from market.templatetags.market_units import market_time
from market.trading.instruments import gate_closure
from market.trading.orders import Rejection
from market.trading.terms import MAX_PRICE, MAX_QUANTITY
from usage.series.labels import ending_label
from usage.series.periods import to_datetime, to_instant


def ending(market: Market, start: int) -> str:
    return str(ending_label(start, market.product.duration, market.zone))


def explain(refusal: Rejection, *, market: Market, party: Party, start: int, now: datetime) -> str:
    if refusal.terms:
        return " ".join(_term(name, market, party) or said for name, said in refusal.terms)
    if (gate := gate_closure(market, start)) <= to_instant(now):
        return f"Too late: trading closed on {market_time(to_datetime(gate), market)}."
    if market.halted:
        return "The market is halted, so nothing can trade at present."
    return refusal.description


def _term(name: str, market: Market, party: Party) -> str | None:
    match name:
        case "QUANTITY_RANGE":
            least, most = market.product.quantity_grain, MAX_QUANTITY
            span = " to ".join(units.show_quantity(market, each) for each in (least, most))
            return f"The amount must be from {span}."
        case "PRICE_RANGE":
            return f"The price must be within {units.show_price(market, MAX_PRICE)} of zero."
        case "MAX_QUANTITY" if party.max_quantity is not None:
            return f"Your limit for one tender is {_amount(market, party.max_quantity)}."
        case "MAX_POSITION" if party.max_position is not None:
            limit = _amount(market, party.max_position)
            return f"Your limit for one interval, counting trades and open tenders, is {limit}."
        case "MIN_PRICE" if party.min_price is not None:
            return f"Your lowest allowed price is {_price(market, party.min_price)}."
        case "MAX_PRICE" if party.max_price is not None:
            return f"Your highest allowed price is {_price(market, party.max_price)}."
    return None


def _amount(market: Market, limit: int) -> str:
    """Of a limit in the resource's unit."""
    shown = units.human_quantity(market, limit).scaleb(-market.product.quantity_scale)
    return f"{shown.normalize():,f} {units.quantity_unit(market)}"


def _price(market: Market, limit: Decimal) -> str:
    """Of a limit in the currency for each unit that is shown."""
    steps = limit * units.human_quantity(market, 1) / units.money(market, 1)
    return f"{(steps * units.human_price(market, 1)).normalize():,f} {units.price_unit(market)}"
