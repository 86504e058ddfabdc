import json
import random
from contextlib import suppress
from io import BytesIO

import jsonschema
import pytest
import sbe
from lxml import etree

from market.cts import documents, payloads, trees
from market.cts.bindings import BINDINGS, JSON, SBE, XML
from market.cts.payloads import EiCreatedTender, EiCreateTender, EiResponse
from market.cts.registry import messages
from market.cts.sbe_layout import TEMPLATES
from market.cts.schema import Malformed
from tests.market.bindings.messages import create_tender, example, tender

each_binding = pytest.mark.parametrize("binding", BINDINGS, ids=["json", "xml", "sbe"])


def encode(binding, message):
    return binding.write(trees.dump(message), type(message))


def examples(binding):
    kinds = filter(binding.carries, messages().values())
    return [example(kind, full=full) for kind in kinds for full in (True, False)]


@pytest.fixture(scope="module")
def peer():
    return sbe.Schema.parse(BytesIO(documents.sbe_schema()))


def test_every_declared_payload_is_served():
    assert {name for name in payloads.__all__ if name.startswith("Ei")} <= set(messages())


@each_binding
def test_every_payload_comes_back_as_it_went(binding):
    for message in examples(binding):
        assert binding.decode(encode(binding, message), type(message)) == message


def test_every_payload_fits_its_schemas():
    schema = json.loads(documents.json_schema())
    jsonschema.Draft202012Validator.check_schema(schema)
    as_json = jsonschema.Draft202012Validator(schema)
    as_xml = etree.XMLSchema(etree.fromstring(documents.xsd()))
    for message in examples(JSON):
        as_json.validate(json.loads(encode(JSON, message)))
        as_xml.assertValid(etree.fromstring(encode(XML, message)))
    wrong = create_tender(tender(price=1.5))
    assert not as_json.is_valid({"EiCreateTender": wrong})
    assert not as_xml.validate(etree.fromstring(XML.write(wrong, EiCreateTender)))


def test_another_sbe_library_reads_and_writes_the_same_bytes(peer):
    for message in examples(SBE):
        ours = encode(SBE, message)
        theirs = peer.decode(ours)
        assert theirs.message_name == type(message).__name__
        assert peer.encode(peer.messages[TEMPLATES[type(message)]], theirs.value) == ours


def test_a_tender_written_by_another_sbe_library(peer):
    row = {
        "tenderId": "t-7",
        "interval_dtStart": 1803999600,
        "interval_duration": 3600,
        "side": "sell",
        "quantity": 12,
        "price": -(2**40),
        "expirationTime": None,
        "integralOnly": "False",
        "transactiveState": "tender",
        "advertised": None,
    }
    root = {"requestId": "r-41", "partyId": "", "counterPartyId": "", "resourceDesignator": 2}
    body = peer.encode(peer.messages[2], {**root, "tender": [row]})
    interval = {"dtStart": "2027-03-02T15:00:00Z", "duration": "PT1H"}
    assert trees.dump(SBE.decode(body, EiCreateTender)) == {
        "requestId": "r-41",
        "resourceDesignator": 2,
        "tender": [
            tender(interval=interval, side="sell", price=-(2**40), transactiveState="tender")
        ],
    }


def test_sbe_keeps_a_violated_term_with_its_own_response(peer):
    term = {"term": "Q_GRAIN", "responseDescription": "No."}
    responses = [{"responseCode": 200}, {"responseCode": 400, "responseTermsViolated": [term]}]
    tree = {"inResponseTo": "r", "response": responses[0], "responses": responses, "tenderId": []}
    body = SBE.write(tree, EiCreatedTender)
    assert peer.decode(body).value["responses_responseTermsViolated"] == [{"parent": 1, **term}]
    assert SBE.read(body, EiCreatedTender) == tree


def test_xml_stays_well_formed_whatever_a_description_holds():
    body = encode(XML, EiResponse(response_code=400, response_description="<a>\0\ud800]]>"))
    assert etree.fromstring(body)[1].text == "<a>\ufffd\ufffd]]>"


@each_binding
def test_a_damaged_message_is_read_or_refused(binding):
    chance, whole = random.Random(5), encode(binding, example(EiCreateTender))
    scraps = [b"", b"\0", b"\xff" * 8, b"\\ud800", b"9" * 30, b".5", b"[", b"<a>", b"&#0;", b"-"]
    for length in range(len(whole)):
        with pytest.raises(Malformed):
            binding.decode(whole[:length], EiCreateTender)
    for _ in range(1500):
        at, scrap = chance.randrange(len(whole)), chance.choice([*scraps, chance.randbytes(2)])
        damaged = whole[:at] + scrap + whole[at + chance.choice([0, 1, len(scrap)]) :]
        with suppress(Malformed):
            message = binding.decode(damaged, EiCreateTender)
            assert JSON.decode(encode(JSON, message), EiCreateTender) == message
