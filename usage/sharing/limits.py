"""Rate limits for each client. They are counted in the database, so they hold across workers."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import connection, models
from django.utils import timezone
from rest_framework.exceptions import Throttled
from rest_framework.throttling import BaseThrottle

from usage.series.periods import to_instant
from usage.sharing.bookkeeping import without_flush
from usage.sharing.models import RequestCount, ThirdParty
from usage.sharing.personal_tokens import PersonalCaller
from usage.sqlite import sidefile

MINUTE = 60

# A worker whose clock lags counts towards the newer minute, and never winds it back.
_COUNT = """
    INSERT INTO {table} AS c (client, minute, requests) VALUES ({blank}, {blank}, 1)
    ON CONFLICT (client) DO UPDATE SET
        requests = CASE WHEN excluded.minute > c.minute THEN 1 ELSE c.requests + 1 END,
        minute = CASE WHEN excluded.minute > c.minute THEN excluded.minute ELSE c.minute END
    RETURNING requests
"""
_ON_SQLITE = _COUNT.format(table="request_count", blank="?")
_ON_POSTGRESQL = _COUNT.format(table=RequestCount._meta.db_table, blank="%s")


def count_request(client: str, *, now: datetime) -> int:
    """The client's requests in this minute, with this one."""
    values = client, to_instant(now) // MINUTE
    if sidefile.is_used():
        return sidefile.run(_ON_SQLITE, values, durable=False)[0][0]
    with connection.cursor() as cursor:
        cursor.execute(f"{_ON_POSTGRESQL}, {without_flush()}", values)
        return cursor.fetchone()[0]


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
