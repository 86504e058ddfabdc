"""What a tender over HTTP meets only on PostgreSQL: races, and prepared statements."""

import pytest
from django.db import connection

from market.models import Tender, Transaction
from tests.market.facets.trader import FOUR, code, tender, trade
from tests.market.overlapping import overlap

pytestmark = [pytest.mark.postgres_only, pytest.mark.django_db(transaction=True)]


def test_a_request_that_loses_a_tender_id_to_another_keeps_its_other_tenders(bakery):
    waited, reply = overlap(
        lambda: bakery.tender(tender("same")),
        lambda: bakery.tender(tender("same", start=FOUR), tender("other", start=FOUR)),
    )
    assert (waited, list(map(code, reply["responses"]))) == (True, [409, 200])
    assert sorted(Tender.objects.values_list("mrid", flat=True)) == ["other", "same"]


@pytest.mark.parametrize("pooled", [False, True])
def test_statements_are_prepared_unless_a_pooler_is_named(bakery, solar, monkeypatch, pooled):
    connection.close()
    monkeypatch.setitem(connection.settings_dict, "DISABLE_SERVER_SIDE_CURSORS", pooled)
    for price in range(10, 100, 10):
        trade(bakery, solar, name=price, price=price)
    assert sorted(Transaction.objects.values_list("price", flat=True)) == [*range(10, 100, 10)]
    with connection.cursor() as cursor:
        cursor.execute("SELECT statement FROM pg_prepared_statements")
        prepared = [statement for (statement,) in cursor.fetchall()]
    assert bool(prepared) != pooled
    assert not [statement for statement in prepared if "LIMIT" in statement]  # The book's query.
