"""From the directory to a revoked consent's receipt, by keyboard."""

import pytest
from playwright.sync_api import expect

from tests.accessibility import assert_accessible
from tests.factories import PASSWORD, make_customer, make_point, move_in
from tests.feeds import USAGE_URL, bearer
from tests.sharing.flow import Flow

pytestmark = pytest.mark.sqlite_only


def press(page, target, key="Enter"):
    """Reach it with Tab alone."""
    expect(target).to_be_visible()
    for _ in range(80):
        if target.evaluate("element => element === document.activeElement"):
            return page.keyboard.press(key)
        page.keyboard.press("Tab")
    raise AssertionError(f"Tab never reached {target}")


def test_connect_narrow_and_revoke(live_server, page):
    back = f"{live_server.url}/sharing/"
    flow = Flow.start(redirect_uris=[back], website="https://advice.example/")
    move_in(make_customer("c2", user=flow.user, name="Mill" * 20), make_point("p2"))
    move_in(flow.tenancy.agreement.customer, make_point(f"Subscription/{'1' * 40}/UsagePoint/1"))

    def follow(role, name, heading):
        press(page, page.get_by_role(role, name=name).first)
        expect(page.get_by_text(heading).first).to_be_visible()
        page.wait_for_load_state()

    page.goto(live_server.url + flow.url(redirect_uri=back, scope="usage account"))
    page.get_by_label("Email").fill(flow.user.email)
    page.get_by_label("Password", exact=False).first.fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_role("heading", name="Share your data with Advice?")).to_be_visible()
    page.wait_for_load_state()
    assert_accessible(page)
    follow("button", "Allow", "Latest reads")
    bearer(flow.third_party).get(USAGE_URL).getvalue()
    follow("link", "Approved companies", "Has your consent")
    assert_accessible(page)
    follow("link", "Who has access", "Advice read your electricity use for 5 January 2026")
    assert_accessible(page)

    follow("button", "Change what Advice may see", "Share less")
    press(page, page.get_by_label("Subscription/"), "Space")
    press(page, page.get_by_label("Shop"), "Space")
    follow("button", "Save changes", "Keep at least one meter")
    assert_accessible(page)
    press(page, page.get_by_label("Shop"), "Space")
    press(page, page.get_by_label("Share my name"), "Space")
    follow("button", "Save changes", "Saved.")
    assert_accessible(page)

    follow("button", "Revoke Advice", "Revoked on")
    follow("link", "Receipt", "No longer shared: Your name")
    assert_accessible(page)
    with page.expect_download() as download:
        press(page, page.get_by_role("button", name="Download"))
    assert "Revoked by login@example.com" in download.value.path().read_text()
    page.evaluate("() => { window.print = () => { document.title = 'printing' } }")
    press(page, page.get_by_role("button", name="Print"))
    expect(page).to_have_title("printing")
