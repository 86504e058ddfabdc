import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from market.cts import trees
from market.cts.bindings import JSON
from market.cts.durations import format_duration, parse_duration
from market.cts.payloads import EiReplyDelivery
from tests.factories import DELIVERED, RECEIVED, run, store
from tests.feeds import DELIVERY_URL, ask_delivery, bearer, household, share, streams_of
from tests.sharing.flow import register
from usage.series.periods import DAY, HOUR
from usage.series.units import Measure
from usage.sharing.models import AccessLogEntry

START = "2020-01-01T00:00:00Z"


class Trader:
    def __init__(self, terms=None, **point_fields):
        party, tenancy = register()[0], household(**point_fields)
        authorisation = share(party, tenancy, **terms or {})
        self.point, self.api = tenancy.point, bearer(party, authorisation)
        self.point_id = authorisation.points.get().opaque_id

    def ask(self, length, start=START, **fields):
        response = ask_delivery(self.api, self.point_id, start, length, **fields)
        (reply,) = response.json().values()
        code = reply.get("response", reply)["responseCode"]
        assert response.status_code == (200 if code == 206 else code)
        self.body = response.content
        return code, reply


@pytest.fixture
def trader(db):
    return Trader()


def test_net_flow_by_the_hour(trader):
    store(trader.point, run(START, 900, [100] * 8))
    store(trader.point, run(START, 900, [0] * 4 + [250] * 4), measure=RECEIVED)
    assert trader.ask("PT2H30M", duration="PT1H")[1] == {
        "response": {"responseCode": 200, "refId": "r-1"},
        "measurementPoint": trader.point_id,
        "boundingInterval": {"dtStart": START, "duration": "PT2H30M"},
        "delivered": {
            "resourceDesignator": 2,
            "streamStart": START,
            "streamIntervalDuration": "PT1H",
            "streamPayloadMantissa": 0,
            "streamIntervals": [
                {"uid": 0, "streamPayloadValue": 400},
                {"uid": 1, "streamPayloadValue": -600},
            ],
        },
    }
    assert AccessLogEntry.objects.values_list("route", "readings").get() == ("CTS Delivery", 2)
    assert streams_of(trader.ask("PT30M")[1]) == [[100, 100]]


def test_gaps_are_reported_and_never_filled(trader):
    store(trader.point, run(START, 900, [1] * 6), run("2020-01-01T03:00", 900, [2] * 8))
    code, reply = trader.ask("PT6H", duration="PT1H")
    assert (code, streams_of(reply)) == (206, [[4], [8, 8]])
    assert reply["furtherDelivered"][0]["streamStart"] == "2020-01-01T03:00:00Z"
    assert reply["missing"] == [
        {"dtStart": "2020-01-01T01:00:00Z", "duration": "PT2H"},
        {"dtStart": "2020-01-01T05:00:00Z", "duration": "PT1H"},
    ]
    read_back = trees.dump(JSON.decode(trader.body, EiReplyDelivery))
    assert JSON.write(read_back, EiReplyDelivery) == trader.body
    for start in ("2020-01-01T01:00:00Z", "2021-01-01T00:00:00Z"):
        code, reply = trader.ask("PT1H", start, duration="PT1H")
        assert (code, streams_of(reply)) == (404, [])


@pytest.mark.parametrize(
    ("start", "duration"),
    [(START, "PT5M"), (START, "PT20M"), ("2020-01-01T00:07:00Z", "PT1H")],
)
def test_a_reading_is_never_split(trader, start, duration):
    store(trader.point, run(START, 900, [1] * 12))
    code, reply = trader.ask("PT2H", start, duration=duration)
    assert (code, reply["supportedDurations"], streams_of(reply)) == (400, ["PT15M"], [])


def test_a_daily_total_fills_a_day_but_not_its_hours(trader):
    store(trader.point, run(START, HOUR, [1] * 24), run(START, DAY, [24, 50]))
    assert streams_of(trader.ask("PT48H", duration="PT24H")[1]) == [[24, 50]]
    code, reply = trader.ask("PT48H", duration="PT1H")
    assert (code, streams_of(reply)) == (206, [[1] * 24])


@pytest.mark.parametrize(
    ("scale", "mantissa", "expected"),
    [(None, -1, [5, 15, 25, -25]), (0, 0, [0, 2, 2, -2]), (-2, -2, [50, 150, 250, -250])],
)
def test_exact_unless_a_coarser_scale_is_asked_for(trader, scale, mantissa, expected):
    store(trader.point, run(START, HOUR, [5, 15, 25, -25], exponent=-1))
    reply = trader.ask("PT4H", quantityScale=scale)[1]
    assert reply["delivered"]["streamPayloadMantissa"] == mantissa
    assert streams_of(reply) == [expected]


def test_only_doubts_are_marked(trader):
    store(trader.point, run(START, HOUR, [1, 2], qualities=["validated", "estimated|validated"]))
    stream = trader.ask("PT2H")[1]["delivered"]["streamIntervals"]
    assert [one.get("quality") for one in stream] == [None, "estimated"]


