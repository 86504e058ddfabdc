"""Locks, held to the end of the transaction. Take a party's first, and then the instruments'.

SQLite needs none, since it has one writer and a transaction begins by becoming it.
"""

from django.db import DatabaseError, connection
from django.db.models import QuerySet

from market import rows
from market.models import Instrument, Market, Party
from market.trading.instruments import gate_closure
from usage.series.periods import to_datetime, to_instant

_PARTIES = int.from_bytes(b"p") << 56  # Keeps clear of other advisory locks.
_ROW_LOCK = "FOR NO KEY UPDATE"
_RACES = ("40P01", "23505")  # A deadlock, and a unique key that another has just taken.


def lost_a_race(error: DatabaseError) -> bool:
    """Whether the same transaction may succeed if it is run again.

    No lock stops two requests for different instruments from using one tender ID at once. The
    unique index does, and on the next attempt the loser sees the ID taken.
    """
    return getattr(error.__cause__, "sqlstate", None) in _RACES


def lock_party(party: Party, *, alone: bool = False) -> None:
    """A party's requests share this lock, and withdrawing all its tenders takes it `alone`.

    It is advisory because those queue fairly: a busy party could hold a shared row lock for ever.
    """
    if connection.vendor == "postgresql":
        function = "pg_advisory_xact_lock" if alone else "pg_advisory_xact_lock_shared"
        rows.run(f"SELECT {function}(%s)", [_PARTIES + party.pk])


def lock_instruments(instruments: QuerySet[Instrument]) -> list[Instrument]:
    """Always in one order, so that no two requests each hold what the other waits for."""
    ordered = instruments.order_by("market_id", "start")
    return list(ordered.select_for_update(of=["self"], no_key=True))


def lock_starts(market: Market, starts: set[int]) -> dict[int, Instrument]:
    """Instruments by start, locked in that same order. A row is made when it is first wanted."""
    if not (found := _lock_all_or_none(market, starts)):
        new = [
            Instrument(
                market_id=market.pk,
                start=to_datetime(start),
                end=to_datetime(start + market.product.duration),
                gate_closes_at=to_datetime(gate_closure(market, start)),
            )
            for start in sorted(starts)
        ]
        rows.insert(new, ignore_conflicts=True)
        found = _lock_all_or_none(market, starts)
    return {to_instant(instrument.start): instrument for instrument in found}


def _lock_all_or_none(market: Market, starts: set[int]) -> list[Instrument]:
    """To lock some now and the rest once they are made would break the order."""
    where = f"WHERE market_id = %s AND start IN ({rows.marks(starts)})"
    params: list[object] = [market.pk, *map(to_datetime, starts)]
    if len(starts) > 1:
        where += f" AND (SELECT count(*) FROM market_instrument {where}) = %s"
        params += [*params, len(starts)]
    lock = _ROW_LOCK if connection.vendor == "postgresql" else ""
    return rows.select(Instrument, f"{where} ORDER BY start {lock}", params)
