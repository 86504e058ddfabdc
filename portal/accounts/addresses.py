"""A login's one email address, which belongs to whoever shows that they can read its mail."""

from datetime import datetime, timedelta

from django.core import signing
from django.core.exceptions import ValidationError
from django.db import IntegrityError, transaction
from django.db.models import Q
from django.urls import reverse

from portal.accounts import notices
from portal.accounts.models import User
from usage.audit.log import record
from usage.mail.sending import send, site_url

LINK_LIFETIME = timedelta(hours=24)


class AddressTaken(Exception):
    pass


def refuse_reserved(email: str) -> None:
    """Sandbox and released logins are told by their domain, so nobody may choose one."""
    if email.lower().endswith(".invalid"):
        raise ValidationError("No email can reach this address. Give another.")


def is_taken(email: str) -> bool:
    """By a login that its rightful owner cannot displace."""
    firm = Q(email_unproven=False) | Q(is_staff=True) | Q(is_superuser=True)
    return User.objects.filter(firm, email=email).exists()


def release(*, email: str, now: datetime) -> None:
    """Closes a login that only claimed the address, now that somebody has proved it theirs."""
    claims = User.objects.filter(email_unproven=True, is_staff=False, is_superuser=False)
    for user in claims.filter(email=email).select_for_update():
        user.email, user.is_active = f"{user.pk}@released.invalid", False
        user.save(update_fields=["email", "is_active"])
        record("login.address_released", now=now, subject=user)


def ask_to_change(*, user: User, email: str, now: datetime) -> None:
    """Only the reader of that address learns whether it has a login already."""
    if email != user.email and is_taken(email):
        send("accounts/address_taken", to=[email], context={}, now=now)
        return
    token = _signer(user).sign_object([email, (now + LINK_LIFETIME).timestamp()])
    link = site_url() + reverse("accounts:confirm-email", args=[token])
    send("accounts/confirm_address", to=[email], context={"link": link}, now=now)


def asked_for(*, user: User, token: str, now: datetime) -> str | None:
    try:
        email, until = _signer(user).unsign_object(token)
    except signing.BadSignature:
        return None
    return email if now.timestamp() < until else None


def change(*, user: User, email: str, now: datetime) -> None:
    try:
        with transaction.atomic():
            if email != user.email:
                release(email=email, now=now)
                notices.tell(user=user, event="address_changed", now=now)
            User.objects.filter(pk=user.pk).update(email=email, email_unproven=False)
            record("login.address_changed", now=now, subject=user)
    except IntegrityError:
        raise AddressTaken from None


def _signer(user: User) -> signing.Signer:
    """A link works for one login only, and dies when its address or password changes."""
    return signing.Signer(salt=f"address {user.pk} {user.email} {user.password}")
