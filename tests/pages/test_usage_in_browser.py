from playwright.sync_api import expect

from tests.factories import PASSWORD, make_customer, make_point, make_user, move_in, run, store
from usage.series.periods import HOUR


def test_log_in_pick_a_point_and_go_from_a_month_to_an_hour_on_a_phone(live_server, page):
    user = make_user()
    customer = make_customer(user=user)
    move_in(customer, make_point("shed"))
    house = make_point("Usage/01 & 2", name="<b>House</b>", time_zone="America/Chicago")
    move_in(customer, house)
    store(house, run("2026-01-01T00:00-06:00", HOUR, list(range(24)) * 31, exponent=3))

    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(live_server.url)
    page.get_by_label("Email").fill(user.email)
    page.get_by_label("Password").fill(PASSWORD)
    page.get_by_role("button", name="Log in").click()
    page.get_by_role("link", name="<b>House</b>").click()
    expect(page.locator(".totals")).to_contain_text("8,556 kWh")

    plot = page.locator(".u-over")
    plot.click()  # In the middle of the month.
    expect(page.get_by_role("heading", name="Fri 16 January 2026")).to_be_visible()
    plot.hover(position={"x": plot.bounding_box()["width"] * 18.5 / 24, "y": 50})
    expect(page.locator(".readout")).to_have_text("18:00 to 19:00 · Used 18 kWh")

    page.get_by_text("Show as a table").click()
    expect(page.get_by_role("row")).to_have_count(25)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
