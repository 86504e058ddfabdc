import pytest
from django.http import HttpResponse
from django.utils import timezone

from market.models import MeasurementPoint, Party
from market.pages.access import party_view
from market.parties.registration import approve_party
from portal.accounts.models import SANDBOX_DOMAIN
from tests.factories import make_customer, make_point, move_in
from tests.feeds import household, share
from tests.market_factories import make_agent, make_market, make_party


@pytest.fixture
def home(db, client):
    make_market()
    tenancy = household()
    client.force_login(tenancy.agreement.customer.users.get())
    return tenancy


def test_a_customer_joins_waits_and_leaves(client, home):
    assert client.get("/market/trades/").url == "/market/join/"
    assert "Awaiting approval" in client.post("/market/join/", {"meter": home.pk}, follow=True).text
    assert client.get("/market/trades/").url == "/market/join/"
    approve_party(Party.objects.get(measurement_points__tenancy=home))
    assert "No trades yet" in client.get("/market/trades/").text
    assert "Leave the market?" in client.get("/market/leave/").text
    assert MeasurementPoint.objects.exists()
    client.post("/market/leave/")
    assert not MeasurementPoint.objects.exists()
    assert "no longer in the market" in client.get("/market/trades/").text


@pytest.mark.parametrize(("status", "answer"), [("active", 200), ("cancelled", 302)])
def test_only_an_active_party_may_post(client, home, status, answer):
    make_party(customer=home.agreement.customer, status=status)
    request = client.get("/market/").wsgi_request
    request.method = "POST"
    assert party_view(lambda request, party: HttpResponse())(request).status_code == answer


def test_a_meter_that_cannot_be_added_says_why(client, home):
    old = move_in(home.agreement.customer, make_point("old"), end="2020-01-01T00:00Z")
    gas = move_in(home.agreement.customer, make_point("boiler", commodity="gas"))
    consent = share(make_agent(), home)
    MeasurementPoint.objects.create(party=make_party(), tenancy=home, authorisation=consent)
    for chosen, words in [
        ([], "Choose at least one"),
        ([old.pk], "cannot be added. Your service at this meter has ended"),
        ([gas.pk], "cannot be added. No market here trades gas"),
        ([home.pk], "cannot be added. Bakery already trades"),
        ([household("next-door").pk], "not on this account"),
    ]:
        answer = client.post("/market/join/", {"meter": chosen})
        assert (answer.status_code, words in answer.text) == (400, True)
    assert Party.objects.count() == 1
    consent.revoked_at = timezone.now()
    consent.save()
    assert client.post("/market/join/", {"meter": home.pk}).status_code == 302


def test_a_login_switches_among_its_own_accounts_only(client, home):
    first = home.agreement.customer
    second = make_customer("shop", user=first.users.get())
    make_party("flat", customer=first)
    make_party("shop", customer=second)
    assert "You trade as Flat" in client.get("/market/").text
    client.post("/market/switch/", {"account": second.pk})
    assert client.post("/market/switch/", {"account": make_customer("x").pk}).status_code == 404
    assert "You trade as Shop" in client.get("/market/").text


def test_the_market_is_offered_only_when_there_is_one(db, client):
    assert client.get("/market/").url.startswith("/accounts/login/")
    client.force_login(household().agreement.customer.users.get())
    assert 'href="/market/"' not in client.get("/").text
    assert client.get("/market/").status_code == 404
    make_market()
    assert 'href="/market/"' in client.get("/").text


def test_the_sandbox_has_no_market_pages(client, home):
    home.agreement.customer.users.update(email=f"made-up@{SANDBOX_DOMAIN}")
    assert client.get("/market/prices/").status_code == 404
