from datetime import date

import pytest

from market.models import SettlementTerms
from tests.factories import at, make_customer, make_point, make_user, move_in
from tests.market.settlement.steps import DAY, quote
from tests.market_factories import make_market, make_party


@pytest.fixture
def market(db):
    return make_market()


@pytest.fixture
def terms(market):
    """Hourly in UTC, at 10 cents for a kWh throughout DAY."""
    quote(market, DAY, [1000] * 24)
    return SettlementTerms.objects.create(
        resource=market.product.resource,
        price_market=market,
        time_zone="UTC",
        first_day=date(2025, 1, 1),
        open_days=10,
    )


@pytest.fixture
def tenancy(db):
    return move_in(make_customer(user=make_user()), make_point())


@pytest.fixture
def home(tenancy):
    """Its meter counts from DAY."""
    party = make_party("home", customer=tenancy.agreement.customer)
    party.measurement_points.create(tenancy=tenancy, joined_at=at(str(DAY)))
    return party
