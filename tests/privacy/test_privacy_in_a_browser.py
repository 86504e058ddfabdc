from datetime import timedelta
from pathlib import Path

import pytest
from django.conf import settings
from django.test import Client
from django.utils import timezone

from tests.accessibility import assert_accessible
from tests.mailbox import delivered
from tests.privacy.story import ACCOUNT, unzipped

pytestmark = pytest.mark.sqlite_only


def press(page, role, name, *, is_new=True):
    page.get_by_role(role, name=name).first.focus()
    with page.expect_navigation():
        page.keyboard.press("Enter")
    if is_new:
        assert_accessible(page)


def test_from_download_to_erasure_by_keyboard(live_server, story, page):
    def visit(user, path):
        (client := Client()).force_login(user)
        name = settings.SESSION_COOKIE_NAME
        cookie = {"name": name, "value": client.cookies[name].value, "url": live_server.url}
        page.context.add_cookies([cookie])
        page.goto(live_server.url + path)

    visit(story.user, "/privacy/")
    assert_accessible(page)
    with page.expect_download() as download:
        page.get_by_role("button", name="Download everything").press("Enter")
    assert "README.txt" in unzipped(Path(download.value.path()).read_bytes())
    press(page, "button", "Ask for a correction")
    page.get_by_label("What is wrong").fill("I moved in on 30 March, not the 29th.")
    press(page, "button", "Send the request", is_new=False)
    page.goto(f"{live_server.url}/privacy/erasure/")
    press(page, "button", "Ask for erasure")
    assert page.get_by_text("Tick the box").is_visible()
    page.get_by_label("I understand").press("Space")
    press(page, "button", "Ask for erasure")

    visit(story.staff, "/admin/privacy/privacyrequest/?state=open")
    press(page, "link", "Erasure request")
    press(page, "link", "Preview the erasure")
    page.get_by_label("type the account number").fill(ACCOUNT)
    press(page, "button", "Erase for good")
    for minutes in (0, 1):
        delivered(timezone.now() + timedelta(minutes=minutes))
    page.reload()
    assert "Erased customer" in page.inner_text("#content")
