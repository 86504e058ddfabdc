"""Running jobs with no broker: each lane looks for due rows, and has threads to run them."""

import logging
import time
from threading import Event, Thread

from django.db import close_old_connections, connection
from django.utils import timezone

from usage.jobs.queue import due_jobs
from usage.jobs.registry import SHORT
from usage.jobs.running import run_job

POLL_SECONDS = 0.5
_PAUSE_AFTER_ERROR = 2

logger = logging.getLogger(__name__)


def lane_width(lane: str) -> int:
    """How many of a lane's jobs one machine runs at once. SQLite has one writer."""
    if lane == SHORT:
        return 4
    return 1 if connection.vendor == "sqlite" else 2


def run_lane(lane: str) -> None:
    """Run the lane's jobs until the process ends."""
    width, freed = lane_width(lane), Event()
    busy: set[int] = set()

    def work(job_id: int) -> None:
        try:
            if run_job(job_id, now=timezone.now()):
                busy.discard(job_id)
                freed.set()
        except Exception as error:
            logger.warning(
                "Job %d could not be claimed or recorded; it stays due: %s", job_id, error
            )
            time.sleep(_PAUSE_AFTER_ERROR)
        finally:
            busy.discard(job_id)
            connection.close()

    while True:
        freed.clear()
        for job_id in _due(lane) if len(busy) < width else ():
            if len(busy) < width and job_id not in busy:
                busy.add(job_id)
                Thread(target=work, args=[job_id], daemon=True).start()
        freed.wait(POLL_SECONDS)


def _due(lane: str) -> list[int]:
    try:
        return due_jobs(lane=lane, now=timezone.now())
    except Exception as error:
        logger.warning("Cannot look for jobs: %s", error)
        close_old_connections()
        time.sleep(_PAUSE_AFTER_ERROR)
        return []
