import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.factories import run, store
from tests.feeds import USAGE_URL, bearer, household, next_url, share
from usage.series.periods import HOUR
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.reach import record_reach

pytestmark = pytest.mark.postgres_only

CUSTOMERS = 10_000


def multiply(row, **columns):
    """Copy a row in one statement. In a column's SQL, `n` counts the copies from 1."""
    meta, quote = row._meta, connection.ops.quote_name
    columns["id"] = f"{row.pk} + n"
    names = [field.column for field in meta.concrete_fields]
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {meta.db_table} ({', '.join(map(quote, names))}) "
            "WITH RECURSIVE c(n) AS "
            f"(SELECT 1 UNION ALL SELECT n + 1 FROM c WHERE n < {CUSTOMERS - 1}) "
            f"SELECT {', '.join(columns.get(name, quote(name)) for name in names)} "
            f"FROM {meta.db_table}, c WHERE id = {row.pk}"
        )


def analyse():
    """Autovacuum cannot see rows that a test never commits."""
    with connection.cursor() as cursor:
        cursor.execute("ANALYZE")


def own(**rows):
    return {f"{name}_id": f"{row.pk} + n" for name, row in rows.items()}


@pytest.mark.django_db
def test_ten_thousand_authorisations_take_queries_by_the_chunk(party, settings):
    home = household()
    store(home.point, run("2026-05-31", HOUR, [1000] * 24))
    point, agreement, customer = home.point, home.agreement, home.agreement.customer
    series, authorisation, mrid = point.series.get(), share(party, home), "'copy-' || n"
    multiply(customer, mrid=mrid)
    multiply(customer.users.through.objects.get(), **own(customer=customer))
    multiply(agreement, **own(customer=customer))
    multiply(point, mrid=mrid)
    multiply(home, **own(agreement=agreement, point=point))
    multiply(series, **own(point=point))
    multiply(series.blocks.get(), **own(series=series))
    multiply(authorisation, **own(customer=customer))
    chosen = own(authorisation=authorisation, tenancy=home, point=point)
    multiply(authorisation.points.get(), opaque_id=mrid, **chosen)
    analyse()
    record_reach(ThirdPartyCaller(party), now=timezone.now())
    analyse()

    api, readings, queries = bearer(party), 0, []
    url = f"{USAGE_URL}?start=2026-05-31&end=2026-06-01"
    while url:
        with CaptureQueriesContext(connection) as made:
            response = api.get(url)
        queries.append(len(made))
        readings += response.getvalue().count(b"<value>")
        url = "Link" in response and next_url(response)

    assert readings == 24 * CUSTOMERS
    assert len(queries) == CUSTOMERS // settings.FEED_CHUNK_POINTS
    assert max(queries) < 35

    with CaptureQueriesContext(connection) as made:
        unchanged = api.get(USAGE_URL, {"since": response["Meterport-Cursor"]})
    assert "Link" not in unchanged
    assert b"<ID>" not in unchanged.getvalue()
    assert len(made) < 25
