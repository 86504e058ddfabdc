import pytest
from django.test import Client

from tests.market_factories import make_market, make_party, trading_token


@pytest.fixture
def bakery(db):
    make_market()
    return Client(headers={"Authorization": f"Bearer {trading_token(make_party())}"})
