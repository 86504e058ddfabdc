import json
from datetime import timedelta
from itertools import pairwise

import pytest
import requests
from django.contrib.auth import authenticate
from django.core.management import CommandError, call_command
from django.utils import timezone

from market.models import Party, Transaction
from market.trading.queries import open_tenders
from portal.accounts.models import User
from portal.console.dashboard import dashboard
from portal.demo.models import Demo
from portal.demo.operations import fill_demo
from tests.factories import DELIVERED, RECEIVED, at, make_point, make_user, run, store, stored
from usage.access import readable
from usage.branding.current import current_brand
from usage.intake.models import Submission
from usage.models import Customer, ReplacedBlock, ServiceDeliveryPoint, Tenancy
from usage.series.periods import DAY, to_instant
from usage.sharing.models import CustomerAuthorisation, ThirdParty
from usage.sharing.operations import revoke_authorisation
from usage.sharing.tokens import caller_for_token

START = at("2026-03-07T18:20")  # The clocks go forward the next night.
COTTAGE = "demo-cottage-electricity"


@pytest.fixture
def short_history(db, monkeypatch):
    monkeypatch.setattr("portal.demo.readings.HISTORY_DAYS", 2)
    monkeypatch.setattr("portal.demo.trading.HISTORY_DAYS", 0)


def readings_at(mrid):
    point = ServiceDeliveryPoint.objects.get(mrid=mrid)
    return {series.measure: readings for series, readings in stored(point).items()}


def shared_points(logins, now):
    caller = caller_for_token(logins.third_party.access_token, now=now)
    return {access.series.point.mrid for access in readable(caller, now=now)}


def test_two_believable_years(db):
    fill_demo(now=START)
    cottage = readings_at(COTTAGE)
    taken, given = cottage[DELIVERED], cottage[RECEIVED]
    assert {reading.duration for reading in taken} == {900}
    assert taken[-1].end == to_instant(at("2026-03-07T18:15"))
    assert taken[-1].end - taken[0].start > 730 * DAY
    assert sum(a.end != b.start for a, b in pairwise(taken)) == 1
    assert {reading.quality for reading in taken} == {"", "estimated"}
    assert 2500 < sum(reading.quantity for reading in taken) / 2000 < 8000  # kWh a year.
    assert not any(a.value and b.value for a, b in zip(taken, given, strict=True))
    exporting_hours_utc = {reading.start % DAY // 3600 for reading in given if reading.value}
    assert 18 in exporting_hours_utc
    assert not exporting_hours_utc & set(range(2, 10))

    old, new = Tenancy.objects.filter(point__mrid="demo-flat-electricity").order_by("pk")
    assert old.end == new.start
    assert ServiceDeliveryPoint.objects.get(mrid=COTTAGE).installations.count() == 2


def test_a_week_of_trading_that_a_rerun_does_not_repeat(short_history, monkeypatch):
    monkeypatch.setattr("portal.demo.trading.HISTORY_DAYS", 7)
    logins = fill_demo(now=START)
    assert [market.engine for market in logins.markets] == ["order_book", "auction"]
    for market in logins.markets:
        trades = Transaction.objects.filter(instrument__market__mrid=market.id)
        assert trades.earliest("traded_at").traded_at < START - timedelta(days=7)
        assert trades.latest("traded_at").traded_at <= START
    assert Party.objects.get(customer__mrid="demo").sales.exists()
    assert open_tenders(now=START).latest("expires_at").expires_at < START + timedelta(hours=6)
    count = Transaction.objects.count()
    fill_demo(now=START)
    assert Transaction.objects.count() == count


def test_running_again_tops_up_and_keeps_the_logins(short_history):
    first = fill_demo(now=START)
    later = START + timedelta(days=2)
    second = fill_demo(now=later)
    assert (second.customer, second.staff) == (first.customer, first.staff)
    assert second.third_party.client_secret == first.third_party.client_secret
    assert (second.traders, second.markets) == (first.traders, first.markets)
    assert (CustomerAuthorisation.objects.count(), ThirdParty.objects.count()) == (1, 8)
    assert not ReplacedBlock.objects.exists()
    for series, readings in stored().items():
        if series.point.mrid == "demo-workshop-electricity":
            continue  # The silent one.
        assert [r.start for r in readings[1:]] == [r.end for r in readings[:-1]]
        assert 0 <= to_instant(later) - readings[-1].end < readings[-1].duration


def test_running_again_spares_imported_readings_and_does_not_share_new_points(short_history):
    fill_demo(now=START)
    store(ServiceDeliveryPoint.objects.get(mrid=COTTAGE), run("2026-03-08", 900, [987_654]))
    agreement = Customer.objects.get(mrid="demo").agreements.get()
    real = make_point("real")
    real.tenancies.create(agreement=agreement)
    store(real, run("2026-03-01", 900, [1]))

    later = START + timedelta(days=1)
    assert shared_points(fill_demo(now=later), later) == {COTTAGE, "demo-cottage-gas"}
    assert max(reading.quantity for reading in readings_at(COTTAGE)[DELIVERED]) == 987_654


def test_running_again_mends_the_ways_in(short_history):
    fill_demo(now=START)
    revoke_authorisation(CustomerAuthorisation.objects.get(), now=START)
    ThirdParty.objects.update(suspended=True)
    User.objects.update(is_active=False, password="!")
    logins = fill_demo(now=START)
    assert COTTAGE in shared_points(logins, START)
    assert authenticate(email=logins.staff.email, password=logins.staff.password).is_superuser


def test_the_console_has_work_to_show(short_history):
    fill_demo(now=START)
    shown = dashboard(User.objects.get(is_staff=True), now=START)
    assert {tile.title: tile.count for tile in shown["tiles"] if tile.count} == {
        "Failed imports": 1,
        "Silent meters": 1,
        "Unassigned points": 1,
        "Third parties awaiting approval": 1,
        "Parties awaiting approval": 1,
        "Privacy requests": 1,
    }
    assert "lots" in Submission.objects.get().report["error"]["cause"]
    assert all("made up" in row.name for row in [current_brand(), *ThirdParty.objects.all()])


def test_passwords_differ_between_installations(short_history):
    first = fill_demo(now=START)
    assert first.customer.password != first.staff.password
    assert Demo(started_at=START).secret(first.customer.email)[:20] != first.customer.password


@pytest.mark.parametrize("make_real_data", [make_point, make_user])
def test_refuses_an_installation_with_real_data(db, make_real_data):
    make_real_data()
    with pytest.raises(CommandError, match="holds real data"):
        call_command("demo", "--no-serve")
    assert not Demo.objects.exists()
    assert not Customer.objects.exists()


def test_serves_with_only_the_logins_on_standard_output(installation):
    url = installation.start("demo", "--json")
    client = json.loads(installation.server_output)["third_party"]
    pull = requests.get(
        f"{url}/openade/v1/usage",
        params={"start": f"{timezone.now() - timedelta(days=1):%Y-%m-%dT%H:%M:%SZ}"},
        headers={"Authorization": f"Bearer {client['access_token']}"},
    )
    assert "IntervalReading" in pull.text
    token = requests.post(
        f"{url}/oauth/token/",
        data={"grant_type": "client_credentials"},
        auth=(client["client_id"], client["client_secret"]),
    )
    assert token.status_code == 200
