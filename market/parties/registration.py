"""Joining and leaving the market, whether through CTS, a page or the admin."""

import re
import secrets
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime

from django.db import IntegrityError, transaction
from django.db.models import Max, Q
from django.utils import timezone

from market.models import Market, MeasurementPoint, Party
from market.parties.auditing import record_party, record_point
from market.parties.leaving import end_points
from market.parties.metering import as_reader
from market.trading.tendering import withdraw_all
from usage.models import Customer
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.models import ThirdParty

_PARTY_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_.-]{0,63}")


class RegistrationRefused(Exception):
    """Nothing was changed. The code is CTS's."""

    def __init__(self, code: int, description: str) -> None:
        super().__init__(description)
        self.code = code


@dataclass(frozen=True, slots=True)
class Claim:
    """A meter to count toward a party. With no authorisation, it is the customer's own."""

    tenancy_id: int
    authorisation_id: int | None = None
    label: str = "This meter"


def claims_of(caller: ThirdPartyCaller, opaque_ids: Iterable[str], *, now: datetime) -> list[Claim]:
    """The meters behind a caller's IDs, each through its fullest and then newest authorisation."""
    wanted = set(opaque_ids)
    points = as_reader(caller).authorised_points(now).filter(opaque_id__in=wanted)
    claims = {
        point.tenancy_id: Claim(point.tenancy_id, point.authorisation_id, point.opaque_id)
        for point in points.order_by("-authorisation__daily_only", "authorisation")
    }
    if unknown := wanted - {claim.label for claim in claims.values()}:
        raise RegistrationRefused(
            403, f"measurementPoints: this token can read no point {min(unknown)}."
        )
    return list(claims.values())


def register_party(
    *,
    owner: Customer | ThirdParty,
    name: str,
    now: datetime,
    wanted_id: str | None = None,
    claims: Iterable[Claim] = (),
) -> Party:
    """Apply to trade. For a party that is pending or active, this only adds measurement points."""
    if owner.sandbox if isinstance(owner, Customer) else not owner.approved:
        raise RegistrationRefused(403, "The sandbox has no market.")
    if not name.strip() or len(name) > 255 or not name.isprintable():
        raise RegistrationRefused(400, "name: give one line of at most 255 characters.")
    role = {"customer" if isinstance(owner, Customer) else "agent": owner}
    try:
        with transaction.atomic():
            party = Party.objects.select_for_update(no_key=True).filter(**role).first() or Party(
                **role
            )
            _identify(party, wanted_id)
            applies = party.pk is None or party.status == Party.Status.CANCELLED
            if applies:
                party.name, party.status = name.strip(), Party.Status.PENDING
            party.save()
            if applies:
                record_party("party.applied", party, now=now)
            for claim in claims:
                add_measurement_point(party, claim, now=now)
    except IntegrityError:
        raise RegistrationRefused(409, "Another registration came first. Try again.") from None
    return party


def _identify(party: Party, wanted_id: str | None) -> None:
    if wanted_id in (None, party.mrid or None):
        party.mrid = party.mrid or f"party-{secrets.token_hex(6)}"
        return
    assert wanted_id is not None
    if party.pk and (party.status != Party.Status.CANCELLED or _has_traded(party)):
        raise RegistrationRefused(409, f"registreePartyId: this party's ID is {party.mrid}.")
    check_party_id(wanted_id, party=party)
    party.mrid = wanted_id


def _has_traded(party: Party) -> bool:
    return party.tenders.exists() or party.purchases.exists() or party.sales.exists()


def check_party_id(wanted_id: str, *, party: Party) -> None:
    """IDs that differ only in case count as the same, so that nobody can pass for another."""
    if not _PARTY_ID.fullmatch(wanted_id):
        raise RegistrationRefused(
            400, "A party ID is up to 64 letters, digits, dots, hyphens and underscores."
        )
    others = Party.objects.exclude(pk=party.pk).filter(mrid__iexact=wanted_id)
    if others.exists() or Market.objects.filter(party_mrid__iexact=wanted_id).exists():
        raise RegistrationRefused(409, f"The party ID {wanted_id} is taken.")


@transaction.atomic
def add_measurement_point(party: Party, claim: Claim, *, now: datetime) -> MeasurementPoint:
    """Count a meter toward a party. Another party's claim yields only if its consent has ended."""
    held = MeasurementPoint.objects.filter(tenancy=claim.tenancy_id)
    if claim.authorisation_id is None:
        own = Customer.objects.filter(party=party, agreements__tenancies=claim.tenancy_id)
        if not own.exists():
            raise RegistrationRefused(403, f"{claim.label} is not this customer's.")
    ended = Q(authorisation__revoked_at__isnull=False) | Q(authorisation__expires_at__lte=now)
    # Each consent has its own limits, so a new one starts a new spell. What a customer entered
    # never depends on a delegate.
    renewed = Q(party=party, authorisation__isnull=False) & ~Q(authorisation=claim.authorisation_id)
    end_points(held.filter(ended | renewed), now=now)
    past = MeasurementPoint.history.filter(tenancy=claim.tenancy_id)
    joined_at = max(now, past.aggregate(last=Max("left_at"))["last"] or now)
    point, is_new = held.get_or_create(
        tenancy_id=claim.tenancy_id,
        defaults={
            "party": party,
            "authorisation_id": claim.authorisation_id,
            "joined_at": joined_at,
        },
    )
    if point.party_id != party.pk:
        raise RegistrationRefused(409, f"{claim.label} already counts toward another party.")
    if is_new:
        record_point("party.point_added", point, now=now)
    return point


@transaction.atomic
def approve_party(party: Party, *, now: datetime | None = None) -> bool:
    """Let a party trade. False if it was not awaiting approval."""
    waiting = Party.objects.filter(pk=party.pk, status=Party.Status.PENDING)
    approved = waiting.update(status=Party.Status.ACTIVE)
    party.refresh_from_db(fields=["status"])
    if approved:
        record_party("party.approved", party, now=now or timezone.now())
    return bool(approved)


@transaction.atomic
def cancel_party(party: Party, *, now: datetime) -> None:
    """Withdraw a party's open tenders and quotes, and free its meters. Its trades stand."""
    was_approved = party.status != Party.Status.PENDING
    party.status, party.is_auditor = Party.Status.CANCELLED, False
    party.save(update_fields=["status", "is_auditor"])
    withdrawn = withdraw_all(party, now=now)
    party.quotes.filter(cancelled_at=None).update(cancelled_at=now)
    end_points(party.measurement_points.all(), now=now, ever_counted=was_approved)
    record_party("party.cancelled", party, now=now, tenders_withdrawn=withdrawn)
