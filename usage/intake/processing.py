"""What the jobs do with a kept file."""

from datetime import datetime
from typing import Any

from django.core.files.storage import default_storage

from usage.importing.importer import BeforeCommit, Progress, import_file
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.intake.models import Submission
from usage.intake.samples import first_readings
from usage.jobs.running import finish
from usage.models import Source


def import_submission(submission: Submission, *, now: datetime, progress: Progress) -> None:
    """The readings, the report and the job's completion commit together."""
    if submission.report or not submission.confirmed:
        return
    row = Submission.objects.filter(pk=submission.pk)

    def complete(source: Source) -> None:
        row.update(source=source, report=source.report)
        finish()

    report = _read(submission, dry_run=False, now=now, progress=progress, before_commit=complete)
    row.filter(report__isnull=True).update(report=report.as_json())


def preview_submission(submission: Submission, *, now: datetime, progress: Progress) -> None:
    """A dry run, whose report also holds the first readings as they would be stored."""
    if submission.confirmed:
        return
    sample: list[dict[str, Any]] = []

    def look(source: Source) -> None:
        sample[:] = first_readings(source.report)

    report = _read(submission, dry_run=True, now=now, progress=progress, before_commit=look)
    unchanged = Submission.objects.filter(pk=submission.pk, job=submission.job_id)
    unchanged.update(report={**report.as_json(), "sample": sample})


def _read(
    submission: Submission,
    *,
    dry_run: bool,
    now: datetime,
    progress: Progress,
    before_commit: BeforeCommit,
) -> Report:
    options = ImportOptions.from_names(
        submission.options, dry_run=dry_run, sender=submission.sender
    )
    with default_storage.open(str(submission.file)) as stored:
        stream: Any = stored.file
        return import_file(
            stream,
            name=submission.name,
            options=options,
            now=now,
            progress=progress,
            before_commit=before_commit,
        )
