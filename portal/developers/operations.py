"""What a developer can do to their applications."""

from datetime import datetime
from typing import Any

from django.core.exceptions import ValidationError
from django.db import transaction

from portal.developers.models import Developer
from portal.developers.sandbox import ensure_sandbox
from usage.sharing.cursors import latest_sequence
from usage.sharing.models import Receiver, ThirdParty
from usage.sharing.notifications import outbox
from usage.sharing.notifications.news import CONTENT_TYPE, News, batch_list
from usage.sharing.operations import register_third_party

MOST_APPLICATIONS = 5
# What customers are told of an application. Staff approved these, so only staff change them after.
IDENTITY = ("name", "purpose", "website", "contact")


def register_application(
    developer: Developer, *, now: datetime, **details: Any
) -> tuple[ThirdParty, str]:
    """An unapproved third party and its secret. `details` are those of `register_third_party`."""
    ensure_sandbox(developer, now=now)
    return _register(developer, details)


@transaction.atomic
def _register(developer: Developer, details: dict[str, Any]) -> tuple[ThirdParty, str]:
    locked = Developer.objects.select_for_update(no_key=True).get(pk=developer.pk)
    if locked.applications.count() >= MOST_APPLICATIONS:
        raise ValidationError(f"You can have {MOST_APPLICATIONS} applications. Reuse one of them.")
    third_party, secret = register_third_party(**details)
    third_party.approved = False
    third_party.save(update_fields=["approved"])
    locked.applications.create(third_party=third_party)
    return third_party, secret


@transaction.atomic
def save_application(draft: ThirdParty, *, now: datetime) -> None:
    """Store the redirect URIs and, unless it has been approved even a moment ago, its identity."""
    stored = ThirdParty.objects.filter(pk=draft.pk)
    stored.update(redirect_uris=draft.redirect_uris, updated=now)
    stored.filter(approved=False).update(**{name: getattr(draft, name) for name in IDENTITY})


def send_test(receiver: Receiver, *, site: str, now: datetime) -> None:
    """Queue a BatchList with no news in it, to be signed and sent like any other."""
    body = batch_list(News(latest_sequence()), receiver, site=site)
    outbox.post(receiver.third_party, topic="Test", body=body, content_type=CONTENT_TYPE, now=now)
