from datetime import date, timedelta
from decimal import Decimal
from threading import Event, Thread

import pytest
from django.contrib.auth import get_user_model
from django.db import connection
from django.db.models import Max
from django.utils import timezone

from tests.factories import NOW, at, run, store
from tests.feeds import USAGE_URL, bearer, household, next_url, parse, share, texts, values
from tests.sharing.flow import register
from usage.editing.undo import undo
from usage.models import Source, Tenancy
from usage.series.periods import DAY, HOUR
from usage.sharing.models import AccessLogEntry, CustomerAuthorisation
from usage.sharing.operations import revoke_authorisation, set_suspended
from usage.storage.saving import save_runs
from usage.storage.sources import lock_points, recording

pytestmark = pytest.mark.django_db

WITHDRAWALS_URL = "/openade/v1/withdrawals"


class Subscriber:
    def __init__(self, party, authorisation=None):
        self.api, self.cursor = bearer(party, authorisation), ""

    def poll(self, between=lambda: None, **query):
        """The kWh that are new to it."""
        response = self.api.get(USAGE_URL, {"since": self.cursor, **query})
        self.chunks = [parse(response.getvalue())]
        while "Link" in response:
            assert "Meterport-Cursor" not in response
            between()
            response = self.api.get(next_url(response))
            self.chunks.append(parse(response.getvalue()))
        self.previous, self.cursor = self.cursor, response["Meterport-Cursor"]
        return [value for root in self.chunks for value in values(root)]

    def withdrawals(self):
        return self.api.get(WITHDRAWALS_URL, {"since": self.previous}).json()

    def withdrawn(self):
        return [(w["start"], w["end"], w["duration"]) for w in self.withdrawals()["withdrawn"]]


def subscribed(party, home, **terms):
    share(party, home, **terms)
    subscriber = Subscriber(party)
    subscriber.poll()
    return subscriber


def undo_last():
    undo(Source.objects.latest("pk"), sender="staff", now=NOW)


def test_gives_only_what_was_added_or_corrected(party, home):
    client = subscribed(party, home)
    assert client.poll() == []
    assert [len(root) for root in client.chunks] == [0]

    store(home.point, run("2020-01-01T05:00-06:00", HOUR, [1000, 7000]))
    store(home.point, run("2020-03-01T05:00-06:00", HOUR, [8000]))
    assert client.poll() == [7, 8]
    assert client.withdrawals() == {"withdrawn": [], "ended": []}
    assert client.poll() == []


def test_combines_with_a_window(party, home):
    client = subscribed(party, home)
    store(home.point, run("2020-02-01T00:00", HOUR, [2000, 3000, 4000]))
    assert client.poll(start="2020-02-01T01:00:00Z", end="2020-02-01T02:00:00Z") == [3]


def test_daily_only_gets_changed_whole_days(party, home):
    client = subscribed(party, home, daily_only=True)
    store(home.point, run("2020-01-02T05:00-06:00", HOUR, [7000]))
    store(home.point, run("2020-01-03T00:00-06:00", HOUR, [1000] * 23))
    assert client.poll() == [30]
    store(home.point, run("2020-01-03T23:00-06:00", HOUR, [2000]))
    assert client.poll() == [25]
    undo_last()
    assert client.poll() == []
    assert client.withdrawn() == [("2020-01-03T06:00:00Z", "2020-01-04T06:00:00Z", DAY)]


def test_a_new_authorisation_brings_its_history_once(party, home):
    other = household("c2")
    store(other.point, run("2019-01-01", HOUR, [5000]))
    client = subscribed(party, home)
    share(party, other)
    assert client.poll() == [5]
    assert client.poll() == []


@pytest.mark.parametrize(
    ("model", "narrow", "wide"),
    [
        (CustomerAuthorisation, {"history_start": date(2020, 1, 2)}, {"history_start": None}),
        (CustomerAuthorisation, {"daily_only": True}, {"daily_only": False}),
        (CustomerAuthorisation, {"measure_keys": []}, {"measure_keys": None}),
        (CustomerAuthorisation, {"expires_at": at("2020-01-02")}, {"expires_at": None}),
        (Tenancy, {"start": at("2020-01-02")}, {"start": None}),
        (Tenancy, {"end": at("2020-01-02")}, {"end": None}),
        (get_user_model(), {"is_active": False}, {"is_active": True}),
    ],
)
def test_a_reach_that_grew_brings_its_history(party, home, model, narrow, wide):
    client = subscribed(party, home)
    model.objects.update(**narrow)
    client.poll()
    model.objects.update(**wide)
    assert client.poll() == [1] * 48
    assert client.poll() == []


def test_a_reach_that_shrank_brings_nothing(party, home):
    client = subscribed(party, home)
    Tenancy.objects.update(end=timezone.now() + timedelta(days=9))
    assert client.poll() == []


def test_a_suspension_loses_nothing(party, home):
    client = subscribed(party, home)
    set_suspended(party, suspended=True)
    store(home.point, run("2020-02-01", HOUR, [2000]))
    set_suspended(party, suspended=False)
    assert client.poll() == [2]


def test_a_cursor_from_one_customers_token_skips_nothing_of_another(party, home):
    other = household("c2")
    store(other.point, run("2019-01-01", HOUR, [5000]))
    everybody, one = subscribed(party, other), Subscriber(party, share(party, home))
    one.poll()
    everybody.cursor = one.cursor
    assert everybody.poll() == [5]


def test_a_cursor_is_bound_to_its_client(party, home):
    cursor = subscribed(party, home).cursor
    for url in (USAGE_URL, WITHDRAWALS_URL):
        response = bearer(register()[0]).get(url, {"since": cursor})
        assert (response.status_code, response.json()["parameter"]) == (400, "since")
    assert bearer(party).get(WITHDRAWALS_URL).json()["parameter"] == "since"


