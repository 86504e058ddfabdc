"""Customers' read-only tokens for their own data."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from django.db import transaction

from usage.access import CustomerCaller
from usage.sharing.auditing import record_token
from usage.sharing.credentials import digest, new_secret
from usage.sharing.models import PersonalToken
from usage.sqlite import journal

PREFIX = "mpt_"
MOST_TOKENS = 20  # For each login.
_LAST_USE_PRECISION = timedelta(minutes=1)


class TooManyTokens(Exception):
    """The message is fit to show."""


@dataclass(frozen=True, slots=True)
class PersonalCaller(CustomerCaller):
    """The bearer of a personal token, who reads what its login could."""


@transaction.atomic
def make_token(*, user: Any, name: str, now: datetime) -> str:
    """The new token, which cannot be had again."""
    if PersonalToken.objects.filter(user=user).count() >= MOST_TOKENS:
        raise TooManyTokens(f"You can have {MOST_TOKENS} tokens. Revoke one first.")
    token = PREFIX + new_secret()
    made = PersonalToken.objects.create(user=user, name=name, digest=digest(token), created_at=now)
    record_token("made", made, now=now)
    return token


@transaction.atomic
def revoke_token(token: PersonalToken, *, now: datetime) -> None:
    record_token("revoked", token, now=now)
    token.delete()


def use_token(token: str, *, now: datetime) -> PersonalCaller | None:
    """Who bears a token, or None if it is unknown or dead. The use is noted."""
    live = PersonalToken.objects.filter(digest=digest(token), user__is_active=True)
    found = live.select_related("user").first()
    if found is None:
        return None
    if found.last_used_at is None or now - found.last_used_at >= _LAST_USE_PRECISION:
        journal.update(found, last_used_at=now)
    return PersonalCaller(found.user)
