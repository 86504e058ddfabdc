import io
import json
from datetime import timedelta

import pytest
from django.contrib import admin
from django.core.management import call_command
from django.test import Client
from django.urls import reverse
from django.utils import timezone

from portal.demo.operations import _refuse_real_data
from portal.developers.models import SandboxLogin
from portal.developers.sandbox import refresh_sandboxes
from tests.developers.portal import api, consent, page_of, register, sign_up
from tests.factories import import_bytes, make_user, stored
from tests.feeds import bearer, household, share
from usage.models import Flag, IntervalBlock, ServiceDeliveryPoint


def points(client):
    return json.loads(client.get("/api/v1/usage").getvalue())["points"]


def staff():
    client = Client()
    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    return client


def test_a_new_application_reads_every_commodity_at_once(app):
    found = points(consent(app, "solar")) + points(consent(app, "family"))
    series = [(point["commodity"], one) for point in found for one in point["series"]]
    assert {(name, one["direction"]) for name, one in series if one["readings"]} == {
        ("electricity", "delivered"),
        ("electricity", "received"),
        ("gas", "delivered"),
        ("water", "delivered"),
    }
    assert app.browser.get(page_of(app)).status_code == 200  # Still the developer, too.


def test_the_login_page_offers_the_sandbox_and_goes_on_to_consent(app):
    offered = app.browser.get(app.url(), follow=True)
    assert b"/developers/sandbox/solar/" in offered.content
    for onward, reached in ((app.url(), app.url()), ("//elsewhere.example/", "/")):
        assert app.browser.post("/developers/sandbox/solar/", {"next": onward}).url == reached


def test_the_shown_password_works_and_stays(app, client):
    login = SandboxLogin.objects.first()
    assert login.password.encode() in app.browser.get("/developers/").content
    client.post("/accounts/login/", {"login": login.user.email, "password": login.password})
    new = {"oldpassword": login.password, "password1": "a long one", "password2": "a long one"}
    assert b"keeps the password" in client.post("/accounts/password/change/", new).content
    assert client.get(page_of(app)).status_code == 302


def test_developers_share_no_customers(app):
    consent(app)
    other = register(sign_up("other@example.com"), name="Other")
    consent(other)
    assert b"Advice" not in other.browser.get("/sharing/").content
    assert b"Advice" in app.browser.get("/sharing/").content


def test_real_customers_are_out_of_reach_until_approval_and_sandbox_ones_after(app):
    in_sandbox, tenancy = consent(app), household()
    app.browser.force_login(tenancy.agreement.customer.users.get())
    refused = app.browser.post(app.url(), {"allow": "yes"})
    assert (refused.status_code, b"has not approved" in refused.content) == (403, True)
    with pytest.raises(ValueError, match="may not reach"):
        share(app.third_party, tenancy)
    assert len(points(bearer(app.third_party))) == 2

    chosen = {"action": "approve", "_selected_action": app.third_party.pk}
    staff().post(reverse("admin:sharing_thirdparty_changelist"), chosen)
    real = points(api(app.tokens()["access_token"]))
    assert len(real) == 1
    assert points(bearer(app.third_party)) == real
    assert in_sandbox.get("/api/v1/usage").status_code == 401


def test_each_day_adds_readings_while_the_sandbox_is_in_use(app):
    before, now = stored(), timezone.now()
    assert refresh_sandboxes(now=now + timedelta(days=30)) == 0
    assert [refresh_sandboxes(now=now + timedelta(days=2)) for _ in "12"] == [1, 0]
    for series, readings in stored().items():
        assert readings[: len(before[series])] == before[series] != readings


def test_sandbox_data_is_in_no_export_list_or_check(app):
    points(consent(app))
    assert IntervalBlock.objects.exists()
    _refuse_real_data()
    assert not Flag.objects.exists()
    out = io.StringIO()
    call_command("export_usage", format="csv", stdout=out)
    assert len(out.getvalue().splitlines()) == 1
    client = staff()
    for model in admin.site._registry:
        url = reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_changelist")
        text = client.get(url).content.decode()
        assert not any(word in text for word in ("sandbox-", "@sandbox", "sandbox readings")), url


def test_no_file_goes_into_the_sandbox(app):
    table = "start,end,kWh\n2026-01-01T00:00Z,2026-01-01T01:00Z,1\n"
    customer, point = SandboxLogin.objects.first().customer, ServiceDeliveryPoint.objects.first()
    for options in ({"customer": customer.mrid}, {"point": point.mrid}):
        assert "developer's sandbox" in str(import_bytes(table, **options).refusal)
