"""The processes that run jobs: started again if they die, and ended with their parent."""

import logging
import os
import signal
import socket
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from threading import Event, Thread

from django.conf import settings
from django.db import connections

from usage.jobs.registry import LANES
from usage.jobs.runner import run_lane

_TICK = 0.2
_RESTART_PAUSE = 1
_GRACE = 10

logger = logging.getLogger(__name__)


def run_workers(*, lanes: Sequence[str] = LANES, parent: int | None = None) -> None:
    """Keep a process running for each lane, until SIGTERM, Ctrl-C or the end of `parent`."""
    stop = Event()
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, lambda *_: stop.set())
    children = {_fork(partial(_child, task, os.getpid())): task for task in _tasks(lanes)}
    while not stop.is_set() and parent in (None, os.getppid()):
        time.sleep(_TICK)
        for pid in [pid for pid in children if _has_ended(pid)]:
            logger.warning("A job runner ended; starting another")
            _signal_group(pid, signal.SIGKILL)
            time.sleep(_RESTART_PAUSE)
            task = children.pop(pid)
            children[_fork(partial(_child, task, os.getpid()))] = task
    _end(list(children))


def start_beside_server(listener: socket.socket) -> None:
    """Run the workers in the background, for as long as this process lives."""
    server = os.getpid()

    def supervise() -> None:
        listener.close()
        run_workers(parent=server)

    _fork(supervise)


def _tasks(lanes: Sequence[str]) -> list[Callable[[], None]]:
    if not settings.CELERY_BROKER_URL:
        return [partial(run_lane, lane) for lane in lanes]
    from portal import celery  # Slow to import, and only a broker needs it.

    return [celery.beat, *(partial(celery.work, lane) for lane in lanes)]


def _fork(task: Callable[[], None]) -> int:
    connections.close_all()
    sys.stdout.flush()
    if pid := os.fork():
        return pid
    try:
        task()
    except Exception:
        logger.exception("A job runner failed")
    finally:
        os._exit(0)


def _child(task: Callable[[], None], supervisor: int) -> None:
    def follow() -> None:
        while os.getppid() == supervisor:
            time.sleep(_TICK)
        os.killpg(0, signal.SIGKILL)

    os.setsid()  # A group of its own, which takes in the processes that Celery starts.
    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)
    Thread(target=follow, daemon=True).start()
    task()


def _has_ended(pid: int) -> bool:
    return os.waitpid(pid, os.WNOHANG)[0] != 0


def _signal_group(pid: int, number: int) -> None:
    with suppress(ProcessLookupError):
        os.killpg(pid, number)


def _end(children: list[int]) -> None:
    for pid in children:
        os.kill(pid, signal.SIGTERM)
    deadline = time.monotonic() + _GRACE
    while children and time.monotonic() < deadline:
        time.sleep(_TICK / 4)
        children = [pid for pid in children if not _has_ended(pid)]
    for pid in children:
        _signal_group(pid, signal.SIGKILL)
