"""What every guided change has: checks, consequences in words, and one way to be made."""

from datetime import datetime
from hashlib import sha256
from typing import Protocol

from django.db import transaction

from usage.models import ServiceDeliveryPoint
from usage.storage.sources import lock_points


class CannotChange(Exception):
    """Its text gives the reason and what to do."""


class AlreadyDone(Exception):
    """Things already stand as the change would leave them."""


class ReviewOutdated(Exception):
    """The consequences are no longer those that were reviewed."""


class Change(Protocol):
    @property
    def point(self) -> ServiceDeliveryPoint: ...

    def consequences(self, *, now: datetime) -> list[str]:
        """Or CannotChange, or AlreadyDone."""

    def save(self, *, sender: str, now: datetime) -> None: ...


def fingerprint(consequences: list[str]) -> str:
    return sha256("\n".join(consequences).encode()).hexdigest()


@transaction.atomic
def carry_out(change: Change, *, reviewed: str, sender: str, now: datetime) -> None:
    """Check again under the point's lock, so that a second click or a colleague does no harm."""
    lock_points([change.point.pk])
    if fingerprint(change.consequences(now=now)) != reviewed:
        raise ReviewOutdated
    change.save(sender=sender, now=now)


def in_words(moment: datetime, point: ServiceDeliveryPoint) -> str:
    local = moment.astimezone(point.zone)
    return f"{local.day} {local:%B %Y at %H:%M %Z}"
