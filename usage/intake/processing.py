"""What the jobs do with a kept file."""

from datetime import datetime
from typing import Any

from django.core.files.storage import default_storage

from usage.audit.actors import Actor, Kind, acting_as, staff_actor
from usage.formats.errors import Refusal
from usage.importing.importer import BeforeCommit, Progress, import_file
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.intake.models import Submission
from usage.intake.samples import first_readings
from usage.jobs.outages import is_outage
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

    with acting_as(_sender(submission)):
        report = _read(
            submission, dry_run=False, now=now, progress=progress, before_commit=complete
        )
    row.filter(report__isnull=True).update(report=report.as_json())


def _sender(submission: Submission) -> Actor:
    match submission.door:
        case Submission.Door.ADMIN:
            return staff_actor(submission.sender)
        case Submission.Door.API:
            name = str(submission.meter_system)
            return Actor(Kind.METER_SYSTEM, submission.meter_system_id, name)
        case Submission.Door.COMMAND:
            return Actor(Kind.COMMAND, name="import_usage")
    return Actor(Kind.SYSTEM, name="watched folder")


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
    if not submission.file:
        return Report(submission.name, refusal=Refusal("the file is no longer kept; send it again"))
    options = ImportOptions.from_names(
        submission.options, dry_run=dry_run, sender=submission.sender
    )
    with default_storage.open(str(submission.file)) as stored:
        stream: Any = stored.file
        report = import_file(
            stream,
            name=submission.name,
            options=options,
            now=now,
            progress=progress,
            before_commit=before_commit,
        )
    # A full disk is no fault of the file, so its job waits. The command's user is told at once.
    if report.refusal and is_outage(report.refusal) and submission.door != Submission.Door.COMMAND:
        raise report.refusal.__cause__ or report.refusal
    return report
