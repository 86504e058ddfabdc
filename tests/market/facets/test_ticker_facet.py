from concurrent.futures import ThreadPoolExecutor
from threading import Barrier, BoundedSemaphore, Event
from types import SimpleNamespace

import pytest
from django.db import connection, transaction
from django.utils import timezone

from market.feeds import numbering, waiting
from market.models import Market, Numbering
from market.trading.clearing import clear_auctions
from market.trading.tendering import Order, place_tenders
from tests.factories import at, instant
from tests.market.facets.trader import FOUR, NOW, THREE, code, tender, trade
from tests.market_factories import make_market


def quantities(trader, **query):
    return {one["sequence"]: one["quantity"] for one in trader.get("ticker", **query)["entries"]}


def test_the_ticker_names_no_party(bakery, solar, mill):
    created = mill.send("EiCreateTicker")
    trade(bakery, solar)

    [entry] = mill.client.get(created["tickerEndpoint"]).json()["TickerPage"]["entries"]
    assert entry.pop("marketContext").endswith("/cts/v1/markets/hourly/")
    assert entry == {
        "sequence": 1,
        "tickerId": created["tickerId"],
        "resourceDesignator": 2,
        "interval": {"dtStart": THREE, "duration": "PT1H"},
        "price": 1250,
        "quantity": 12,
        "side": "buy",
        "saleTime": NOW,
    }


def test_a_reference_is_shared_and_cancelled_by_its_owner(bakery, mill):
    mrid = mill.send("EiCreateTicker")["tickerId"]
    assert code(bakery.get(f"tickers/{mrid}")) == 404
    assert code(mill.post("EiDistributeTicker", tickerId=mrid)) == 200
    assert bakery.get(f"tickers/{mrid}")["entries"] == []
    assert code(bakery.send("EiCancelTicker", tickerId=mrid)) == 404
    assert code(mill.send("EiCancelTicker", tickerId=mrid)) == 200
    assert code(mill.get(f"tickers/{mrid}")) == 404


def test_each_market_counts_without_gaps(bakery, solar, monkeypatch):
    monkeypatch.setattr(numbering, "BATCH", 2)
    make_market("other")
    for size in (1, 2, 3):
        trade(bakery, solar, size, quantity=size)
        for trader, side in ((bakery, "buy"), (solar, "sell")):
            trader.tender(tender(f"x{size}", side), to="mkt-other", at="markets/other/")

    assert quantities(bakery) == {1: 1, 2: 2, 3: 3}
    assert quantities(bakery, after=2) == {3: 3}


def test_an_auctions_trades_reach_the_feeds_with_no_taker(bakery, solar):
    Market.objects.update(engine="auction")
    trade(bakery, solar)
    assert quantities(bakery) == {}
    clear_auctions(now=at(THREE))

    [entry] = bakery.get("ticker")["entries"]
    assert (entry["quantity"], "side" in entry) == (12, False)
    assert solar.transactions()[0]["transaction"]["tender"] == tender("ask-t", "sell")


@pytest.fixture
def naps(monkeypatch):
    """Replaces the waiter's clock. Each nap lasts a second, and runs what `during` has."""
    clock = SimpleNamespace(taken=0, during=[], monotonic=lambda: clock.taken)

    def sleep(_):
        clock.taken += 1
        if clock.during:
            clock.during.pop()()

    clock.sleep = sleep
    monkeypatch.setattr(waiting, "time", clock)
    return clock


def test_a_wait_ends_with_a_trade_or_at_the_limit(bakery, solar, naps):
    assert quantities(bakery, wait=3600) == {}
    assert naps.taken == waiting.MAX_WAIT
    naps.during.append(lambda: trade(bakery, solar))
    assert quantities(bakery, wait=10) == {1: 12}
    assert naps.taken == waiting.MAX_WAIT + 1


def test_a_waiter_past_the_cap_is_answered_at_once(bakery, solar, naps, monkeypatch):
    monkeypatch.setattr(waiting, "_places", BoundedSemaphore(1))
    naps.during.append(lambda: solar.transactions(wait=10))
    quantities(bakery, wait=2)
    assert naps.taken == 2
    solar.transactions(wait=3)
    assert naps.taken == 5


@pytest.mark.postgres_only
@pytest.mark.django_db(transaction=True)
def test_a_trade_that_commits_late_delays_nobody_and_is_not_missed(market, bakery, solar, mill):
    solar.tender(tender("slow", "sell", 7))
    traded, may_commit = Event(), Event()

    def trade_slowly():
        bid = Order(
            mrid="b", start=instant(THREE), duration=3600, side="buy", quantity=7, price=1250
        )
        try:
            with transaction.atomic():
                place_tenders(market, bakery.party, [bid], now=timezone.now())
                traded.set()
                assert may_commit.wait(30)
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(trade_slowly)
        assert traded.wait(30)
        trade(mill, solar, quantity=3, start=FOUR)
        before = quantities(mill), solar.get("transactions")["sequence"]
        may_commit.set()
        slow.result()

    assert before == ({1: 3}, 1)
    assert quantities(mill, after=1) == {2: 7}
    [late] = solar.transactions(after=1)
    [early, _] = solar.transactions()
    assert int(late["marketTransactionId"]) < int(early["marketTransactionId"])
    assert not any(
        gap[1] >= int(late["marketTransactionId"]) for gap in Numbering.objects.get().gaps
    )


@pytest.mark.postgres_only
@pytest.mark.django_db(transaction=True)
def test_readers_at_once_agree(bakery, solar, mill, monkeypatch):
    monkeypatch.setattr(numbering, "BATCH", 3)
    solar.tender(*(tender(f"s{size}", "sell", size) for size in range(1, 21)))
    bakery.tender(tender("all", quantity=210))
    together = Barrier(3)

    def read(trader):
        together.wait(30)
        try:
            return quantities(trader)
        finally:
            connection.close()

    with ThreadPoolExecutor(3) as pool:
        seen = list(pool.map(read, (bakery, solar, mill)))
    assert seen == [{size: size for size in range(1, 21)}] * 3
