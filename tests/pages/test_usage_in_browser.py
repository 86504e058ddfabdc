from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from tests.accessibility import PHONE, assert_accessible
from tests.bills import bill, store_bills
from tests.factories import PASSWORD, make_customer, make_point, make_user, move_in, run, store
from usage.series.periods import HOUR

pytestmark = pytest.mark.sqlite_only


def test_from_home_through_a_month_to_an_hour_and_a_download(live_server, page):
    user = make_user()
    customer = make_customer(user=user)
    move_in(customer, shed := make_point("shed"))
    lately = (timezone.now() - timedelta(days=40)).date()
    store(shed, run(lately.isoformat(), HOUR, [500] * 24 * 41))
    house = make_point("Usage/01 & 2", name="<b>House</b>", time_zone="America/Chicago")
    move_in(customer, house)
    store(house, run("2026-01-01T00:00-06:00", HOUR, list(range(24)) * 31, exponent=3))
    store_bills(house, bill("2026-01-01", "2026-01-31", tariff="Flat"))

    page.goto(live_server.url)
    page.get_by_label("Email").fill(user.email)
    page.get_by_label("Password").first.fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.get_by_text("so far in").first).to_be_visible()
    assert_accessible(page)

    page.get_by_role("link", name="<b>House</b>", exact=True).press("Enter")
    expect(page.locator(".totals")).to_contain_text("8,556 kWh")
    assert_accessible(page)

    page.set_viewport_size(PHONE)
    page.locator(".heat svg").click()  # In the middle of the month.
    expect(page.get_by_role("heading", name="Fri 16 January 2026")).to_be_visible()
    page.get_by_role("link", name="Year", exact=True).press("Enter")
    page.wait_for_url("**view=year**")
    expect(page.locator(".u-over")).to_be_visible()
    for key in ("ArrowRight", "Enter"):
        page.locator(".plot").press(key)
    page.wait_for_url("**view=month**")
    plot = page.locator(".u-over")
    plot.click()
    page.wait_for_url("**view=day&date=2026-01-16")
    plot.hover(position={"x": plot.bounding_box()["width"] * 18.5 / 24, "y": 50})
    expect(page.locator(".readout")).to_have_text("18:00 to 19:00 · Used 18 kWh")

    page.get_by_text("Show as a table").press("Enter")
    page.wait_for_url("**table=1")
    page.get_by_role("link", name="Previous day").press("Enter")
    expect(page.get_by_role("heading", name="Thu 15 January 2026")).to_be_visible()
    expect(page.get_by_role("row")).to_have_count(26)
    assert_accessible(page)

    with page.expect_download() as download:
        page.get_by_role("link", name="Excel (xlsx)").press("Enter")
    assert download.value.suggested_filename.endswith("2026-01-15_2026-01-15.xlsx")
    page.get_by_label("From").fill("2025-12-01")
    page.get_by_role("button", name="Download My Data").press("Enter")
    expect(page.get_by_role("heading", name="Some data is missing")).to_be_visible()
    assert_accessible(page)


_NOTE_WHAT_FITS = """
const fillText = CanvasRenderingContext2D.prototype.fillText;
window.fits = {};
CanvasRenderingContext2D.prototype.fillText = function (text, x, y) {
  fits[text] = x + this.measureText(text).actualBoundingBoxRight <= this.canvas.width;
  fillText.call(this, text, x, y);
};
"""


def test_the_last_label_of_a_25_hour_day_fits_a_phone(live_server, page):
    user = make_user()
    move_in(make_customer(user=user), point := make_point(time_zone="America/Chicago"))
    store(point, run("2025-11-02T00:00-05:00", HOUR, range(25)))
    page.add_init_script(_NOTE_WHAT_FITS)
    page.set_viewport_size(PHONE)
    page.goto(f"{live_server.url}/usage/?view=day&date=2025-11-02")
    page.get_by_label("Email").fill(user.email)
    page.get_by_label("Password").first.fill(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator(".u-over")).to_be_visible()
    assert page.evaluate("fits['23:00']") is True
