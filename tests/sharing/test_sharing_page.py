import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests import factories
from tests.sharing.flow import reads
from usage.models import Tenancy
from usage.sharing.models import AccessLogEntry, CustomerAuthorisation
from usage.sharing.operations import set_suspended


def log(flow, authorisation, count):
    entry = {"route": "OpenADE", "readings": 1234, "point_ids": [flow.tenancy.point_id]}
    AccessLogEntry.objects.bulk_create(
        AccessLogEntry(authorisation=authorisation, read_at=factories.NOW, **entry)
        for _ in range(count)
    )


def test_it_shows_the_terms_and_the_reads_in_local_time(flow):
    assert "not sharing your data" in flow.browser.get("/sharing/").text
    log(flow, flow.grant(daily_only=True, measures=[factories.DELIVERED]), 1)
    page = flow.browser.get("/sharing/").text
    assert "Daily totals only" in page
    assert "Electricity you used (kWh)" in page
    assert "1,234 readings from Shop" in page
    assert "31 May 2026, 19:00 CDT" in page


def test_revoking_ends_access_and_warns_of_another_authorisation(flow):
    tokens, second = flow.tokens(), flow.grant()
    first = CustomerAuthorisation.objects.earliest("pk")
    assert flow.browser.get(f"/sharing/{first.pk}/revoke/").status_code == 405
    assert (
        "still has another" in flow.browser.post(f"/sharing/{first.pk}/revoke/", follow=True).text
    )
    assert reads(tokens["access_token"]) is None
    page = flow.browser.post(f"/sharing/{second.pk}/revoke/", follow=True).text
    assert "can no longer read" in page
    assert "Has access" not in page


def test_another_login_can_neither_see_nor_revoke(flow, client):
    pk = flow.grant().pk
    assert client.get("/sharing/")["Location"].startswith("/accounts/login/")
    client.force_login(factories.make_user("other@example.com"))
    assert "Advice" not in client.get("/sharing/").text
    for target in (pk, 10**30):
        assert client.get(f"/sharing/{target}/").status_code == 404
        assert client.post(f"/sharing/{target}/revoke/").status_code == 404


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda flow: set_suspended(flow.third_party, suspended=True), "suspended this company"),
        (lambda flow: Tenancy.objects.update(end=timezone.now()), "no longer on your account"),
        (lambda flow: CustomerAuthorisation.objects.update(expires_at=timezone.now()), "Expired"),
        (lambda flow: CustomerAuthorisation.objects.update(granted_by=None), "login that agreed"),
    ],
)
def test_it_says_why_access_has_stopped(flow, change, words):
    flow.grant()
    change(flow)
    assert words in flow.browser.get("/sharing/").text


def test_the_log_is_paged_and_queries_do_not_grow_with_rows(flow):
    first = flow.grant()
    log(flow, first, 1)

    def queries():
        with CaptureQueriesContext(connection) as captured:
            flow.browser.get("/sharing/")
            flow.browser.get(f"/sharing/{first.pk}/")
        return len(captured)

    few = queries()
    for authorisation in (first, flow.grant(), flow.grant()):
        log(flow, authorisation, 52)
    assert queries() == few
    assert flow.browser.get(f"/sharing/{first.pk}/?page=2").text.count("<time") == 3
