"""Blocks out of the database."""

from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection, connections, transaction
from django.db.models import BigIntegerField, Func, Q

from usage.models import IntervalBlock
from usage.series.periods import Period, to_datetime
from usage.series.runs import Run
from usage.storage.packing import COLUMNS, unpack_from

T = TypeVar("T")

_remembered: ContextVar[dict[Hashable, Any] | None] = ContextVar("remembered", default=None)


class Instant(Func):
    """A time column in whole Unix seconds, which load far quicker than a datetime."""

    template = "floor(date_part('epoch', %(expressions)s))::bigint"
    output_field = BigIntegerField()

    def as_sqlite(self, compiler: Any, connection: Any, **context: Any) -> Any:
        template = "CAST(strftime('%%%%s', substr(%(expressions)s, 1, 19)) AS INTEGER)"
        return self.as_sql(compiler, connection, template=template, **context)


def touching(period: Period) -> Q:
    """Blocks that overlap or adjoin `period`, which takes in instant readings at its start."""
    return Q(end__gte=to_datetime(period.start), start__lte=to_datetime(period.end))


def load_runs(series_ids: Collection[int], period: Period) -> dict[int, list[Run]]:
    """Each series' blocks that touch `period`, whole and in order, from one query."""
    found: dict[int, list[Run]] = defaultdict(list)
    blocks = IntervalBlock.objects.filter(touching(period), series_id__in=series_ids)
    for series_id, *row in blocks.values_list("series_id", Instant("start"), *COLUMNS[1:]):
        found[series_id].append(unpack_from(*row))
    for runs in found.values():
        runs.sort(key=lambda run: (run.start, run.duration))
    return found


@contextmanager
def snapshot() -> Iterator[None]:
    """Make every query inside see one moment, so that none sees half of an import.

    It blocks no writer. Write nothing inside it.
    """
    with _one_moment():
        token = _remembered.set({})
        try:
            yield
        finally:
            _remembered.reset(token)


def once_in_snapshot(key: Hashable, find: Callable[[], T]) -> T | None:
    """What `find` gives, which cannot change while the snapshot lasts. None outside one."""
    if (remembered := _remembered.get()) is None:
        return None
    if key not in remembered:
        remembered[key] = find()
    return remembered[key]


@contextmanager
def _one_moment() -> Iterator[None]:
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
