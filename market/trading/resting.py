"""Reading only as much of the book as some orders can reach, however deep it is."""

import json
from collections.abc import Iterable
from datetime import datetime
from typing import NamedTuple

from django.db import connection

from market import rows
from market.models import Party

# The expression and the conditions are those of the indexes on Tender, or they would go unused.
_RANK = "CASE WHEN side = 'buy' THEN price * -1 ELSE price END"
_BEST = f"""SELECT id, party_id, price, remaining FROM market_tender
    WHERE remaining > 0 AND withdrawn_at IS NULL AND counterparty_id IS NULL
        AND instrument_id = {{}} AND side = {{}} AND {_RANK} <= {{}} AND expires_at > %s {{own}}
    ORDER BY {_RANK}, id LIMIT {{}}"""
_BEST_OF_EACH = """SELECT n, best.*
    FROM json_to_recordset(%s) AS asked (n int, book bigint, way text, worst bigint, most bigint),
    LATERAL ({}) AS best"""
_GROWTH = 8


class Reach(NamedTuple):
    """One side of an instrument's book: down to a rank, or until it holds a quantity."""

    instrument_id: int
    side: str
    rank: int
    quantity: int
    guess: int  # How many tenders to read at first.


class Resting(NamedTuple):
    pk: int
    party_id: int
    price: int
    remaining: int


def within(
    reaches: Iterable[Reach], *, party: Party | None = None, now: datetime
) -> dict[Reach, list[Resting]]:
    """The tenders in each reach and maybe a few more, at each price in order of arrival."""
    found: dict[Reach, list[Resting]] = {}
    limits = {reach: reach.guess for reach in reaches}
    while limits:
        found.update(zip(limits, _best(limits, party, now), strict=True))
        limits = {
            reach: limit * _GROWTH
            for reach, limit in limits.items()
            if len(found[reach]) == limit
            and sum(tender.remaining for tender in found[reach]) < reach.quantity
        }
    return found


def _best(limits: dict[Reach, int], party: Party | None, now: datetime) -> list[list[Resting]]:
    own, shared = ("AND party_id = %s", [now, party.pk]) if party else ("", [now])
    if len(limits) == 1 or connection.vendor != "postgresql":
        sql = _BEST.format("%s", "%s", "%s", "%s", own=own)
        return [
            list(map(Resting._make, rows.run(sql, [*reach[:3], *shared, limit], replan=True)))
            for reach, limit in limits.items()
        ]
    asked = [
        {"n": n, "book": reach.instrument_id, "way": reach.side, "worst": reach.rank, "most": limit}
        for n, (reach, limit) in enumerate(limits.items())
    ]
    sql = _BEST_OF_EACH.format(_BEST.format("book", "way", "worst", "most", own=own))
    found: list[list[Resting]] = [[] for _ in asked]
    for row in sorted(rows.run(sql, [json.dumps(asked), *shared], replan=True)):
        found[row[0]].append(Resting._make(row[1:]))
    return found
