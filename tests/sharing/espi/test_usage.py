import gzip

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from tests import feeds
from tests.factories import RECEIVED, instant, run, store
from tests.sharing.espi.pulling import (
    MIDNIGHTS,
    VALUES,
    document,
    kinds,
    links,
    pages,
    texts,
    usage_feed,
    values,
)
from usage.series.periods import DAY, HOUR
from usage.sharing.espi import subscription
from usage.sharing.models import AccessLogEntry


def test_a_subscription_is_streamed_logged_and_named_like_openade(home):
    client, pk = home.grant(scope="FB=1_3_4_5")
    response = client.get(home.at.resource(pk))
    root = usage_feed(response)
    assert response.streaming
    assert values(root) == VALUES
    assert AccessLogEntry.objects.values_list("route", "readings").get() == ("Green Button", 12)
    [point_id] = feeds.texts(feeds.chunks(client)[0], "ServiceDeliveryPoint/ID")
    assert home.at.usage_point(pk, point_id) in links(root, "self")
    zipped = client.get(home.at.resource(pk), headers={"Accept-Encoding": "gzip"})
    assert gzip.decompress(zipped.getvalue()).count(b"<IntervalReading>") == 12


def test_slices_make_the_same_blocks(home, monkeypatch):
    store(home.point, run("2026-03-07T06:00", HOUR, range(71)), measure=RECEIVED)
    client, pk = home.grant()
    whole = usage_feed(client.get(home.at.resource(pk)))
    monkeypatch.setattr(subscription, "_READINGS_AT_ONCE", 1)
    sliced = usage_feed(client.get(home.at.resource(pk)))
    assert values(sliced) == values(whole) == [*VALUES, *range(71)]
    assert links(sliced, "self") == links(whole, "self")


def test_every_link_leads_to_its_resource(home):
    home.bill()
    client, pk = home.grant()
    entries = usage_feed(client.get(home.at.resource(pk))).findall("{*}entry")
    assert len(entries) == 8
    for entry in entries:
        [own], [up] = links(entry, "self"), links(entry, "up")
        item = document(client.get(own))
        assert item.tag == entry.tag
        assert texts(item, "id") == texts(entry, "id")
        assert values(item) == values(entry)
        assert own in links(document(client.get(up)), "self")
        assert client.get(own + "0").status_code == 404
    [point] = links(entries[0], "self")
    batch = point.replace("/Subscription/", "/Batch/Subscription/")
    assert values(usage_feed(client.get(batch))) == VALUES
    assert kinds(document(client.get(f"{point}/ElectricPowerQualitySummary"))) == []
    for missing in (f"{point}/MeterReading/1/IntervalBlock", f"{point}%00/MeterReading"):
        assert client.get(missing).status_code == 404


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"published-min": MIDNIGHTS[1], "published-max": MIDNIGHTS[2]}, VALUES[4:8]),
        ({"published-min": "2026-01-07T05:59:58.5Z", "published-max": "2999-01-01"}, VALUES[4:]),
        ({"published-max": instant(MIDNIGHTS[1]), "depth": "2"}, VALUES[:4]),
        ({"published-max": "2026-01-06"}, VALUES[:4]),
        ({"published-min": "9" * 18}, []),
        ({"published-max": "0001-01-02"}, []),
        ({"published-min": MIDNIGHTS[1], "published-max": MIDNIGHTS[1]}, []),
        ({"updated-max": "2026-05-01"}, []),
    ],
)
def test_a_window_gives_the_whole_blocks_that_overlap_it(home, query, expected):
    client, pk = home.grant()
    root = usage_feed(client.get(home.at.resource(pk), query))
    assert values(root) == expected
    assert "UsagePoint" in kinds(root)
    assert ("MeterReading" in kinds(root)) == bool(expected)
    assert values(usage_feed(home.client.get(home.at.bulk, query))) == expected
    assert sum(AccessLogEntry.objects.values_list("readings", flat=True)) == 2 * len(expected)


def test_a_window_inside_a_month_long_reading_gives_it(home):
    store(home.point, run("2025-10-01T05:00", 31 * DAY, [900]))
    client, pk = home.grant()
    query = {"published-min": "2025-10-20", "published-max": "2025-10-21"}
    assert values(usage_feed(client.get(home.at.resource(pk), query))) == [900]


@pytest.mark.parametrize(
    "query",
    [
        "published-min=All",
        "updated-max=03/01/2016",
        "published-min=2026-02-01&published-max=2026-01-01",
        "max-results=abc",
        "start-index=0",
        "depth=%00",
        "since=1",
    ],
)
def test_a_bad_parameter_is_named(home, query):
    client, pk = home.grant()
    response = client.get(f"{home.at.resource(pk)}?{query}")
    assert response.status_code == 400
    assert response.json()["parameter"] in query


