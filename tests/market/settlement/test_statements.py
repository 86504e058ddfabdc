import csv
from datetime import timedelta
from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.models import Statement
from market.models.settlement import AlreadyIssued
from market.parties.registration import Claim, add_measurement_point, cancel_party
from market.settlement import issuing
from market.settlement.issuing import NotIssuable, issue_statement, settle
from tests.factories import at, make_user
from tests.feeds import bearer, share
from tests.market.settlement.steps import DAY, LATER, meter, quote, trade
from tests.market_factories import make_agent, make_party
from usage.jobs.running import run_due
from usage.models import IntervalBlock
from usage.sharing.models import AccessLogEntry, AuditRead

PAGES = "/market/statements/"


def issue(party):
    return issue_statement(party, DAY, now=LATER)


def test_changes_give_adjustments_and_the_month_follows(home, tenancy, terms, market):
    trade(market, home, make_party(), 3, 1250)
    meter(tenancy, [1000] * 23)
    first = issue(home)
    assert (first.trades, first.imbalance, first.pending) == ("0.38", "2.00", 1)
    assert settle(terms, now=LATER) == 3  # Its month, and the seller's day and month.
    meter(tenancy, [500], start="2025-03-31T23:00", qualities=["estimated"])
    late = issue(home)
    assert str(late) == "Adjustment 1 to 2025-03-31"
    assert (late.trades, late.imbalance, late.pending, late.estimated) == ("0.00", "0.05", 0, 1)
    meter(tenancy, [2000])
    assert issue(home).imbalance == "0.10"
    quote(market, DAY, [2000])
    assert issue(home).imbalance == "-0.10"
    assert issue(home) is None
    months = home.statements.filter(span="month").order_by("revision")
    assert [str(month.total) for month in months] == ["2.38", "0.05", "0.10", "-0.10"]
    IntervalBlock.objects.all().delete()
    withdrawn = issue(home)
    assert (withdrawn.imbalance, withdrawn.pending) == ("-2.05", 24)
    assert Statement.objects.get(pk=first.pk).lines == first.lines


@pytest.mark.parametrize(("currency", "due"), [("JPY", "2"), ("USD", "2.50"), ("KWD", "2.500")])
def test_amounts_are_in_the_smallest_unit(home, tenancy, terms, currency, due):
    terms.currency = currency
    terms.save()
    meter(tenancy, [2000] + [1000] * 23)
    assert issue(home).imbalance == due


def test_an_issued_statement_never_changes(home, terms):
    one, rows = issue(home), Statement.objects.all()
    for change in (one.save, one.delete, rows.delete, lambda: rows.update(trades="1")):
        with pytest.raises(AlreadyIssued):
            change()
    terms.time_zone = "Europe/Paris"
    with pytest.raises(ValidationError, match="Statements exist"):
        terms.full_clean()
    with pytest.raises(NotIssuable, match="not over"):
        issue_statement(home, LATER.date(), now=LATER)


def test_a_run_that_is_overtaken_issues_nothing(home, terms, monkeypatch):
    work_out = issuing.work_out

    def overtaken(*args, **options):
        monkeypatch.undo()
        assert issue(home)
        return work_out(*args, **options)

    monkeypatch.setattr(issuing, "work_out", overtaken)
    assert issue(home) is None
    assert Statement.objects.count() == 1


def test_a_day_is_the_same_alone_as_among_others(home, tenancy, terms):
    meter(tenancy, [24000], start="2025-04-01", duration=86400)
    meter(tenancy, [1000] * 24, start="2025-04-02")
    now = at("2025-04-05")
    settle(terms, now=now)
    first = DAY + timedelta(days=1)
    assert home.statements.get(day=first).estimated == 24
    assert issue_statement(home, first, now=now) is None


def test_a_leaver_is_settled_and_an_erased_meter_adjusts_nothing(home, tenancy, terms):
    meter(tenancy, [1000] * 48)
    cancel_party(home, now=at("2025-03-31T12:00"))
    assert settle(terms, now=LATER - timedelta(hours=2)) == 0
    assert settle(terms, now=LATER + timedelta(days=2)) == 2
    assert [one.total for one in home.statements.all()] == [Decimal("1.20")] * 2
    tenancy.delete()
    assert issue(home) is None


