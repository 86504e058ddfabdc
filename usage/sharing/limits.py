"""Rate limits for each client. They are counted in the database, so they hold across workers."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import connection, models
from django.utils import timezone
from rest_framework.exceptions import Throttled
from rest_framework.throttling import BaseThrottle

from usage.series.periods import to_instant
from usage.sharing.bookkeeping import unless_busy
from usage.sharing.models import RequestCount, ThirdParty
from usage.sharing.personal_tokens import PersonalCaller

MINUTE = 60

# A worker whose clock lags counts towards the newer minute, and never winds it back.
_COUNT = f"""
    INSERT INTO {RequestCount._meta.db_table} AS c (client, minute, requests) VALUES (%s, %s, 1)
    ON CONFLICT (client) DO UPDATE SET
        requests = CASE WHEN excluded.minute > c.minute THEN 1 ELSE c.requests + 1 END,
        minute = CASE WHEN excluded.minute > c.minute THEN excluded.minute ELSE c.minute END
    RETURNING requests
"""


def count_request(client: str, *, now: datetime) -> int:
    """The client's requests in this minute, with this one. 0 if it could not be counted."""
    count = 0
    with unless_busy(), connection.cursor() as cursor:
        cursor.execute(_COUNT, [client, to_instant(now) // MINUTE])
        ((count,),) = cursor.fetchall()
    return count


def limit_of(third_party: ThirdParty) -> int:
    return third_party.rate_limit or settings.METERPORT_RATE_LIMIT


class ClientThrottle(BaseThrottle):
    """All the tokens of a third party share a limit, and so do all those of a login."""

    def allow_request(self, request: Any, view: Any) -> bool:
        if request.auth is None:
            return True
        now = timezone.now()
        client, limit = _allowance(request.auth)
        if count_request(client, now=now) > limit:
            raise Throttled(
                MINUTE - to_instant(now) % MINUTE,
                f"This client may make {limit} requests a minute. Wait for Retry-After seconds, "
                "or ask the utility for a higher limit.",
            )
        return True


def _allowance(bearer: Any) -> tuple[str, int]:
    if isinstance(bearer, PersonalCaller):
        return f"login {bearer.user.pk}", settings.METERPORT_RATE_LIMIT
    if isinstance(bearer, models.Model):  # A meter system.
        return f"{bearer._meta.model_name} {bearer.pk}", settings.METERPORT_RATE_LIMIT
    return f"third party {bearer.third_party.pk}", limit_of(bearer.third_party)
