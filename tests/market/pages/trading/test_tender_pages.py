from datetime import timedelta
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from market.models import Party, Tender
from market.pages.tenders.listing import PAGE_SIZE
from market.trading.tendering import cancel_tenders
from tests.market_orders import trades
from tests.market_visits import LONG, SHORT, words
from usage.series.periods import to_datetime, to_instant

LIST = "/market/tenders/"


def send(client, visit, rows, step="review", **fields):
    """`rows` gives each hour's side, amount and price."""
    for hour, row in rows.items():
        names = (f"{name}-{visit.starts[hour]}" for name in ("side", "quantity", "price"))
        fields |= dict(zip(names, row, strict=True))
    data = {"nonce": "n", "step": step, **fields}
    return client.post(f"{LIST}day/{visit.query}", data, follow=True)


def placed(party):
    return list(party.tenders.order_by("pk").values_list("side", "quantity", "price"))


def test_a_review_totals_each_way_and_places_nothing(client, visit):
    visit.tender(visit.rival, "sell", 10, 1000)
    rows = {0: ("buy", "10", "12.5"), 1: ("buy", "", "9"), 2: ("sell", "3", "20.33")}
    text = words(send(client, visit, rows | {3: ("sell", "1", "-0.01")}))
    assert "Review 3 tenders" in text
    assert "The most you pay $1.26" in text
    assert "The least you receive, if all trades $0.60" in text
    assert placed(visit.party) == trades() == []


def test_confirming_twice_places_nothing_more(client, visit):
    rows = {0: ("buy", "10", ""), 1: ("buy", "2", "0")}
    assert "Placed 2 tenders" in words(send(client, visit, rows, "confirm", price="12.5"))
    for step in ("confirm", "review"):
        assert "nothing more was placed" in words(send(client, visit, rows, step, price="12.5"))
    assert placed(visit.party) == [("buy", 10, 1250), ("buy", 2, 1250)]
    send(client, visit, rows, "confirm", price="12.5", nonce="a new form")
    assert len(placed(visit.party)) == 4


@pytest.mark.parametrize(
    ("limits", "row", "reason"),
    [
        ({}, ("buy", "1.5", "10"), "Use steps of 1 kWh."),
        ({}, ("buy", "1", "10.001"), "Use steps of 0.01 cents/kWh."),
        ({}, ("buy", "-1", "10"), "The amount cannot be negative."),
        ({}, ("buy", "1\0", "10"), "Enter a number."),
        ({}, ("buy", "1", "NaN"), "Enter a number."),
        ({}, ("buy", "1", ""), "Give a price here"),
        ({}, ("", "1", "10"), "Say whether to buy or sell."),
        ({}, ("buy", "1e20", "10"), "The amount must be from 1 kWh to 1,000,000,000 kWh."),
        ({"max_quantity": 5500}, ("buy", "6", "10"), "Your limit for one tender is 5.5 kWh."),
        (
            {"max_position": 5000},
            ("buy", "6", "10"),
            "Your limit for one interval, counting trades and open tenders, is 5 kWh.",
        ),
        (
            {"max_price": Decimal("0.3")},
            ("buy", "1", "31"),
            "Your highest allowed price is 30 cents/kWh.",
        ),
    ],
)
def test_a_broken_term_is_explained_at_its_row_and_stops_all(client, visit, limits, row, reason):
    Party.objects.filter(pk=visit.party.pk).update(**limits)
    response = send(client, visit, {0: ("buy", "1", "10"), 4: row}, "confirm")
    assert response.status_code == 400
    assert f"Ending 05:00: {reason}" in words(response)
    assert placed(visit.party) == []


def test_a_gate_that_closes_during_the_review_stops_all(client, visit, time_machine):
    time_machine.move_to(to_datetime(visit.starts[0]))
    response = send(client, visit, {0: ("buy", "1", "10"), 4: ("buy", "1", "10")}, "confirm")
    assert "Ending 01:00: Too late: trading closed on Tue 2 Mar, 00:00 CST." in words(response)
    assert placed(visit.party) == []


@pytest.mark.parametrize(
    ("visit", "endings"),
    [(SHORT, ["02:00", "04:00"]), (LONG, ["02:00", "02:00 (repeated)"])],
    indirect=["visit"],
)
def test_rows_follow_the_clocks(client, visit, endings):
    rows = client.get(f"{LIST}day/{visit.query}").context["form"].rows()
    assert len(rows) == (23 if visit.day == SHORT else 25)
    assert [row["ending"] for row in rows[1:3]] == endings
    send(client, visit, {2: ("buy", "1", "10")}, "confirm")
    assert to_instant(Tender.objects.get().instrument.start) == visit.starts[2]


