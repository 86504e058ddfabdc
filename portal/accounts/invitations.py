"""What staff do: let somebody into a customer account, and put them out."""

from collections.abc import Iterable, Iterator
from datetime import datetime, timedelta

from django.conf import settings
from django.db import transaction
from django.db.models import QuerySet
from django.urls import reverse

from portal.accounts import codes
from portal.accounts.models import Invitation, User
from usage.audit.log import record
from usage.mail.sending import send, site_url
from usage.models import Customer


def link_for(token: str) -> str:
    return site_url() + reverse("accounts:invitation", args=[token])


def activation_url() -> str:
    return site_url() + reverse("accounts:activate")


@transaction.atomic
def invite_by_email(
    *, customer: Customer, email: str, now: datetime, by: User | None = None
) -> Invitation:
    """It replaces any that is still open for the same account and address."""
    email, token = email.lower(), codes.new_code(codes.LINK_LENGTH)
    withdraw(invitations=customer.invitations.filter(kind="email", email=email), now=now)
    expires_at = now + timedelta(days=settings.METERPORT_INVITATION_DAYS)
    invitation = _create(
        customer,
        now,
        created_by=by,
        kind=Invitation.Kind.EMAIL,
        email=email,
        link_digest=codes.digest_of(token),
        link_expires_at=expires_at,
        expires_at=expires_at,
    )
    context = {"link": link_for(token), "days": settings.METERPORT_INVITATION_DAYS}
    send("accounts/invitation", to=[email], context=context, now=now)
    return invitation


@transaction.atomic
def make_code(
    *, customer: Customer, now: datetime, days: int | None = None, by: User | None = None
) -> tuple[Invitation, str]:
    """The code is returned once, and only its digest is kept."""
    code = codes.new_code()
    invitation = _create(
        customer,
        now,
        created_by=by,
        kind=Invitation.Kind.LETTER,
        code_digest=codes.digest_of(code),
        expires_at=now + timedelta(days=days or settings.METERPORT_ACTIVATION_CODE_DAYS),
    )
    return invitation, code


def replace_codes(
    *, customers: Iterable[Customer], now: datetime, days: int | None = None
) -> Iterator[tuple[Invitation, str]]:
    for customer in customers:
        withdraw(invitations=customer.invitations.filter(kind="letter"), now=now)
        yield make_code(customer=customer, now=now, days=days)


def without_a_way_in(*, now: datetime) -> QuerySet[Customer]:
    invited = Invitation.objects.open(now).values("customer")
    return Customer.objects.real().filter(users=None).exclude(pk__in=invited).order_by("mrid")


def _create(customer: Customer, now: datetime, **fields: object) -> Invitation:
    if customer.sandbox:
        raise ValueError("A sandbox customer has only the login that its developer was given.")
    invitation = Invitation.objects.create(customer=customer, created_at=now, **fields)
    details = {"by": invitation.kind}
    record("login.invited", now=now, customer_id=customer.pk, subject=invitation, details=details)
    return invitation


@transaction.atomic
def withdraw(*, invitations: QuerySet[Invitation], now: datetime) -> int:
    """Returns how many were still open."""
    chosen = Invitation.objects.open(now).filter(pk__in=invitations.values("pk"))
    still_open = list(chosen.select_for_update().order_by("pk"))
    for one in still_open:
        one.withdrawn_at = now
        one.save(update_fields=["withdrawn_at"])
        record("login.invitation_withdrawn", now=now, customer_id=one.customer_id, subject=one)
    return len(still_open)


@transaction.atomic
def remove_login(*, customer: Customer, user: User, now: datetime) -> None:
    """What that login shared from the account stops with it."""
    customer.users.remove(user)
    withdraw(invitations=customer.invitations.filter(email=user.email), now=now)
    record("login.removed", now=now, customer_id=customer.pk, subject=user)
