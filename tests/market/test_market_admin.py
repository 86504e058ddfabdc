from datetime import timedelta

import pytest
from django.utils import timezone

from market.models import Party, Tender, Transaction
from market.trading.tendering import Order, place_tenders
from market.units import show_price, show_quantity
from tests.factories import make_customer, make_user
from tests.feeds import household
from tests.market_factories import make_agent, make_market, make_party
from usage.series.periods import HOUR, to_instant

pytestmark = pytest.mark.django_db


@pytest.fixture
def staff(client):
    client.force_login(make_user("staff@example.com", is_staff=True, is_superuser=True))
    return client


@pytest.fixture
def market():
    """Bakery bought 2 kWh of the 5 that Farm offers."""
    market, now = make_market(), timezone.now()
    start = (to_instant(now) // HOUR + 2) * HOUR
    for name, side, quantity in [("farm", "sell", 5), ("bakery", "buy", 2)]:
        terms = {"start": start, "duration": HOUR, "quantity": quantity, "price": 1250}
        place_tenders(market, make_party(name), [Order(mrid="t", side=side, **terms)], now=now)
    end = now + timedelta(hours=1)
    market.quotes.create(mrid="q", start=now, end=end, duration=HOUR, prices=[9], created_at=now)
    return market


def act(staff, action, row):
    url = f"/admin/market/{row._meta.model_name}/"
    staff.post(url, {"action": action, "_selected_action": [row.pk]})
    row.refresh_from_db()
    return row


def test_each_list_can_be_searched_and_opened(staff, market):
    names = "marketplace resource product market party instrument tender transaction quote"
    for name in names.split():
        url = f"/admin/market/{name}/"
        first = staff.get(url).context["cl"].result_list[0]
        assert staff.get(f"{url}{first.pk}/change/").status_code == 200
        assert not staff.get(url, {"q": "haystack"}).context["cl"].result_list


def test_a_transaction_is_shown_in_human_units_and_never_changes(staff, market):
    url = f"/admin/market/transaction/{Transaction.objects.get().pk}"
    assert "12.50 cents/kWh" in staff.get(f"{url}/change/").text
    for address in (f"{url}/change/", f"{url}/delete/", "/admin/market/transaction/add/"):
        assert staff.post(address, {"post": "yes"}).status_code == 403


def test_a_product_in_watt_hours_is_shown_in_kwh():
    market = make_market(product={"quantity_scale": 0}, price_fraction=6)
    assert (show_quantity(market, 1500), show_price(market, 125)) == ("1.500 kWh", "12.5 cents/kWh")


def test_terms_freeze_with_the_first_tender(staff, market):
    for one, editable in [(market, False), (make_market("unused"), True)]:
        page = staff.get(f"/admin/market/market/{one.pk}/change/").text
        assert ('name="price_fraction"' in page) is editable
        page = staff.get(f"/admin/market/product/{one.product_id}/change/").text
        assert ('name="quantity_scale"' in page) is editable


def test_halting_resuming_and_approving(staff, market):
    assert act(staff, "halt", market).halted
    assert not act(staff, "resume", market).halted
    assert act(staff, "approve", make_party("new", status="pending")).status == "active"


@pytest.mark.parametrize("by_party", [True, False])
def test_staff_cancel_a_tender_or_its_party(staff, market, by_party):
    tender = Tender.objects.get(side="sell")
    act(staff, "cancel", tender.party if by_party else tender)
    tender.refresh_from_db()
    assert (tender.withdrawal, tender.remaining) == ("supervisory", 3)


def test_a_new_party_is_one_real_customer_with_its_own_meters(staff):
    own, other, sandbox = household(), household("c2"), make_customer("made-up")
    sandbox.sandbox = True
    sandbox.save()
    form = {
        "name": "Home",
        "mrid": "home",
        "status": "active",
        "customer": own.agreement.customer_id,
    }
    form |= {"measurement_points-TOTAL_FORMS": 1, "measurement_points-INITIAL_FORMS": 0}
    meter = "measurement_points-0-tenancy"
    for wrong in [{"customer": sandbox.pk}, {"agent": make_agent().pk}, {meter: other.pk}]:
        assert staff.post("/admin/market/party/add/", form | wrong).context["errors"]
    staff.post("/admin/market/party/add/", form | {meter: own.pk})
    party = Party.objects.get()
    point = party.measurement_points.get()
    assert point.tenancy == own

    form |= {"measurement_points-INITIAL_FORMS": 1, "measurement_points-0-id": point.pk}
    staff.post(f"/admin/market/party/{party.pk}/change/", form | {"measurement_points-0-DELETE": 1})
    assert not party.measurement_points.exists()
    point.refresh_from_db()
    assert point.left_at is not None
