import pytest

from market.models import Statement
from market.settlement.issuing import settle
from tests.market.overlapping import overlap
from tests.market.settlement.steps import LATER, meter, trade
from tests.market_factories import make_party

pytestmark = [pytest.mark.postgres_only, pytest.mark.django_db(transaction=True)]


def test_two_connections_issue_each_statement_and_adjustment_once(home, tenancy, terms, market):
    def run():
        return settle(terms, now=LATER)

    def issued():
        return sorted(Statement.objects.values_list("party__mrid", "span", "revision"))

    trade(market, home, make_party(), 3, 1250)
    meter(tenancy, [1000] * 24)
    assert overlap(run, run) == (True, 0)
    first = [(party, span, 0) for party in ("bakery", "home") for span in ("day", "month")]
    assert issued() == first

    meter(tenancy, [2000])
    assert overlap(run, run) == (True, 0)
    assert issued() == sorted([*first, ("home", "day", 1), ("home", "month", 1)])
