"""Sending what is due. Each receiver has a thread of its own, so none can hold up another."""

import logging
from collections.abc import Callable
from datetime import datetime, timedelta
from threading import Thread

from django.db import connection, transaction
from django.db.models import Q, QuerySet
from django.utils import timezone

from usage.mail.site import site_url
from usage.sharing.models import Notification, Receiver
from usage.sharing.notifications import transport
from usage.sharing.notifications.news import News, batch_list
from usage.sharing.notifications.signing import signed_headers

# The waits between tries, in seconds. After the last try a notification is given up.
DELAYS = (5, 30, 120, 600, 1800, 3600, 3 * 3600, 6 * 3600, 12 * 3600, 24 * 3600)
LONGEST_WAIT = timedelta(days=7)
KEPT_FOR = timedelta(days=30)

_LEASE = timedelta(minutes=2)  # After which a sender is taken to have died.
_WAITING = Notification.State.WAITING

logger = logging.getLogger(__name__)


def due_receivers(now: datetime) -> QuerySet[Receiver]:
    """While a receiver waits for a retry it is sent nothing else, and its news is merged."""
    waiting = Notification.objects.filter(state=_WAITING)
    return Receiver.objects.filter(
        _free(now), third_party__suspended=False, pk__in=waiting.values("receiver")
    ).exclude(pk__in=waiting.filter(due_at__gt=now).values("receiver"))


def start_senders(*, now: datetime) -> list[Thread]:
    """It does not wait for them, so no job's worker is kept by a slow receiver."""
    threads = []
    for receiver_id in list(due_receivers(now).values_list("pk", flat=True)):
        if Receiver.objects.filter(_free(now), pk=receiver_id).update(busy_until=now + _LEASE):
            threads.append(Thread(target=_sender, args=[receiver_id], daemon=True))
            threads[-1].start()
    return threads


def deliver(receiver_id: int, *, clock: Callable[[], datetime] = timezone.now) -> None:
    """Send its notifications, oldest first, until one fails."""
    own = Receiver.objects.filter(pk=receiver_id)
    try:
        while notification := _take_next(receiver_id, clock()):
            if not _attempt(notification, clock()):
                break
    finally:
        own.update(busy_until=None)


def send_again(notifications: QuerySet[Notification], *, now: datetime) -> int:
    undelivered = notifications.exclude(state=Notification.State.DELIVERED)
    return undelivered.update(state=_WAITING, tries=0, due_at=now)


def prune(*, now: datetime) -> None:
    """Give up what has queued too long behind failures, and forget what is long finished."""
    stuck = Notification.objects.filter(state=_WAITING, due_at__lt=now - LONGEST_WAIT)
    stuck.exclude(body="").update(state=Notification.State.FAILED)
    Notification.objects.exclude(state=_WAITING).filter(due_at__lt=now - KEPT_FOR).delete()


def _free(now: datetime) -> Q:
    return Q(busy_until=None) | Q(busy_until__lte=now)


def _sender(receiver_id: int) -> None:
    try:
        deliver(receiver_id)
    except Exception:
        logger.exception("Sending to receiver %d failed", receiver_id)
    finally:
        connection.close()


def _take_next(receiver_id: int, now: datetime) -> Notification | None:
    """From here its body is fixed, so that a message ID always stands for the same text."""
    active = Receiver.objects.filter(pk=receiver_id, third_party__suspended=False)
    with transaction.atomic():
        if not active.update(busy_until=now + _LEASE):
            return None
        waiting = Notification.objects.filter(receiver=receiver_id, state=_WAITING)
        notification = waiting.select_for_update().order_by("pk").first()
        if notification is None or notification.due_at > now:
            return None
        receiver = notification.receiver
        if notification.news:
            news, notification.news = News.from_json(notification.news), None
            notification.body = batch_list(news, receiver, site=site_url())
            notification.save(update_fields=["body", "news"])
    return notification


def _attempt(notification: Notification, now: datetime) -> bool:
    receiver, body = notification.receiver, notification.body.encode()
    headers = signed_headers(
        secret=receiver.secret, message_id=str(notification.message_id), body=body, now=now
    )
    headers |= {"Content-Type": notification.content_type, "User-Agent": "Meterport"}
    try:
        status = transport.send(receiver.url, body, headers)
    except transport.Undelivered as error:
        return _record(notification, None, str(error), now)
    if 200 <= status < 300:
        return _record(notification, status, "", now)
    hint = " Redirects are not followed." if 300 <= status < 400 else ""
    return _record(notification, status, f"It answered {status}, not 2xx.{hint}", now)


@transaction.atomic
def _record(notification: Notification, status: int | None, error: str, now: datetime) -> bool:
    state, due_at = Notification.State.DELIVERED, now
    if error and notification.tries < len(DELAYS):
        state, due_at = _WAITING, now + timedelta(seconds=DELAYS[notification.tries])
    elif error:
        state = Notification.State.FAILED
        logger.warning("Gave up on %s: %s", notification, error)
    row = Notification.objects.filter(pk=notification.pk)
    if row.update(state=state, due_at=due_at, tries=notification.tries + 1):
        url = notification.receiver.url
        notification.attempts.create(attempted_at=now, url=url, status=status, error=error)
    return not error
