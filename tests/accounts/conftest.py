import pytest
import requests
from oidc_provider_mock import run_server_in_thread

from portal.settings.accounts import _providers
from tests.factories import make_customer


@pytest.fixture(autouse=True)
def _mail_server(settings):
    settings.EMAIL_HOST = "127.0.0.1"  # The test runner keeps what would be sent there.


@pytest.fixture
def customer():
    return make_customer("A-100", name="Made-up Bakery")


class Provider:
    def __init__(self, settings, monkeypatch):
        self.settings, self.monkeypatch = settings, monkeypatch

    def use(self, url):
        self.url = url
        values = {"URL": url, "CLIENT_ID": "portal", "CLIENT_SECRET": "secret", "NAME": "Valley ID"}
        for name, value in values.items():
            self.monkeypatch.setenv(f"METERPORT_OIDC_{name}", value)
        self.settings.SOCIALACCOUNT_PROVIDERS = _providers()

    def knows(self, subject, email, verified=True):
        claims = {"email": email, "email_verified": verified, "name": "Made-up Person"}
        requests.put(f"{self.url}/users/{subject}", json=claims).raise_for_status()

    def sign_in(self, client, subject, **form):
        there = client.post("/accounts/oidc/login/", form).url
        back = requests.post(there, {"sub": subject}, allow_redirects=False)
        return client.get(back.headers["Location"])


@pytest.fixture
def provider(settings, monkeypatch):
    """A real OpenID Connect provider on loopback, which the site is set to use."""
    monkeypatch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")
    with run_server_in_thread() as server:
        running = Provider(settings, monkeypatch)
        running.use(f"http://localhost:{server.server_port}")
        yield running
