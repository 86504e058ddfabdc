import gzip
import zlib
from datetime import date, timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from tests.factories import RECEIVED, at, run, store
from tests.feeds import USAGE_URL, bearer, chunks, household, next_url, parse, share, texts, values
from tests.sharing.flow import register
from usage.formats.openade import writer
from usage.models import MeterAsset, MeterInstallation
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure
from usage.sharing import page_tokens
from usage.sharing.models import AccessLogEntry
from usage.sharing.operations import revoke_authorisation

pytestmark = pytest.mark.django_db


@pytest.fixture
def party():
    return register()[0]


@pytest.fixture
def home():
    tenancy = household(time_zone="America/Chicago")
    store(tenancy.point, run("2020-01-01T00:00-06:00", HOUR, range(1000, 1096)))
    return tenancy


@pytest.fixture
def api(party, home):
    return bearer(party, share(party, home))


def test_gives_and_logs_the_readings_that_start_in_the_window(api):
    response = api.get(USAGE_URL + "?start=2020-01-01T07:30:00+01:00&end=2020-01-01T08:00:00.5Z")
    assert AccessLogEntry.objects.get().readings == 2
    assert response["Cache-Control"] == "no-store"
    assert values(parse(response.getvalue())) == [Decimal("1.001"), Decimal("1.002")]


def test_a_bare_date_is_midnight_utc_and_an_empty_window_a_document(api):
    assert len(values(chunks(api, end="2020-01-02", start="", since="")[0])) == 18
    (empty,) = chunks(api, start="2021-01-01")
    assert values(empty) == []
    assert len(texts(empty, "ServiceDeliveryPoint/ID")) == 1


def test_a_client_with_no_authorisations_gets_an_empty_document(party):
    assert [len(root) for root in chunks(bearer(party))] == [0]


@pytest.mark.parametrize(
    ("query", "name"),
    [
        ("start=yesterday", "start"),
        ("start=2020-01-01T00:00:00", "start"),
        ("end=2020-02-30", "end"),
        ("end=%00", "end"),
        ("start=2020-01-02&end=2020-01-01", "end"),
        ("start=2020-01-02&start=2020-01-01", "start"),
        ("since=abc", "since"),
        ("page=%C3%A9", "page"),
    ],
)
def test_a_bad_parameter_is_named(api, query, name):
    response = api.get(f"{USAGE_URL}?{query}", headers={"Accept": "application/xml"})
    assert (response.status_code, response.json()["parameter"]) == (400, name)


def test_times_beyond_any_reading_are_harmless(api):
    assert len(values(chunks(api, start="0001-01-01T00:00:00+23:00", end="9999-12-30")[0])) == 96
    assert not values(chunks(api, start="9999-12-31T23:59:59Z")[0])


@pytest.mark.parametrize(
    ("accepted", "zipped"), [("br, gzip", True), ("gzip;q=0.5", True), ("gzip;q=0", False)]
)
def test_gzip_on_request(api, accepted, zipped):
    response = api.get(USAGE_URL, headers={"Accept-Encoding": accepted, "Accept": "text/csv"})
    body = response.getvalue()
    assert ("Content-Encoding" in response) == zipped
    assert "Accept-Encoding" in response["Vary"]
    assert len(values(parse(gzip.decompress(body) if zipped else body))) == 96


def test_a_stream_that_fails_never_looks_whole(api, monkeypatch):
    monkeypatch.setattr("usage.exporting.sending._PIECE", 1)
    monkeypatch.setattr(writer, "_reading_type", lambda *_: 1 / 0)
    unzip, body = zlib.decompressobj(31), []
    with pytest.raises(ZeroDivisionError):
        body.extend(map(unzip.decompress, api.get(USAGE_URL, HTTP_ACCEPT_ENCODING="gzip")))
    assert not unzip.eof
    assert b"</EnergyUsageInformation>" not in b"".join(body)


def test_leaves_out_what_openade_cannot_say(api, home):
    demand = Measure.from_key("electricity-demand-delivered-W")
    reactive = Measure.from_key("electricity-energy-delivered-VArh")
    for measure in (demand, reactive):
        store(home.point, run("2020-01-01", HOUR, [5]), measure=measure)
    assert texts(chunks(api)[0], "unit") == ["Wh", "VArh"]


def test_names_only_the_meters_of_the_tenancy(api, home):
    home.start = at("2020-01-02")
    home.save()
    for mrid, start, end in [("old", None, home.start), ("new", home.start, None)]:
        meter = MeterAsset.objects.create(mrid=mrid)
        MeterInstallation.objects.create(meter=meter, point=home.point, start=start, end=end)
    (meter_id,) = texts(chunks(api)[0], "MeterAsset/ID")
    assert meter_id not in ("old", "new")


