"""Using an invitation. Each function that spends one does so whole or not at all."""

from datetime import datetime

from django.db import IntegrityError, transaction
from django.db.models import Q, QuerySet

from portal.accounts import addresses, codes
from portal.accounts.invitations import link_for
from portal.accounts.models import Invitation, User
from usage.audit.log import record
from usage.mail.sending import send


class Spent(Exception):
    """Used, withdrawn, expired or never made: the caller must not tell which."""


def opened_by(*, digest: str, now: datetime) -> QuerySet[Invitation]:
    matches = Q(code_digest=digest) | Q(link_digest=digest, link_expires_at__gt=now)
    return Invitation.objects.open(now).filter(matches)


def proven_address(invitation: Invitation, digest: str) -> str:
    """A link shows that its holder reads the address it went to. A code shows nothing."""
    return invitation.email if digest == invitation.link_digest else ""


def may_use(invitation: Invitation, user: User) -> bool:
    return not user.is_sandbox and invitation.created_by_id != user.pk


@transaction.atomic
def send_link(*, digest: str, email: str, onward: str, now: datetime) -> None:
    """Lets a letter's reader prove an address. Nothing is made or reserved until they do."""
    invitation, token = _lock(digest, now), codes.new_code(codes.LINK_LENGTH)
    invitation.email, invitation.onward = email, onward
    invitation.link_digest = codes.digest_of(token)
    invitation.link_expires_at = now + addresses.LINK_LIFETIME
    invitation.save()
    send("accounts/finish_activation", to=[email], context={"link": link_for(token)}, now=now)


@transaction.atomic
def add_to_login(*, digest: str, user: User, now: datetime) -> Invitation:
    invitation = _lock(digest, now)
    if not may_use(invitation, user):
        raise Spent
    if user.email_unproven and proven_address(invitation, digest) == user.email:
        addresses.change(user=user, email=user.email, now=now)
    _spend(invitation, user, now)
    return invitation


@transaction.atomic
def create_login(
    *, digest: str, email: str, proven: bool, name: str, password: str | None, now: datetime
) -> User:
    """It never touches a login that has the address by right: that one's holder must log in."""
    invitation = _lock(digest, now)
    if proven:
        addresses.release(email=email, now=now)
    try:
        with transaction.atomic():
            user = User.objects.create_user(
                email, password, name=name, email_unproven=not proven, date_joined=now
            )
    except IntegrityError:
        raise addresses.AddressTaken from None
    _spend(invitation, user, now)
    return user


def _lock(digest: str, now: datetime) -> Invitation:
    invitation = opened_by(digest=digest, now=now).select_for_update().first()
    if invitation is None:
        raise Spent
    return invitation


def _spend(invitation: Invitation, user: User, now: datetime) -> None:
    invitation.used_at, invitation.used_by, invitation.onward = now, user, ""
    invitation.save()
    logins = invitation.customer.users
    others = logins.filter(is_active=True, email_unproven=False).exclude(pk=user.pk)
    if not logins.contains(user):
        told = list(others.values_list("email", flat=True))
        send("accounts/login_joined", to=told, context={"email": user.email}, now=now)
    logins.add(user)
    details = {"login": user.pk, "by": invitation.kind}
    customer_id = invitation.customer_id
    record("login.activated", now=now, customer_id=customer_id, subject=invitation, details=details)
