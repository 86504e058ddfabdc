"""Keeping, recording and resetting second factors."""

import base64
import logging
import secrets
from datetime import datetime
from typing import Any

from allauth.mfa import signals
from allauth.mfa.adapter import DefaultMFAAdapter
from allauth.mfa.models import Authenticator
from cryptography.fernet import Fernet, InvalidToken
from django.db import transaction
from django.dispatch import receiver
from django.utils import timezone
from django.utils.crypto import salted_hmac

from portal.accounts import notices
from portal.accounts.models import User
from usage.audit.log import record
from usage.branding.current import current_brand

logger = logging.getLogger(__name__)


class SecondFactorAdapter(DefaultMFAAdapter):
    def get_totp_issuer(self) -> str:
        return current_brand().name

    def encrypt(self, text: str) -> str:
        return _cipher().encrypt(text.encode()).decode()

    def decrypt(self, encrypted_text: str) -> str:
        try:
            return _cipher().decrypt(encrypted_text).decode()
        except InvalidToken:
            logger.error("A second factor was made under another SECRET_KEY: see reset_two_factor")
            return base64.b32encode(secrets.token_bytes(20)).decode()  # No code will match.


def _cipher() -> Fernet:
    key = salted_hmac("second factor", "key", algorithm="sha256").digest()
    return Fernet(base64.urlsafe_b64encode(key))


@transaction.atomic
def reset(*, user: User, now: datetime) -> bool:
    """Returns whether there was anything to remove."""
    removed, _ = Authenticator.objects.filter(user=user).delete()
    if removed:
        record("login.two_factor_reset", now=now, subject=user)
        notices.tell(user=user, event="totp_deactivated", now=now)
    return bool(removed)


_ACTIONS = {
    (signals.authenticator_added, "totp"): "login.two_factor_on",
    (signals.authenticator_removed, "totp"): "login.two_factor_off",
    (signals.authenticator_reset, "recovery_codes"): "login.recovery_codes_replaced",
    (signals.authenticator_used, "recovery_codes"): "login.recovery_code_used",
}


@receiver([signal for signal, _ in _ACTIONS])
def _record(signal: Any, user: User, authenticator: Authenticator, **_: Any) -> None:
    if action := _ACTIONS.get((signal, authenticator.type)):
        record(action, now=timezone.now(), subject=user, at_once=False)