def test_overlapping_authorisations_give_each_reading_once(party, home):
    expiry = timezone.now().replace(microsecond=0) + timedelta(days=9)
    share(party, home, daily_only=True)
    share(party, home, history_start=date(2020, 1, 3), expires_at=expiry)
    (root,) = chunks(bearer(party))
    assert len(values(root)) == 2 + 48
    assert sum(values(root)) * 1000 == sum(range(1000, 1096))
    assert len(texts(root, "validityInterval/start")) == 2
    assert [at(text) for text in texts(root, "validityInterval/end")] == [expiry]


@pytest.mark.parametrize("budget", [1, 50, 100, 200, 400])
@pytest.mark.parametrize("points", [1, 2, 500])
def test_chunks_add_up_to_the_whole(party, home, settings, budget, points):
    store(home.point, run("2020-01-01T00:00-06:00", HOUR, range(96)), measure=RECEIVED)
    share(party, home)
    for number in range(3):
        other = household(f"other{number}")
        store(other.point, run("2020-01-01", HOUR, range(number * 100, number * 100 + 60)))
        share(party, other, daily_only=number == 1)
    api, window = bearer(party), {"start": "2020-01-01T09:00:00Z", "end": "2020-01-04"}
    (whole,) = chunks(api, **window)
    settings.FEED_CHUNK_READINGS, settings.FEED_CHUNK_POINTS = budget, points
    parts = chunks(api, **window)
    assert sorted(value for part in parts for value in values(part)) == sorted(values(whole))
    assert all(len(values(part)) <= max(budget, 48) for part in parts)
    assert all(len(texts(part, "ServiceDeliveryPoint/ID")) <= points for part in parts)
    assert texts(parts[0], "direction") == ["delivered", "received"]


def test_two_years_of_quarter_hours_fit_one_chunk(party):
    tenancy = household()
    store(tenancy.point, run("2020-01-01", 900, [1] * 731 * 96))
    response = bearer(party, share(party, tenancy)).get(USAGE_URL)
    assert "Link" not in response
    assert response.getvalue().count(b"<value>") == 731 * 96


def test_a_page_token_is_only_a_position(party, home, settings):
    settings.FEED_CHUNK_READINGS, settings.METERPORT_URL = 24, "https://meters.example"
    other = household("other")
    store(other.point, run("2019-01-01", HOUR, [7000]))
    first, _ = share(party, home), share(party, other)
    url = next_url(bearer(party).get(USAGE_URL))
    assert url.startswith("https://meters.example/openade/v1/usage?page=")
    assert bearer(register(name="Rival")[0]).get(url).status_code == 400
    assert bearer(party).get(url + "&start=2020-01-01").status_code == 400
    revoke_authorisation(first, now=timezone.now())
    assert values(parse(bearer(party).get(url).getvalue())) == [7]


@pytest.mark.parametrize("budget", [96, 200, 300, 400, 500])
def test_cuts_tell_a_daily_only_caller_nothing_finer(party, settings, budget):
    """Two homes with the same daily totals, from readings of other lengths and other last hours."""
    settings.FEED_CHUNK_READINGS = budget
    seen = []
    for name, duration, count in [("a", HOUR, 72 + 2), ("b", 900, 288 + 80)]:
        tenancy = household(name, time_zone="America/Chicago")
        store(tenancy.point, run("2020-01-01T00:00-06:00", duration, [duration] * count))
        api = bearer(party, share(party, tenancy, daily_only=True))
        response, pages = api.get(USAGE_URL, {"start": "2020-01-01T13:00:00Z"}), []
        while "Link" in response:
            position = page_tokens.unseal(party, next_url(response).split("=")[1])[1]
            pages.append((values(parse(response.getvalue())), position.start))
            response = api.get(next_url(response))
        seen.append([*pages, (values(parse(response.getvalue())), None)])
    assert seen[0] == seen[1]
    assert [value for page, _ in seen[0] for value in page] == [Decimal(DAY) / 1000] * 2


def test_queries_do_not_grow_with_customers(party):
    counts = []
    for numbers in (range(2), range(2, 20)):
        for number in numbers:
            tenancy = household(f"c{number}")
            store(tenancy.point, run("2020-01-01", HOUR, [1] * 24))
            share(party, tenancy, daily_only=bool(number % 2))
        api = bearer(party)
        with CaptureQueriesContext(connection) as queries:
            (root,) = chunks(api)
        assert len(texts(root, "MeterReading/ID")) == numbers.stop
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_serves_the_schema_to_anybody(client):
    assert b"reconstruction" in client.get("/openade/v1/schema.xsd").content
