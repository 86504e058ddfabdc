from django.db import connection
from django.test.utils import CaptureQueriesContext


def counts(client, paths):
    found = []
    for path in paths:
        client.get(path)  # What is done only on a first visit does not count.
        with CaptureQueriesContext(connection) as queries:
            assert client.get(path).status_code == 200, path
        found.append(len(queries))
    return found


def test_market_pages_take_as_many_queries_whatever_they_hold(client, trader):
    def measure():
        client.force_login(trader.user)
        own = counts(client, trader.lists() + trader.details() + trader.statements())
        client.force_login(trader.staff)
        return own + counts(client, trader.for_staff())

    trader.fill([0])
    few = measure()
    trader.fill(range(1, 6))
    assert measure() == few


def test_developer_pages_take_as_many_queries_whatever_they_hold(builder):
    builder.fill(["solar"])
    few = counts(builder.client, builder.lists())
    builder.fill(["solar"] * 3)
    assert builder.app.third_party.authorisations.count() == 4
    assert counts(builder.client, builder.lists()) == few
