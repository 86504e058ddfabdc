"""The resolver is stubbed, and sockets lead only to the test's own server."""

import ssl
from datetime import UTC, datetime
from ipaddress import ip_address

import pytest
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec
from django.core.exceptions import ValidationError

from tests.subscriptions.receiving import listening
from usage.sharing.notifications import guard, transport
from usage.sharing.notifications.receivers import validate_notification_url

PUBLIC = "93.184.216.34"
NOT_PUBLIC = """
    127.0.0.1 0.0.0.0 10.0.0.1 172.16.0.1 192.168.0.1 169.254.0.1 100.64.0.1 224.0.0.1 240.0.0.1
    198.18.0.1 192.0.0.9 :: ::1 fe80::1 fec0::1 fd00::1 ff0e::1 ::ffff:10.0.0.1 ::10.0.0.1
    64:ff9b::a00:1 64:ff9b:1::1 2002:a00:1:: 2001::1 2001:db8::1
""".split()  # noqa: SIM905


def resolving(monkeypatch, *answers):
    """Each look-up takes the next answer."""
    left = list(answers)
    monkeypatch.setattr(guard, "resolve", lambda host, port: left.pop(0))


@pytest.mark.parametrize("address", NOT_PUBLIC)
def test_one_address_that_is_not_public_refuses_a_name(no_sockets, monkeypatch, address):
    resolving(monkeypatch, [PUBLIC, address])
    with pytest.raises(transport.Undelivered, match="only public addresses"):
        transport.send("https://app.example/", b"", {})


def test_public_addresses_pass(no_sockets, monkeypatch):
    resolving(monkeypatch, found := [PUBLIC, "2606:2800::1"])
    target = guard.parse_target("https://app.example/notify?a=b")
    assert guard.addresses_of(target) == [ip_address(one) for one in found]


@pytest.mark.parametrize(
    "url",
    [
        "http://app.example/",
        "ftp://app.example/",
        "https://me:secret@app.example/",
        "https://app.example/a b",
        "https://app.example/\r\nX: y",
        "https://app.example/\0",
        "https://app.example:99999/",
        "https://app..example/",
        "https:///notify",
        "https://localhost/",
        "https://127.1/",
        "https://2130706433/",
        "https://[::ffff:127.0.0.1]/",
        "https://app.example/" + "a" * 2000,
    ],
    ids=lambda url: ascii(url[:40]),
)
def test_urls_refused_with_no_look_up(no_sockets, url):
    with pytest.raises(ValidationError):
        validate_notification_url(url)
    with pytest.raises(transport.Undelivered, match="Not sent"):
        transport.send(url, b"", {})


def test_the_allow_list_opens_only_what_it_names(no_sockets, settings):
    settings.METERPORT_NOTIFY_ALLOW = ["10.1.0.0/16", "inside.example"]
    validate_notification_url("http://10.1.2.3/")
    validate_notification_url("http://inside.example/")
    for url in ("https://10.2.0.1/", "http://not.inside.example/"):
        with pytest.raises(ValidationError):
            validate_notification_url(url)


def test_no_redirect_is_followed_and_no_proxy_used(inbox, monkeypatch):
    with listening() as proxy:
        monkeypatch.setenv("http_proxy", proxy.url)
        monkeypatch.setenv("no_proxy", "")
        inbox.status = 307
        assert transport.send(inbox.url, b"", {}) == 307
        assert (inbox.requests.qsize(), proxy.requests.qsize()) == (1, 0)


def test_a_reply_that_never_ends_is_cut_off(inbox, monkeypatch):
    monkeypatch.setattr(transport, "TIMEOUT", 0.3)
    inbox.drips = True
    with pytest.raises(transport.Undelivered, match="No reply within"):
        transport.send(inbox.url, b"", {})


def certificate(path, name):
    key = ec.generate_private_key(ec.SECP256R1())
    subject = x509.Name.from_rfc4514_string(f"CN={name}")
    validity = datetime(2020, 1, 1, tzinfo=UTC), datetime(2120, 1, 1, tzinfo=UTC)
    draft = x509.CertificateBuilder(subject, subject, key.public_key(), 1, *validity)
    draft = draft.add_extension(x509.SubjectAlternativeName([x509.DNSName(name)]), critical=False)
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(draft.sign(key, hashes.SHA256()).public_bytes(pem) + secret)
    return path


def test_the_checked_address_is_used_and_the_certificate_must_fit_the_name(
    tmp_path, settings, monkeypatch
):
    settings.METERPORT_NOTIFY_ALLOW = ["127.0.0.1/32"]
    resolving(monkeypatch, *[["127.0.0.1"]] * 3)
    pem = certificate(tmp_path / "server.pem", "app.example")
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(pem)
    with listening(context) as server:
        port = server.server_port
        with pytest.raises(transport.Undelivered, match="certificate was refused"):
            transport.send(f"https://app.example:{port}/", b"", {})
        monkeypatch.setattr(transport, "tls", lambda: ssl.create_default_context(cafile=pem))
        with pytest.raises(transport.Undelivered, match="mismatch"):
            transport.send(f"https://other.example:{port}/", b"", {})
        assert transport.send(f"https://app.example:{port}/", b"", {}) == 200
        assert server.requests.get_nowait()[0]["Host"] == f"app.example:{port}"
