import re
from datetime import timedelta
from pathlib import Path

import pytest
from django.db import transaction
from django.urls import reverse
from django.utils import timezone
from lxml import etree

from tests.factories import NOW, at, make_user, run, store
from tests.feeds import bearer, household, parse, share, values
from tests.samples import shared
from tests.sharing.flow import register
from tests.subscriptions.receiving import listening, resources
from usage.models import Tenancy, UsageSummary
from usage.series.periods import HOUR, Period
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import Notification, OutboxEntry
from usage.sharing.notifications import delivery, outbox
from usage.sharing.notifications.gathering import gather
from usage.sharing.notifications.receivers import attempts_of, set_receiver
from usage.sharing.operations import revoke_authorisation, set_suspended
from usage.storage.signals import bills_changed
from usage.storage.sources import recording

pytestmark = pytest.mark.django_db

SITE = "https://meters.example"


@pytest.fixture
def listen(party, inbox, settings):
    """Starts the third party listening, and gives a function for the URLs that it is next sent."""
    settings.METERPORT_URL = SITE

    def start(style="greenbutton"):
        receiver = set_receiver(party, url=inbox.url, style=style, now=timezone.now())

        def told(now=None):
            now = now or timezone.now()
            gather(now=now)
            delivery.deliver(receiver.pk, clock=lambda: now)
            assert inbox.requests.qsize() <= 1
            if inbox.requests.empty():
                return []
            told.headers, told.body = inbox.requests.get()
            return resources(told.body)

        return told

    return start


def espi_schema():
    files = {"http://www.w3.org/XML/1998/namespace": "xml", "http://naesb.org/espi": "espi"}
    imports = "".join(
        f'<import namespace="{space}" schemaLocation="{shared(f"schemas/espi/{name}.xsd")}"/>'
        for space, name in files.items()
    )
    wrapper = f'<schema xmlns="http://www.w3.org/2001/XMLSchema">{imports}</schema>'
    return etree.XMLSchema(etree.fromstring(wrapper))


def window(party, authorisation, first, last):
    days = f"published-min={first}T06:00:00Z&published-max={last}T06:00:00Z"
    return f"{Addresses(party).resource(authorisation.pk)}?{days}"


def test_an_openade_url_gives_what_changed(party, home, listen):
    share(party, home)
    told = listen("openade")
    assert told() == []
    store(home.point, run("2020-01-01T05:00-06:00", HOUR, [7000]))
    (url,) = told()
    assert values(parse(bearer(party).get(url.removeprefix(SITE)).getvalue())) == [7]
    assert told() == []


def test_changes_are_merged_into_one_valid_batch_list(party, home, listen):
    authorisation, told = share(party, home), listen()
    for day in ("03", "05"):
        store(home.point, run(f"2020-01-{day}T05:00-06:00", HOUR, [1]))
        gather(now=timezone.now())
    assert told() == [window(party, authorisation, "2020-01-03", "2020-01-06")]
    espi_schema().assertValid(etree.fromstring(told.body))


def test_many_are_named_by_the_bulk_url(party, home, listen, monkeypatch):
    monkeypatch.setattr("usage.sharing.notifications.news.MOST_NAMED", 1)
    share(party, home), share(party, home)
    told = listen()
    store(home.point, run("2020-02-01", HOUR, [1]))
    assert told() == [Addresses(party).bulk]


def test_the_manuals_check_accepts_only_a_true_signature(party, home, listen):
    manual = (Path(__file__).parents[2] / "docs/subscriptions.md").read_text()
    exec(re.search(r"```python\n(import base64.*?)```", manual, re.S)[1], names := {})
    told, is_genuine = listen(), names["is_genuine"]
    share(party, home)
    told()
    secret = party.receiver.secret
    assert is_genuine(secret, told.headers, told.body)
    assert not is_genuine(secret, told.headers, told.body + b" ")
    share(party, home)
    assert told(timezone.now() + timedelta(minutes=6))
    assert not is_genuine(secret, told.headers, told.body)


def test_nothing_is_told_that_may_not_be_read(party, home, listen):
    Tenancy.objects.update(start=at("2020-01-01T00:00-06:00"))
    authorisation, told = share(party, home, daily_only=True), listen()
    store(household("c2").point, run("2020-01-01", HOUR, [1] * 48))
    store(home.point, run("2019-12-31T00:00-06:00", HOUR, [1] * 24))
    store(home.point, run("2020-01-03T00:00-06:00", HOUR, [1] * 23))
    assert told() == []
    store(home.point, run("2020-01-03T23:00-06:00", HOUR, [1]))
    assert told() == [window(party, authorisation, "2020-01-03", "2020-01-04")]


