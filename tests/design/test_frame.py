"""The navigation, printing, and the checks themselves."""

import pytest
from playwright.sync_api import expect

from tests.accessibility import DESKTOP, PHONE, assert_accessible, faults

pytestmark = pytest.mark.sqlite_only


def test_the_navigation_by_keyboard_at_both_widths_and_not_in_print(walk, trader):
    page = walk.page
    focused, menu = page.locator(":focus"), page.locator("#account-menu")
    walk.log_in(trader.user)
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        walk.open("/market/")
        expect(page.locator(".primary-nav [aria-current]")).to_have_text("Market")
        stops = ["Skip to the content", "Meterport", "Home", "Usage", "Sharing", "Market"]
        for name in [*stops, "Account"]:
            page.keyboard.press("Tab")
            expect(focused).to_have_text(name)
            expect(focused).to_be_in_viewport()
            expect(focused).to_have_css("outline-width", "3px")
        page.keyboard.press("Enter")
        for name in ("Alerts", "Privacy", "Login and security", "Log out"):
            page.keyboard.press("Tab")
            expect(focused).to_have_text(name)
            expect(focused).to_be_in_viewport(ratio=1)
        assert faults(page) == []
        page.keyboard.press("Escape")
        expect(menu).to_be_hidden()
        expect(focused).to_have_text("Account")

    page.emulate_media(media="print", color_scheme="dark")
    expect(page.locator(".primary-nav")).to_be_hidden()
    expect(page.locator("html")).to_have_css("background-color", "rgb(255, 255, 255)")
    expect(page.locator("h1")).to_have_css("color", "rgb(27, 33, 43)")


def test_the_bar_on_a_phone_never_covers_the_focus(walk, trader):
    page = walk.page
    page.set_viewport_size(PHONE)
    walk.log_in(trader.user)
    walk.open(f"/market/schedule/{trader.query}")
    bar = page.locator(".primary-nav").bounding_box()["y"]
    page.locator("table input").first.focus()
    for _ in range(24):
        page.keyboard.press("Tab")
        box = page.locator(":focus").bounding_box()
        assert box["y"] + box["height"] <= bar


def test_the_accessibility_check_can_fail(page):
    def show(body):
        page.set_content(f"<html lang=en><title>A</title><main>{body}</main>")

    tiny = "<button style='width:9px;height:9px;padding:0' aria-label=a></button>"
    in_the_dark = "<style>@media (prefers-color-scheme: dark) { p { color: #ddd } }</style><p>Faint"
    show("<p>Sound")
    assert_accessible(page)
    for body, fault in [
        ("<input>", "label"),
        (tiny * 2, "target-size"),
        (in_the_dark, "color-contrast"),
        ("<p style='width:400px'>Wide", "wider than the window"),
    ]:
        show(body)
        with pytest.raises(AssertionError, match=fault):
            assert_accessible(page)


def test_the_policy_allows_nothing_inline_and_no_other_site(client, db):
    policy = client.get("/developers/")["Content-Security-Policy"]
    allowed = {name: rest for name, *rest in map(str.split, policy.split(";"))}
    assert allowed.pop("default-src") == ["'self'"]
    assert set(allowed.pop("img-src")) == {"'self'", "data:"}
    assert {"base-uri", "object-src", "frame-src", "frame-ancestors"} <= allowed.keys()
    assert all(sources == ["'none'"] for sources in allowed.values())
