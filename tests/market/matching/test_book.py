import random

import pyorderbook
import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.matching.book import Book
from market.matching.entries import Entry, SelfTrade


def test_price_then_arrival_at_the_resting_price():
    dear, first, second = Entry(1, False, 0, 5), Entry(2, False, -3, 5), Entry(3, False, -3, 5)
    fills = Book([dear, first, second]).submit(Entry(4, True, 7, 12))
    assert [fill[1:] for fill in fills] == [(first, -3, 5), (second, -3, 5), (dear, 0, 2)]
    assert dear.remaining == 3


def test_an_entry_is_refused_whole_only_if_it_would_reach_its_own_party():
    other = Entry(2, False, 10, 5)
    book = Book([other, Entry(1, False, 11, 5)])
    with pytest.raises(SelfTrade):
        book.submit(Entry(1, True, 11, 6))
    assert other.remaining == 5
    assert [fill.quantity for fill in book.submit(Entry(1, True, 11, 5))] == [5]


@pytest.mark.parametrize("seed", range(3))
def test_every_fill_agrees_with_pyorderbook(seed):
    rng, ours, theirs, ids = random.Random(seed), Book(), pyorderbook.Book(), {}
    expected, found = [], []
    for party in range(3000):
        entry = Entry(party, rng.random() < 0.5, rng.randint(-15, 15), rng.randint(1, 50))
        make = pyorderbook.bid if entry.buying else pyorderbook.ask
        order = make("kWh", entry.price, entry.remaining)
        ids[entry] = order.id
        for trade in theirs.match(order).trades:
            expected.append((party, trade.standing_order_id, trade.fill_price, trade.fill_quantity))
        for bid, ask, price, quantity in ours.submit(entry):
            found.append((party, ids[ask if entry.buying else bid], price, quantity))
    assert len(found) > 1000
    assert found == expected


@given(
    st.lists(
        st.builds(Entry, st.integers(1, 3), st.booleans(), st.integers(-3, 3), st.integers(1, 9))
    )
)
def test_limits_hold_and_the_book_is_never_left_crossed(entries):
    book, left = Book(), {}
    for entry in entries:
        quantity = entry.remaining
        try:
            fills = book.submit(entry)
        except SelfTrade:
            continue
        left[entry] = quantity
        for fill in fills:
            assert fill.ask.price <= fill.price <= fill.bid.price
            assert fill.bid.party != fill.ask.party
            left[fill.bid] -= fill.quantity
            left[fill.ask] -= fill.quantity
        resting = [each for each in left if each.remaining]
        assert not any(
            a.buying and not b.buying and a.price >= b.price for a in resting for b in resting
        )
    assert all(entry.remaining == quantity >= 0 for entry, quantity in left.items())
