"""Adding jobs, and finding those that are due."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any

from django.conf import settings
from django.db import IntegrityError, transaction
from django.db.models import Value
from django.db.models.functions import Least
from django.utils.module_loading import import_string

from usage.jobs.locks import job_lock
from usage.jobs.models import Job
from usage.jobs.registry import HANDLERS, load_handlers

_SWEEP_SIZE = 200


def enqueue(
    kind: str,
    arguments: Mapping[str, Any] | None = None,
    *,
    now: datetime,
    key: str = "",
    due_at: datetime | None = None,
) -> Job:
    """Add a job in the caller's transaction.

    A job of this kind and `key` that has not yet started stands for both, at the earlier time.
    """
    if kind not in HANDLERS:
        load_handlers()
    if kind not in HANDLERS:
        raise LookupError(f"no handler is registered for jobs of kind {kind!r}")
    job = Job(
        kind=kind, arguments=dict(arguments or {}), key=key, created_at=now, due_at=due_at or now
    )
    job = _save_or_merge(job)
    if job.due_at <= now:
        _announce(job)
    return job


def _save_or_merge(job: Job) -> Job:
    if not job.key:
        job.save()
        return job
    twin = Job.objects.filter(kind=job.kind, key=job.key, started_at=None)
    for last_try in (False, False, True):
        try:
            with transaction.atomic():
                # The update locks the twin, which so cannot start before the caller commits.
                if twin.update(due_at=Least("due_at", Value(job.due_at))):
                    return twin.get()
                job.save()
                break
        except IntegrityError:
            if last_try:
                raise
    return job


def _announce(job: Job) -> None:
    if settings.CELERY_BROKER_URL and job.kind in HANDLERS:
        announce = import_string(settings.METERPORT_JOB_ANNOUNCER)
        transaction.on_commit(lambda: announce(job.pk, HANDLERS[job.kind].lane), robust=True)


def retry(job: Job, *, now: datetime) -> bool:
    """Make a failed or waiting job due now, with all its attempts."""
    idle = Job.objects.filter(pk=job.pk, state__in=[Job.State.FAILED, Job.State.WAITING])
    if not idle.update(state=Job.State.WAITING, attempts=0, due_at=now, finished_at=None):
        return False
    _announce(job)
    return True


def due_jobs(*, lane: str, now: datetime) -> list[int]:
    """The jobs whose worker has died, then those whose time has come, oldest first."""
    handlers = {kind: one for kind, one in HANDLERS.items() if one.lane == lane}
    kinds = [kind for kind, one in handlers.items() if not one.when or one.when()]
    _add_periodic([kind for kind in kinds if handlers[kind].every], now)
    jobs = Job.objects.filter(kind__in=kinds).order_by("due_at", "pk").values_list("pk", flat=True)
    orphans = [pk for pk in jobs.filter(state=Job.State.RUNNING) if _is_orphan(pk)]
    return [*orphans, *jobs.filter(state=Job.State.WAITING, due_at__lte=now)[:_SWEEP_SIZE]]


def _add_periodic(kinds: list[str], now: datetime) -> None:
    known = set(Job.objects.filter(periodic=True, kind__in=kinds).values_list("kind", flat=True))
    Job.objects.bulk_create(
        [Job(kind=kind, periodic=True, created_at=now, due_at=now) for kind in {*kinds} - known],
        ignore_conflicts=True,
    )


def _is_orphan(job_id: int) -> bool:
    with job_lock(job_id) as free:
        return free
