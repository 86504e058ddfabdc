"""Quotes: runs of indicative prices, which bind nobody."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet

from market.models import Market, Party, Quote, Side
from market.trading import terms
from market.trading.instruments import is_aligned
from market.trading.orders import Rejection
from usage.series.periods import ALL_TIME, DAY, Period, to_datetime, to_instant

MAX_INTERVALS = 1500


@dataclass(frozen=True, slots=True, kw_only=True)
class Quotation:
    """A quote not yet made, in its market's integers. Instants are Unix seconds."""

    mrid: str
    start: int
    duration: int
    prices: Sequence[int]
    quantities: Sequence[int] | None = None
    side: str = ""
    expires_at: int | None = None

    @property
    def period(self) -> Period:
        return Period(self.start, self.start + self.duration * len(self.prices))


def create_quote(
    market: Market,
    party: Party | None,
    quotation: Quotation,
    *,
    counterparty: Party | None = None,
    now: datetime,
) -> Quote | Rejection:
    """With no party it is the market's own. With no counterparty, every party may see it."""
    if refusal := _refuse(market, quotation, to_instant(now)):
        return refusal
    ends = [quotation.period.end, quotation.expires_at]
    if party and any(end is not None and end <= to_instant(now) for end in ends):
        return Rejection(409, "Too late: the quote has expired, or its intervals are over.")
    try:
        with transaction.atomic():
            return market.quotes.create(
                party=party, counterparty=counterparty, created_at=now, **_columns(quotation)
            )
    except IntegrityError:
        return Rejection(409, "The quote ID is already in use.")


def distribute_quote(
    market: Market, party: Party | None, quotation: Quotation, *, now: datetime
) -> Quote | Rejection:
    """Show every party a quote: a new one, or a live one that is named with the same content."""
    if refusal := _refuse(market, quotation, to_instant(now)):
        return refusal
    quote = _live(market, now).filter(party=party, mrid=quotation.mrid).first()
    if not quote or any(getattr(quote, name) != new for name, new in _columns(quotation).items()):
        return create_quote(market, party, quotation, now=now)
    quote.counterparty = None
    quote.save(update_fields=["counterparty"])
    return quote


def cancel_quotes(
    market: Market, party: Party | None, mrids: Sequence[str], *, now: datetime
) -> list[str]:
    """Cancel those that the party has, and give the IDs that it has not."""
    quotes = market.quotes.filter(party=party, mrid__in=filter(terms.is_tender_id, mrids))
    quotes.filter(cancelled_at=None).update(cancelled_at=now)
    known = set(quotes.values_list("mrid", flat=True))
    return [mrid for mrid in mrids if mrid not in known]


def live_quotes(market: Market, party: Party | None, *, now: datetime) -> QuerySet[Quote]:
    """The public ones, and those that `party` made or was sent."""
    visible = Q(counterparty=None)
    if party:
        visible |= Q(party=party) | Q(counterparty=party)
    return _live(market, now).filter(visible).select_related("party").order_by("pk")


def _live(market: Market, now: datetime) -> QuerySet[Quote]:
    unexpired = Q(expires_at=None) | Q(expires_at__gt=now)
    return market.quotes.filter(unexpired, cancelled_at=None, end__gt=now)


def _columns(quotation: Quotation) -> dict[str, object]:
    quantities, expiry = quotation.quantities, quotation.expires_at
    return {
        "mrid": quotation.mrid,
        "side": quotation.side,
        "start": to_datetime(quotation.start),
        "end": to_datetime(quotation.period.end),
        "duration": quotation.duration,
        "prices": list(quotation.prices),
        "quantities": None if quantities is None else list(quantities),
        "expires_at": None if expiry is None else to_datetime(expiry),
    }


def _refuse(market: Market, quotation: Quotation, now: int) -> Rejection | None:
    if not terms.is_tender_id(quotation.mrid):
        return Rejection(400, f"A quote ID is 1 to {terms.MAX_ID_LENGTH} printable characters.")
    if quotation.side not in ("", *Side.values):
        return Rejection(400, "The side must be buy or sell.")
    if not 0 < len(quotation.prices) <= MAX_INTERVALS:
        return Rejection(400, f"A quote has from 1 to {MAX_INTERVALS} prices.")
    if quotation.quantities is not None and len(quotation.quantities) != len(quotation.prices):
        return Rejection(400, "A quote has one quantity for each price, or none.")
    broken = [*_time_terms(market, quotation, now), *_value_terms(market, quotation)]
    return Rejection.for_terms(broken) if broken else None


def _time_terms(market: Market, quotation: Quotation, now: int) -> Iterator[tuple[str, str]]:
    period, duration = quotation.period, market.product.duration
    if quotation.duration != duration:
        yield "T_GRAIN", f"The duration must be {duration} seconds."
    elif not ALL_TIME.contains(period) or period.end - duration > now + market.horizon_days * DAY:
        yield "HORIZON", f"Quotes are taken up to {market.horizon_days} days ahead."
    elif not all(is_aligned(market, at) for at in range(period.start, period.end, duration)):
        yield "T_OFFSET", "Each interval must be one of the market's instruments."


def _value_terms(market: Market, quotation: Quotation) -> Iterator[tuple[str, str]]:
    product, quantities = market.product, quotation.quantities or []
    if any(abs(price) > terms.MAX_PRICE for price in quotation.prices):
        yield "PRICE_RANGE", f"Each price must be from -{terms.MAX_PRICE} to {terms.MAX_PRICE}."
    if any(price % product.price_grain for price in quotation.prices):
        yield "PRICE_GRAIN", f"Each price must be a multiple of {product.price_grain}."
    if not all(0 <= quantity <= terms.MAX_QUANTITY for quantity in quantities):
        yield "QUANTITY_RANGE", f"Each quantity must be from 0 to {terms.MAX_QUANTITY}."
    if any(quantity % product.quantity_grain for quantity in quantities):
        yield "Q_GRAIN", f"Each quantity must be a multiple of {product.quantity_grain}."
