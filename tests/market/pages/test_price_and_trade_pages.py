from datetime import UTC, datetime, time, timedelta
from uuid import uuid4

import pytest
from django.contrib.auth.models import Permission
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils import timezone

from market.models import Instrument
from market.quoting import Quotation, create_quote
from market.trading.clearing import clear_auctions
from market.trading.tendering import Order, place_tenders
from tests.factories import make_customer, make_user
from tests.market_factories import make_market, make_party
from usage.series.periods import DAY, HOUR, to_instant

NOW = timezone.now()
DATE = NOW.date() + timedelta(days=3)
START = to_instant(datetime.combine(DATE, time(), UTC))
QUERY = {"date": DATE}


@pytest.fixture
def me(db, client):
    user = make_user()
    client.force_login(user)
    return make_party("me", customer=make_customer(user=user))


@pytest.fixture
def solar(db):
    return make_party("solar")


def tender(market, party, side, quantity, price, *, start=START, **options):
    order = Order(
        mrid=uuid4().hex, start=start, duration=HOUR, side=side, quantity=quantity, price=price
    )
    place_tenders(market, party, [order], now=NOW, **options)


def trade(market, buyer, seller, quantity, price, **options):
    tender(market, seller, "sell", quantity, price, **options)
    tender(market, buyer, "buy", quantity, price, **options)


def test_prices_are_last_and_weighted_and_name_nobody(client, me, solar):
    market = make_market()
    for quantity, price in [(1, 1000), (2, 2000), (1, 1000)]:
        trade(market, me, solar, quantity, price)
    for mrid, price, to in [("public", 1234, None), ("private", 9999, make_party())]:
        quote = Quotation(mrid=mrid, start=START, duration=HOUR, prices=[price])
        create_quote(market, solar, quote, counterparty=to, now=NOW)
    page = client.get("/market/prices/", QUERY)
    row = page.context["rows"][0]
    assert (row.last, row.average, row.volume, row.quote) == (1000, 1500, 4, 1234)
    ticker = client.get("/market/prices/ticker/").text
    assert ">20.00<" in ticker
    assert "solar" not in (page.text + ticker).lower()


@pytest.mark.parametrize("published", [False, True])
def test_depth_is_shown_only_where_published(client, me, solar, published):
    market = make_market(bilateral_ok=True, publishes_depth=published)
    tender(market, solar, "sell", 7, 1250)
    tender(market, solar, "sell", 9, 1111, counterparty=make_party())
    page = client.get("/market/prices/", QUERY).text
    assert ("7 kWh at 12.50" in page) is published
    assert "11.11" not in page


@pytest.mark.parametrize(
    ("day", "hours", "repeated"), [("2026-03-08", 23, []), ("2026-11-01", 25, ["02:00"])]
)
def test_days_on_which_the_clocks_change(client, me, day, hours, repeated):
    make_market(time_zone="America/New_York")
    labels = [row.label for row in client.get("/market/prices/", {"date": day}).context["rows"]]
    assert len(labels) == hours
    assert [label.text for label in labels if label.repeated] == repeated


def test_a_bad_address_is_explained(client, me):
    make_market()
    assert "The date must be like" in client.get("/market/prices/?date=0001-01-01").text
    assert client.get("/market/prices/?market=other").status_code == 404


def test_a_party_sees_its_own_trades_and_position(client, me, solar):
    market = make_market()
    trade(market, me, solar, 12, 1250)
    trade(market, solar, me, 2, 2000)
    trade(market, make_party(), solar, 77, 1000)
    page = client.get("/market/trades/").text
    for words in ["Bought 12 kWh at 12.50 cents/kWh", "From the market", "$1.50", "-$0.40"]:
        assert words in page
    assert "Solar" not in page
    assert "77 kWh" not in page
    positions = client.get("/market/trades/positions/", QUERY)
    assert positions.context["chart"]["lines"][0]["values"][:2] == ["10", "0"]
    assert "$1.10" in positions.text


@pytest.mark.parametrize("path", ["", "prices/", "prices/ticker/", "trades/", "trades/positions/"])
def test_queries_do_not_grow_with_trades(client, me, solar, path):
    market, counts = make_market(publishes_depth=True), []
    for hours in ([0], [1, 2, 3]):
        for hour in hours:
            trade(market, me, solar, 1, 1000, start=START + hour * HOUR)
        with CaptureQueriesContext(connection) as queries:
            assert client.get(f"/market/{path}", QUERY).status_code == 200
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_trades_and_positions_download(client, me, solar):
    market = make_market()
    trade(market, solar, me, 13, 1255)
    trade(market, make_party(), solar, 77, 1000)
    _, row = client.get("/market/trades/download/").text.splitlines()
    assert row.endswith(",sell,13,kWh,12.55,cents/kWh,-1.6315,USD")
    url = "/market/trades/positions/download/"
    assert ">-0.013<" in client.get(url, QUERY | {"format": "tmschedule"}).text
    assert client.get(url, {"format": "pdf"}).status_code == 400


def test_terms_are_in_plain_words(client, me):
    make_market(engine="auction", gate_time=time(12), product={"duration": 900})
    page = client.get("/market/").text
    for words in ["intervals of 15 minutes", "at 12:00 on the day before", "0.01 cents/kWh"]:
        assert words in page


def test_curves_are_for_staff_who_may_see_tenders(client, me, solar):
    market = make_market(engine="auction")
    tender(market, me, "buy", 5, 2000)
    tender(market, me, "buy", 5, 500)
    tender(market, solar, "sell", 8, 1000)
    clear_auctions(now=NOW + timedelta(seconds=4 * DAY))
    url = f"/market/auctions/{Instrument.objects.get().pk}/"
    assert client.get(url).status_code == 302
    staff = make_user("staff@example.com", is_staff=True)
    client.force_login(staff)
    assert client.get(url).status_code == 403
    rights = Permission.objects.filter(codename__in=["view_tender", "view_instrument"])
    staff.user_permissions.set(rights)
    assert url in client.get("/admin/market/instrument/").text
    chart = client.get(url).context["chart"]
    assert (chart["edges"], chart["mark"]) == ([0, 5, 8, 10], [5, 10])
    assert [line["values"] for line in chart["lines"]] == [[20, 5, 5], [10, 10, None]]


@pytest.mark.parametrize("path", ["/market/trades/", "/market/prices/"])
def test_trades_are_labelled_by_their_ending(client, me, solar, path):
    trade(make_market(), me, solar, 1, 1000, start=START + 23 * HOUR)
    assert f"{DATE:%a} {DATE.day} {DATE:%b}, 24:00" in client.get(path).text
