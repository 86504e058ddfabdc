"""Blocks out of the database."""

from collections import defaultdict
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import Q

from usage.models import IntervalBlock
from usage.series.periods import Period, to_datetime
from usage.series.runs import Run
from usage.storage.packing import COLUMNS, unpack


def touching(period: Period) -> Q:
    """Blocks that overlap or adjoin `period`, which takes in instant readings at its start."""
    return Q(end__gte=to_datetime(period.start), start__lte=to_datetime(period.end))


def load_runs(series_ids: Collection[int], period: Period) -> dict[int, list[Run]]:
    """Each series' blocks that touch `period`, whole and in order, from one query."""
    found: dict[int, list[Run]] = defaultdict(list)
    blocks = IntervalBlock.objects.filter(touching(period), series_id__in=series_ids)
    for series_id, *row in blocks.values_list("series_id", *COLUMNS):
        found[series_id].append(unpack(row))
    for runs in found.values():
        runs.sort(key=lambda run: (run.start, run.duration))
    return found


@contextmanager
def snapshot() -> Iterator[None]:
    """Make every query inside see one moment, so that none sees half of an import.

    It blocks no writer. Write nothing inside it.
    """
    if connection.in_atomic_block:
        yield
    elif connection.vendor == "postgresql":
        with transaction.atomic():
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ READ ONLY")
            yield
    else:
        sqlite: Any = connections[DEFAULT_DB_ALIAS]
        sqlite.ensure_connection()
        usual = sqlite.transaction_mode  # IMMEDIATE, which takes the write lock.
        sqlite.transaction_mode = "DEFERRED"
        try:
            with transaction.atomic():
                yield
        finally:
            sqlite.transaction_mode = usual
