from uuid import uuid4

import pytest
from django.test import Client
from django.utils import timezone

from market.models import MeasurementPoint, Party
from market.parties.registration import Claim, RegistrationRefused, approve_party, register_party
from tests.factories import at, run, store
from tests.feeds import ask_delivery, bearer, household, share, streams_of
from tests.market_factories import make_agent, make_market, make_party, trading_token
from usage.series.periods import HOUR
from usage.sharing.operations import revoke_authorisation

pytestmark = pytest.mark.django_db


def post(client, name, **fields):
    body = {name: {"requestId": str(uuid4()), **fields}}
    return client.post(f"/cts/v1/{name}", body, "application/json")


def register(client, points=(), **fields):
    info = {"name": "Battery", "measurementPoints": list(points)}
    return post(client, "EiCreatePartyRegistration", registrationInfo=info, **fields)


def registration(client, path="registration"):
    return client.get(f"/cts/v1/{path}").json()["PartyRegistration"]


def agent_reading(tenancy):
    agent = make_agent()
    authorisation = share(agent, tenancy)
    return bearer(agent, scope="trade"), authorisation.points.get().opaque_id, authorisation


def test_registering_waiting_cancelling_and_registering_again():
    client, point, _ = agent_reading(household())
    assert register(client, [point], registreePartyId="battery").status_code == 202
    assert registration(client)["status"] == "pending"
    approve_party(Party.objects.get())
    assert register(client).status_code == 200
    assert registration(client)["measurementPoints"] == [point]

    assert post(client, "EiCancelPartyRegistration", registreePartyId="other").status_code == 403
    assert post(client, "EiCancelPartyRegistration", registreePartyId="battery").status_code == 200
    assert registration(client)["status"] == "cancelled"
    assert not MeasurementPoint.objects.exists()
    assert register(client, [point]).status_code == 202
    assert registration(client)["partyId"] == "battery"


@pytest.mark.parametrize(("wanted", "code"), [("Bakery", 409), ("mkt-hourly", 409), ("a/b", 400)])
def test_a_wanted_id_must_be_free(wanted, code):
    make_market(), make_party("bakery")
    assert (
        register(bearer(make_agent(), scope="trade"), registreePartyId=wanted).status_code == code
    )
    assert Party.objects.count() == 1


def test_a_point_counts_for_one_party_that_may_read_it():
    tenancy = household()
    (first, first_id, consent), (second, second_id, _) = map(agent_reading, [tenancy, tenancy])
    assert register(first, [second_id]).status_code == 403
    assert register(first, [first_id]).status_code == 202
    assert register(second, [second_id]).status_code == 409
    assert Party.objects.count() == 1
    revoke_authorisation(consent, now=timezone.now())
    assert register(second, [second_id]).status_code == 202


def test_a_delegate_registers_its_customer():
    tenancy, agent = household(), make_agent()
    assert register(bearer(agent, share(agent, tenancy, scope="trade"))).status_code == 202
    party = Party.objects.get()
    assert (party.customer, party.agent) == (tenancy.agreement.customer, None)


def test_the_sandbox_and_other_peoples_meters_are_refused():
    agent = make_agent()
    agent.approved = False
    agent.save()
    assert register(bearer(agent, scope="trade")).status_code == 403
    owner, claims = household().agreement.customer, [Claim(household("c2").pk)]
    with pytest.raises(RegistrationRefused, match="not this customer's"):
        register_party(owner=owner, name="Home", claims=claims, now=timezone.now())
    assert not Party.objects.exists()


def test_an_auditor_finds_a_point_reads_it_since_it_joined_and_is_seen(client):
    tenancy, joined = household(), at("2026-01-01T01:00")
    store(tenancy.point, run("2026-01-01", HOUR, [5, 6, 7]))
    customer = tenancy.agreement.customer
    party = register_party(
        owner=customer, name="Home", wanted_id="home", claims=[Claim(tenancy.pk)], now=joined
    )
    approve_party(party)
    auditor, nosy = (
        Client(headers={"Authorization": f"Bearer {trading_token(one)}"})
        for one in (make_party("watchdog", is_auditor=True), make_party("nosy"))
    )
    assert nosy.get("/cts/v1/registration/home").status_code == 404
    assert nosy.get("/cts/v1/parties").status_code == 403
    assert "home" in auditor.get("/cts/v1/parties").text
    (point,) = registration(auditor, "registration/home")["measurementPoints"]
    reply = ask_delivery(auditor, point, "2026-01-01T00:00:00Z", "PT3H").json()
    assert streams_of(reply["EiReplyDelivery"]) == [[6, 7]]
    client.force_login(customer.users.get())
    assert "Watchdog: 2 readings" in client.get("/sharing/").text


def test_a_cancellation_names_the_registrar_that_it_was_sent_to():
    client = bearer(make_agent(), scope="trade")
    register(client, registreePartyId="battery")

    reply = post(client, "EiCancelPartyRegistration", registrarPartyId="mkt-hourly").json()

    cancelled = reply["EiCanceledPartyRegistration"]
    assert cancelled["registrarPartyId"] == cancelled["respondingPartyId"] == "mkt-hourly"
