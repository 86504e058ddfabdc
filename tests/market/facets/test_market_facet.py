from tests.market.facets.trader import code
from tests.market_factories import make_market
from usage.branding.models import Brand

CONTEXT = "http://testserver/cts/v1/markets/hourly/"


def test_every_standard_term_is_served(client, bakery):
    reply = bakery.send("EiRequestMarketCharacteristics", marketContext=CONTEXT)
    root = client.get("/cts/v1/").json()["MarketplaceDescription"]

    assert reply["terms"] == {
        "NAME": "Hourly",
        "CURRENCY": "USD",
        "TZ": "UTC",
        "MPARTYID": "mkt-hourly",
        "MPLACE": root["marketContext"],
        "T_OFFSET": 0,
        "PRICE_FRAC": 4,
        "BILATERAL_OK": 1,
        "R_ID": 2,
        "PRODUCT": {
            "R_ID": 2,
            "T_GRAIN": 3600,
            "Q_SCALE": 3,
            "Q_GRAIN": 1,
            "PRICE_GRAIN": 10,
            "MARKET": root["marketContext"] + "markets/hourly/",
        },
    }
    assert (reply["engine"], reply["halted"]) == ("order_book", False)
    assert root["markets"] == [client.get(CONTEXT).json()["MarketDescription"]]
    assert root["markets"][0]["terms"] == reply["terms"]


def test_the_context_picks_the_market(bakery):
    make_market("ahead", product={"warrant": "Local solar"})
    ask = {"name": "EiRequestMarketCharacteristics", "marketContext": "ahead"}

    found = bakery.send(at="", **ask)["terms"]
    assert (found["BILATERAL_OK"], found["PRODUCT"]["WARRANT"]) == (2, "Local solar")
    assert code(bakery.send(**ask)) == 404


def test_until_there_is_a_marketplace_it_has_the_utilitys_name(client, db):
    Brand.objects.create(name="Valley Power")
    assert client.get("/cts/v1/").json()["MarketplaceDescription"]["name"] == "Valley Power"
