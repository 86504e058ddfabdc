from datetime import timedelta
from importlib import import_module
from unittest import mock

import pytest
from django.core.cache import cache
from django.db import connection
from django.utils import timezone

from portal.accounts.models import Invitation
from portal.pruning import prune_logins
from tests.factories import make_customer
from tests.sharing.flow import Flow, reads
from usage.sharing.models import AccessLogEntry, AccessToken, Grant, RefreshToken, RequestCount
from usage.sharing.pruning import prune_access_log, prune_tokens
from usage.sharing.tokens import issue_access_token

DAY = timedelta(days=1)


@pytest.fixture
def flow(db):
    with mock.patch("usage.pruning.BATCH", 2):
        yield Flow.start()


def test_a_replayed_refresh_token_is_still_noticed_after_pruning(flow, time_machine):
    first = flow.tokens()
    second = flow.refresh(first).json()
    time_machine.move_to(timezone.now() + 29 * DAY)
    prune_tokens(now=timezone.now())
    third = flow.refresh(second).json()
    assert reads(third["access_token"])
    assert flow.refresh(first).status_code == 400
    assert reads(third["access_token"]) is None


def test_only_what_can_do_nothing_more_goes(flow, time_machine):
    now, code = timezone.now(), flow.code()
    tokens = flow.refresh(flow.redeem(code).json()).json()
    flow.code()  # Never used.
    for _ in range(5):
        issue_access_token(third_party=flow.third_party, now=now)
    lasting = issue_access_token(third_party=flow.third_party, now=now, lifetime=60 * DAY)
    RequestCount.objects.all().delete()
    RequestCount.objects.create(client="idle", minute=int(now.timestamp()) // 60, requests=1)
    assert not any(prune_tokens(now=now).values())

    time_machine.move_to(now + 31 * DAY)
    gone = prune_tokens(now=timezone.now())
    assert gone == {"refresh_tokens": 1, "access_tokens": 5, "codes": 1, "rate_counts": 1}
    assert [m.objects.count() for m in (AccessToken, RefreshToken, Grant)] == [2, 1, 1]
    assert reads(lasting) is not None
    fresh = flow.refresh(tokens).json()
    assert flow.redeem(code).status_code == 400
    assert reads(fresh["access_token"]) is None


def test_old_reads_are_forgotten_unless_that_is_off(flow, settings):
    now, consent = timezone.now(), flow.grant()
    for days in (1094, 1096, 1097, 1098):
        AccessLogEntry.objects.create(
            authorisation=consent, read_at=now - days * DAY, readings=days
        )
    assert prune_access_log(now=now) == 3
    settings.METERPORT_ACCESS_LOG_DAYS = None
    assert prune_access_log(now=now + 9 * DAY) == 0
    assert AccessLogEntry.objects.get().readings == 1094


def test_expired_sessions_cache_rows_and_unused_invitations_go(db, settings, time_machine):
    now, customer = timezone.now(), make_customer()
    sessions = [import_module(settings.SESSION_ENGINE).SessionStore() for _ in range(2)]
    for session, seconds in zip(sessions, (60, 6000), strict=True):
        session.set_expiry(seconds)
        session.save()
        cache.set(str(seconds), "counted", seconds)
    made = {"customer": customer, "created_at": now - 200 * DAY}
    Invitation.objects.create(**made, expires_at=now - 91 * DAY)
    kept = {
        Invitation.objects.create(**made, expires_at=now - 89 * DAY),
        Invitation.objects.create(**made, expires_at=now - 91 * DAY, used_at=now - 99 * DAY),
    }
    time_machine.move_to(now + timedelta(minutes=10))
    gone = prune_logins(now=timezone.now())
    assert [session.exists(session.session_key) for session in sessions] == [False, True]
    assert set(Invitation.objects.all()) == kept
    assert gone["cache_rows"] == (1 if connection.vendor == "postgresql" else 0)
    assert cache.get("6000") == "counted"
