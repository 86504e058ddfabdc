import re
from datetime import timedelta

import pytest
import time_machine
from django.test import Client
from icalendar import Calendar

from market.models import CalendarLink
from market.schedules.versions import save_schedule
from tests.factories import at, make_customer, make_user, run
from tests.market_factories import make_market, make_party
from tests.market_orders import NOW, place

PAGE = "/market/calendar/"


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(NOW, tick=False) as traveller:
        yield traveller


@pytest.fixture
def user(db, client):
    user = make_user()
    client.force_login(user)
    return user


@pytest.fixture
def bakery(user):
    market, solar = make_market(time_zone="America/Chicago"), make_party("solar")
    bakery = make_party("bakery", customer=make_customer(user=user))
    place(market, solar, "sell", 20, 1250)
    place(market, bakery, "buy", 12, 1250)
    place(market, make_party("mill"), "buy", 8, 1250)
    return bakery


def make_link(client):
    return re.search(r'class="secret">([^<]+)<', client.post(PAGE).text)[1]


def events(link):
    return {str(one["summary"]): one for one in Calendar.from_ical(Client().get(link).text).events}


def plan(party, *kwh):
    hours = run("2027-03-02", 3600, kwh, exponent=3)
    save_schedule(party, [hours], period=hours.period, origin="typed", sender="test", now=NOW)


def test_the_feed_has_the_partys_own_trades_and_schedule(client, bakery):
    plan(bakery, 5, 5, 0, -2)
    link = make_link(client)
    found = {summary: (one.start, one.end) for summary, one in events(link).items()}
    assert found == {
        "Bought 12 kWh at 12.50 cents/kWh": (at("2027-03-02T00:00"), at("2027-03-02T01:00")),
        "Planned: use 10 kWh": (at("2027-03-02T00:00"), at("2027-03-02T02:00")),
        "Planned: supply 2 kWh": (at("2027-03-02T03:00"), at("2027-03-02T04:00")),
    }
    text = Client().get(link).text
    assert "DTSTART:20270302T000000Z" in text
    assert "solar" not in text.lower()


def test_an_event_keeps_its_uid_until_it_leaves_the_period(client, bakery, clock):
    plan(bakery, 5)
    before = [one["uid"] for one in events(make_link(client)).values()]
    plan(bakery, 6)
    link = make_link(client)
    assert [one["uid"] for one in events(link).values()] == before
    assert len(set(before)) == 2
    clock.shift(timedelta(days=16))
    assert not events(link)


def test_the_secret_is_shown_once_and_not_stored(client, bakery):
    secret = make_link(client).rpartition("/")[2].removesuffix(".ics")
    assert secret not in client.get(PAGE).text + str(CalendarLink.objects.values().get())


@pytest.mark.parametrize(
    "end",
    [
        lambda client, user: client.post(PAGE),
        lambda client, user: client.post(f"{PAGE}revoke/"),
        lambda client, user: user.delete(),
        lambda client, user: type(user).objects.update(is_active=False),
        lambda client, user: user.customers.clear(),
    ],
    ids=["replaced", "revoked", "login deleted", "login closed", "login unlinked"],
)
def test_a_link_ends(client, bakery, user, end):
    bakery.customer.users.add(make_user("partner@example.com"))
    link = make_link(client)
    assert Client().get(link).status_code == 200
    end(client, user)
    assert Client().get(link).status_code == 404


def test_a_party_that_has_left_can_still_revoke(client, bakery):
    link = make_link(client)
    bakery.status = "cancelled"
    bakery.save()
    client.post(f"{PAGE}revoke/")
    assert Client().get(link).status_code == 404


def test_nobody_else_can_make_a_link(bakery):
    assert Client().post(PAGE).url.startswith("/accounts/login/")
    assert not CalendarLink.objects.exists()
