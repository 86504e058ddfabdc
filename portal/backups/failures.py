"""How both commands end when they cannot go on."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

from django.core.exceptions import SuspiciousFileOperation
from django.core.management import CommandError
from django.db import DatabaseError

from portal.backups.archive import BackupError


@contextmanager
def reported(outcome: str) -> Iterator[None]:
    """One line in place of a traceback. SIGTERM tidies up as Ctrl-C does."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    except (BackupError, OSError, SuspiciousFileOperation) as error:
        raise CommandError(f"{outcome}: {error}") from None
    except DatabaseError as error:
        raise CommandError(f"{outcome}: the database says: {error}") from None
    except KeyboardInterrupt:
        raise CommandError(f"{outcome}: interrupted") from None
    finally:
        signal.signal(signal.SIGTERM, usual)
