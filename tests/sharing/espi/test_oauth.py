from datetime import timedelta
from urllib.parse import urlsplit

import pytest
import requests_oauthlib
from authlib.integrations import requests_client
from django.utils import timezone
from playwright.sync_api import expect

from tests import factories
from tests.factories import DELIVERED, RECEIVED
from tests.sharing.flow import REDIRECT, Flow, answer
from usage.series.periods import DAY, to_instant
from usage.series.units import Measure

GAS = Measure.from_key("gas-energy-delivered-therm")
EVERYTHING = "FB=1_3_4_5_8_15_16_51;HistoryLength=94608000"


def add_gas(flow):
    point = factories.make_point("gas", name="Stove", commodity="gas")
    factories.store(point, factories.run("2026-01-05", 3600, [1]), measure=GAS)
    factories.move_in(flow.customer, point)
    return point


@pytest.mark.parametrize(
    "scope",
    [
        EVERYTHING,
        "FB=4_16_51;HistoryLength=34128000",
        "FB=1_3_4_5_15_16_32_37_39;IntervalDuration=900_3600;BlockDuration=Monthly;HistoryLength=13",
        "FB=4_5;IntervalDuration=Daily;HistoryLength=0;PreferredAuthEndDate=0",
        "FB=51_54_55",
    ],
)
def test_a_scope_that_is_accepted_as_asked_comes_back_unchanged(flow, scope):
    assert flow.tokens(scope=scope)["scope"] == scope


def test_a_scope_fills_in_the_page(flow):
    gas, end = add_gas(flow), to_instant(timezone.now()) + 10 * DAY
    scope = f"FB=4_10_999;IntervalDuration=86400;HistoryLength={30 * DAY};Other=x;"
    tokens = flow.tokens(scope=f"{scope}PreferredAuthEndDate={end};")
    granted = flow.customer.authorisations.get()
    assert granted.measures == {GAS}
    assert granted.points.get().point == gas
    assert granted.daily_only
    assert not granted.shares_account
    assert granted.history_start == timezone.now().date() - timedelta(days=30)
    expiry = to_instant(granted.expires_at)
    assert end <= expiry < end + DAY
    assert "customerResourceURI" not in tokens
    assert tokens["scope"] == (
        f"FB=4_10;IntervalDuration=86400;HistoryLength={30 * DAY};PreferredAuthEndDate={expiry}"
    )


def test_the_granted_scope_tells_what_was_chosen_and_every_refresh_gets_it(flow):
    narrowed = {"measures": [DELIVERED.key], "detail": "daily", "history": "30"}
    tokens = flow.tokens({**narrowed, "bills": None, "account": None}, scope=EVERYTHING)
    granted = f"FB=1_3_4_5;HistoryLength={30 * DAY};IntervalDuration=86400"
    uris = tokens["resourceURI"], tokens["authorizationURI"]
    assert tokens["scope"] == granted
    for scope in (None, granted, EVERYTHING):
        tokens = flow.refresh(tokens, scope=scope).json()
        assert (tokens["scope"], tokens["resourceURI"], tokens["authorizationURI"]) == (
            granted,
            *uris,
        )
    assert flow.refresh(tokens, scope="FB=1_3_4_5_51").status_code == 400


@pytest.mark.parametrize(
    "scope",
    [
        "FB=",
        "FB=04",
        "FB=4,5",
        "FB=4;;",
        "FB=4;FB=5",
        "FB=4 account",
        "FB=4;HistoryLength=long",
        "HistoryLength=1;FB=4",
        "FB=4;X=" + "x" * 250,
        "FB=36_40",
    ],
)
def test_a_bad_scope_is_sent_back(flow, scope):
    response = flow.browser.get(flow.url(scope=scope, grant_type="client_credentials"))
    assert answer(response)["error"] == "invalid_scope"


def test_absurd_lengths_are_no_limit(flow):
    scope = f"FB=4;HistoryLength={'9' * 40};PreferredAuthEndDate={'9' * 40}"
    assert flow.tokens(scope=scope)["scope"] == "FB=4;PreferredAuthEndDate=0"


def test_an_unknown_green_button_client_gets_401(flow):
    assert flow.browser.get(flow.url(scope="FB=4", client_id="nobody")).status_code == 401


@pytest.mark.parametrize(
    ("scope", "path"), [("FB=34_35", "/Batch/Bulk/"), ("FB=36_40", "/ApplicationInformation/")]
)
def test_client_credentials_say_where_they_work(flow, client, scope, path):
    tokens = flow.post(grant_type="client_credentials", scope=scope).json()
    assert path in tokens["resourceURI"]
    assert "/Authorization/" in tokens["authorizationURI"]
    headers = {"Authorization": f"Bearer {tokens['access_token']}"}
    assert client.get(tokens["resourceURI"], headers=headers).status_code == 200


def test_only_the_kinds_of_the_ticked_meters_are_granted(flow):
    gas = add_gas(flow)
    flow.tokens({"points": [flow.tenancy.point_id]})
    assert flow.customer.authorisations.get().measures == {DELIVERED, RECEIVED}
    refused = flow.allow({"points": [gas.pk], "measures": [DELIVERED.key]})
    assert b"Choose at least one kind of reading" in refused.content


def test_the_page_offers_only_the_kinds_of_the_ticked_meters(live_server, page):
    flow = Flow.start()
    add_gas(flow)
    cookies = [
        {"name": k, "value": v.value, "url": live_server.url}
        for k, v in flow.browser.cookies.items()
    ]
    page.context.add_cookies(cookies)
    page.goto(live_server.url + flow.url(scope=EVERYTHING))
    expect(page.get_by_label("Gas you used")).to_be_hidden()
    page.get_by_label("Stove").check()
    expect(page.get_by_label("Gas you used")).to_be_visible()
    expect(page.get_by_label("Share the bills")).to_be_checked()


@pytest.mark.parametrize("choices", [{}, {"measures": [DELIVERED.key], "account": None}])
@pytest.mark.parametrize("library", ["authlib", "requests-oauthlib"])
def test_a_library_completes_consent_pull_and_refresh(live_server, monkeypatch, library, choices):
    monkeypatch.setenv("OAUTHLIB_INSECURE_TRANSPORT", "1")
    if choices:  # Or requests-oauthlib raises a Warning at any server that narrows a scope.
        monkeypatch.setenv("OAUTHLIB_RELAX_TOKEN_SCOPE", "1")
    flow, token_url = Flow.start(), f"{live_server.url}/oauth/token/"
    credentials = flow.third_party.client_id, flow.secret
    if library == "authlib":
        session = requests_client.OAuth2Session(
            *credentials, scope=EVERYTHING, redirect_uri=REDIRECT
        )
        url, _ = session.create_authorization_url(f"{live_server.url}/oauth/authorize/")
    else:
        session = requests_oauthlib.OAuth2Session(
            credentials[0], scope=[EVERYTHING], redirect_uri=REDIRECT
        )
        url, _ = session.authorization_url(f"{live_server.url}/oauth/authorize/")
    flow.url = lambda: f"/oauth/authorize/?{urlsplit(url).query}"
    with session:
        back = flow.allow(choices)["Location"]
        first = dict(session.fetch_token(token_url, authorization_response=back, auth=credentials))
        assert ("customerResourceURI" in first) == (not choices)
        before = session.get(first["resourceURI"])
        second = session.refresh_token(token_url, auth=credentials)
        after = session.get(second["resourceURI"])
    assert second["access_token"] != first["access_token"]
    assert [one.text.count("<IntervalReading>") for one in (before, after)] == [
        2 if choices else 4
    ] * 2
