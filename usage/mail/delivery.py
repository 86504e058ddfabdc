"""Emptying the outbox. It is one periodic job, so a slow server holds up one worker at most."""

import logging
import time
from contextlib import suppress
from datetime import datetime, timedelta
from smtplib import SMTPDataError, SMTPRecipientsRefused, SMTPResponseException

from django.core.mail import get_connection
from django.core.mail.backends.base import BaseEmailBackend
from django.db.models import F, QuerySet

from usage.mail import folder
from usage.mail.composing import email_of, one_line
from usage.mail.models import MAX_ERROR, Message

# The waits between tries, in seconds. After the last try a message is given up.
DELAYS = (10, 60, 300, 900, 1800, *[3600] * 47)
RETRY_FOR = timedelta(days=7)  # How long the words of a failed message are kept.
KEPT_FOR = timedelta(days=30)
KEYS_KEPT_FOR = timedelta(days=400)

_BATCH = 100
_BATCH_SECONDS = 30
_State = Message.State

logger = logging.getLogger(__name__)


def deliver_due(*, now: datetime) -> int:
    """Send a batch over one connection, oldest first, and count what went."""
    due = Message.objects.due(now)
    batch = list(due.order_by("due_at", "pk").values_list("pk", flat=True)[:_BATCH])
    if not batch:
        return 0
    backend, sent = get_connection(), 0
    stop = time.monotonic() + _BATCH_SECONDS
    try:
        backend.open()
    except (OSError, ValueError) as error:  # SMTP's and TLS's errors are among these.
        logger.warning("Cannot use the mail server: %s", _describe(error))
        _postpone(due, f"Cannot use the mail server: {_describe(error)}", now)
    else:
        for pk in batch:
            # Read afresh, since it may have been erased or dismissed meanwhile.
            if message := due.filter(pk=pk).first():
                failure = _attempt(message, backend, now)
                sent += failure is None
                if failure and not _is_final(failure):
                    break  # The connection may be spoilt. The next run makes a new one.
            if time.monotonic() > stop:
                break
    finally:
        with suppress(OSError):
            backend.close()
    return sent


def _attempt(message: Message, backend: BaseEmailBackend, now: datetime) -> Exception | None:
    row = Message.objects.filter(pk=message.pk, state=_State.WAITING)
    try:
        backend.send_messages([email_of(message)])
    except Exception as error:  # Whatever is wrong with one message, the rest must go.
        logger.warning("%s was not sent: %s", message, type(error).__name__)
        if _is_final(error):
            row.update(
                state=_State.FAILED, error=_describe(error), tries=F("tries") + 1, due_at=now
            )
        else:
            _postpone(row, _describe(error), now)
        return error
    state = _State.SAVED if isinstance(backend, folder.FolderBackend) else _State.SENT
    row.update(state=state, content=None, error="", tries=F("tries") + 1, due_at=now)
    return None


def _is_final(error: Exception) -> bool:
    """A 5xx for this address or text. One for our login or sender is the operator's to mend."""
    if isinstance(error, SMTPRecipientsRefused):
        return all(code >= 500 and code != 530 for code, _ in error.recipients.values())
    return isinstance(error, SMTPDataError) and error.smtp_code >= 500


def _describe(error: Exception) -> str:
    reply: bytes | str
    if isinstance(error, SMTPRecipientsRefused):
        code, reply = next(iter(error.recipients.values()))
    elif isinstance(error, SMTPResponseException):
        code, reply = error.smtp_code, error.smtp_error
    else:  # Another kind of error might quote the message.
        return one_line(str(error))[:400] if isinstance(error, OSError) else type(error).__name__
    text = reply.decode(errors="replace") if isinstance(reply, bytes) else reply
    return one_line(f"The server answered {code} {text}")[:400]


def _postpone(messages: QuerySet[Message], error: str, now: datetime) -> None:
    for tries in set(messages.values_list("tries", flat=True)):
        state, due_at = _State.FAILED, now
        if tries < len(DELAYS):
            state, due_at = _State.WAITING, now + timedelta(seconds=DELAYS[tries])
        messages.filter(tries=tries).update(
            state=state, due_at=due_at, tries=tries + 1, error=error[:MAX_ERROR]
        )


def send_again(messages: QuerySet[Message], *, now: datetime) -> int:
    unsent = messages.filter(state__in=[_State.WAITING, _State.FAILED], content__isnull=False)
    return unsent.update(state=_State.WAITING, tries=0, due_at=now)


def dismiss(messages: QuerySet[Message]) -> int:
    unsent = messages.filter(state__in=[_State.WAITING, _State.FAILED])
    return unsent.update(state=_State.DISMISSED, content=None)


def prune(*, now: datetime) -> None:
    """A row with a key outlives the others, because it is what stops a repeat."""
    finished = Message.objects.exclude(state=_State.WAITING)
    finished.filter(due_at__lt=now - RETRY_FOR, content__isnull=False).update(content=None)
    old = finished.filter(due_at__lt=now - KEPT_FOR)
    old.filter(key="").delete()
    old.filter(due_at__lt=now - KEYS_KEPT_FOR).delete()
    dismiss(old)
    folder.prune(before=now - KEPT_FOR)
