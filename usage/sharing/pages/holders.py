"""Who can read each of a login's points now, for the home page."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from django.urls import reverse

from usage.sharing.models import AuthorisedPoint
from usage.sharing.terms import is_later


@dataclass(frozen=True, slots=True)
class Holder:
    name: str
    url: str
    expires_at: datetime | None


def who_has_access(user: Any, *, now: datetime) -> dict[int, list[Holder]]:
    """By tenancy ID, in one query. A third party with several consents is named once."""
    rows = (
        AuthorisedPoint.objects.live(now)
        .filter(authorisation__customer__users=user.pk)
        .order_by("authorisation__third_party__name", "authorisation")
        .values_list(
            "tenancy",
            "authorisation",
            "authorisation__third_party",
            "authorisation__third_party__name",
            "authorisation__expires_at",
        )
    )
    found: dict[int, dict[int, Holder]] = defaultdict(dict)
    for tenancy, pk, third_party, name, expires_at in rows:
        other = found[tenancy].get(third_party)
        if other is None or is_later(expires_at, other.expires_at):
            url = reverse("sharing:reads", args=[pk])
            found[tenancy][third_party] = Holder(name, url, expires_at)
    return {tenancy: list(holders.values()) for tenancy, holders in found.items()}
