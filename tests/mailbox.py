"""What a test's recipients have received."""

from django.core import mail
from django.db.models import Max
from django.utils import timezone

from usage.jobs.running import run_due
from usage.mail.delivery import deliver_due
from usage.mail.models import Message


def delivered(now=None):
    """Run the due jobs, empty the outbox whatever time its messages bear, and give all so far."""
    now = now or timezone.now()
    run_due(now=now)
    latest = Message.objects.aggregate(at=Max("created_at"))["at"] or now
    while deliver_due(now=max(now, latest)):
        pass
    return mail.outbox
