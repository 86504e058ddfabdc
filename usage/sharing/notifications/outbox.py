"""Writing to the outbox. Everything here joins the caller's transaction."""

from collections.abc import Iterable
from datetime import datetime
from typing import Any

from usage.models import Source
from usage.series.periods import Period
from usage.sharing.models import Notification, OutboxEntry, Receiver, ThirdParty


def post(
    third_party: ThirdParty, *, topic: str, body: str, content_type: str, now: datetime
) -> Notification | None:
    """Queue any message, to be signed and retried like the rest. None if it has no receiver."""
    receiver = Receiver.objects.filter(third_party=third_party).first()
    if receiver is None:
        return None
    return receiver.notifications.create(
        topic=topic, body=body, content_type=content_type, created_at=now, due_at=now
    )


def note(topic: OutboxEntry.Topic, subject: int = 0, **fields: Any) -> None:
    """Record a change in one insert, or in none if nobody listens."""
    if Receiver.objects.exists():
        entry = OutboxEntry(topic=topic, subject=subject, **fields)
        OutboxEntry.objects.bulk_create([entry], ignore_conflicts=True)


def note_readings(*, source: Source, **_: Any) -> None:
    note(OutboxEntry.Topic.READINGS, source.pk)


def note_bills(*, source: Source, bills: Iterable[tuple[int, Period]], **_: Any) -> None:
    rows = [(point_id, period.start, period.end) for point_id, period in bills]
    note(OutboxEntry.Topic.BILLS, source.pk, bills=rows)
