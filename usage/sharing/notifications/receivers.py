"""Setting where a third party is told of changes."""

from datetime import datetime

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import QuerySet

from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import latest_sequence
from usage.sharing.models import Attempt, Notification, Receiver, ThirdParty
from usage.sharing.notifications.guard import Refused, parse_target
from usage.sharing.notifications.signing import new_signing_secret
from usage.sharing.reach import record_reach


def validate_notification_url(url: str) -> None:
    """For a form field. A name's addresses are checked later, at each connection."""
    try:
        parse_target(url)
    except Refused as error:
        raise ValidationError(str(error)) from None


@transaction.atomic
def set_receiver(
    third_party: ThirdParty, *, url: str, style: str = Receiver.Style.OPENADE, now: datetime
) -> Receiver | None:
    """Send its notifications to `url`, starting with any that wait. An empty one stops them."""
    if not url:
        Receiver.objects.filter(third_party=third_party).delete()
        return None
    validate_notification_url(url)
    chosen = {"url": url, "style": Receiver.Style(style)}
    record_reach(ThirdPartyCaller(third_party), now=now)  # What it has already is not news.
    fresh = {"secret": new_signing_secret(), "sequence": latest_sequence()}
    receiver, _ = Receiver.objects.update_or_create(
        third_party=third_party,
        defaults=chosen,
        create_defaults=chosen | fresh,
    )
    receiver.notifications.filter(state=Notification.State.WAITING).update(due_at=now)
    return receiver


def rotate_signing_secret(receiver: Receiver) -> str:
    receiver.secret = new_signing_secret()
    receiver.save(update_fields=["secret"])
    return receiver.secret


def attempts_of(third_party: ThirdParty) -> QuerySet[Attempt]:
    """Newest first, each with its notification."""
    attempts = Attempt.objects.filter(notification__receiver__third_party=third_party)
    return attempts.select_related("notification").order_by("-pk")
