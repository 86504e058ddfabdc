"""The command line's door, which runs its own job."""

import time
from collections.abc import Callable, Mapping
from datetime import datetime
from functools import partial
from typing import Any, BinaryIO, TypeVar

from django.db import OperationalError

from usage.formats.errors import Refusal
from usage.importing.faults import is_busy
from usage.importing.importer import Progress, import_file
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.intake import tasks  # noqa: F401 (its handlers, after a lean start)
from usage.intake.models import Submission
from usage.intake.receiving import receive
from usage.jobs.running import run_job

_T = TypeVar("_T")


def import_now(
    stream: BinaryIO,
    *,
    name: str,
    sender: str,
    options: Mapping[str, str],
    dry_run: bool,
    now: datetime,
    progress: Progress,
) -> dict[str, Any]:
    """Import a file in this process, and give its report. A dry run keeps nothing."""
    if dry_run:
        trial = ImportOptions.from_names(options, dry_run=True)
        return import_file(stream, name=name, options=trial, now=now, progress=progress).as_json()
    try:
        door = Submission.Door.COMMAND
        submission = _in_turn(
            partial(receive, stream, name=name, door=door, sender=sender, options=options, now=now)
        )
    except OSError as error:
        return Report(name, refusal=Refusal(f"cannot keep a copy: {error.strerror}")).as_json()
    while submission.job_id and submission.is_pending:
        if not _in_turn(
            partial(run_job, submission.job_id, now=now, early=True, progress=progress)
        ):
            time.sleep(0.2)
        submission = Submission.objects.select_related("job").get(pk=submission.pk)
    if submission.report:
        return submission.report
    failure = Refusal(f"the import failed: {submission.job and submission.job.error}")
    return Report(name, refusal=failure).as_json()


def _in_turn(write: Callable[[], _T]) -> _T:
    """SQLite has one writer at a time, and the command waits for as long as another takes."""
    while True:
        try:
            return write()
        except OperationalError as error:
            if not is_busy(error):
                raise
