"""Rows by plain SQL, for the few queries that every tender makes.

Building a query in the ORM takes several times as long as running one of these.
"""

import json
from collections.abc import Callable, Collection, Sequence
from datetime import datetime
from functools import cache
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from django.db import connection
from django.db.models import Model

from market.preparing import preparing_cursor

M = TypeVar("M", bound=Model)

_MOST_PREPARED = 16  # Parameters. A longer `IN (...)` seldom comes twice.


class _Layout(NamedTuple):
    table: str
    names: list[str]
    columns: str
    converters: list[tuple[int, Callable[..., Any], Any]]


def run(sql: str, params: Sequence[Any] = (), *, replan: bool = False) -> list[tuple[Any, ...]]:
    """The rows that a statement gives, if any. `replan` one whose best plan depends on `params`."""
    afresh = replan or len(params) > _MOST_PREPARED
    with connection.cursor() if afresh else preparing_cursor() as cursor:
        if cursor.db.vendor == "sqlite":
            adapt = cursor.db.ops.adapt_datetimefield_value
            params = [adapt(one) if isinstance(one, datetime) else one for one in params]
        cursor.execute(sql, params)
        return cursor.fetchall() if sql.startswith("SELECT") or "RETURNING" in sql else []


def marks(values: Collection[object]) -> str:
    """The placeholders for `IN (...)`."""
    return ", ".join(["%s"] * len(values))


def select(model: type[M], clauses: str, params: Sequence[Any]) -> list[M]:
    """`clauses` is what follows FROM and the model's table."""
    return [row for (row,) in select_together([model], clauses, params)]


def select_together(
    models: Sequence[type[Model]], clauses: str, params: Sequence[Any]
) -> list[list[Any]]:
    """For each row of a join, an instance of each model. `clauses` joins them by WHERE."""
    layouts = [_layout(model) for model in models]
    columns = ", ".join(layout.columns for layout in layouts)
    tables = ", ".join(layout.table for layout in layouts)
    alias, found = connection.alias, []
    for row in run(f"SELECT {columns} FROM {tables} {clauses}", params):
        instances, first = [], 0
        for model, layout in zip(models, layouts, strict=True):
            values = list(row[first : first + len(layout.names)])
            for index, convert, column in layout.converters:
                values[index] = convert(values[index], column, connection)
            instances.append(model.from_db(alias, layout.names, values))
            first += len(values)
        found.append(instances)
    return found


def insert(rows: Sequence[Model], *, ignore_conflicts: bool = False) -> None:
    """As `bulk_create`, for a model of numbers, text and times. Keys follow the rows' order."""
    if not rows:
        return
    model = type(rows[0])
    if connection.vendor != "postgresql":
        model._default_manager.bulk_create(rows, ignore_conflicts=ignore_conflicts)
        return
    table, (_, *names), *_ = _layout(model)
    columns, values_of = ", ".join(f'"{name}"' for name in names), attrgetter(*names)
    records = [dict(zip(names, values_of(row), strict=True)) for row in rows]
    keys = run(
        f"INSERT INTO {table} ({columns})"
        f" SELECT {columns} FROM json_populate_recordset(NULL::{table}, %s)"
        f" {'ON CONFLICT DO NOTHING' if ignore_conflicts else 'RETURNING id'}",
        [json.dumps(records, default=cache(datetime.isoformat))],
    )
    alias = connection.alias
    for row, (key,) in zip(rows, keys, strict=not ignore_conflicts):
        row.pk, row._state.adding, row._state.db = key, False, alias


@cache
def _layout(model: Any) -> _Layout:
    table, fields = model._meta.db_table, model._meta.concrete_fields
    columns = [field.get_col(table) for field in fields]
    return _Layout(
        table,
        [field.attname for field in fields],
        ", ".join(f'{table}."{field.column}"' for field in fields),
        [
            (index, convert, column)
            for index, column in enumerate(columns)
            for convert in connection.ops.get_db_converters(column)
            + column.get_db_converters(connection)
        ],
    )
