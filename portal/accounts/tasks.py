from datetime import datetime, timedelta

from usage.jobs.registry import periodic
from usage.sqlite import journal


@periodic("sqlite.drain", every=timedelta(seconds=1), when=journal.is_waiting)
def drain(*, now: datetime) -> None:
    journal.drain()
