"""The token, revocation and metadata routes."""

import base64
import json
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from datetime import timedelta
from threading import Barrier

import pytest
import time_machine
from django.apps import apps
from django.core.management import call_command
from django.db import connection
from django.utils import timezone

from tests.sharing.flow import PKCE, REDIRECT, VERIFIER, Flow, reads, register
from usage.sharing.models import CustomerAuthorisation
from usage.sharing.oauth import exchanges
from usage.sharing.operations import revoke_authorisation, set_suspended

pytestmark = pytest.mark.django_db


def error(response):
    return response.status_code, response.json().get("error")


def other_client(flow):
    third_party, secret = register(name="Other")
    return replace(flow, third_party=third_party, secret=secret)


def test_a_code_gives_tokens_that_read(flow):
    response = flow.redeem(flow.code())
    tokens = response.json()
    assert (tokens["token_type"], tokens["scope"], tokens["expires_in"]) == (
        "Bearer",
        "usage",
        3600,
    )
    assert response["Cache-Control"] == "no-store"
    assert len(reads(tokens["access_token"])) == 2
    assert reads(tokens["refresh_token"]) is None


def test_no_secret_code_or_token_is_stored_in_clear(flow):
    code = flow.code()
    tokens = flow.redeem(code).json()
    models = apps.get_app_config("sharing").get_models()
    stored = json.dumps([list(model.objects.values()) for model in models], default=str)
    assert flow.third_party.client_id in stored
    for secret in (flow.secret, code, tokens["access_token"], tokens["refresh_token"]):
        assert secret not in stored


def test_a_stored_digest_is_not_a_secret(flow):
    thief = replace(flow, secret=flow.third_party.client_secret)
    assert error(thief.post(grant_type="client_credentials")) == (401, "invalid_client")


def test_replaying_a_code_ends_its_tokens_and_their_successors(flow):
    code = flow.code()
    tokens = flow.refresh(flow.redeem(code).json()).json()
    assert error(flow.redeem(code)) == (400, "invalid_grant")
    assert reads(tokens["access_token"]) is None
    assert error(flow.refresh(tokens)) == (400, "invalid_grant")


def test_a_code_lasts_five_minutes_and_an_access_token_an_hour(flow):
    code, tokens = flow.code(), flow.tokens()
    with time_machine.travel(timezone.now() + timedelta(minutes=6)):
        assert error(flow.redeem(code)) == (400, "invalid_grant")
        assert reads(tokens["access_token"])
    with time_machine.travel(timezone.now() + timedelta(minutes=61)):
        assert reads(tokens["access_token"]) is None
        call_command("cleartokens")
        assert reads(flow.refresh(tokens).json()["access_token"])


@pytest.mark.parametrize("uri", [None, REDIRECT + "/other"])
def test_a_code_needs_the_redirect_uri_that_asked_for_it(flow, uri):
    assert flow.redeem(flow.code(), redirect_uri=uri).status_code == 400


def test_a_sole_redirect_uri_may_be_left_out_of_both_requests(flow):
    assert flow.redeem(flow.code(redirect_uri=None), redirect_uri=None).status_code == 200


def test_another_client_can_neither_use_nor_end_a_code_or_token(flow):
    other, code, tokens = other_client(flow), flow.code(), flow.tokens()
    assert error(other.redeem(code)) == error(other.refresh(tokens)) == (400, "invalid_grant")
    assert other.post("/oauth/revoke/", token=tokens["access_token"]).status_code == 200
    assert reads(tokens["access_token"])
    assert flow.redeem(code).status_code == flow.refresh(tokens).status_code == 200


@pytest.mark.parametrize("public", [True, False])
def test_a_challenge_is_enforced(public):
    flow = Flow.start(public=public)
    code = flow.code(**PKCE)
    assert flow.redeem(code).status_code == 400
    assert error(flow.redeem(code, code_verifier="x" * 43)) == (400, "invalid_grant")
    assert flow.refresh(flow.redeem(code, code_verifier=VERIFIER).json()).status_code == 200


def test_a_verifier_with_no_challenge_is_refused(flow):
    assert error(flow.redeem(flow.code(), code_verifier=VERIFIER)) == (400, "invalid_grant")


def test_a_refresh_replaces_both_tokens_and_a_replay_ends_the_new_ones(flow):
    old, unrelated = flow.tokens(), flow.tokens()
    new = flow.refresh(old).json()
    assert reads(new["access_token"])
    assert reads(old["access_token"]) is None
    assert error(flow.refresh(old)) == (400, "invalid_grant")
    assert reads(new["access_token"]) is None
    assert error(flow.refresh(new)) == (400, "invalid_grant")
    assert reads(unrelated["access_token"])


@pytest.mark.django_db(transaction=True)
def test_of_two_simultaneous_refreshes_one_wins_and_keeps_its_tokens(flow, monkeypatch):
    tokens, both_checked, rotate = flow.tokens(), Barrier(2), exchanges.rotate_refresh_token

    def rotate_together(*args, **kwargs):
        both_checked.wait(timeout=30)
        return rotate(*args, **kwargs)

    def refresh(_):
        try:
            return flow.refresh(tokens)
        finally:
            connection.close()

    monkeypatch.setattr(exchanges, "rotate_refresh_token", rotate_together)
    with ThreadPoolExecutor(2) as pool:
        won, lost = sorted(pool.map(refresh, range(2)), key=lambda r: r.status_code)
    assert error(lost) == (400, "invalid_grant")
    assert reads(won.json()["access_token"])


