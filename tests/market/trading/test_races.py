"""Real connections and processes at once, on PostgreSQL."""

import multiprocessing
import os
import random
import signal
from itertools import count

import pytest
from django.db import connections
from django.db.models import Sum

from market.models import Party, Tender, Transaction
from market.trading import locks
from market.trading.clearing import clear_auctions
from market.trading.queries import depth
from market.trading.signals import traded
from market.trading.tendering import cancel_tenders, place_tenders, withdraw_all
from tests.installations import PATIENCE
from tests.market.overlapping import overlap
from tests.market_factories import make_market, make_party
from tests.market_orders import NOW, START, order, place, trades
from usage.series.periods import HOUR, to_datetime

pytestmark = [pytest.mark.postgres_only, pytest.mark.django_db(transaction=True)]


@pytest.mark.parametrize(("locking", "sold"), [(True, 10), (False, 20)])
def test_only_the_lock_stops_a_quantity_trading_twice(
    market, bakery, solar, monkeypatch, locking, sold
):
    if not locking:
        monkeypatch.setattr(locks, "_ROW_LOCK", "")
    school = make_party("school")
    place(market, solar, "sell", 10)
    overlap(lambda: place(market, bakery), lambda: place(market, school))
    assert solar.sales.aggregate(sold=Sum("quantity")) == {"sold": sold}


def test_another_instrument_does_not_wait_even_for_the_same_parties(market, bakery, solar):
    for start in (START, START + HOUR):
        place(market, solar, "sell", start=start)
    waited, _ = overlap(
        lambda: place(market, bakery), lambda: place(market, bakery, start=START + HOUR)
    )
    assert (waited, len(trades())) == (False, 2)


def test_a_cancellation_gets_only_what_a_trade_leaves(market, bakery, solar):
    place(market, solar, "sell", mrid="a")
    assert overlap(
        lambda: place(market, bakery, "buy", 4),
        lambda: cancel_tenders(market, solar, ["a"], now=NOW),
    ) == (True, [6])


def test_one_tender_id_for_two_instruments(market, bakery):
    _, loser = overlap(
        lambda: place(market, bakery, mrid="a"),
        lambda: place(market, bakery, mrid="a", start=START + HOUR),
    )
    assert loser.code == 409


def test_no_tender_slips_past_a_partys_cancellation(market, bakery):
    def expel():
        Party.objects.update(status="cancelled")
        return withdraw_all(bakery, now=NOW)

    assert overlap(lambda: place(market, bakery), expel) == (True, 1)
    Party.objects.update(status="active")
    assert overlap(expel, lambda: place(market, bakery))[1].code == 403


def test_two_runs_at_once_clear_an_auction_once(bakery, solar):
    market = make_market(engine="auction")
    place(market, solar, "sell")
    place(market, bakery)

    def run():
        return clear_auctions(now=to_datetime(START))

    assert overlap(run, run) == (True, 0)
    assert len(trades()) == 1


def trade_until_killed(market, party, pipe):
    """Acknowledges what is committed. From its 15th request on, it dies in its next trade."""
    rng = random.Random(party.mrid)

    def die(**_):
        os.kill(os.getpid(), signal.SIGKILL)

    for number in count():
        if number == 15:
            traded.connect(die)
        orders = [
            order(
                side, rng.randint(1, 9), rng.randint(-5, 5), start=START + HOUR * rng.randrange(3)
            )
            for side in rng.choices(["buy", "sell"], k=3)
        ]
        placed = [t for t in place_tenders(market, party, orders, now=NOW) if isinstance(t, Tender)]
        pipe.send([(tender.pk, tender.remaining, False) for tender in placed])
        for tender in placed[:1]:
            [left] = cancel_tenders(market, party, [tender.mrid], now=NOW)
            pipe.send([(tender.pk, left, True)] if isinstance(left, int) else [])


def test_processes_killed_in_mid_trade_lose_nothing_and_trade_nothing_twice(market):
    parties, fork = [make_party(f"p{n}") for n in range(4)], multiprocessing.get_context("fork")
    connections.close_all()
    pipes = [fork.Pipe(duplex=False) for _ in parties]
    processes = [
        fork.Process(target=trade_until_killed, args=(market, party, sender), daemon=True)
        for party, (_, sender) in zip(parties, pipes, strict=True)
    ]
    for process in processes:
        process.start()
    for process in processes:
        process.join(PATIENCE)
    assert [process.exitcode for process in processes] == [-signal.SIGKILL] * 4

    tenders, acknowledged = Tender.objects.in_bulk(), set()
    for receiver, _ in pipes:
        while receiver.poll():
            for pk, remaining, cancelled in receiver.recv():
                acknowledged.add(pk)
                assert tenders[pk].remaining <= remaining
                if cancelled:
                    assert (tenders[pk].remaining, tenders[pk].withdrawn_at) == (remaining, NOW)
    assert acknowledged == set(tenders)
    assert Transaction.objects.count() > 20
    for trade in Transaction.objects.all():
        tenders[trade.buy_tender_id].quantity -= trade.quantity
        tenders[trade.sell_tender_id].quantity -= trade.quantity
    assert all(tender.quantity == tender.remaining for tender in tenders.values())
    for hour in range(3):
        bids, asks = depth(market, START + hour * HOUR, now=NOW)
        assert not (bids and asks) or bids[0].price < asks[0].price