def test_one_tender_to_a_named_party(client, visit):
    data = {"nonce": "n", "start": visit.starts[0], "side": "sell", "quantity": 4, "price": 7}

    def offer(to):
        url = f"{LIST}new/{visit.query}"
        return words(client.post(url, data | {"step": "confirm", "counterparty": to}, follow=True))

    assert "No party in the market has this ID" in offer("nobody")
    assert "cannot trade with itself" in offer("bakery")
    assert "Sell 4 kWh at 7.00 cents/kWh Hourly, only to windmill" in offer("windmill")
    assert Tender.objects.get().counterparty == visit.rival


def test_each_tender_is_listed_under_its_one_state(client, visit, time_machine):
    visit.tender(visit.rival, "sell", 4, hour=1)
    visit.tender(visit.rival, "sell", 10, hour=2)
    states = {
        "open": visit.tender(visit.party),
        "partly_filled": visit.tender(visit.party, hour=1),
        "filled": visit.tender(visit.party, hour=2),
        "expired": visit.tender(visit.party, hour=3, expires_at=to_instant(visit.now) + 1),
        "cancelled": visit.tender(visit.party, hour=4, mrid="gone"),
    }
    cancel_tenders(visit.market, visit.party, ["gone"], now=visit.now)
    time_machine.shift(timedelta(minutes=1))
    for state, tender in states.items():
        rows = client.get(LIST, {"state": state}).context["rows"]
        assert [(row.tender, row.state) for row in rows] == [(tender, state)]
    assert client.get(LIST, {"state": "lost"}).status_code == 400


def test_the_list_is_paged_in_constant_queries(client, visit):
    visit.tender(visit.party)
    with CaptureQueriesContext(connection) as queries:
        client.get(LIST)
    few = len(queries)
    for number in range(PAGE_SIZE):
        visit.tender(visit.party, hour=number % 24, counterparty=visit.rival)
    with CaptureQueriesContext(connection) as queries:
        assert len(client.get(LIST).context["rows"]) == PAGE_SIZE
    assert len(queries) == few
    assert len(client.get(LIST, {"page": 2}).context["rows"]) == 1


def test_cancelling(client, visit):
    url = f"{LIST}{visit.tender(visit.party).pk}/cancel/"
    assert client.get(url).status_code == 405
    assert "10 kWh withdrawn" in words(client.post(url, follow=True))
    assert "already cancelled" in words(client.post(url, follow=True))


def test_an_offer_is_accepted_in_part_once_and_then_declined(client, visit):
    offer = visit.tender(visit.rival, "sell", 10, 1250, counterparty=visit.party)
    url = f"{LIST}offers/{offer.pk}/"
    assert "offers to sell you 10 kWh at 12.50" in words(client.get(f"{LIST}offers/"))
    assert "You pay $0.50" in words(client.get(url, {"quantity": 4}))
    assert "at most the 10 kWh left" in words(client.post(url, {"quantity": 11, "seen": 10}))
    for _ in range(2):
        client.post(url, {"quantity": 4, "seen": 10})
    assert trades() == [("bakery", "windmill", 4, 1250)]
    assert "No offer awaits" in words(client.post(f"{url}decline/", follow=True))


def test_no_party_sees_or_touches_anothers(client, visit):
    third = Party.objects.create(mrid="third", status="active")
    tender = visit.tender(visit.rival, "sell", 777)
    offer = visit.tender(visit.rival, "sell", 777, counterparty=third)
    version = visit.plan([777_000], party=visit.rival)
    for url in (LIST, f"{LIST}offers/", "/market/day/", "/market/schedule/"):
        assert "777" not in words(client.get(url + visit.query))
    assert client.get("/market/schedule/versions/").context["summaries"] == []
    for pk in (tender.pk, offer.pk):
        assert client.get(f"{LIST}offers/{pk}/").status_code == 404
        for path in (f"{pk}/cancel/", f"offers/{pk}/", f"offers/{pk}/decline/"):
            assert client.post(LIST + path, {"quantity": 1, "seen": 777}).status_code == 404
    for path in ("", "download/csv/"):
        assert client.get(f"/market/schedule/versions/{version.pk}/{path}").status_code == 404
    assert Tender.objects.filter(remaining=777, withdrawn_at=None).count() == 2
