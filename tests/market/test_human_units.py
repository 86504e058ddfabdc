from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market import units
from market.models import Market, Product, Resource


def unsaved(currency="USD", fraction=4, scale=3, grain=1):
    product = Product(resource=Resource(unit="Wh"), quantity_scale=scale, price_grain=grain)
    return Market(product=product, currency=currency, price_fraction=fraction)


@pytest.mark.parametrize(
    ("currency", "price", "money"),
    [
        ("USD", "12.50 cents/kWh", "-$1.50"),
        ("EUR", "12.50 cents/kWh", "-€1.50"),
        ("GBP", "12.50 pence/kWh", "-£1.50"),
        ("JPY", "0.1250 JPY/kWh", "-1.50 JPY"),
    ],
)
def test_each_currency_is_shown_as_its_users_say_it(currency, price, money):
    market = unsaved(currency)
    assert units.show_price(market, 1250) == price
    assert units.show_money(units.money(market, -12 * 1250), currency) == money


@given(st.integers(-(10**9), 10**9), st.integers(0, 9), st.integers(-6, 9))
def test_what_is_shown_reads_back_exactly(number, fraction, scale):
    market = unsaved(fraction=fraction, scale=scale)
    price, quantity = units.human_price(market, number), units.human_quantity(market, number)
    assert units.to_price(market, price) == units.to_quantity(market, quantity) == number
    assert price * units.human_quantity(market, 7) == 100 * units.money(market, number * 7)


@pytest.mark.parametrize(
    ("typed", "words"),
    [("12.51", "steps of 0.05 cents/kWh"), ("NaN", "a number"), ("1e999999999", "a number")],
)
def test_a_price_is_never_rounded_to_fit(typed, words):
    with pytest.raises(ValueError, match=words):
        units.to_price(unsaved(grain=5), Decimal(typed))