def test_bills_are_told(party, home, listen):
    authorisation, told = share(party, home), listen()
    month = Period.between(at("2020-01-01T06:00"), at("2020-02-01T06:00"))
    with recording(name="bills", now=NOW) as source:
        bills_changed.send(UsageSummary, source=source, bills=[(home.point_id, month)])
    assert told() == [window(party, authorisation, "2020-01-01", "2020-02-01")]


@pytest.mark.parametrize("ending", ["revocation", "expiry", "move-out"])
def test_a_grant_and_its_end_are_told(party, home, listen, ending):
    told, end = listen(), timezone.now() + timedelta(days=1)
    authorisation = share(party, home, expires_at=end if ending == "expiry" else None)
    url = Addresses(party).authorization(authorisation.pk)
    assert told() == [url, window(party, authorisation, "2020-01-01", "2020-01-03")]
    if ending == "revocation":
        revoke_authorisation(authorisation, now=end)
    elif ending == "move-out":
        Tenancy.objects.update(end=end)
    assert told(end) == [url]
    assert told(end) == []


def test_news_waits_out_a_suspension(party, home, listen):
    share(party, home)
    told = listen("openade")
    set_suspended(party, suspended=True)
    store(home.point, run("2020-02-01", HOUR, [1]))
    assert told() == []
    set_suspended(party, suspended=False)
    assert len(told()) == 1


def test_the_outbox_is_part_of_the_changes_transaction(home, listen):
    assert not OutboxEntry.objects.exists()  # Nobody listened when the home's readings came.
    listen()
    with transaction.atomic():
        store(home.point, run("2020-02-01", HOUR, [1] * 100))
        assert OutboxEntry.objects.count() == 1
        transaction.set_rollback(True)
    assert not OutboxEntry.objects.exists()


def test_failures_are_retried_then_given_up_for_staff_to_see(party, home, listen, inbox, client):
    told, inbox.status, ids = listen(), 503, set()
    share(party, home)
    now = timezone.now()
    for delay in (*delivery.DELAYS, 10**6):
        assert told(now)
        ids.add((told.headers["webhook-id"], told.body))
        assert not told(now + timedelta(seconds=delay - 1))
        now += timedelta(seconds=delay)
    assert len(ids) == 1
    assert [one.status for one in attempts_of(party)] == [503] * 11

    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    page, failed = reverse("admin:sharing_notification_changelist"), Notification.objects.get()
    assert failed.state == "failed"
    for url in (page, f"{page}{failed.pk}/change/"):
        assert "It answered 503" in client.get(url).text
    client.post(page, {"action": "retry", "_selected_action": failed.pk})
    inbox.status = 204
    assert told()
    assert Notification.objects.get().state == "delivered"


def test_staff_can_set_a_receiver(party, client):
    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    page, form = (
        reverse("admin:sharing_receiver_add"),
        {"third_party": party.pk, "style": "openade"},
    )
    assert "must start with https" in client.post(page, form | {"url": "http://a.example/"}).text
    client.post(page, form | {"url": "https://a.example/"})
    change = reverse("admin:sharing_receiver_change", args=[party.receiver.pk])
    assert party.receiver.secret in client.get(change).text


@pytest.mark.django_db(transaction=True)
def test_a_stalled_receiver_holds_up_nobody(party, inbox):
    inbox.drips, other, now = True, register()[0], timezone.now()
    message = {"topic": "Trade", "body": "{}", "content_type": "application/json", "now": now}
    set_receiver(party, url=inbox.url, now=now)
    outbox.post(party, **message)
    (stalled,) = delivery.start_senders(now=now)
    inbox.requests.get(timeout=60)
    with listening() as healthy:
        set_receiver(other, url=healthy.url, now=now)
        outbox.post(other, **message)
        (sender,) = delivery.start_senders(now=now)
        sender.join()
        headers, body = healthy.requests.get_nowait()
    assert (headers["Content-Type"], body) == ("application/json", b"{}")
    assert stalled.is_alive()
    inbox.released.set()
    stalled.join()
