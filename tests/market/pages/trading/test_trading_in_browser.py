from datetime import timedelta

import pytest
from django.utils import timezone
from playwright.sync_api import expect

from market.settlement.issuing import issue_statement
from tests.factories import PASSWORD, store
from tests.market_visits import LONG, ORDINARY, Visit
from usage.series.periods import HOUR, format_instant

pytestmark = pytest.mark.sqlite_only


def table_of(visit, kwh):
    rows = [
        f"{format_instant(start)},{format_instant(start + HOUR)},{value},kWh"
        for start, value in zip(visit.starts, kwh, strict=True)
    ]
    text = "\n".join(["start,end,value,unit", *rows])
    return {"name": "plan.csv", "mimeType": "text/csv", "buffer": text.encode()}


def follow(page, name, role="link"):
    with page.expect_navigation():
        page.get_by_role(role, name=name, exact=True).click()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.parametrize(
    ("day", "third", "energy", "cost", "total"),
    [
        (ORDINARY, "03:00", "250 kWh", "$30.00", "25.20"),
        (LONG, "02:00 (repeated)", "260 kWh", "$31.20", "26.20"),
    ],
)
def test_from_a_schedule_to_a_statement(
    live_server, page, time_machine, day, third, energy, cost, total
):
    visit = Visit(day)
    time_machine.move_to(visit.now)
    kwh = [10, 10, 20] + [10] * (len(visit.starts) - 3)
    for hour in range(len(kwh)):
        visit.tender(visit.rival, "sell", 50, 1000, hour=hour)

    page.set_viewport_size({"width": 360, "height": 740})
    page.goto(f"{live_server.url}/market/schedule/upload/")
    page.get_by_label("Email").fill(visit.user.email)
    page.get_by_label("Password").fill(PASSWORD)
    follow(page, "Log in", "button")
    page.get_by_label("TmSchedule XML").set_input_files(table_of(visit, kwh))
    follow(page, "Upload", "button")
    expect(page.get_by_role("status")).to_have_text(f"Saved a schedule of {energy}.")

    follow(page, "See the day", "button")
    expect(page.locator(".market-chart canvas")).to_be_visible()
    follow(page, "Draft tenders for what is lacking", "button")
    expect(page.get_by_label(f"Amount, in kWh, ending {third}", exact=True)).to_have_value("20")
    page.get_by_label("One price for all").fill("12")
    follow(page, "Review", "button")
    follow(page, "Change", "button")
    follow(page, "Review", "button")
    expect(page.locator(".stats")).to_contain_text(f"The most you pay{cost}")
    follow(page, "Confirm", "button")
    page.reload()
    expect(page.get_by_role("link", name=f"Filled ({len(kwh)})", exact=True)).to_be_visible()
    assert visit.party.tenders.count() == len(kwh)

    time_machine.shift(timedelta(days=3))
    store(visit.point, visit.meter([10_000, 10_000, 22_000] + [10_000] * (len(kwh) - 3)))
    page.goto(f"{live_server.url}/market/day/{visit.query}")
    expect(page.locator("tbody tr")).to_have_count(len(kwh))
    cells = page.locator("tbody tr").nth(2).locator("th, td")
    expect(cells).to_have_text([third, "20", "20", "22", "2", "$0.20"])

    assert page.locator("table").bounding_box()["width"] <= 360

    issue_statement(visit.party, day, now=timezone.now())
    follow(page, "Statement for this day")
    expect(page.locator("main")).to_contain_text(total)
    expect(page.get_by_role("row").filter(has_text=third)).to_contain_text("22")
