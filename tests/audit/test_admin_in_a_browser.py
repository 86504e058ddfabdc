import pytest
from django.urls import reverse

from tests.accessibility import assert_accessible
from tests.audit.entries import admin_url, log_in_root
from tests.roles.world import add_one_of_everything
from usage.admin.editing import reading_url
from usage.series.periods import Period

pytestmark = pytest.mark.sqlite_only


def test_our_own_admin_pages(live_server, client, page):
    world = add_one_of_everything(1)
    session = log_in_root(client).cookies["sessionid"].value
    page.context.add_cookies([{"name": "sessionid", "value": session, "url": live_server.url}])
    errors = []
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    hour = Period.between(world.reading.start, world.reading.end)
    for url in (
        admin_url(world.flag),
        reading_url("versions", world.series, hour),
        reading_url("correct", world.series, hour),
        reverse("admin:market_quote_import"),
        reverse("admin:audit_auditentry_changelist") + "?customer=nobody",
        reverse("admin:audit_auditentry_changelist"),
    ):
        page.goto(live_server.url + url)
        assert_accessible(page)
    page.get_by_label("Email or third party").focus()
    page.keyboard.type("root@example.com")
    with page.expect_navigation():
        page.keyboard.press("Enter")
    assert set(page.locator("#result_list .field-who").all_inner_texts()) == {
        "Staff: root@example.com"
    }
    with page.expect_download() as download:
        page.get_by_role("link", name="Export as CSV").press("Enter")
    assert "usage.viewed" in download.value.path().read_text()
    assert errors == []
