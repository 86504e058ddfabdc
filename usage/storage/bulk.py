"""Many rows in and out of either database, without the ORM's cost for each value."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import lru_cache
from typing import Any, TypeVar

from django.db import DEFAULT_DB_ALIAS, connection
from django.db.models import BooleanField, F, Func, Model, QuerySet
from django.db.models.base import ModelState

from usage.series.periods import to_datetime
from usage.storage.copying import copy_rows

M = TypeVar("M", bound=Model)
Row = tuple[str | int, ...]


class Among(Func):
    """A filter like `field__in`, for thousands of integers or of strings, as one parameter.

    PostgreSQL cannot see how many they are, so it keeps to the index even where its statistics
    know nothing of the rows that this transaction has added.
    """

    output_field = BooleanField()

    def __init__(self, field: str, values: Collection[int] | Collection[str]) -> None:
        super().__init__(F(field))
        self._cast = "" if isinstance(next(iter(values), 0), str) else "::bigint"
        self._values = json.dumps(list(values), ensure_ascii=False)

    def as_postgresql(self, compiler: Any, connection: Any) -> tuple[str, list[Any]]:
        column, _ = compiler.compile(self.source_expressions[0])
        each = f"SELECT json_array_elements_text(%s::json){self._cast}"
        return f"{column} = ANY(ARRAY({each}))", [self._values]

    def as_sqlite(self, compiler: Any, connection: Any, **_: Any) -> Any:
        column, _params = compiler.compile(self.source_expressions[0])
        return f"{column} IN (SELECT value FROM json_each(%s))", [self._values]


def keep_to_indexes() -> None:
    """Until the transaction ends, have PostgreSQL look rows up by index wherever it can.

    It takes a table that has grown since it was last analysed for a small one, and would compare
    each of its rows with each value of an `Among`.
    """
    if connection.vendor == "postgresql":
        with connection.cursor() as cursor:
            # A scan that has no index to use is now costed so high that it would be compiled.
            cursor.execute(
                "SELECT set_config('enable_seqscan', 'off', true), set_config('jit', 'off', true)"
            )


def instance(model: type[M], fields: dict[str, Any], **related: Model) -> M:
    """A model made as unpickling makes one. `fields` becomes its own, and has every column."""
    made = model.__new__(model)
    made.__dict__ = fields
    state = made._state = ModelState()
    state.db, state.adding, state.fields_cache = DEFAULT_DB_ALIAS, False, related
    return made


def instances(rows: QuerySet[M]) -> list[M]:
    model = rows.model
    names = [field.attname for field in model._meta.concrete_fields]
    return [instance(model, dict(zip(names, r, strict=True))) for r in rows.values_list(*names)]


def time_writer() -> Callable[[int], str]:
    """Gives an instant as `insert_rows` takes it."""
    return _with_offset if connection.vendor == "postgresql" else _without_offset


@lru_cache(maxsize=4096)
def _with_offset(instant: int) -> str:
    return str(to_datetime(instant))


@lru_cache(maxsize=4096)
def _without_offset(instant: int) -> str:
    return str(to_datetime(instant).replace(tzinfo=None))


def insert_rows(model: type[Model], columns: Sequence[str], rows: Sequence[Row]) -> None:
    if not rows:
        return
    target = _target(model, columns)
    if connection.vendor == "postgresql":
        copy_rows(target, rows)
    else:
        with connection.cursor() as cursor:
            marks = ", ".join(["%s"] * len(columns))
            cursor.executemany(f"INSERT INTO {target} VALUES ({marks})", rows)


def insert_numbered(model: type[Model], columns: Sequence[str], rows: Sequence[Row]) -> list[int]:
    """Insert in the caller's transaction, and give the rows' IDs."""
    if not rows:
        return []
    ids = _next_ids(model._meta.db_table, len(rows))
    insert_rows(model, ["id", *columns], [(pk, *row) for pk, row in zip(ids, rows, strict=True)])
    return ids


def insert_missing(
    model: type[Model], columns: Sequence[str], rows: Sequence[tuple[str, ...]]
) -> dict[str, int]:
    """Insert rows of text that the caller's transaction found missing, unless another just has.

    The first column is unique. Gives by it the IDs of the rows that went in.
    """
    if not rows or connection.vendor != "postgresql":  # SQLite has one writer at a time.
        ids = insert_numbered(model, columns, rows)
        return {row[0]: pk for row, pk in zip(rows, ids, strict=True)}
    sources = ", ".join(["json_array_elements_text(%s::json)"] * len(columns))
    key = connection.ops.quote_name(columns[0])
    with connection.cursor() as cursor:
        cursor.execute(
            f"INSERT INTO {_target(model, columns)} SELECT * FROM ROWS FROM ({sources}) "
            f"ON CONFLICT ({key}) DO NOTHING RETURNING {key}, id",
            [json.dumps(column, ensure_ascii=False) for column in zip(*rows, strict=True)],
        )
        return dict(cursor.fetchall())


def _target(model: type[Model], columns: Iterable[str]) -> str:
    quote = connection.ops.quote_name
    return f"{quote(model._meta.db_table)} ({', '.join(map(quote, columns))})"


def _next_ids(table: str, count: int) -> list[int]:
    with connection.cursor() as cursor:
        if connection.vendor == "postgresql":
            cursor.execute(
                "SELECT nextval((SELECT pg_get_serial_sequence(%s, 'id')::regclass)) "
                "FROM generate_series(1, %s)",
                [table, count],
            )
            return [pk for (pk,) in cursor.fetchall()]
        cursor.execute("SELECT coalesce(max(seq), 0) FROM sqlite_sequence WHERE name = %s", [table])
        last = cursor.fetchone()[0]
        return list(range(last + 1, last + 1 + count))
