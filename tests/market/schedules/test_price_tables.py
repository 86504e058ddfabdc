import io

import pytest
from django.core.management import call_command
from django.urls import reverse

from market.prices import import_prices
from tests.factories import at, make_user
from tests.market_factories import make_market
from tests.market_orders import NOW
from tests.samples import shared
from usage.formats.errors import Refusal

HEADER = "DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice,DSTFlag"
AUTUMN = "samples/ercot-prices/dam-spp-2016-11-06-fall-back.csv"
SPRING = "samples/ercot-prices/dam-spp-2016-03-13-spring-forward.csv"


@pytest.fixture
def market(db):
    """Its price 1200 is 12.00 for each MWh."""
    return make_market(time_zone="America/Chicago", price_fraction=5)


def load(market, *rows, header=HEADER, point=None, **options):
    stream = io.BytesIO("\n".join([header, *rows]).encode())
    return import_prices(stream, market=market, point=point, now=NOW, **options)


def standing(market):
    return [quote.prices for quote in market.quotes.filter(cancelled_at=None).order_by("start")]


def test_both_clock_changes_load(market):
    for name in (SPRING, AUTUMN):
        call_command("import_prices", shared(name), market="hourly", point="hb_north")
    spring, autumn = standing(market)
    assert (len(spring), spring[:3]) == (23, [1170, 800, 605])
    assert (len(autumn), autumn[:3]) == (25, [1406, 1200, 1250])
    assert market.quotes.latest("start").start == at("2016-11-06T00:00-05:00")


@pytest.mark.parametrize("hours", [range(1, 26), [1, 2, *range(2, 25)]])
def test_a_long_day_with_no_flag(market, hours):
    rows = [f"2016-11-06,{hour},A,-{n}" for n, hour in enumerate(hours)]
    load(market, *rows, header=HEADER.removesuffix(",DSTFlag"))
    assert standing(market) == [[-100 * n for n in range(25)]]


def test_quarter_hours_take_their_own_price_or_their_hours(db):
    market = make_market(product={"duration": 900})
    load(market, "07/01/2016,01:00,A,3,N")
    header = "DeliveryDate,DeliveryHour,DeliveryInterval,SettlementPointName,SettlementPointPrice"
    load(market, "07/01/2016,2,1,A,4", "07/01/2016,2,2,A,5", header=header)
    assert standing(market) == [[30] * 4, [40, 50]]


def test_a_correction_replaces_the_quote_and_a_repeat_adds_none(market):
    for price in (1, 2, 2):
        load(market, f"07/01/2016,01:00,A,{price},false")
    assert (standing(market), market.quotes.count()) == ([[200]], 2)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("03/13/2016,03:00,A,1,N", "line 3: 2016-03-13 has no hour ending 03:00"),
        ("03/13/2016,02:00,A,1,Y", r"line 3: .*02:00 \(repeated\)"),
        ("03/13/2016,01:00,A,1,N", "line 3: .*second price"),
        ("03/13/2016,02:00,A,1.005,N", "line 3: the price 1.005 is not a multiple of 0.01 USD/MWh"),
        ("03/13/2016,02:00,A,dear,N", "line 3: 'dear' is not a number"),
        ("03/13/2016,02:30,A,1,N", "line 3: .*hour ending"),
        ("03/13/2016,02:00,B,1,N", "several points; choose one of A, B"),
        ("03/14/2016,02:00,A,99999999999,N", "cannot be quoted"),
    ],
)
def test_a_fault_refuses_the_whole_file(market, row, cause):
    with pytest.raises(Refusal, match=cause):
        load(market, "03/13/2016,01:00,A,1,N", row)
    assert not market.quotes.exists()


def test_rounding_must_be_asked_for(market):
    imported = load(market, "07/01/2016,01:00,A,1.006,N", may_round=True)
    assert (standing(market), imported.warnings[0]) == ([[101]], "prices were rounded (1 in all)")


def test_hours_that_a_day_lacks_are_reported(market):
    [warning] = load(market, "07/01/2016,01:00,A,,N", "07/01/2016,02:00,A,1,N").warnings
    assert "no price from 2016-07-01T05:00:00Z to 2016-07-01T06:00:00Z (2 such gaps" in warning


def test_staff_with_the_permission_import_in_the_admin(market, client):
    url = reverse("admin:market_quote_import")

    def send(point):
        with shared(AUTUMN).open("rb") as file:
            return client.post(
                url, {"market": market.pk, "point": point, "file": file}, follow=True
            )

    client.force_login(make_user("clerk@example.com", is_staff=True))
    assert send("HB_NORTH").status_code == 403
    client.force_login(make_user(is_staff=True, is_superuser=True))
    refused = send("NOWHERE").text
    assert "choose one of HB_BUSAVG" in refused
    assert 'enctype="multipart/form-data"' in refused
    listing = send("HB_NORTH").text
    assert "Imported 25 prices of HB_NORTH" in listing
    assert url in listing
