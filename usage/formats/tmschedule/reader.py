"""Reads a TmSchedule. A value is in MW, and holds until `ending`, the next point or `endTime`."""

import re
from collections.abc import Iterator
from datetime import timedelta
from itertools import pairwise
from typing import NamedTuple
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.plans import Plan
from usage.formats.records import Notice
from usage.formats.timestamps import parse_stamp
from usage.formats.tmschedule.elements import UNREAD_FIELDS, Field, Point, Schedule, find_schedule
from usage.formats.xmlstream import Document
from usage.series.decimals import divide_half_even, parse_decimal
from usage.series.levels import FINEST
from usage.series.periods import ALL_TIME, EARLIEST, HOUR, LATEST, Period, to_datetime
from usage.series.runs import Reading, pack

MEGA = 6

_OFFSET = re.compile(r"([+-])(\d\d):?(\d\d)?$")


class _Level(NamedTuple):
    point: Point
    start: int
    ending: int | None
    megawatts: tuple[int, int] | None


def read(document: Document, zone: ZoneInfo) -> Plan:
    """The offsets are trusted. `zone` serves only to warn of those that do not fit it."""
    schedule = find_schedule(document)
    first, last = (
        _instant(schedule.bounds.get(name), "the schedule") for name in ("startTime", "endTime")
    )
    bounds = Period(EARLIEST if first is None else first, LATEST if last is None else last)
    if not bounds:
        raise Refusal("the schedule's endTime is not after its startTime", schedule.line)
    levels = [_level(point) for point in schedule.points]
    _check_order(levels)
    for level in levels:
        _check_range(level, bounds, schedule)
    if not levels and None in (first, last):
        raise Refusal("the schedule has no TmPoint, nor a startTime and endTime", schedule.line)
    if levels:
        end = _last_end(levels[-1]) if last is None else last
        bounds = Period(levels[0].start if first is None else first, end)
    energies = list(_energies(levels, bounds.end))
    runs = [run.reduced() for run in pack(reading for reading, _ in energies)]
    rounded = [point for _, point in energies if point]
    return Plan(bounds, runs, [*_misfits(schedule, zone), *_notices(levels, rounded)])


def _instant(field: Field | None, owner: object) -> int | None:
    if field is None or not field.text:
        return None
    try:
        stamp = parse_stamp(field.text)
        if not isinstance(stamp, int):
            raise ValueError(f"{field.text[:40]!r} has no UTC offset; add one, such as -05:00")
        if not ALL_TIME.contains(Period(stamp, stamp)):
            raise ValueError(f"{field.text[:40]!r} is not within the years 1900 to 2199")
    except ValueError as error:
        raise Refusal(f"{owner}, {field.name}: {error}", field.line) from None
    return stamp


def _level(point: Point) -> _Level:
    start, ending = (_instant(point.fields.get(name), point) for name in ("time", "ending"))
    if start is None:
        raise Refusal(f"{point} has no time", point.line)
    if ending is not None and ending <= start:
        raise Refusal(f"{point} has an ending that is not after its time", point.line)
    value = point.fields.get("value1")
    if value is None or not value.text:
        return _Level(point, start, ending, None)
    try:
        return _Level(point, start, ending, parse_decimal(value.text))
    except ValueError as error:
        raise Refusal(f"{point}, value1: {error}", value.line) from None


def _check_order(levels: list[_Level]) -> None:
    for before, level in pairwise(levels):
        point = level.point
        if level.start <= before.start:
            raise Refusal(f"{point} is out of order: it is not after {before.point}", point.line)
        if before.ending is not None and level.start < before.ending:
            ending = before.point.fields["ending"].text[:40]
            raise Refusal(f"{point} overlaps {before.point}, which ends at {ending}", point.line)


def _check_range(level: _Level, bounds: Period, schedule: Schedule) -> None:
    # A point with no value may stand at the very end, to close the one before.
    end = level.start + bool(level.megawatts) if level.ending is None else level.ending
    if level.start < bounds.start or end > bounds.end:
        name = "startTime" if level.start < bounds.start else "endTime"
        limit = schedule.bounds[name].text[:40] if name in schedule.bounds else "the year 2200"
        cause = f"{level.point} is outside the schedule's range, whose {name} is {limit}"
        raise Refusal(cause, level.point.line)


def _last_end(level: _Level) -> int:
    if level.ending is None and level.megawatts:
        cause = f"{level.point} never ends; give it an ending, or the schedule an endTime"
        raise Refusal(cause, level.point.line)
    return level.start if level.ending is None else level.ending


def _energies(levels: list[_Level], end: int) -> Iterator[tuple[Reading, Point | None]]:
    """Each level's energy, with its point if that had to be rounded."""
    for level, following in zip(levels, [*(each.start for each in levels[1:]), end], strict=False):
        if level.megawatts:
            duration = (following if level.ending is None else level.ending) - level.start
            value, exponent = level.megawatts
            places = exponent + MEGA - FINEST
            energy, divisor = value * duration * 10 ** max(places, 0), HOUR * 10 ** max(-places, 0)
            reading = Reading(level.start, duration, divide_half_even(energy, divisor), FINEST)
            yield reading, level.point if energy % divisor else None


def _misfits(schedule: Schedule, zone: ZoneInfo) -> Iterator[Notice]:
    stamps = [
        *schedule.bounds.values(),
        *(
            p.fields[name]
            for p in schedule.points
            for name in ("time", "ending")
            if name in p.fields
        ),
    ]
    if odd := [stamp for stamp in stamps if not _fits(stamp, zone)]:
        yield Notice(
            f"the offset of {odd[0].text} does not fit the market's zone, {zone} ({len(odd):,} in"
            " all); the offsets were taken as written",
            odd[0].line,
        )


def _fits(stamp: Field, zone: ZoneInfo) -> bool:
    """Z claims no local time. The instant at which the clocks change has both offsets."""
    match, instant = _OFFSET.search(stamp.text), _instant(stamp, "the schedule")
    if not match or instant is None:
        return True
    offset = timedelta(hours=int(match[2]), minutes=int(match[3] or 0))
    in_force = {to_datetime(at, zone).utcoffset() for at in (instant - 1, instant)}
    return (-offset if match[1] == "-" else offset) in in_force


def _notices(levels: list[_Level], rounded: list[Point]) -> Iterator[Notice]:
    kinds = {
        "has no value1, so it is a gap": [each.point for each in levels if not each.megawatts],
        "gives an energy that was rounded to 0.001 Wh": rounded,
    }
    for name in sorted(UNREAD_FIELDS):
        having = [each.point for each in levels if name in each.point.fields]
        kinds[f"has {name}, which is not read"] = having
    for what, points in kinds.items():
        if points:
            yield Notice(f"{points[0]} {what} ({len(points):,} in all)", points[0].line)
