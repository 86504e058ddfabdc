import csv
import json

import pytest

from tests.factories import run, store
from tests.feeds import bearer, household, share
from tests.sharing.flow import register
from usage.sharing.api import queries
from usage.sharing.models import AccessLogEntry, PersonalToken

URL = "/api/v1/usage"


@pytest.fixture
def home(db):
    """March 2026 by the hour, in which the 8th has 23, and then two hours of April."""
    tenancy = household(time_zone="America/Chicago")
    qualities = ["estimated"] + [""] * 744
    hours = run("2026-03-01T06:00", 3600, [100] * 745, qualities=qualities)
    store(tenancy.point, hours, channel="=serial")
    return tenancy


def client_of(tenancy, **terms):
    party = register()[0]
    return bearer(party, share(party, tenancy, **terms))


def get(client, url=URL, **query):
    response = client.get(url, query or None)
    assert response.status_code == 200, response.content
    return json.loads(response.getvalue())


def readings(client, **query):
    return get(client, **query)["points"][0]["series"][0]["readings"]


def test_readings_are_exact_marked_and_logged(home):
    first, second = readings(client_of(home), start="2026-03-01", end="2026-03-01T02:00:00-06:00")
    assert first == {
        "start": "2026-03-01T00:00:00-06:00",
        "end": "2026-03-01T01:00:00-06:00",
        "value": "0.1",
        "estimated": True,
        "quality": ["estimated"],
    }
    assert not second["estimated"]
    assert AccessLogEntry.objects.get().readings == 2


@pytest.mark.parametrize(
    ("query", "expected"),
    [
        ({"resolution": "day", "start": "2026-03-07", "end": "2026-03-09"}, ["2.4", "2.3"]),
        ({"resolution": "PT12H", "start": "2026-03-08", "end": "2026-03-09"}, ["1.2", "1.1"]),
        ({"resolution": "P1W", "end": "2026-03-17"}, ["16.7", "16.8"]),
        ({"resolution": "P1M"}, ["74.3"]),
        ({"resolution": "month", "partial": "true"}, ["74.3", "0.2"]),
        ({"resolution": "year"}, []),
    ],
)
def test_resampling_follows_the_local_calendar(home, query, expected):
    assert [one["value"] for one in readings(client_of(home), **query)] == expected


def test_a_sum_carries_its_doubts(home):
    months = readings(client_of(home), resolution="month", partial="true")
    assert [one["quality"] for one in months] == [["estimated"], ["incomplete"]]


def test_daily_totals_only_holds_for_partial_sums(home):
    client = client_of(home, daily_only=True)
    assert readings(client, resolution="day", partial="true", start="2026-04-01") == []
    point = get(client, "/api/v1/points")["points"][0]
    assert point["series"][0]["daily_only"]
    assert "never split" in client.get(URL, {"point": point["id"], "resolution": "PT1H"}).text


def test_csv_is_safe_and_names_a_channel_only_with_the_account_scope(home):
    response = client_of(home, scope="usage account").get(URL, headers={"Accept": "text/csv"})
    rows = list(csv.DictReader(response.getvalue().decode().splitlines()))
    assert (len(rows), rows[0]["channel"], rows[0]["value"]) == (745, "'=serial", "0.1")
    assert b"serial" not in client_of(home).get(URL, {"format": "csv"}).getvalue()


@pytest.mark.parametrize(
    "query",
    ["start=yesterday", "end=0001-01-02", "resolution=PT7H", "format=xml", "point=%00", "from=1"],
)
def test_a_bad_parameter_is_named(home, query):
    response = client_of(home).get(f"{URL}?{query}")
    assert (response.status_code, response.json()["parameter"]) == (400, query.partition("=")[0])


def test_large_answers_are_paged_or_refused(home, monkeypatch):
    party, other = register()[0], household("c2")
    store(other.point, run("2026-03-01T06:00", 3600, [1] * 745))
    ids = {share(party, one).points.get().opaque_id for one in (home, other, other)}
    client = bearer(party)
    monkeypatch.setattr(queries, "MOST_READINGS", 1000)
    first = get(client, resolution="day")
    last = get(client, first["next"])
    assert [point["id"] for point in first["points"] + last["points"]] == sorted(ids)
    assert ("resolution=day" in first["next"], last["next"]) == (True, None)
    monkeypatch.setattr(queries, "MOST_READINGS", 100)
    assert "bring start and end closer" in client.get(URL).json()["detail"]


def test_a_personal_token_from_making_to_revoking(home, client):
    client.force_login(home.agreement.customer.users.get())
    token = client.post("/sharing/tokens/", {"name": "Script"}).context["token"]
    assert token not in str(PersonalToken.objects.values()) + client.get("/sharing/").text
    script = type(client)(headers={"Authorization": f"Bearer {token}"})
    assert len(readings(script, point=home.point.mrid)) == 745
    assert "Last used" in client.get("/sharing/").text

    revoke = f"/sharing/tokens/{PersonalToken.objects.get().pk}/revoke/"
    stranger = type(client)()
    stranger.force_login(household("c2").agreement.customer.users.get())
    assert [one.post(revoke).status_code for one in (stranger, client)] == [404, 302]
    assert script.get(URL).status_code == 401
