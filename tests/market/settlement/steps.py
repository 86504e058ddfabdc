from datetime import date, timedelta
from uuid import uuid4

from market.models import Transaction
from market.quoting import Quotation, create_quote
from tests.factories import at, run, store
from tests.market_orders import place
from usage.series.days import midnight
from usage.series.periods import HOUR, to_datetime

DAY = date(2025, 3, 31)
LATER = at("2025-04-02T01:00")


def quote(market, day, prices):
    start, duration = midnight(day, market.zone), market.product.duration
    quotation = Quotation(mrid=uuid4().hex, start=start, duration=duration, prices=prices)
    assert create_quote(market, None, quotation, now=LATER).pk


def trade(market, buyer, seller, quantity, price, *, day=DAY, index=0):
    duration, before = market.product.duration, Transaction.objects.count()
    start = midnight(day, market.zone) + index * duration
    when = {"start": start, "duration": duration, "now": to_datetime(start) - timedelta(days=1)}
    place(market, seller, "sell", quantity, price, **when)
    place(market, buyer, "buy", quantity, price, **when)
    assert Transaction.objects.count() == before + 1


def meter(tenancy, values, start=str(DAY), duration=HOUR, **columns):
    store(tenancy.point, run(start, duration, values, **columns), name=uuid4().hex, now=LATER)
