from datetime import datetime, timedelta

from django.utils import timezone

from usage.jobs.registry import periodic
from usage.mail import delivery
from usage.mail.models import Message


def _any_due() -> bool:
    return Message.objects.due(timezone.now()).exists()


@periodic("mail.deliver", every=timedelta(seconds=1), when=_any_due)
def deliver(*, now: datetime) -> int:
    return delivery.deliver_due(now=now)


@periodic("mail.prune", every=timedelta(days=1))
def prune(*, now: datetime) -> None:
    delivery.prune(now=now)
