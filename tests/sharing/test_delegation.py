import pytest
from django.utils import timezone

from market.parties.acting import acting_party
from tests.market_factories import make_party
from tests.sharing.flow import Flow, answer, reads
from usage.sharing.tokens import caller_for_token


@pytest.fixture
def flow(db):
    return Flow.start(allowed_scopes=["usage", "account", "trade"])


def party_of(tokens):
    caller = caller_for_token(tokens["access_token"], now=timezone.now())
    return caller and acting_party(caller, now=timezone.now())


def test_trade_alone_shares_no_readings_and_can_be_revoked(flow):
    party = make_party(customer=flow.customer)
    assert "buy and sell in your name" in flow.browser.get(flow.url(scope="trade")).text
    tokens = flow.tokens(scope="trade")
    assert party_of(tokens) == party
    assert reads(tokens["access_token"]) == []
    page = flow.browser.get("/sharing/")
    assert "May buy and sell in your name" in page.text
    flow.browser.post(f"/sharing/{flow.customer.authorisations.get().pk}/revoke/")
    assert party_of(tokens) is None


def test_beside_readings_trading_must_be_ticked(flow):
    party = make_party(customer=flow.customer)
    unticked = flow.tokens(scope="usage trade")
    assert (unticked["scope"], party_of(unticked)) == ("usage", None)
    assert party_of(flow.tokens({"trade": True}, scope="usage trade")) == party


@pytest.mark.parametrize("scope", ["trade", "account trade"])
def test_allowing_nothing_grants_nothing(flow, scope):
    page = flow.allow({"trade": None, "account": None}, scope=scope)
    assert "Tick what you want to allow" in page.text
    assert not flow.customer.authorisations.exists()


def test_client_credentials_never_act_for_a_customer(flow):
    make_party(customer=flow.customer)
    flow.tokens(scope="trade")
    assert party_of(flow.post(grant_type="client_credentials", scope="trade").json()) is None


def test_staff_must_allow_the_scope(db):
    flow = Flow.start()
    assert answer(flow.browser.get(flow.url(scope="trade")))["error"] == "invalid_scope"
