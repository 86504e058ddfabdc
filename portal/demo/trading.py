"""A made-up week of trading, put through the real engines."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date, datetime, time, timedelta
from random import Random

from market.models import Market, Party, Quote, Side
from market.trading.clearing import clear_auctions
from market.trading.instruments import gate_closure, starts_of_day, starts_within
from market.trading.tendering import Order, place_tenders
from portal.demo.markets import (
    AGENTS,
    BATTERY,
    COLD_STORE,
    SOLAR_FARM,
    ensure_desk,
    ensure_household,
)
from portal.demo.models import Demo
from portal.demo.utility import ZONE
from usage.series.periods import HOUR, Period, to_datetime, to_instant

HISTORY_DAYS = 7
RESTING_HOURS = 5
# By local hour, in hundredths of a cent for a kWh: cheap at night and in the sun, dear at dusk.
_PRICES = (
    *(950, 820, 700, 640, 760, 900, 1150, 1400, 1250, 1000, 800, 620),
    *(500, 580, 760, 1000, 1400, 1900, 2300, 2100, 1750, 1450, 1250, 1080),
)
_AUCTIONED_HOURS = (3, 12, 13, 18, 19)


def trade(demo: Demo, markets: list[Market], *, now: datetime) -> None:
    """Bring the history up to `now`. Instruments that anybody has tendered for are left alone."""
    household, desk = ensure_household(demo, days_ago=HISTORY_DAYS + 1), ensure_desk()
    agents = Party.objects.in_bulk(AGENTS, field_name="mrid")
    today = now.astimezone(ZONE).date()
    days = [today + timedelta(days=n) for n in range(-HISTORY_DAYS, 2)]
    for market in markets:
        _quote(market, days, now)
        for day in days:
            orders: dict[Party, list[Order]] = defaultdict(list)
            for start in _untraded(market, day, now):
                for party, order in _hour_of_orders(market, start, agents, desk, household):
                    orders[party].append(order)
            eve = datetime.combine(day - timedelta(days=1), time(11), ZONE)
            # The small go first, or the large would leave them nothing.
            for minutes, party in enumerate(sorted(orders, key=lambda p: orders[p][0].quantity)):
                place_tenders(market, party, orders[party], now=eve + timedelta(minutes=minutes))
        if market.engine == Market.Engine.ORDER_BOOK:
            place_tenders(market, desk, list(_resting(market, now)), now=now)
    clear_auctions(now=now)


def _hour(start: int) -> int:
    return to_datetime(start).astimezone(ZONE).hour


def _price(start: int) -> int:
    return _PRICES[_hour(start)] + Random(start).randrange(-20, 21)


def _in_market(market: Market, price: int) -> int:
    return price * 10**market.price_fraction // 10_000


def _untraded(market: Market, day: date, now: datetime) -> list[int]:
    starts = [s for s in starts_of_day(market, day) if gate_closure(market, s) <= to_instant(now)]
    if market.engine == Market.Engine.AUCTION:
        starts = [start for start in starts if _hour(start) in _AUCTIONED_HOURS]
    known = market.instruments.filter(start__in=map(to_datetime, starts))
    return sorted(set(starts) - {to_instant(row.start) for row in known})


def _hour_of_orders(
    market: Market, start: int, agents: dict[str, Party], desk: Party, household: Party
) -> Iterator[tuple[Party, Order]]:
    price, sunny = _price(start), 9 <= _hour(start) < 16
    load = Random(start).randrange(8, 15)
    seller = agents[SOLAR_FARM] if sunny else desk
    yield seller, _order(market, start, Side.SELL, load + 6, price)
    yield agents[COLD_STORE], _order(market, start, Side.BUY, load, price + 60)
    if price < 720:
        yield agents[BATTERY], _order(market, start, Side.BUY, 5, price + 30)
    elif price > 1800:
        yield agents[BATTERY], _order(market, start, Side.SELL, 5, price - 30)
    if market.engine == Market.Engine.ORDER_BOOK:
        if 11 <= _hour(start) < 14:
            yield household, _order(market, start, Side.SELL, 1, price - 40)
        elif 18 <= _hour(start) < 21:
            yield household, _order(market, start, Side.BUY, 1, price + 40)


def _resting(market: Market, now: datetime) -> Iterator[Order]:
    soon = to_instant(now) + 1
    for start in starts_within(market, Period(soon, soon + (RESTING_HOURS + 1) * HOUR - 1)):
        for step in (20, 80):
            yield _order(market, start, Side.BUY, 25, _price(start) - step)
            yield _order(market, start, Side.SELL, 25, _price(start) + step)


def _order(market: Market, start: int, side: Side, quantity: int, price: int) -> Order:
    return Order(
        mrid=f"{market.mrid}-{start}-{side.value}-{price}",
        start=start,
        duration=HOUR,
        side=side.value,
        quantity=quantity,
        price=_in_market(market, price),
        advertised=True,
    )


def _quote(market: Market, days: list[date], now: datetime) -> None:
    starts = [start for day in days for start in starts_of_day(market, day)]
    Quote.objects.get_or_create(
        market=market,
        party=None,
        mrid=f"forecast-to-{days[-1]}",
        defaults={
            "start": to_datetime(starts[0]),
            "end": to_datetime(starts[-1] + HOUR),
            "duration": HOUR,
            "prices": [_in_market(market, _price(start)) for start in starts],
            "created_at": now,
        },
    )
