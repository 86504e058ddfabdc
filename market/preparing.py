"""Statements that PostgreSQL plans once for each connection. Planning is most of a small one."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections


@contextmanager
def preparing_cursor() -> Iterator[Any]:
    """Django's cursor, but a statement that comes a second time is prepared.

    Behind a transaction pooler, for which Django needs DISABLE_SERVER_SIDE_CURSORS, none is.
    """
    database: Any = connections[DEFAULT_DB_ALIAS]
    if database.vendor != "postgresql" or database.settings_dict.get("DISABLE_SERVER_SIDE_CURSORS"):
        with database.cursor() as cursor:
            yield cursor
        return
    database.close_if_health_check_failed()
    database.ensure_connection()
    raw = database.connection
    wrap = database.make_debug_cursor if database.queries_logged else database.make_cursor
    usual, raw.prepare_threshold = raw.prepare_threshold, 1
    try:
        with wrap(database.Database.Cursor(raw)) as cursor:
            yield cursor
    finally:
        raw.prepare_threshold = usual
