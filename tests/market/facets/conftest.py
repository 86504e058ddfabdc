import pytest
import time_machine

from tests.factories import at
from tests.market.facets.trader import NOW, Trader
from tests.market_factories import make_market


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(at(NOW), tick=False) as traveller:
        yield traveller


@pytest.fixture
def market(db, clock):
    return make_market(bilateral_ok=True, product={"price_grain": 10})


@pytest.fixture
def bakery(market):
    return Trader("bakery")


@pytest.fixture
def solar(market):
    return Trader("solar")


@pytest.fixture
def mill(market):
    return Trader("mill")
