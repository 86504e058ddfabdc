import pytest

from tests.market_factories import make_market, make_party


@pytest.fixture
def market(db):
    return make_market(bilateral_ok=True)


@pytest.fixture
def bakery(db):
    return make_party("bakery")


@pytest.fixture
def solar(db):
    return make_party("solar")
