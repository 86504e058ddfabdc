"""Two connections to PostgreSQL, certainly at work at once."""

import time
from concurrent.futures import ThreadPoolExecutor

from django.db import connection, connections, transaction

from tests.installations import PATIENCE


def overlap(first, second):
    """Run `second` while `first` is uncommitted. Gives whether it had to wait, and its result."""

    def elsewhere():
        try:
            return second()
        finally:
            connections.close_all()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic(), connection.cursor() as cursor:
            first()
            future, waited = pool.submit(elsewhere), False
            while not waited and not future.done():
                time.sleep(0.005)
                cursor.execute(
                    "SELECT 1 FROM pg_locks"
                    " WHERE NOT granted AND pg_backend_pid() = ANY(pg_blocking_pids(pid))"
                )
                waited = bool(cursor.fetchone())
        return waited, future.result(PATIENCE)