def test_daily_totals_only(db):
    trader = Trader({"daily_only": True}, time_zone="America/Chicago")
    saturday, sunday = "2020-10-31T00:00:00-05:00", "2020-11-01T00:00:00-05:00"
    store(trader.point, run(saturday, 900, [1] * 4 * (24 + 25 + 24 + 3)))
    assert streams_of(trader.ask("PT24H", saturday, duration="PT24H")[1]) == [[96]]
    assert streams_of(trader.ask("PT25H", sunday, duration="PT25H")[1]) == [[100]]
    for start, length, duration, supported in [
        (saturday, "PT24H", "PT1H", ["PT24H"]),
        ("2020-10-31T09:00:00-05:00", "PT15M", "PT15M", ["PT24H"]),
        ("2020-10-31T01:00:00-05:00", "PT24H", "PT24H", ["PT24H", "PT25H"]),
        (saturday, "PT72H", "PT24H", ["PT24H", "PT25H"]),
    ]:
        code, reply = trader.ask(length, start, duration=duration)
        assert (code, reply["supportedDurations"], streams_of(reply)) == (400, supported, [])
    assert trader.ask("PT1H", "2020-11-03T00:00:00-06:00", duration="PT1H")[0] == 404


def test_says_which_directions_are_counted(db):
    trader = Trader({"measures": [DELIVERED]})
    store(trader.point, run(START, HOUR, [9]))
    store(trader.point, run(START, HOUR, [4]), measure=RECEIVED)
    reply = trader.ask("PT1H")[1]
    assert streams_of(reply) == [[9]]
    assert reply["response"]["responseDescription"].endswith("Counted: delivered.")


@pytest.mark.parametrize(
    ("key", "resource"), [("gas-energy-delivered-therm", 7), ("water-volume-delivered-gal", 5)]
)
def test_bills_for_gas_and_water(db, key, resource):
    measure = Measure.from_key(key)
    trader = Trader(commodity=measure.commodity)
    store(trader.point, run(START, 30 * DAY, [61]), measure=measure)
    reply = trader.ask("PT720H")[1]
    assert (reply["delivered"]["resourceDesignator"], streams_of(reply)) == (resource, [[61]])
    assert measure.unit in reply["response"]["responseDescription"]
    assert trader.ask("PT720H", resourceDesignator=2)[0] == 400
    assert trader.ask("PT1H", "2020-01-20T00:00:00Z")[1]["supportedDurations"] == ["PT720H"]


def test_not_yours_and_not_there_get_one_answer(trader):
    rival = share(register(name="Rival")[0], household("other")).points.get().opaque_id
    ids = [rival, trader.point.mrid, "nothing"]
    answers = [ask_delivery(trader.api, one, START, "PT1H") for one in ids]
    assert {(one.status_code, one.content) for one in answers} == {(404, answers[0].content)}


@pytest.mark.parametrize(
    ("fields", "named"),
    [
        ({"duration": "P1D"}, "EiRequestDelivery.duration"),
        ({"duration": "PT0S"}, "EiRequestDelivery.duration"),
        ({"duration": "PT999H"}, "longer than"),
        ({"duration": "PT1S"}, "110000 intervals"),
        ({"quantityScale": 1.0}, "quantityScale"),
        ({"quantityScale": True}, "quantityScale"),
        ({"quantityScale": 10**9}, "quantityScale"),
        ({"requestId": None}, "requestId: it is required"),
        ({"measurementPoint": "\0\ud800"}, "measurementPoint"),
        ({"boundingInterval": []}, "boundingInterval"),
        ({"boundingInterval": {"dtStart": "2020-01-01", "duration": "PT1H"}}, "Interval.dtStart"),
        ({"boundingInterval": {"dtStart": START, "duration": "PT99999999999H"}}, "2200"),
        ({"colour": "red"}, "colour"),
    ],
)
def test_a_bad_field_is_named(trader, fields, named):
    code, reply = trader.ask("PT48H", **fields)
    assert code == 400
    assert named in reply.get("response", reply)["responseDescription"]


def test_every_failure_is_an_ei_response(trader, client):
    bodies = [b"", b"{", b"\xff", b"[]", b"[" * 50_000, b"9" * 5000, b'{"a":1,"a":1}']
    answers = [(400, trader.api.post(DELIVERY_URL, body, "application/json")) for body in bodies]
    answers += [
        (413, trader.api.post(DELIVERY_URL, b" " * 1_100_000, "application/json")),
        (405, trader.api.get(DELIVERY_URL, headers={"Accept": "text/html"})),
        (404, trader.api.post("/cts/v1/EiRequestNothing")),
        (401, client.post(DELIVERY_URL)),
    ]
    for code, response in answers:
        assert response.status_code == code
        assert json.loads(response.content)["EiResponse"]["responseCode"] == code
    assert answers[-1][1]["WWW-Authenticate"].startswith("Bearer")


@given(st.integers(1, 10**9))
def test_durations_read_back(seconds):
    assert parse_duration(format_duration(seconds)) == seconds
