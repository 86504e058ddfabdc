import pytest
import requests
import time_machine
from allauth.socialaccount.models import SocialAccount
from django.contrib.auth import get_user
from django.core.exceptions import ImproperlyConfigured
from django.test import Client
from oidc_provider_mock import run_server_in_thread

from portal.accounts.models import User
from portal.settings.accounts import _providers
from tests.accounts.steps import (
    ACCEPT,
    PASSWORD,
    audited,
    code_for,
    enrol,
    invited,
    later,
    logged_in,
    make_login,
    type_code,
)

pytestmark = pytest.mark.django_db
START = "/accounts/oidc/login/"


def test_a_verified_address_finds_its_login_and_the_link_outlives_it(client, provider):
    user = make_login()
    provider.knows("s1", "Home@example.com")
    assert "code_challenge_method=S256" in client.post(START).url
    assert provider.sign_in(client, "s1", next="/sharing/").url == "/sharing/"
    assert get_user(client) == user
    assert get_user(client).check_password(PASSWORD)
    assert audited() == ["login.provider_linked"]

    provider.knows("s1", "moved@example.com")
    provider.knows("s2", "home@example.com")
    assert provider.sign_in(Client(), "s1").url == "/"
    assert provider.sign_in(Client(), "s2").status_code == 403
    with run_server_in_thread() as another:
        provider.use(f"http://localhost:{another.server_port}")
        assert provider.sign_in(Client(), "s1").status_code == 403


def test_nobody_else_gets_in_or_signs_up(client, provider):
    make_login(), make_login("typed@example.com", email_unproven=True)
    make_login("one@sandbox.invalid"), make_login("gone@example.com", is_active=False)
    provider.knows("home", "home@example.com", verified=False)
    provider.knows("sandbox", "one@sandbox.invalid")
    for name in ("typed", "gone", "stranger"):
        provider.knows(name, f"{name}@example.com")
    for subject in ("home", "sandbox", "typed", "gone", "stranger"):
        assert "could not match you" in provider.sign_in(client, subject).text
    assert (User.objects.count(), SocialAccount.objects.count()) == (4, 0)


def test_links_and_unlinks_while_logged_in(provider):
    client = logged_in(make_login())
    provider.knows("s1", "work@example.com", verified=False)
    assert provider.sign_in(client, "s1", process="connect").url == "/accounts/"
    assert provider.sign_in(Client(), "s1").url == "/"
    client.post("/accounts/oidc/", {"account": SocialAccount.objects.get().pk})
    assert provider.sign_in(Client(), "s1").status_code == 403
    assert audited() == ["login.provider_linked", "login.provider_unlinked"]


def test_a_code_and_a_verified_address_make_a_login_with_no_password(client, provider, customer):
    type_code(client, code_for(customer))
    provider.knows("s1", "new@example.com", verified=False)
    assert provider.sign_in(client, "s1", next=ACCEPT).status_code == 403
    provider.knows("s1", "new@example.com")
    assert provider.sign_in(client, "s1").status_code == 403
    assert provider.sign_in(client, "s1", next=ACCEPT).url == "/"
    assert customer.users.get() == get_user(client)
    assert not get_user(client).has_usable_password()
    assert client.get("/accounts/password/set/").status_code == 200
    unlink = client.post("/accounts/oidc/", {"account": SocialAccount.objects.get().pk})
    assert "Set a password" in unlink.text
    with time_machine.travel(later(400)):
        assert "Log in again" in client.get("/accounts/password/set/", follow=True).text


def test_an_invitation_does_not_link_its_holder_to_a_login_that_exists(client, provider, customer):
    client.get(invited(customer, make_login().email))
    provider.knows("s1", "home@example.com", verified=False)
    assert provider.sign_in(client, "s1", next=ACCEPT).status_code == 403


@pytest.mark.django_db(transaction=True)
def test_it_is_no_way_round_the_second_factor(client, provider, settings):
    settings.STAFF_NEED_TWO_FACTOR = True
    make_login(is_staff=True)
    provider.knows("s1", "home@example.com")
    provider.sign_in(client, "s1")
    assert client.get("/admin/").url.startswith("/accounts/2fa/needed/")
    enrol(client)
    assert provider.sign_in(Client(), "s1").url == "/accounts/2fa/authenticate/"


def test_a_provider_that_is_down_or_says_no_gets_a_page_that_helps(client, provider):
    denied = requests.post(client.post(START).url, {"action": "deny"}, allow_redirects=False)
    assert "Back to logging in" in client.get(denied.headers["Location"], follow=True).text
    assert "did not work" in client.get("/accounts/oidc/callback/?code=1&state=forged").text
    with run_server_in_thread() as server:
        provider.use(f"http://localhost:{server.server_port}")
        back = requests.post(client.post(START).url, {"sub": "s1"}, allow_redirects=False)
    for page in (client.post(START, {"next": "/sharing/"}), client.get(back.headers["Location"])):
        assert "log in with your password" in page.text
    assert not get_user(client).is_authenticated


def test_with_no_provider_none_is_offered(client):
    assert "Continue with" not in client.get("/accounts/login/").text
    assert client.post(START).status_code == 404


@pytest.mark.parametrize(
    ("name", "value"),
    [("URL", ""), ("URL", "http://login.example"), ("CLIENT_ID", ""), ("CLIENT_SECRET", "")],
)
def test_a_missing_or_bad_setting_is_named(monkeypatch, name, value):
    values = {"URL": "https://login.example", "CLIENT_ID": "a", "CLIENT_SECRET": "b", name: value}
    for part, text in values.items():
        monkeypatch.setenv(f"METERPORT_OIDC_{part}", text)
    with pytest.raises(ImproperlyConfigured, match=f"^METERPORT_OIDC_{name}: "):
        _providers()