def test_numbered_pages_add_up_to_the_feed(home):
    client, pk = home.grant()
    for reader, url in ((client, home.at.resource(pk)), (home.client, home.at.bulk)):
        found = pages(reader, url, {"max-results": 3})
        roots = [document(response) for response in found]
        assert [len(kinds(root)) for root in roots] == [3, 3, 1]
        assert [value for root in roots for value in values(root)] == VALUES
        assert links(roots[0], "next")[0] in found[0]["Link"]
        assert "Meterport-Cursor" not in found[-1]


def test_a_correction_comes_as_its_whole_block(home):
    client, pk = home.grant()
    readers = [(client, home.at.resource(pk)), (home.client, home.at.bulk)]
    cursors = [reader.get(url)["Meterport-Cursor"] for reader, url in readers]
    home.correct("2026-01-06T12:00", 99)
    for (reader, url), cursor in zip(readers, cursors, strict=True):
        assert values(usage_feed(reader.get(url, {"updated-min": "2026-06-10"}))) == [5, 99, 7, 8]
        response = reader.get(url, {"since": cursor})
        assert values(usage_feed(response)) == [5, 99, 7, 8]
        assert values(usage_feed(reader.get(url, {"since": response["Meterport-Cursor"]}))) == []


def test_a_bill_alone_is_news(home):
    client, pk = home.grant()
    for amount, (reader, url) in enumerate(
        [(client, home.at.resource(pk)), (home.client, home.at.bulk)]
    ):
        cursor = reader.get(url)["Meterport-Cursor"]
        home.bill(amount=amount)
        response = reader.get(url, {"since": cursor})
        assert texts(usage_feed(response), "billLastPeriod") == [str(amount)]
        later = reader.get(url, {"since": response["Meterport-Cursor"]})
        assert "UsageSummary" not in kinds(usage_feed(later))


@pytest.mark.parametrize(("scope", "count"), [("usage", 1), ("FB=4_16", 1), ("FB=4_5", 0)])
def test_bills_need_consent_and_come_when_issued_in_the_window(home, scope, count):
    home.bill()
    client, pk = home.grant(scope=scope)
    for reader, url in ((client, home.at.resource(pk)), (home.client, home.at.bulk)):
        for start, expected in (("2026-02-10", count), ("2026-02-11", 0)):
            root = usage_feed(reader.get(url, {"published-min": start}))
            assert kinds(root).count("UsageSummary") == expected


def test_one_authorisation_lends_no_history_to_the_bills_of_another(home):
    home.bill()
    home.grant(scope="FB=4_5")
    home.grant(scope="FB=4_16", history_start="2026-01-06")
    root = usage_feed(home.client.get(home.at.bulk))
    assert values(root) == VALUES
    assert "UsageSummary" not in kinds(root)


def test_daily_totals_tell_nothing_finer_in_any_window(home):
    home.correct("2026-01-06T12:00", 106)
    client, pk = home.grant(daily_only=True)
    for reader, url in ((client, home.at.resource(pk)), (home.client, home.at.bulk)):
        for hour in ("07", "13", "21"):
            for name, day in (("published", "01-06"), ("updated", "06-20")):
                query = {
                    f"{name}-{end}": f"2026-{day}T{hour}:0{n}:00Z"
                    for n, end in enumerate(["min", "max"])
                }
                root = usage_feed(reader.get(url, query))
                assert values(root) == [126]
                assert set(texts(root, "duration")) == {"86400"}
                assert {text[10:] for text in texts(root, "updated")[1:]} == {"T05:00:00Z"}


def test_bulk_comes_in_chunks_whose_queries_do_not_grow_with_customers(home, settings):
    def queries():
        home.client.get(home.at.bulk)
        with CaptureQueriesContext(connection) as made:
            home.client.get(home.at.bulk).getvalue()
        return len(made)

    home.bill()
    home.grant()
    few = queries()
    for number in range(8):
        tenancy = feeds.household(f"other-{number}")
        store(tenancy.point, run(MIDNIGHTS[0], HOUR, [100 + number]))
        feeds.share(home.party, tenancy)
    assert queries() <= few

    settings.FEED_CHUNK_READINGS = 4
    found = pages(home.client, home.at.bulk)
    roots = [usage_feed(response) for response in found]
    assert [value for root in roots for value in values(root)] == [*VALUES, *range(100, 108)]
    assert sum(kinds(root).count("UsageSummary") for root in roots) == 1
    assert ["Meterport-Cursor" in one for one in found[-2:]] == [False, True]
