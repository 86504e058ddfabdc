from datetime import datetime, timedelta

from django.conf import settings

from portal.privacy import requests, retention
from portal.privacy.models import PrivacyRequest
from usage.jobs.registry import SLOW, handler, periodic


@handler(requests.ERASE, lane=SLOW)
def erase(*, request_id: int, now: datetime) -> str:
    return requests.carry_out(PrivacyRequest.objects.get(pk=request_id), now=now)


@periodic(
    "privacy.retention",
    every=timedelta(days=1),
    lane=SLOW,
    when=lambda: settings.METERPORT_RETENTION_DAYS is not None,
)
def apply_retention(*, now: datetime) -> dict[str, int]:
    return retention.apply_retention(now=now)