def test_a_revoked_consent_keeps_the_amounts_and_hides_the_readings(tenancy, terms):
    party = make_party(agent=make_agent())
    consent = share(party.agent, tenancy)
    add_measurement_point(party, Claim(tenancy.pk, consent.pk), now=at(str(DAY)))
    meter(tenancy, [1000] * 48)
    url, client = f"/api/v1/statements/{issue(party).pk}", bearer(party.agent, scope="trade")
    auditor = bearer(make_party("audit", agent=make_agent(), is_auditor=True).agent, scope="trade")
    for reader in (client, auditor):
        assert reader.get(url).json()["intervals"][0]["delivery"] == "1000"
    assert (AccessLogEntry.objects.get().readings, AuditRead.objects.get().readings) == (24, 24)
    consent.revoked_at = at("2025-04-01T02:00")
    consent.save()
    assert issue(party) is None
    last = issue_statement(party, DAY + timedelta(days=1), now=LATER)
    assert [line["delivery"] for line in last.lines[:3]] == ["1000", "1000", "0"]
    body = client.get(url).json()
    assert (body["total"], body["intervals"][0]["delivery"]) == ("2.40", None)
    assert len(auditor.get("/api/v1/statements?party=bakery").json()["statements"]) == 2
    assert client.get("/api/v1/statements?after=x").status_code == 400
    assert client.get(f"/api/v1/statements/{10**30}").status_code == 404


def test_pages_and_csv(client, home, tenancy, terms):
    client.force_login(home.customer.users.get())
    meter(tenancy, [1000] * 24)
    day = f"{PAGES}{DAY}/"
    assert "Provisional" in client.get(day).text
    issue(home)
    meter(tenancy, [1234])
    assert "1.234" not in client.get(day).text
    issue(home)
    page = client.get(day).text
    assert all(text in page for text in ("24:00", "cents/kWh", "1.234", "Adjustment 1", "2.42"))
    assert "1.234" not in client.get(day, {"revision": 0}).text
    assert "2.42" in client.get(PAGES).text
    first = next(csv.DictReader(client.get(day, {"format": "csv"}).text.splitlines()))
    assert (first["delivery"], first["price"], first["imbalance_value"]) == (
        "1.234",
        "0.1",
        "0.1234",
    )
    rows = csv.DictReader(client.get(f"{PAGES}2025-03/?format=csv").text.splitlines())
    assert [row["total"] for row in rows] == ["2.40", "0.02"]
    for address, status in [("2025-02-30/", 400), ("9999-12/", 400), ("?party=%00", 404)]:
        assert client.get(PAGES + address).status_code == status


def test_a_month_takes_as_many_queries_whatever_it_holds(client, home, tenancy, terms):
    def queries():
        with CaptureQueriesContext(connection) as made:
            assert client.get(f"{PAGES}2025-04/").status_code == 200
        return len(made)

    client.force_login(home.customer.users.get())
    meter(tenancy, [1] * 24 * 31)
    queries()
    provisional = queries()
    assert settle(terms, now=at("2025-04-12")) == 10
    assert queries() == provisional


def test_staff_issue_and_look_but_change_nothing(client, home, terms):
    staff = make_user("staff@example.com", is_staff=True, is_superuser=True)
    client.force_login(staff)
    action = {"action": "issue", "_selected_action": terms.pk}
    client.post("/admin/market/settlementterms/", action)
    run_due(now=at("2100-01-01"))
    client.logout()  # By then the session has been pruned.
    client.force_login(staff)
    one = home.statements.filter(span="day").first()
    address = f"/admin/market/statement/{one.pk}/"
    assert f"{PAGES}{one.day}/?party=home" in client.get(f"{address}change/").text
    assert client.post(f"{address}change/").status_code == 403
    assert client.post(f"{address}delete/").status_code == 403
    action = {"action": "adjust", "_selected_action": one.pk}
    assert client.post("/admin/market/statement/", action, follow=True).status_code == 200
    assert "?party=home" in client.get(PAGES).text
