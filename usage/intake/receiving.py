"""What every door does with a file: keep it, say who sent it, and queue its import."""

import hashlib
import io
import secrets
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import IO, Any

from django.conf import settings
from django.core.files import File
from django.core.files.storage import default_storage
from django.db import transaction

from usage.formats.errors import Refusal
from usage.formats.limits import MB
from usage.formats.records import MAX_TEXT
from usage.importing.report import Report
from usage.intake.models import Submission
from usage.jobs.queue import enqueue

IMPORT = "intake.import"
IMPORT_INLINE = "intake.import_inline"
PREVIEW = "intake.preview"

_HEAD_START = timedelta(minutes=5)  # For the command, so that no runner takes its job first.


def receive(
    stream: IO[bytes],
    *,
    name: str,
    door: Submission.Door,
    sender: str,
    options: Mapping[str, str],
    now: datetime,
    refusal: Refusal | None = None,
    earlier: Callable[[Submission], Submission | None] = lambda new: None,
    **fields: Any,
) -> Submission:
    """Keep a seekable file, and queue its import or, if it is not `confirmed`, its preview.

    With a `refusal` it is only kept. `earlier` runs in the transaction, and may give a submission
    that this one merely repeats, which is then returned in its place.
    """
    new = Submission(
        name=_printable(name),
        door=door,
        sender=_printable(sender),
        options=dict(options),
        received_at=now,
        **fields,
    )
    new.size = stream.seek(0, io.SEEK_END)
    if new.size > (limit := settings.METERPORT_MAX_FILE_MB) * MB:
        refusal = Refusal(
            f"the file is over the limit of {limit:,} MB; split it, or raise METERPORT_MAX_FILE_MB"
        )
    else:
        _keep(new, stream)
    may_be_recorded = False
    try:
        with transaction.atomic():
            if repeated := earlier(new):
                return repeated
            if refusal:
                new.report = Report(new.name, refusal=refusal).as_json()
            else:
                _queue(new, now)
            new.save(force_insert=True)
            may_be_recorded = True  # A commit whose answer is lost may still have been made.
        return new
    finally:
        if not may_be_recorded:
            with suppress(OSError):  # It goes later, as a stray.
                new.file.delete(save=False)


def folder_for(day: datetime) -> str:
    return f"imports/{day:%Y/%m/%d}"


def _keep(new: Submission, stream: IO[bytes]) -> None:
    stream.seek(0)
    new.sha256 = hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[arg-type]
    stream.seek(0)
    # The watched folder may try one ID twice, and the loser must not remove the winner's file.
    name = f"{folder_for(new.received_at)}/{new.pk}-{secrets.token_hex(4)}"
    new.file = default_storage.save(name, File(stream))


def _printable(text: str) -> str:
    return "".join(filter(str.isprintable, text))[-MAX_TEXT:]


def _queue(submission: Submission, now: datetime) -> None:
    kind, due_at = IMPORT if submission.confirmed else PREVIEW, now
    if submission.door == Submission.Door.COMMAND:
        kind, due_at = IMPORT_INLINE, now + _HEAD_START
    submission.report = None
    submission.job = enqueue(kind, {"submission": str(submission.pk)}, now=now, due_at=due_at)


@transaction.atomic
def preview_again(submission: Submission, *, options: Mapping[str, str], now: datetime) -> bool:
    """Preview with other options, unless the file is being worked on or has gone in."""
    current = Submission.objects.select_for_update().get(pk=submission.pk)
    if not can_preview(current):
        return False
    current.options, current.confirmed = dict(options), False
    _queue(current, now)
    current.save()
    return True


def can_preview(submission: Submission) -> bool:
    uploaded = submission.door == Submission.Door.ADMIN and bool(submission.file)
    return uploaded and submission.status in ("previewed", "refused", "failed")


@transaction.atomic
def confirm(submission: Submission, *, preview: str, sender: str, now: datetime) -> bool:
    """Import what was previewed, if the job named by `preview` made the latest preview."""
    current = Submission.objects.select_for_update().get(pk=submission.pk)
    if current.status != "previewed" or str(current.job_id) != preview:
        return False
    if sender != current.sender:
        current.sender = _printable(f"{current.sender}, confirmed by {sender}")
    current.confirmed = True
    _queue(current, now)
    current.save()
    return True
