"""Forgetting what logging in leaves behind."""

from datetime import datetime, timedelta
from importlib import import_module

from django.conf import settings
from django.contrib.sessions.models import Session
from django.db import connection
from django.db.models import Q

from portal.accounts.models import Invitation
from usage.pruning import BATCH, delete_in_batches

INVITATION_KEPT = timedelta(days=90)  # Staff can see meanwhile that one went unanswered.


def prune_logins(*, now: datetime) -> dict[str, int]:
    """A used invitation stays: it is the record of how a login came by an account."""
    ended = now - INVITATION_KEPT
    unused = Invitation.objects.filter(
        Q(expires_at__lt=ended) | Q(withdrawn_at__lt=ended), used_at=None
    )
    sessions = delete_in_batches(Session.objects.filter(expire_date__lt=now))
    import_module(settings.SESSION_ENGINE).SessionStore.clear_expired()  # SQLite's are elsewhere.
    return {
        "sessions": sessions,
        "invitations": delete_in_batches(unused),
        "cache_rows": _prune_cache(now),
    }


def _prune_cache(now: datetime) -> int:
    """Django clears expired rows only once the table is full, and their keys hold IP addresses."""
    if not (name := settings.CACHES["default"].get("LOCATION")):
        return 0  # SQLite's cache clears its own.
    table = connection.ops.quote_name(str(name))
    statement = f"""
        DELETE FROM {table} WHERE expires < %s AND cache_key IN (
            SELECT cache_key FROM {table} WHERE expires < %s LIMIT {BATCH})
    """
    deleted = 0
    with connection.cursor() as cursor:
        while True:
            cursor.execute(statement, [connection.ops.adapt_datetimefield_value(now)] * 2)
            if not cursor.rowcount:
                return deleted
            deleted += cursor.rowcount
