"""A schedule from a file."""

from datetime import datetime
from decimal import Decimal
from typing import BinaryIO, NamedTuple

from market.models import Party, ScheduleVersion
from market.schedules.versions import market_zone, save_schedule
from usage.formats.fields import refusing
from usage.series.days import find_zone
from usage.series.runs import total


class Imported(NamedTuple):
    version: ScheduleVersion
    total: Decimal  # Wh.
    warnings: list[str]


def import_schedule(
    stream: BinaryIO,
    *,
    party: Party,
    name: str,
    sender: str,
    now: datetime,
    time_zone: str | None = None,
) -> Imported:
    """Save a seekable file as a new version, or raise a Refusal and save nothing."""
    from usage.formats.schedules.detect import read_schedule

    with refusing(None):
        zone = find_zone(time_zone) if time_zone else market_zone(party)
    plan = read_schedule(stream, zone)
    origin = ScheduleVersion.Origin.FILE
    version = save_schedule(
        party, plan.runs, period=plan.period, origin=origin, sender=sender, now=now, name=name
    )
    return Imported(version, total(plan.runs), [str(notice) for notice in plan.notices])
