"""A table's rows, out of either database and into either.

Values travel in the form that Django gives them on SQLite, which PostgreSQL's COPY also reads.
They pass no model, so nothing is rounded, stamped with the time or given a default on the way.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any
from uuid import UUID

from django.db import connection
from django.db.models import Model

_AT_A_TIME = 200
_AS_ON_SQLITE: dict[type, Callable[[Any], Any]] = {
    bool: int,
    date: str,
    time: str,
    datetime: lambda moment: str(moment.astimezone(UTC).replace(tzinfo=None)),
    Decimal: lambda number: format(number, "f"),
    UUID: lambda uuid: uuid.hex,
}


def quoted(name: str) -> str:
    return connection.ops.quote_name(name)


def run(statement: str, values: Sequence[Any] | None = None) -> Any:
    """The first value that it gives, if any."""
    with connection.cursor() as cursor:
        cursor.execute(statement, values)
        row = cursor.fetchone() if cursor.description else None
    return row[0] if row else None


def columns_of(model: type[Model]) -> list[str]:
    return sorted(str(field.column) for field in model._meta.local_fields)


def read(table: str, columns: Sequence[str]) -> Iterator[Sequence[Any]]:
    on_sqlite = connection.vendor == "sqlite"
    # With a plus sign, the driver leaves a value as it is stored.
    chosen = ", ".join(f"{'+' if on_sqlite else ''}{quoted(column)}" for column in columns)
    with connection.chunked_cursor() as cursor:
        cursor.execute(f"SELECT {chosen} FROM {quoted(table)}")
        while rows := cursor.fetchmany(_AT_A_TIME):
            yield from rows if on_sqlite else ([_plain(value) for value in row] for row in rows)


def _plain(value: Any) -> Any:
    convert = _AS_ON_SQLITE.get(type(value))
    return convert(value) if convert else value


def load(table: str, columns: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    target = f"{quoted(table)} ({', '.join(map(quoted, columns))})"
    with connection.cursor() as cursor, connection.wrap_database_errors:
        if connection.vendor == "sqlite":
            # The driver's own, because Django's would keep every row until the last.
            blanks = ", ".join("?" * len(columns))
            connection.connection.executemany(f"INSERT INTO {target} VALUES ({blanks})", rows)
            return
        with cursor.copy(f"COPY {target} FROM STDIN") as copy:
            for row in rows:
                copy.write_row(row)
        cursor.execute(f"ANALYZE {quoted(table)}")


def last_id(model: type[Model]) -> int:
    table, key = model._meta.db_table, model._meta.auto_field
    if key is None:
        return 0
    if connection.vendor == "sqlite":
        return run("SELECT seq FROM sqlite_sequence WHERE name = %s", [table]) or 0
    statement = "SELECT pg_sequence_last_value(pg_get_serial_sequence(%s, %s))"
    return run(statement, [quoted(table), key.column]) or 0


def number_after(model: type[Model], last: int) -> None:
    """Make the next ID higher than `last`, and than any in the table."""
    table, key = model._meta.db_table, model._meta.auto_field
    if key is None:
        return
    last = max(last, run(f"SELECT max({quoted(str(key.column))}) FROM {quoted(table)}") or 0)
    if connection.vendor == "sqlite":
        run("DELETE FROM sqlite_sequence WHERE name = %s", [table])
        run("INSERT INTO sqlite_sequence (name, seq) VALUES (%s, %s)", [table, last])
    elif last:
        run("SELECT setval(pg_get_serial_sequence(%s, %s), %s)", [quoted(table), key.column, last])


def lock(tables: Iterable[str], mode: str) -> None:
    """Until the transaction ends. SQLite's transactions need no more than they have."""
    if connection.vendor == "postgresql":
        run(f"LOCK TABLE {', '.join(map(quoted, sorted(tables)))} IN {mode} MODE")
