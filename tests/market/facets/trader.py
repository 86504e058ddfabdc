"""A trading agent that speaks the JSON binding."""

from itertools import count

from django.test import Client

from tests.market_factories import make_party, trading_token

NOW = "2027-03-01T12:00:00Z"
THREE, FOUR = "2027-03-02T15:00:00Z", "2027-03-02T16:00:00Z"
_requests = count()


def tender(mrid, side="buy", quantity=12, price=1250, start=THREE, **more):
    return {
        "tenderId": mrid,
        "side": side,
        "quantity": quantity,
        "price": price,
        "integralOnly": False,
        "transactiveState": "tender",
        "interval": {"dtStart": start, "duration": "PT1H"},
        **more,
    }


def response_of(reply):
    return reply.get("response", reply)


def code(reply):
    return response_of(reply)["responseCode"]


def terms(reply):
    return [one["term"] for one in response_of(reply).get("responseTermsViolated", [])]


def _unwrap(response):
    (reply,) = response.json().values()
    expected = response_of(reply).get("responseCode", 200)
    assert response.status_code == (200 if expected == 206 else expected)
    return reply


class Trader:
    def __init__(self, mrid, **fields):
        self.party = make_party(mrid, **fields)
        self.client = Client(headers={"Authorization": f"Bearer {trading_token(self.party)}"})

    def post(self, name, at="markets/hourly/", **fields):
        body = {name: fields}
        return _unwrap(self.client.post(f"/cts/v1/{at}{name}", body, "application/json"))

    def send(self, name, at="markets/hourly/", **fields):
        sender = {"requestId": f"r-{next(_requests)}", "partyId": self.party.mrid}
        return self.post(name, at, **sender | fields)

    def get(self, path, **query):
        return _unwrap(self.client.get(f"/cts/v1/markets/hourly/{path}", query))

    def tender(self, *tenders, to="mkt-hourly", **fields):
        fields = {"counterPartyId": to, "resourceDesignator": 2, **fields}
        return self.send("EiCreateTender", tender=tenders, **fields)

    def states(self, path="tenders", **query):
        return {
            entry["tender"]["tenderId"]: (entry["state"], entry["remainingQuantity"])
            for entry in self.get(path, **query)["tenders"]
        }

    def transactions(self, **query):
        return self.get("transactions", **query)["transactions"]


def trade(buyer, seller, name="t", **terms):
    assert code(seller.tender(tender(f"ask-{name}", "sell", **terms))) == 200
    assert code(buyer.tender(tender(f"bid-{name}", "buy", **terms))) == 200
