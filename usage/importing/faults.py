"""Faults of the disk and the database that an import may meet, told apart."""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager

from django.db import OperationalError

from usage.formats.errors import Refusal

_DEADLOCK = "40P01"
_DISK_FULL = "53100"


def is_deadlock(error: OperationalError) -> bool:
    return getattr(error.__cause__, "sqlstate", None) == _DEADLOCK


def is_busy(error: OperationalError) -> bool:
    return _sqlite_code(error) == sqlite3.SQLITE_BUSY


@contextmanager
def refusing_disk_faults() -> Iterator[None]:
    try:
        yield
    except (OSError, sqlite3.OperationalError) as error:
        reason = getattr(error, "strerror", None) or error
        raise Refusal(
            f"the file could not be read into scratch space ({reason}); "
            "check the disks, or set TMPDIR to a folder with more room, and import it again"
        ) from error
    except OperationalError as error:
        is_full = getattr(error.__cause__, "sqlstate", None) == _DISK_FULL
        if not is_full and _sqlite_code(error) not in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
            raise
        raise Refusal(
            "the database's disk is full or cannot be written to; make room and import it again"
        ) from error


def _sqlite_code(error: OperationalError) -> int:
    return int(getattr(error.__cause__, "sqlite_errorcode", 0)) & 0xFF
