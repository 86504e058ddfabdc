import pytest

from tests.factories import at
from tests.market.facets.trader import THREE, code, terms


def stream(values, mantissa=-4, **fields):
    return {
        "resourceDesignator": 2,
        "streamStart": THREE,
        "streamIntervalDuration": "PT1H",
        "streamPayloadMantissa": mantissa,
        "streamIntervals": [{"uid": i, "streamPayloadValue": v} for i, v in enumerate(values)],
        **fields,
    }


def quote(trader, prices, to="mkt-hourly", **fields):
    sent = {"quoteId": "q", "prices": prices, **fields}
    return trader.send("EiCreateQuote", counterPartyId=to, resourceDesignator=2, quote=sent)


def seen_by(trader):
    return [one["quote"]["prices"] for one in trader.get("quotes")["quotes"]]


def test_a_day_of_prices_is_converted_exactly_and_ordered_by_uid(bakery, solar):
    cents = stream(range(-2, 22), -2)
    cents["streamIntervals"].reverse()
    assert quote(solar, cents, quantities=stream([5000] * 24, 0))["quoteId"] == "q"

    [seen] = bakery.get("quotes")["quotes"]
    assert seen["partyId"] == "solar"
    assert seen["quote"]["prices"] == stream(range(-200, 2200, 100))
    assert seen["quote"]["quantities"] == stream([5] * 24, 3)
    assert code(quote(solar, cents)) == 409


@pytest.mark.parametrize(
    ("prices", "broken"),
    [
        (stream([12501], -5), ["PRICE_FRAC"]),
        (stream([1255]), ["PRICE_GRAIN"]),
        (stream([1], 30), ["PRICE_RANGE"]),
        (stream([10], streamIntervalDuration="PT15M"), ["T_GRAIN"]),
        (stream([10], streamStart="2027-03-02T15:30:00Z"), ["T_OFFSET"]),
        (stream([10], streamStart="2199-12-31T23:00:00Z"), ["HORIZON"]),
        (stream([10], resourceDesignator=5), ["R_ID"]),
        (stream([]), []),
    ],
)
def test_a_quote_keeps_to_the_terms(solar, prices, broken):
    reply = quote(solar, prices)
    assert (code(reply), terms(reply), seen_by(solar)) == (400, broken, [])


def test_a_quote_is_private_until_distributed(bakery, solar, mill):
    prices = stream([10])
    quote(solar, prices, to="bakery")
    assert [seen_by(one) for one in (solar, bakery, mill)] == [[prices], [prices], []]

    other = {"quoteId": "q", "prices": stream([20])}
    assert code(solar.send("EiDistributeQuote", quote=other)) == 409
    assert code(solar.send("EiDistributeQuote", quote=other | {"prices": prices})) == 200
    assert seen_by(mill) == [prices]


def test_nobody_quotes_as_the_market(solar):
    sent = {"quoteId": "q", "prices": stream([10])}
    assert code(solar.send("EiDistributeQuote", partyId="mkt-hourly", quote=sent)) == 403


def test_a_quote_ends_by_its_owners_cancellation_or_by_expiry(bakery, solar, clock):
    quote(solar, stream([10]))
    quote(bakery, stream([20]), expirationTime="2027-03-01T12:01:00Z")
    assert code(solar.send("EiCancelQuote", quoteIds=["other"])) == 404
    assert code(solar.send("EiCancelQuote", quoteIds=["q"])) == 200
    assert seen_by(solar) == [stream([20])]
    clock.move_to(at("2027-03-01T12:01:00Z"))
    assert seen_by(solar) == []
