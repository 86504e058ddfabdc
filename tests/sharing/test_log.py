"""The log of reads, as customers are told it."""

from datetime import date, timedelta
from zoneinfo import ZoneInfo

import pytest

from tests.factories import DELIVERED, at, run, store
from tests.feeds import USAGE_URL, bearer
from usage.sharing.espi.addresses import Addresses
from usage.sharing.models import AccessLogEntry
from usage.sharing.wording import describe_days


def sentences(flow, consent, **query):
    log = flow.browser.get(f"/sharing/{consent.pk}/", query).context["log"]
    return log, [sentence for _, reads in log.days for _, sentence in reads]


def test_it_says_what_was_given_rather_than_what_was_asked_for(flow):
    store(flow.tenancy.point, run("2026-03-01T00:00-06:00", 900, [1] * 672))
    consent = flow.grant(
        measures=[DELIVERED], history_start=date(2026, 2, 1), scope="usage account"
    )
    api, espi = bearer(flow.third_party, consent), Addresses(flow.third_party, "http://testserver")
    for url in (USAGE_URL, "/api/v1/usage", espi.resource(consent.pk)):
        api.get(url).getvalue()
    api.get(espi.customer_resource(consent.pk)).getvalue()
    api.get(USAGE_URL, {"start": "2030-01-01T00:00:00Z"}).getvalue()
    page = flow.browser.get(f"/sharing/{consent.pk}/?page=1")
    assert [sentence for _, sentence in page.context["reads"]] == [
        "Advice checked and was given no readings.",
        "Advice read your name, address and account number.",
        *["Advice read your electricity use for 1 to 7 March 2026, 672 readings from Shop."] * 3,
    ]


def test_a_poll_every_minute_is_two_lines_a_local_day(flow):
    consent, midnight = flow.grant(), at("2026-03-08T00:00-06:00")  # Of a 23-hour day.

    def poll(moment, found):
        given = {"given_start": midnight, "given_end": moment + timedelta(minutes=1)}
        own = {"point_ids": [flow.tenancy.point_id], **given} if found else {}
        return AccessLogEntry(
            authorisation=consent, read_at=moment, route="OpenADE", readings=found, **own
        )

    AccessLogEntry.objects.bulk_create(
        [poll(midnight - timedelta(days=40), 0)]
        + [poll(midnight + timedelta(minutes=n), int(n % 15 == 0)) for n in range(23 * 60 + 2)]
    )
    log, told = sentences(flow, consent)
    assert told[2:] == [
        "Advice checked 1,288 times and was given no readings.",
        "Advice read your electricity use 92 times for 8 March 2026, 92 readings from Shop.",
    ]
    assert (log.newer, log.older) == (None, date(2026, 1, 27))
    log, told = sentences(flow, consent, to=log.older)
    assert (len(told), log.older) == (1, None)
    assert len(sentences(flow, consent, to=log.newer)[1]) == 4
    assert "1,380 requests" in flow.browser.get(f"/sharing/{consent.pk}/?day=2026-03-08").text
    front = flow.browser.get("/sharing/").text
    assert (front.count("was given no readings"), front.count("read your electricity")) == (1, 3)
    for bad in ("0001-01-01", "9999-12-31", "\0"):
        for name in ("to", "day"):
            assert flow.browser.get(f"/sharing/{consent.pk}/", {name: bad}).status_code == 200


@pytest.mark.parametrize(
    ("start", "end", "words"),
    [
        ("2026-03-01T06:00", "2026-03-01T06:00", "1 March 2026"),
        ("2026-02-28T06:00", "2026-03-02T06:01", "28 February to 2 March 2026"),
        ("2026-01-01T05:00", "2026-01-02T06:00", "31 December 2025 to 1 January 2026"),
    ],
)
def test_days_are_local_and_inclusive(start, end, words):
    assert describe_days(at(start), at(end), ZoneInfo("America/Chicago")) == words
