"""A worker holds its job's lock, which the system frees when the worker dies.

A heartbeat would not do: on SQLite, a worker inside a long transaction cannot write one.
"""

import fcntl
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from pathlib import Path

from django.db import Error, connection

_JOBS = int.from_bytes(b"j") << 56  # Keeps clear of other advisory locks.
# So that PostgreSQL notices within a minute when a worker's whole machine has gone.
_KEEPALIVE = (
    "SET tcp_keepalives_idle = 20; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"
)


def job_lock(job_id: int) -> AbstractContextManager[bool]:
    """Try for the lock without waiting, and say whether it was free."""
    return _advisory_lock(job_id) if connection.vendor == "postgresql" else _file_lock(job_id)


@contextmanager
def _advisory_lock(job_id: int) -> Iterator[bool]:
    with connection.cursor() as cursor:
        cursor.execute(_KEEPALIVE)
        cursor.execute("SELECT pg_try_advisory_lock(%s)", [_JOBS + job_id])
        (held,) = cursor.fetchone()
    try:
        yield held
    finally:
        if held:
            with suppress(Error), connection.cursor() as cursor:  # A lost connection freed it.
                cursor.execute("SELECT pg_advisory_unlock(%s)", [_JOBS + job_id])


@contextmanager
def _file_lock(job_id: int) -> Iterator[bool]:
    path = Path(f"{connection.settings_dict['NAME']}.locks") / str(job_id)
    path.parent.mkdir(exist_ok=True)
    with open(path, "w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last holder may have removed the file between our opening and locking it.
            held = os.path.samestat(os.fstat(file.fileno()), path.stat())
        except (BlockingIOError, FileNotFoundError):
            held = False
        try:
            yield held
        finally:
            if held:
                path.unlink()
