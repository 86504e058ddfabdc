"""Queries that the ORM writes once, where writing one takes longer than running it."""

from collections.abc import Callable
from datetime import datetime
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, models
from django.db.models import QuerySet

_FIELDS = {int: models.BigIntegerField, datetime: models.DateTimeField}


class _Slot(models.Expression):
    """Stands in for an argument, and is itself the parameter in the compiled query."""

    def __init__(self, place: int, kind: type) -> None:
        super().__init__(output_field=_FIELDS[kind]())
        self.place = place

    def as_sql(self, compiler: Any, connection: Any) -> tuple[str, tuple[Any, ...]]:
        return "%s", (self,)


class Compiled:
    """Wraps a function of integers, datetimes and Nones that gives a `values_list` of fields.

    Calling it gives the rows. The function sees only stand-ins, and which arguments are None.
    """

    def __init__(self, build: Callable[..., QuerySet[Any, Any]]) -> None:
        self._build = build
        self._written: dict[tuple[Any, ...], tuple[Any, str, Any]] = {}

    def __call__(self, *arguments: int | datetime | None) -> list[Any]:
        connection = connections[DEFAULT_DB_ALIAS]
        kinds = [_kind(argument) for argument in arguments]
        if (key := (connection.vendor, *kinds)) not in self._written:
            query = self._build(*(kind and _Slot(n, kind) for n, kind in enumerate(kinds))).query
            compiler = query.get_compiler(connection=connection)
            self._written[key] = compiler, *compiler.as_sql()
        written, sql, parameters = self._written[key]
        values = [
            one.output_field.get_db_prep_value(arguments[one.place], connection)
            if isinstance(one, _Slot)
            else one
            for one in parameters
        ]
        with connection.cursor() as cursor:
            cursor.execute(sql, values)
            rows = cursor.fetchall()
        compiler = written.query.get_compiler(connection=connection)
        converters = compiler.get_converters([column for column, *_ in written.select])
        return list(map(tuple, compiler.apply_converters(rows, converters)))


def _kind(argument: int | datetime | None) -> type | None:
    return None if argument is None else datetime if isinstance(argument, datetime) else int
