from datetime import timedelta
from email import message_from_bytes, policy

import pytest
from django.contrib.auth.models import Permission
from django.db import transaction
from django.utils import timezone

from portal.accounts.models import SANDBOX_DOMAIN
from tests.factories import NOW, make_user
from tests.mailbox import delivered
from usage.mail import delivery, folder
from usage.mail.models import Message
from usage.mail.sending import forget, send_rendered

pytestmark = pytest.mark.django_db
LIST = "/admin/mail/message/"


def queue(*to, body="the-secret", key="", now=NOW):
    send_rendered(to=to or ["a@example.com"], subject="secret-code", body=body, now=now, key=key)


def test_a_change_that_is_rolled_back_sends_nothing():
    with transaction.atomic():
        queue()
        transaction.set_rollback(True)
    assert delivered() == []


def test_a_key_is_sent_once_to_each_address_and_the_sandbox_gets_nothing():
    queue("a@example.com", "A@example.com", f"x@{SANDBOX_DOMAIN}", "", key="k")
    delivered()
    queue("a@example.com", "b@example.com", key="k")
    assert [email.to for email in delivered()] == [["a@example.com"], ["b@example.com"]]


def test_only_this_sites_addresses_become_links(settings):
    site = settings.METERPORT_URL = "https://m.example"
    queue(body=f"{site}.evil.example/ or {site}/a?b=1&c=2.\n\nOpen it:\n{site}/go/")
    html = delivered()[0].alternatives[0].content
    assert html.count("<a ") == 2
    assert f'href="{site}/a?b=1&amp;c=2"' in html
    assert ">Open it</a>" in html


def test_with_no_server_it_is_a_private_file_until_forgotten_or_old(
    settings, tmp_path, django_capture_on_commit_callbacks
):
    settings.METERPORT_HOME, settings.EMAIL_BACKEND = tmp_path, "usage.mail.folder.FolderBackend"
    queue("a@example.com", "b@example.com")
    delivered()
    assert [file.stat().st_mode & 0o777 for file in folder.path().iterdir()] == [0o600] * 2
    with django_capture_on_commit_callbacks(execute=True):
        forget("A@example.com")
    delivery.prune(now=NOW)
    (file,) = folder.path().iterdir()
    email = message_from_bytes(file.read_bytes(), policy=policy.default)
    assert (email["To"], email.get_body("plain").get_content()) == ("b@example.com", "the-secret\n")
    assert list(Message.objects.values_list("to", "state")) == [("b@example.com", "saved")]
    delivery.prune(now=timezone.now() + timedelta(days=31))
    assert not file.exists()


def test_words_go_first_then_rows_then_keys():
    queue("failed@example.com")
    queue("keyed@example.com", key="k")
    Message.objects.update(state="failed")
    queue("waiting@example.com")
    kept = []
    for days in (6, 8, 31, 401):
        delivery.prune(now=NOW + timedelta(days=days))
        rows = Message.objects.all()
        kept.append((len(rows), sum(bool(row.content) for row in rows), rows.failed().count()))
    assert kept == [(3, 3, 2), (3, 1, 2), (2, 1, 0), (1, 1, 0)]


def test_staff_see_failures_but_never_the_words_and_need_a_permission_to_act(client):
    queue("a@example.com")
    Message.objects.update(state="failed", error="The server answered 550")
    queue("b@example.com")
    message, staff = Message.objects.failed().get(), make_user(is_staff=True)
    staff.user_permissions.add(Permission.objects.get(codename="view_message"))
    client.force_login(staff)
    for address in (f"{LIST}?show=failed", f"{LIST}{message.pk}/change/"):
        text = client.get(address).text
        assert "answered 550" in text
        assert "b@example.com" not in text
        assert "the-secret" not in text
        assert "secret-code" not in text
    assert client.get(LIST, {"content__text__startswith": "the"}).status_code == 400

    def act(action):
        client.post(LIST, {"action": action, "_selected_action": message.pk})
        message.refresh_from_db()
        return message.state

    assert act("send_again") == "failed"
    staff.user_permissions.add(Permission.objects.get(codename="retry_message"))
    assert [act("send_again"), act("dismiss"), act("send_again")] == ["waiting", *["dismissed"] * 2]
    assert message.content is None
