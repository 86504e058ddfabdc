"""Celery carries only "look at this row", so a lost message loses nothing."""

import logging
import os
import queue
from contextlib import suppress
from functools import cache
from threading import Thread

from celery import Celery
from django.conf import settings
from django.utils import timezone

from usage.jobs.queue import due_jobs
from usage.jobs.registry import LANES, SHORT
from usage.jobs.runner import lane_width
from usage.jobs.running import run_job

SWEEP_SECONDS = 2
_STALE_SECONDS = 30  # An older message is dropped: a later sweep has sent another.
_BACKLOG = 200

logger = logging.getLogger(__name__)


def _queue(lane: str) -> str:
    return f"{settings.METERPORT_QUEUE_PREFIX}.{lane}"


app = Celery("meterport", broker=settings.CELERY_BROKER_URL)
app.conf.update(
    task_default_queue=_queue(SHORT),
    task_ignore_result=True,
    task_publish_retry=True,  # Only a retry replaces beat's connection to a RabbitMQ that was lost.
    worker_prefetch_multiplier=1,
    worker_enable_remote_control=False,
    worker_hijack_root_logger=False,
    broker_connection_retry_on_startup=True,
    broker_connection_max_retries=None,
    broker_transport_options={"socket_timeout": 10, "socket_connect_timeout": 5}
    if settings.CELERY_BROKER_URL.startswith("redis")
    else {},
    beat_scheduler="celery.beat:Scheduler",  # In memory: the rows say what is due.
    beat_schedule={
        "sweep": {
            "task": "meterport.sweep",
            "schedule": SWEEP_SECONDS,
            "options": {"expires": _STALE_SECONDS},
        }
    },
)


@app.task(name="meterport.look_at")
def look_at(job_id: int) -> None:
    run_job(job_id, now=timezone.now())


@app.task(name="meterport.sweep")
def sweep() -> None:
    """While a lane's workers are all busy, its messages would otherwise pile up without end."""
    for lane in LANES:
        if due := due_jobs(lane=lane, now=timezone.now()):
            for job_id in due[: max(_BACKLOG - _waiting_messages(lane), 0)]:
                _send(job_id, lane)


def _waiting_messages(lane: str) -> int:
    with app.connection_for_write() as broker:
        return app.amqp.queues[_queue(lane)](broker.default_channel).queue_declare().message_count


def _send(job_id: int, lane: str) -> None:
    look_at.apply_async([job_id], queue=_queue(lane), expires=_STALE_SECONDS)


def announce(job_id: int, lane: str) -> None:
    """Tell the workers of a job, from another thread, so that a dead broker delays nobody."""
    with suppress(queue.Full):
        _outbox(os.getpid()).put_nowait((job_id, lane))


@cache
def _outbox(process_id: int) -> queue.Queue[tuple[int, str]]:
    """One for each process, since a fork does not inherit the thread."""
    outbox: queue.Queue[tuple[int, str]] = queue.Queue(maxsize=1000)

    def deliver() -> None:
        while True:
            try:
                _send(*outbox.get())
            except Exception as error:
                logger.warning("Cannot reach the broker; the job waits for a sweep: %s", error)

    Thread(target=deliver, daemon=True).start()
    return outbox


def work(lane: str) -> None:
    app.worker_main(
        [
            "--quiet",
            "worker",
            f"--queues={_queue(lane)}",
            f"--hostname={_queue(lane)}.{os.getpid()}@%h",
            f"--concurrency={lane_width(lane)}",
            "--without-gossip",
            "--without-mingle",
            "--without-heartbeat",
        ]
    )


def beat() -> None:
    app.Beat(quiet=True).run()
