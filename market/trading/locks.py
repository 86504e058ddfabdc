"""Locks, held to the end of the transaction. Take a party's first, and then the instruments'.

SQLite needs none, since it has one writer and a transaction begins by becoming it.
"""

from django.db import connection
from django.db.models import QuerySet

from market.models import Instrument, Party

_PARTIES = int.from_bytes(b"p") << 56  # Keeps clear of other advisory locks.


def lock_party(party: Party, *, alone: bool = False) -> None:
    """A party's requests share this lock, and withdrawing all its tenders takes it `alone`.

    It is advisory because those queue fairly: a busy party could hold a shared row lock for ever.
    """
    if connection.vendor == "postgresql":
        function = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT {function}(%s)", [_PARTIES + party.pk])


def lock_instruments(instruments: QuerySet[Instrument]) -> list[Instrument]:
    """Always in one order, so that no two requests each hold what the other waits for."""
    ordered = instruments.order_by("market_id", "start")
    return list(ordered.select_for_update(of=["self"], no_key=True))
