"""Long polling. A waiter holds a thread, but no transaction and no lock."""

import time
from collections.abc import Callable
from threading import BoundedSemaphore
from typing import TypeVar

T = TypeVar("T")

MAX_WAIT = 25
MAX_WAITERS = 4  # In each process: half of a worker's threads.
POLL_SECONDS = 0.2

_places = BoundedSemaphore(MAX_WAITERS)


def wait_for(read: Callable[[], list[T]], *, seconds: int) -> list[T]:
    """What `read` gives, as soon as it gives any. With every place taken, there is no wait."""
    found = read()
    if found or not seconds or not _places.acquire(blocking=False):
        return found
    try:
        deadline = time.monotonic() + min(seconds, MAX_WAIT)
        while not found and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
            found = read()
        return found
    finally:
        _places.release()
