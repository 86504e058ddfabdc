from datetime import datetime, timedelta

from django.utils import timezone

from usage.jobs.registry import SLOW, periodic
from usage.sharing import emails, pruning
from usage.sharing.models import OutboxEntry, Receiver
from usage.sharing.notifications import delivery, gathering, outbox

_SECOND = timedelta(seconds=1)


def _anybody_listens() -> bool:
    return Receiver.objects.exists()


@periodic("notifications.gather", every=2 * _SECOND, when=lambda: OutboxEntry.objects.exists())
def gather(*, now: datetime) -> None:
    gathering.gather(now=now)


@periodic(
    "notifications.send",
    every=_SECOND,
    when=lambda: delivery.due_receivers(timezone.now()).exists(),
)
def send(*, now: datetime) -> None:
    delivery.start_senders(now=now)


@periodic("notifications.review", every=30 * _SECOND, when=_anybody_listens)
def review(*, now: datetime) -> None:
    outbox.note(OutboxEntry.Topic.REVIEW)


@periodic("notifications.prune", every=timedelta(days=1), when=_anybody_listens)
def prune(*, now: datetime) -> None:
    delivery.prune(now=now)


@periodic(
    "sharing.remind",
    every=timedelta(minutes=15),
    when=lambda: emails.ending_soon(timezone.now()).exists(),
)
def remind(*, now: datetime) -> None:
    emails.remind(now=now)


@periodic("sharing.prune_tokens", every=timedelta(days=1), lane=SLOW)
def prune_tokens(*, now: datetime) -> dict[str, int]:
    return pruning.prune_tokens(now=now)


@periodic("sharing.prune_access_log", every=timedelta(days=1), lane=SLOW)
def prune_access_log(*, now: datetime) -> int:
    return pruning.prune_access_log(now=now)
