import pytest
from django.test import Client
from drf_spectacular.validation import validate_schema

from portal.accounts.models import User
from portal.developers.models import Developer
from portal.developers.operations import MOST_APPLICATIONS
from tests.developers.portal import DETAILS, consent, exports, page_of, register, sign_up
from tests.factories import PASSWORD, make_user
from usage.sharing.models import Notification, ThirdParty

pytestmark = pytest.mark.django_db
TABS = ["", "authorisations/", "calls/", "notifications/"]


def test_signing_up_gives_no_login_and_takes_nobodys_address():
    browser = sign_up("later@example.com")
    assert not User.objects.exists()
    make_user("later@example.com", is_staff=True)
    assert {browser.get(url).status_code for url in ("/", "/sharing/", "/admin/")} == {302}


@pytest.mark.parametrize(
    "sent",
    [{"email": "DEVELOPER@example.com"}, {"email": "a\0@example.com"}, {"password": "12345678"}],
)
def test_a_bad_sign_up_is_explained(client, sent):
    sign_up()
    response = client.post("/developers/", {"email": "b@example.com", "password": PASSWORD} | sent)
    assert response.context["form"].errors.keys() == sent.keys()


def test_sign_ups_and_logins_are_limited(client, settings):
    limits = {"developer_signup": "1/h/ip", "developer_login": "1/5m/key"}
    settings.ACCOUNT_RATE_LIMITS = settings.ACCOUNT_RATE_LIMITS | limits
    sign_up()
    form = {"email": "b@example.com", "password": PASSWORD}
    assert client.post("/developers/", form).status_code == 429
    assert [client.post("/developers/login/", form).status_code for _ in "12"] == [200, 429]


def test_a_new_password_or_deactivation_ends_sessions(app, client):
    form = {"email": "Developer@example.com", "password": PASSWORD}
    assert client.post("/developers/login/", form | {"password": "wrong"}).status_code == 200
    client.post("/developers/login/", form)
    new = dict.fromkeys(["new_password1", "new_password2"], "another long one")
    client.post("/developers/password/", {"old_password": PASSWORD, **new})
    assert [one.get(page_of(app)).status_code for one in (client, app.browser)] == [200, 302]
    Developer.objects.update(is_active=False)
    assert client.get(page_of(app)).status_code == 302


def test_applications_are_bounded(app):
    for _ in range(MOST_APPLICATIONS):
        response = app.browser.post("/developers/applications/new/", DETAILS)
    assert b"Reuse one" in response.content
    assert ThirdParty.objects.count() == MOST_APPLICATIONS


def test_an_application_is_its_developers_alone(app):
    other = sign_up("other@example.com")
    for browser, status in ((app.browser, 200), (other, 404), (Client(), 302)):
        assert {browser.get(page_of(app, tab)).status_code for tab in TABS} == {status}
        assert browser.post(page_of(app, "secret/")).status_code == status


def test_replacing_the_secret(app):
    new = exports(app.browser.post(page_of(app, "secret/")))["CLIENT_SECRET"]
    assert app.post(grant_type="client_credentials").status_code == 401
    app.secret = new
    assert app.post(grant_type="client_credentials").status_code == 200


def test_approval_fixes_what_customers_are_told(app):
    app.browser.post(page_of(app), DETAILS | {"name": "Better advice"})
    ThirdParty.objects.update(approved=True)
    changes = {"name": "Your utility", "purpose": "Bills.", "redirect_uris": "https://b.example/"}
    app.browser.post(page_of(app), changes)
    stored = ThirdParty.objects.values_list("name", "purpose", "redirect_uris").get()
    assert stored == ("Better advice", DETAILS["purpose"], "https://b.example/")


def test_authorisations_show_opaque_ids_only(app):
    consent(app)
    authorisation = app.third_party.authorisations.get()
    text = app.browser.get(page_of(app, "authorisations/")).content.decode()
    assert authorisation.points.first().opaque_id in text
    assert "cottage" not in text
    assert authorisation.customer.mrid not in text


def test_calls_show_their_errors_and_no_secrets(app):
    other = register(app.browser)
    client = consent(app)
    client.get("/api/v1/usage", {"resolution": "fortnight", "point": "private"})
    client.post("/cts/v1/EiRequestDelivery", "{", content_type="application/json")
    app.redeem("a-wrong-code")
    app.third_party.accesstoken_set.update(expires="2020-01-01T00:00Z")
    client.get("/openade/v1/usage")
    response = app.browser.get(page_of(app, "calls/"))
    expired, code, cts, usage, token = response.context["page"]
    assert (token.status, token.path, token.error) == (200, "/oauth/token/", "")
    assert usage.error.startswith("resolution: 'fortnight' is not")
    assert cts.error.startswith("body")
    assert "invalid_grant" in code.error
    assert "has expired" in expired.error
    for private in (app.secret, "a-wrong-code", "private"):
        assert private not in response.content.decode()
    assert not other.third_party.calls.exists()


def test_setting_a_receiver_and_queueing_a_test(app):
    url = page_of(app, "notifications/")
    refused = app.browser.post(url, {"url": "ftp://advice.example/", "style": "openade"})
    assert "url" in refused.context["form"].errors
    app.browser.post(url, {"url": "https://advice.example/hook", "style": "openade"})
    app.browser.post(url + "test/")
    queued = Notification.objects.get(topic="Test")
    assert "BatchList" in queued.body
    queued.attempts.create(attempted_at=queued.created_at, status=500, error="It answered 500")
    text = app.browser.get(url).content.decode()
    assert queued.receiver.secret in text
    assert "It answered 500" in text


def test_the_schema_is_valid_and_the_reference_shows_it(client):
    schema = client.get("/api/schema/", {"format": "json"}).json()
    validate_schema(schema)
    assert {"/api/v1/usage", "/oauth/token/", "/openade/v1/usage"} <= schema["paths"].keys()
    assert "/espi/1_1/resource/Batch/Subscription/{id}" in schema["paths"]
    text = client.get("/developers/reference/").content.decode()
    assert all(path in text for path in schema["paths"])
    assert "points[].series[].readings[].value" in text
    assert "<script" not in text
