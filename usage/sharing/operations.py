"""Every change to third parties and authorisations, whoever asks for it."""

from collections.abc import Collection, Iterable
from datetime import date, datetime
from typing import Any

from django.db import transaction
from django.utils import timezone

from usage.audit.log import record
from usage.models import Customer, Tenancy
from usage.series.units import Measure
from usage.sharing import emails, scopes
from usage.sharing.amending import amend_authorisation
from usage.sharing.auditing import record_consent
from usage.sharing.credentials import digest, new_secret
from usage.sharing.models import AuthorisedPoint, CustomerAuthorisation, OutboxEntry, ThirdParty
from usage.sharing.notifications.outbox import note
from usage.sharing.opaque import point_id
from usage.sharing.terms import Terms
from usage.sharing.tokens import end_tokens, issue_access_token
from usage.sqlite import journal

__all__ = [
    "amend_authorisation",
    "approve_third_party",
    "grant_authorisation",
    "issue_access_token",
    "register_third_party",
    "revoke_authorisation",
    "rotate_secret",
    "set_suspended",
]


def register_third_party(
    *,
    name: str,
    purpose: str,
    redirect_uris: Iterable[str] = (),
    website: str = "",
    contact: str = "",
    allowed_scopes: Iterable[str] = (scopes.USAGE, scopes.ACCOUNT),
    public: bool = False,
) -> tuple[ThirdParty, str]:
    """The new third party and its secret, which cannot be had again. A public one's is empty."""
    secret = "" if public else new_secret()
    third_party = ThirdParty(
        name=name,
        purpose=purpose,
        redirect_uris="\n".join(redirect_uris),
        website=website,
        contact=contact,
        allowed_scopes=" ".join(allowed_scopes),
        client_type=ThirdParty.CLIENT_PUBLIC if public else ThirdParty.CLIENT_CONFIDENTIAL,
        client_secret=secret and digest(secret),
    )
    third_party.full_clean()
    third_party.save()
    return third_party, secret


@transaction.atomic
def approve_third_party(third_party: ThirdParty, *, now: datetime) -> None:
    """Let it reach real customers. Every field is saved, so what staff saw is what is approved."""
    third_party.approved = True
    third_party.save()
    record("third_party.approved", now=now, subject=third_party)


@transaction.atomic
def rotate_secret(third_party: ThirdParty, *, now: datetime | None = None) -> str:
    """A new secret. The old one stops working, as do the tokens that it alone obtained."""
    if third_party.is_public:
        raise ValueError("a public client has no secret")
    secret = new_secret()
    third_party.client_secret = digest(secret)
    third_party.save(update_fields=["client_secret", "updated"])
    journal.drain()  # Some may be waiting there.
    third_party.accesstoken_set.filter(authorisation=None).delete()
    record("third_party.secret_rotated", now=now or timezone.now(), subject=third_party)
    return secret


@transaction.atomic
def set_suspended(third_party: ThirdParty, *, suspended: bool, now: datetime | None = None) -> None:
    """Stop or restore all its access. Authorisations and tokens are kept meanwhile."""
    if ThirdParty.objects.filter(pk=third_party.pk).exclude(suspended=suspended).exists():
        action = "third_party.suspended" if suspended else "third_party.resumed"
        record(action, now=now or timezone.now(), subject=third_party)
    third_party.suspended = suspended
    third_party.save(update_fields=["suspended", "updated"])
    if not suspended:
        note(OutboxEntry.Topic.RESUMED, third_party.pk)


@transaction.atomic
def grant_authorisation(
    *,
    third_party: ThirdParty,
    customer: Customer,
    user: Any,
    now: datetime,
    tenancies: Collection[Tenancy] | None = None,
    measures: Iterable[Measure] | None = None,
    history_start: date | None = None,
    expires_at: datetime | None = None,
    daily_only: bool = False,
    scope: str = scopes.DEFAULT,
    requested_scope: str | None = None,
    notify: bool = True,
) -> CustomerAuthorisation:
    """Record the consent that `user` gave for `customer`.

    None stands for all the customer's tenancies, every measure, all history and no expiry.
    `notify` is whether the customer's logins are emailed.
    """
    if not customer.users.filter(pk=user.pk).exists():
        raise ValueError(f"{user} is not a login of customer {customer}")
    if not third_party.may_reach(customer):
        raise ValueError(f"{third_party} may not reach customer {customer}")
    if not scopes.is_within(scope, third_party.rights):
        raise ValueError(f"{third_party} may not be given the scope {scope!r}")
    held = Tenancy.objects.filter(agreement__customer=customer).select_related("agreement")
    if tenancies is not None:
        wanted = {tenancy.pk for tenancy in tenancies}
        held = held.filter(pk__in=wanted)
        if len(held) != len(wanted):
            raise ValueError(f"a chosen point does not belong to customer {customer}")
    rights = scopes.rights_of(scope)
    authorisation = CustomerAuthorisation.objects.create(
        third_party=third_party,
        customer=customer,
        granted_by=user,
        granted_at=now,
        stated_name=third_party.name,
        stated_purpose=third_party.purpose,
        requested_scope=requested_scope or scope,
        scope=scope,
        shares_usage=scopes.USAGE in rights,
        shares_account=scopes.ACCOUNT in rights,
        measure_keys=None if measures is None else sorted({measure.key for measure in measures}),
        history_start=history_start,
        expires_at=expires_at,
        daily_only=daily_only,
    )
    AuthorisedPoint.objects.bulk_create(
        AuthorisedPoint(
            authorisation=authorisation,
            tenancy=tenancy,
            point_id=tenancy.point_id,
            opaque_id=point_id(third_party, tenancy),
        )
        for tenancy in held
    )
    authorisation.refresh_from_db(fields=["history_start", "expires_at"])  # As they were stored.
    _announce(authorisation, "granted", {"terms": Terms.of(authorisation).to_json()}, notify, now)
    return authorisation


@transaction.atomic
def revoke_authorisation(
    authorisation: CustomerAuthorisation,
    *,
    now: datetime,
    by: CustomerAuthorisation.Revoker = CustomerAuthorisation.Revoker.CUSTOMER,
    user: Any = None,
    notify: bool = True,
) -> bool:
    """End an authorisation and its tokens for good. False if it had been revoked already."""
    unrevoked = CustomerAuthorisation.objects.filter(pk=authorisation.pk, revoked_at=None)
    changed = unrevoked.update(revoked_at=now, revoked_by=by, revoked_by_user=user)
    end_tokens(authorisation)
    if changed:
        _announce(authorisation, "revoked", {"by": str(by)}, notify, now)
    authorisation.refresh_from_db()
    return bool(changed)


def _announce(
    authorisation: CustomerAuthorisation,
    event: str,
    details: dict[str, Any],
    notify: bool,
    now: datetime,
) -> None:
    record_consent(event, authorisation, now=now, **details)
    note(OutboxEntry.Topic.AUTHORISATION, authorisation.pk)
    if notify:
        emails.tell(event, authorisation.pk, now=now)
