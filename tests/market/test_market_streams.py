import io

import pytest
import time_machine
from django.test import Client

from market.prices import import_prices
from market.quoting import Quotation, create_quote
from market.schedules.importing import import_schedule
from market.schedules.versions import current_schedule
from tests.factories import instant
from tests.market_factories import make_agent, make_market, make_party, trading_token
from tests.market_orders import NOW, START, place
from tests.streams import assert_valid, context, parsed, stream, values
from usage.formats.errors import Refusal
from usage.formats.streams.binding import bind
from usage.formats.streams.names import SCHEMA
from usage.series.periods import ALL_TIME, HOUR
from usage.sharing.operations import issue_access_token


@pytest.fixture(autouse=True)
def market(db):
    with time_machine.travel(NOW, tick=False):
        yield make_market(time_zone="America/Chicago")


@pytest.fixture
def bakery():
    return make_party("bakery")


@pytest.fixture
def solar():
    return make_party("solar")


def get(party, kind, **query):
    headers = {"Authorization": f"Bearer {trading_token(party)}"}
    return Client().get(f"/streams/v1/{kind}", query, headers=headers)


def intervals(party, kind, **query):
    xml = get(party, kind, **query).getvalue()
    assert_valid(xml)
    return [one for each in parsed(xml) for one in bind(each)]


def send(party, xml):
    data = io.BytesIO(xml.encode() if isinstance(xml, str) else xml)
    return import_schedule(data, party=party, name="plan.xml", sender="test", now=NOW)


def test_a_party_gets_its_own_position(market, bakery, solar):
    place(market, solar, "sell", 12)
    place(market, bakery, "buy", 12)
    for party, kwh in ((bakery, "12"), (solar, "-12")):
        (held,) = [one for one in intervals(party, "positions") if one.payload["value"] != "0"]
        assert (held.start, held.payload["value"], held.payload["unit"]) == (START, kwh, "kWh")


def test_a_private_quote_reaches_only_its_two_parties(market, bakery, solar):
    terms = Quotation(
        mrid="q", start=START, duration=HOUR, prices=[1250], quantities=[3], side="sell"
    )
    create_quote(market, solar, terms, counterparty=bakery, now=NOW)
    (one,) = intervals(bakery, "quotes")
    shown = [one.payload[name] for name in ("value", "currency", "quantity", "unit", "party")]
    assert shown == ["0.125", "USD", "3", "kWh", "solar"]
    assert not intervals(make_party("mill"), "quotes")
    assert not intervals(bakery, "quotes", start="2027-03-05")


def test_staff_import_a_quote_stream(market):
    def publish(header):
        xml = stream(*values("0.125", "-0.01"), kind="quote", header=header)
        import_prices(io.BytesIO(xml.encode()), market=market, point=None, now=NOW)

    with pytest.raises(Refusal, match="market's is USD"):
        publish('unit="kWh" currency="EUR"')
    publish('unit="kWh" currency="USD"')
    assert market.quotes.get().prices == [1250, -100]


def test_a_schedule_goes_in_and_comes_out(bakery, solar):
    assert send(bakery, stream(*values(1500, "", "-0.5"), kind="schedule")).total * 2 == 2999
    found = [(one.start, one.payload["value"]) for one in intervals(bakery, "schedule")]
    assert found == [(START, "1.5"), (START + 2 * HOUR, "-0.0005")]
    assert not intervals(solar, "schedule")
    send(solar, get(bakery, "schedule").getvalue())
    assert [run.total * 2 for run in current_schedule(solar, ALL_TIME)] == [3000, -1]


def test_the_market_bequeaths_its_zone_to_a_schedule(bakery):
    imported = send(bakery, stream(*values(1), kind="schedule", start="2027-03-02T00:00:00"))
    assert imported.version.period.start == instant("2027-03-02T06:00:00Z")


@pytest.mark.parametrize(
    ("xml", "cause"),
    [
        (stream(*values(1)), "import_usage"),
        (stream(*values(1), kind="schedule", header='unit="MW"'), "Wh, kWh or MWh"),
        (context(*[stream(*values(1), kind="schedule")] * 2), "overlaps"),
        (context(), "no interval"),
    ],
    ids=["usage", "power", "overlap", "empty"],
)
def test_a_bad_schedule_is_refused(bakery, xml, cause):
    with pytest.raises(Refusal, match=cause):
        send(bakery, xml)
    assert not bakery.schedule_versions.exists()


@pytest.mark.parametrize(
    ("query", "status"),
    [
        ({"start": "soon"}, 400),
        ({"end": "2028-01-01"}, 400),
        ({"start": "9999-12-30"}, 400),
        ({"market": "\0"}, 404),
    ],
)
def test_a_bad_query_is_refused(bakery, query, status):
    assert get(bakery, "positions", **query).status_code == status


@pytest.mark.parametrize("kind", ["positions", "quotes", "schedule"])
def test_a_token_must_trade_for_a_party(client, kind):
    url = f"/streams/v1/{kind}"
    assert client.get(url).status_code == 401
    agent = make_party(agent=make_agent()).agent
    for third_party, scope in ((agent, "usage"), (make_agent("Other"), "trade")):
        token = issue_access_token(third_party=third_party, scope=scope, now=NOW)
        assert client.get(url, headers={"Authorization": f"Bearer {token}"}).status_code == 403


def test_anybody_may_have_the_schema(client):
    assert client.get("/streams/v1/payloads.xsd").content == SCHEMA.read_bytes()
