"""Claiming one job, running it and recording how it went."""

import logging
from contextvars import ContextVar
from datetime import datetime, timedelta
from typing import Any
from uuid import uuid4

from django.db import connection
from django.db.models import Q, QuerySet
from django.utils import timezone

from usage.jobs.locks import job_lock
from usage.jobs.models import Job
from usage.jobs.outages import database_restarted_since, is_outage
from usage.jobs.queue import due_jobs
from usage.jobs.registry import HANDLERS, LANES, Handler

FIRST_DELAY = timedelta(seconds=5)
LONGEST_DELAY = timedelta(hours=1)
# An outage costs a job no attempt. The limit ends one that needs more room than there ever is.
OUTAGES_FREE_FOR = timedelta(days=7)
OUTAGE_DELAYS = (timedelta(seconds=2), timedelta(minutes=5))

logger = logging.getLogger(__name__)
_current: ContextVar[Job] = ContextVar("job")


class LeaseLostError(Exception):
    """Another worker has taken the job over, so this one's work must be rolled back."""


def run_job(job_id: int, *, now: datetime, early: bool = False, **extra: Any) -> bool:
    """Run the job if it is due and nobody else is running it, and say whether it ran.

    A caller that wants to run its own job enqueues it for later and runs it `early`. `extra` goes
    to the handler.
    """
    with job_lock(job_id) as held:
        job = _claim(job_id, now, early) if held else None
        if job:
            _attempt(job, HANDLERS[job.kind], now, extra)
        return job is not None


def run_due(*, now: datetime) -> int:
    """Run here, one by one, the jobs that are due, and count them."""
    return sum(run_job(pk, now=now) for lane in LANES for pk in due_jobs(lane=lane, now=now))


def finish(result: Any = None) -> None:
    """Mark the running job done in the handler's own transaction, so both commit or neither."""
    job = _current.get()
    _succeed(job, result, timezone.now())
    if not Job.objects.filter(pk=job.pk, lease=job.lease).exclude(state=Job.State.FAILED).exists():
        raise LeaseLostError


def _claim(job_id: int, now: datetime, early: bool) -> Job | None:
    """The caller holds the lock, so a job that is marked as running has lost its worker."""
    due = Q(state=Job.State.WAITING) & (Q() if early else Q(due_at__lte=now))
    due |= Q(state=Job.State.RUNNING)
    job = Job.objects.filter(due, pk=job_id, kind__in=HANDLERS).first()
    if job is None:
        return None
    unchanged = Job.objects.filter(pk=job.pk, state=job.state, lease=job.lease)
    died = job.state == Job.State.RUNNING
    if died and _may_wait(job, now) and database_restarted_since(job.started_at or now):
        job.attempts = max(job.attempts - 1, 0)
    elif died and not job.periodic and job.attempts >= HANDLERS[job.kind].attempts:
        unchanged.update(state=Job.State.FAILED, error="Its worker died.", finished_at=now)
        return None
    job.state, job.lease, job.started_at = Job.State.RUNNING, uuid4(), now
    job.attempts += 1
    taken = unchanged.update(
        state=job.state, lease=job.lease, started_at=now, attempts=job.attempts
    )
    return job if taken else None


def _attempt(job: Job, handler: Handler, now: datetime, extra: dict[str, Any]) -> None:
    began = timezone.now()
    token = _current.set(job)
    try:
        result = handler.function(now=now, **job.arguments, **extra)
        if _leased(job).exists():  # Unless the handler has finished it.
            _succeed(job, result, now + (timezone.now() - began))
    except Exception as error:
        ended = now + (timezone.now() - began)
        if is_outage(error) and _may_wait(job, ended):
            logger.warning("Job %s waits for an outage to end: %s", job, error)
            _wait(job, error, ended)
        else:
            logger.exception("Attempt %d at job %s failed", job.attempts, job)
            _fail(job, handler, error, ended)
    finally:
        _current.reset(token)


def _leased(job: Job) -> QuerySet[Job]:
    return Job.objects.filter(pk=job.pk, lease=job.lease, state=Job.State.RUNNING)


def _succeed(job: Job, result: Any, now: datetime) -> bool:
    changes: dict[str, Any] = {"state": Job.State.DONE}
    if every := HANDLERS[job.kind].every:
        changes = {"state": Job.State.WAITING, "attempts": 0, "due_at": _next(job, every, now)}
    return bool(_leased(job).update(result=result, error="", finished_at=now, **changes))


def _next(job: Job, every: timedelta, now: datetime) -> datetime:
    """The first time after now on the job's own beat: missed periods are not made up."""
    return job.due_at + every * ((now - job.due_at) // every + 1)


def _may_wait(job: Job, now: datetime) -> bool:
    """A job with one attempt is never repeated, and a periodic one never gives up anyway."""
    repeatable = HANDLERS[job.kind].attempts > 1 and not job.periodic
    return repeatable and now - job.created_at < OUTAGES_FREE_FOR


def _wait(job: Job, error: Exception, now: datetime) -> None:
    """Give the attempt back, and try again after a tenth of the job's age."""
    if not connection.in_atomic_block and connection.connection and not connection.is_usable():
        connection.close()
    shortest, longest = OUTAGE_DELAYS
    due_at = now + min(max((now - job.created_at) / 10, shortest), longest)
    _leased(job).update(
        state=Job.State.WAITING, attempts=job.attempts - 1, error=_describe(error), due_at=due_at
    )


def _describe(error: Exception) -> str:
    text = f"{type(error).__name__}: {error}"[:2000].replace("\0", "")
    return text.encode(errors="replace").decode()


def _fail(job: Job, handler: Handler, error: Exception, now: datetime) -> None:
    text = _describe(error)
    delay = min(FIRST_DELAY * 2 ** min(job.attempts - 1, 20), LONGEST_DELAY)
    if handler.every or job.attempts < handler.attempts:
        due_at = now + min(delay, handler.every or delay)
        _leased(job).update(state=Job.State.WAITING, error=text, due_at=due_at)
    else:
        _leased(job).update(state=Job.State.FAILED, error=text, finished_at=now)
