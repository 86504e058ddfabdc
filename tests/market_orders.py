"""Short ways to tender, the day before START."""

from datetime import UTC, datetime
from uuid import uuid4

from market.models import Transaction
from market.trading.tendering import Order, place_tenders
from usage.series.periods import HOUR, to_instant

NOW = datetime(2027, 3, 1, 9, tzinfo=UTC)
START = to_instant(datetime(2027, 3, 2, tzinfo=UTC))


def order(side="buy", quantity=10, price=100, **fields):
    fields = {"mrid": uuid4().hex, "start": START, "duration": HOUR, **fields}
    return Order(side=side, quantity=quantity, price=price, **fields)


def place(market, party, *terms, now=NOW, counterparty=None, **fields):
    orders = [order(*terms, **fields)]
    return place_tenders(market, party, orders, counterparty=counterparty, now=now)[0]


def trades():
    rows = Transaction.objects.order_by("pk")
    return list(rows.values_list("buyer__mrid", "seller__mrid", "quantity", "price"))
