from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from market.parties.registration import Claim, add_measurement_point, cancel_party
from market.settlement.amounts import share
from market.settlement.lines import Pending, day_lines
from market.settlement.terms import cut
from tests import feeds
from tests.factories import at
from tests.market.settlement.steps import DAY, LATER, meter, quote, trade
from tests.market_factories import make_agent, make_market, make_party
from usage.series.periods import HOUR, Period


def column(party, name, day=DAY):
    return [getattr(line, name) for line in day_lines(party, day, now=LATER)]


@settings(derandomize=True, max_examples=50)
@given(st.integers(-(10**20), 10**20), st.integers(60, 86400), st.integers(300, 3600))
def test_shares_are_conserved_and_mirror_each_other(count, length, step):
    amount, whole = Fraction(count, 10**6), Period(7, 7 + length)
    parts = cut(Period(0, whole.end + 5), step)
    shares = [share(amount, whole, part, places=6) for part in parts]
    assert sum(shares) == amount
    assert [-share(-amount, whole, part, places=6) for part in parts] == shares


def test_products_of_any_duration_add_up_and_sum_to_zero(market, terms):
    buyer, seller = make_party("buyer"), make_party("seller")
    trade(market, buyer, seller, 2, 1250)
    trade(make_market("quarter", product={"duration": 900}), buyer, seller, 1, 1000, index=3)
    trade(make_market("block", product={"duration": 3 * HOUR}), buyer, seller, 1, 3000)
    bought = column(buyer, "position")
    assert bought[:4] == [*map(Decimal, ["3333.333333", "333.333334", "333.333333"]), 0]
    assert column(seller, "position") == [-one for one in bought]
    assert sum(column(buyer, "cost")) == Decimal("0.65")
    assert set(column(buyer, "delivery")) == {0}
    assert sum(column(buyer, "value")) == Decimal("-0.4")


def test_a_missing_reading_or_price_is_pending(home, tenancy, terms):
    assert set(column(home, "pending")) == {Pending.READINGS}
    meter(tenancy, [1500] * 23)
    assert column(home, "value") == [Decimal("0.15")] * 23 + [None]
    assert column(home, "delivery")[-1] is None
    terms.delete()
    assert column(home, "pending") == [Pending.PRICE] * 23 + [Pending.READINGS]
    assert column(home, "imbalance")[0] == 1500


@pytest.mark.parametrize(("day", "hours"), [(date(2025, 3, 9), 23), (date(2024, 11, 3), 25)])
def test_days_when_the_clocks_change(db, day, hours):
    market, buyer = make_market(time_zone="America/Chicago"), make_party()
    trade(market, buyer, make_party("seller"), 5, 100, day=day, index=hours - 1)
    assert column(buyer, "position", day) == [0] * (hours - 1) + [5000]


def test_the_newest_quote_counts_and_traded_prices_are_weighted(market, terms):
    buyer, seller = make_party("buyer"), make_party("seller")
    quote(market, DAY, [-500])
    assert column(buyer, "price")[:2] == [Decimal("-0.00005"), Decimal("0.0001")]
    trade(market, buyer, seller, 3, 1000)
    trade(market, buyer, seller, 1, 2000)
    terms.prices = "trades"
    terms.save()
    assert column(buyer, "price")[:2] == [Decimal("0.000125"), None]


def test_long_readings_are_spread_and_marked(home, tenancy, terms):
    meter(tenancy, [1000] * 24)
    terms.duration = 900
    terms.save()
    assert column(home, "delivery") == [250] * 96
    assert all(column(home, "estimated"))


def test_a_meter_counts_toward_one_party_at_a_time(home, tenancy, terms):
    meter(tenancy, [100] * 24)
    cancel_party(home, now=at("2025-03-31T10:00"))
    agent = make_party("agent", agent=make_agent())
    claim = Claim(tenancy.pk, feeds.share(agent.agent, tenancy).pk)
    add_measurement_point(agent, claim, now=at("2025-03-31T08:00"))
    assert column(home, "delivery") == [100] * 10 + [0] * 14
    assert column(agent, "delivery") == [0] * 10 + [100] * 14


def test_daily_totals_reveal_nothing_finer(tenancy, terms):
    agent = make_party("agent", agent=make_agent())
    claim = Claim(tenancy.pk, feeds.share(agent.agent, tenancy, daily_only=True).pk)
    add_measurement_point(agent, claim, now=at("2025-03-30T12:00"))
    meter(tenancy, [7] * 24, start="2025-03-30")
    meter(tenancy, [2400] + [0] * 22)
    assert set(column(agent, "delivery", date(2025, 3, 30))) == {0}
    assert set(column(agent, "delivery")) == {None}
    meter(tenancy, [2400] + [0] * 23)
    assert column(agent, "delivery") == [100] * 24
