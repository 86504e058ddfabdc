"""What the jobs do with a kept file."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import datetime
from typing import Any

from django.core.files.storage import default_storage
from django.db.models.signals import post_save
from django.dispatch import receiver

from usage.importing.importer import Progress, import_file
from usage.importing.options import ImportOptions
from usage.importing.report import Report
from usage.intake.models import Submission
from usage.intake.samples import first_readings
from usage.jobs.running import finish
from usage.models import Source

_on_stored: ContextVar[Callable[[Source], None] | None] = ContextVar("on_stored", default=None)


def import_submission(submission: Submission, *, now: datetime, progress: Progress) -> None:
    """The readings, the report and the job's completion commit together."""
    if submission.report or not submission.confirmed:
        return
    row = Submission.objects.filter(pk=submission.pk)

    def complete(source: Source) -> None:
        row.update(source=source, report=source.report)
        finish()

    with _before_commit(complete):
        report = _read(submission, dry_run=False, now=now, progress=progress)
    row.filter(report__isnull=True).update(report=report.as_json())


def preview_submission(submission: Submission, *, now: datetime, progress: Progress) -> None:
    """A dry run, whose report also holds the first readings as they would be stored."""
    if submission.confirmed:
        return
    sample: list[dict[str, Any]] = []

    def look(source: Source) -> None:
        sample[:] = first_readings(source.report)

    with _before_commit(look):
        report = _read(submission, dry_run=True, now=now, progress=progress)
    unchanged = Submission.objects.filter(pk=submission.pk, job=submission.job_id)
    unchanged.update(report={**report.as_json(), "sample": sample})


def _read(submission: Submission, *, dry_run: bool, now: datetime, progress: Progress) -> Report:
    options = ImportOptions.from_names(
        submission.options, dry_run=dry_run, sender=submission.sender
    )
    with default_storage.open(str(submission.file)) as stored:
        stream: Any = stored.file
        return import_file(
            stream, name=submission.name, options=options, now=now, progress=progress
        )


@contextmanager
def _before_commit(action: Callable[[Source], None]) -> Iterator[None]:
    """Act at the end of the importer's own transaction, when it saves its finished Source.

    A transaction around the importer would hold SQLite's write lock while the file is only read.
    """
    token = _on_stored.set(action)
    try:
        yield
    finally:
        _on_stored.reset(token)


@receiver(post_save, sender=Source)
def _source_saved(instance: Source, **details: Any) -> None:
    action = _on_stored.get()
    if action and instance.kind == Source.Kind.IMPORT and instance.sequence is not None:
        action(instance)
