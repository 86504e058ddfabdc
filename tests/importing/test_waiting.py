from concurrent.futures import ThreadPoolExecutor
from threading import Event

import pytest
from django.db import OperationalError, connection, transaction

from tests.factories import make_point, run, store
from usage.models import IntervalBlock
from usage.series.periods import HOUR


@pytest.mark.django_db(transaction=True)
def test_an_import_outwaits_one_that_holds_the_lock_past_the_busy_timeout():
    point, held_up = make_point(), Event()

    def noting_timeouts(execute, *query):
        try:
            return execute(*query)
        except OperationalError:
            held_up.set()
            raise

    def second():
        try:
            if connection.vendor == "sqlite":
                connection.cursor().execute("PRAGMA busy_timeout = 10")
            else:
                held_up.set()  # PostgreSQL has no timeout to outlast.
            with connection.execute_wrapper(noting_timeouts):
                store(point, run("2026-01-01T01:00", HOUR, [2]))
        finally:
            connection.close()

    with ThreadPoolExecutor(1) as pool:
        with transaction.atomic():
            store(point, run("2026-01-01T00:00", HOUR, [1]))
            waiting = pool.submit(second)
            assert held_up.wait(60)
        waiting.result()

    assert IntervalBlock.objects.get().values == "[1,2]"
