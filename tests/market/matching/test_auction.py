import random
from fractions import Fraction

import pytest

from market.matching.auction import Call, clear
from market.matching.entries import Entry, SelfTrade

PRICES = range(-20, 25, 5)


def random_entries(rng):
    call, entries = Call(), []
    for _ in range(rng.randrange(14)):
        entry = Entry(
            rng.randrange(5), rng.random() < 0.5, rng.choice(PRICES), 3 * rng.randint(1, 9)
        )
        try:
            call.submit(entry)
        except SelfTrade:
            continue
        entries.append(entry)
    return entries


def brute_force(entries):
    """The greatest volume, and each price that trades it and leaves out no better tender."""

    def demand(price):
        return sum(e.remaining for e in entries if e.buying and e.price >= price)

    def supply(price):
        return sum(e.remaining for e in entries if not e.buying and e.price <= price)

    volume = max(min(demand(price), supply(price)) for price in PRICES)
    return volume, [
        price
        for price in PRICES
        if min(demand(price), supply(price)) == volume >= max(demand(price + 1), supply(price - 1))
    ]


def test_volume_price_and_shares_agree_with_brute_force():
    rng, cleared = random.Random(0), 0
    for _ in range(1500):
        entries = random_entries(rng)
        tendered = {entry: entry.remaining for entry in entries}
        volume, prices = brute_force(entries)
        fills = clear(entries, price_grain=5, quantity_grain=3)
        cleared += bool(fills)
        assert sum(fill.quantity for fill in fills) == volume
        for bid, ask, price, quantity in fills:
            assert ask.price <= price == prices[(len(prices) - 1) // 2] <= bid.price
            assert bid.party != ask.party
            assert quantity > 0 == quantity % 3
        got = {e: sum(fill.quantity for fill in fills if e in fill[:2]) for e in entries}
        for entry in entries:
            assert entry.remaining == tendered[entry] - got[entry] >= 0
            tied = [e for e in entries if (e.buying, e.price) == (entry.buying, entry.price)]
            share = Fraction(sum(map(got.get, tied)), sum(map(tendered.get, tied)))
            assert abs(got[entry] - share * tendered[entry]) < 3
    assert cleared > 700


def test_an_odd_grain_goes_to_the_earliest_of_equals():
    bids = [Entry(party, True, 10, 5) for party in range(3)]
    clear([*bids, Entry(9, False, 2, 7)])
    assert [5 - bid.remaining for bid in bids] == [3, 2, 2]


def test_a_party_that_crosses_itself_is_refused():
    with pytest.raises(SelfTrade):
        clear([Entry(1, True, 5, 1), Entry(1, True, 1, 1), Entry(1, False, 5, 1)])