@pytest.mark.parametrize("scope", [None, "usage", "usage account", "account usage"])
def test_a_refresh_gets_the_granted_scope_after_the_customer_narrowed_it(flow, scope):
    tokens = flow.tokens({"account": None}, scope="usage account")
    assert tokens["scope"] == flow.refresh(tokens, scope=scope).json()["scope"] == "usage"


def test_a_refresh_cannot_widen_the_scope(flow):
    tokens = flow.tokens()
    assert error(flow.refresh(tokens, scope="usage account")) == (400, "invalid_scope")
    assert flow.refresh(tokens).status_code == 200


ENDINGS = {
    "revoked": lambda f: revoke_authorisation(
        f.customer.authorisations.first(), now=timezone.now()
    ),
    "expired": lambda f: CustomerAuthorisation.objects.update(expires_at=timezone.now()),
    "suspended": lambda f: set_suspended(f.third_party, suspended=True),
    "deactivated": lambda f: f.customer.users.update(is_active=False),
    "login removed": lambda f: f.customer.users.clear(),
    "login deleted": lambda f: f.user.delete(),
}


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_ending_stops_every_token(flow, ending):
    tokens = flow.tokens()
    bulk = flow.post(grant_type="client_credentials").json()["access_token"]
    assert reads(bulk)
    ENDINGS[ending](flow)
    assert reads(tokens["access_token"]) is None
    assert not reads(bulk)
    assert flow.refresh(tokens).status_code in (400, 401)


@pytest.mark.parametrize("ending", ENDINGS)
def test_an_ending_stops_an_unused_code(flow, ending):
    code = flow.code()
    ENDINGS[ending](flow)
    assert flow.redeem(code).status_code in (400, 401)


def test_client_credentials_are_held_to_the_allowed_scopes():
    flow = Flow.start(allowed_scopes=["usage"])
    tokens = flow.post(grant_type="client_credentials").json()
    assert tokens["scope"] == "usage"
    assert "refresh_token" not in tokens
    for scope in ("account", "usage trade", "read"):
        refused = flow.post(grant_type="client_credentials", scope=scope)
        assert error(refused) == (400, "invalid_scope")


def test_a_public_client_never_gets_client_credentials():
    response = Flow.start(public=True).post(grant_type="client_credentials")
    assert error(response) == (400, "unauthorized_client")


@pytest.mark.parametrize("kind", ["access_token", "refresh_token"])
def test_revoking_a_token_ends_its_authorisation(flow, kind):
    tokens = flow.tokens()
    assert flow.post("/oauth/revoke/", token=tokens[kind]).status_code == 200
    assert CustomerAuthorisation.objects.get().revoked_by == "third_party"
    assert reads(tokens["access_token"]) is None


def test_revoking_a_client_token_ends_only_that_token(flow):
    tokens = flow.tokens()
    bulk = flow.post(grant_type="client_credentials").json()["access_token"]
    flow.post("/oauth/revoke/", token=bulk)
    assert reads(bulk) is None
    assert reads(tokens["access_token"])


@pytest.mark.parametrize(
    "grant", ["password", "implicit", "openid", "urn:ietf:params:oauth:grant-type:device_code"]
)
def test_other_grants_are_not_offered(flow, grant):
    assert error(flow.post(grant_type=grant)) == (400, "unsupported_grant_type")


@pytest.mark.parametrize("path", ["/oauth/token/", "/oauth/revoke/"])
def test_bad_client_credentials_get_401(flow, client, path):
    own = flow.third_party.client_id.encode()
    data = {"grant_type": "client_credentials", "token": "t"}
    pairs = [own + b":wrong", own + b":", own, b"a\0:b", b"a%00:b", b"\xff:\xff"]
    for header in [
        "",
        "Basic é",
        "Basic !",
        *(f"Basic {base64.b64encode(p).decode()}" for p in pairs),
    ]:
        response = client.post(path, data, headers={"Authorization": header})
        assert error(response) == (401, "invalid_client"), header
    assert client.post(path, {**data, "client_id": own.decode()}).status_code == 401
    assert flow.post(path, **data, client_id="somebody-else").status_code == 401


@pytest.mark.parametrize("odd", ["\0", "%zz", "é☃", "x" * 5000, ["a", "b"]])
def test_odd_parameters_are_refused_cleanly(flow, odd):
    code = flow.code(**PKCE)
    for name in ("code", "code_verifier", "redirect_uri", "client_id", "grant_type"):
        good = {"code": code, "code_verifier": VERIFIER}
        assert flow.redeem(**{**good, name: odd}).status_code in (400, 401), name
    assert flow.refresh({"refresh_token": odd}).status_code == 400
    assert flow.post(grant_type="client_credentials", scope=odd).status_code == 400
    assert flow.post("/oauth/revoke/", token=odd).status_code in (200, 400)


def test_parameters_outside_a_form_body_are_refused(flow, client):
    as_json = client.post("/oauth/token/", {"grant_type": "refresh_token"}, "application/json")
    in_url = flow.post("/oauth/token/?scope=%zz", grant_type="client_credentials")
    assert error(as_json) == error(in_url) == (400, "invalid_request")


@pytest.mark.parametrize("route", ["introspect", "applications/register", "device-authorization"])
def test_the_toolkits_other_routes_are_not_mounted(flow, route):
    assert flow.browser.post(f"/oauth/{route}/").status_code == 404


def test_metadata_uses_the_public_url_when_there_is_one(client, settings):
    path = "/.well-known/oauth-authorization-server"
    assert client.get(path).json()["issuer"] == "http://testserver"
    settings.METERPORT_URL = "https://meters.example"
    metadata = client.get(path).json()
    assert metadata["token_endpoint"] == "https://meters.example/oauth/token/"
    assert metadata["code_challenge_methods_supported"] == ["S256"]
