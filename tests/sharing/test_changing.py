"""What a change may and may not do, and who hears of it."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from threading import Event

import pytest
import time_machine
from django.db import connection
from django.utils import timezone

from tests.factories import DELIVERED, RECEIVED, at, instant, make_point, make_user, move_in
from tests.sharing.espi.test_oauth import add_gas
from tests.sharing.flow import Flow, reads
from usage.audit.models import AuditEntry
from usage.mail.models import Message
from usage.sharing import amending
from usage.sharing.amending import ChangeRefused, Outdated
from usage.sharing.models import ConsentChange, CustomerAuthorisation, PersonalToken
from usage.sharing.operations import (
    amend_authorisation,
    approve_third_party,
    revoke_authorisation,
    rotate_secret,
    set_suspended,
)
from usage.sharing.personal_tokens import make_token

pytestmark = pytest.mark.django_db


def amend(flow, consent, **wanted):
    return amend_authorisation(consent, **{"user": flow.user, "now": timezone.now(), **wanted})


def soon(days):
    return timezone.now() + timedelta(days=days)


@pytest.mark.parametrize(
    "wanted",
    [
        {"measures": None},
        {"measures": frozenset({DELIVERED, RECEIVED})},
        {"history_start": None},
        {"history_start": date(2025, 12, 31)},
        {"daily_only": False},
        {"account": True},
        {"trade": True},
        {"bills": True},
        {"tenancy_ids": frozenset({0})},
    ],
)
def test_no_change_shares_more(flow, wanted):
    limits = {"measures": [DELIVERED], "history_start": date(2026, 1, 1), "daily_only": True}
    with pytest.raises(ChangeRefused, match="cannot share more"):
        amend(flow, flow.grant(scope="FB=4_5", **limits), **wanted)
    assert not ConsentChange.objects.exists()


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"points": None}, "Keep at least one meter"),
        ({"points": [10**30]}, "Choose among the meters"),
        ({"measures": None}, "Keep at least one kind"),
        ({"measures": [RECEIVED.key]}, "Choose among the kinds"),
        ({"history": "all"}, "Select a valid choice"),
        ({"history": "date", "history_date": "2025-12-31"}, "Choose 1 January 2026 or later"),
        ({"until": "date", "until_date": "2020-01-01"}, "or later"),
        ({"until": "date", "until_date": date.max}, "or earlier"),
        ({"until": "date"}, "Enter a date"),
        ({"version": 0}, "changed while you had the page open"),
        ({"account": True, "trade": True}, "Nothing was changed"),
    ],
)
def test_the_page_names_what_is_wrong(flow, choices, words):
    flow.grant(measures=[DELIVERED], history_start=date(2026, 1, 1))
    assert words in flow.change(**choices).text
    assert not ConsentChange.objects.exists()


def test_something_must_be_left(flow):
    flow.grant(scope="account")
    assert "would leave nothing shared" in flow.change(account=None).text
    gas = add_gas(flow)
    flow.tokens()
    assert "Keep at least one kind" in flow.change(points=[gas.pk], measures=[DELIVERED.key]).text


def test_a_point_taken_out_leaves_the_scope_and_cannot_be_put_back(flow):
    gas = add_gas(flow)
    flow.tokens(scope="FB=4_5_10;AccountCollection=2")
    flow.change(points=[gas.pk])
    assert flow.customer.authorisations.get().scope == "FB=4_10;AccountCollection=1"
    assert "Choose among" in flow.change(points=[gas.pk, flow.tenancy.point_id]).text


def test_a_code_issued_before_a_change_gets_the_narrower_scope(flow):
    code = flow.code(scope="usage account")
    flow.change(account=None)
    assert flow.redeem(code).json()["scope"] == "usage"


def test_an_extension_keeps_tokens_alive_and_an_earlier_end_does_not(flow):
    tokens = flow.tokens({"until": "30"})
    flow.change(until="revoked")
    with time_machine.travel(soon(400)):
        tokens = flow.refresh(tokens).json()
        assert reads(tokens["access_token"])
    flow.change(until="90")
    with time_machine.travel(soon(92)):
        assert flow.refresh(tokens).json()["error"] == "invalid_grant"


@time_machine.travel(at("2026-03-01T12:00"))
def test_an_extension_stops_at_what_the_third_party_asked_for():
    flow = Flow.start()
    asked = f"FB=4;PreferredAuthEndDate={instant('2026-06-10T18:00')}"
    flow.tokens({"until": "30"}, scope=asked)
    for choices in ({"until": "revoked"}, {"until": "365"}):
        assert "Select a valid choice" in flow.change(**choices).text
    assert "10 June 2026 or earlier" in flow.change(until="date", until_date="2026-06-11").text
    consent = flow.customer.authorisations.get()
    with pytest.raises(ChangeRefused, match="longer than Advice asked for"):
        amend(flow, consent, expires_at=None)
    flow.change(until="date", until_date="2026-06-10")
    consent.refresh_from_db()
    assert consent.scope == f"FB=4;PreferredAuthEndDate={instant('2026-06-11T00:00-05:00')}"


@pytest.mark.parametrize(
    "fields", [{"suspended": True}, {"approved": False}, {"allowed_scopes": "account"}]
)
def test_a_third_party_in_poor_standing_can_be_narrowed_but_not_extended(flow, fields):
    consent = flow.grant(expires_at=soon(9))
    type(flow.third_party).objects.update(**fields)
    with pytest.raises(ChangeRefused, match="may have at present"):
        amend(flow, consent, expires_at=soon(10))
    assert amend(flow, consent, expires_at=soon(8), daily_only=True)


def test_an_ended_consent_never_comes_back(flow):
    expired, revoked = flow.grant(expires_at=soon(-1)), flow.grant(expires_at=soon(1))
    revoke_authorisation(CustomerAuthorisation.objects.get(pk=revoked.pk), now=timezone.now())
    for consent in (expired, revoked):
        with pytest.raises(ChangeRefused, match="has ended"):
            amend(flow, consent, expires_at=None)
        page = flow.browser.post(f"/sharing/{consent.pk}/change/", {"version": 1}, follow=True)
        assert "cannot be changed" in page.text
    assert not CustomerAuthorisation.objects.live(timezone.now()).exists()


def test_any_login_of_the_account_may_change_it_but_not_from_a_stale_page(flow):
    consent, partner = flow.grant(), make_user("partner@example.com")
    with pytest.raises(ChangeRefused, match="Only a login"):
        amend(flow, consent, user=partner, daily_only=True)
    flow.customer.users.add(partner)
    assert amend(flow, consent, user=partner, version=1, expires_at=soon(1))
    with pytest.raises(Outdated):
        amend(flow, consent, version=1, expires_at=soon(99))


@pytest.mark.django_db(transaction=True)
def test_a_revocation_waits_for_a_change_and_then_stands(flow, monkeypatch):
    consent, checked, store = flow.grant(expires_at=soon(1)), Event(), amending._store

    def revoke():
        try:
            checked.wait(30)
            return revoke_authorisation(CustomerAuthorisation.objects.get(), now=timezone.now())
        finally:
            connection.close()

    def store_slowly(*args):
        checked.set()
        with pytest.raises(TimeoutError):
            revoking.result(timeout=0.3)
        return store(*args)

    monkeypatch.setattr(amending, "_store", store_slowly)
    with ThreadPoolExecutor(1) as pool:
        revoking = pool.submit(revoke)
        amend(flow, consent, expires_at=None)
        assert revoking.result()
    assert not CustomerAuthorisation.objects.live(timezone.now()).exists()


def test_everything_is_audited_with_who_did_it(flow):
    move_in(flow.customer, make_point("p2"))
    tokens = flow.tokens({"until": "30"})
    flow.change(detail="daily", until="90")
    flow.change(until="30")
    for _ in range(2):
        flow.post("/oauth/revoke/", token=tokens["access_token"])
        set_suspended(flow.third_party, suspended=True)
    rotate_secret(flow.third_party)
    approve_third_party(flow.third_party, now=timezone.now())
    flow.browser.post("/sharing/tokens/", {"name": "Bakery script"})
    flow.browser.post(f"/sharing/tokens/{PersonalToken.objects.get().pk}/revoke/")
    entries = AuditEntry.objects.filter(subject_type__startswith="sharing.").order_by("pk")
    own, customer = flow.user.pk, flow.customer.pk
    assert list(entries.values_list("action", "actor_id", "customer_id")) == [
        ("consent.granted", own, customer),
        ("consent.narrowed", own, customer),
        ("consent.extended", own, customer),
        ("consent.narrowed", own, customer),
        ("consent.revoked", flow.third_party.pk, customer),
        ("third_party.suspended", None, None),
        ("third_party.secret_rotated", None, None),
        ("third_party.approved", None, None),
        ("personal_token.made", own, customer),
        ("personal_token.revoked", own, customer),
    ]
    assert entries.get(action="consent.revoked").actor_kind == AuditEntry.ActorKind.THIRD_PARTY
    assert "Bakery" not in str(list(entries.values_list("details")))


def test_a_sandbox_customer_leaves_nothing_for_staff(flow):
    flow.customer.sandbox, flow.third_party.approved = True, False
    flow.customer.save()
    flow.third_party.save()
    consent = flow.grant()
    amend(flow, consent, daily_only=True)
    revoke_authorisation(consent, now=timezone.now())
    make_token(user=flow.user, name="Script", now=timezone.now())
    assert not AuditEntry.objects.filter(subject_type__startswith="sharing.").exists()
    assert not Message.objects.exists()
