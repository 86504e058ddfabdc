import pytest

from market.cts.facets import common
from market.models import Market, Tender, Transaction
from tests.factories import at
from tests.market.facets.trader import FOUR, Trader, code, tender, terms


def test_a_tender_is_taken_once(bakery):
    reply = bakery.tender(tender("t-7"), requestId="r-41x")

    assert reply == {
        "inResponseTo": "r-41x",
        "partyId": "bakery",
        "counterPartyId": "mkt-hourly",
        "tenderId": ["t-7"],
        "response": {"responseCode": 200, "refId": "r-41x"},
        "responses": [{"responseCode": 200, "refId": "t-7"}],
    }
    assert bakery.tender(tender("t-7"), requestId="r-41x") == reply
    assert bakery.states() == {"t-7": ("open", 12)}


def test_each_tender_stands_or_falls_alone(bakery):
    reply = bakery.tender(
        tender("whole", integralOnly=True),
        tender("good", price=-10),
        tender("grain", price=1255),
        tender("good"),
    )

    assert code(reply) == 206
    assert [(code(one), terms(one)) for one in reply["responses"]] == [
        (400, ["INTEGRAL_ONLY"]),
        (200, []),
        (400, ["PRICE_GRAIN"]),
        (409, []),
    ]
    assert reply["tenderId"] == list(bakery.states()) == ["good"]


@pytest.mark.parametrize(
    ("fields", "status", "broken"),
    [
        ({"resourceDesignator": 7}, 400, ["R_ID"]),
        ({"partyId": "solar"}, 403, []),
        ({"to": "nobody"}, 400, []),
        ({"to": "bakery"}, 400, ["SELF_TRADE"]),
    ],
)
def test_a_refused_request_does_nothing(bakery, solar, fields, status, broken):
    reply = bakery.tender(tender("t"), **fields)
    assert (code(reply), terms(reply)) == (status, broken)
    assert not Tender.objects.exists()


def test_a_party_awaiting_approval_cannot_tender(market):
    assert code(Trader("new", status="pending").tender(tender("t"))) == 403


def test_only_the_owner_cancels_and_only_the_rest(bakery, solar):
    bakery.tender(tender("t"))
    solar.tender(tender("s", "sell", 5))

    assert code(solar.send("EiCancelTender", tenderIDs=["t"])["responses"][0]) == 404
    reply = bakery.send("EiCancelTender", tenderIDs=["t", "unknown"])
    assert code(reply) == 206
    assert reply["canceledResponse"] == [
        {"tenderId": "t", "success": True, "remainingQuantity": 7, "cancelReason": "REQUESTED"},
        {"tenderId": "unknown", "success": False, "remainingQuantity": 0},
    ]
    assert bakery.states() == {"t": ("cancelled", 7)}
    assert solar.states() == {"s": ("filled", 0)}


def test_expiry_shows_with_no_job(bakery, clock):
    bakery.tender(tender("t", expirationTime="2027-03-01T12:01:00Z"))
    clock.move_to(at("2027-03-01T12:01:00Z"))
    assert bakery.states() == {"t": ("expired", 12)}
    assert bakery.states(state="open") == {}


def test_tenders_are_private_until_distributed(bakery, solar):
    bakery.tender(tender("kept"), tender("shown"))
    assert solar.states() == solar.states("advertised") == solar.states("offers") == {}

    sent = [tender("shown"), tender("new"), tender("kept", price=10)]
    assert code(bakery.send("EiDistributeTender", tender=sent)) == 206
    assert list(solar.states("advertised")) == ["shown", "new"]


def test_a_long_list_comes_in_pages(bakery, monkeypatch):
    monkeypatch.setattr(common, "PAGE", 2)
    bakery.tender(*(tender(name) for name in "abc"))
    rest = bakery.client.get(bakery.get("tenders")["next"]).json()["TenderList"]
    assert [entry["tender"]["tenderId"] for entry in rest["tenders"]] == ["c"]
    assert "next" not in rest


def accept(trader, **changes):
    transaction = {"transactionId": "mine", "tender": tender("o", **{"side": "sell", **changes})}
    return trader.send("EiCreateTransaction", counterPartyId="solar", transaction=transaction)


def test_an_offer_is_partly_accepted_and_then_declined(bakery, solar, mill):
    solar.tender(tender("o", "sell"), to="bakery")
    assert (bakery.states("offers"), mill.states("offers")) == ({"o": ("open", 12)}, {})
    assert code(accept(mill)) == 404

    reply = accept(bakery, quantity=5)
    [bought], [sold] = bakery.transactions(), solar.transactions()
    assert bought["transaction"]["transactionId"] == reply["transactionId"]
    assert (bought["counterPartyId"], sold["counterPartyId"]) == ("solar", "bakery")
    assert bought["transaction"]["tender"] == tender("o", "buy", 5)

    assert code(bakery.send("EiDeclineTender", tenderIDs=["o"])) == 200
    assert solar.states() == {"o": ("declined", 7)}
    assert code(accept(bakery, quantity=1)) == 409


@pytest.mark.parametrize(
    "changes", [{"price": 10}, {"side": "buy"}, {"start": FOUR}, {"quantity": 13}, {"quantity": 0}]
)
def test_an_acceptance_must_match(bakery, solar, changes):
    solar.tender(tender("o", "sell"), to="bakery")
    assert code(accept(bakery, **changes)) in (400, 409)
    assert not Transaction.objects.exists()


def test_a_market_may_forbid_offers(bakery, solar):
    Market.objects.update(bilateral_ok=False)
    assert terms(solar.tender(tender("o"), to="bakery")) == ["BILATERAL_OK"]


def test_a_request_holds_a_thousand_tenders_and_no_more(bakery):
    tenders = [tender(f"t-{n}") for n in range(1001)]

    refused = bakery.tender(*tenders)
    assert (code(refused), Tender.objects.count()) == (400, 0)
    assert "1000" in refused["responseDescription"]

    taken = bakery.tender(*tenders[:1000])["tenderId"]
    assert len(taken) == 1000
    assert code(bakery.send("EiCancelTender", tenderIDs=taken)) == 200
    assert bakery.states(state="open") == {}
