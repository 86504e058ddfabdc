import random
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.matching.book import Book
from market.matching.entries import Entry, SelfTrade
from market.models import Market, Party, Tender, Transaction
from market.models.trades import ImmutableError
from market.trading.queries import depth, position_runs, tender_state
from market.trading.tendering import (
    accept_offer,
    cancel_tenders,
    decline_offer,
    place_tenders,
    withdraw_all,
)
from tests.market_factories import make_market, make_party
from tests.market_orders import NOW, START, order, place, trades
from usage.series.periods import DAY, HOUR, Period, to_datetime, to_instant


def broken(rejection):
    assert rejection.code == 400
    return [term for term, _ in rejection.terms]


def state(tender, now=NOW):
    return tender_state(Tender.objects.get(pk=tender.pk), now=now)


def test_a_partial_fill_and_then_a_cancellation(market, bakery, solar):
    ask = place(market, solar, "sell", 10, -5, mrid="a")
    assert state(ask) == "open"
    bid = place(market, bakery, "buy", 4, 0)
    assert trades() == [("bakery", "solar", 4, -5)]
    assert (state(ask), state(bid)) == ("partly_filled", "filled")
    assert depth(market, START, now=NOW) == ([], [(-5, 6, 1)])
    assert cancel_tenders(market, bakery, ["a"], now=NOW)[0].code == 404
    done, again, unknown = cancel_tenders(market, solar, ["a", "a", "\0"], now=NOW)
    assert (done, again.code, unknown.code, state(ask)) == (6, 409, 404, "cancelled")
    assert place(market, bakery).remaining == 10
    [run] = position_runs(solar, market, Period(START - HOUR - 1, START + 2 * HOUR - 1))
    assert (run.start, run.values, run.exponent) == (START - HOUR, [0, -4], 3)


@pytest.mark.parametrize(
    ("fields", "terms"),
    [
        ({"quantity": 7, "price": 101}, ["Q_GRAIN", "PRICE_GRAIN"]),
        ({"quantity": 0, "price": -(10**30)}, ["QUANTITY_RANGE", "PRICE_RANGE"]),
        ({"duration": 900}, ["T_GRAIN"]),
        ({"start": START + 60}, ["T_OFFSET"]),
        ({"start": START}, ["T_OFFSET", "TZ"]),
        ({"start": 10**15}, ["HORIZON"]),
        ({"mrid": "a\0"}, []),
    ],
)
def test_a_broken_term_is_named_and_its_neighbour_stands(bakery, fields, terms):
    market = make_market(product={"quantity_grain": 5, "price_grain": 5}, time_zone="Asia/Kolkata")
    good = {"start": START + 1800}
    bad, stood = place_tenders(market, bakery, [order(**good | fields), order(**good)], now=NOW)
    assert broken(bad) == terms
    assert list(Tender.objects.all()) == [stood]


def test_duplicate_late_halted_and_inactive(market, bakery, solar):
    first, second = place_tenders(market, bakery, [order(mrid="a")] * 2, now=NOW)
    assert (first.mrid, second.code, place(market, bakery, mrid="a").code) == ("a", 409, 409)
    assert place(market, bakery, now=to_datetime(START)).code == 409
    assert place(market, bakery, start=-(10**15)).code == 409
    assert place(market, bakery, expires_at=to_instant(NOW)).code == 409
    Market.objects.update(halted=True)
    assert place(market, solar, "sell").code == 409
    assert cancel_tenders(market, bakery, ["a"], now=NOW) == [10]
    Party.objects.update(status="cancelled")
    assert place(market, solar).code == 403


def test_expiry_needs_no_job(market, bakery, solar):
    later = NOW + timedelta(minutes=1)
    brief = place(market, solar, "sell", expires_at=to_instant(later))
    lasting = place(market, bakery, expires_at=START + DAY, now=later)
    assert not trades()
    assert state(brief, later) == state(lasting, to_datetime(START)) == "expired"


def test_size_and_price_limits_are_in_real_units(market):
    party = make_party(max_quantity=10_000, min_price=Decimal(0), max_price=Decimal("0.25"))
    assert place(market, party, "buy", 10, 2500).pk
    assert broken(place(market, party, "buy", 11, 2501)) == ["MAX_QUANTITY", "MAX_PRICE"]
    assert broken(place(market, party, "buy", 1, -1)) == ["MIN_PRICE"]


