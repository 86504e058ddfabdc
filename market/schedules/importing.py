"""A schedule from a file."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from typing import BinaryIO, NamedTuple

from market.models import Party, ScheduleVersion
from market.schedules.versions import market_zone, save_schedule
from usage.formats.fields import refusing
from usage.formats.options import HINTS
from usage.formats.schedules.detect import read_schedule
from usage.series.days import find_zone
from usage.series.decimals import format_decimal
from usage.series.runs import total

# What a table of planned energy may leave in doubt.
TABLE_HINTS = [hint for hint in HINTS if hint.name not in ("commodity", "values", "point_column")]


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
    hints: Mapping[str, str] | None = None,
    origin: str = ScheduleVersion.Origin.FILE,
) -> Imported:
    """Save a seekable file as a new version, or raise a Refusal and save nothing."""
    with refusing(None):
        given = find_zone(time_zone).key if time_zone else None
    plan = read_schedule(stream, zone=market_zone(party), time_zone=given, hints=hints or {})
    version = save_schedule(
        party, plan.runs, period=plan.period, origin=origin, sender=sender, now=now, name=name
    )
    return Imported(version, total(plan.runs), [str(notice) for notice in plan.notices])


def in_kwh(energy: Decimal) -> str:
    """An exact decimal, from Wh."""
    sign, digits, exponent = energy.as_tuple()
    return format_decimal(int(Decimal((sign, digits, 0))), int(exponent) - 3)
