import json
from io import BytesIO

import jsonschema
import pytest
import sbe
from django.test import Client
from lxml import etree

from market.cts.bindings import BINDINGS, JSON, SBE, XML
from market.cts.payloads import EiCreatedTender, EiCreateTender, EiResponse
from market.cts.views import MAX_BODY
from market.models import Tender
from tests.market.bindings.messages import TENDERS_URL, create_tender, tender
from tests.market_factories import make_party, trading_token

MARKET_URL = "/cts/v1/markets/hourly/"


def send(client, message, binding=JSON, accept="*/*"):
    body = binding.write(message, EiCreateTender)
    return client.post(TENDERS_URL, body, binding.media_types[0], headers={"Accept": accept})


def test_real_replies_fit_the_schemas_that_are_served(bakery, client):
    as_json = client.get("/cts/v1/schemas/cts.schema.json").json()
    as_xml = etree.XMLSchema(etree.fromstring(client.get("/cts/v1/schemas/cts.xsd").content))
    as_sbe = sbe.Schema.parse(BytesIO(client.get("/cts/v1/schemas/cts.sbe.xml").content))
    message = create_tender(tender(side="BUY"), tender("t-8", quantity=0), tender("t-9", side="up"))
    jsonschema.validate(send(bakery, message).json(), as_json)
    as_xml.assertValid(etree.fromstring(send(bakery, message, XML).content))
    reply = as_sbe.decode(send(bakery, message, accept="application/sbe").content).value
    assert [one["responseCode"] for one in reply["responses"]] == [200, 400, 400]
    for url in ("/cts/v1/", MARKET_URL):
        response = client.get(url)
        assert response.status_code == 200
        jsonschema.validate(response.json(), as_json)
        as_xml.assertValid(
            etree.fromstring(client.get(url, headers={"Accept": "text/xml"}).content)
        )


def test_a_request_sent_again_in_any_binding_gets_its_first_reply(bakery):
    replies = [
        b.decode(send(bakery, create_tender(), b).content, EiCreatedTender) for b in BINDINGS
    ]
    assert replies[0].response.response_code == 200
    assert replies[0] == replies[1] == replies[2]
    assert send(bakery, create_tender(tender("t-8"))).status_code == 409
    assert Tender.objects.count() == 1


@pytest.mark.parametrize(
    ("accept", "answered"),
    [
        ("", "application/xml"),
        ("application/json, */*", "application/json"),
        ("application/json;q=0.5, application/sbe", "application/sbe"),
        ("application/xml;q=0, */*", "application/json"),
    ],
)
def test_accept_chooses_the_binding(bakery, accept, answered):
    assert send(bakery, create_tender(), XML, accept)["Content-Type"] == answered


def test_a_body_with_curls_default_type_is_json(bakery):
    body = JSON.write(create_tender(), EiCreateTender)
    assert bakery.post(TENDERS_URL, body, "application/x-www-form-urlencoded").status_code == 200


def test_nothing_is_done_when_the_reply_cannot_be_sent(bakery):
    assert send(bakery, create_tender(), accept="text/html").status_code == 406
    too_long = send(bakery, create_tender(tender("t" * 65)), accept="application/sbe")
    assert SBE.decode(too_long.content, EiResponse).response_code == too_long.status_code == 406
    assert not Tender.objects.exists()


def test_what_is_not_served_gets_an_ei_response(bakery, client):
    for code, response in [
        (400, client.get(MARKET_URL + "?" + "a=1&" * 2000)),
        (400, client.get(MARKET_URL, {"after": "\0"})),
        (401, client.post(TENDERS_URL, {}, "application/json")),
        (404, client.get("/cts/v1/markets/none/")),
        (404, client.get("/cts/v1/markets/%00/")),
        (404, client.get("/cts/v1/schemas/none")),
        (404, bakery.post(f"{MARKET_URL}EiNothing", {}, "application/json")),
        (404, bakery.post("/cts/v1/EiCreateTender", {}, "application/json")),
        (405, bakery.get(TENDERS_URL)),
        (405, bakery.delete(MARKET_URL)),
        (406, client.get(MARKET_URL, headers={"Accept": "application/sbe;q=1,text/csv"})),
        (413, bakery.post(TENDERS_URL, b" " * (MAX_BODY + 1), "application/json")),
        (415, bakery.post(TENDERS_URL, "a,b", "text/csv")),
    ]:
        (binding,) = [one for one in BINDINGS if response["Content-Type"] in one.media_types]
        assert binding.decode(response.content, EiResponse).response_code == code
        assert response.status_code == code


def test_a_malformed_message_is_told_its_fault(bakery):
    def with_tender(**changes):
        return json.dumps({"EiCreateTender": create_tender(tender(**changes))})

    binary = SBE.write({"requestId": "r", "tender": []}, EiCreateTender)
    for binding, body, fault in [
        (JSON, "[" * 100_000, "too deep"),
        (JSON, with_tender(price=1.0), "tender[0].price"),
        (JSON, with_tender(price=True), "tender[0].price"),
        (JSON, with_tender(quantity=2**63), "tender[0].quantity"),
        (JSON, with_tender(tenderId="\0"), "tender[0].tenderId"),
        (JSON, with_tender(tenderId="\ud800"), "tender[0].tenderId"),
        (JSON, with_tender(integralOnly=0), "tender[0].integralOnly"),
        (XML, '<!DOCTYPE a [<!ENTITY b "c">]><EiCreateTender/>', "DOCTYPE"),
        (XML, "<a>" * 100_000, "nested"),
        (XML, '<?xml version="1.0" encoding="none"?><a/>', "encoding"),
        (XML, "<EiCreateTender><colour/></EiCreateTender>", "'colour' is not"),
        (XML, "<EiCreateTender/>", "requestId: it is required"),
        (SBE, binary[:-4] + b"\xff" * 4, "cut short"),
        (SBE, binary[:-4] + b"\0\0\xff\xff", "blockLength"),
        (SBE, binary + b"\0", "bytes follow"),
    ]:
        response = bakery.post(TENDERS_URL, body, binding.media_types[0])
        assert response.status_code == 400
        assert fault in binding.decode(response.content, EiResponse).response_description


def test_a_thousand_tenders_fit_in_a_body():
    full = {"expirationTime": "2027-03-02T14:45:00Z", "transactiveState": "tender"}
    message = create_tender(*[tender("t" * 64, **full)] * 1000)
    assert all(len(one.write(message, EiCreateTender)) < MAX_BODY for one in BINDINGS)


def test_a_trade_is_told_in_sbe(bakery):
    peer = sbe.Schema.parse(BytesIO(bakery.get("/cts/v1/schemas/cts.sbe.xml").content))
    dairy = Client(headers={"Authorization": f"Bearer {trading_token(make_party('dairy'))}"})
    send(bakery, create_tender(tender(price=-5)), SBE)
    send(dairy, {"requestId": "r", "tender": [tender(side="sell", price=-9, quantity=7)]}, SBE)
    feed, ticker = (
        peer.decode(dairy.get(MARKET_URL + path, headers={"Accept": "application/sbe"}).content)
        for path in ("transactions", "ticker")
    )
    ((told,), (entry,)) = feed.value["transactions"], ticker.value["entries"]
    assert (told["transaction_tender_price"], told["transaction_tender_quantity"]) == (-5, 7)
    assert (entry["price"], entry["quantity"], entry["side"]) == (-5, 7, "sell")
