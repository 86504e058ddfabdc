"""Narrowing binds the market from then on, and restates nothing that was settled."""

from datetime import date, timedelta

import pytest
from django.utils import timezone

from market.feeds.listening import _still_acts, listen
from market.models import MeasurementPoint
from market.parties.registration import Claim, add_measurement_point
from market.settlement.issuing import issue_statement
from tests.factories import at, make_point, move_in
from tests.feeds import bearer
from tests.market.settlement.conftest import market, tenancy, terms  # noqa: F401
from tests.market.settlement.steps import DAY, LATER, meter
from tests.market_factories import make_agent, make_market, make_party
from tests.sharing.flow import Flow
from tests.sharing.test_delegation import party_of
from usage.sharing.operations import amend_authorisation, grant_authorisation
from usage.sharing.tokens import caller_for_token

pytestmark = pytest.mark.django_db


def test_a_delegate_whose_trading_is_withdrawn_neither_acts_nor_hears():
    flow = Flow.start(allowed_scopes=["usage", "trade"])
    party, tokens = (
        make_party(customer=flow.customer),
        flow.tokens({"trade": True}, scope="usage trade"),
    )
    caller = caller_for_token(tokens["access_token"], now=timezone.now())
    listen(party, market=make_market(), caller=caller)
    assert _still_acts(party.listeners.get(), timezone.now())
    flow.change(trade=None)
    assert party_of(tokens) is None
    assert party_of(flow.refresh(tokens, scope="usage trade").json()) is None
    assert not _still_acts(party.listeners.get(), timezone.now())


@pytest.mark.parametrize("narrowing", ["point", "history", "detail"])
def test_settled_days_keep_their_amounts_and_hide_their_readings(tenancy, terms, narrowing):  # noqa: F811
    party, customer = make_party(agent=make_agent()), tenancy.agreement.customer
    other, user = move_in(customer, make_point("other")), customer.users.get()
    consent = grant_authorisation(
        third_party=party.agent, customer=customer, user=user, now=at(str(DAY))
    )
    add_measurement_point(party, Claim(tenancy.pk, consent.pk), now=at(str(DAY)))
    meter(tenancy, [500, 1500] * 24)
    url = f"/api/v1/statements/{issue_statement(party, DAY, now=LATER).pk}"
    agent = bearer(party.agent, scope="trade")
    before = agent.get(url).json()
    assert before["intervals"][0]["delivery"] == "500"

    wanted = {
        "point": {"tenancy_ids": frozenset({other.pk})},
        "history": {"history_start": date(2025, 4, 1)},
        "detail": {"daily_only": True},
    }
    amend_authorisation(consent, user=user, now=at("2025-04-01"), **wanted[narrowing])
    assert issue_statement(party, DAY, now=LATER) is None
    after = agent.get(url).json()
    assert (after["total"], after["intervals"][0]["delivery"]) == (before["total"], None)
    assert MeasurementPoint.objects.filter(party=party).exists() == (narrowing != "point")
    if narrowing != "point":
        following = issue_statement(party, DAY + timedelta(days=1), now=LATER)
        first = agent.get(f"/api/v1/statements/{following.pk}").json()["intervals"][0]
        assert first["delivery"] == {"history": "500", "detail": "1000"}[narrowing]