def test_the_position_limit_counts_trades_and_open_tenders(market, solar):
    party = make_party(max_position=10_000)
    place(market, solar, "sell", 4)
    orders = [order("buy", 6), order("buy", 5), order("sell", 15, 200), order("sell", 14, 200)]
    results = place_tenders(market, party, orders, now=NOW)
    assert [isinstance(result, Tender) for result in results] == [True, False, False, True]
    assert broken(place(market, party, "buy", 5)) == ["MAX_POSITION"]
    assert broken(place(market, party, "sell", 1, 200)) == ["MAX_POSITION"]
    assert place(market, party, "buy", 4).pk


def test_an_offer_is_for_its_counterparty_alone(market, bakery, solar):
    offer = place(market, solar, "sell", counterparty=bakery)
    assert place(market, bakery).remaining == 10
    assert accept_offer(offer, solar, now=NOW).code == 404
    assert accept_offer(offer, bakery, quantity=11, now=NOW).code == 409
    assert broken(accept_offer(offer, bakery, quantity=0, now=NOW)) == ["QUANTITY_RANGE"]
    assert accept_offer(offer, bakery, quantity=3, now=NOW).bilateral
    assert decline_offer(offer, bakery, now=NOW) == 7
    assert accept_offer(offer, bakery, now=NOW).code == 409
    assert trades() == [("bakery", "solar", 3, 100)]
    assert broken(place(market, solar, counterparty=solar)) == ["SELF_TRADE"]
    assert broken(place(make_market("plain"), solar, counterparty=bakery)) == ["BILATERAL_OK"]


def test_withdrawing_all_reaches_every_market_and_only_that_party(market, bakery, solar):
    tenders = [place(market, bakery), place(make_market("other"), bakery), place(market, solar)]
    assert withdraw_all(bakery, now=NOW) == 2
    assert list(map(state, tenders)) == ["cancelled", "cancelled", "open"]


def test_a_transaction_never_changes(market, bakery, solar):
    place(market, solar, "sell")
    place(market, bakery)
    trade = Transaction.objects.get()
    for change in (trade.save, trade.delete, solar.sales.all().delete, Transaction.objects.update):
        with pytest.raises(ImmutableError):
            change()


def test_terms_are_fixed_once_there_are_tenders(market, bakery):
    market.price_fraction = market.product.quantity_scale = 2
    market.clean()
    place(market, bakery)
    for changed in (market, market.product):
        with pytest.raises(ValidationError, match=r"price fraction\.|quantity scale\."):
            changed.clean()


def test_the_database_trades_as_whole_books_in_memory_would(market):
    rng, parties = random.Random(1), [make_party(f"p{n}") for n in range(4)]
    books, expected = {START: Book(), START + HOUR: Book()}, []
    for _ in range(40):
        number = rng.randrange(4)
        orders = [
            order(side, rng.randint(1, 9), rng.randint(-5, 5), start=rng.choice(list(books)))
            for side in rng.choices(["buy", "sell"], k=5)
        ]
        results = place_tenders(market, parties[number], orders, now=NOW)
        for each, result in zip(orders, results, strict=True):
            try:
                fills = books[each.start].submit(
                    Entry(number, each.side == "buy", each.price, each.quantity)
                )
            except SelfTrade:
                assert broken(result) == ["SELF_TRADE"]
            else:
                expected += [
                    (f"p{f.bid.party}", f"p{f.ask.party}", f.quantity, f.price) for f in fills
                ]
    assert len(expected) > 50
    assert trades() == expected
    both = Period(START, START + 2 * HOUR)
    positions = [position_runs(party, market, both)[0].values for party in parties]
    assert list(map(sum, zip(*positions, strict=True))) == [0, 0]


@pytest.mark.postgres_only  # Django splits long inserts for SQLite.
def test_many_tenders_take_no_more_queries_than_one(market, bakery, solar):
    counts = []
    for hours in (range(1), range(1, 97)):
        starts = [START + hour * HOUR for hour in hours]
        place_tenders(market, solar, [order("sell", 20, start=s) for s in starts], now=NOW)
        with CaptureQueriesContext(connection) as queries:
            place_tenders(market, bakery, [order(start=s) for s in starts], now=NOW)
        counts.append(len(queries))
    assert len(trades()) == 97
    assert counts[0] == counts[1]


def test_a_request_may_span_a_thousand_instruments(market, bakery, solar):
    for party, side in ((solar, "sell"), (bakery, "buy")):
        orders = [order(side, start=START + hour * HOUR) for hour in range(1000)]
        place_tenders(market, party, orders, now=NOW)
    assert Transaction.objects.count() == 1000
