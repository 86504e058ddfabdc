"""The consent page and the authorization requests that lead to it."""

import re
from datetime import date

import pytest
import time_machine
from django.test import Client
from django.utils import timezone

from portal.accounts.invitations import make_code
from tests import factories
from tests.factories import DELIVERED, at, instant
from tests.sharing.flow import PKCE, REDIRECT, Flow, answer, reads
from usage.access import Window
from usage.series.periods import Period
from usage.sharing.models import CustomerAuthorisation, Grant
from usage.sharing.oauth.validator import Validator

pytestmark = pytest.mark.django_db


def nothing_granted():
    return not CustomerAuthorisation.objects.exists() and not Grant.objects.exists()


def test_the_page_says_who_asks_and_why_as_text_and_cannot_be_framed():
    flow = Flow.start(name="<b>Advice</b>")
    response = flow.browser.get(flow.url())
    assert "Share your data with &lt;b&gt;Advice&lt;/b&gt;?" in response.text
    assert "To find you a tariff." in response.text
    assert "frame-ancestors 'none'" in response["Content-Security-Policy"]


def test_allowing_returns_a_code_with_the_state_and_issuer(flow):
    sent = answer(flow.allow())
    assert (sent["state"], sent["iss"]) == ("s 1&2", "http://testserver")
    assert flow.redeem(sent["code"]).status_code == 200


def test_declining_grants_nothing(flow):
    sent = answer(flow.browser.post(flow.url(), {"decline": "yes"}))
    assert (sent["error"], sent["state"]) == ("access_denied", "s 1&2")
    assert nothing_granted()


@time_machine.travel(at("2026-03-09T03:00"))  # Still the 8th, a 23-hour day, at the point.
def test_the_choices_narrow_what_is_read():
    choices = {
        "measures": [DELIVERED.key],
        "detail": "daily",
        "history": "30",
        "until": "date",
        "until_date": "2026-03-08",
    }
    (access,) = reads(Flow.start().tokens(choices)["access_token"])
    assert access.series.measure == DELIVERED
    period = Period(instant("2026-02-06T00:00-06:00"), instant("2026-03-09T00:00-05:00"))
    assert access.windows == (Window(period, daily_only=True),)


@pytest.mark.parametrize(
    "choices",
    [
        {"points": None},
        {"points": ["\0"]},
        {"measures": None},
        {"measures": ["gas-volume-delivered-m3"]},
        {"history": "date"},
        {"history": "date", "history_date": date.min},
        {"history": "date", "history_date": date.max},
        {"until": "date", "until_date": "2020-01-01"},
        {"until": "date", "until_date": date.max},
        {"detail": "hourly"},
    ],
)
def test_a_bad_choice_shows_the_whole_page_again(flow, choices):
    page = flow.allow(choices).text
    assert "errorlist" in page
    assert "To find you a tariff." in page
    assert nothing_granted()


def test_another_customers_point_or_account_is_refused(flow):
    other = factories.make_customer("c2")
    theirs = factories.move_in(other, factories.make_point("p2"))
    assert "Choose among the meters" in flow.allow({"points": [theirs.point_id]}).text
    assert flow.browser.post(flow.url(customer=other.pk), {"allow": "yes"}).status_code == 404
    assert nothing_granted()


def test_a_former_home_is_offered_but_not_ticked(flow):
    factories.move_in(flow.customer, factories.make_point("p2"), end="2020-01-01")
    form = flow.browser.get(flow.url()).context["form"]
    assert len(form.fields["points"].choices) == 2
    assert form["points"].initial == [flow.tenancy.point_id]


def test_a_login_with_two_accounts_can_switch(flow):
    second = factories.make_customer("c2", user=flow.user)
    factories.move_in(second, factories.make_point("p2"))
    assert f"customer={second.pk}" in flow.browser.get(flow.url()).text
    flow.code(customer=second.pk)
    assert CustomerAuthorisation.objects.get().customer == second


def test_a_login_with_no_points_can_only_decline(flow):
    flow.tenancy.delete()
    assert "nothing to share" in flow.browser.post(flow.url(), {"allow": "yes"}).text
    assert answer(flow.browser.post(flow.url()))["error"] == "access_denied"
    assert nothing_granted()


