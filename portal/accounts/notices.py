"""Telling a login's holder of a change that they would want to know of if it was not theirs."""

from datetime import datetime

from portal.accounts.models import User
from usage.mail.sending import send

_CHANGES = {
    "account_connected": "Single sign-on was linked to your login",
    "account_disconnected": "Single sign-on was unlinked from your login",
    "address_changed": "The email address of your login was changed",
    "password_changed": "Your password was changed",
    "password_reset": "Your password was reset",
    "password_set": "A password was set for your login",
    "recovery_codes_generated": "New recovery codes were made for your login",
    "totp_activated": "Two-factor login was turned on",
    "totp_deactivated": "Two-factor login was turned off",
}


def tell(*, user: User, event: str, now: datetime) -> None:
    if not user.email_unproven:
        send("accounts/notice", to=[user.email], context={"change": _CHANGES[event]}, now=now)
