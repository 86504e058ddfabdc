import runpy

import pytest
from django.core.exceptions import ImproperlyConfigured

from portal.settings import mail


@pytest.fixture
def load(monkeypatch):
    def read(url="", sender=""):
        monkeypatch.setenv("EMAIL_URL", url)
        monkeypatch.setenv("METERPORT_EMAIL_FROM", sender)
        return runpy.run_path(mail.__file__)

    return read


@pytest.mark.parametrize(
    ("url", "expected"),
    [
        ("smtp://localhost", ["localhost", 25, "", "", False, False]),
        ("smtp+tls://a%40b:p%2Fw@m.example", ["m.example", 587, "a@b", "p/w", True, False]),
        ("smtp+ssl://u:p@m.example/", ["m.example", 465, "u", "p", False, True]),
        ("smtp://[::1]:2525", ["::1", 2525, "", "", False, False]),
    ],
)
def test_a_server(load, url, expected):
    names = ("HOST", "PORT", "HOST_USER", "HOST_PASSWORD", "USE_TLS", "USE_SSL")
    found = load(url)
    assert [found[f"EMAIL_{name}"] for name in names] == expected
    assert found["EMAIL_BACKEND"].endswith("smtp.EmailBackend")


def test_no_server_means_files(load):
    assert load()["EMAIL_BACKEND"] == "usage.mail.folder.FolderBackend"


@pytest.mark.parametrize(
    "url",
    [
        *("m.example", "http://u:hunter2@m", "smtp://", "smtp://m:0", "smtp://m:99999"),
        *("smtp://u:hunter2/x@m", "smtp://u@m", "smtp://m?tls=1", "smtp://[", "smtp://u:é@m"),
    ],
)
def test_a_bad_url_is_named_without_its_password(load, url):
    with pytest.raises(ImproperlyConfigured, match=r"^EMAIL_URL: ") as refusal:
        load(url)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "sender", ["help", "a@b.example, c@b.example", "A\nB <a@b.example>", "A <a@b.example", "é@b"]
)
def test_a_bad_sender_is_named(load, sender):
    with pytest.raises(ImproperlyConfigured, match=r"^METERPORT_EMAIL_FROM: "):
        load(sender=sender)
