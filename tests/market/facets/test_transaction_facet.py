import json

import pytest
from django.utils import timezone

from tests.factories import make_customer, make_user
from tests.market.facets.trader import FOUR, THREE, Trader, code, tender, trade
from tests.market_factories import make_market
from usage.sharing.models import CustomerAuthorisation, Notification, Receiver
from usage.sharing.operations import revoke_authorisation, set_suspended


def test_each_side_sees_the_market_and_only_its_own_tender(bakery, solar, mill):
    trade(bakery, solar)
    [bought], [sold] = bakery.transactions(), solar.transactions()

    assert bought["counterPartyId"] == sold["counterPartyId"] == "mkt-hourly"
    assert bought["marketTransactionId"] == sold["marketTransactionId"]
    assert bought["transaction"]["tender"] == tender("bid-t", "buy")
    assert sold["transaction"]["tender"] == tender("ask-t", "sell")
    assert "solar" not in json.dumps(bought)
    assert mill.transactions() == []


def test_a_feed_resumes(bakery, solar, mill):
    trade(bakery, solar, "1")
    first = bakery.get("transactions")["sequence"]
    trade(mill, solar, "2")
    trade(bakery, solar, "3", quantity=3)

    [later] = bakery.transactions(after=first)
    assert (later["sequence"], later["transaction"]["tender"]["quantity"]) == (2, 3)
    assert bakery.get("transactions", after=2) == {"transactions": [], "sequence": 2}


@pytest.mark.parametrize("query", [{"after": "-1"}, {"after": "9" * 30}, {"wait": "soon"}])
def test_a_bad_parameter_is_named(bakery, query):
    reply = bakery.get("transactions", **query)
    assert (code(reply), reply["responseDescription"].split(":")[0]) == (400, *query)


def test_each_side_acknowledges_its_own(bakery, solar):
    trade(bakery, solar)
    own = bakery.transactions()[0]["transaction"]["transactionId"]
    message = {"transactionId": own, "response": {"responseCode": 200}}

    assert code(solar.post("EiCreatedTransaction", **message)) == 404
    assert code(bakery.post("EiCreatedTransaction", **message)) == 200
    assert [one.transactions()[0]["acknowledged"] for one in (bakery, solar)] == [True, False]


def receive(third_party):
    Receiver.objects.create(third_party=third_party, url="https://agent.example/", secret="s")


def test_notification_is_by_choice(bakery, solar):
    assert code(bakery.send("EiSubscribeTransactions", notify=True)) == 409
    receive(bakery.party.agent)
    receive(solar.party.agent)
    assert code(bakery.send("EiSubscribeTransactions", notify=True)) == 200
    trade(bakery, solar, "1")
    bakery.send("EiSubscribeTransactions", notify=False)
    trade(bakery, solar, "2")

    posted = Notification.objects.get()
    assert posted.receiver.third_party == bakery.party.agent
    told = json.loads(posted.body)["EiCreateTransaction"]
    assert told | {"sequence": 1, "acknowledged": False} == bakery.transactions()[0]


@pytest.mark.parametrize("ending", ["revoked", "suspended"])
def test_a_former_delegate_is_told_nothing(solar, ending):
    home = Trader("home", customer=make_customer(user=make_user()))
    delegation = CustomerAuthorisation.objects.get()
    receive(delegation.third_party)
    home.send("EiSubscribeTransactions", notify=True)
    home.tender(tender("t"))
    solar.tender(tender("1", "sell", 1))
    if ending == "revoked":
        revoke_authorisation(delegation, now=timezone.now())
    else:
        set_suspended(delegation.third_party, suspended=True)
    solar.tender(tender("2", "sell", 1))

    assert len(solar.transactions()) == 2
    assert Notification.objects.filter(topic="transaction").count() == 1


def position(trader, party, duration="PT3H", **fields):
    bounds = {"dtStart": THREE, "duration": duration}
    fields |= {"requestId": "p", "positionParty": party, "boundingInterval": bounds}
    return trader.post("EiRequestPosition", at="", **fields)


def values(reply):
    return [[i["streamPayloadValue"] for i in s["streamIntervals"]] for s in reply["positions"]]


def test_a_position_is_signed_and_by_product(bakery, solar):
    make_market("half", product={"duration": 1800})
    trade(bakery, solar, "1")
    trade(solar, bakery, "2", quantity=4, start=FOUR)

    reply = position(bakery, "bakery", "PT3H20M")
    assert values(reply) == [[12, -4, 0], [0] * 6]
    assert reply["positions"][0]["streamPayloadMantissa"] == 3
    hourly = reply["marketContexts"][0]
    assert values(position(solar, "solar", marketContext=hourly)) == [[-12, 4, 0]]
    assert code(position(bakery, "bakery", "PT200000H")) == 400


def test_only_an_auditor_sees_anothers_position(bakery, solar):
    trade(bakery, solar)
    auditor = Trader("auditor", is_auditor=True)

    assert values(position(auditor, "solar")) == [[-12, 0, 0]]
    refused = position(bakery, "solar", requestor="auditor")
    assert code(refused) == 403
    assert refused == position(bakery, "nobody") == position(auditor, "nobody")
    assert code(position(Trader("new", is_auditor=True, status="pending"), "solar")) == 403