def test_a_login_with_no_points_can_add_an_account_and_come_back(flow):
    flow.tenancy.delete()
    factories.move_in(other := factories.make_customer("c2"), factories.make_point("p2"))
    _, code = make_code(customer=other, now=timezone.now())
    link = re.search(r'href="([^"]+)"[^>]*>Add an account', flow.browser.get(flow.url()).text)
    accept = flow.browser.post(link[1], {"code": code}).url
    assert "Share your data with" in flow.browser.post(accept, follow=True).text


def test_a_client_cannot_skip_the_page_of_a_customer_who_already_shares(flow):
    assert "You already share" not in flow.browser.get(flow.url()).text
    flow.tokens()
    flow.third_party.skip_authorization = True
    flow.third_party.save()
    page = flow.browser.get(flow.url(approval_prompt="auto", prompt="none", allow="yes"))
    assert "You already share" in page.text
    assert Grant.objects.count() == 1


def test_consent_needs_the_csrf_token(flow):
    browser = Client(enforce_csrf_checks=True)
    browser.force_login(flow.user)
    assert browser.post(flow.url(), {"allow": "yes"}).status_code == 403


def test_a_failure_to_issue_the_code_leaves_no_authorisation(flow, monkeypatch):
    monkeypatch.setattr(Validator, "save_authorization_code", lambda *args: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        flow.allow()
    assert nothing_granted()


def test_the_account_scope_alone_shares_no_readings(flow):
    assert reads(flow.tokens(scope="account")["access_token"]) == []
    assert reads(flow.post(grant_type="client_credentials").json()["access_token"]) == []


@pytest.mark.parametrize(
    "parameters",
    [
        {"client_id": "unknown"},
        {"client_id": None},
        {"client_id": "\0"},
        {"state": "a\r\nb"},
        {"state": "x" * 3000},
        {"redirect_uri": "https://elsewhere.example/callback"},
        {"redirect_uri": REDIRECT + "?next=x"},
        {"redirect_uri": "https://advice.example:99999/callback"},
        {"redirect_uri": "https://[/callback"},
    ],
)
def test_a_request_that_cannot_be_trusted_is_not_redirected(flow, parameters):
    url = flow.url(**parameters)
    for response in (flow.browser.get(url), flow.browser.post(url, {"allow": "yes"})):
        assert response.status_code == 400
        assert "Nothing has been shared" in response.text


def test_a_malformed_query_is_not_an_error_of_ours(flow):
    assert flow.browser.get(flow.url() + "&x=%zz&claims={&user=1").status_code == 200
    assert flow.browser.get(flow.url() + "&client_id=twice").status_code == 400


@pytest.mark.parametrize(
    ("parameters", "error"),
    [
        ({"response_type": "token"}, "unsupported_response_type"),
        ({"response_type": "code token"}, "unauthorized_client"),
        ({"response_type": "none"}, "unauthorized_client"),
        ({"response_type": None}, "invalid_request"),
        ({"scope": "usage write"}, "invalid_scope"),
        ({**PKCE, "code_challenge_method": "plain"}, "invalid_request"),
        ({**PKCE, "code_challenge_method": None}, "invalid_request"),
        ({**PKCE, "code_challenge": "é" * 200}, "invalid_request"),
    ],
)
def test_other_faults_are_reported_to_the_client(flow, parameters, error):
    sent = answer(flow.browser.get(flow.url(**parameters)))
    assert (sent["error"], sent["state"]) == (error, "s 1&2")


def test_a_public_client_must_use_pkce():
    flow = Flow.start(public=True)
    assert answer(flow.browser.get(flow.url()))["error"] == "invalid_request"


@pytest.mark.parametrize("host", ["127.0.0.1", "[::1]", "localhost"])
def test_a_loopback_redirect_may_use_any_port(host):
    flow = Flow.start(redirect_uris=[f"http://{host}:1/back"])
    response = flow.allow(redirect_uri=f"http://{host}:8123/back")
    assert response["Location"].startswith(f"http://{host}:8123/back?code=")
