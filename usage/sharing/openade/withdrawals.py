"""What an OpenADE document cannot say: readings to drop, and points no longer shared."""

from datetime import datetime
from typing import Any

from usage.formats.openade import listings
from usage.series.periods import format_instant
from usage.sharing.batches import Position
from usage.sharing.callers import ThirdPartyCaller
from usage.sharing.cursors import Cursor
from usage.sharing.opaque import opaque_id, point_id
from usage.sharing.reach import cursor_snapshot
from usage.sharing.withdrawals import ended_points, narrowed_points, read_withdrawals


def list_withdrawals(
    caller: ThirdPartyCaller, *, since: Cursor, position: Position, now: datetime
) -> tuple[dict[str, Any], Position | None]:
    """One chunk, as JSON, and what follows it. The ended points all come in the first."""
    party = caller.third_party
    with cursor_snapshot(caller, now=now):
        chunk = read_withdrawals(
            caller, since=since, position=position, wanted=listings.can_express, now=now
        )
        ended = {} if position.tenancy_id else ended_points(caller, since=since)
        narrowed = [] if position.tenancy_id else narrowed_points(caller, since=since)
    withdrawn = [
        {
            "point": point_id(party, tenancy),
            "meter_reading": opaque_id(
                party, "series", tenancy.agreement.customer_id, access.series.pk
            ),
            "start": format_instant(stretch.period.start),
            "end": format_instant(stretch.period.end),
            "duration": stretch.duration,
        }
        for access, stretches in chunk.found
        if (tenancy := access.tenancy)
        for stretch in stretches
    ]
    points = [{"point": point, "still_shared": shared} for point, shared in ended.items()]
    more = {"narrowed": [{"point": point} for point in narrowed]} if narrowed else {}
    return {"withdrawn": withdrawn, "ended": points, **more}, chunk.next
