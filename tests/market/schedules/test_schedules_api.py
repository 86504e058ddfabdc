import io

import pytest
from django.test import Client

from tests.factories import at, make_customer, make_point, make_user, move_in, run, store
from tests.feeds import bearer, share
from tests.market_factories import make_agent, make_market, make_party, trading_token
from usage.sharing.models import AccessLogEntry

URL = "/api/v1/schedules"
HOUR = {"start": "2016-11-06T01:00:00-06:00", "end": "2016-11-06T02:00:00-06:00"}


def client_of(party):
    return Client(headers={"Authorization": f"Bearer {trading_token(party)}"})


@pytest.fixture
def bakery(db):
    make_market(time_zone="America/Chicago")
    return client_of(make_party())


def send(client, value):
    return client.post(URL, {"intervals": [HOUR | {"value": value}]}, "application/json")


def test_json_goes_in_and_each_format_comes_out(bakery):
    response = send(bakery, 0.1)
    assert (response.status_code, response.json()["total"]) == (201, "0.1")
    assert b'"value": "0.1", "ending": "02:00", "repeated": true' in bakery.get(URL).getvalue()
    assert b"<value1>0.0001</value1>" in bakery.get(URL, {"format": "tmschedule"}).getvalue()
    file = io.BytesIO(bakery.get(URL, {"format": "csv"}).getvalue())
    assert bakery.post(URL, {"file": file}).json()["total"] == "0.1"


def test_old_versions_are_kept_for_their_own_party_only(bakery):
    first = send(bakery, "1")
    second = send(bakery, "2").json()["id"]
    listed = bakery.get(f"{URL}/versions").json()["versions"]
    assert [version["total"] for version in listed] == ["2", "1"]
    assert bakery.get(f"{URL}/versions", {"before": second}).json()["versions"] == listed[1:]
    assert b'"value": "1"' in bakery.get(first["Location"]).getvalue()
    rival = client_of(make_party("rival"))
    assert rival.get(first["Location"]).status_code == 404
    assert rival.get(f"{URL}/versions").json() == {"versions": []}
    assert b'"intervals": []' in rival.get(URL).getvalue()


def test_a_pending_party_cannot_send(db):
    assert send(client_of(make_party(status="pending")), 1).status_code == 403


@pytest.mark.parametrize(
    "query", [{"of": "x"}, {"format": "x"}, {"party": "rival"}, {"end": "0001-01-02"}]
)
def test_a_bad_parameter_is_named(bakery, query):
    response = bakery.get(URL, query)
    assert response.status_code == 400
    assert next(iter(query)) in response.json()["detail"]


def test_a_refused_body_saves_nothing(bakery):
    assert send(bakery, "lots").json() == {"detail": "intervals[0].value: 'lots' is not a number"}
    assert bakery.get(f"{URL}/versions").json() == {"versions": []}


def test_a_delegate_reads_delivery_by_its_own_consent_and_is_logged(db):
    customer, agent = make_customer(user=make_user()), make_agent()
    party, tenancy = make_party(customer=customer), move_in(customer, make_point())
    party.measurement_points.create(tenancy=tenancy, joined_at=at("2000-01-01"))
    store(tenancy.point, run("2020-01-01", 43200, [1000, 2000]))
    client = bearer(agent, share(agent, tenancy, scope="usage trade", daily_only=True))
    rows = client.get(URL, {"of": "delivery", "format": "csv"}).getvalue().decode().splitlines()
    assert rows[1:] == ["2020-01-01T00:00:00+00:00,2020-01-02T00:00:00+00:00,3,kWh"]
    assert AccessLogEntry.objects.get().readings == 1
    party.measurement_points.create(tenancy=move_in(customer, make_point("unshared")))
    assert client.get(URL, {"of": "delivery"}).status_code == 403


def test_openapi_describes_the_routes(client, db):
    paths = client.get("/api/schema/", {"format": "json"}).json()["paths"]
    assert paths[URL].keys() == {"get", "post"}
    assert paths[f"{URL}/versions"]["get"]["security"] == [{"bearerToken": []}]
