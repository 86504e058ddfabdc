from datetime import datetime, timedelta

from django.conf import settings

from usage.importing.importer import Progress
from usage.intake import folder
from usage.intake.models import Submission
from usage.intake.processing import import_submission, preview_submission
from usage.intake.progress import published
from usage.intake.receiving import IMPORT, IMPORT_INLINE, PREVIEW
from usage.intake.strays import remove_strays
from usage.jobs.registry import SLOW, handler, periodic

KEEP_UNCONFIRMED = timedelta(days=7)


# An interrupted command is not taken up again behind its user's back.
@handler(IMPORT_INLINE, lane=SLOW, attempts=1)
@handler(IMPORT, lane=SLOW)
def run_import(*, submission: str, now: datetime, progress: Progress | None = None) -> None:
    found = Submission.objects.get(pk=submission)
    with published(found) as publish:
        import_submission(found, now=now, progress=progress or publish)


@handler(PREVIEW, lane=SLOW, attempts=3)
def run_preview(*, submission: str, now: datetime) -> None:
    found = Submission.objects.get(pk=submission)
    with published(found) as publish:
        preview_submission(found, now=now, progress=publish)


@periodic("intake.watch_folder", every=timedelta(seconds=1), when=folder.has_work)
def watch_folder(*, now: datetime) -> None:
    if settings.METERPORT_WATCH_FOLDER:
        folder.tend(settings.METERPORT_WATCH_FOLDER, now=now)


@periodic("intake.prune", every=timedelta(days=1))
def prune_unconfirmed(*, now: datetime) -> None:
    stale = Submission.objects.filter(confirmed=False, received_at__lt=now - KEEP_UNCONFIRMED)
    for submission in stale:
        if stale.filter(pk=submission.pk).delete()[0]:
            submission.file.delete(save=False)


@periodic("intake.prune_strays", every=timedelta(days=1))
def prune_strays(*, now: datetime) -> int:
    return remove_strays(now=now)