def test_a_change_during_a_pull_comes_in_the_next(party, home, settings):
    settings.FEED_CHUNK_READINGS = 24
    share(party, home)
    client = Subscriber(party)
    first_hour = run("2020-01-01T00:00-06:00", HOUR, [9000])
    assert client.poll(between=lambda: store(home.point, first_hour)) == [1] * 48
    assert client.poll() == [9]

    store(home.point, run("2020-01-01T00:00-06:00", HOUR, [2000] * 72))
    assert client.poll() == [2] * 72
    assert len(client.chunks) == 3


def test_an_undo_restores_and_withdraws(party, home):
    client = subscribed(party, home)
    store(home.point, run("2020-01-02T23:00-06:00", HOUR, [2000, 3000, 4000]))
    assert client.poll() == [2, 3, 4]
    ids = [texts(client.chunks[0], f"{n}/ID")[0] for n in ("ServiceDeliveryPoint", "MeterReading")]
    undo_last()
    assert client.poll() == [1]
    assert client.withdrawn() == [("2020-01-03T06:00:00Z", "2020-01-03T08:00:00Z", HOUR)]
    (entry,) = client.withdrawals()["withdrawn"]
    assert [entry["point"], entry["meter_reading"]] == ids


@pytest.mark.parametrize("channel", ["", "other"])
def test_a_total_is_withdrawn_under_finer_readings_and_comes_back(party, channel):
    home = household()
    store(home.point, run("2020-01-01", 30 * DAY, [900_000]))
    client = subscribed(party, home)
    store(home.point, run("2020-01-20", HOUR, [2000]), channel=channel)
    assert client.poll() == [2]
    assert client.withdrawn() == [("2020-01-01T00:00:00Z", "2020-01-31T00:00:00Z", 30 * DAY)]
    undo_last()
    assert client.poll() == [900]


def test_another_tenants_changes_are_not_told(party, home):
    Tenancy.objects.update(start=at("2020-01-01T00:00-06:00"))
    client = subscribed(party, home)
    store(home.point, run("2019-12-31T22:00-06:00", HOUR, [2000]))
    undo_last()
    assert (client.poll(), len(client.chunks[0]), client.withdrawn()) == ([], 0, [])


def test_ended_authorisations_are_listed(party, home):
    first = share(party, home)
    client = subscribed(party, home)
    (point,) = texts(client.chunks[0], "ServiceDeliveryPoint/ID")
    revoke_authorisation(first, now=NOW)
    client.poll()
    assert client.withdrawals()["ended"] == [{"point": point, "still_shared": True}]
    home.delete()
    client.poll()
    assert client.withdrawals()["ended"] == [{"point": point, "still_shared": False}]
    client.poll()
    assert client.withdrawals()["ended"] == []


def test_the_log_counts_each_reading_once_and_names_no_empty_point(party, home):
    recent, whole = share(party, home, history_start=date(2020, 1, 2)), share(party, home)
    quiet = household("c2")
    store(quiet.point, run("2019-01-01", HOUR, [1]))
    share(party, quiet)
    Subscriber(party).poll(start="2020-01-01")
    logged = AccessLogEntry.objects.values_list("authorisation", "readings", "point_ids")
    assert sorted(logged) == [(one.pk, 24, [home.point_id]) for one in (recent, whole)]


def in_thread(work):
    def call():
        try:
            work()
        finally:
            connection.close()

    thread = Thread(target=call)
    thread.start()
    return thread


@pytest.mark.postgres_only
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("naive", "later"), [(False, [2]), (True, [])])
def test_imports_that_commit_out_of_order(party, home, monkeypatch, naive, later):
    """A cursor that is the highest ID seen misses the import that began first and ended last."""
    if naive:
        monkeypatch.setattr(
            "usage.sharing.reach.latest_sequence",
            lambda: Source.objects.aggregate(last=Max("pk"))["last"],
        )
        monkeypatch.setattr(
            "usage.sharing.changes._sources",
            lambda since: Source.objects.filter(pk__gt=since.sequence),
        )
        monkeypatch.setattr("usage.sharing.reach.next_sequence", lambda: 0)
    other = household("c2")
    share(party, other)
    client, written, go_on = subscribed(party, home), Event(), Event()

    def slow_import():
        with recording(name="slow", now=NOW) as source:
            lock_points([home.point_id])
            save_runs({home.point.series.get(): [run("2020-02-01", HOUR, [2000])]}, source=source)
            written.set()
            go_on.wait(60)

    slow = in_thread(slow_import)
    try:
        assert written.wait(60)
        store(other.point, run("2020-02-01", HOUR, [3000]))
        assert client.poll() == [3]
    finally:
        go_on.set()
        slow.join()
    assert client.poll() == later


@pytest.mark.postgres_only
@pytest.mark.django_db(transaction=True)
def test_polling_among_concurrent_writers_misses_nothing(party, settings):
    settings.FEED_CHUNK_POINTS = 1
    homes, client, seen = [household(f"c{n}") for n in range(3)], Subscriber(party), set()

    def write(n):
        for hour in range(8):
            store(homes[n].point, run(f"2020-01-01T0{hour}:00", HOUR, [(10 * n + hour) * 1000]))
            if hour == n:
                share(party, homes[n])

    writers = [in_thread(lambda n=n: write(n)) for n in range(3)]
    while any(writer.is_alive() for writer in writers):
        seen.update(client.poll())
    seen.update(client.poll())
    assert seen == {Decimal(10 * n + hour) for n in range(3) for hour in range(8)}
