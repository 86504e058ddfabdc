"""The outbox against a real SMTP server."""

import socket
import ssl
import time
from datetime import UTC, datetime, timedelta
from ipaddress import ip_address

import pytest
from aiosmtpd.smtp import AuthResult
from cryptography import x509
from cryptography.hazmat.primitives import hashes, serialization
from cryptography.hazmat.primitives.asymmetric import ec

from tests.factories import NOW
from tests.installations import PATIENCE
from usage.branding.models import Brand
from usage.mail import delivery
from usage.mail.delivery import deliver_due
from usage.mail.models import Message
from usage.mail.sending import send_rendered

pytestmark = pytest.mark.django_db
LATER = NOW + timedelta(hours=1)


def queue(*to, subject="Hello", body="The secret."):
    send_rendered(to=to or ["a@example.com"], subject=subject, body=body, now=NOW)


def states():
    return dict(Message.objects.values_list("to", "state"))


def test_it_waits_while_the_server_is_down_and_goes_once_when_it_is_back(smtp, caplog):
    queue("a@example.com", "b@example.com")
    assert deliver_due(now=NOW) == 0
    assert {(m.state, m.tries) for m in Message.objects.all()} == {("waiting", 1)}
    assert "refused" in Message.objects.first().error
    smtp.start()
    assert deliver_due(now=NOW + timedelta(seconds=9)) == 0
    assert deliver_due(now=NOW + timedelta(seconds=10)) == 2
    assert deliver_due(now=LATER) == 0
    assert smtp.recipients == ["a@example.com", "b@example.com"]
    assert set(Message.objects.values_list("state", "content", "error")) == {("sent", None, "")}
    assert "secret" not in caplog.text


def test_it_is_listed_while_failing_and_given_up_after_two_days(smtp):
    queue()
    listed = []
    while (message := Message.objects.get()).state == "waiting":
        deliver_due(now=message.due_at)
        listed.append(Message.objects.failed().count())
    assert listed[:4] == [0, 0, 1, 1]
    assert listed[-1] == 1
    assert round((message.due_at - NOW) / timedelta(hours=1)) == 48
    smtp.start()
    assert delivery.send_again(Message.objects.all(), now=message.due_at) == 1
    assert deliver_due(now=message.due_at) == 1


def test_a_refusal_for_good_is_told_from_one_for_now_and_neither_blocks_the_rest(smtp):
    smtp.refusals = {"gone@example.com": "550 No such user", "full@example.com": "452 Full"}
    smtp.start()
    queue("gone@example.com", "full@example.com", "a@example.com")
    assert deliver_due(now=NOW) + deliver_due(now=NOW) == 1
    assert states() == {
        "gone@example.com": "failed",
        "full@example.com": "waiting",
        "a@example.com": "sent",
    }
    assert Message.objects.failed().get().error == "The server answered 550 No such user"
    smtp.refusals = {"DATA": "554 Looks like spam"}
    deliver_due(now=LATER)
    assert states()["full@example.com"] == "failed"


def test_a_server_that_never_answers_is_not_waited_for(smtp, settings):
    settings.EMAIL_TIMEOUT = 0.1
    queue()
    with socket.create_server(("127.0.0.1", smtp.port)):
        deliver_due(now=NOW)
    assert "timed out" in Message.objects.get(state="waiting").error


def test_any_text_arrives_as_text_and_adds_no_header(smtp, settings):
    settings.DEFAULT_FROM_EMAIL = "help@example.com"
    Brand.objects.create(name='Énergie, "Nord"\r\nBcc: x@example.com', support_email="h@b.example")
    smtp.start()
    body = f"Zoë 李 <b>\0\n.\n{'long ' * 300}end"
    queue("a@bücher.example", subject="Zoë\r\nBcc: y@example.com\u2028李", body=body)
    queue("a@example.com\r\nBcc: z@example.com", "a@example.com, b@example.com")
    deliver_due(now=NOW)
    (email,) = smtp.received
    assert smtp.recipients == ["a@xn--bcher-kva.example"]
    assert email["Bcc"] is None
    assert email["Subject"] == "Zoë Bcc: y@example.com 李"
    assert email["From"].addresses[0].display_name == 'Énergie, "Nord" Bcc: x@example.com'
    assert email["Reply-To"] == "h@b.example"
    assert email.get_body("plain").get_content().splitlines() == body.replace("\0", "").split("\n")
    assert "Zoë 李 &lt;b&gt;" in email.get_body("html").get_content()
    assert [m.error for m in Message.objects.failed()] == ["This is not an email address."] * 2


def certificate(path):
    key, name = ec.generate_private_key(ec.SECP256R1()), x509.Name.from_rfc4514_string("CN=test")
    now, day = datetime.now(UTC), timedelta(days=1)
    names = x509.SubjectAlternativeName([x509.IPAddress(ip_address("127.0.0.1"))])
    draft = x509.CertificateBuilder(name, name, key.public_key(), 1, now - day, now + day)
    signed = draft.add_extension(names, critical=False).sign(key, hashes.SHA256())
    pem = serialization.Encoding.PEM
    secret = key.private_bytes(pem, serialization.PrivateFormat.PKCS8, serialization.NoEncryption())
    path.write_bytes(signed.public_bytes(pem) + secret)
    context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
    context.load_cert_chain(path)
    return context


@pytest.mark.filterwarnings("ignore:Session.login_data")
@pytest.mark.parametrize(("setting", "option"), [("TLS", "tls_context"), ("SSL", "ssl_context")])
def test_a_bad_certificate_or_password_loses_nothing(
    smtp, settings, tmp_path, monkeypatch, setting, option
):
    setattr(settings, f"EMAIL_USE_{setting}", True)
    settings.EMAIL_HOST_USER, settings.EMAIL_HOST_PASSWORD = "user", "wrong"
    smtp.start(
        authenticator=lambda *given: AuthResult(
            success=given[-1].password == b"right", handled=False
        ),
        auth_require_tls=False,
        **{option: certificate(tmp_path / "cert.pem")},
    )
    queue()
    deliver_due(now=NOW)
    assert "certificate" in Message.objects.get(state="waiting").error
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
    deliver_due(now=LATER)
    assert "535" in Message.objects.get(state="waiting").error
    settings.EMAIL_HOST_PASSWORD = "right"
    assert deliver_due(now=LATER + timedelta(hours=1)) == len(smtp.received) == 1


@pytest.mark.sqlite_only
def test_serve_delivers_what_another_process_queued(installation, smtp):
    smtp.start()
    env = {
        "EMAIL_URL": f"smtp://127.0.0.1:{smtp.port}",
        "METERPORT_EMAIL_FROM": "Coöp <help@example.com>",
    }
    url = installation.start(env=env)
    script = (
        "from django.utils.timezone import now; from usage.mail.sending import *; "
        "send_rendered(to=['a@example.com'], subject='Hi', body=site_url(), now=now())"
    )
    installation.run("shell", "-c", script)
    deadline = time.monotonic() + PATIENCE
    while not smtp.received and time.monotonic() < deadline:
        time.sleep(0.1)
    (email,) = smtp.received
    assert email["From"] == "Coöp <help@example.com>"
    assert email.get_body("plain").get_content().strip() == url
