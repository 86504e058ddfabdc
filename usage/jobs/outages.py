"""Telling an outage, which passes, from a fault of the job itself, which does not."""

import errno
import sqlite3
import sys
from datetime import datetime

from django.db import connection

_DISK = {errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO, errno.EROFS, errno.ESTALE}
_SQLITE = {sqlite3.SQLITE_BUSY, sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR}
# A lost connection, a standby, no room or no connections left, a shutdown, a failed write.
_POSTGRES = ("08", "25006", "53", "57P", "58")


class StoreUnavailableError(OSError):
    """The file store cannot be reached, or will not serve us."""


def is_outage(error: BaseException | None) -> bool:
    """Whether it, or what caused it, says that the database, a disk or the file store is away."""
    while error is not None:
        if _says_so(error):
            return True
        error = error.__cause__
    return False


def _says_so(error: BaseException) -> bool:
    if isinstance(error, OSError):
        return isinstance(error, StoreUnavailableError) or error.errno in _DISK
    if isinstance(error, sqlite3.Error):
        return getattr(error, "sqlite_errorcode", 0) & 0xFF in _SQLITE
    psycopg = sys.modules.get("psycopg")  # Slow to import, and SQLite has no use for it.
    if psycopg is None:
        return False
    if isinstance(error, psycopg.Error) and error.sqlstate:
        return error.sqlstate.startswith(_POSTGRES)
    return isinstance(error, psycopg.OperationalError)  # No answer came at all.


def database_restarted_since(moment: datetime) -> bool:
    if connection.vendor != "postgresql":
        return False
    with connection.cursor() as cursor:
        cursor.execute("SELECT pg_postmaster_start_time() > %s", [moment])
        return bool(cursor.fetchone()[0])
