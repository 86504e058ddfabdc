import re
from urllib.parse import urlsplit

import pytest
import time_machine
from django.db import connection
from django.test import Client
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.accessibility import assert_accessible
from tests.alerts.homes import HIGH, USUAL, home, read
from tests.factories import NOW, make_user
from tests.mailbox import delivered
from usage.alerts.checking import check
from usage.alerts.models import Subscription
from usage.alerts.unsubscribing import path_for
from usage.models import Tenancy

pytestmark = pytest.mark.django_db


@pytest.fixture
def user(client):
    client.force_login(found := make_user())
    return found


def switched_on():
    return {f"{one.tenancy_id}-{one.kind}" for one in Subscription.objects.all()}


def test_only_ones_own_switches_that_the_page_showed_are_set(client, user):
    power, water = home(user, kind=None), home(user, "w", kind=None, commodity="water")
    elsewhere, theirs = home(user, "next page"), home(make_user("b@example.com"), "theirs")
    before = {f"{elsewhere.pk}-high_day", f"{theirs.pk}-high_day"}
    text = client.get("/alerts/").text
    assert text.count('type="checkbox"') == 4
    assert text.count(" checked") == 1
    assert "14 full days" in text
    assert "every two hours" in text
    assert "theirs" not in text
    leak = f"{water.pk}-constant_flow"
    wrong = [f"{power.pk}-constant_flow", f"{theirs.pk}-high_day", "\0", "9" * 30]
    client.post("/alerts/", {"shown": [leak, *wrong], "on": [leak, *wrong]})
    assert switched_on() == before | {leak}
    assert Subscription.objects.count() == 3
    client.post("/alerts/", {"shown": [leak, *wrong]})
    assert switched_on() == before


def test_unsubscribing_needs_a_post_and_a_true_link_but_no_login(user):
    home(user)
    other = home(user, "p2")
    link = path_for(Subscription.objects.earliest("pk"))
    visitor = Client(enforce_csrf_checks=True)
    assert "Switch it off" in visitor.get(link).text
    for forged in (link[:-2] + "/", re.sub(r"-\d+-", f"-{other.pk}-", link, count=1)):
        assert visitor.post(forged).status_code == 404
    assert Subscription.objects.count() == 2
    for _ in range(2):
        assert "This alert is off" in visitor.post(link, {"List-Unsubscribe": "One-Click"}).text
    assert switched_on() == {f"{other.pk}-high_day"}


@time_machine.travel(NOW)
def test_alerts_are_listed_in_fixed_queries_and_only_while_they_are_ones_own(client):
    client.force_login(user := make_user())
    counts = []
    for names in ("a", "bcd"):
        for name in names:
            read(home(user, name), [USUAL] * 15 + [HIGH])
        check(now=NOW)
        with CaptureQueriesContext(connection) as queries:
            text = client.get("/alerts/").text
        counts.append(len(queries))
    assert counts[0] == counts[1]
    assert text.count("You used 36 kWh") == 4
    assert "14 full days" not in text
    Tenancy.objects.update(end=NOW.replace(month=5))
    text = client.get("/alerts/").text
    assert "You used" not in text
    assert "No meter to watch" in text


@pytest.mark.sqlite_only
def test_on_by_keyboard_then_off_from_the_email(live_server, page, client, user):
    tenancy = home(user, kind=None, commodity="water", name="Rose Cottage")
    today = timezone.now().replace(hour=0, minute=0, second=0, microsecond=0)
    read(tenancy, [[3] * 24] * 2, until=today)
    cookies = [
        {"name": k, "value": v.value, "url": live_server.url} for k, v in client.cookies.items()
    ]
    page.context.add_cookies(cookies)
    page.goto(f"{live_server.url}/alerts/")
    page.get_by_label("A day far above normal").focus()
    for key in ("Tab", "Space", "Tab", "Enter"):
        page.keyboard.press(key)
    page.get_by_text("Your alerts are saved").wait_for()
    (email,) = delivered()
    page.reload()
    assert page.get_by_text("Water ran for 48 hours").is_visible()
    assert_accessible(page)

    page.context.clear_cookies()
    page.goto(live_server.url + urlsplit(email.extra_headers["List-Unsubscribe"][1:-1]).path)
    assert_accessible(page)
    page.get_by_role("button", name="Switch it off").press("Enter")
    page.get_by_text("This alert is off").wait_for()
    assert switched_on() == set()
