import csv
import io

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import factories as f
from tests.audit.entries import entries
from tests.market_factories import make_agent
from usage.audit.actors import Actor, Kind, acting_as, login_actor
from usage.audit.log import record, record_bulk_view

LOG = "/admin/audit/auditentry/"


@pytest.fixture(autouse=True)
def _log(staff):
    customer, user = f.make_customer("=1+1"), f.make_user("ada@example.com")
    with acting_as(login_actor(user)):
        record("consent.granted", now=f.at("2020-01-01T23:59:59"), customer_id=customer.pk)
    with acting_as(Actor(Kind.THIRD_PARTY, make_agent("<b>Sunny</b>").pk)):
        limits = {"fields": ["name", "max_price"], "values": {"max_price": [1, 2]}}
        record("party.changed", now=f.at("2020-01-02"), details=limits)
    record_bulk_view(what="an export as csv", now=f.at("2020-01-03"))


def listed(client, **query):
    page = client.get(LOG, {"last": "2020-12-31"} | query)
    return [one.at.day for one in page.context["cl"].result_list]


def test_entries_are_in_plain_words_and_text_stays_text(staff):
    page = staff.get(LOG).text
    for words in (
        "Consent granted",
        "Customer login: ada@example.com",
        "Third party: &lt;b&gt;Sunny",
        "Name set; max price: 2, was 1",
    ):
        assert words in page


def test_filters(staff):
    assert listed(staff) == [3, 2, 1]
    assert listed(staff, event="party.changed") == listed(staff, who="<b>sunny</b>") == [2]
    assert listed(staff, who="Ada@example.com") == listed(staff, last="2020-01-01") == [1]
    assert listed(staff, actor_kind__exact="customer") == [1]
    assert listed(staff, first="2020-01-02") == [3, 2]
    assert listed(staff, customer="=1+1") == [3, 1]  # An export of everybody had theirs too.
    assert listed(staff, who="nobody") == listed(staff, who="\0") == listed(staff, event="\0") == []
    assert "No customer has this account number" in staff.get(LOG, {"customer": "x"}).text
    assert "Enter a valid date" in staff.get(LOG, {"first": "soon"}).text


def test_the_whole_table_is_never_counted(staff):
    with CaptureQueriesContext(connection) as queries:
        staff.get(LOG)
    reads = [query["sql"] for query in queries if "audit_auditentry" in query["sql"]]
    (count,) = [sql for sql in reads if "COUNT(" in sql]
    assert "LIMIT 10001" in count
    assert not any("DISTINCT" in sql for sql in reads)


def test_the_export_follows_the_filters_and_holds_no_formula(staff):
    reply = staff.get(LOG + "export/", {"event": "consent.granted"})
    (row,) = csv.DictReader(io.StringIO(reply.getvalue().decode("utf-8-sig")))
    assert (row["customer"], row["actor"]) == ("'=1+1", "ada@example.com")
    assert row["at"] == "2020-01-01T23:59:59+00:00"
    assert len(entries("audit.exported")) == 1
    assert staff.get(LOG + "export/", {"nonsense": "1"}).status_code == 400
