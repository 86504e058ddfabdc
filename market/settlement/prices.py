"""The price of an imbalance in each interval, from the stream that staff chose."""

from collections import Counter
from collections.abc import Sequence
from fractions import Fraction

from market.models import Market, SettlementTerms, Transaction
from market.settlement.amounts import PRICE_PLACES
from usage.series.periods import DAY, Period, to_datetime, to_instant

_EXTRA_PLACES = 2  # That a mean has beyond the market's own prices.


def prices(terms: SettlementTerms, intervals: Sequence[Period]) -> list[Fraction | None]:
    """In the currency, for each of the resource's unit. None unless all the interval has one."""
    market = terms.price_market
    if market is None:
        return [None] * len(intervals)
    period = Period(intervals[0].start, intervals[-1].end)
    read = _quoted if terms.prices == SettlementTerms.Prices.QUOTES else _traded
    duration = market.product.duration
    by_day: dict[int, list[tuple[Period, Fraction]]] = {}
    for start, price in read(market, period).items():
        by_day.setdefault(start // DAY, []).append((Period(start, start + duration), price))
    unit = Fraction(10) ** -(market.price_fraction + market.product.quantity_scale)
    means = (_mean(interval, by_day) for interval in intervals)
    return [None if mean is None else round(mean * unit, PRICE_PLACES) for mean in means]


def _mean(interval: Period, by_day: dict[int, list[tuple[Period, Fraction]]]) -> Fraction | None:
    days = range(interval.start // DAY - 1, interval.end // DAY + 1)
    parts = [
        ((period & interval).duration, price)
        for day in days
        for period, price in by_day.get(day, [])
        if period.start < interval.end and interval.start < period.end
    ]
    if sum(seconds for seconds, _ in parts) != interval.duration:
        return None
    weighted = sum((seconds * price for seconds, price in parts), Fraction())
    return round(weighted / interval.duration, _EXTRA_PLACES)


def _quoted(market: Market, period: Period) -> dict[int, Fraction]:
    """The newest public quote of the market's own counts, also after it has expired."""
    quotes = market.quotes.filter(
        party=None,
        counterparty=None,
        cancelled_at=None,
        start__lt=to_datetime(period.end),
        end__gt=to_datetime(period.start),
    )
    return {
        to_instant(quote.start) + index * quote.duration: Fraction(price)
        for quote in quotes.order_by("created_at", "pk")
        for index, price in enumerate(quote.prices)
    }


def _traded(market: Market, period: Period) -> dict[int, Fraction]:
    """Weighted by quantity, which in an auction gives the clearing price."""
    trades = Transaction.objects.filter(
        bilateral=False,
        instrument__market=market,
        instrument__start__gt=to_datetime(period.start - market.product.duration),
        instrument__start__lt=to_datetime(period.end),
    )
    paid: Counter[int] = Counter()
    volume: Counter[int] = Counter()
    for start, price, quantity in trades.values_list("instrument__start", "price", "quantity"):
        paid[to_instant(start)] += price * quantity
        volume[to_instant(start)] += quantity
    return {start: Fraction(paid[start], volume[start]) for start in volume}
