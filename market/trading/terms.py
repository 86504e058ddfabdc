"""The checks that need no look at the book: the market's terms, and a party's size and prices."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal

from market.models import Market, Party, Side
from market.trading.instruments import is_aligned
from market.trading.orders import Order, Rejection
from usage.series.decimals import to_decimal
from usage.series.periods import DAY, EARLIEST, LATEST, to_instant
from usage.series.units import BASE_UNITS, Commodity, Direction, Measure

# A price times a quantity then fits in 64 bits.
MAX_QUANTITY = 10**9
MAX_PRICE = 10**9
MAX_ID_LENGTH = 255

Broken = Iterator[tuple[str, str]]


def is_tender_id(mrid: str) -> bool:
    return 0 < len(mrid) <= MAX_ID_LENGTH and mrid.isprintable()


def refuse_party(market: Market, party: Party) -> Rejection | None:
    """Why this party can make no trade here at all."""
    if party.status != Party.Status.ACTIVE:
        return Rejection(403, f"Party {party.mrid} is not active.")
    if market.halted:
        return Rejection(409, "The market is halted.")
    return None


def refuse_counterparty(market: Market, party: Party, counterparty: Party) -> Rejection | None:
    if not market.bilateral_ok:
        return Rejection.for_terms([("BILATERAL_OK", "This market takes no bilateral tenders.")])
    if counterparty.pk == party.pk:
        return Rejection.for_terms([("SELF_TRADE", "A party cannot trade with itself.")])
    if counterparty.status != Party.Status.ACTIVE:
        return Rejection(400, "The counterparty is not an active party.")
    return None


def refuse_order(market: Market, party: Party, order: Order, *, now: datetime) -> Rejection | None:
    if not is_tender_id(order.mrid):
        return Rejection(400, f"A tender ID is 1 to {MAX_ID_LENGTH} printable characters.")
    if order.side not in (Side.BUY, Side.SELL):
        return Rejection(400, "The side must be buy or sell.")
    instant = to_instant(now)
    broken = [
        *_time_terms(market, order, instant),
        *quantity_terms(market, party, order.quantity),
        *price_terms(market, party, order.price),
    ]
    if broken:
        return Rejection.for_terms(broken)
    if order.start <= instant:
        return Rejection(409, "Too late: the instrument has begun.")
    if order.expires_at is not None and order.expires_at <= instant:
        return Rejection(409, "Too late: the expiration time has passed.")
    return None


def _time_terms(market: Market, order: Order, instant: int) -> Broken:
    duration = market.product.duration
    if order.duration != duration:
        yield "T_GRAIN", f"The duration must be {duration} seconds."
    if order.start > min(instant + market.horizon_days * DAY, LATEST):
        yield "HORIZON", f"Tenders are taken up to {market.horizon_days} days ahead."
    elif order.start > EARLIEST and not is_aligned(market, order.start):
        yield (
            "T_OFFSET",
            f"Instruments start every {duration} seconds from {market.time_offset} seconds "
            "after local midnight, and end within their day.",
        )
        if (order.start - market.time_offset) % DAY % duration == 0 and market.time_zone != "UTC":
            yield "TZ", f"Midnight is that of {market.time_zone}, not UTC."


def quantity_terms(market: Market, party: Party, quantity: int) -> Broken:
    product = market.product
    if not 0 < quantity <= MAX_QUANTITY:
        yield "QUANTITY_RANGE", f"The quantity must be from 1 to {MAX_QUANTITY}."
        return
    if quantity % product.quantity_grain:
        yield "Q_GRAIN", f"The quantity must be a multiple of {product.quantity_grain}."
    if exceeds(market, quantity, party.max_quantity):
        limit = f"{party.max_quantity} {product.resource.unit}"
        yield "MAX_QUANTITY", f"Your limit for one tender is {limit}."


def price_terms(market: Market, party: Party, price: int) -> Broken:
    product = market.product
    if abs(price) > MAX_PRICE:
        yield "PRICE_RANGE", f"The price must be from -{MAX_PRICE} to {MAX_PRICE}."
        return
    if price % product.price_grain:
        yield "PRICE_GRAIN", f"The price must be a multiple of {product.price_grain}."
    if party.min_price is None and party.max_price is None:
        return
    unit = product.resource.unit
    shown = Measure(Commodity.ELECTRICITY, BASE_UNITS[unit], Direction.NET, unit)
    each = to_decimal(price, shown.symbol_exponent - product.quantity_scale - market.price_fraction)
    per = f"{market.currency}/{shown.symbol}"
    if party.min_price is not None and each < party.min_price:
        yield "MIN_PRICE", f"Your lowest allowed price is {_plain(party.min_price)} {per}."
    if party.max_price is not None and each > party.max_price:
        yield "MAX_PRICE", f"Your highest allowed price is {_plain(party.max_price)} {per}."


def position_terms(market: Market, party: Party, exposure: int) -> Broken:
    if exceeds(market, exposure, party.max_position):
        limit = f"{party.max_position} {market.product.resource.unit}"
        yield "MAX_POSITION", f"Your limit in one instrument, open tenders included, is {limit}."


def exceeds(market: Market, quantity: int, limit: int | None) -> bool:
    """Whether a quantity in the market's integers passes a limit in the resource's unit."""
    return limit is not None and to_decimal(quantity, market.product.quantity_scale) > limit


def _plain(number: Decimal) -> str:
    return format(number.normalize(), "f")
