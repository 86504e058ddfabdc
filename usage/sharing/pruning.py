"""Forgetting tokens that can do nothing more, and old logs."""

from datetime import datetime, timedelta

from django.conf import settings
from django.db.models import Exists, OuterRef, Q

from usage.pruning import delete_in_batches
from usage.series.periods import to_instant
from usage.sharing.models import AccessLogEntry, AccessToken, Grant, RefreshToken, RequestCount
from usage.sharing.oauth.exchanges import REPLAY_MEMORY

GRACE = timedelta(days=7)  # Meanwhile a call with an expired token shows in its developer's log.


def prune_tokens(*, now: datetime) -> dict[str, int]:
    forgotten = now - REPLAY_MEMORY
    spent = RefreshToken.objects.filter(
        Q(revoked__lt=forgotten) | Q(authorisation__expires_at__lt=forgotten)
    )
    # The newest access token of a consent can still revoke it, however long ago it expired.
    expired = AccessToken.objects.filter(
        ~Exists(RefreshToken.objects.filter(access_token=OuterRef("pk"))), expires__lt=now - GRACE
    )
    # A used code is kept for as long as there are tokens that its replay must end.
    codes = Grant.objects.filter(
        ~Exists(RefreshToken.objects.filter(authorisation=OuterRef("authorisation"))),
        expires__lt=now - GRACE,
    )
    idle = RequestCount.objects.filter(minute__lt=to_instant(now - timedelta(days=1)) // 60)
    return {
        "refresh_tokens": delete_in_batches(spent),
        "access_tokens": delete_in_batches(expired),
        "codes": delete_in_batches(codes),
        "rate_counts": delete_in_batches(idle),
    }


def prune_access_log(*, now: datetime) -> int:
    if (days := settings.METERPORT_ACCESS_LOG_DAYS) is None:
        return 0
    return delete_in_batches(AccessLogEntry.objects.filter(read_at__lt=now - timedelta(days=days)))
