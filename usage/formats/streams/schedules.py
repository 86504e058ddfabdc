"""A schedule from Streams, and as Streams."""

from collections.abc import Iterator
from itertools import pairwise
from zoneinfo import ZoneInfo

from usage.formats.errors import Refusal
from usage.formats.fields import check_interval, parse_choice, refusing
from usage.formats.plans import Plan, check_count, extent
from usage.formats.streams import writer
from usage.formats.streams.binding import bind
from usage.formats.streams.model import BoundInterval, Gluon
from usage.formats.streams.reader import streams_of, unit_of, value_of
from usage.formats.xmlstream import Document
from usage.series.runs import Reading, pack
from usage.series.units import Direction


def read(document: Document, zone: ZoneInfo, *, time_zone: str | None = None) -> Plan:
    """The market is the outermost context, and bequeaths `zone`."""
    found: list[tuple[Reading, int | None]] = []
    for stream in streams_of(document, "schedule", context=Gluon(zone=zone), time_zone=time_zone):
        check_count(len(found) + len(stream.intervals), stream.line)
        found += [
            (_energy(one), one.line) for one in bind(stream) if one.payload.get("value") != ""
        ]
    if not found:
        raise Refusal("the streams have no interval with a value")
    found.sort(key=lambda pair: pair[0].start)
    for (before, _), (reading, line) in pairwise(found):
        if reading.start < before.end:
            raise Refusal("the interval overlaps one in another stream", line)
    runs = pack(reading for reading, _ in found)
    return Plan(extent(runs), runs)


def _energy(one: BoundInterval) -> Reading:
    with refusing(one.line):
        check_interval(one.start, one.end, may_be_instant=False)
        (unit, scale), (value, exponent) = unit_of(one.payload), value_of(one.payload)
        if unit != "Wh":
            raise ValueError("a schedule is the energy in each interval, in Wh, kWh or MWh")
        direction = parse_choice(one.payload.get("direction", "net"), Direction, "direction")
    signed = -value if direction is Direction.RECEIVED else value
    return Reading(one.start, one.end - one.start, signed, exponent + scale)


def write(plan: Plan, zone: ZoneInfo, *, kind: str = "schedule") -> Iterator[str]:
    header = {"unit": "kWh", "direction": Direction.NET, "timeZone": zone.key}
    return writer.write(
        writer.of_run(run, kind=kind, id=kind, header=header, scale=3) for run in plan.runs
    )
